"""What all virtual supplies share: outputs, a meter that lags, and the parsing of commands."""

import contextlib
import math
import random
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

from isl976xx_sim.circuit import circuit_of
from isl976xx_sim.simulator import Simulator

Commands = dict[str, Callable[..., str | None]]  # a pattern, and what is done with its groups
NUMBER = r"([-+]?[\d.]+(?:E[-+]?\d+)?)"


class Limits(NamedTuple):
    """The highest settings of an output."""

    volts: float
    amperes: float


@dataclass
class SupplyOutput:
    """One output's settings. It is found as somebody left it, on a logic rail."""

    rating: Limits
    volts: float = 3.3
    amperes: float = 0.5
    on: bool = True


class VirtualSupply:
    """Output `channel` feeds a simulator's VIN. The others are on, and the last is selected.

    A subclass gives a model's figures and its commands. `plug` puts it behind a port.
    """

    identity: ClassVar[str]
    ratings: ClassVar[tuple[Limits, ...]]
    step: ClassVar[float] = 0.001  # of settings and readings, in volts and in amperes
    error: ClassVar[float] = 0.005  # the most by which the output is off, in volts
    refresh: ClassVar[float] = 0.2  # seconds between two readings of its meter
    busy: ClassVar[float] = 0.0  # seconds after a command in which another is lost
    thinking: ClassVar[float] = 0.0  # seconds before which a read over USB loses the answer
    answer_ending: ClassVar[str] = "\n"
    stop_bits: ClassVar[int] = 1
    one_switch: ClassVar[bool] = False  # for all its outputs

    def __init__(self, sim: Simulator, rng: random.Random, channel: int = 1) -> None:
        self.resource = ""
        self.serial = False  # whether it is reached through a serial port
        self.connected = True  # False stands for leads that are not plugged in
        self.permitted = True  # False stands for a USB device that has no udev rule
        self.hung = False  # True stands for firmware that has stopped: the outputs stay as they are
        self.tracking = False  # whether a voltage setting goes to other outputs too
        self.highest = 0.0  # the most that VIN's output has put out, in volts
        self.received: list[str] = []
        self.refused: list[str] = []
        self.outputs = [SupplyOutput(rating) for rating in self.ratings]
        self.feed = self.outputs[min(channel, len(self.outputs)) - 1]
        self.feed.on = False
        if self.one_switch:  # it is found at 0 V, and on if the other outputs are
            self.feed.volts, self.feed.on = 0, len(self.outputs) > 1
        others = [output for output in self.outputs if output is not self.feed]
        self.selected = others[-1] if others else self.feed
        self.clock = circuit_of(sim).clock
        self._sim = sim
        self._offset = rng.uniform(-self.error, self.error)
        self._heard = -math.inf
        self._line = ""
        self._reading = (0.0, 0.0)
        self._metering = False
        self._port = contextlib.ExitStack()
        sim.vin = 0

    @property
    def on(self) -> bool:
        """Whether the output that feeds VIN is live."""
        return self.live(self.feed)

    def plug(self, port: Callable[[Self], contextlib.AbstractContextManager[str]]) -> Self:
        """Appear behind a port, until the end of the ``with`` block."""
        self.resource = self._port.enter_context(port(self))
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._port.close()

    def commands(self) -> Commands:
        """All that it takes, in the short forms. Anything else is refused without an answer."""
        return {r"\*IDN\?": lambda: self.identity}

    def receive(self, data: bytes) -> bytes:
        """Act on what came from the port, and give what goes back."""
        if self.hung:
            return b""
        answers = [self._obey(message) for message in self.messages(data.decode("latin-1"))]
        self._drive()
        return "".join(each + self.answer_ending for each in answers if each).encode("latin-1")

    def messages(self, text: str) -> list[str]:
        """The commands that this text completes."""
        *lines, self._line = (self._line + text).split("\n")
        return [line.strip().upper().removeprefix(":") for line in lines if line.strip()]

    def allows(self, message: str) -> bool:
        """Whether it takes this command in its present state."""
        return True

    def live(self, output: SupplyOutput) -> bool:
        """Whether an output's terminals have its voltage."""
        return output.on

    def tracks(self, output: SupplyOutput) -> bool:
        """Whether an output is one of those that follow one another."""
        return self.tracking

    def output(self, number: str | None) -> SupplyOutput:
        """The output of that number, or with none the selected one."""
        if number and not 1 <= int(number) <= len(self.outputs):
            raise ValueError(number)
        return self.outputs[int(number) - 1] if number else self.selected

    def set_volts(self, number: str | None, text: str) -> None:
        output = self.output(number)
        volts = self._setting(text, output.rating.volts)
        for each in filter(self.tracks, self.outputs) if self.tracks(output) else [output]:
            each.volts = volts

    def set_amperes(self, number: str | None, text: str) -> None:
        output = self.output(number)
        output.amperes = self._setting(text, output.rating.amperes)

    def switch(self, number: str | None, state: str) -> None:
        """Switch an output, or all of them if they share the switch."""
        for output in self.outputs if self.one_switch else [self.output(number)]:
            output.on = state in ("ON", "1")

    def measured(self, number: str | None) -> tuple[float, float]:
        """The volts and amperes that the meter last saw. The other outputs have no load."""
        output = self.output(number)
        return self._reading if output is self.feed else (output.volts * self.live(output), 0.0)

    def _obey(self, message: str) -> str | None:
        self.received.append(message)
        early, self._heard = self.clock.now < self._heard + self.busy, self.clock.now
        if not early and self.allows(message):
            for pattern, action in self.commands().items():
                if match := re.fullmatch(pattern, message):
                    with contextlib.suppress(ValueError):
                        return action(*match.groups())
        self.refused.append(message)
        return None

    def _setting(self, text: str, highest: float) -> float:
        if not min(0, highest) <= float(text) <= max(0, highest):
            raise ValueError(text)
        return self._rounded(float(text))

    def _rounded(self, value: float) -> float:
        return round(value / self.step) * self.step

    def _drive(self) -> None:
        volts = self._output(0)
        self.highest = max(self.highest, volts)
        self._sim.vin = volts if self.connected else 0
        if self.on and not self._metering:
            self._meter_later()

    def _meter_later(self) -> None:
        self._metering = True
        self.clock.at(self.clock.now + self.refresh, self._meter)

    def _meter(self) -> None:
        drawn = self._sim.input_current / 1000
        amperes = min(drawn, self.feed.amperes)
        self._reading = (self._rounded(self._output(drawn)), self._rounded(amperes))
        self._metering = False
        if self.on:
            self._meter_later()

    def _output(self, drawn: float) -> float:
        """A load above the current limit shows in the reading. The board does not feel it."""
        limit = self.feed.amperes
        volts = max(0.0, self.feed.volts + self._offset) if self.on else 0.0
        return volts * limit / drawn if drawn > limit else volts
