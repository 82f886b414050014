"""The mechanism that the three I²C parts share. Each part's module supplies its data.

A part may load 6,000 bytes of .mpy in all, and every name and message here counts towards that.
"""

import time
from collections import namedtuple

from micropython import const

from isl976xx import BusError, _need, _scale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any, Self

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

_ON = const(0x01)  # _CONTROL: BL_CTL
_PIN = const(0x02)  # _CONTROL: PWM_SEL
_BUS = const(0x04)  # _CONTROL: PWM_MD
_MODE = const(0x06)  # _CONTROL: both of those
_LIT = const(0x08)  # _STATUS: BL_STAT
_DOWN = const(0x10)  # _STATUS: 1_CH_SD
_DIRECT = const(0x40)  # _CONFIG of the ISL97673: DirectPWM
_TO_DC = const(0x20)  # _CONFIG of the ISL97673: PWMtoDC
_ALL = const(0x3F)  # _MASK
_EQUAL = const(0x80)  # _PHASE: EqualPhase
_READ = const(0x80)  # on a register's address, for _send
_HIGH = const(0xFFFF)  # duty of a PWM pin that stays high

# The places in each part's _PART. Nine attributes would cost nine names in every .mpy.
_FULL = const(0)  # mA times ohms at dc_level 255
_REGS = const(1)  # the settings, in an order that is safe after a reset
_BITS = const(2)  # the bits of _CONFIG that exist
_MODES = const(3)  # their names, in the order of _CODES
_FSW = const(4)  # by the value of the field; likewise the next two
_VSC = const(5)
_SLEW = const(6)
_PWM = const(7)  # the pin's lowest and highest frequency; its least duty below 5 kHz, and above
_SHARED = const(8)  # whether EN and PWM are one pin

# Bus, pin, DPST, direct and DC. Bits 2-1 go to _CONTROL, and bits 6-5 to _CONFIG.
_CODES = const((_BUS, _PIN, 0, _DIRECT | _PIN, _TO_DC | _PIN))

Status = namedtuple("Status", ("on", "fault", "overheated", "overcurrent", "failed_channels"))


def _bits(mask: int) -> "tuple[int, ...]":
    found: tuple[int, ...] = ()
    for n in range(6):
        if mask >> n & 1:
            found += (n,)
    return found


def _span(mask: int, phase: int) -> None:
    span = (len(_bits(mask)) - 1) * phase
    _need(phase >= _EQUAL or span < 256, "phase span", "0 to 255")


def _gate(value: int, duty: int) -> int:
    """A pin that stays low shuts the chip down, so duty 0 is made with BL_CTL instead."""
    return value if duty or value & _MODE == _BUS else value & ~_ON


class Backlight:
    """A backlight chip on I²C. Constructing one never changes the light.

    :param i2c: a ``busio.I2C`` or a ``machine.I2C``
    :param address: the 7-bit address
    :param rset: the RSET resistor in ohms, which `current` needs
    :param enable: the digital pin on EN
    :param pwm: the PWM output on the PWM pin, or on EN/PWM where the two are one pin
    :param retries: how often a failed transfer is repeated, 1 ms apart
    """

    if TYPE_CHECKING:
        pwm_level: int
        """Register 0x00, 0 to 255. Setting it is one transfer and allocates nothing."""

        _PART: tuple[Any, ...]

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
        _scale("address", address, 1, 1, 127)
        _scale("retries", retries, 1, 1, 255)
        _need(rset is None or rset > 0, "rset", "above 0")
        duty = self._least = _HIGH
        self._io: Any = None
        if enable or pwm:
            from isl976xx import _pins

            self._io = _pins
        if pwm:
            duty, hertz = self._io.get_pwm(pwm)
            low, high, slow, fast = self._PART[_PWM]
            _need(low <= hertz <= high, "frequency", "%s to %s" % (low, high))
            self._least = slow if hertz < 5000 else fast
        self._bus: Any = i2c
        self._address = address
        self._rset = rset or 0
        self._en = enable
        self._pwm = pwm
        self._duty = duty
        self._retries = retries
        self._out = bytearray(2)
        self._dev = None
        if hasattr(i2c, "try_lock"):
            from adafruit_bus_device.i2c_device import I2CDevice

            self._dev = I2CDevice(i2c, address, False)  # type: ignore[arg-type]

        regs = self._regs = bytearray(11)  # the settings, by register address
        woke = self._reach()
        for register in self._PART[_REGS]:
            regs[register] = self.read_register(register)
        # 0x09 may read 0 in the dark, and shows a failed channel as a disabled one. If 0x02
        # counts as many failed as 0x09 hides, all six are enabled.
        status = self.read_register(_STATUS)
        hidden = len(_bits(~regs[_MASK]))
        if hidden == (len(_bits(status >> 4)) if status & _LIT else 6):
            regs[_MASK] = _ALL
        if woke or not _gate(regs[_CONTROL], duty) & _ON:
            self._set(_CONTROL, _BUS)
            self._extra(0)
            if 255 // 5 < regs[_PHASE] < _EQUAL:
                self._set(_PHASE, 0)
            self._set(_MASK, regs[_MASK])
        if pwm:
            self._drive(_HIGH if self._mode() == _BUS else duty)

    @property
    def enabled(self) -> bool:
        """Whether the backlight is on."""
        return self._regs[_CONTROL] & _ON > 0

    @enabled.setter
    def enabled(self, value: bool) -> None:
        _need(value in (False, True), "enabled", (False, True))
        if value:
            self._sync()  # after an unnoticed reset, "on" would mean full brightness
        self._set(_CONTROL, self._regs[_CONTROL] & ~_ON | int(value))

    @property
    def brightness(self) -> float:
        """0.0 to 1.0, linear in LED current. The modes that dim by pin need ``pwm=``."""
        return self.pwm_duty if self._mode() & _PIN else self.pwm_level / 255

    @brightness.setter
    def brightness(self, value: float) -> None:
        if self._mode() & _PIN:
            self._drive(_scale("brightness", value, _HIGH, self._least))
        else:
            # DPST keeps the top 8 bits of a product, which can round level 1 down to dark.
            self.pwm_level = _scale("brightness", value, 255, 1 if self._mode() else 2)

    @property
    def pwm_duty(self) -> float:
        """Duty of the PWM pin, 0.0 to 1.0. In ``"dpst"`` mode it multiplies `brightness`."""
        return self._duty / _HIGH

    @pwm_duty.setter
    def pwm_duty(self, value: float) -> None:
        self._drive(_scale("pwm_duty", value, _HIGH))

    @property
    def dc_level(self) -> int:
        """Register 0x07, 0 to 255: the peak current, as a share of what RSET gives."""
        return self._regs[_DC]

    @dc_level.setter
    def dc_level(self, value: int) -> None:
        self._set(_DC, value)

    @property
    def current(self) -> float:
        """Peak current of a channel in mA, set through `dc_level`. Needs ``rset=``."""
        return self._full() * self.dc_level / 255

    @current.setter
    def current(self, value: float) -> None:
        self.dc_level = _scale("current", value, 255, 1, self._full())

    @property
    def mode(self) -> str:
        """``"bus"``, ``"pwm"`` or ``"dpst"``; on the ISL97673 also ``"direct"`` and ``"dc"``.

        With ``pwm=``, a change of mode carries the brightness over.
        """
        return self._PART[_MODES][_CODES.index(self._mode())]  # type: ignore[no-any-return]

    @mode.setter
    def mode(self, value: str) -> None:
        names = self._PART[_MODES]
        _need(value in names, "mode", names)
        new = _CODES[names.index(value)]
        old = self._mode()
        if new != old:
            self._sync()
            level = self.pwm_level
            on = self._regs[_CONTROL] & _ON
            if new & _PIN:
                if self._pwm and not old & _PIN:
                    self._drive(level and max(self._least, level * 257))
                    time.sleep(0.01)  # a timer takes a new duty at its next period
                self._set(_CONTROL, _PIN | on)
                self._extra(new)
            else:
                # The chip may have dropped the level. DPST takes it, and is never the brighter.
                self._extra(0)
                self._regs[_LEVEL] = self.read_register(_LEVEL)
                self._set(_CONTROL, on)
                self.pwm_level = level + (level == 1 and not new)
                self._set(_CONTROL, new | on)
                if self._pwm:
                    self._drive(_HIGH)

    @property
    def channels(self) -> "tuple[int, ...]":
        """The enabled channels, 0 to 5."""
        return _bits(self._regs[_MASK])

    @channels.setter
    def channels(self, value: "Iterable[int]") -> None:
        _need(not isinstance(value, int), "channels", "a tuple")
        mask = 0
        for n in value:
            _need(n in _bits(_ALL), "channels", "0 to 5")
            mask |= 1 << int(n)
        _span(mask, self._regs[_PHASE])
        self._set(_MASK, mask)

    @property
    def switching_frequency(self) -> int:
        """The boost's frequency in Hz: 600_000 or 1_200_000."""
        return self._PART[_FSW][self._regs[_CONFIG] >> 2 & 1]  # type: ignore[no-any-return]

    @switching_frequency.setter
    def switching_frequency(self, value: int) -> None:
        self._field("switching_frequency", self._PART[_FSW], 2, value)

    @property
    def short_threshold(self) -> "float | None":
        """Volts on a channel that count as shorted LEDs, or None for no detection."""
        return self._PART[_VSC][self._regs[_CONFIG] % len(self._PART[_VSC])]  # type: ignore[no-any-return]

    @short_threshold.setter
    def short_threshold(self, value: "float | None") -> None:
        self._field("short_threshold", self._PART[_VSC], 0, value)

    @property
    def slew_rate(self) -> "int | None":
        """Drive strength of the boost FET: 25, 50, 75 or 100 percent. None if the part has none."""
        return self._PART[_SLEW][self._regs[_CONFIG] >> 3 & 3] if self._PART[_SLEW] else None

    @slew_rate.setter
    def slew_rate(self, value: int) -> None:
        self._field("slew_rate", self._PART[_SLEW], 3, value)

    @property
    def phase_shift(self) -> "int | str":
        """Delay from one channel to the next in 255ths of a period, 0 to 127, or ``"equal"``."""
        return "equal" if self._regs[_PHASE] & _EQUAL else self._regs[_PHASE]

    @phase_shift.setter
    def phase_shift(self, value: "int | str") -> None:
        _need(_PHASE in self._PART[_REGS], "phase_shift", "left unset")
        ok = value == "equal" or (isinstance(value, int) and not value >> 7)
        _need(ok, "phase_shift", "0 to 127 or 'equal'")
        value = value if isinstance(value, int) else _EQUAL
        _span(self._regs[_MASK], value)
        self._set(_PHASE, value)

    @property
    def status(self) -> Status:
        """Read from the chip: on, fault, overheated, overcurrent and failed_channels."""
        bits = self.read_register(_STATUS)
        down = bits & _LIT and bits & _DOWN and self._regs[_MASK] & ~self.read_register(_MASK)
        return Status(bits & _LIT > 0, bits & 1 > 0, bits & 2 > 0, bits & 4 > 0, _bits(down))

    @property
    def revision(self) -> int:
        """The silicon revision, 0 to 7."""
        return self._regs[_ID] & 7

    def read_register(self, register: int) -> int:
        """Ask the chip for one register."""
        return self._send(0, self._valid(register) | _READ)

    def write_register(self, register: int, value: int) -> None:
        """Write one register as given. The getters follow; the datasheet's rules are yours."""
        self._set(self._valid(register), value)
        if register == _CONTROL and not self._mode() & _PIN:
            self._regs[_LEVEL] = self.read_register(_LEVEL)  # a write may have been dropped

    def clear_faults(self) -> None:
        """Retry the failed channels, while the good ones stay lit, and clear the FAULT latch.

        After a BusError, call it again: a failed channel may be left disabled.
        """
        mask = self._regs[_MASK]
        self._send(mask & self.read_register(_MASK), _MASK)
        self._send(mask, _MASK)
        self._send(0, _STATUS)

    def restore(self) -> bool:
        """Write the settings back if the chip lost them, and return whether it had.

        A chip that has been shut down is restarted, if the driver has the pin for that.
        """
        woke = self._reach()
        return self._sync() or woke

    def deinit(self) -> None:
        """Turn the light off, pull the pins low and let go of them. Safe to repeat."""
        try:
            if self.enabled:
                self.enabled = False
        finally:
            if self._io:
                self._pins(False)
                self._io.free(self._en)
                self._io.free(self._pwm)
                if self._en or self._PART[_SHARED]:  # that has put it out, whatever the bus did
                    self._regs[_CONTROL] = _BUS
            self._io = self._en = self._pwm = None

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *args: object) -> None:
        self.deinit()

    def _full(self) -> float:
        _need(self._rset, "rset", "given")
        return self._PART[_FULL] / self._rset  # type: ignore[no-any-return]

    def _mode(self) -> int:
        """The present mode, as one of _CODES."""
        control = self._regs[_CONTROL]
        extra = self._regs[_CONFIG] & self._PART[_BITS]
        if extra & _DIRECT:
            return _DIRECT | _PIN
        return extra & _TO_DC | _PIN if control & _PIN else control & _BUS

    def _extra(self, mode: int) -> None:
        """Write the part of a mode that lives in _CONFIG."""
        config = self._regs[_CONFIG]
        self._set(_CONFIG, config ^ (config ^ mode) & self._PART[_BITS] & (_DIRECT | _TO_DC))

    def _field(self, name: str, values: "tuple[object, ...]", start: int, value: object) -> None:
        _need(value in values, name, values or "left unset")
        rest = self._regs[_CONFIG] & ~(len(values) - 1 << start)
        self._set(_CONFIG, rest | values.index(value) << start)

    def _drive(self, value: int) -> None:
        """Set the duty of the PWM pin."""
        _need(self._pwm, "pwm", "given")
        if value:
            if not self._duty:
                self._sync()
            self._io.set_pwm(self._pwm, value)
        if not (value and self._duty) and self._regs[_CONTROL] & _MODE != _BUS:
            self._send(_gate(self._regs[_CONTROL], value), _CONTROL)
        self._duty = value
        if self._mode() & _PIN:
            self._regs[_LEVEL] = (value + 128) // 257  # for the next change of mode

    def _pins(self, value: bool) -> None:
        self._io.set_pwm(self._pwm, _HIGH * value)
        self._io.gpio(self._en, value)

    def _reach(self) -> bool:
        """Find the chip, and return whether that took a restart, which leaves it dark."""
        shared = self._PART[_SHARED] and self._pwm
        awake = not shared or self._io.get_pwm(self._pwm)[0]
        if awake and (not self._en or self._io.level(self._en)):
            if self._io:
                self._io.gpio(self._en, True)
                if self._duty:
                    self._io.set_pwm(self._pwm, self._duty)
            try:
                self._probe()
                return False
            except BusError:
                # It can be asleep only if its pulses are too short, or its PWM pin is low.
                if self._duty and not shared:
                    raise
        # Shut it down for certain: a lit chip would take the long first pulse as full brightness.
        self._pins(False)
        time.sleep(0.035)
        self._pins(True)
        try:
            time.sleep(0.002)
            self._probe()
            self._dark()  # it may wake with BL_CTL set, and would light at 4 ms
        except BaseException:
            self._pins(False)
            raise
        return True

    def _probe(self) -> None:
        value = self._regs[_ID] = self.read_register(_ID)
        if value & 0xF8 != 0xC8:
            raise RuntimeError("not an ISL976xx: ID 0x%02X" % value)

    def _dark(self) -> None:
        """Turn off a chip that has just started, and wait out the 4.5 ms it may still need."""
        self._send(_BUS, _CONTROL)
        time.sleep(0.005)
        if self._pwm:
            self._io.set_pwm(self._pwm, self._duty or _HIGH)

    def _sync(self) -> bool:
        regs = self._regs
        live = self.read_register(_MASK) & _ALL
        lost = live & ~regs[_MASK]
        for register in self._PART[_REGS]:
            want = regs[register]
            bits = self._PART[_BITS] if register == _CONFIG else 0xFF
            if register == _CONTROL:
                want = _gate(want, self._duty)
                bits = _MODE | _ON
            if register != _MASK and (register != _LEVEL or not self._mode() & _PIN):
                lost |= (self.read_register(register) ^ want) & bits
        if lost:
            self._dark()
            for register in self._PART[_REGS]:
                self._set(register, regs[register])
        elif live != regs[_MASK]:
            self._set(_MASK, regs[_MASK])  # unreadable in the dark; retries no failed channel
        return lost > 0

    def _valid(self, register: int) -> int:
        known = self._PART[_REGS] + (_STATUS, _ID)
        _need(register in known, "register", known)
        return register

    def _set(self, register: int, value: int) -> None:
        """Write a setting, and note it once the chip has it."""
        self._send(_gate(value, self._duty) if register == _CONTROL else value, register)
        # On the ISL97673 both mode bits mean "keep the previous mode" (FN7633, Figure 30).
        if register == _CONTROL and self._PART[_BITS] & _DIRECT and value & _MODE == _MODE:
            value = value & ~_MODE | self._regs[_CONTROL] & _MODE
        if register != _ID:
            self._regs[register] = value

    def _send(self, value: int, register: int = _LEVEL) -> int:
        """Write a register, or read it, and return its value. It is also `pwm_level`'s setter."""
        if not isinstance(value, int) or value >> 8:
            _need(False, "value", "0 to 255")
        out = self._out
        out[0] = register & ~_READ
        out[1] = value
        device = self._dev
        bus = self._bus
        spent = 0  # a failed transfer costs 1000, and a millisecond at a locked bus 1
        while True:
            # Not `with device`: that would wait for the lock without end.
            if device is None or bus.try_lock():
                try:
                    if register < _READ:
                        if device is not None:
                            device.write(out)
                        elif bus.writeto(self._address, out) == 1:
                            raise OSError  # MicroPython reports a NACKed data byte by its count
                        if not register:
                            self._regs[_LEVEL] = value
                    elif device is not None:
                        device.write_then_readinto(out, out, out_end=1, in_end=1)
                        value = out[0]
                    else:
                        value = bus.readfrom_mem(self._address, out[0], 1)[0]
                    return value
                except OSError:
                    spent += 999
                finally:
                    if device is not None:
                        bus.unlock()
            spent += 1
            if spent // 1000 > self._retries:
                raise BusError("no ACK at 0x%02X, or bus locked" % self._address)
            time.sleep(0.001)

    if not TYPE_CHECKING:  # a setter of its own would be one call more, and miss the budget
        pwm_level = property(lambda self: self._regs[_LEVEL], _send)
