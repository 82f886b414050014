"""The output of a bench supply that feeds VIN."""

import contextlib
import re
import time
from collections.abc import Callable
from typing import NoReturn

from isl976xx_boards import Board, FileError
from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.instruments.supply.dialects import DIALECTS, PLAIN, Flag, Model, recognise
from isl976xx_hil.bench.instruments.supply.link import Link, SilenceError
from isl976xx_hil.bench.instruments.supply.setup import SupplySetup, full_draw, limit_for
from isl976xx_hil.errors import BenchError, Lack, briefly

_STEP = 0.0101  # the coarsest step of a setting, in volts or amperes
_POLL = 0.05  # seconds between two looks at a measurement
_TAKING = 0.5  # seconds for a setting to read back
_LEAVING = 1.0  # seconds for an answer while closing, which no signal can cut short
_TRIES = 4
_NO_READING = 9e37  # SCPI has 9.91E+37 for "not a number", and ±9.9E+37 for an overload
_NUMBER = re.compile(r"\s*(?:[VI]\d )?([-+]?\d+\.?\d*(?:E[-+]?\d+)?)", re.IGNORECASE)


class Supply:
    """Opens with its output off and its current limited, and never touches another output.

    It refuses any voltage above `most`, the highest that the board and its part allow.
    """

    def __init__(self, resource: str, setup: SupplySetup, board: Board, origin: str) -> None:
        self.most = min(board.vin_max, board.part.vin.high)
        self._rating = board.part.ratings["VIN"].volts
        self.limit = setup.limit(board)
        if self.limit < (usual := full_draw(board, board.vin, board.vout.typical)):
            raise FileError(
                f"{origin}: supply.current_limit: expected at least {usual:.2f} A, "
                "which this board can draw at full brightness"
            )
        self._channel = setup.channel or 1
        self._changed = time.perf_counter()
        self._link = Link(resource, setup.baud)
        with contextlib.ExitStack() as failure:
            failure.callback(self._link.close)
            identity = self._link.identify(DIALECTS[setup.dialect] if setup.dialect else None)
            self.description = briefly(re.sub(r"[^ -~]", "", identity))
            model = self._choose_dialect(setup.dialect)
            self._link.write(self._dialect.remote)
            failure.callback(self._link.write, self._dialect.local)
            self._check_channel(model, setup.channel)
            if model and model.outputs > 1:
                self._check_independent(model)
            self._prepare()
            failure.pop_all()

    @property
    def volts_error(self) -> float:
        """The most, in volts, by which a setting or a measurement of up to `most` is off."""
        return self._dialect.volts.at(self.most)

    @property
    def lag(self) -> float:
        """The seconds by which a measurement may trail the output."""
        return self._dialect.lag

    @property
    def highest_safe(self) -> float:
        """The highest setting that keeps VIN within its rating, whatever the supply's error."""
        return min(self.most, self._rating - self.volts_error)

    def current_error(self, milliamps: float) -> float:
        """The most, in mA, by which this measurement is off."""
        return 1000 * self._dialect.amperes.at(milliamps / 1000)

    def lack_for(self, amperes: float) -> Lack | None:
        """What is lacking, if the current limit is too low for this draw."""
        return lacks.current_limit(limit_for(amperes)) if amperes > self.limit else None

    def set(self, volts: float) -> None:
        """Put out this voltage. The output comes on only after the setting has read back."""
        if not 0 <= volts <= self.most:
            raise ValueError(f"{volts:g} V is outside this board's 0 to {self.most:g} V")
        self._select()
        self._set_volts(volts)
        if not self._dialect.one_switch:
            self._switch(True)

    def off(self) -> None:
        """Switch the output off, or set it to 0 V where its switch is the other outputs' too."""
        self._select()
        if self._dialect.one_switch:
            self._set_volts(0)
        else:
            self._switch(False)

    def reach(self, volts: float, seconds: float) -> bool:
        """Whether the output gets to this voltage within `seconds`. Returns as soon as it does.

        The time that a measurement lags is allowed on top. Raises `BenchError` if the current limit
        is what holds the voltage down.
        """
        dialect = self._dialect
        allowed = 2 * dialect.volts.at(volts)  # for the setting, and again for the measurement
        self._select()
        if _within(
            seconds + dialect.lag,
            lambda: abs(self._number(dialect.measure_volts) - volts) <= allowed,
        ):
            return True
        amperes = self._number(dialect.measure_current)
        if amperes >= self.limit - 2 * dialect.amperes.at(self.limit):
            raise BenchError(
                f"The supply is at its limit of {self.limit:g} A, and does not reach {volts:g} V: "
                "look for a short on VIN or too much LED current, before you raise current_limit "
                "under [supply]."
            )
        return False

    def volts(self) -> float:
        """The measured voltage, from after the last setting."""
        time.sleep(max(0.0, self._changed + self.lag - time.perf_counter()))
        self._select()
        return self._number(self._dialect.measure_volts)

    def milliamps(self) -> float:
        """The measured current, from after this call began."""
        time.sleep(self.lag)
        self._select()
        return 1000 * self._number(self._dialect.measure_current)

    def close(self) -> None:
        """Switch off, hand the front panel back, and let go."""
        self._link.timeout = _LEAVING
        with contextlib.closing(self._link):
            try:
                self.off()
            except SilenceError:
                if self._selects:  # it may still obey, although it did not confirm the selection
                    off = self._dialect.set_volts if self._dialect.one_switch else self._dialect.off
                    self._link.write(off.format(n=self._channel, value=0))
                raise
            self._link.write(self._dialect.local)

    def _choose_dialect(self, key: str | None) -> Model | None:
        name, model = recognise(self.description)
        if key and key != name:
            if model and model.outputs > 1:
                self._refuse(f'speaks "{name}", not "{key}": correct dialect under [supply]')
            # A model that is not in the table may have as many outputs as any of its family.
            model = max(DIALECTS[key].models, key=lambda each: each.outputs, default=None)
        self._dialect = DIALECTS[key or name]
        self._link.speak(self._dialect)
        return model

    def _check_channel(self, model: Model | None, channel: int | None) -> None:
        if model:
            several, most = model.outputs > 1, model.outputs
        else:
            several = bool(_NUMBER.match(self._link.try_query("INST:NSEL?") or ""))
            most = self._channel if several else 1
            self._link.write("*CLS")
        if several and not channel:
            self._refuse(
                f"{'has' if model else 'may have'} several outputs: name the one that feeds VIN "
                "with channel under [supply], counting from 1"
            )
        if self._channel > most:
            self._refuse(
                f"has no output {channel} that can be set: correct channel under [supply]"
                + ("" if model else f', or name a dialect other than "{PLAIN}"')
            )
        self._selects = several and self._dialect.selects

    def _check_independent(self, model: Model) -> None:
        """Refuse a state in which a command to our output would act on another."""
        if model.tracking and self._has(model.tracking):
            self._refuse("has its outputs tracking one another: make them independent")
        if self._dialect.master:
            master, armed = self._dialect.master
            if self._has(master):
                return
            for other in range(1, model.outputs + 1):
                self._select(other)
                if other != self._channel and self._has(armed):
                    self._refuse(
                        f"would switch output {other} on along with output {self._channel}: "
                        "deselect that output, or switch the master output on"
                    )

    def _prepare(self) -> None:
        dialect = self._dialect
        self.off()
        if dialect.two_ranges and self._number("VOLT? MAX") < self.most:
            self._link.write("VOLT:RANG HIGH")
        self._setting(
            dialect.set_limit,
            dialect.get_limit,
            self.limit,
            f"a limit of {self.limit:g} A on output {self._channel}: "
            "check its range, or set current_limit under [supply]",
        )
        if dialect.one_switch and not self._is_on():
            self._refuse(
                f"has one switch for all its outputs: output {self._channel} is now at 0 V, "
                "so switch them on by hand"
            )

    def _select(self, channel: int | None = None) -> None:
        """Each time, since a hand or another program may have selected another output."""
        if self._selects:
            channel = channel or self._channel
            self._link.write(f"INST:NSEL {channel}")
            if self._number("INST:NSEL?") != channel:
                self._refuse(f"did not select output {channel}: check channel under [supply]")

    def _set_volts(self, volts: float) -> None:
        advice = f"{volts:g} V on output {self._channel}: check its range"
        self._setting(self._dialect.set_volts, self._dialect.get_volts, volts, advice)
        self._changed = time.perf_counter()

    def _setting(self, command: str, query: str, value: float, advice: str) -> None:
        """Reading it back is the one test of a setting that every dialect has."""
        self._link.write(command.format(n=self._channel, value=value))
        if not _within(_TAKING, lambda: abs(self._number(query) - value) <= _STEP):
            self._refuse(f"refused {advice}")

    def _switch(self, on: bool) -> None:
        self._link.write((self._dialect.on if on else self._dialect.off).format(n=self._channel))
        if not _within(_TAKING, lambda: self._is_on() == on):
            advice = "on: look for a tripped protection" if on else "off: switch it off by hand"
            self._refuse(f"did not switch output {self._channel} {advice}")
        self._changed = time.perf_counter()

    def _is_on(self) -> bool:
        flag = self._dialect.is_on
        return self._flag(flag, self._link.query(flag.query.format(n=self._channel)))

    def _has(self, flag: Flag) -> bool:
        """A supply that does not know the query does not have the feature."""
        answer = self._link.try_query(flag.query.format(n=self._channel))
        return answer is not None and self._flag(flag, answer)

    def _flag(self, flag: Flag, answer: str) -> bool:
        try:
            return flag.read(answer, self._channel)
        except ValueError:
            self._misunderstood(flag.query, answer)

    def _number(self, query: str) -> float:
        asked = query.format(n=self._channel)
        for _ in range(_TRIES):
            answer = self._link.query(asked)
            if not (match := _NUMBER.match(answer)):
                self._misunderstood(query, answer)
            if abs(value := float(match[1])) < _NO_READING:
                return value
            time.sleep(max(_POLL, self.lag))
        self._refuse(f"has no reading for {asked}, and answers {briefly(answer)}: check its range")

    def _misunderstood(self, query: str, answer: str) -> NoReturn:
        self._refuse(
            f"answered {briefly(answer)!r} to {query.format(n=self._channel)}: "
            "check dialect under [supply], and that its output is off"
        )

    def _refuse(self, problem: str) -> NoReturn:
        raise BenchError(f"The supply ({self.description}) {problem}.")


def _within(seconds: float, done: Callable[[], bool]) -> bool:
    end = time.perf_counter() + seconds
    while not done():
        if time.perf_counter() >= end:
            return False
        time.sleep(_POLL)
    return True
