"""Each kind of observation: how the reference predicts it, and what the datasheet allows.

A band holds the datasheet's limit and the components' tolerance. The judge adds the instrument's
error. While an open question moves a limit, the band spans every reading of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from isl976xx_boards import Board, Figure
from isl976xx_hil.judge import currents
from isl976xx_hil.judge.limits import Band, Limit, limit, linearity
from isl976xx_hil.judge.reference import Reference
from isl976xx_hil.results import Check
from isl976xx_hil.results.arguments import (
    Between,
    Current,
    Delay,
    Difference,
    Duty,
    Frequency,
    OnChip,
    Ovp,
    Rating,
    Register,
    Step,
    named,
)

_Arguments = TypeVar("_Arguments")
LOCK_ERROR = 0.005  # of a frame's period: room for the pauses between an FT232H's commands
_OF_THE_MODEL = 0.8  # about what the assumed 70% is of the datasheets' own efficiencies


@dataclass(frozen=True)
class Observable(Generic[_Arguments]):
    """One kind of check. Its band surrounds a value: the predicted one, or the one asked for."""

    unit: str
    arguments: type[_Arguments]
    predict: Callable[[Reference, _Arguments], float | None]
    band: Callable[[Reference, _Arguments, float], Band] | None = None  # None: exact


def dimming_frequency(board: Board) -> Figure | None:
    """The chip's own, in Hz, under every reading that is still open."""
    figures = [b.dimming for b in board.under_each_reading("dimming_frequency") if b.dimming]
    if not (figures and board.dimming):
        return None
    return board.dimming._replace(
        low=min(f.low for f in figures), high=max(f.high for f in figures)
    )


def highest_vout(board: Board) -> float:
    """Of a sound board. On some parts, VOUT cannot fall below a share of the OVP level."""
    return max(board.vout.high, board.part.ovp_window.low * board.ovp.high)


def time_out(board: Board, pin_hertz: float) -> Figure:
    """Seconds from a fault in the load to the shutdown of its channel."""
    if board.part.timeout:
        return board.part.timeout
    cycles, spread = board.part.timeout_cycles, limit(board, "time_out")
    hertz = dimming_frequency(board) or Figure(pin_hertz, pin_hertz, pin_hertz, "")
    assert cycles
    return Figure(
        cycles.low * (1 - spread.value) / hertz.high,
        cycles.typical / hertz.typical,
        cycles.high * (1 + spread.value) / hertz.low,
        f"{cycles.source}: {cycles.typical:g} dimming cycles; {spread.source}",
    )


def _register(reference: Reference, of: Register) -> float | None:
    value = reference.read(of.address)
    return None if value is None else value & of.mask


def _flag(reference: Reference, of: OnChip) -> float:
    """A wrong part may have no such pin, and the pull-up then holds the wire high."""
    return "flag" not in reference.sim.pins or bool(reference.sim.pins["flag"].value)


def _current(reference: Reference, of: Current) -> float:
    return currents.current(reference, of.chip)


def _matching_band(reference: Reference, of: OnChip, value: float) -> Band:
    return Band.of(reference.board.part.matching)


def _vout(reference: Reference, of: OnChip) -> float:
    return reference.sim.vouts[of.chip]


def _vout_band(reference: Reference, of: OnChip, value: float) -> Band:
    return Band.of(reference.board.vout)._replace(high=highest_vout(reference.board))


def _string_band(reference: Reference, of: OnChip, value: float) -> Band:
    """One channel of a gang gives its string only a share of its current."""
    band = _vout_band(reference, of, value)
    return band._replace(low=band.low * 0.8) if reference.board.ganged > 1 else band


def _difference_band(reference: Reference, of: Difference, value: float) -> Band:
    board = reference.board
    volts = board.series * (board.vf_max - board.vf_min) + board.part.headroom.high
    return Band.around(value, Limit(volts, "leds.vf_min and vf_max", "board file"))


def _resting_band(reference: Reference, of: OnChip, value: float) -> Band:
    """COUT may still hold what an earlier run left on it."""
    board = reference.board
    source = "VIN through the inductor and the diode; 80% of the lowest supply is assumed"
    return Band(0.8 * board.vin_min - 0.5, board.ovp.high, source, "assumed")


def _ovp_band(reference: Reference, of: Ovp, value: float) -> Band:
    board, share = reference.board, of.method_error
    method = Limit(share, f"±{share:.0%} assumed for the method", "assumed")
    return Band.of(board.ovp).widened(share * value, share * value, method)


def _duty(reference: Reference, of: Duty) -> float:
    return reference.sim.channels[of.channel].duty


def _duty_band(reference: Reference, of: Duty, value: float) -> Band:
    band = Band.around(value, linearity(reference.board, of.counts))
    if value >= 1:
        return band
    hertz, lag = reference.sim.channels[of.channel].frequency, of.probe_lag
    band = band._replace(low=band.low - limit(reference.board, "edge_loss").value * hertz)
    probe = Limit(lag, f"up to {lag * 1e6:.2g} µs more for the probe to rise", band.authority)
    return band.widened(0, lag * hertz, probe)


def _delay(reference: Reference, of: Delay) -> float:
    channels = reference.sim.channels
    return (channels[of.channel].delay - channels[of.after_channel].delay) % 1


def _delay_band(reference: Reference, of: Delay, value: float) -> Band:
    return Band.around(value, linearity(reference.board, 1))


def _frequency(reference: Reference, of: Frequency) -> float:
    return reference.sim.channels[of.channel].frequency


def _frequency_band(reference: Reference, of: Frequency, value: float) -> Band:
    if reference.board.vsync:
        source = f"FN7953, VSYNC Function and Table 1; ±{LOCK_ERROR:.1%} assumed for the frame rate"
        return Band.around(value, Limit(value * LOCK_ERROR, source, "assumed"))
    own = dimming_frequency(reference.board)
    follows = own and abs(_frequency(reference, of) / own.typical - 1) > 1e-6
    if of.follows_pin or follows or not own:
        return Band(value * 0.999, value * 1.001, "the PWM source's clock, ±0.1%", "guaranteed")
    return Band.of(own).times(value / own.typical)


def _switching(reference: Reference, of: OnChip) -> float:
    return reference.sim.switching_frequency / 1e3


def _switching_band(reference: Reference, of: OnChip, value: float) -> Band:
    figures = (setting.frequency for setting in reference.board.switching)
    nearest = min(figures, key=lambda figure: abs(figure.typical / 1e3 - value))
    return Band.of(nearest).times(1e-3)


def _time_out(reference: Reference, of: OnChip) -> float | None:
    seconds = reference.time_out()
    return None if seconds is None else seconds * 1e3


def _time_out_band(reference: Reference, of: OnChip, value: float) -> Band:
    return Band.of(time_out(reference.board, pin_hertz=6e3 / value)).times(1e3)


def _line_band(reference: Reference, of: OnChip, value: float) -> Band:
    band = Band.around(1, limit(reference.board, "line_regulation"))
    return band._replace(source=f"0.1% typical; {band.source}")


def _output_power(reference: Reference) -> float:
    chips = enumerate(reference.sim.vouts)
    return sum(vout * currents.current(reference, chip) for chip, vout in chips) / 1e3


def efficiency(reference: Reference) -> float:
    """In percent."""
    watts = reference.sim.input_current * reference.sim.vin / 1e3
    return 100 * _output_power(reference) / watts if watts else 0.0


def _efficiency_band(reference: Reference, of: OnChip, value: float) -> Band:
    """A sound board with a light load or a low supply can be below the assumed limit."""
    least, source, authority = limit(reference.board, "efficiency")
    if authority == "assumed" and _OF_THE_MODEL * value < 100 * least:
        source = f"{_OF_THE_MODEL:.0%} of the modelled efficiency or more assumed"
        return Band(_OF_THE_MODEL * value, 100, source, authority)
    return Band(100 * least, 100, source, authority)


def _power(reference: Reference, of: OnChip) -> float:
    """Only stored results have this. It keeps the one efficiency that they were judged by."""
    board, sim = reference.board, reference.sim
    supplies = 0.0 if board.bias else sum(board.chip_supply(sim.vin, vout) for vout in sim.vouts)
    own = board.part.quiescent.typical * supplies
    return own + _output_power(reference) / board.part.efficiency.typical


def _power_band(reference: Reference, of: OnChip, value: float) -> Band:
    board = reference.board
    gain, vout = currents.current_band(reference, Current(chip=0), 1), board.vout
    least, source, authority = limit(board, "efficiency")
    out = value * board.part.efficiency.typical / vout.typical
    low, high = out * gain.low * vout.low * 0.95, out * gain.high * vout.high / least
    return Band(low, high, source, authority)


def _uvlo_band(reference: Reference, of: OnChip, value: float) -> Band:
    """The tables do not say whether they give the rising level or the falling one."""
    part = reference.board.part
    source = f"{part.uvlo.source}; the falling level is assumed to be up to one hysteresis lower"
    return Band(part.uvlo.low - part.uvlo_hysteresis.typical, part.uvlo.high, source, "assumed")


def _length(reference: Reference, of: OnChip) -> float:
    return reference.board.chips * reference.board.layout.bits


def _length_band(reference: Reference, of: OnChip, value: float) -> Band:
    if "layout" in map(str.lower, reference.board.source):
        return Band(value, value, "the board's [layout]", "board file")
    return Band(value, value, "the frame is assumed", "assumed")


def _rating_band(reference: Reference, of: Rating, value: float) -> Band:
    return Band(0, of.most_milliamps, "leds.max_current", "board file")


def _own_band(reference: Reference, of: Between, value: float) -> Band:
    return Band(of.low, of.high, "", "scenario")


OUTPUT_VOLTS = ("vout", "string", "resting", "ovp")  # the observations of VOUT
# A stored check names its kind by one of these keys, so they never change.
OBSERVABLES: dict[str, Observable[Any]] = {
    "register": Observable("hex", Register, _register),
    "answers": Observable("", OnChip, lambda ref, _: ref.read(3) is not None),
    "flag": Observable("", OnChip, _flag),
    "lit": Observable("", OnChip, lambda ref, _: currents.current(ref, 0) > 0),
    "length": Observable("bits", OnChip, _length, _length_band),
    "errors": Observable("", OnChip, lambda *_: 0),  # what a good chip never has, such as NACKs
    "current": Observable("mA", Current, _current, currents.current_band),
    "step": Observable("counts", Step, currents.step, currents.step_band),
    "matching": Observable("of the mean", OnChip, lambda *_: 1, _matching_band),
    "line": Observable("ratio", OnChip, lambda *_: 1, _line_band),
    "vout": Observable("V", OnChip, _vout, _vout_band),
    "string": Observable("V", OnChip, _vout, _string_band),
    "difference": Observable("V", Difference, lambda _, of: of.volts, _difference_band),
    "resting": Observable("V", OnChip, _vout, _resting_band),
    "ovp": Observable("V", Ovp, lambda ref, _: ref.board.ovp.typical, _ovp_band),
    "power": Observable("W", OnChip, _power, _power_band),
    "efficiency": Observable("%", OnChip, lambda ref, _: efficiency(ref), _efficiency_band),
    "uvlo": Observable("V", OnChip, lambda ref, _: ref.board.part.uvlo.typical, _uvlo_band),
    "time_out": Observable("ms", OnChip, _time_out, _time_out_band),
    "switching": Observable("kHz", OnChip, _switching, _switching_band),
    "duty": Observable("of a period", Duty, _duty, _duty_band),
    "frequency": Observable("Hz", Frequency, _frequency, _frequency_band),
    "delay": Observable("of a period", Delay, _delay, _delay_band),
    "rating": Observable("mA", Rating, lambda _, of: of.most_milliamps, _rating_band),
    "range": Observable("", Between, lambda _, of: (of.low + of.high) / 2, _own_band),
}


def arguments_of(check: Check) -> Any:
    """A check's arguments, with their names."""
    return named(OBSERVABLES[check.probe].arguments, check.arguments)
