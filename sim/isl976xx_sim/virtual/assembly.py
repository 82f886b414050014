"""A board as it was really built and wired, where that differs from its files.

The virtual bench builds its faulty boards from this, and a diagnosis tries its guesses with it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from isl976xx_boards import PARTS, Board, Part
from isl976xx_sim.chip import Chip
from isl976xx_sim.chip.channel import Channel
from isl976xx_sim.circuit import circuit_of
from isl976xx_sim.simulator import Simulator

OPEN_CIRCUIT = 1e4  # as a factor on a resistor that is missing, or on an open string's voltage


@dataclass(frozen=True, kw_only=True)
class Assembly:
    """The defaults are a sound board. Strings and channels are counted along the whole chain."""

    components: Mapping[str, float] = field(default_factory=dict)  # factors on the file's values
    strings: Mapping[int, float] = field(default_factory=dict)  # factors on their voltage
    dead_sinks: frozenset[int] = frozenset()  # channels that draw nothing from a sound string
    bridged: tuple[int, ...] = ()  # two channels of one chip
    missing: frozenset[str] = frozenset()  # of "power", "boost", "en", "pwm" and "vbus"
    part: str = ""  # the one that is fitted, if it is another
    sensor_gain: float = 1.0  # from a wrong shunt; below 0 with the sense leads swapped
    chip: int | None = None  # the one of a chain that has those components, or lacks its boost

    def __or__(self, other: "Assembly") -> "Assembly":
        """Both sets of faults."""
        return Assembly(
            components={**self.components, **other.components},
            strings={**self.strings, **other.strings},
            dead_sinks=self.dead_sinks | other.dead_sinks,
            bridged=other.bridged or self.bridged,
            missing=self.missing | other.missing,
            part=other.part or self.part,
            sensor_gain=self.sensor_gain * other.sensor_gain,
            chip=self.chip if other.chip is None else other.chip,
        )

    def built(self, board: Board) -> Board:
        """The board with the part and the components that are fitted."""
        board = self._with_components(board) if self.chip is None else board
        return _with_part(board, PARTS[self.part]) if self.part else board

    def _with_components(self, board: Board) -> Board:
        values = {key: n * self.components.get(key, 1) for key, n in board.components.items()}
        return replace(board, components=values)

    def apply(self, sim: Simulator) -> None:
        """Put the other faults into a simulator of that board."""
        circuit, board = circuit_of(sim), sim.board
        for number, chip in enumerate(circuit.chips):
            chip.cut = self.missing & (
                {"power", "boost"} if self.chip in (None, number) else {"power"}
            )
            if number == self.chip:
                chip.board = chip.power.board = self._with_components(board)
            gains = enumerate(chip.power.variation.string_gains[: board.strings])
            scaled = tuple(g * self.strings.get(number * board.strings + n, 1) for n, g in gains)
            sinks = enumerate(chip.power.variation.channel_gains, number * board.part.channels)
            working = tuple(0.0 if n in self.dead_sinks else gain for n, gain in sinks)
            chip.power.variation = replace(
                chip.power.variation, string_gains=scaled, channel_gains=working
            )
        for name in self.missing & {"en", "pwm"}:
            sim.pins[name].disconnect()
        if self.bridged:
            _bridge(circuit.chips[self.bridged[0] // board.part.channels], self.bridged)
        circuit.load_changed()


def other_parts(board: Board) -> list[str]:
    """The parts that could be fitted in place of this board's, and be driven the same way."""
    candidates = (part for part in PARTS.values() if part.name != board.part.name)
    control = board.strapping.control
    return [p.name for p in candidates if _with_part(board, p).strapping.control == control]


def _with_part(board: Board, part: Part) -> Board:
    straps = {name: levels[0] for name, levels in part.straps.items()}
    if board.strapping.control == "pwm" and "bus" in straps:
        straps["bus"] = "grounded"
    components = dict(board.components)
    hertz = board.dimming.typical if board.dimming else 200
    components.setdefault(part.dimming_key, part.dimming_constant.typical / hertz)
    return replace(board, datasheet_part=part, straps=straps, pinned={}, components=components)


def _bridge(chip: Chip, pair: tuple[int, ...]) -> None:
    """One sink that is on draws its current through both strings."""
    a, b = (n % chip.board.part.channels for n in pair)
    snapshot: Callable[[], tuple[Channel, ...]] = chip.snapshot

    def bridged() -> tuple[Channel, ...]:
        channels = list(snapshot())
        if bool(channels[a].current) != bool(channels[b].current):
            lit = max(channels[a], channels[b])
            half = lit._replace(current=lit.current / 2, peak_current=lit.peak_current / 2)
            channels[a] = channels[b] = half
        return tuple(channels)

    chip.snapshot = bridged  # type: ignore[method-assign]
