"""What `sim run` prints: the program's output, and all that goes wrong, with virtual times."""

import codecs
import contextlib
import io
import linecache
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, Self

from isl976xx_sim.chip.base import Chip
from isl976xx_sim.chip.bus_chip import ADDRESS
from isl976xx_sim.chip.pins import Pin
from isl976xx_sim.circuit import circuit_of
from isl976xx_sim.firmware.events import apply_event
from isl976xx_sim.hosts import Firmware
from isl976xx_sim.hosts.tracebacks import format_error
from isl976xx_sim.record.flashes import Flash
from isl976xx_sim.record.page import NoteKind
from isl976xx_sim.record.timeline import Timeline
from isl976xx_sim.simulator import Simulator
from isl976xx_sim.time.clock import Clock, Violation

_MOST_ALIKE = 5  # reports of one rule on one line, or of flashes; the rest are counted
_PWM_RULES = ("pwm_frequency", "dpst")  # broken only when the timer takes the new duty
_PLURALS = {"violation": "violations", "exception": "exceptions", "flash": "flashes"}
_PLURALS |= {"fault": "faults", "warning": "warnings"}
_LONGEST_LINE = 4096


class _Stdout(io.RawIOBase):
    """Hands on what the program prints, a line at a time."""

    def __init__(self, clock: Clock, take: Callable[[str], None]) -> None:
        self._clock, self._take, self._rest = clock, take, ""
        self._decode = codecs.getincrementaldecoder("utf-8")("replace").decode

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if not (self._clock.scheduler and self._clock.scheduler.is_halted()):
            *lines, self._rest = (self._rest + self._decode(data)).split("\n")
            for line in lines:
                self._take(line.rstrip("\r"))
            if len(self._rest) > _LONGEST_LINE or "\r" in self._rest:
                self.finish()
        return len(data)

    def as_text(self) -> io.TextIOWrapper:
        raw: Any = self
        return io.TextIOWrapper(raw, "utf-8", "replace", write_through=True)

    def finish(self) -> None:
        """Hand on an unfinished line too, such as a prompt."""
        rest, self._rest = self._rest.strip("\r"), ""
        if rest:
            self._take(rest)


class Log:
    """Within ``with``, it takes the program's console. Each line goes to `show`.

    :param say: prints one line on `sys.stdout`, and raises ValueError if it cannot. It returns
        something true if the reader has gone away.
    """

    def __init__(
        self, sim: Simulator, timeline: Timeline | None, say: Callable[[str], object]
    ) -> None:
        self.stdin, self.stdout = sys.stdin, sys.stdout
        self.show: Callable[[str], None] = self.say
        self._sim, self._timeline, self._say = sim, timeline, say
        self.is_unread = False
        self._counts: Counter[str] = Counter()
        self._alike: Counter[object] = Counter()
        self._lost: Exception | None = None
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> Self:
        host = self._sim.host
        out, err = _Stdout(host.clock, self._printed), _Stdout(host.clock, self._printed)
        self._stack.callback(out.finish)
        self._stack.callback(err.finish)
        # The stack keeps each one open, though a program may put its own wrapper in its place.
        self._stack.enter_context(contextlib.redirect_stdout(out.as_text()))
        self._stack.enter_context(contextlib.redirect_stderr(err.as_text()))
        host.on_prompt = out.finish
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
        if self._lost:
            raise self._lost

    @property
    def failed(self) -> bool:
        """Whether the program raised, or broke a rule."""
        return bool(self._counts["violation"] or self._counts["exception"])

    def say(self, line: str) -> None:
        """Print on the real console. Trouble there is ours, and is kept from the program."""
        try:
            with contextlib.redirect_stdout(self.stdout):
                self.is_unread |= bool(self._say(line.expandtabs()))
        except ValueError as error:  # a full disk
            self._lost = error

    def follow(self, firmware: Firmware) -> None:
        """Begin to report on a program that has been started."""
        host = self._sim.host
        for violation in self._sim.violations:  # those of the board itself
            self._violated(violation)
        host.clock.watchers.append(self._violated)
        host.on_error = self._raised
        host.warn = lambda text: self._report("warning", text, f"warning: {text}")
        firmware.watchers.append(lambda news: self._note("event", news, f"-- {news}"))
        if flashes := self._sim._flashes:
            flashes.watchers.append(self._flashed)
        for index, chip in enumerate(circuit_of(self._sim).chips):
            watch = _FaultWatch(chip, index, self._report)
            chip.watchers.append(watch.look)
            watch.look()
        if self._timeline:
            host.i2c_port.watchers.append(self._timeline.i2c)
            host.spi_port.watchers.append(self._timeline.spi)

    def apply(self, event: str) -> None:
        self._note("event", event, f"-- {event}")
        try:
            apply_event(self._sim, event)
        except ValueError as error:  # a key in --watch has got there first, or was a bad one
            self._note("event", str(error), f"-- {error}")

    def summary(self) -> Iterator[str]:
        sim, host = self._sim, self._sim.host
        currents = [channel.current for channel in sim.channels]
        light = f"the light is at {sum(currents):.4g} mA" if any(currents) else "the light is off"
        yield f"After {sim.time:g} s, {light}."
        on_spi = sim.board.strapping.control == "spi"
        used = host.spi_port.transfers if on_spi else ADDRESS in host.i2c_port.addressed
        driven = any(isinstance(wire, Pin) and wire.driven for wire in host.wires.values())
        if not (used or driven or self.failed):
            yield "The program never reached the chip. Check --board, and the pins that it uses."
        if unused := host.unused_pins():  # on a host with any pin, a slip makes a new one
            yield f"The program never used {', '.join(unused)}."
        found = [
            f"{count:,} {kind if count == 1 else _PLURALS[kind]}"
            for kind, count in self._counts.items()
        ]
        if found:
            yield f"Found {', '.join(found)}."
        if not self._counts["violation"]:
            yield "No rule of the datasheet was broken."
        if self._timeline:
            yield f"The timeline is {self._timeline.page}"

    def _printed(self, line: str) -> None:
        self._note("output", line, line)

    def _violated(self, violation: Violation) -> None:
        host, lines = self._sim.host, []
        place = host.last_pwm_line if violation.rule in _PWM_RULES else host.last_line
        if place:
            lines = [f"  {place}: {linecache.getline(*place).strip()}"]
        text = f"{violation.rule}: {violation.message}"
        if self._timeline:
            self._timeline.note("violation", f"{text}, at {place}" if place else text)
        self._report("violation", (violation.rule, place), f"violation {text}", *lines)

    def _flashed(self, flash: Flash) -> None:
        if self._timeline:
            self._timeline.note("flash", str(flash), flash.time)
        self._report("flash", None, f"flash of {flash}")

    def _raised(self, error: BaseException) -> None:
        lines = format_error(error).split("\n")
        if self._timeline:
            self._timeline.note("violation", f"{type(error).__name__}: {error}")
        self._report("exception", (type(error), *lines[:-1]), *lines)

    def _report(self, kind: str, likeness: object, *lines: str) -> None:
        self._counts[kind] += 1
        self._alike[kind, likeness] += 1
        if self._alike[kind, likeness] == _MOST_ALIKE + 1:
            self._print(f"-- further {_PLURALS[kind]} like this one are counted, but not shown")
        elif self._alike[kind, likeness] <= _MOST_ALIKE:
            self._print(*lines)

    def _note(self, kind: NoteKind, text: str, line: str) -> None:
        if self._timeline:
            self._timeline.note(kind, text)
        self._print(line)

    def _print(self, first: str, *more: str) -> None:
        stamp = f"{self._sim.time:9.3f} s  "
        self.show(stamp + first)
        for line in more:
            self.show(" " * len(stamp) + line)


class _FaultWatch:
    """Reports each fault of a chip as it begins, and once a channel driven with no string."""

    def __init__(self, chip: Chip, index: int, report: Callable[[str, object, str], None]) -> None:
        self._chip, self._report = chip, report
        self._name = f"chip {index}" if chip.board.chips > 1 else "the chip"
        self._first = index * chip.board.part.channels
        self._channels = range(chip.board.part.channels)
        self._empty = [n for n in self._channels if n not in chip.board.fitted]
        self._seen = 0, False, False

    def look(self) -> None:
        point, now = self._chip.point, self._chip.protection
        if point and (driven := [n for n in self._empty if point.targets[n]]):
            self._empty = [n for n in self._empty if n not in driven]
            empty = f"the board has no string on the enabled {self._listed(driven)}"
            advice = "enable only the channels that have one"
            self._report("warning", None, f"warning: {empty}; {advice}")
        failed, overheated, overcurrent = self._seen
        self._seen = now.failed, now.overheated, now.overcurrent
        if new := now.failed & ~failed:
            channels = self._listed([n for n in self._channels if new >> n & 1])
            self._fault(f"{self._name} has shut down {channels}")
        if now.overheated and not overheated:
            self._fault(f"{self._name} has overheated")
        if now.overcurrent and not overcurrent:
            self._fault(f"{self._name} has stopped for overcurrent")

    def _fault(self, text: str) -> None:
        self._report("fault", text, f"fault: {text}")

    def _listed(self, channels: list[int]) -> str:
        numbers = ", ".join(str(self._first + n) for n in channels)
        return f"channel{'s' * (len(channels) > 1)} {numbers}"
