"""What the reference predicts of LED current, and how far from that a good chip can be."""

from collections.abc import Sequence

from isl976xx_boards import Figure
from isl976xx_hil.judge.limits import limit, linearity
from isl976xx_hil.judge.reference import Reference
from isl976xx_sim import Channel

PROBE_SPREAD = 0.3  # of a probe's current, which varies with the voltage on its pin
_STEP_GAIN = 0.01  # the share of a step by which an offset or a bow can change it


def current(reference: Reference, arguments: Sequence[float]) -> float:
    """The mA of all the channels of one chip."""
    return sum(channel.current for channel in _channels(reference, arguments[0]))


def current_band(reference: Reference, arguments: Sequence[float], value: float) -> Figure:
    """The arguments are the chip, the counts of linearity, a probe's mA and the probed channels.

    The datasheets give accuracy at full current only, so anything less gets allowances on top.
    """
    board = reference.board
    chip, counts, probe, probed = (*arguments, 0, 0)[:4]
    channels = _channels(reference, chip)
    lit = [channel for channel in channels if channel.current]
    full = board.full_current().typical * 1000
    low, _, high, source = _gain_band(reference, channels, value)
    sources = [source] if value else []

    def allow(below: float, above: float, why: str) -> None:
        nonlocal low, high
        if below or above:
            low, high = low - below, high + above
            sources.append(why)

    if counts:
        share, why = linearity(board, counts)
        allow(share * full * len(lit), share * full * len(lit), why)
    share, why = limit(board, "offset")
    offset = share * full * sum(each.duty for each in lit if each.peak_current < 0.999 * full)
    allow(offset, offset, why)
    seconds, why = limit(board, "edge_loss")
    allow(seconds * sum(c.peak_current * c.frequency for c in lit if c.duty < 1), 0, why)
    diverted = probe * sum(channel.duty for channel in channels[: int(probed)])
    if diverted:
        low, high = low - diverted * (1 + PROBE_SPREAD), high - diverted * (1 - PROBE_SPREAD)
        sources.append(f"less the probes' {probe * 1000:g} µA")
    amperes, why = limit(board, "dark_current")
    leakage = amperes * 1000 * (len(channels) - len(lit))
    low, high = low - leakage, max(0.0, high) + leakage
    return Figure(low, value, high, "; ".join(sources) if lit and value else why)


def step(reference: Reference, arguments: Sequence[float]) -> float:
    """Counts from the present level up to an earlier one, which is given as a share of full."""
    board, (chip, _, earlier) = reference.board, arguments
    full = board.full_current().typical * 1000 * len(board.fitted)
    return (earlier - current(reference, (chip,)) / full) * board.part.dimming_steps


def step_band(reference: Reference, arguments: Sequence[float], value: float) -> Figure:
    """Gain, offset and shortened pulses are in both levels, so a step is free of them."""
    share, source = linearity(reference.board, arguments[1])
    slack = share * reference.board.part.dimming_steps + _STEP_GAIN * abs(value)
    return Figure(
        value - slack, value, value + slack, f"{source}, and {_STEP_GAIN:.0%} of the step"
    )


def _channels(reference: Reference, chip: float) -> list[Channel]:
    count = reference.board.part.channels
    return reference.sim.channels[int(chip) * count : (int(chip) + 1) * count]


def _gain_band(reference: Reference, channels: list[Channel], value: float) -> Figure:
    """Accuracy and RSET, under every reading of the constant that is still open."""
    board = reference.board
    figures = [each.full_current() for each in board.under_each_reading("full_current")]
    scale = value / board.full_current().typical
    low, high = min(f.low for f in figures) * scale, max(f.high for f in figures) * scale
    if len({channels[n].current for n in board.fitted}) == 1:
        return Figure(low, value, high, figures[0].source)
    matching = board.part.matching  # this is no longer the mean of them all
    return Figure(low * matching.low, value, high * matching.high, f"{figures[0].source}, IMATCH")
