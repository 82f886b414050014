"""Puts what the chips' protections do into words."""

from collections.abc import Callable

from isl976xx_sim.chip.base import Chip
from isl976xx_sim.circuit import Simulation, circuit_of

Tell = Callable[[str], None]


def watch_for_faults(sim: Simulation, fault: Tell, warning: Tell) -> None:
    """From now on, tell of each fault as it begins, and once of a channel driven with no string."""
    chips = circuit_of(sim).chips
    for index, chip in enumerate(chips):
        name = f"chip {index}" if len(chips) > 1 else "the chip"
        watch = _Watch(chip, name, index * chip.board.part.channels, fault, warning)
        chip.watchers.append(watch.look)
        watch.look()


class _Watch:
    def __init__(self, chip: Chip, name: str, first: int, fault: Tell, warning: Tell) -> None:
        self._chip, self._name, self._first = chip, name, first
        self._fault, self._warning = fault, warning
        self._channels = range(chip.board.part.channels)
        self._empty = [n for n in self._channels if n not in chip.board.fitted]
        self._seen = 0, False, False

    def look(self) -> None:
        point, now = self._chip.point, self._chip.protection
        if point and (driven := [n for n in self._empty if point.targets[n]]):
            self._empty = [n for n in self._empty if n not in driven]
            empty = f"the board has no string on the enabled {self._listed(driven)}"
            self._warning(f"{empty}; enable only the channels that have one")
        failed, overheated, overcurrent = self._seen
        self._seen = now.failed, now.overheated, now.overcurrent
        if new := now.failed & ~failed:
            channels = self._listed([n for n in self._channels if new >> n & 1])
            self._fault(f"{self._name} has shut down {channels}")
        if now.overheated and not overheated:
            self._fault(f"{self._name} has overheated")
        if now.overcurrent and not overcurrent:
            self._fault(f"{self._name} has stopped for overcurrent")

    def _listed(self, channels: list[int]) -> str:
        numbers = ", ".join(str(self._first + n) for n in channels)
        return f"channel{'s' * (len(channels) > 1)} {numbers}"
