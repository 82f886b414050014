"""An FT232H through pyftdi's own I²C and SPI controllers."""

import contextlib
import logging
import math
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyftdi.ftdi import Ftdi
from pyftdi.i2c import I2cController
from pyftdi.spi import SpiController
from usb.util import dispose_resources

from isl976xx_hil.bench.adapters.finding import find_adapter, usb_errors
from isl976xx_hil.bench.adapters.lock import claim
from isl976xx_hil.bench.log import logged
from isl976xx_hil.errors import BenchError
from isl976xx_sim.virtual import PRODUCT

_SCL, _SDA_OUT, _SDA_IN, _CS = 1, 2, 4, 8
# A command that fits one USB packet is never cut in two by an interruption, and the host sends
# it as soon as the FIFO is half empty.
PACKET, FIFO = 512, 1024
MOST_STREAMED = PACKET - 3  # pyftdi's command comes first
FRAME_COMMANDS = 15  # bytes that `repeat` adds to each frame
logging.getLogger("pyftdi").addHandler(logging.NullHandler())  # it would print each NACK


def pin_number(name: str) -> int:
    """The bit of an FT232H pin, such as AD4 or AC0."""
    return int(name[2]) + (8 if name[1] == "C" else 0)


def clock_at_most(hertz: float) -> float:
    """The fastest clock up to `hertz`. pyftdi would take the nearest, which can be above."""
    base = 30e6 if hertz >= 500 else 6e6
    return base / math.ceil(base / hertz - 1e-9)


class FT232H:
    """One adapter, in I²C mode or, with no `i2c_frequency`, in SPI mode.

    :param pins: each GPIO pin's first level, or None for an input
    """

    def __init__(
        self, url: str, i2c_frequency: float, pins: Mapping[str, bool | None], locks: Path | None
    ) -> None:
        self.url = url
        self._controller: Any = I2cController() if i2c_frequency else SpiController()
        self._port: Any = None
        self._levels = sum(1 << pin_number(name) for name, level in pins.items() if level)
        self._pins = sum(1 << pin_number(name) for name in pins)
        found = find_adapter(url)
        self._device = found.device
        self.description = f"{found.product or 'FT232H'} {found.serial}".strip()
        self.is_virtual = found.product == PRODUCT  # in its USB descriptor
        # Before it is opened, because opening it resets the pins under the other run.
        self._lock = claim(f"usb {found.device.bus}:{found.device.address}", url, locks)
        try:
            with usb_errors(url):
                self._open(i2c_frequency, pins)
        except BaseException:
            self.close()
            raise

    @logged("{0.description}: open, I2C at {1:g} Hz, pins {2}")
    def _open(self, i2c_frequency: float, pins: Mapping[str, bool | None]) -> None:
        controller = self._controller
        # With the default latency, each I2C transfer would end in a wait of 16 ms.
        if i2c_frequency:
            hertz = clock_at_most(i2c_frequency * 1.5) / 1.5  # three phases a bit
            controller.set_retry_count(1)
            controller.configure(self._device, frequency=hertz, latency=1)
        else:
            controller.configure(self._device, frequency=500e3, latency=1)
            self._port = controller.get_port(0)
        if pins:
            outputs = sum(1 << pin_number(name) for name in pins if pins[name] is not None)
            controller.set_gpio_direction(self._pins, outputs)
            self._write_pins()  # the direction acts only at a write

    @logged("{0.description}: I2C 0x{1:02X}, write [{2}], read {3}")
    def i2c(self, address: int, out: bytes, count: int) -> bytes:
        with usb_errors(self.url):
            if not count:
                self._controller.write(address, out)
                return b""
            if not out:
                return bytes(self._controller.read(address, count))
            return bytes(self._controller.exchange(address, out, count))

    @logged("{0.description}: SPI [{1}] at {2:g} Hz, mode {3}")
    def spi(self, data: bytes, hertz: float, mode: int) -> bytes:
        # pyftdi only imitates modes 1 and 3, and reads a bit late in them. Modes 2 and 0 sample
        # on the same edges.
        self._port.set_mode(0 if mode in (0, 3) else 2)
        self._port.set_frequency(clock_at_most(hertz))
        reply = bytearray()
        with usb_errors(self.url):
            for start in range(0, len(data), 512):  # what comes back must fit the FIFO
                end = start + 512
                chunk = data[start:end]
                reply += self._port.exchange(chunk, 0, not start, end >= len(data), duplex=True)
                reply += self._rest_of(start + len(chunk) - len(reply), hertz)
        return bytes(reply)

    def _rest_of(self, count: int, hertz: float) -> bytes:
        """pyftdi gives up on a reply after four latency periods, which a slow clock outlasts."""
        attempts = 100 + round(count * 8 / hertz * 2000)
        data = bytes(self._controller.ftdi.read_data_bytes(count, attempts)) if count else b""
        if len(data) < count:
            raise OSError("no reply")
        return data

    @logged("{0.description}: clock out [{1}] at {2:g} Hz")
    def stream(self, data: bytes, hertz: float) -> None:
        """Clock up to MOST_STREAMED bytes out on AD1. Returns once they are all in the FIFO.

        A change of rate empties the FIFO, so the bits before it must have gone out.
        """
        self._port.set_frequency(hertz)
        with usb_errors(self.url):
            self._port.write(data, start=False, stop=False)

    @logged("{0.description}: SPI [{1}], mode {2}, then {3} idle bytes, {4} times")
    def repeat(self, data: bytes, mode: int, gap: int, count: int) -> None:
        """Queue frames at the last one's clock. Returns once they are all in the FIFO.

        The MPSSE cannot wait, so after each it clocks for `gap` bytes with /CS high.
        """
        idle = 0 if mode in (0, 3) else _SCL  # as in `spi`
        write = Ftdi.WRITE_BYTES_PVE_MSB if idle else Ftdi.WRITE_BYTES_NVE_MSB
        frame = self._bus(idle) + struct.pack("<BH", write, len(data) - 1) + data
        frame += self._bus(idle) + self._bus(idle | _CS)  # the first is the hold time
        frame += struct.pack("<BH", Ftdi.CLK_BYTES_NO_DATA, gap - 1)
        with usb_errors(self.url):
            self._controller.ftdi.write_data(frame * count)

    @logged("{0.description}: drive {1} to {2:d}")
    def set_pin(self, name: str, level: bool) -> None:
        bit = 1 << pin_number(name)
        self._levels = self._levels | bit if level else self._levels & ~bit
        with usb_errors(self.url):
            if not (outputs := self._controller.direction & self._pins) & bit:
                self._controller.set_gpio_direction(self._pins, outputs | bit)
            self._write_pins()

    def _write_pins(self) -> None:
        self._controller.write_gpio(self._levels)
        if not self._port:
            # pyftdi writes back what it reads on SCL and SDA. If the pull-ups have no power yet,
            # it would go on holding the bus low after they have.
            self._controller.ftdi.write_data(self._bus(_SCL | _SDA_OUT))

    def _bus(self, high: int) -> bytes:
        """The command that sets the bus lines and leaves the other pins."""
        outputs = self._controller.direction & 0xFF
        return bytes([Ftdi.SET_BITS_LOW, self._levels & 0xFF | high, outputs])

    @logged("{0.description}: read {1}")
    def get_pin(self, name: str) -> bool:
        with usb_errors(self.url):
            return bool(self._controller.read_gpio(True) >> pin_number(name) & 1)

    def check_idle(self) -> None:
        """With SDA low, every address would seem to acknowledge."""
        levels = self._sample(b"")
        for line, mask in (("SDA", _SDA_IN), ("SCL", _SCL)):
            if not levels & mask:
                raise BenchError(
                    f"{line} is stuck low: power-cycle the board, and look for a short "
                    "or a pull-up that has no supply."
                )

    @logged("{0.description}: hold SDA and SCL low: {1}")
    def hold_bus(self, low: bool) -> None:
        """Pull both I²C lines low, or let them go, in an order that is no start and no stop."""
        ends = self._bus(0 if low else _SCL | _SDA_OUT)
        with usb_errors(self.url):
            self._controller.ftdi.write_data(self._bus(_SDA_OUT) * 4 + ends)

    def joins_data_pins(self) -> bool:
        """Whether AD2 follows AD1, as the I²C switch of Adafruit's breakout makes it.

        SCL stays low meanwhile, and /CS high, so no chip takes any notice.
        """
        if self._port:
            low, high = self._bus(_CS), self._bus(_CS | _SDA_OUT)
            follows_low = not self._sample(low * 4) & _SDA_IN  # or a chain's SDO is low
            return follows_low and bool(self._sample(high * 4, low) & _SDA_IN)
        clock_low, idle = self._bus(_SDA_OUT), self._bus(_SCL | _SDA_OUT)
        return not self._sample(clock_low + self._bus(0) * 4, clock_low + idle) & _SDA_IN

    def rises_slowly(self) -> bool:
        return not self._sample(self._bus(_SDA_OUT) + self._bus(_SCL | _SDA_OUT) * 3) & _SCL

    @logged("{0.description}: MPSSE [{1}], read AD0 to AD7")
    def _sample(self, before: bytes, after: bytes = b"") -> int:
        """The controller hides the bus pins from its GPIO port, so ask the MPSSE."""
        ftdi = self._controller.ftdi
        with usb_errors(self.url):
            ftdi.write_data(
                before + bytes([Ftdi.GET_BITS_LOW]) + after + bytes([Ftdi.SEND_IMMEDIATE])
            )
            return int(self._rest_of(1, 1e6)[0])

    def recover(self) -> None:
        with usb_errors(self.url):
            self._controller.flush()

    @logged("{0.description}: close")
    def close(self) -> None:
        with contextlib.suppress(OSError, ValueError):  # it is unplugged
            self._controller.close(freeze=True)
        dispose_resources(self._device)
        self._lock.release()
