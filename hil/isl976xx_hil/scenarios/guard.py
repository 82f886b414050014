"""Keeps a board that was built wrongly within its ratings, whatever is being tested.

The first light is dim, and rises in steps. From then on, every measurement is looked at.
"""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from isl976xx_hil.bench import Bench
from isl976xx_hil.bench.instruments.sensor import Measurement, clips
from isl976xx_hil.bench.instruments.supply.setup import full_draw
from isl976xx_hil.bench.instruments.supply.supply import Supply
from isl976xx_hil.bench.meter import Meter
from isl976xx_hil.bench.safety import most_good_current
from isl976xx_hil.errors import RatingError
from isl976xx_hil.judge.causes.facts import DIMS
from isl976xx_hil.judge.limits import LEAST_EFFICIENCY
from isl976xx_hil.judge.observations import OUTPUT_VOLTS, highest_vout
from isl976xx_hil.judge.verdicts import Ledger
from isl976xx_hil.results import RATINGS, Check
from isl976xx_hil.results.arguments import Current, OnChip, Rating

# Of full current. A tenth of the right RSET is still safe at the first. Each dim level is a single
# bit, so that a chain whose frame is not the assumed one lights at half of full current at most.
_FIRST, _THEN = 1 / 16, (1 / 4, 1.0)
_THEN_BY_SUPPLY = (1 / 4, 1 / 2)  # its measurements take too long to risk full current
# The share of full current by which a good chip's dim level may be too high. It is four times the
# offset that the plan allows, since no limit of the user's can overrule a stop.
_DIM_ERROR = 0.02
_QUICK, _CLOSE = 0.1, 0.01  # the shares of a measurement that its averaging may leave as error


class Guard:
    """At a current or a voltage above its rating, it darkens the board and raises `RatingError`."""

    def __init__(self, bench: Bench, meter: Meter, ledger: Ledger) -> None:
        self._bench, self._meter, self._ledger = bench, meter, ledger
        self._board = bench.board_as_filed
        self._approached = False
        self._dim: Callable[[float], float] | None = None  # sets the level of the first light
        self.reason = ""  # why it has stopped the run

    def first_light(self) -> None:
        """Raise the LEDs to full current, if each step shows that to be safe. It is done once."""
        bench, board = self._bench, self._board
        if self._approached or not (bench.sensors or bench.supply):
            return
        selects = "csel" in bench.file.pins and "rset2" in board.components
        for current_level in (1, 2) if selects else (1,):
            light = bench.kind.reset(bench)
            if selects:
                light.current_level = current_level
            if bench.supply and len(bench.sensors) < board.chips:
                self._approach_by_supply(light, bench.supply)
            if bench.sensors:
                self._approach_by_sensors(light)
        self._approached = True

    def look(
        self, share: float, *, strings: int = 0, steady: bool = False, stepped: bool = False
    ) -> None:
        """Measure LEDs that are lit at up to this share of full current, and scale that up.

        `strings` is how many of a chip's are switched on, if not all.
        """

        def measure(error: float) -> list[Measurement]:
            return self._meter.currents(
                steady=steady or share == 1,
                share=share,
                within=error * share,
                stepped=stepped,
                strings=strings,
            )

        measurements = measure(_QUICK)
        is_safe = all(abs(each.value) + each.error < self._rating(strings) for each in measurements)
        if is_safe and any(self._exceeds(each, share, strings) for each in measurements):
            measurements = measure(_CLOSE)  # a board that dims too slowly can fool a short window
        for chip, measurement in enumerate(measurements):
            if self._exceeds(measurement, share, strings):
                self._stop_at(chip, measurement, share, strings)

    def watch_currents(self, measurements: Sequence[Measurement], strings: int) -> None:
        """Look at each chip's LED current, as it was just measured."""
        for chip, measurement in enumerate(measurements):
            if clips(self._bench.sensors[chip], measurement) or self._exceeds(
                measurement, 1, strings
            ):
                self._stop_at(chip, measurement, 1, strings)

    def watch_one_string(self, measurement: Measurement, share: float) -> None:
        """Look at the current of one of the first chip's strings, at up to this share of full."""
        if self._exceeds(measurement, share, 1):
            self._stop_at(0, measurement, share, 1)

    def watch_vout(self, check: Check) -> None:
        """Look at a check that has just been made."""
        rating = self._board.part.vout_max.high
        if (
            check.verdict == "fail"
            and check.probe in OUTPUT_VOLTS
            and (check.measured or 0) > rating
        ):
            self._stop(f"Stopped, since VOUT can go above its rating of {rating:g} V.")

    def _approach_by_sensors(self, light: Any) -> None:
        kind = self._bench.kind
        self._dim = lambda share: kind.approach(light, share)
        self.look(self._dim(_FIRST), steady=kind.has_dc_level)
        self._dim = None
        self._look_at_vout()
        for share in _THEN:
            self.look(kind.approach(light, share), steady=kind.has_dc_level, stepped=True)

    def _approach_by_supply(self, light: Any, supply: Supply) -> None:
        """This is coarse, since the boost's efficiency and the LEDs' voltage are not measured."""
        board = self._board
        good = 1000 * full_draw(board, board.vin, highest_vout(board), LEAST_EFFICIENCY)
        rated = 1000 * board.max_current * board.strings * board.chips * board.vout.low / board.vin
        most = max(good, rated)
        idle = supply.milliamps() + 1000 * board.chips * board.quiescent.high
        for step in (_FIRST, *_THEN_BY_SUPPLY):
            share = self._bench.kind.approach(light, step)
            drawn = self._meter.with_pwm_for(supply.lag, supply.milliamps)
            at_least = (drawn - supply.current_error(drawn) - idle - _DIM_ERROR * good) / share
            if at_least > most:
                self._stop(
                    f"Stopped, since the board would take at least {at_least:.0f} mA from the "
                    f"supply at full brightness. A good one takes at most {good:.0f} mA.",
                    self._check(
                        "supply current at full brightness", "rating", at_least, Rating(most)
                    ),
                )

    def _rating(self, strings: int) -> float:
        """The mA of so many strings. Several are measured together, and one may carry the most."""
        board, strings = self._board, strings or self._board.strings
        return 1000 * board.max_current * strings / (board.part.matching.high if strings > 1 else 1)

    def _exceeds(self, measurement: Measurement, share: float, strings: int) -> bool:
        """A board may be designed right up to its rating, and a good one is never stopped."""
        good = most_good_current(self._board, strings)
        milliamps, error = abs(measurement.value), measurement.error + measurement.gain_error
        if share == 1:
            return milliamps > max(self._rating(strings), good + error)
        return (milliamps - error - _DIM_ERROR * good) / share > max(self._rating(strings), good)

    def _stop_at(self, chip: int, measurement: Measurement, share: float, strings: int) -> NoReturn:
        board, milliamps = self._board, abs(measurement.value)
        where = f" of chip {chip}" if board.chips > 1 else ""
        rating, name = self._rating(strings), f"LED current{where}"
        who = f"the LEDs{where}" + (", with one string switched on," if strings == 1 else "")
        rated = f"Each string is rated for {1000 * board.max_current:g} mA."
        if clips(self._bench.sensors[chip], measurement):
            rating = min(rating, 0.999 * milliamps)
            seen = f"{who} take at least {milliamps:.0f} mA, which is the sensor's full scale"
        elif share == 1:
            seen = f"{who} take {milliamps:.0f} mA"
        else:
            seen = f"{who} would take about {milliamps / share:.0f} mA at full brightness"
        measured = [self._current(f"{name}, as it was measured", chip, measurement)]
        at_full = self._check(
            f"{name} at full brightness", "rating", milliamps / share, Rating(rating)
        )
        if self._dim and not self._exceeds(measurement, 1, strings):
            # Half of that level is safer still, and shows whether the current dims at all.
            lower = self._meter.currents(steady=False, share=self._dim(share / 2), within=0.005)
            measured.append(self._current(f"{name}, at half that level", chip, lower[chip]))
            if lower[chip].value > DIMS * milliamps:
                seen = f"{who} take {milliamps:.3g} mA at a dim level, and dimming hardly lowers it"
        self._stop(f"Stopped, since {seen}. {rated}", at_full, *measured)

    def _current(self, name: str, chip: int, measurement: Measurement) -> Check:
        value, error, gain_error = measurement
        arguments = Current(chip, 1, *self._meter.probes_on(chip))
        return self._check(name, "current", value, arguments, error + gain_error)

    def _look_at_vout(self) -> None:
        for chip, sensor in enumerate(self._bench.sensors):
            volts, error, gain_error = sensor.vout()
            if volts > self._board.part.vout_max.high:
                name = f"VOUT of chip {chip}" if self._board.chips > 1 else "VOUT"
                self._ledger.add(
                    self._check(name, "string", volts, OnChip(chip), error + gain_error)
                )

    def _check(
        self, name: str, kind: str, value: float, arguments: tuple[float, ...], error: float = 0
    ) -> Check:
        check = Check(
            name=f"{RATINGS}: {name}",
            scenario=RATINGS,
            probe=kind,
            arguments=arguments,
            measured=value,
            error=error,
        )
        return self._ledger.judged(check, *self._meter.moment(), combined=False)

    def _stop(self, reason: str, *checks: Check) -> NoReturn:
        self._bench.kind.darken(self._bench)
        self.reason = reason
        try:
            self._ledger.add(*checks)
        finally:  # whatever their listener raises at a failure
            raise RatingError(reason)
