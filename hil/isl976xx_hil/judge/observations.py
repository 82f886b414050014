"""Each kind of observation: how the reference predicts it, and what the datasheet allows.

A band holds the datasheet's limit and the components' tolerance. The judge adds the instrument's
error. While an open question moves a limit, the band spans every reading of it.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from isl976xx_boards import Figure
from isl976xx_hil.judge.reference import Reference
from isl976xx_sim import Channel

_LEAKAGE = 0.01  # mA of a dark channel (FN7709, PWM Brightness Control Register)
_DARK = "10 µA a channel: given for level 0 of the I²C parts, and assumed elsewhere"
_Arguments = Sequence[float]


class Observable(NamedTuple):
    """`band` gets the value to surround: the predicted one, or the one that was asked for."""

    unit: str
    predict: Callable[[Reference, _Arguments], float | None]
    band: Callable[[Reference, _Arguments, float], Figure] | None = None  # None: exact


def _channels(reference: Reference, chip: float) -> list[Channel]:
    count = reference.board.part.channels
    return reference.sim.channels[int(chip) * count : (int(chip) + 1) * count]


def _channel(reference: Reference, arguments: _Arguments) -> Channel:
    return reference.sim.channels[int(arguments[0])]


def _spanning(figures: Iterable[Figure | None], typical: float, value: float) -> Figure:
    known = [figure for figure in figures if figure]
    low, high = min(f.low for f in known), max(f.high for f in known)
    return Figure(value * low / typical, value, value * high / typical, known[0].source)


def _register(reference: Reference, arguments: _Arguments) -> float | None:
    value = reference.read(int(arguments[0]))
    return None if value is None else value & int(arguments[1])


def _current_band(reference: Reference, arguments: _Arguments, value: float) -> Figure:
    board, (chip, counts) = reference.board, arguments
    part, full = board.part, board.full_current().typical
    band = _spanning(
        (b.full_current() for b in board.under_each_reading("full_current")), full, value
    )
    channels = _channels(reference, chip)
    lit = sum(channel.current > 0 for channel in channels)
    if len({channels[n].current for n in board.fitted}) > 1:  # no longer the mean of them all
        band = Figure(
            band.low * part.matching.low,
            value,
            band.high * part.matching.high,
            f"{band.source}, IMATCH",
        )
    slack = counts * lit * full * 1000 / part.dimming_steps + _LEAKAGE * (part.channels - lit)
    source = band.source + (f"; ±{counts:g} count assumed" if counts and lit else "")
    return Figure(band.low - slack, value, band.high + slack, source if value else _DARK)


def _vout_band(reference: Reference, arguments: _Arguments, value: float) -> Figure:
    board = reference.board
    vout, floor = board.vout, board.part.ovp_window.low * board.ovp.high
    return Figure(vout.low, value, max(vout.high, floor), vout.source)


def _counts(reference: Reference, counts: float, value: float) -> Figure:
    slack = counts / reference.board.part.dimming_steps
    return Figure(value - slack, value, value + slack, f"±{counts:g} count assumed")


def _frequency_band(reference: Reference, arguments: _Arguments, value: float) -> Figure:
    board = reference.board
    if arguments[1] or not board.dimming:
        return Figure(value * 0.999, value, value * 1.001, "the PWM source's clock, ±0.1%")
    figures = (each.dimming for each in board.under_each_reading("dimming_frequency"))
    return _spanning(figures, board.dimming.typical, value)


def _switching_band(reference: Reference, arguments: _Arguments, value: float) -> Figure:
    figures = (setting.frequency for setting in reference.board.switching)
    return min(figures, key=lambda figure: abs(figure.typical / 1e3 - value)).times(1e-3)


def _time_out_band(reference: Reference, arguments: _Arguments, value: float) -> Figure:
    board = reference.board
    cycles = board.part.timeout_cycles
    if board.part.timeout:
        return board.part.timeout.times(1e3)
    assert cycles
    hertz = [b.dimming for b in board.under_each_reading("dimming_frequency") if b.dimming]
    shortest = (cycles.low - 1) / max(figure.high for figure in hertz)
    longest = (cycles.high + 1) / min(figure.low for figure in hertz)
    return Figure(
        shortest * 1e3, value, longest * 1e3, f"{cycles.source}: 6 dimming cycles; ±1 assumed"
    )


def _power_band(reference: Reference, arguments: _Arguments, value: float) -> Figure:
    board = reference.board
    current, vout = _current_band(reference, (0, 0), 1), board.vout
    out = value * board.part.efficiency.typical / vout.typical
    source = f"{board.part.efficiency.source}; typical only, 70 to 100% assumed"
    return Figure(
        out * current.low * vout.low * 0.95, value, out * current.high * vout.high / 0.7, source
    )


def _uvlo_band(reference: Reference, arguments: _Arguments, value: float) -> Figure:
    """The tables do not say whether they give the rising level or the falling one."""
    part = reference.board.part
    source = f"{part.uvlo.source}; the falling level is assumed to be up to one hysteresis lower"
    return part.uvlo._replace(low=part.uvlo.low - part.uvlo_hysteresis.typical, source=source)


def _milli(seconds: float | None) -> float | None:
    return None if seconds is None else seconds * 1e3


OBSERVABLES: dict[str, Observable] = {
    # arguments: the register, and a mask
    "register": Observable("hex", _register),
    "answers": Observable("", lambda ref, _: ref.read(3) is not None),
    "flag": Observable("", lambda ref, _: ref.sim.pins["flag"].value),
    "length": Observable("bits", lambda ref, _: ref.board.chips * ref.board.layout.bits),
    # what a healthy chip never does: NACKs, bit errors
    "errors": Observable("", lambda ref, _: 0),
    # the chip, and the counts of linearity that are allowed
    "current": Observable(
        "mA", lambda ref, a: sum(c.current for c in _channels(ref, a[0])), _current_band
    ),
    "matching": Observable(
        "of the mean", lambda ref, _: 1, lambda ref, _, value: ref.board.part.matching
    ),
    "line": Observable(
        "ratio", lambda ref, _: 1, lambda *_: Figure(0.99, 1, 1.01, "0.1% typical; ±1% assumed")
    ),
    "vout": Observable("V", lambda ref, a: ref.sim.vouts[int(a[0])], _vout_band),
    "power": Observable("W", lambda ref, _: ref.sim.input_current * ref.sim.vin / 1e3, _power_band),
    "uvlo": Observable("V", lambda ref, _: ref.board.part.uvlo.typical, _uvlo_band),
    "time_out": Observable("ms", lambda ref, _: _milli(ref.time_out()), _time_out_band),
    "switching": Observable(
        "kHz", lambda ref, _: ref.sim.switching_frequency / 1e3, _switching_band
    ),
    # the channel, and then: counts allowed; whether it follows the pin; the channel it is after
    "duty": Observable(
        "of a period", lambda ref, a: _channel(ref, a).duty, lambda ref, a, v: _counts(ref, a[1], v)
    ),
    "frequency": Observable("Hz", lambda ref, a: _channel(ref, a).frequency, _frequency_band),
    "delay": Observable(
        "of a period",
        lambda ref, a: (_channel(ref, a).delay - _channel(ref, a[1:]).delay) % 1,
        lambda ref, a, value: _counts(ref, 1, value),
    ),
}
