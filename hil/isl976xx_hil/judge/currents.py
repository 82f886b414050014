"""What the reference predicts of LED current, and how far from that a good chip can be."""

from isl976xx_hil.judge.limits import Band, Limit, limit, linearity
from isl976xx_hil.judge.reference import Reference
from isl976xx_hil.results.arguments import Current, Step
from isl976xx_sim import Channel

PROBE_SPREAD = 0.3  # of a probe's current, which varies with the voltage on its pin
_STEP_GAIN = 0.01  # the share of a step by which an offset or a bow can change it


def current(reference: Reference, chip: int) -> float:
    """The mA of all the channels of one chip."""
    return sum(channel.current for channel in _channels(reference, chip))


def current_band(reference: Reference, of: Current, value: float) -> Band:
    """The datasheets give accuracy at full current only, so anything less gets allowances."""
    board = reference.board
    chip, counts, probe, probed = of
    channels = _channels(reference, chip)
    lit = [channel for channel in channels if channel.current]
    full = board.full_current().typical * 1000
    band = _gain_band(reference, channels, value)

    if counts:
        off_line = linearity(board, counts)
        either_way = off_line.value * full * len(lit)
        band = band.widened(either_way, either_way, off_line)
    offset = limit(board, "offset")
    either_way = offset.value * full * sum(c.duty for c in lit if c.peak_current < 0.999 * full)
    band = band.widened(either_way, either_way, offset)
    edge = limit(board, "edge_loss")
    lost = edge.value * sum(c.peak_current * c.frequency for c in lit if c.duty < 1)
    band = band.widened(lost, 0, edge)
    diverted = probe * sum(channel.duty for channel in channels[:probed])
    probes = Limit(diverted, f"less the probes' {probe * 1000:g} µA", band.authority)
    band = band.widened(diverted * (1 + PROBE_SPREAD), -diverted * (1 - PROBE_SPREAD), probes)

    dark = limit(board, "dark_current")
    leakage = dark.value * 1000 * (len(channels) - len(lit))
    band = band._replace(low=band.low - leakage, high=max(0.0, band.high) + leakage)
    return band if lit and value else band._replace(source=dark.source, authority=dark.authority)


def step(reference: Reference, of: Step) -> float:
    """Counts from the present level up to the earlier one."""
    board = reference.board
    full = board.full_current().typical * 1000 * len(board.fitted)
    return (of.earlier_share - current(reference, of.chip) / full) * board.part.dimming_steps


def step_band(reference: Reference, of: Step, value: float) -> Band:
    """Gain, offset and shortened pulses are in both levels, so a step is free of them."""
    share, source, authority = linearity(reference.board, of.counts)
    slack = share * reference.board.part.dimming_steps + _STEP_GAIN * abs(value)
    return Band(
        value - slack, value + slack, f"{source}, and {_STEP_GAIN:.0%} of the step", authority
    )


def _channels(reference: Reference, chip: int) -> list[Channel]:
    count = reference.board.part.channels
    return reference.sim.channels[chip * count : (chip + 1) * count]


def _gain_band(reference: Reference, channels: list[Channel], value: float) -> Band:
    """Accuracy and RSET, under every reading of the constant that is still open."""
    board = reference.board
    figures = [each.full_current() for each in board.under_each_reading("full_current")]
    scale = value / board.full_current().typical
    low, high = min(f.low for f in figures) * scale, max(f.high for f in figures) * scale
    band = Band.of(figures[0])._replace(low=low, high=high)
    if len({channels[n].current for n in board.fitted}) == 1:
        return band
    matching = board.part.matching  # this is no longer the mean of them all
    source = f"{band.source}, IMATCH"
    return band._replace(low=low * matching.low, high=high * matching.high, source=source)
