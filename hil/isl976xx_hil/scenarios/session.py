"""What a scenario works with: the driver, the instruments, and the checks that it makes."""

import contextlib
import re
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from isl976xx_boards import Board
from isl976xx_hil.bench import Bench, lacks
from isl976xx_hil.bench.controls import PWM_HERTZ
from isl976xx_hil.bench.instruments.sensor import Measurement
from isl976xx_hil.bench.meter import Meter
from isl976xx_hil.bench.safety import lowest_vin_with_pins_high, resets_safely
from isl976xx_hil.captures import Signal
from isl976xx_hil.errors import Lack, SkipError, require
from isl976xx_hil.judge.limits import OWN
from isl976xx_hil.judge.verdicts import Ledger
from isl976xx_hil.results import Check
from isl976xx_hil.results.arguments import Between, Current, OnChip, Register
from isl976xx_hil.scenarios.guard import Guard
from isl976xx_sim.chip import behaviour_of

if TYPE_CHECKING:
    from isl976xx.isl97673 import ISL97673
    from isl976xx.isl97686 import ISL97686

    class Backlight(ISL97673, ISL97686):
        """The board decides which driver it is, so an editor is offered the members of all."""


class Session:
    """A board under test. `backlight` is its driver, and `checks` has the checks so far.

    Each ``check_`` method measures, holds the result against the reference and against `asked`,
    and returns the `Check`. `name` says what was done.
    """

    backlight: "Backlight"

    def __init__(self, bench: Bench, on_check: Callable[[Check], None] | None = None) -> None:
        self.bench = bench
        self.meter = Meter(bench, lambda *measured: self.guard.watch_currents(*measured))
        self.scenario = self.scenario_label = ""
        self.model = behaviour_of(bench.board)
        self._ledger = Ledger(bench.board, bench.stimuli, self._tell_of)
        self.guard: Guard = Guard(bench, self.meter, self._ledger)
        self._on_check = on_check
        self.checks = self._ledger.checks

    @property
    def board(self) -> Board:
        """The board, with the readings of the open questions that are known so far."""
        return self._ledger.judge.board

    @property
    def channel_current(self) -> float:
        """Typical mA of one channel at full brightness."""
        return self.board.full_current().typical * 1000

    @property
    def full_current(self) -> float:
        """Typical mA of all the strings of one chip at full brightness."""
        return self.channel_current * len(self.board.fitted)

    @property
    def vin(self) -> float:
        """Volts on VIN. Setting it sets the supply until the next `start`, and waits for it.

        The most is the board's `vin_max`. Below `vin_min`, the bench file must allow a brown-out.
        """
        return self.bench.vin

    @vin.setter
    def vin(self, volts: float) -> None:
        bench, board = self.bench, self.board
        if not (supply := bench.supply):
            raise SkipError(*lacks.SUPPLY)
        least = lowest_vin_with_pins_high(board)
        most = supply.highest_safe
        if not least <= volts <= most:
            raise ValueError(f"vin must be {least:g} to {most:g} V on this board, not {volts:g}")
        if volts < board.vin_min:
            require(bench.file.allow_brownout, lacks.BROWNOUT)
            require(bench.kind.clears_faults(bench), lacks.CLEARING)  # strings may starve
            resets = volts < board.part.uvlo.high + supply.volts_error
            require(not resets or resets_safely(board), lacks.SAFE_RESET)
        self._move_vin(volts)

    def relay(self, name: str) -> contextlib.AbstractContextManager[object]:
        """Work the relay "open" or "short", until its ``with`` block ends, or `start`."""
        bench = self.bench
        if name not in lacks.RELAYS:
            raise ValueError(f"{name!r} is not a relay; expected one of {', '.join(lacks.RELAYS)}")
        require(name in bench.file.relays, lacks.RELAYS[name])
        require(bench.file.allow_faults, lacks.FAULTS)
        require(bench.kind.clears_faults(bench), lacks.CLEARING)
        if bench.acting_relays:  # an open string would put the OVP level across a bridged one
            raise ValueError("work one relay at a time: use with s.relay(...)")
        bench.relay(name, True)
        release = contextlib.ExitStack()
        release.callback(bench.release_relays)
        return release

    def start(self) -> None:
        """Bring the board to a known state: dark, usual VIN, relays released, a new driver.

        The first call lights it in steps, to see that its LEDs are within their rating.
        """
        bench = self.bench
        bench.release_relays()
        if bench.vin != self.board.vin:
            self._move_vin(self.board.vin)
        bench.check_bus()
        if bench.pwm:
            bench.pwm.frequency = PWM_HERTZ
        self.guard.first_light()
        with self._ledger.starting():
            self.backlight = bench.kind.reset(bench)

    def light(self, brightness: float = 1.0) -> None:
        """Light every string, whichever part this is. `brightness` is 0.0 to 1.0."""
        self.bench.kind.light(self.backlight, brightness)

    def wait(self, seconds: float) -> None:
        """Let time pass."""
        time.sleep(max(0.0, seconds))

    def settle(self) -> None:
        """Wait out the slowest start-up, with soft start, and any fault's time-out."""
        self.wait(self.meter.waits.anything)

    def read(self, register: int) -> int:
        """Read a register, past the driver."""
        self._require_registers()
        return self.bench.read(register)

    def write(self, register: int, value: int) -> None:
        """Write a register, past the driver."""
        self._require_registers()
        self.bench.write(register, value)

    def measure_currents(
        self,
        *,
        steady: bool = False,
        about: float | None = None,
        stepped: bool = False,
        _strings: int = 0,
    ) -> list[Measurement]:
        """Settle, then read each chip's LED current in mA, to 1% or a fifth of a count.

        :param steady: it has no PWM on it
        :param about: the mA that are expected, which sets the averaging time
        :param stepped: the board was lit and settled, and has only been given another level
        """
        share = 0.25 if about is None else min(1.0, abs(about) / self.full_current)
        within = max(0.2 / self.board.part.dimming_steps, 0.01 * share)
        within = min(within, 1e-4) if steady else within  # that costs little with no PWM
        return self.meter.currents(
            steady=steady, share=share, within=within, stepped=stepped, strings=_strings
        )

    def capture(self, probes: Sequence[str], seconds: float | None = None) -> list[Signal]:
        """Settle, then take a capture. With PWM from an FT232H, use a duty in quarters."""
        return self.meter.capture(probes, seconds)

    def capture_channels(self, *, _lit: bool = False) -> dict[int, Signal]:
        """A capture of each channel that has both a string and a probe."""
        if not self.bench.analyser:
            raise SkipError(*lacks.ANALYSER)
        board = self.board
        probes = self.bench.analyser.setup.channels[: board.chips * board.part.channels]
        fitted = {n: p for n, p in enumerate(probes) if n % board.part.channels in board.fitted}
        signals = self.meter.steady_capture(list(fitted.values()), lit=_lit)
        return dict(zip(fitted, signals, strict=True))

    def check_current(
        self,
        name: str,
        asked: float | None = None,
        *,
        counts: float = 0.5,
        chip: int = 0,
        **more: Any,
    ) -> Check:
        """The total LED current of a chip, in mA.

        `counts` is the error of linearity that is allowed, in steps of the dimming. Give 0 for
        full brightness.
        """
        try:
            measured = self.measure_currents(steady=not counts, about=asked)
        except SkipError as error:
            return self.lacks(name, error.lack, more.get("question", ""))
        return self.check_reading(name, measured, asked, counts=counts, chip=chip, **more)

    def check_reading(
        self,
        name: str,
        readings: list[Measurement],
        asked: float | None,
        *,
        counts: float,
        chip: int,
        **more: Any,
    ) -> Check:
        """As `check_current`, for what `measure_currents` has just returned."""
        if chip >= len(readings):
            return self.lacks(name, lacks.sensors_from(len(readings), self.board.chips))
        value, error, gain_error = readings[chip]
        arguments = Current(chip, counts, *self.meter.probes_on(chip))
        return self.check(name, "current", value, arguments, asked, error + gain_error, **more)

    def check_vout(self, name: str, chip: int = 0, **more: Any) -> Check:
        """VOUT, in volts, with every string at full current."""
        sensors = self.bench.sensors
        if chip >= len(sensors):
            return self.lacks(name, lacks.sensors_from(len(sensors), self.board.chips))
        self.meter.settle()
        value, error, gain_error = sensors[chip].vout()
        return self.check(name, "vout", value, OnChip(chip), error=error + gain_error, **more)

    def check_register(
        self,
        name: str,
        register: int,
        asked: int | None = None,
        mask: int | None = None,
        **more: Any,
    ) -> Check:
        """The bits of a register that are in `mask`, or else those that are not reserved."""
        if mask is None:
            mask = self.model.defined_bits(register)
            asked = asked and asked & mask
        more = {"basis": f"{self.board.part.datasheet}, register 0x{register:02X}"} | more
        value = self.read(register) & mask
        return self.check(name, "register", value, Register(register, mask), asked, **more)

    def check_range(
        self, name: str, value: float, low: float, high: float, unit: str = ""
    ) -> Check:
        """A measurement of your own, such as a lux meter's, against limits of your own."""
        if not (abs(value) <= 1e30 and -1e30 <= low <= high <= 1e30):
            raise ValueError(f"{name}: each number must be within ±1e30, and low at most high")
        limits = Between(float(low), float(high))
        return self.check(name, "range", float(value), limits, unit=unit, basis=OWN)

    def check(
        self,
        name: str,
        probe: str,
        measured: float,
        arguments: tuple[float, ...] = (),
        asked: float | None = None,
        error: float = 0.0,
        *,
        combined: bool = False,
        coarse: Lack | None = None,
        label: str = "",
        **more: Any,
    ) -> Check:
        """Any kind of observation that `judge.observations` has, named by `probe`.

        One that is `combined` from several measurements is shown with its scenario's traffic.
        One that is too `coarse` to show a fault can fail, but is skipped where it would pass.
        A `label` is shown in place of the scenario and the name.
        """
        label = label or self._labelled(name)
        if probe != "range":  # a user's own name may mean another kind of channel
            label = re.sub(r"channel (\d+)", lambda n: self.board.part.pin_name(int(n[1])), label)
        check = Check(
            name=self._titled(name),
            label=label,
            scenario=self.scenario,
            probe=probe,
            arguments=arguments,
            measured=measured + 0,
            asked=asked if asked is None else asked + 0,
            error=error,
            **more,
        )
        judged = self._ledger.judged(check, *self.meter.moment(), combined=combined)
        if coarse and judged.verdict != "fail":
            return self.lacks(name, coarse)
        self._ledger.add(judged)
        return self.checks[-1]

    def skip(self, name: str, needs: str, question: str = "") -> Check:
        """Note that a check could not be made, and what it would take."""
        return self.lacks(name, Lack(needs), question)

    def lacks(self, name: str, lack: Lack, question: str = "") -> Check:
        """As `skip`, with what went unseen, which the verdict's line then names."""
        check = Check(
            name=self._titled(name),
            label=self._labelled(name),
            scenario=self.scenario,
            needs=lack.needs,
            unseen=lack.unseen,
            question=question,
        )
        self._ledger.add(check)
        return check

    def _tell_of(self, check: Check) -> None:
        try:
            if self._on_check:
                self._on_check(check)
        finally:
            self.guard.watch_vout(self._ledger.by_the_model[-1])

    def _move_vin(self, volts: float) -> None:
        require(self.bench.set_vin(volts), lacks.supply_reaching(volts))
        self.bench.wait_to_wake()

    def _require_registers(self) -> None:
        if self.bench.kind.bus != "i2c":
            raise ValueError(f"the {self.board.part.name} of this board has no registers to reach")

    def _titled(self, name: str) -> str:
        return ": ".join(filter(None, (self.scenario, name)))

    def _labelled(self, name: str) -> str:
        return ": ".join(filter(None, (self.scenario_label, name))) if self.scenario_label else ""
