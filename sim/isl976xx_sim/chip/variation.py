"""How one chip and its components differ from the typical ones."""

import random
from dataclasses import dataclass
from typing import Any

from isl976xx_boards import Board, Figure
from isl976xx_boards.figure import span

# The least and the most of each field that no datasheet bounds. docs/model.md gives the reasons.
SILICON = {
    "sink_offset": (-0.0025, 0.0025),
    "bow": (-0.002, 0.002),
    "edge_loss": (0.0, 100e-9),
    "wake_up": (0.0, 5e-3),
    "soft_start_wait": (0.0, 1.0),
    "vout_time": (0.2e-3, 2e-3),
    "node_capacitance": (50e-12, 300e-12),
    "least_duty": (0.0, 1.0),
}


@dataclass(frozen=True)
class Variation:
    """Factors on the typical values, unless a unit is given. The defaults give the reference."""

    gain: float = 1.0  # of all channels, with the tolerance of RSET
    channel_gains: tuple[float, ...] = (1.0,) * 6
    offset: float = 0.0  # amperes added to each lit channel's peak
    string_gains: tuple[float, ...] = (1.0,) * 6  # of forward voltage
    headroom: float = 1.0
    ovp: float = 1.0
    dimming: float = 1.0
    switching: float = 1.0
    switch_limit: float = 1.0
    timeout: float = 1.0
    uvlo: float = 1.0
    short_threshold: float = 0.0  # from -1 for the table's minimum, to 1 for its maximum

    sink_offset: float = 0.0  # share of full current; it is whole near 0, and gone at full current
    bow: float = 0.0  # share of full current that is added at half of it, and gone at both ends
    edge_loss: float = 0.0  # seconds lost from each pulse, up to half of the pulse
    wake_up: float = 0.0  # seconds from EN to the bus and the light, where above the datasheet's
    soft_start_wait: float = 0.0  # share of the dimming's off time that each step waits
    vout_time: float = 0.0  # seconds: VOUT's time constant while the boost runs
    node_capacitance: float = 0.0  # farads on LX, with which a dry inductor rings
    least_duty: float = 0.0  # share of the table's DMIN below which the boost skips pulses

    @classmethod
    def draw(
        cls, board: Board, rng: random.Random, *, corner: bool = False, silicon: bool = False
    ) -> "Variation":
        """A healthy chip: anywhere within the limits or, with `corner`, right on them.

        With `silicon`, it also differs in the ways that the datasheet leaves open.
        """
        part = board.part

        def position() -> float:
            return rng.choice((-1.0, 1.0)) if corner else rng.uniform(-1, 1)

        def factor(figure: Figure | None) -> float:
            return within(figure, position()) / figure.typical if figure else 1.0

        def unbounded() -> dict[str, Any]:
            ranges = SILICON.items() if silicon else ()
            return {name: within(span(*ends, ""), position()) for name, ends in ranges}

        # Matching is against the mean of the channels, so the errors come in opposite pairs.
        pairs = [position() * (part.matching.high - 1) for _ in range(len(board.fitted) // 2)]
        errors = [*pairs, *(-error for error in pairs), *[0.0] * (len(board.fitted) % 2)]
        rng.shuffle(errors)
        strings = [1.0] * 6
        if not board.string_voltages:
            forward = Figure(board.vf_min, board.vf, board.vf_max, "")
            batch = position()
            spots = (max(-1, min(1, batch + rng.uniform(-0.05, 0.05))) for _ in strings)
            strings = [within(forward, spot) / board.vf for spot in spots]
        gain = factor(board.full_current())
        sides = [setting.frequency for setting in board.switching]
        spot = position()
        return cls(
            gain=gain,
            channel_gains=tuple(1 + error for error in [*errors, *[0.0] * 6][:6]),
            string_gains=tuple(strings),
            headroom=factor(part.headroom),
            ovp=factor(board.ovp),
            dimming=factor(board.dimming),
            switching=min((within(f, spot) / f.typical for f in sides), key=lambda n: abs(n - 1)),
            switch_limit=factor(board.switch_limit),
            timeout=factor(part.timeout),
            uvlo=factor(part.uvlo),
            short_threshold=position(),
            **unbounded(),
        )


def draw_readings(board: Board, rng: random.Random) -> dict[str, str]:
    """Any answer to each open question that the board file does not pin."""
    free = (question for question in board.part.questions if question.name not in board.pinned)
    return {question.name: rng.choice(question.readings) for question in free}


def within(figure: Figure, position: float) -> float:
    """The value at `position`: -1 is the minimum, 0 typical and 1 the maximum."""
    end = figure.high if position > 0 else figure.low
    return figure.typical + abs(position) * (end - figure.typical)
