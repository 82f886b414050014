"""The core of the three I²C drivers: the bus, on and off, the levels, and recovery from a reset.

Each part's module supplies its registers. The rest is loaded when it is first used: `_wiring`
for the pins, `_modes`, `_channels`, `_faults`, and `_raw` for access by address.
"""

import time

from micropython import const

from isl976xx import _exclusive, _need, _scale, _whole

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any, Self

    from isl976xx._faults import Status
    from isl976xx._types import I2C, PWM, Pin

# FN7709, Table 3A. The other two parts use the same addresses.
_LEVEL = const(0x00)
_CONTROL = const(0x01)
_STATUS = const(0x02)
_ID = const(0x03)
_DC = const(0x07)
_CONFIG = const(0x08)
_MASK = const(0x09)
_PHASE = const(0x0A)
_SETTINGS = const((_LEVEL, _DC, _CONFIG, _MASK, _PHASE, _CONTROL))  # "on" is written last

_BL_CTL = const(0x01)  # in _CONTROL
_PWM_SEL = const(0x02)
_PWM_MD = const(0x04)
_BL_STAT = const(0x08)  # in _STATUS
_PWM_TO_DC = const(0x20)  # in _CONFIG
_DIRECT_PWM = const(0x40)
_ALL_CHANNELS = const(0x3F)  # in _MASK
_EQUAL_PHASE = const(0x80)  # in _PHASE

_EIO = const(5)


def _register(address: int) -> "Any":
    """Make the property of a register that holds a setting.

    The driver's copy of a setting is the very message that writes it. So a write allocates
    nothing, and a timer's callback can come at any point without parting the copy from the chip.
    """

    def read(self: "Backlight") -> int:
        """A register, 0 to 255. Setting it is one transfer, and getting it none."""
        return self._copy[address][1]

    @_exclusive
    def write(self: "Backlight", value: int) -> None:
        try:
            suspect = value >> 8  # a quick look, since `_whole` takes time and memory
        except TypeError:
            suspect = True
        if suspect:
            value = _whole("value", value, 255)
        message = self._copy[address]
        old = message[1]
        message[1] = value
        try:
            self._transfer(message)
        except BaseException:
            message[1] = old
            raise

    return property(read, write)


def _bits(mask: int) -> "tuple[int, ...]":
    found: tuple[int, ...] = ()
    for n in range(6):
        if mask >> n & 1:
            found += (n,)
    return found


class Field:
    """Bits of register 0x08, from bit `shift` up. `values` has the meaning of each code."""

    def __init__(self, name: str, shift: int = 0, values: "tuple[Any, ...]" = ()) -> None:
        self.name = name
        self.shift = shift
        self.values = values

    def __get__(self, light: "Backlight | None", owner: object) -> "Any":
        if light is None:
            return self
        values = self.values
        return values[(light._config >> self.shift) % len(values)] if values else None

    def __set__(self, light: "Backlight", value: "Any") -> None:
        from isl976xx import _raw

        _raw.set_field(light, self, value)


class Backlight:
    """A backlight chip on I²C. Constructing one never changes the light.

    :param i2c: a ``busio.I2C`` or a ``machine.I2C``
    :param address: the 7-bit address
    :param rset: the RSET resistor in ohms, which `current` needs
    :param enable: the digital pin on EN
    :param pwm: the PWM output on the PWM pin, or on EN/PWM where the two are one pin
    :param retries: how often a failed transfer is repeated, 1 ms apart
    """

    pwm_level: int = _register(_LEVEL)
    """Register 0x00, 0 to 255. Setting it is one transfer and allocates nothing."""

    dc_level: int = _register(_DC)
    """Register 0x07, 0 to 255: the peak current, as a share of what RSET gives."""

    revision = 0
    """The silicon revision, 0 to 7."""

    _control: int = _register(_CONTROL)
    _config: int = _register(_CONFIG)
    _mask: int = _register(_MASK)
    _phase: int = _register(_PHASE)

    # Each part's module has the fields of its register 0x08. One that it lacks reads None.
    switching_frequency = short_threshold = slew_rate = Field("slew_rate")

    if _TYPE_CHECKING:  # from the part's module
        _REGISTERS: dict[int, int]
        _FULL_CURRENT: int
        _MODES: tuple[str, ...]
        _PWM_HERTZ: tuple[int, int]
        _SHARED_ENABLE: bool

    def __init__(
        self,
        i2c: "I2C",
        *,
        address: int = 0x2C,
        rset: "float | None" = None,
        enable: "Pin | None" = None,
        pwm: "PWM | None" = None,
        retries: int = 2,
    ) -> None:
        _need(rset is None or rset > 0, "rset", "above 0")
        self._full = self._FULL_CURRENT / float(rset) if rset else 0
        self._i2c: Any = i2c
        self._address = _whole("address", address, 127)
        self._retries = _whole("retries", retries, 255)
        self._device: Any = None
        self._pins: Any = None
        if hasattr(i2c, "try_lock"):
            from adafruit_bus_device.i2c_device import I2CDevice

            self._device = I2CDevice(i2c, self._address, False)  # type: ignore[arg-type]
        woke = False
        if enable or pwm:
            from isl976xx._wiring import Pins

            self._pins = Pins(self, enable, pwm)
            woke = self._pins.reach()
        else:
            self._identify()

        self._copy: dict[int, bytearray] = {}
        for register in _SETTINGS:
            value = self._read(register) if register in self._REGISTERS else 0
            self._copy[register] = bytearray((register, value))
        # 0x09 may read 0 in the dark, and shows a failed channel as a disabled one. If 0x02
        # counts as many failed as 0x09 hides, all six are enabled.
        status = self._read(_STATUS)
        failed = len(_bits(status >> 4)) if status & _BL_STAT else 6
        if len(_bits(~self._mask)) == failed:
            self._copy[_MASK][1] = _ALL_CHANNELS
        lit = self.enabled and (self.mode == "bus" or self.pwm_duty)
        if woke or not lit:
            self._control = _PWM_MD
            self._config &= ~(self._REGISTERS[_CONFIG] & (_DIRECT_PWM | _PWM_TO_DC))
            if 255 // 5 < self._phase < _EQUAL_PHASE:  # too long a step for six channels
                self._phase = 0
            self._transfer(self._copy[_MASK])
        if pwm:
            self.pwm_duty = 1 if self.mode == "bus" else self.pwm_duty

    @property
    def enabled(self) -> bool:
        """Whether the backlight is on."""
        return bool(self._control & _BL_CTL or (self._pins and self._pins.paused))

    @enabled.setter
    @_exclusive
    def enabled(self, value: bool) -> None:
        _need(value in (False, True), "enabled", (False, True))
        if value:
            self._sync()  # after an unnoticed reset, "on" would mean full brightness
        control = self._control & ~_BL_CTL | int(value)
        if self._pins:
            self._pins.control(control)
        else:
            self._control = control

    @property
    def brightness(self) -> float:
        """0.0 to 1.0, linear in LED current. The modes that dim by pin need ``pwm=``."""
        return self.pwm_level / 255 if self.mode in ("bus", "dpst") else self.pwm_duty

    @brightness.setter
    @_exclusive
    def brightness(self, value: float) -> None:
        if self.mode in ("bus", "dpst"):
            # DPST keeps the top 8 bits of a product, which can round level 1 down to dark.
            self.pwm_level = _scale("brightness", value, 255, 1 if self.mode == "bus" else 2)
        else:
            _need(self._pins, "pwm", "given")
            self._pins.dim(value, self.mode)

    @property
    def pwm_duty(self) -> float:
        """Duty of the PWM pin, 0.0 to 1.0. In ``"dpst"`` mode it multiplies `brightness`."""
        return self._pins.duty / 0xFFFF if self._pins else 1.0

    @pwm_duty.setter
    @_exclusive
    def pwm_duty(self, value: float) -> None:
        _need(self._pins, "pwm", "given")
        self._pins.drive(_scale("pwm_duty", value, 0xFFFF))

    @property
    def current(self) -> float:
        """Peak current of a channel in mA, set through `dc_level`. Needs ``rset=``."""
        _need(self._full, "rset", "given")
        return self._full * (self.dc_level / 255)  # in this order it cannot round up past _full

    @current.setter
    def current(self, value: float) -> None:
        _need(self._full, "rset", "given")
        self.dc_level = _scale("current", value, 255, 1, self._full)

    @property
    def mode(self) -> str:
        """``"bus"``, ``"pwm"`` or ``"dpst"``; on the ISL97673 also ``"direct"`` and ``"dc"``.

        With ``pwm=``, a change of mode carries the brightness over.
        """
        config = self._config & self._REGISTERS[_CONFIG]
        if config & _DIRECT_PWM:
            return "direct"
        if self._control & _PWM_SEL:
            return "dc" if config & _PWM_TO_DC else "pwm"
        return "bus" if self._control & _PWM_MD else "dpst"

    @mode.setter
    @_exclusive
    def mode(self, value: str) -> None:
        from isl976xx import _modes

        _modes.change(self, value)

    @property
    def channels(self) -> "tuple[int, ...]":
        """The enabled channels, 0 to 5."""
        return _bits(self._mask)

    @channels.setter
    @_exclusive
    def channels(self, value: "Iterable[int]") -> None:
        from isl976xx import _channels

        _channels.select(self, value)

    @property
    def phase_shift(self) -> "int | str":
        """Delay from one channel to the next: 0 to 127 steps, or ``"equal"``.

        A step is 1/255 of the dimming period, and 1/12.8 MHz in ``"direct"`` mode.
        """
        return "equal" if self._phase & _EQUAL_PHASE else self._phase

    @phase_shift.setter
    @_exclusive
    def phase_shift(self, value: "int | str") -> None:
        from isl976xx import _channels

        _channels.shift(self, value)

    @property
    @_exclusive
    def status(self) -> "Status":
        """Read from the chip: on, fault, overheated, overcurrent and failed_channels."""
        from isl976xx import _faults

        return _faults.status(self)

    @_exclusive
    def read_register(self, register: int) -> int:
        """Ask the chip for one register, 0 to 255."""
        from isl976xx import _raw

        return _raw.read(self, register)

    @_exclusive
    def write_register(self, register: int, value: int) -> None:
        """Write one register as given. The getters follow; the datasheet's rules are yours."""
        from isl976xx import _raw

        _raw.write(self, register, value)

    @_exclusive
    def clear_faults(self) -> None:
        """Retry the failed channels, while the good ones stay lit, and clear the FAULT latch.

        After a BusError, call it again: a failed channel may be left disabled.
        """
        from isl976xx import _faults

        _faults.clear(self)

    @_exclusive
    def restore(self) -> bool:
        """Write the settings back if the chip lost them, and return whether it had.

        A chip that has been shut down is restarted, if the driver has the pin for that.
        """
        if self._pins:
            woke: bool = self._pins.reach()
            return self._sync() or woke
        self._identify()
        return self._sync()

    @_exclusive
    def deinit(self) -> None:
        """Turn the light off, pull the pins low and let go of them. Safe to repeat."""
        try:
            if self.enabled:
                self.enabled = False
        finally:
            if self._pins:
                self._pins.deinit()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *args: object) -> None:
        self.deinit()

    def _identify(self) -> None:
        value = self._read(_ID)
        if value & 0xF8 != 0xC8:
            raise RuntimeError("not an ISL976xx: ID 0x%02X" % value)
        self.revision = value & 7

    def _sync(self) -> bool:
        """Write all the settings back if the chip has lost one, and return whether it had."""
        lost = any(map(self._lost, _SETTINGS))
        if lost:
            # It may have just started: turn it off, and wait out the 4.5 ms it may still need.
            self._transfer(bytes((_CONTROL, _PWM_MD)))
            time.sleep(0.005)
            for register in _SETTINGS:
                if register in self._REGISTERS:
                    self._transfer(self._copy[register])
        return lost

    def _lost(self, register: int) -> bool:
        unused = register == _LEVEL and self.mode not in ("bus", "dpst")
        if unused or register not in self._REGISTERS:
            return False
        message = self._copy[register]
        wanted = message[1]
        wrong = (self._read(register) ^ wanted) & self._REGISTERS[register]
        if register == _MASK and wrong & wanted:
            # The dark and a fault both hide a channel. Writing it again retries no failed one.
            self._transfer(message)
            wrong &= ~wanted
        return wrong != 0 and wanted == message[1]  # unless a callback has just changed it

    def _read(self, register: int) -> int:
        reply = bytearray(1)
        self._transfer(bytes((register,)), reply)
        return reply[0]

    def _transfer(self, message: "bytes | bytearray", reply: "bytearray | None" = None) -> None:
        """Write Byte, or with `reply` Read Byte, repeated if it fails."""
        bus = self._i2c
        device = self._device
        failures = 0
        while True:
            try:
                if device is not None:
                    if not bus.try_lock():
                        from isl976xx import _trouble

                        _trouble.wait_for_lock(bus)
                    try:
                        if reply:
                            device.write_then_readinto(message, reply)
                        else:
                            device.write(message)
                    finally:
                        bus.unlock()
                elif reply:
                    from isl976xx import _machine

                    reply[0] = _machine.read(bus, self._address, message[0])
                else:
                    acks = bus.writeto(self._address, message)  # only the count shows a late NACK
                    if acks == 0 or acks == 1:
                        raise OSError(_EIO)
                return
            except OSError as error:
                if failures == self._retries:
                    from isl976xx import _trouble

                    raise _trouble.bus_error("I2C address 0x%02X" % self._address, error)
            failures += 1
            time.sleep(0.001)
