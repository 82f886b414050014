"""A scenario: a title, what it needs, and its steps."""

from collections.abc import Callable
from typing import NamedTuple

from isl976xx_boards import Board
from isl976xx_hil.bench import Bench
from isl976xx_hil.bench.meter import ANALYSER, SENSOR
from isl976xx_hil.errors import SkipError
from isl976xx_hil.scenarios.session import Session


class Need(NamedTuple):
    """Something that a bench may lack."""

    text: str
    met: Callable[[Bench], object]


CURRENT = Need(SENSOR, lambda bench: bench.sensors)
PWM = Need("a PWM source (a second FT232H, or the host's PWM)", lambda bench: bench.pwm)
ENABLE = Need("a wire to EN", lambda bench: bench.switches_enable)
CSEL = Need("a wire to CSEL", lambda bench: "csel" in bench.file.pins)
LOOPBACK = Need("the last SDO wired back to MISO", lambda bench: bench.file.loopback)
PROBES = Need(f"{ANALYSER} on the CH pins", lambda b: b.analyser and b.analyser.setup.channels)
LX_PROBE = Need(f"{ANALYSER} on the switch node", lambda b: b.analyser and b.analyser.setup.lx)
SUPPLY = Need("a SCPI supply (PyVISA)", lambda bench: bench.supply)
BROWNOUT = Need("allow.brownout = true in the bench file", lambda b: b.file.allow_brownout)
FAULTS = Need("allow.faults = true in the bench file", lambda bench: bench.file.allow_faults)
CLEARING = Need(
    "a wire to EN, to clear what a fault latches",
    lambda bench: bench.kind.clears_faults(bench),
)
OPEN_RELAY = Need("a relay fixture that opens a string", lambda b: "open" in b.file.relays)
SHORT_RELAY = Need("a relay fixture that bridges LEDs", lambda b: "short" in b.file.relays)


class Scenario(NamedTuple):
    """One line of the test plan. Its steps begin with the board dark and a new driver."""

    title: str
    steps: Callable[[Session], None]
    needs: tuple[Need, ...]
    applies: Callable[[Board], object]

    def require(self, bench: Bench) -> None:
        """Raise SkipError, naming all that the bench lacks."""
        if lacking := [need.text for need in self.needs if not need.met(bench)]:
            raise SkipError(", and ".join(lacking))


def scenario(
    title: str, *needs: Need, when: Callable[[Board], object] = lambda board: True
) -> Callable[[Callable[[Session], None]], Scenario]:
    """Make a function a scenario, for the boards that `when` accepts."""
    return lambda steps: Scenario(title, steps, needs, when)
