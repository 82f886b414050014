"""What the three I²C parts' classes add to the basic driver: pins, modes, phase and register 0x08.

Each part's own module has its registers and limits.
"""

import time

from micropython import const

from isl976xx import BusError
from isl976xx._common import bus_error, exclusive, need, scale, whole
from isl976xx._pins import check_pin, is_high, make_output, release, sleep_us
from isl976xx.basic import BasicBacklight, setting

_TYPE_CHECKING = const(0)
if _TYPE_CHECKING:
    from typing import Any

    from isl976xx._types import I2C, PWM, Pin

# FN7633, Table 3A and Figure 30. A private constant costs a board no RAM, so these are not shared.
_LEVEL = const(0x00)
_CONTROL = const(0x01)
_BL_CTL = const(0x01)
_PWM_SEL = const(0x02)
_PWM_MD = const(0x04)
_MODE_BITS = const(0x06)  # PWM_MD and PWM_SEL
_STATUS = const(0x02)
_DC = const(0x07)
_CONFIG = const(0x08)  # FN7633, Figure 34
_PWM_TO_DC = const(0x20)
_DIRECT_PWM = const(0x40)
_CHANNELS = const(0x09)
_PHASE = const(0x0A)
_EQUAL_PHASE = const(0x80)
_DIRECT_CLOCK = const(12_800_000)  # counts the phase steps in direct PWM (FN7633, Table 3B)

_HIGH = const(0xFFFF)  # a pin's full duty
_ONE_COUNT = const(257)  # the duty of one count in 8 bits
_EAGAIN = const(11)

_BY_LEVEL = ("bus", "dpst")  # the modes in which the light follows register 0x00


class ConfigField:
    """Bits of register 0x08, from bit `shift` up. `values` has the meaning of each code.

    A field with no values is one that the part lacks. It reads None.
    """

    def __init__(self, name: str, shift: int = 0, values: "tuple[Any, ...]" = ()) -> None:
        self._name = name
        self._shift = shift
        self._values = values

    def __get__(self, light: "Backlight | None", owner: object) -> "Any":
        if light is None:
            return self
        values = self._values
        return values[(light._config >> self._shift) % len(values)] if values else None

    def __set__(self, light: "Backlight", value: "Any") -> None:
        values = self._values
        need(value in values, self._name, values or "left unset: this part has none")
        light._configure((len(values) - 1) << self._shift, values.index(value) << self._shift)


class Backlight(BasicBacklight):
    """A backlight chip on I²C. Constructing one never changes the light.

    :param i2c: a ``busio.I2C`` or a ``machine.I2C``
    :param address: the 7-bit address
    :param rset: the RSET resistor in ohms, which `current` needs
    :param enable: the digital pin on EN
    :param pwm: the PWM output on the PWM pin, or on EN/PWM where the two are one pin
    :param retries: how often a failed transfer is repeated, 1 ms apart
    """

    _config: int = setting(_CONFIG)
    _phase: int = setting(_PHASE)

    # What a part's own class may replace
    slew_rate = ConfigField("slew_rate")
    _LEAST_DUTY = (_ONE_COUNT, _ONE_COUNT)  # below 5 kHz, and from there up
    _FILTERS_DPST = False
    _BOTH_BITS_KEEP_MODE = False

    # And what it must have
    switching_frequency: ConfigField
    short_threshold: ConfigField
    _FULL_CURRENT: int
    _MODES: "tuple[str, ...]"
    _PWM_HERTZ: "tuple[int, int]"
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
        need(rset is None or rset > 0, "rset", "above 0")
        check_pin("enable", enable)
        self._full_current = self._FULL_CURRENT / float(rset) if rset else 0
        self._enable = enable
        self._drives_enable = bool(enable or (pwm and self._SHARED_ENABLE))
        self._pwm: Any = None
        self._duty = _HIGH
        if pwm:
            from isl976xx._pwm_pin import PwmPin

            self._pwm = PwmPin(pwm, self._PWM_HERTZ)
            self._duty = self._pwm.duty()
        super().__init__(i2c, address=address, retries=retries)
        self._wanted_on = self._may_be_on
        if pwm:
            self._drive(_HIGH if self.mode == "bus" else self._duty)

    @property
    def brightness(self) -> float:
        """0.0 to 1.0, linear in LED current. The modes that dim by pin need ``pwm=``."""
        return self.pwm_level / 255 if self.mode in _BY_LEVEL else self.pwm_duty

    @brightness.setter
    @exclusive
    def brightness(self, value: float) -> None:
        mode = self.mode
        if mode in _BY_LEVEL:
            # DPST keeps the top 8 bits of a product, which can round level 1 down to dark.
            self.pwm_level = scale("brightness", value, 255, 1 if mode == "bus" else 2)
        else:
            self._dim_by_pin(value, mode)

    @property
    def pwm_duty(self) -> float:
        """Duty of the PWM pin, 0.0 to 1.0. In ``"dpst"`` mode it multiplies `brightness`."""
        return self._duty / _HIGH

    @pwm_duty.setter
    @exclusive
    def pwm_duty(self, value: float) -> None:
        need(self._pwm, "pwm", "given")
        self._drive(scale("pwm_duty", value, _HIGH))

    @property
    def current(self) -> float:
        """Peak current of a channel in mA, set through `dc_level`. Needs ``rset=``."""
        need(self._full_current, "rset", "given")
        return self._full_current * (self._dc / 255)  # in this order it cannot round up

    @current.setter
    def current(self, value: float) -> None:
        need(self._full_current, "rset", "given")
        self.dc_level = scale("current", value, 255, 1, self._full_current)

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
    @exclusive
    def mode(self, mode: str) -> None:
        need(mode in self._MODES, "mode", self._MODES)
        if mode == self.mode:
            return
        if self.mode == "direct":  # its phase steps are shorter than the others'
            self._check_phase(self._mask, self._phase, mode)
        self._sync()
        # In either order of writes below, the light never gets brighter.
        if mode in _BY_LEVEL:
            self._select_pin_dimming(0)
            # The chip may have dropped the level. DPST takes it, and is never the brighter mode.
            # Where DPST needs parts that the board may lack, it is passed through in the dark.
            self._bus.write(_CONTROL, 0 if self._FILTERS_DPST else self._control & _BL_CTL)
            self._bus.transfer(self._copy[_LEVEL])
            if mode == "dpst" and self.pwm_level == 1:
                self.pwm_level = 2  # as for `brightness`
            self._set_control(_PWM_MD if mode == "bus" else 0, self._duty)
            if self._pwm:
                self._drive(_HIGH)
        else:
            if self._pwm:
                self._dim_by_pin(self.brightness, mode)
            self._set_control(_PWM_SEL, self._duty)
            self._select_pin_dimming({"pwm": 0, "direct": _DIRECT_PWM, "dc": _PWM_TO_DC}[mode])

    @property
    def phase_shift(self) -> "int | str":
        """Delay from one channel to the next: 0 to 127 steps, or ``"equal"``.

        A step is 1/255 of the dimming period, and 1/12.8 MHz in ``"direct"`` mode.
        """
        return "equal" if self._phase & _EQUAL_PHASE else self._phase

    @phase_shift.setter
    @exclusive
    def phase_shift(self, value: "Any") -> None:
        need(_PHASE in self._REGISTERS, "phase_shift", "left unset: this part has none")
        phase = _EQUAL_PHASE if value == "equal" else whole("phase_shift", value, 127)
        self._check_phase(self._mask, phase, self.mode)
        self._phase = phase

    @exclusive
    def read_register(self, register: int) -> int:
        """Ask the chip for one register, 0 to 255."""
        return self._bus.read(self._known(register))

    @exclusive
    def write_register(self, register: int, value: int) -> None:
        """Write one register as given. The getters follow; the datasheet's rules are yours."""
        register = self._known(register)
        value = whole("value", value, 255)
        if register == _DC:
            self._dc_asked = value
        if register != _CONTROL:
            self._bus.write(register, value)
            if register in self._copy:
                self._copy[register][1] = value
            return
        previous = self._control & _MODE_BITS
        self._may_be_on = True
        self._write_control(bool(value & _BL_CTL), value & ~_BL_CTL)
        if value & _MODE_BITS == _MODE_BITS and self._BOTH_BITS_KEEP_MODE:
            self._copy[_CONTROL][1] = self._control & ~_MODE_BITS | previous
        if self.mode in _BY_LEVEL:  # the chip may have dropped a level in its last mode
            self._copy[_LEVEL][1] = self._bus.read(_LEVEL)

    @exclusive
    def clear_faults(self) -> None:
        """Retry the failed channels, while the good ones stay lit, and clear the FAULT latch.

        After a BusError, call it again: a failed channel may be left disabled.
        """
        self._bus.write(_CHANNELS, self._mask & self._bus.read(_CHANNELS))
        self._bus.transfer(self._copy[_CHANNELS])
        self._bus.write(_STATUS, 0)

    @exclusive
    def reset(self) -> None:
        """Power the chip down and up with EN, and put the settings back. That clears every latch.

        It takes about 50 ms. A chip that is shut down stays so.
        """
        need(self._drives_enable, "enable", "given")
        if not self._bus.asleep:
            self._restart()
            self._sync()

    @exclusive
    def shutdown(self) -> None:
        """Turn the light off and hold EN low, for the least supply current.

        Settings can be changed meanwhile, and ``enabled = True`` wakes the chip with them.
        """
        need(self._drives_enable, "enable", "given")
        try:
            self.enabled = False  # EN alone takes 30 ms
        except BusError:
            pass
        self._pull_pins_low()
        self._bus.asleep = True
        self.enabled = False

    @exclusive
    def deinit(self) -> None:
        """Turn the light off, pull the pins low and let go of them. Safe to repeat."""
        enable, pwm = self._enable, self._pwm
        pins_will_do = self._drives_enable or (pwm and self.mode != "bus")
        try:
            super().deinit()
        except BusError:
            if not pins_will_do:
                raise
        finally:
            self._pull_pins_low()
            if pins_will_do:
                self._copy[_CONTROL][1] = _PWM_MD
                self._wanted_on = self._may_be_on = False
            self._enable = self._pwm = None
            self._drives_enable = False
            self._duty = _HIGH
            release(enable, pwm)

    def _switch(self, on: bool) -> None:
        if on and self._bus.asleep:
            self._restart()
        super()._switch(on)

    def _is_lit(self) -> bool:
        return bool(self.enabled and (self.mode == "bus" or self._duty))

    def _start_dark(self) -> None:
        self._control = _PWM_MD
        self._select_pin_dimming(0)
        if self._span(0xFF, self._phase) > 255:  # too long a step once all channels are on
            self._phase = 0
        self._bus.transfer(self._copy[_CHANNELS])

    def _has_lost(self, register: int) -> bool:
        unused = register == _LEVEL and self.mode not in _BY_LEVEL
        return not (unused or self._bus.asleep) and super()._has_lost(register)

    def _known(self, register: int) -> int:
        need(not self._bus.asleep, "the chip", "awake")
        need(register in self._REGISTERS, "register", sorted(self._REGISTERS))
        return int(register)

    def _write_mask(self, mask: int) -> None:
        self._check_phase(mask, self._phase, self.mode)
        self._mask = mask

    def _check_phase(self, mask: int, phase: int, mode: str) -> None:
        """The last channel must start within a period of the first (FN7709, register 0x0A)."""
        period = 255
        if mode == "direct":  # with no pin to ask, take the worst case
            period = int(_DIRECT_CLOCK // (self._pwm.hertz() if self._pwm else self._PWM_HERTZ[1]))
        need(self._span(mask, phase) <= period, "phase span", "0 to %s" % period)

    def _span(self, mask: int, phase: int) -> int:
        """The steps from the first of these channels to the last. Equal steps always fit."""
        count = bin(mask & self._REGISTERS[_CHANNELS]).count("1")
        return 0 if phase & _EQUAL_PHASE else (count - 1) * phase

    @exclusive
    def _configure(self, mask: int, bits: int) -> None:
        """Write register 0x08, with `bits` in place of those in `mask`."""
        self._config = self._config & ~mask | bits

    def _select_pin_dimming(self, bits: int) -> None:
        self._configure(self._REGISTERS[_CONFIG] & (_DIRECT_PWM | _PWM_TO_DC), bits)

    def _write_control(self, on: bool, bits: "int | None" = None) -> None:
        before, self._wanted_on = self._wanted_on, on
        try:
            self._set_control(self._control & ~_BL_CTL if bits is None else bits, self._duty)
        except BaseException:
            self._wanted_on = before
            raise

    def _set_control(self, bits: int, duty: int) -> None:
        """Write register 0x01 with these mode bits, and BL_CTL as it must be at this duty."""
        pin_counts = bits & _MODE_BITS != _PWM_MD
        if self._wanted_on and pin_counts and self._pwm:
            self._pwm.settle()  # or the pin's last duty would show
        self._control = bits | (_BL_CTL if self._wanted_on and (duty or not pin_counts) else 0)

    def _dim_by_pin(self, brightness: float, mode: str) -> None:
        """Give the pin a brightness, and no less than the shortest pulse that `mode` shows."""
        need(self._pwm, "pwm", "given")
        least = self._pwm.least_duty(mode == "direct", self._LEAST_DUTY)
        self._drive(scale("brightness", brightness, _HIGH, least), least)

    def _drive(self, duty: int, least: int = 0) -> None:
        """Give the PWM pin a duty. To or from 0, that also switches the backlight.

        A pin that stays low shuts the chip down. So at duty 0 it runs on, and BL_CTL is cleared.
        """
        if duty and not self._bus.asleep:
            if not self._duty:
                self._sync()
            self._pwm.set_duty(duty, least)
        steady = duty and self._duty
        if self._control & _MODE_BITS != _PWM_MD and not steady:
            self._set_control(self._control & ~_BL_CTL, duty)
        self._duty = duty
        if self.mode not in _BY_LEVEL:  # keep the level for the next change of mode
            self._copy[_LEVEL][1] = scale("duty", duty, 255, 1, _HIGH)

    def _find(self) -> bool:
        """Restart a chip that is shut down, if there is a pin for that. It is then dark."""
        if self._bus.asleep:
            return False
        enable, pwm = self._enable, self._pwm
        pwm_is_enable = pwm and self._SHARED_ENABLE
        en_is_low = (enable and not is_high(enable)) or (pwm_is_enable and not pwm.duty())
        if not en_is_low:
            make_output(enable, True)
            if pwm and self._duty:
                pwm.set_duty(self._duty)
            try:
                return super()._find()
            except BusError:
                # It can be asleep only if its pulses are too short, or its PWM pin is low.
                if self._duty and not pwm_is_enable:
                    raise
        self._restart()
        return True

    def _restart(self) -> None:
        """Give the first pulse, and turn the chip off before it can light, 4 ms into that."""
        pwm = self._pwm
        # Shut it down for certain: a lit chip would take the long pulse as full brightness.
        self._pull_pins_low()
        time.sleep(0.035)
        asleep = self._bus.asleep
        try:
            self._bus.asleep = False
            if pwm:
                pwm.set_duty(_HIGH)
                pwm.settle(0)
            make_output(self._enable, True)
            sleep_us(2100)  # the bus needs 2 ms at least
            self._wait_for_chip()
            self._bus.write(_CONTROL, _PWM_MD)
            time.sleep(0.005)
        except BaseException:
            self._bus.asleep = asleep
            self._pull_pins_low()
            raise
        if pwm:
            pwm.set_duty(self._duty or _HIGH)

    def _wait_for_chip(self) -> None:
        """Keep asking for 0.1 s. A larger capacitor on VDC makes a chip slower to wake."""
        tries = 0
        while True:
            try:
                super()._find()
                return
            except BusError as error:
                tries += self._bus.retries + 1
                if tries >= 100 or error.args[0] == _EAGAIN:
                    advice = self._pwm.AS_ENABLE if self._pwm and self._SHARED_ENABLE else ""
                    raise bus_error("the chip did not wake" + advice, error)
            time.sleep(0.001)

    def _pull_pins_low(self) -> None:
        make_output(self._enable, False)
        if self._pwm:
            self._pwm.set_duty(0)
            self._pwm.settle()
