"""What a scenario works with: the driver, the instruments, and the checks that it makes."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from isl976xx_boards import Board
from isl976xx_hil.bench.bench import ADDRESS, PWM_HERTZ, SHUTDOWN, Bench
from isl976xx_hil.bench.drivers import make_driver
from isl976xx_hil.bench.instruments.sensor import Reading
from isl976xx_hil.captures import Signal
from isl976xx_hil.errors import SkipError
from isl976xx_hil.judge.verdicts import Judge
from isl976xx_hil.results import Check
from isl976xx_sim.chip.parts import behaviour_of

SENSOR = "a current sensor (INA228)"
ANALYSER = "a logic analyser (sigrok-cli)"
_SPARE = 0.08  # seconds of PWM beyond a measurement, for the USB traffic around it
_CAPTURE = 5.0  # seconds of PWM in which sigrok-cli must start, capture and end


class Session:
    """A board under test. `backlight` is its driver.

    Each ``check_`` method measures, holds the result against the reference and against `asked`,
    and returns the `Check`. `name` says what was done.
    """

    def __init__(self, bench: Bench, on_check: Callable[[Check], None] | None = None) -> None:
        self.bench = bench
        self.checks: list[Check] = []
        self.scenario = ""
        self.backlight: Any = None
        self.model = behaviour_of(bench.board)
        self._judge = Judge(bench.board, bench.stimuli)
        self._on_check = on_check
        self._since = self._began = 0
        self._moment: tuple[int, float] | None = None
        self._period = 1 / bench.slowest_pwm

    @property
    def board(self) -> Board:
        """The board, with the readings of the open questions that are known so far."""
        return self._judge.board

    @property
    def channel_current(self) -> float:
        """Typical mA of one channel at full brightness."""
        return self.board.full_current().typical * 1000

    @property
    def full_current(self) -> float:
        """Typical mA of all the strings of one chip at full brightness."""
        return self.channel_current * len(self.board.fitted)

    def start(self) -> None:
        """Bring the board to a known state, dark, with a new driver."""
        bench, board = self.bench, self.board
        bench.check_bus()
        self._since = len(bench.stimuli)
        if bench.pwm:
            bench.pwm.frequency = PWM_HERTZ
        if board.strapping.control == "i2c":
            bench.wake()
            self.write(0x01, 0x04)
            for register in sorted(self.model.registers.keys() - {0x01}, reverse=True):
                self.write(register, self.model.registers[register].default)
            self.write(0x02, 0)
        else:
            if bench.pwm:
                bench.pwm.duty_cycle = 0
            bench.set_enable(False)  # the one way to clear what these parts have latched
            self.wait(SHUTDOWN)
        self.backlight = make_driver(bench)
        if board.strapping.control == "i2c":
            self.backlight.channels = board.fitted
            if board.switching_frequency:
                self.backlight.switching_frequency = round(board.switching_frequency)
        self._began = len(bench.stimuli)

    def light(self, brightness: float = 1.0) -> None:
        """Light every string, whichever part this is."""
        light = self.backlight
        light.brightness = brightness
        if self.board.strapping.control == "spi":
            light.fill(1023)
        light.enabled = True  # on a chain, this shows the levels

    def wait(self, seconds: float) -> None:
        """Let time pass."""
        time.sleep(max(0.0, seconds))

    def settle(self) -> None:
        """Wait out the slowest start-up, with soft start, and any fault's time-out."""
        self.wait(self._settling)

    def read(self, register: int) -> int:
        """Read a register, past the driver."""
        return self.bench.read(register)

    def write(self, register: int, value: int) -> None:
        """Write a register, past the driver."""
        self.bench.i2c(ADDRESS, bytes([register, value]), 0)

    def measure_currents(self, *, steady: bool = False) -> list[Reading]:
        """Settle, then read each chip's LED current in mA. A `steady` one has no PWM on it."""
        sensors = self.bench.sensors
        if not sensors:
            raise SkipError(SENSOR)
        with self._pwm(self._settling):
            for sensor in sensors:
                sensor.start_current()
            window = sensors[0].window * 1.01
            self._hold(window, window)
            return [sensor.current(steady) for sensor in sensors]

    def capture(self, probes: Sequence[str], seconds: float | None = None) -> list[Signal]:
        """Settle, then take a capture. With PWM from an FT232H, use a duty in quarters."""
        if not self.bench.analyser:
            raise SkipError(ANALYSER)
        with self._pwm(self._settling):
            self._hold(0, _CAPTURE)
            return self.bench.analyser.capture(probes, seconds or 2.5 * self._period)

    def capture_channels(self) -> dict[int, Signal]:
        """A capture of each channel that has both a string and a probe."""
        assert self.bench.analyser
        board = self.board
        probes = self.bench.analyser.setup.channels[: board.chips * board.part.channels]
        signals = enumerate(self.capture(probes))
        return {n: signal for n, signal in signals if n % board.part.channels in board.fitted}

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
            readings = self.measure_currents(steady=not counts)
        except SkipError as lack:
            return self.skip(name, str(lack), more.get("question", ""))
        return self.check_reading(name, readings, asked, counts=counts, chip=chip, **more)

    def check_reading(
        self,
        name: str,
        readings: list[Reading],
        asked: float | None,
        *,
        counts: float,
        chip: int,
        **more: Any,
    ) -> Check:
        """As `check_current`, for what `measure_currents` has just returned."""
        if chip >= len(readings):
            return self.skip(name, f"{SENSOR} on chip {chip}")
        value, error, gain_error = readings[chip]
        return self.check(name, "current", value, (chip, counts), asked, error + gain_error, **more)

    def check_vout(self, name: str, chip: int = 0) -> Check:
        """VOUT, with every string at full current."""
        if chip >= len(self.bench.sensors):
            return self.skip(name, SENSOR)
        self.settle()
        value, error, gain_error = self.bench.sensors[chip].vout()
        return self.check(name, "vout", value, (chip,), None, error + gain_error)

    def check_register(
        self, name: str, register: int, asked: int | None = None, mask: int = 0xFF, **more: Any
    ) -> Check:
        """The bits of a register that are in `mask`."""
        more = {"basis": f"{self.board.part.datasheet}, register 0x{register:02X}"} | more
        value = self.read(register) & mask
        return self.check(name, "register", value, (register, mask), asked, **more)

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
        **more: Any,
    ) -> Check:
        """Any kind of observation that `judge.observations` has.

        One that is `combined` from several measurements is shown with its scenario's traffic.
        """
        count, now = len(self.bench.stimuli), self.bench.time
        if self._moment and self._moment[0] == count - 1:  # since then, only a burst has ended
            count, now = self._moment
        since = self._since
        if combined:
            since = self._began
        elif since >= count:  # nothing has been done since the last check
            since = self.checks[-1].since if self.checks else 0
        check = Check(
            name=self._titled(name),
            scenario=self.scenario,
            probe=probe,
            arguments=arguments,
            measured=measured + 0,
            asked=asked if asked is None else asked + 0,
            error=error,
            time=round(now, 7),
            since=since,
            after=count,
            **more,
        )
        self._since = count
        return self._add(self._judge.judge(check))

    def skip(self, name: str, needs: str, question: str = "") -> Check:
        """Note that a check could not be made, and what it would take."""
        name = self._titled(name)
        return self._add(Check(name=name, scenario=self.scenario, needs=needs, question=question))

    @property
    def _settling(self) -> float:
        return max(0.15, 12 * self._period)

    def _titled(self, name: str) -> str:
        return f"{self.scenario}: {name}" if self.scenario and name else self.scenario or name

    def _add(self, check: Check) -> Check:
        self.checks.append(check)
        if self._on_check:
            self._on_check(check)
        return check

    def _hold(self, seconds: float, pwm_for: float) -> None:
        end = self.bench.time + seconds
        if self.bench.source:
            self.bench.source.sustain(pwm_for + _SPARE)
        self.wait(end - self.bench.time)

    @contextlib.contextmanager
    def _pwm(self, settle: float) -> Iterator[None]:
        """Keeps the PWM source going around a measurement."""
        bench = self.bench
        self._hold(settle, settle)
        yield
        count, now = len(bench.stimuli), bench.time
        unbroken = bench.source.finish() if bench.source else True
        self._moment = (count, now) if len(bench.stimuli) > count else None
        if not unbroken:
            raise SkipError("a PWM source that runs by itself: this host fell behind the burst")
