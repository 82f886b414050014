"""The pins of the computer that runs the harness, such as a Raspberry Pi, through Blinka."""

import contextlib
import errno
import os
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from isl976xx_hil.bench.adapters import Report
from isl976xx_hil.bench.adapters.lock import claim
from isl976xx_hil.bench.log import logged
from isl976xx_hil.errors import BenchError, NackError, briefly

_NACKS = (errno.ENXIO, errno.EIO, errno.ENODEV, 121)  # 121 is Linux's EREMOTEIO
SOFTWARE_PWM = (
    "The PWM pin is timed in software, whose jitter can fail a good chip: for D18, put "
    "dtoverlay=pwm,pin=18,func=2 in /boot/firmware/config.txt, and reboot."
)


def _import_board() -> Any:
    # Or else, on a terminal, Blinka offers to install what it lacks, and takes a scan for a reply.
    os.environ["BLINKA_SKIP_DEPENDENCY_CHECK"] = "1"
    return import_module("board")


def _kernel_pwm_channels() -> set[Path]:
    return set(Path("/sys/class/pwm").glob("pwmchip*/pwm[0-9]*"))


@contextlib.contextmanager
def _blinka_errors(doing: str) -> Iterator[None]:
    try:
        yield
    except (ImportError, RuntimeError, ValueError, AttributeError, OSError) as error:
        raise BenchError(
            f"Blinka cannot {doing} ({briefly(error)}): check that this host has it enabled, "
            "and that you are in the i2c, spi and gpio groups."
        ) from None


class HostAdapter:
    """Its I²C bus, its SPI bus with CE0 as /CS, and its GPIO. Linux sets the I²C clock itself."""

    is_virtual = False

    def __init__(self, pins: Mapping[str, bool | None], locks: Path | None) -> None:
        self._lock = claim("host", "this host's pins", locks)
        self._buses: dict[str, Any] = {}
        self._pins: dict[str, Any] = {}
        self._inputs = {name for name, level in pins.items() if level is None}
        try:
            with _blinka_errors("find this board's pins"):
                self._board = _import_board()
                self.description = f"{self._board.board_id}, through Blinka"
                for name, level in pins.items():
                    pin = import_module("digitalio").DigitalInOut(getattr(self._board, name))
                    self._pins[name] = pin
                    if level is not None:
                        pin.switch_to_output(level)
        except BaseException:
            self.close()
            raise

    @logged("host: I2C 0x{1:02X}, write [{2}], read {3}")
    def i2c(self, address: int, out: bytes, count: int) -> bytes:
        bus, reply = self._bus("I2C"), bytearray(count)
        try:
            if not count:
                bus.writeto(address, out)
            elif out:
                bus.writeto_then_readfrom(address, out, reply)
            else:
                bus.readfrom_into(address, reply)
        except (OSError, RuntimeError) as error:  # the second is from Blinka's u2if back end
            if isinstance(error, RuntimeError) or error.errno in _NACKS:
                raise NackError("NACK") from None
            raise BenchError(
                f"The I2C bus failed ({error}): power-cycle the board, and look for a short."
            ) from None
        return bytes(reply)

    @logged("host: SPI [{1}] at {2:g} Hz, mode {3}")
    def spi(self, data: bytes, hertz: float, mode: int) -> bytes:
        bus, reply = self._bus("SPI"), bytearray(len(data))
        with _blinka_errors("use the SPI bus"):
            bus.configure(baudrate=int(hertz), polarity=mode >> 1, phase=mode & 1)
            bus.write_readinto(data, reply)
        return bytes(reply)

    @logged("host: drive {1} to {2:d}")
    def set_pin(self, name: str, level: bool) -> None:
        with _blinka_errors(f"drive {name}"):
            if name in self._inputs:
                self._pins[name].switch_to_output(level)
                self._inputs.remove(name)
            else:
                self._pins[name].value = level

    @logged("host: read {1}")
    def get_pin(self, name: str) -> bool:
        with _blinka_errors(f"read {name}"):
            return bool(self._pins[name].value)

    def check_idle(self) -> None:
        """The kernel owns the lines. With SDA low, even a reserved address is acknowledged."""
        with contextlib.suppress(NackError):
            self.i2c(0x7C, b"", 1)
            raise BenchError("SDA is stuck low: power-cycle the board, and look for a short.")

    def rises_slowly(self) -> bool:
        return False  # a Raspberry Pi has pull-ups of its own

    def hold_bus(self, low: bool) -> None:
        raise BenchError("The host's kernel owns its I2C lines: use an FT232H to hold them low.")

    def recover(self) -> None:
        """The kernel finishes each transfer."""

    def close(self) -> None:
        for bus in self._buses.values():
            bus.unlock()
        for pin in self._pins.values():
            pin.deinit()
        self._lock.release()

    def _bus(self, kind: str) -> Any:
        if kind not in self._buses:
            with _blinka_errors(f"open the {kind} bus"):
                self._buses[kind] = getattr(self._board, kind)()
                self._buses[kind].try_lock()
        return self._buses[kind]


class HostPwm:
    """A PWM output of the host. It runs by itself, so there is nothing to sustain."""

    def __init__(self, name: str, report: Report) -> None:
        self.description = f"pin {name} of the host"
        self._report = report
        with _blinka_errors(f"make PWM on {name}"):
            board, exported = _import_board(), _kernel_pwm_channels()
            self._pwm = import_module("pwmio").PWMOut(getattr(board, name), variable_frequency=True)
            # With no PWM controller on the pin, a Pi's library times it in software, in silence.
            on_a_pi = board.board_id.startswith("RASPBERRY_PI") and "PICO" not in board.board_id
            self.is_software = on_a_pi and _kernel_pwm_channels() <= exported

    @logged("host: PWM duty {1:.4f} at {2:g} Hz")
    def set(self, duty: float, hertz: float) -> None:
        with _blinka_errors("set the PWM output"):
            if self._pwm.frequency != hertz:
                self._pwm.frequency = round(hertz)
            self._pwm.duty_cycle = round(duty * 0xFFFF)
        self._report(duty, hertz)

    prepare = set

    def sustain(self, seconds: float) -> None:
        """It runs already."""

    def finish(self) -> bool:
        return True

    def close(self) -> None:
        self._pwm.deinit()
