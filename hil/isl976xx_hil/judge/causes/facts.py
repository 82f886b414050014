"""What a run measured on one chip, in the terms that a troubleshooter thinks in."""

import statistics
from typing import Literal

from isl976xx_boards import Board
from isl976xx_hil.judge.observations import OUTPUT_VOLTS, arguments_of, highest_vout
from isl976xx_hil.results import RATINGS, Check, Result

DARK = 0.005  # of the expected current
DIMS = 0.65  # at half the level, a current that follows the dimming falls below this share
Level = Literal["unknown", "none", "supply", "low", "normal", "high", "ovp", "above ovp"]


def chip_of(check: Check, board: Board) -> int | None:
    """The chip that a check is about, or None if it does not say."""
    of = arguments_of(check) if check.arguments else None
    channel = getattr(of, "channel", check.channel)
    return getattr(of, "chip", None if channel is None else channel // board.part.channels)


def pin_at(result: Result, check: Check, name: str) -> float | None:
    """The duty that the bench was giving a pin, if it drives it."""
    earlier = reversed(result.stimuli[: check.after])
    return next((each["duty"] for each in earlier if each.get("name") == name), None)


class Facts:
    """A share is a measured current over the expected one. `checks` are this chip's."""

    def __init__(self, result: Result, board: Board, chip: int, checks: list[Check]) -> None:
        self.result, self.board, self.chip, self.checks = result, board, chip, checks
        self.failures = [check for check in checks if check.verdict == "fail"]
        currents = [check for check in checks if check.probe == "current"]
        lit = [check for check in currents if (check.expected or 0) > 10 * check.error]
        together = [c for c in lit if c.channel is None and not pin_at(result, c, "csel")]
        together = [check for check in together if not check.question] or together
        most = max((check.expected or 0 for check in together), default=0)
        # With every string lit, at the levels that are high enough to be sure of
        self.together = [check for check in together if (check.expected or 0) > most / 10]
        self.first_light = [check for check in currents if check.scenario == RATINGS]
        self.alone = {check.channel: check for check in lit if check.channel is not None}
        self.unasked = [check for check in self.failed("current") if not check.expected]
        outputs = [check for check in checks if check.probe in ("vout", "string", "resting")]
        self.volts = {c.channel: c.measured or 0 for c in outputs if c.channel is not None}
        self.vout = next((check.measured for check in outputs if check.channel is None), None)

    def failed(self, *kinds: str) -> list[Check]:
        return [check for check in self.failures if check.probe in kinds]

    @property
    def total(self) -> Check | None:
        """The first measurement with every string lit."""
        return next(iter(self.first_light or self.together), None)

    @property
    def is_dark(self) -> bool:
        lit = [*self.together, *self.alone.values()]
        return bool(lit) and all(abs(share(check)) < DARK for check in lit)

    @property
    def does_not_dim(self) -> bool:
        """Whether the current of the first light stayed when its level was halved."""
        values = [check.measured or 0 for check in self.first_light]
        return len(values) == 2 and values[1] > DIMS * values[0]

    @property
    def usual(self) -> Check | None:
        """A typical one of the strings that were lit alone, or else the total."""
        lit = {n: check for n, check in self.alone.items() if abs(share(check)) > DARK}
        sound = [check for n, check in lit.items() if self.level(self.volts.get(n)) == "normal"]
        ordered = sorted(sound or lit.values(), key=share)
        return ordered[len(ordered) // 2] if ordered else self.total

    @property
    def highest(self) -> float:
        """The highest VOUT, which is 0 if none was measured."""
        return max((c.measured or 0 for c in self.checks if c.probe in OUTPUT_VOLTS), default=0)

    def odd_currents(self) -> list[int]:
        """The channels whose current is unlike the usual one."""
        usual = share(self.usual) if self.usual else 1
        unmatched = {check.channel for check in self.failed("matching")}
        return [
            n
            for n, check in self.alone.items()
            if (check.verdict == "fail" and abs(share(check) - usual) > 0.1 * abs(usual))
            or (n in unmatched and len(unmatched) <= len(self.alone) / 2)
        ]

    def odd_voltages(self) -> list[int]:
        """The channels whose string needs most of an LED's voltage more or less than it should."""
        board = self.board
        filed = board.string_voltages or [board.series * board.vf] * board.strings
        errors = {
            n: v - filed[n % board.part.channels // board.ganged] for n, v in self.volts.items()
        }
        sound = [error for n, error in errors.items() if self.level(self.volts[n]) == "normal"]
        usual = statistics.median(sound or errors.values() or [0])
        return [n for n, error in errors.items() if abs(error - usual) > 0.6 * board.vf]

    def level(self, volts: float | None) -> Level:
        """Where a VOUT is, among the supply, the LEDs' voltage and the OVP level."""
        board = self.board
        tops: tuple[tuple[Level, float], ...] = (
            ("none", board.vin / 2),
            ("supply", min(board.vin + 0.5, 0.9 * board.vout.low)),
            ("low", board.vout.low * (0.8 if board.ganged > 1 else 0.995)),
            ("normal", min(highest_vout(board) * 1.005, board.ovp.low)),
            ("high", board.ovp.low * 0.995),
            ("ovp", board.ovp.high * 1.01),
        )
        if volts is None:
            return "unknown"
        return next((level for level, top in tops if volts < top), "above ovp")

    def pins(self, channels: list[int]) -> str:
        """As in "CH3, CH4 and CH5". Every message about a chain's chip names that chip."""
        part = self.board.part
        *others, last = (part.channel_pins[n % part.channels] for n in channels)
        return f"{', '.join(others)} and {last}" if others else last

    def is_clipped(self, check: Check) -> bool:
        """Whether the sensor was at its full scale, so that the true current may be higher."""
        return abs(check.measured or 0) > 0.99 * self.result.ranges.get("mA", float("inf"))


def share(check: Check) -> float:
    """What was measured, over what was expected."""
    return (check.measured or 0) / (check.expected or 1)
