"""The voltages on a simulated chip's pins, held against its absolute maximum ratings."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from isl976xx_boards import boost
from isl976xx_sim.chip.base import Chip


class Excess(NamedTuple):
    """The moment, in seconds, at which a pin was furthest above its limit, in volts."""

    time: float
    chip: int
    pin: str
    volts: float
    limit: float
    source: str

    def __str__(self) -> str:
        return (
            f"{self.time:.6f} s: {self.pin} of chip {self.chip} is at {self.volts:.3g} V, "
            f"above its rating of {self.limit:.3g} V ({self.source})"
        )


class RatingWatch:
    """Watches a circuit's `chips` from now on. `logic` is the host's high level, in volts."""

    def __init__(self, chips: Sequence[Chip], logic: float = 3.3) -> None:
        self._logic = logic
        self._worst: dict[tuple[int, str], Excess] = {}
        for index, chip in enumerate(chips):
            chip.watchers.append(functools.partial(self._look, index, chip))
            self._look(index, chip)

    @property
    def exceeded(self) -> list[Excess]:
        """An entry for each pin that has been above its rating."""
        return list(self._worst.values())

    def _look(self, index: int, chip: Chip) -> None:
        for pin, volts in self._pins(chip):
            if rating := chip.board.part.ratings.get(pin.rstrip("0123456789")):
                limit, worst = rating.limit(chip.supply), self._worst.get((index, pin))
                if volts - limit > (worst.volts - worst.limit if worst else 1e-9):
                    time = max(0.0, chip.clock.now)
                    self._worst[index, pin] = Excess(time, index, pin, volts, limit, rating.source)

    def _pins(self, chip: Chip) -> Iterator[tuple[str, float]]:
        board, inputs = chip.board, chip.inputs
        vout = max(chip.vout, chip.glide.at(chip.clock.now))
        yield "VIN", chip.supply
        yield "LX", vout + boost.DIODE
        yield "PWMO", inputs.analog.voltage or 0.0
        yield "EN", self._logic * inputs.en.value
        yield "PWM", self._logic * inputs.pwm.value
        if board.strapping.control != "pwm":  # a bus is high at some time, whatever it carries
            yield from ((pin, self._logic) for pin in ("SDA", "SCL", "CLK", "SDI", "/CS", "CSEL"))
        for n in board.fitted:
            string = chip.power.strings[n // board.ganged]
            if chip.point and chip.channels[n].duty == 1:
                yield f"CH{n}", chip.point.pins[n]
            elif not string.open:
                yield f"CH{n}", board.dark_channel(vout - string.zener_volts, string.lost)
