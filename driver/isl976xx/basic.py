"""The thin driver for the ISL97671A, ISL97673 and ISL97635A, which fits the smallest board.

It uses only the registers that the three have in common. Each part's own class extends it.
"""

import time
from collections import namedtuple

from micropython import const

from isl976xx import WrongChipError
from isl976xx._common import Driver, bus_error, exclusive, lock, need, reclaim, scale, unlock, whole

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from adafruit_bus_device.i2c_device import I2CDevice

    from isl976xx._types import I2C

__all__ = ["BasicBacklight"]  # the other names are for the parts' own classes

# FN7709, Table 3A. The other two parts use the same addresses and bits.
_LEVEL = const(0x00)
_CONTROL = const(0x01)
_BL_CTL = const(0x01)
_PWM_MD = const(0x04)
_STATUS = const(0x02)
_FAULT = const(0x01)
_THRM_SHDN = const(0x02)
_OV_CURR = const(0x04)
_BL_STAT = const(0x08)
_1_CH_SD = const(0x10)
_2_CH_SD = const(0x20)
_ID = const(0x03)
_DC = const(0x07)
_CHANNELS = const(0x09)  # written as those that are enabled, read as enabled and healthy

_EIO = const(5)

Status = namedtuple("Status", ("on", "fault", "overheated", "overcurrent", "failed_channels"))


def setting(address: int) -> "Any":
    """Make the property of a register. Setting it is one transfer, and getting it none.

    The driver's copy of a register is the very message that writes it. So a write allocates
    nothing, and a timer's callback can come at any point without parting the copy from the chip.
    """

    def read(self: "BasicBacklight") -> int:
        return self._copy[address][1]

    @exclusive
    def write(self: "BasicBacklight", value: int) -> None:
        try:
            suspect = value >> 8  # a quick look, since `whole` takes time and memory
        except TypeError:
            suspect = True
        if suspect:
            value = whole("a level", value, 255)
        message = self._copy[address]
        old = message[1]
        message[1] = value
        try:
            self._bus.transfer(message)
        except BaseException:
            message[1] = old
            raise

    return property(read, write)


def _channels_in(mask: int) -> "tuple[int, ...]":
    return tuple(n for n in range(8) if mask >> n & 1)


class BasicBacklight(Driver):
    """Any of the three I²C parts, dimmed by the bus, with EN tied high.

    Constructing one never changes the light.

    :param i2c: a ``busio.I2C`` or a ``machine.I2C``
    :param address: the 7-bit address
    :param retries: how often a failed transfer is repeated, 1 ms apart
    """

    # Each register in use, and its bits that are not reserved
    _REGISTERS = {_LEVEL: 0xFF, _CONTROL: 0x07, _DC: 0xFF, _CHANNELS: 0x3F}

    pwm_level: int = setting(_LEVEL)
    """Register 0x00, 0 to 255. Setting it is one transfer and allocates nothing."""

    i2c_device: "I2CDevice | None"
    """On a busio bus, the ``adafruit_bus_device`` object that makes the transfers."""
    revision: int
    """The silicon revision, 0 to 7."""

    _control: int = setting(_CONTROL)
    _mask: int = setting(_CHANNELS)
    _dc: int = setting(_DC)
    _wanted_on = False  # although BL_CTL is clear, as it is while a PWM pin is at duty 0
    _dc_asked: "int | None" = None  # the program's last `dc_level`, which a Dimmer stays within

    def __init__(self, i2c: "I2C", *, address: int = 0x2C, retries: int = 2) -> None:
        self._bus = _Bus(i2c, address, retries)
        self.i2c_device = self._bus.device
        self._find()

        self._copy: dict[int, bytearray] = {}
        for register in self._REGISTERS:
            if register not in (_STATUS, _ID):
                self._copy[register] = bytearray((register, self._bus.read(register)))
        # 0x09 may read 0 in the dark, and shows a failed channel as a disabled one. If 0x02
        # counts as many failed as 0x09 hides, all are enabled.
        status = self._bus.read(_STATUS)
        failed = 2 if status & _2_CH_SD else 1 if status & _1_CH_SD else 0
        every = self._REGISTERS[_CHANNELS]
        hidden = every & ~self._mask
        lit = status & _BL_STAT
        if (len(_channels_in(hidden)) == failed) if lit else (hidden == every):
            self._copy[_CHANNELS][1] = every
        self._may_be_on = self._is_lit()
        if not self._may_be_on:
            self._start_dark()

    @property
    def enabled(self) -> bool:
        """Whether the backlight is on."""
        return bool(self._wanted_on or self._control & _BL_CTL)

    @enabled.setter
    @exclusive
    def enabled(self, value: bool) -> None:
        self._switch(value)

    @property
    def brightness(self) -> float:
        """0.0 to 1.0, linear in LED current. Any value above 0 gives at least the lowest level."""
        return self.pwm_level / 255

    @brightness.setter
    def brightness(self, value: float) -> None:
        self.pwm_level = scale("brightness", value, 255)

    @property
    def dc_level(self) -> int:
        """Register 0x07, 0 to 255: the peak current, as a share of what RSET gives."""
        return self._dc

    @dc_level.setter
    def dc_level(self, value: int) -> None:
        self._dc = value
        self._dc_asked = value

    @property
    def channels(self) -> "tuple[int, ...]":
        """The enabled channels, from 0 up."""
        return _channels_in(self._mask & self._REGISTERS[_CHANNELS])

    @channels.setter
    @exclusive
    def channels(self, value: "Iterable[int]") -> None:
        need(not isinstance(value, int), "channels", "a tuple")
        self._write_mask(self._mask_of(value))

    @property
    @exclusive
    def status(self) -> Status:
        """Read from the chip: on, fault, overheated, overcurrent and failed_channels."""
        bits = self._bus.read(_STATUS)
        failed = 0
        if bits & _BL_STAT and bits & _1_CH_SD:
            failed = self._mask & self._REGISTERS[_CHANNELS] & ~self._bus.read(_CHANNELS)
        return Status(
            bool(bits & _BL_STAT),
            bool(bits & _FAULT),
            bool(bits & _THRM_SHDN),
            bool(bits & _OV_CURR),
            _channels_in(failed),
        )

    @exclusive
    def restore(self) -> bool:
        """Write the settings back if the chip lost them, and return whether it had."""
        restarted = self._find()
        return self._sync() or restarted

    @exclusive
    def deinit(self) -> None:
        """Turn the light off, whatever an earlier call left behind. Safe to repeat."""
        try:
            reclaim(self._bus.i2c)
            self.enabled = False
        except Exception:
            if self._may_be_on:  # a chip that is known to be off may have lost its supply or bus
                raise

    def _find(self) -> bool:
        """Check the chip's ID, and return whether it had to be restarted, which takes a pin."""
        value = self._bus.read(_ID)
        if value & 0xF8 != 0xC8:
            raise WrongChipError("not an ISL976xx: ID 0x%02X" % value)
        self.revision = value & 7
        return False

    def _is_lit(self) -> bool:
        return self.enabled

    def _start_dark(self) -> None:
        self._control = _PWM_MD
        self._bus.transfer(self._copy[_CHANNELS])

    def _switch(self, on: bool) -> None:
        need(on in (False, True), "enabled", (False, True))
        if on:
            self._sync()  # after an unnoticed reset, "on" would mean full brightness
            self._may_be_on = True  # from here on, even if the write seems to fail
        self._write_control(on)
        self._may_be_on = on

    def _write_control(self, on: bool) -> None:
        self._control = _PWM_MD | int(on)

    def _mask_of(self, channels: "Iterable[int]") -> int:
        mask, last = 0, _channels_in(self._REGISTERS[_CHANNELS])[-1]
        for n in channels:
            mask |= 1 << whole("a channel", n, last)
        return mask

    def _write_mask(self, mask: int) -> None:
        self._mask = mask

    def _sync(self) -> bool:
        """Write all the settings back if the chip has lost one, and return whether it had."""
        registers = sorted(self._copy)
        lost = any(map(self._has_lost, registers))
        if lost:
            # It may have just started: turn it off, and wait out the 4.5 ms it may still need.
            self._bus.write(_CONTROL, _PWM_MD)
            time.sleep(0.005)
            for register in registers:
                if register != _CONTROL:
                    self._bus.transfer(self._copy[register])
            self._bus.transfer(self._copy[_CONTROL])
        return lost

    def _has_lost(self, register: int) -> bool:
        message = self._copy[register]
        wanted = message[1]
        wrong = (self._bus.read(register) ^ wanted) & self._REGISTERS[register]
        if register == _CHANNELS and wrong & wanted:
            # The dark and a fault both hide a channel. Rewriting the same mask is safe: it does
            # not turn a failed channel back on.
            self._bus.transfer(message)
            wrong &= ~wanted
        return wrong != 0 and wanted == message[1]  # unless a callback has just changed it


class _Bus:
    """The chip's registers, through a ``busio.I2C`` or a ``machine.I2C``."""

    def __init__(self, i2c: "Any", address: int, retries: int) -> None:
        need(hasattr(i2c, "writeto"), "i2c", "a busio.I2C, such as board.I2C(), or a machine.I2C")
        self.i2c = i2c
        self._address = whole("address", address, 127)
        self.retries = whole("retries", retries, 255)
        self.asleep = False  # while the chip is shut down, nothing is sent and a read gives 0
        self.device: Any = None
        if hasattr(i2c, "try_lock"):
            from adafruit_bus_device.i2c_device import I2CDevice

            self.device = I2CDevice(i2c, self._address, probe=False)  # which can wait for ever

    def write(self, register: int, value: int) -> None:
        """Write one register."""
        self.transfer(bytes((register, value)))

    def read(self, register: int) -> int:
        """Read one register."""
        reply = bytearray(1)
        self.transfer(bytes((register,)), reply)
        return reply[0]

    def transfer(self, message: "bytes | bytearray", reply: "bytearray | None" = None) -> None:
        """Write Byte, or with `reply` Read Byte, repeated if it fails."""
        bus, device = self.i2c, self.device
        failures = 0
        while not self.asleep:
            try:
                if device:
                    holds_lock = True  # as it does if Ctrl-C or a multiplexer's NACK ends try_lock
                    try:
                        if not bus.try_lock():  # ``with device`` could wait for ever
                            holds_lock = False
                            lock(bus)
                            holds_lock = True
                        if reply:
                            device.write_then_readinto(message, reply)
                        else:
                            device.write(message)
                    finally:
                        try:
                            if holds_lock:
                                bus.unlock()
                        except Exception:
                            unlock(bus)  # which knows what to do about a multiplexer
                elif reply:
                    reply[0] = self._read_machine(message[0])
                else:
                    acks = bus.writeto(self._address, message)  # only the count shows a late NACK
                    if acks == 0 or acks == 1:
                        raise OSError(_EIO)
                return
            except (OSError, RuntimeError) as error:  # Blinka's u2if back end raises the second
                if failures == self.retries:
                    raise bus_error("I2C address 0x%02X" % self._address, error)
            failures += 1
            time.sleep(0.001)

    def _read_machine(self, register: int) -> int:
        """``readfrom_mem`` hides a NACK of the register byte, and gives 0. The ID is never 0.

        ``writeto`` and ``readfrom`` would show the NACK, but a timer's callback could come between
        the two and move the chip's register pointer.
        """
        read, address = self.i2c.readfrom_mem, self._address
        value: int = read(address, register, 1)[0]
        if not (value or read(address, _ID, 1)[0]):
            raise OSError(_EIO)
        return value or read(address, register, 1)[0]
