"""A sweep of one setting against LED current, for every way of dimming.

Each level is compared with the reference. The offset tolerance is wider than one count, so a stuck
low bit could pass. The steps between levels are therefore checked too, where an offset cancels.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from isl976xx_hil.bench.instruments.sensor import Measurement
from isl976xx_hil.errors import Lack, SkipError
from isl976xx_hil.results.arguments import Step
from isl976xx_hil.scenarios.session import Session

_FINE = 0.1  # counts to which the ends of a small step are measured
_COARSE_SENSOR = Lack("a current sensor with a larger shunt", "the lowest bits of the dimming")


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What is swept. It goes from 0 to `top`, and `name` has a {} for the level."""

    name: str
    apply: Callable[[int], None]
    top: int
    hidden: float  # counts that an offset, or a shortened pulse, may add or take
    counts: float = 0.5  # by which a level may be off its line
    step_counts: float = 0.5  # and a step
    steady: bool = False  # it sets the current itself, and not a duty
    usable: Collection[int] | None = None  # the levels that are sure to be linear, if not all


def sweep(s: Session, setting: Setting, *, also: Collection[int]) -> None:
    """From a lit board, down through each bit and the levels in `also`."""
    usable = setting.usable or range(setting.top)
    bits = [1 << n for n in range((setting.top - 1).bit_length())]
    # Near 0, what is hidden can take a whole level to dark. So the low bits are tried on top of
    # the lowest bit that is clear of that.
    unsure = max(2 * (setting.counts + setting.hidden), min(usable), 1)
    base = next((bit for bit in bits if bit > unsure), 2 * bits[-1])
    fine = {base + bit for bit in bits if 1.5 * setting.step_counts < bit < base}
    fine |= {base, 2 * base} if fine else set()
    levels = sorted((n for n in {*bits, *also, *fine} if n in usable), reverse=True)

    full = s.measure_currents(steady=True)
    earlier: tuple[int, list[Measurement]] | None = None
    for level in levels:
        setting.apply(level)
        try:
            measurements = _measure(s, setting, level, level in fine)
        except SkipError as error:
            s.lacks(setting.name.format(level), error.lack)
            continue
        asked = s.full_current * level / setting.top
        for chip in range(len(measurements)):
            name = setting.name.format(level) + (f" on chip {chip}" if s.board.chips > 1 else "")
            s.check_reading(name, measurements, asked, counts=setting.counts, chip=chip, x=level)
            if earlier and level >= base and full[chip].value > 0:
                ends = (level, measurements[chip]), (earlier[0], earlier[1][chip])
                _check_step(s, setting, name, chip, full[chip], *ends)
        earlier = level, measurements


def _measure(s: Session, setting: Setting, level: int, fine: bool) -> list[Measurement]:
    share = level / setting.top
    if fine and not setting.steady:
        return s.meter.currents(steady=False, share=share, within=_FINE / setting.top, stepped=True)
    return s.measure_currents(steady=setting.steady, about=share * s.full_current, stepped=True)


def _check_step(
    s: Session,
    setting: Setting,
    name: str,
    chip: int,
    full: Measurement,
    lower: tuple[int, Measurement],
    upper: tuple[int, Measurement],
) -> None:
    """In counts of this chip's own full current, so that its gain and the shunt's cancel too."""
    (low, below), (high, above) = lower, upper
    steps = s.board.part.dimming_steps
    asked = (high - low) / setting.top * steps
    measured = (above.value - below.value) / full.value * steps
    diverted = s.meter.probes_on(chip)[0] / s.channel_current  # it is missing from `full`
    error = (above.error + below.error) / full.value * steps + 1.5 * diverted * asked
    arguments = Step(chip, setting.step_counts, earlier_share=high / setting.top)
    coarse = _COARSE_SENSOR if setting.step_counts + error > asked > setting.step_counts else None
    name, label = f"{name}, down from {high}", f"{s.scenario_label}: step from {high} to {name}"
    s.check(
        name, "step", measured, arguments, asked, error, combined=True, coarse=coarse, label=label
    )
