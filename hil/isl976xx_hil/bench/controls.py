"""What can be done to a board on its bench. Each stimulus is logged, for the reference."""

import contextlib
import functools
import time
from collections.abc import Iterator
from typing import Unpack

from isl976xx_boards import Board
from isl976xx_hil.bench import lacks
from isl976xx_hil.bench.adapters import Adapter, PwmSource
from isl976xx_hil.bench.adapters.frames import Frame, FrameRun
from isl976xx_hil.bench.adapters.ft232h import FT232H
from isl976xx_hil.bench.file import BenchFile
from isl976xx_hil.bench.instruments.analyser import Analyser
from isl976xx_hil.bench.instruments.sensor import Sensor
from isl976xx_hil.bench.instruments.supply.supply import Supply
from isl976xx_hil.bench.links import PinLink, PwmLink
from isl976xx_hil.bench.safety import lowest_vin_with_pins_high, suits
from isl976xx_hil.errors import NackError, SkipError
from isl976xx_hil.judge.limits import limit
from isl976xx_hil.results.stimulus import Stimulus, StimulusDetails, StimulusKind
from isl976xx_sim.chip import ADDRESS

PWM_HERTZ = 250
SHUTDOWN = 0.05  # EN low for this long shuts every part down
FRAME_GAP = 4e-3  # keeps /CS below 480 Hz at the pins, whatever USB does in between


class Controls:
    """Nothing in here knows whether the equipment is real. `Bench` opens it."""

    adapter: Adapter

    def __init__(self, board: Board, file: BenchFile) -> None:
        self.board = board
        self.file = file
        self.layout = board.layout  # until `identify` has found the true one
        self.stimuli: list[Stimulus] = []
        self.sensors: list[Sensor] = []
        self.supply: Supply | None = None
        self.analyser = Analyser(file.analyser) if file.analyser else None
        self.source: PwmSource | None = None
        self.frames: FrameRun | None = None
        self.lock_time = 0.0  # seconds of `frames` before a measurement
        self.pwm: PwmLink | None = None
        self.enable: PinLink | None = None
        self.levels: dict[str, bool] = {}
        self.acting_relays: set[str] = set()
        self.vin = board.vin  # the supply's last setting
        self._frame: Frame | None = None  # the last one
        self._started = time.perf_counter()

    @property
    def time(self) -> float:
        """Seconds since the bench was made."""
        return time.perf_counter() - self._started

    @property
    def switches_enable(self) -> bool:
        """Whether the bench can shut the chip down."""
        return "en" in self.file.pins or bool(self.file.pwm and self.board.part.shared_enable)

    @property
    def slowest_pwm(self) -> float:
        """In Hz: the LEDs pulse at the chip's own frequency, or at the PWM pin's."""
        own = self.board.dimming
        return min(own.low, PWM_HERTZ) if own else PWM_HERTZ

    @property
    def dark_frame(self) -> bytes:
        """Level 0 for the whole chain, with chips to spare. 13 bytes hold a chip of any layout."""
        size, dark = 13 * (self.board.chips + 4), self.layout.encode([0] * 4)
        return int((dark * size)[-8 * size :], 2).to_bytes(size)

    def log(self, kind: StimulusKind, **details: Unpack[StimulusDetails]) -> None:
        """Note a stimulus, as of now."""
        self.stimuli.append({"time": round(self.time, 7), "kind": kind, **details})

    def i2c(self, address: int, out: bytes, count: int) -> bytes:
        """One transfer with the chip."""
        try:
            reply = self.adapter.i2c(address, out, count)
        except NackError:
            self.log("i2c", write=out.hex(), read="", ack=False)
            raise
        self.log("i2c", write=out.hex(), read=reply.hex(), ack=True)
        return reply

    def read(self, register: int) -> int:
        return self.i2c(ADDRESS, bytes([register]), 1)[0]

    def write(self, register: int, value: int) -> None:
        self.i2c(ADDRESS, bytes([register, value]), 0)

    def answers(self) -> bool:
        """Whether the chip acknowledges a read of its ID."""
        try:
            self.read(0x03)
        except NackError:
            return False
        return True

    @contextlib.contextmanager
    def bus_held_low(self) -> Iterator[None]:
        """Within this block, SDA and SCL are both low."""
        self.adapter.hold_bus(True)
        self.log("bus", low=True)
        try:
            yield
        finally:
            self.adapter.hold_bus(False)
            self.log("bus", low=False)

    def spi(self, data: bytes, hertz: float, mode: int) -> bytes:
        """One frame to the chain."""
        reply = self.adapter.spi(data, hertz, mode)
        self.log("spi", write=data.hex(), hertz=hertz)
        self._frame = Frame(data, hertz, mode)
        time.sleep(FRAME_GAP)
        return reply

    @contextlib.contextmanager
    def steady_frames(self, about: float, lock_time: float) -> Iterator[FrameRun]:
        """Within this block, each measurement is made while the last frame is repeated.

        :param about: frames a second
        :param lock_time: seconds of them that come first
        """
        frame = self._frame
        assert frame
        if self.file.kernel_owns_bus or not isinstance(self.adapter, FT232H):
            raise SkipError(*lacks.FRAME_SOURCE)

        def report(rate: float) -> None:
            self.log("frames", write=frame.data.hex(), rate=rate)

        run = FrameRun(self.adapter, frame, about, report)
        if not run.fits:
            raise SkipError(*lacks.SHORTER_CHAIN)
        self.frames, self.lock_time = run, lock_time
        try:
            yield run
        finally:
            self.frames, self.lock_time = None, 0.0
            run.finish()  # or a purge of the FIFO could cut a command in two

    def pin(self, name: str) -> PinLink:
        read = functools.partial(self.adapter.get_pin, self.file.pins[name])
        return PinLink(read, functools.partial(self.set_pin, name))

    def set_pin(self, name: str, level: bool) -> None:
        self.adapter.set_pin(self.file.pins[name], level)
        if self.levels[name] != level:
            self.levels[name] = level
            self.log("pin", name=name, duty=float(level))

    def set_enable(self, level: bool) -> None:
        """Drive EN, on whichever pin has it."""
        if self.enable:
            self.enable.value = level
        elif self.pwm and self.board.part.shared_enable:
            self.pwm.duty_cycle = 0xFFFF if level else 0

    def lower_pins(self) -> None:
        """Drive the PWM pin and EN low."""
        if self.pwm:
            self.pwm.duty_cycle = 0
        self.set_enable(False)

    def relay(self, name: str, closed: bool) -> None:
        relay = self.file.relays[name]
        if closed and not self.file.allow_faults:
            raise ValueError("the bench file does not allow faults")
        self.adapter.set_pin(relay.pin, closed != relay.released_level)
        self.acting_relays = self.acting_relays | {name} if closed else self.acting_relays - {name}
        fault: StimulusKind = "open" if name == "open" else "short"
        self.log(fault if closed else "repair", channel=relay.channel, leds=relay.leds)

    def release_relays(self) -> None:
        """Release each relay that acts, and wait until it has moved."""
        for name in sorted(self.acting_relays):
            self.relay(name, False)
            time.sleep(self.file.relays[name].delay)

    def set_vin(self, volts: float) -> bool:
        """Set the supply, and return whether it got there. With little load that takes seconds."""
        if not self.supply or (volts < self.board.vin_min and not self.file.allow_brownout):
            raise ValueError("the bench has no supply, or its file does not allow a brown-out")
        if volts < (lowest := lowest_vin_with_pins_high(self.board)) and self._pins_high:
            raise ValueError(f"below {lowest:g} V, a high EN or PWM pin is over its rating")
        self.supply.set(volts)
        self.vin = volts
        reached = self.supply.reach(volts, 5)
        self.log("vin", volts=volts)
        return reached

    def power_cycle(self, seconds: float = 2) -> None:
        """Switch the supply off for a time, and on again."""
        if not self.supply:
            return
        board, enabled = self.board, self.levels.get("en")
        if lowest_vin_with_pins_high(board):
            self.lower_pins()
        elif enabled and not suits(board, board.switching[0]):
            self.set_enable(False)  # or it may light at that frequency while the reading lags
        self.supply.off()
        self.log("vin", volts=0)
        time.sleep(seconds)
        self.set_vin(board.vin)
        if enabled and not self.levels["en"]:
            self.set_enable(True)
        self.wait_to_wake()

    def wait_to_wake(self) -> None:
        """Let the time pass that a chip may need after power or EN."""
        time.sleep(limit(self.board, "wake_up").value)

    @property
    def _pins_high(self) -> bool:
        return bool(self.levels.get("en") or (self.pwm and self.pwm.duty_cycle))
