"""What a scenario works with: the driver, the instruments, and the checks that it makes."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from isl976xx_boards import Board
from isl976xx_hil.bench import Bench
from isl976xx_hil.bench.controls import PWM_HERTZ
from isl976xx_hil.bench.instruments.sensor import Reading
from isl976xx_hil.bench.meter import SENSOR, Meter
from isl976xx_hil.captures import Signal
from isl976xx_hil.errors import SkipError
from isl976xx_hil.judge.verdicts import Judge
from isl976xx_hil.results import Check
from isl976xx_sim.chip.parts import behaviour_of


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
        self._meter = Meter(bench)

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
        bench = self.bench
        bench.check_bus()
        self._since = len(bench.stimuli)
        if bench.pwm:
            bench.pwm.frequency = PWM_HERTZ
        self.backlight = bench.kind.reset(bench)
        self._began = len(bench.stimuli)

    def light(self, brightness: float = 1.0) -> None:
        """Light every string, whichever part this is."""
        self.bench.kind.light(self.backlight, brightness)

    def wait(self, seconds: float) -> None:
        """Let time pass."""
        time.sleep(max(0.0, seconds))

    def settle(self) -> None:
        """Wait out the slowest start-up, with soft start, and any fault's time-out."""
        self.wait(self._meter.settling)

    def read(self, register: int) -> int:
        """Read a register, past the driver."""
        return self.bench.read(register)

    def write(self, register: int, value: int) -> None:
        """Write a register, past the driver."""
        self.bench.write(register, value)

    def measure_currents(self, *, steady: bool = False) -> list[Reading]:
        """Settle, then read each chip's LED current in mA. A `steady` one has no PWM on it."""
        return self._meter.currents(steady)

    def capture(self, probes: Sequence[str], seconds: float | None = None) -> list[Signal]:
        """Settle, then take a capture. With PWM from an FT232H, use a duty in quarters."""
        return self._meter.capture(probes, seconds)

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
        count, now = self._meter.moment()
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

    def _titled(self, name: str) -> str:
        return f"{self.scenario}: {name}" if self.scenario and name else self.scenario or name

    def _add(self, check: Check) -> Check:
        self.checks.append(check)
        if self._on_check:
            self._on_check(check)
        return check
