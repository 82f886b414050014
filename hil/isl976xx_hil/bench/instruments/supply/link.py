"""The line to a supply, through PyVISA: one command at a time, at the pace of its dialect."""

import contextlib
import errno
import importlib.util
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import usb.core
import usb.util

from isl976xx_hil.bench.instruments.supply.dialects import Dialect
from isl976xx_hil.bench.log import logged
from isl976xx_hil.errors import BenchError, briefly
from isl976xx_hil.interrupts import uninterrupted

TIMEOUT = 2.0  # seconds for an answer
_SILENCE = 0.05  # ends an answer that has no terminator; a USB serial port holds bytes for 16 ms
_LONGEST = 256  # bytes in an answer
_STRANGER = Dialect(serial_ending="\r\n", pause=0.1)  # suits any supply that takes lines


class SilenceError(BenchError):
    """The line works, but no answer came."""


def require_visa() -> None:
    """Say what to install, if PyVISA or its backend is missing."""
    if not all(map(importlib.util.find_spec, ("pyvisa", "pyvisa_py"))):
        raise BenchError('The supply needs PyVISA: install this package with its "visa" extra.')


class Link:
    """A signal ends any wait in here. The answer that was due is then dropped before the next."""

    def __init__(self, resource: str, baud: int) -> None:
        require_visa()
        import pyvisa

        self.timeout = TIMEOUT
        self._resource = resource
        self._dialect = _STRANGER
        self._written = -math.inf
        self._answer_due = False
        self._constants = pyvisa.constants
        with self._errors():
            manager: Any = pyvisa.ResourceManager("@py")
            try:
                self._visa = manager.open_resource(
                    resource, open_timeout=int(1000 * TIMEOUT), read_termination="\n"
                )
            except Exception as error:
                check_permission(resource, error)
                raise
            self._serial = hasattr(self._visa, "baud_rate")
            if self._serial:
                self._visa.baud_rate = baud

    def speak(self, dialect: Dialect) -> None:
        """Take a dialect's line endings and pauses from now on."""
        self._dialect = dialect
        if self._serial and dialect.stop_bits == 2:  # a supply that wants one takes two as well
            with self._errors():
                self._visa.stop_bits = self._constants.StopBits.two

    @logged("supply: identity")
    def identify(self, dialect: Dialect | None) -> str:
        """The answer to *IDN?, from a supply whose dialect may be unknown."""
        self.speak(dialect or _STRANGER)
        if self._serial and not dialect:
            return self._identify_stranger()
        if self._serial:
            self.write(self._dialect.remote)
        return self.query("*IDN?")

    def write(self, command: str) -> None:
        """Send one command. An empty one stands for a step that the dialect does not have."""
        if command:
            self._send(command + self._ending)

    def query(self, command: str) -> str:
        if self._answer_due:
            with contextlib.suppress(SilenceError):
                self.read()
        self._rest()
        self._answer_due = True
        self.write(command)
        return self.read()

    def try_query(self, command: str) -> str | None:
        """The answer to a query that the supply may not know, or else None."""
        try:
            return self.query(command)
        except SilenceError:
            self._answer_due = False
            return None

    @logged("supply: read")
    def read(self) -> str:
        self._rest()
        if self._ending:
            with self._errors():
                self._visa.timeout = 1000 * self.timeout
                answer = self._visa.read_bytes(_LONGEST, break_on_termchar=True)
        else:
            answer = self._read_until_silence(self.timeout)
        self._answer_due = False
        return str(answer.decode("latin-1"))

    def close(self) -> None:
        with self._errors():
            self._visa.close()

    @property
    def _ending(self) -> str:
        return (self._serial and self._dialect.serial_ending) or self._dialect.ending

    def _identify_stranger(self) -> str:
        """A Korad takes no line ending, and some others take nothing until they are in remote."""
        self._send("*IDN?")
        with contextlib.suppress(SilenceError):
            return self._read_until_silence(0.5).decode("latin-1")
        self._send(self._ending)
        with contextlib.suppress(SilenceError):
            return self.read()
        self.speak(replace(_STRANGER, stop_bits=2))
        self._send(self._ending)
        self.write(_STRANGER.remote)
        self.write("*CLS")
        return self.query("*IDN?")

    @logged("supply: send {1}")
    def _send(self, text: str) -> None:
        self._rest()
        with uninterrupted(), self._errors():  # half a command would spoil the next
            self._visa.timeout = 1000 * self.timeout
            self._visa.write_raw(text.encode("ascii"))
            self._written = time.perf_counter()

    def _rest(self) -> None:
        if (seconds := self._written + self._dialect.pause - time.perf_counter()) > 0:
            time.sleep(seconds)

    def _read_until_silence(self, timeout: float) -> bytes:
        answer = self._read_byte(timeout)
        with contextlib.suppress(SilenceError):
            while len(answer) < _LONGEST:
                answer += self._read_byte(_SILENCE)
        return answer

    def _read_byte(self, timeout: float) -> bytes:
        with self._errors():
            self._visa.timeout = 1000 * timeout
            return bytes(self._visa.read_bytes(1))

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except BenchError:
            raise
        except Exception as error:  # pyvisa-py raises a bare Exception when it cannot connect
            silent = getattr(error, "error_code", 0) == self._constants.StatusCode.error_timeout
            raise (SilenceError if silent else BenchError)(
                f"The supply at {self._resource} does not answer ({briefly(error)}): "
                "check its cable, its address or baud rate, and that its output is off."
            ) from None


def check_permission(resource: str, error: Exception) -> None:
    """Raise BenchError if `error`, from opening the resource, was for want of permission."""
    from pyvisa import rname

    parsed = rname.parse_resource_name(resource)
    if isinstance(parsed, rname.ASRLInstr) and getattr(error, "errno", 0) == errno.EACCES:
        advice = "join the group that owns its port (dialout on Debian), and log in again"
    elif isinstance(parsed, rname.USBInstr) and (
        device := _denied(parsed.manufacturer_id, parsed.model_code)
    ):
        advice = f"add a udev rule for USB device {device}, and plug it in again"
    else:
        return
    raise BenchError(f"No permission to use the supply at {resource}: {advice}.") from None


def _denied(vendor: str, product: str) -> str:
    """The IDs of such a device, if one cannot be opened. PyVISA-py says that there is none."""
    try:
        ids = {"idVendor": int(vendor, 0), "idProduct": int(product, 0)}
        devices = list(usb.core.find(find_all=True, **ids))
    except ValueError:  # no numbers, or no libusb: PyVISA-py's own error says which
        return ""
    for device in devices:
        try:
            device.get_active_configuration()
        except (OSError, NotImplementedError) as error:
            if getattr(error, "errno", 0) == errno.EACCES:
                return f"{device.idVendor:04x}:{device.idProduct:04x}"
        finally:
            usb.util.dispose_resources(device)
    return ""
