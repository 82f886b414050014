"""The faults that are worth trying on the reference, each at the size that the measurements give.

Where several fit alike, the earlier one leads the message.
"""

import statistics
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from isl976xx_boards import format_quantity
from isl976xx_hil.judge.causes.evidence import Evidence, Prediction
from isl976xx_hil.judge.observations import OUTPUT_VOLTS
from isl976xx_hil.results import Check
from isl976xx_sim.virtual import OPEN_CIRCUIT, Assembly, other_parts

_DARK = 0.005  # share of the expected current below which nothing is lit
_LED_SLOPE = 0.17  # share of a string's voltage between no current and full current
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six")


class Guess(NamedTuple):
    """`message` gives the evidence and the advice. `also` follows "check", after another's."""

    assembly: Assembly
    suspects: tuple[str, ...]
    message: str
    also: str
    is_vague: bool = False  # it would fit many things, so any other guess that fits comes first
    string: int | None = None  # the one string that it blames


class Guesser:
    """`expected` is what the board would give with only the faults that are already found."""

    def __init__(
        self, evidence: Evidence, expected: Mapping[int, Prediction], failed: frozenset[int]
    ) -> None:
        self._board = evidence.board
        self._pairs = {place: (check, expected[place]) for place, check in evidence.checks.items()}
        self._evidence = evidence
        self._failed = {place: evidence.checks[place] for place in sorted(failed)}
        self._volts = [value for value, _ in self._seen("vout", "string")]
        self._is_dark = not any(abs(ratio) > _DARK for ratio in self._ratios())

    def guesses(self) -> Iterator[Guess]:
        """Every guess that the failures give a reason for."""
        if self._is_dark:
            yield from self._dead_board()
        yield from self._strings()
        yield from self._currents()
        yield from self._output_voltage()
        yield from self._frequencies()
        yield from self._wiring()

    def _seen(self, *probes: str) -> list[tuple[float, float]]:
        return [(c.measured or 0, p.value) for c, p in self._pairs.values() if c.probe in probes]

    def _ratios(self, *, alone: bool = False) -> list[float]:
        """Measured over expected, for the currents that are large enough to be sure of.

        With `alone`, only for those of a string that was lit by itself.
        """
        places = [n for n, lit in self._evidence.lit.items() if len(lit) == 1 or not alone]
        pairs = [self._pairs[n] for n in places if self._pairs[n][0].probe == "current"]
        sure = [(c, each) for c, each in pairs if abs(each.value) > 20 * c.error]
        clips = 0.99 * self._evidence.most_current
        sure = [(c, each) for c, each in sure if abs(c.measured or 0) < clips] or sure
        least = 0.1 * max((abs(each.value) for _, each in sure), default=0)
        large = [
            (c.measured or 0, c.error, each.value) for c, each in sure if abs(each.value) >= least
        ]
        return [
            value / expected if abs(value) > 2 * error else 0 for value, error, expected in large
        ]

    def _looks_like(self, key: str, factor: float) -> str:
        unit, value = "F" if key == "cfpwm" else "Ω", self._board.components[key]
        found, right = (format_quantity(n, unit, 3) for n in (value * factor, value))
        return f"{key.upper()} looks like {found}, not {right}"

    def _dead_board(self) -> Iterator[Guess]:
        board, i2c = self._board, self._board.strapping.control == "i2c"
        silent = any(check.probe in ("answers", "length") for check in self._failed.values())
        seen = "The chip does not answer" if silent else "No LED lights"
        if volts := [value for value, _ in self._seen("vout", "string", "resting")]:
            seen += f", and VOUT is {max(volts):.1f} V"
        yield Guess(
            _without("power"),
            ("power",),
            f"{seen}. Check that VIN reaches the board, and any fuse or fault FET.",
            "that VIN reaches the board",
        )
        yield Guess(
            _without("boost"),
            ("boost", "inductor"),
            f"{seen}, so VIN does not get through the boost. Check the inductor and the diode.",
            "the inductor and the diode",
        )
        yield Guess(
            _without("en"),
            ("en", "chip", "part") if i2c else ("en",),
            f"{seen}. Check that EN is high at the chip's own pin."
            + " If it is, check the chip's marking and its solder joints." * i2c,
            "that EN is high at the chip's own pin",
        )
        for key in ("rset", "ovp_lower", "rosc"):
            if key in board.components:
                absent = Assembly(components={key: OPEN_CIRCUIT})
                advice = f"{key.upper()} is fitted"
                yield Guess(absent, (key,), f"{seen}. Check that {advice}.", f"that {advice}")
        bypassed = "that the LED current flows through the shunt"
        yield Guess(
            Assembly(sensor_gain=0),
            ("bench",),
            f"{seen}. Check {bypassed}.",
            bypassed,
            is_vague=True,
        )
        if board.strings * board.chips > 1:
            yield Guess(
                self._all_strings(OPEN_CIRCUIT),
                ("leds",),
                f"{seen}. Check that the LEDs are connected, and the right way round.",
                "that the LEDs are connected",
            )

    def _currents(self) -> Iterator[Guess]:
        """A low total can be one dark string, so the strings that were lit alone come first."""
        measured = self._ratios(alone=True) or self._ratios()
        ratios = sorted(ratio for ratio in measured if abs(ratio) > _DARK)
        if not ratios:
            return
        usual, count = statistics.median(ratios), len(self._board.fitted)
        if usual < 0:
            message = "The LED current reads negative. Swap the sensor's IN+ and IN- leads."
            yield Guess(Assembly(sensor_gain=usual), ("bench",), message, "the sensor's leads")
            return
        # An overloaded boost holds the largest currents down.
        for ratio in dict.fromkeys((usual, ratios[-1] if ratios[-1] > 1.05 * usual else usual)):
            if abs(ratio - 1) < 0.01:
                continue
            who = f"All {_NUMBERS[count]} channels carry" if count > 1 else "The channel carries"
            seen = f"{who} {abs(ratio - 1):.0%} too {'much' if ratio > 1 else 'little'} current."
            for key in (key for key in ("rset", "rset2") if key in self._board.components):
                message = f"{seen} {self._looks_like(key, 1 / ratio)}."
                yield Guess(Assembly(components={key: 1 / ratio}), (key,), message, key.upper())
                for more in (1.5, 4) if ratio > 1.5 else ():  # the boost may be holding it down
                    smaller = Assembly(components={key: 1 / (more * ratio)})
                    message = f"{seen} {key.upper()} is far too small."
                    yield Guess(smaller, (key,), message, key.upper())
            message = f"{seen} The shunt looks {ratio:.3g} times the value in the bench file."
            yield Guess(Assembly(sensor_gain=ratio), ("bench",), message, "the shunt")
            if abs(ratio - 1) < 0.08:  # a chip can be this far out by itself
                message = f"{seen} The chip may be outside its limits."
                yield Guess(Assembly(sensor_gain=ratio), ("chip",), message, "the chip")

    def _strings(self) -> Iterator[Guess]:
        """Where channels were lit one at a time, only a string that failed alone is suspected."""
        board = self._board
        lit = [self._evidence.lit[place] for place in self._failed]
        alone = {string for strings in lit if len(strings) == 1 for string in strings}
        voltages = self._string_voltages()
        for string in sorted(alone or set[int]().union(*lit))[:12]:
            chip, number = divmod(string, board.strings)
            channel = chip * board.part.channels + number * board.ganged
            suspect, where = (f"string {channel}",), f"the string on channel {channel}"
            yield Guess(
                Assembly(strings={string: OPEN_CIRCUIT}),
                suspect,
                f"No current flows in {where}. Look for an open LED, connector or solder joint.",
                where,
                string=string,
            )
            if alone and board.ganged == 1:
                yield Guess(
                    Assembly(dead_sinks=frozenset({channel})),
                    ("chip",),
                    f"Channel {channel} draws no current, but VOUT does not rise as it would for "
                    "an open string. The chip is probably bad.",
                    "the chip",
                )
            others = [volts for other, volts in voltages.items() if other != string]
            usual = statistics.median(others) if others else board.vout.typical
            found = voltages.get(string, max(self._volts, default=usual))
            extra = (found - usual) / board.vf
            # The short threshold, or the bottom of VOUT's range, can hide how many it really is.
            trips = (board.part.short_thresholds[-1].high + 1) / board.vf
            hidden = max(extra, trips) if extra > 0.4 else -0.6 * board.series
            for leds in (n for n in dict.fromkeys((extra, hidden)) if abs(n) > 0.4):
                state = "too many LEDs" if leds > 0 else "too few LEDs, or some are shorted"
                message = f"The voltage of {where} is wrong. It seems to have {state}."
                assembly = Assembly(strings={string: 1 + leds / board.series})
                yield Guess(assembly, suspect, message, where, string=string)

    def _string_voltages(self) -> dict[int, float]:
        checks, lit = self._evidence.checks, self._evidence.lit
        alone = [n for n, check in checks.items() if check.probe == "string" and len(lit[n]) == 1]
        return {min(lit[n]): checks[n].measured or 0 for n in alone}

    def _output_voltage(self) -> Iterator[Guess]:
        board, highest = self._board, max(self._volts, default=0)
        apart = self._string_voltages().values()
        differ = max(apart, default=0) - min(apart, default=0) > 0.6 * board.vf
        levels = [value for value, _ in self._seen("ovp")][-1:]
        if (
            any(check.probe in ("vout", "string", "current") for check in self._failed.values())
            and highest > board.vin
        ):
            levels.append(highest)  # it is held at the OVP level
            levels += [highest / board.part.ovp_window.low] if board.part.ovp_window.low else []
            extra = (highest - board.vout.typical) / board.vf
            if board.strings * board.chips > 1:
                yield Guess(
                    self._all_strings(1 + extra / board.series),
                    ("leds",),
                    f"VOUT is {highest:.1f} V, not {board.vout.typical:.1f} V. "
                    "Check the number and the type of the LEDs in each string.",
                    "the number of LEDs in each string",
                    is_vague=differ,
                )
        reference = board.part.ovp_reference.typical
        for level in levels:
            factor = (board.ovp.typical - reference) / max(level - reference, 0.1)
            lower, upper = (
                self._looks_like("ovp_lower", factor),
                self._looks_like("ovp_upper", 1 / factor),
            )
            divider = Assembly(components={"ovp_lower": factor})
            guess = Guess(
                divider,
                ("ovp_lower", "ovp_upper"),
                f"The OVP level looks like {level:.1f} V, not {board.ovp.typical:.1f} V. "
                f"Either {lower}, or {upper}.",
                "the OVP divider",
                is_vague=differ or not any(c.probe in OUTPUT_VOLTS for c in self._failed.values()),
            )
            yield guess
            # Just under the LEDs' voltage, the current depends on that voltage to a percent or two.
            if level == highest and 0.1 < (share := statistics.median(self._ratios() or [0])) < 1:
                needed = level * (1 + _LED_SLOPE * (1 - share)) / board.vout.typical
                yield guess._replace(assembly=divider | self._all_strings(needed))
        if highest > board.ovp.high:
            message = f"VOUT reaches {highest:.1f} V, with no OVP. Check that OVP_UPPER is fitted."
            yield Guess(
                Assembly(components={"ovp_upper": OPEN_CIRCUIT}),
                ("ovp_upper",),
                message,
                "that OVP_UPPER is fitted",
            )

    def _frequencies(self) -> Iterator[Guess]:
        board = self._board
        for key, probe in ((board.part.dimming_key, "frequency"), ("rosc", "switching")):
            if key not in board.components:
                continue
            what = "dimming" if probe == "frequency" else "switching"
            for check in [c for c in self._failed.values() if c.probe == probe and c.measured][:1]:
                ratio = (check.measured or 0) / (check.expected or 1)
                message = f"The {what} frequency is {ratio:.3g} times what it should be."
                message += f" {self._looks_like(key, 1 / ratio)}."
                yield Guess(Assembly(components={key: 1 / ratio}), (key,), message, key.upper())
        if "rosc" in board.components:
            message = (
                "The boost cannot carry full current, as if it switched too slowly. Check ROSC."
            )
            for factor in (3, OPEN_CIRCUIT):
                slower = Assembly(components={"rosc": factor})
                yield Guess(slower, ("rosc", "inductor"), message, "ROSC", is_vague=True)
        stopped = any(check.probe == "rating" for check in self._evidence.result.checks)
        if (key := board.part.dimming_key) in board.components and not stopped:
            for factor in (3, 1e3, 1e-3):
                yield Guess(
                    Assembly(components={key: factor}),
                    (key, "chip"),
                    f"The current is wrong only when it is dimmed. Check {key.upper()}, which sets "
                    "the dimming frequency. If it measures right, the chip may be bad.",
                    key.upper(),
                    is_vague=True,
                )

    def _wiring(self) -> Iterator[Guess]:
        board = self._board
        if board.strapping.control != "spi" and not board.part.shared_enable:
            advice = "that the PWM signal reaches the chip's own pin"
            message = f"The LEDs are dark whenever the PWM pin should light them. Check {advice}."
            yield Guess(_without("pwm"), ("pwm",), message, advice)
        if self._volts and max(self._volts) < 1:
            message = "The LEDs are lit, but the sensor sees no VOUT. Close its VBUS jumper."
            yield Guess(_without("vbus"), ("bench",), message, "the sensor's VBUS jumper")
        for name in other_parts(board):
            message = f"The chip behaves as an {name}, not an {board.part.name}. Check its marking."
            yield Guess(Assembly(part=name), ("part",), message, "the chip's marking")
        lit_anyway = {int(c.arguments[0]) for c in self._failed.values() if _is_lit_unasked(c)}
        for first in sorted({n + side for n in lit_anyway for side in (-1, 0)}):
            if first >= 0 and first % board.part.channels + 1 in board.fitted:
                yield Guess(
                    Assembly(bridged=(first, first + 1)),
                    (f"string {first}", f"string {first + 1}"),
                    f"Channels {first} and {first + 1} light together. Look for a solder bridge.",
                    f"for a bridge between channels {first} and {first + 1}",
                )

    def _all_strings(self, factor: float) -> Assembly:
        return Assembly(
            strings=dict.fromkeys(range(self._board.strings * self._board.chips), factor)
        )


def _without(name: str) -> Assembly:
    return Assembly(missing=frozenset({name}))


def _is_lit_unasked(check: Check) -> bool:
    return check.probe == "duty" and not check.expected
