"""A scenario: a title, what it needs, and its steps."""

import inspect
from collections.abc import Callable
from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_hil.bench import Bench, lacks
from isl976xx_hil.errors import Lack, SkipError
from isl976xx_hil.scenarios.session import Session

NEVER_RUNS = "a scenario with async def or yield would never run: make it a plain function"
_DEFERRED = (inspect.iscoroutinefunction, inspect.isgeneratorfunction, inspect.isasyncgenfunction)


class Need(NamedTuple):
    """Something that a bench may lack. `name` is the short one, for lists and for `scenario`."""

    name: str
    lack: Lack
    met: Callable[[Bench], object]


CURRENT = Need("sensor", lacks.SENSOR, lambda bench: bench.sensors)
PWM = Need(
    "pwm",
    Lack("a PWM source (a second FT232H, or the host's PWM)", "the PWM pin"),
    lambda bench: bench.pwm,
)
ENABLE = Need("en", Lack("a wire to EN", "EN"), lambda bench: bench.switches_enable)
CSEL = Need("csel", Lack("a wire to CSEL", "CSEL"), lambda bench: "csel" in bench.file.pins)
LOOPBACK = Need(
    "loopback",
    Lack("the last SDO wired back to MISO", "the chain's length"),
    lambda bench: bench.file.loopback,
)
PROBES = Need(
    "analyser",
    Lack(f"{lacks.ANALYSER.needs} on the CH pins", lacks.ANALYSER.unseen),
    lambda bench: bench.analyser and bench.analyser.setup.channels,
)
LX_PROBE = Need(
    "lx",
    Lack(f"{lacks.ANALYSER.needs} on the switch node", "the switching frequency"),
    lambda bench: bench.analyser and bench.analyser.setup.lx,
)
SUPPLY = Need("supply", lacks.SUPPLY, lambda bench: bench.supply)
BROWNOUT = Need("brownout", lacks.BROWNOUT, lambda bench: bench.file.allow_brownout)
FAULTS = Need("faults", lacks.FAULTS, lambda bench: bench.file.allow_faults)
CLEARING = Need("en or the bus", lacks.CLEARING, lambda bench: bench.kind.clears_faults(bench))
OPEN_RELAY = Need("open", lacks.RELAYS["open"], lambda bench: "open" in bench.file.relays)
SHORT_RELAY = Need("short", lacks.RELAYS["short"], lambda bench: "short" in bench.file.relays)
FT232H = Need(
    "ft232h",
    Lack("an FT232H, since the host's kernel owns its bus lines", "a bus that is held low"),
    lambda bench: not bench.file.kernel_owns_bus,
)
_WIRED = (CURRENT, PWM, ENABLE, CSEL, PROBES, SUPPLY, BROWNOUT, FAULTS, OPEN_RELAY, SHORT_RELAY)
_BY_NAME = {need.name: need for need in _WIRED}  # those that a user's scenario can name


class Scenario(NamedTuple):
    """One line of the test plan. Its steps begin with the board dark and a new driver."""

    title: str  # results and scripts match on it, so it never changes
    steps: Callable[[Session], None]
    needs: tuple[Need, ...]
    applies: Callable[[Board], object]
    quick: bool
    seconds: float
    label: str  # what reports show in place of the title

    def lacking(self, bench: Bench) -> list[Lack]:
        """All that it needs and the bench does not have."""
        return [need.lack for need in self.needs if not need.met(bench)]

    def require(self, bench: Bench) -> None:
        """Raise SkipError, naming all that the bench lacks."""
        if lacking := self.lacking(bench):
            raise SkipError(", and ".join(lack.needs for lack in lacking), lacking[0].unseen)


def scenario(
    title: str,
    *needs: Need | str,
    when: Callable[[Board], object] = lambda board: True,
    quick: bool = False,
    seconds: float = 0.5,
    label: str = "",
) -> Callable[[Callable[[Session], None]], Scenario]:
    """Make a function of a `Session` a scenario.

    :param title: its name in the reports, and for ``--only`` and ``--skip``
    :param needs: what it is skipped without: "sensor", "en", "pwm", "csel", "analyser", "supply",
        the relays "open" and "short", and the permissions "faults" and "brownout"
    :param when: which boards it applies to
    :param quick: whether it is part of the quick plan too
    :param seconds: about how long it takes, for the progress bar
    :param label: clearer words for the reports to show, where the title must stay as it is
    """
    if not isinstance(title, str) or not title.strip():
        raise ValueError('a scenario needs a title, as in @scenario("night mode")')
    if unknown := [need for need in needs if not (isinstance(need, Need) or need in _BY_NAME)]:
        raise ValueError(f"{unknown[0]!r} is not a need; expected one of {', '.join(_BY_NAME)}")
    found = tuple(_BY_NAME[need] if isinstance(need, str) else need for need in needs)
    title = title.strip()

    def mark(steps: Callable[[Session], None]) -> Scenario:
        if any(is_kind(steps) for is_kind in _DEFERRED):
            raise TypeError(NEVER_RUNS)
        return Scenario(title, steps, found, when, quick, seconds, label or title)

    return mark
