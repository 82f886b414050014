"""A host's pins as they are electrically, whichever module firmware uses them through."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from isl976xx_sim.hosts.dividers import FULL, Period
from isl976xx_sim.ports.pins import OutputPin, Pin
from isl976xx_sim.time.virtual_time import poll

if TYPE_CHECKING:
    from isl976xx_sim.hosts.host import Host

LOGIC_VOLTS = 3.3


class Line:
    """One pin of a host, such as ``board.D5``. `watchers` hear of each change of `level`.

    A wire that nothing drives or pulls counts as low.
    """

    def __init__(self, host: "Host", name: str) -> None:
        self.host = host
        self.name = name
        self.wire: Pin | OutputPin | None = None
        self.owner: object = None  # CircuitPython gives a pin to one object at a time
        self.pwm = PwmOutput(self)
        self.watchers: list[Callable[[bool], None]] = []
        self.driving: float | None = None  # the duty, while it is an output
        self.pull: bool | None = None
        self._outside: float | None = None  # volts from a button or a knob
        self._was = False

    def __repr__(self) -> str:
        return f"board.{self.name}"

    @property
    def level(self) -> bool:
        """Whether it is high."""
        return self.volts > LOGIC_VOLTS / 2

    @property
    def volts(self) -> float:
        """What an ADC would see."""
        if self.driving is not None:
            return LOGIC_VOLTS * self.driving
        if self._outside is not None:
            return self._outside
        return LOGIC_VOLTS * bool(self.wire.value if self.wire else self.pull)

    def read(self) -> float:
        """`volts`, for firmware, which may be asking in a busy loop."""
        poll(self.host.clock)
        return self.volts

    def take(self, pull: bool | None = None) -> None:
        """Make it an input. A wire that has never been driven keeps the level that it began at."""
        self.host.touch()
        self.host.note_use(self)
        if self.driving is not None or pull != self.pull:
            self.pwm.running = False
            self.driving, self.pull = None, pull
            self._rest()

    def release(self) -> None:
        """Give it back to the runtime."""
        self.owner = None
        self.take(self.host.profile.released_pull)

    def write(self, high: object) -> None:
        """Make it an output at a steady level."""
        self.host.touch()
        self.pwm.running = False
        self.drive(1.0 if high else 0.0)

    def drive(self, duty: float, hertz: float | None = None) -> None:
        """Put a level or a square wave on it."""
        self.driving = duty
        if isinstance(self.wire, Pin):
            self.wire.drive(duty, hertz)
        self.notify()

    def force(self, volts: float | None) -> None:
        """Hold it at so many volts from outside, or let go with None."""
        self._outside = volts
        if self.driving is None:
            self._rest()

    def notify(self) -> None:
        """Tell the watchers if the level has changed."""
        if (level := self.level) != self._was:
            self._was = level
            for watcher in list(self.watchers):
                watcher(level)

    def _rest(self) -> None:
        if isinstance(self.wire, Pin):
            pulled_up = bool(self.pull) and not self.host.pull_downs
            self.wire.value = pulled_up if self._outside is None else self.level
        self.notify()


class PwmOutput:
    """The timer behind a pin. It starts once it has both a frequency and a duty."""

    def __init__(self, line: Line) -> None:
        self.running = False
        self.period: Period | None = None
        self._line = line
        self._timer = line.host.profile.timer
        self._clock = line.host.clock
        self._asked: int | None = None
        self._began = 0.0  # when a period did
        self._due = -math.inf

    @property
    def duty(self) -> int:
        """0 to 65535, as firmware reads it back."""
        timer = self._timer
        if self._asked is None:
            return timer.unset_duty
        if timer.read_back and self.period:
            counts = self.period.counts
            return timer.read_back(timer.compare(self._asked, counts), counts)
        return self._asked

    def set(self, *, hertz: int | None = None, duty: int | None = None) -> None:
        """Change the frequency, which acts at once, or the duty, which waits for a new period."""
        host = self._line.host
        host.touch()
        if self._line.wire:
            host.last_pwm_line = host.last_line
        if hertz is not None:
            self.period = self._timer.period(hertz)
        if duty is not None:
            self._asked = min(duty, FULL)
        if self.period is None or self._asked is None:
            return
        now = self._clock.now
        if hertz is not None or not self.running:
            self.running, self._began, self._due = True, now, -math.inf
            self._load()
        elif self._due <= now:
            periods = math.floor((now - self._began) * self.period.hertz + 1e-9) + 1
            self._due = self._began + periods / self.period.hertz
            self._clock.at(self._due, self._load)

    def stop(self) -> None:
        """Stop the timer, with whatever that does to the pin on this port."""
        line = self._line
        if self._timer.deinit == "releases":
            line.release()
            self._asked = None
        elif self.running and self.period:
            phase = (self._clock.now - self._began) * self.period.hertz % 1
            line.write(self._timer.deinit == "freezes" and phase < (line.driving or 0))

    def _load(self) -> None:
        period = self.period
        if self.running and period and self._asked is not None:
            high = self._timer.compare(self._asked, period.counts)
            self._line.drive(high / period.counts, period.hertz)
