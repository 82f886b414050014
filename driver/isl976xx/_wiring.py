"""The EN and PWM pins of an I²C part: dimming by pin, and waking a chip that is shut down."""

import time

from micropython import const

from isl976xx import BusError, _need, _pins, _scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from isl976xx._types import PWM, Core, Pin

_LEVEL = const(0x00)
_CONTROL = const(0x01)
_BL_CTL = const(0x01)  # in _CONTROL
_PWM_MD = const(0x04)
_MODE = const(0x06)  # PWM_MD and PWM_SEL

_HIGH = const(0xFFFF)
_ONE_COUNT = const(257)  # the duty of one count in 8 bits


class Pins:
    """`duty` is the PWM pin's, 0 to 65535.

    A pin that stays low shuts the chip down. So at duty 0 the pin runs on, and BL_CTL is cleared
    instead: the backlight is then `paused`.
    """

    def __init__(self, light: "Core", enable: "Pin | None", pwm: "PWM | None") -> None:
        self.light = light
        self.enable = enable
        self.pwm = pwm
        self.shared = pwm and light._SHARED_ENABLE  # whether the PWM pin is EN too
        self.paused = False
        self.duty = _HIGH
        if pwm:
            _pins.check_hertz(pwm, light._PWM_HERTZ)
            self.duty = _pins.get_duty(pwm)

    def control(self, value: int, duty: "int | None" = None) -> None:
        """Write register 0x01, as it must be for the pin's duty, or for a new `duty`."""
        paused = False
        if value & _BL_CTL and value & _MODE != _PWM_MD:
            paused = not (self.duty if duty is None else duty)
            _pins.settle(self.pwm)  # or the pin's last duty would show
        self.light._control = value & ~_BL_CTL if paused else value
        self.paused = paused

    def dim(self, brightness: float, mode: str) -> None:
        """Give the pin a brightness, and no less than the shortest pulse that `mode` shows."""
        hertz = _pins.get_hertz(self.pwm)
        slow, fast = getattr(self.light, "_LEAST_DUTY", (_ONE_COUNT, _ONE_COUNT))
        least = _pins.least_pulse(hertz) if mode == "direct" else slow if hertz < 5000 else fast
        self.drive(_scale("brightness", brightness, _HIGH, least), least)

    def drive(self, duty: int, least: int = 0) -> None:
        """Set the duty."""
        _need(self.pwm, "pwm", "given")
        light = self.light
        if duty:
            if not self.duty:
                light._sync()
            _pins.set_duty(self.pwm, duty, least)
        if light._control & _MODE != _PWM_MD and not (duty and self.duty):
            self.control(light._control | light.enabled, duty)
        self.duty = duty
        if light.mode not in ("bus", "dpst"):  # keep the level for the next change of mode
            light._copy[_LEVEL][1] = _scale("duty", duty, 255, 1, _HIGH)

    def reach(self) -> bool:
        """Find the chip, and return whether that took a restart, which leaves it dark."""
        en_is_low = self.enable and not _pins.level(self.enable)
        if not (en_is_low or (self.shared and not _pins.get_duty(self.pwm))):
            _pins.gpio(self.enable, True)
            if self.duty:
                _pins.set_duty(self.pwm, self.duty)
            try:
                self.light._identify()
                return False
            except BusError:
                # It can be asleep only if its pulses are too short, or its PWM pin is low.
                if self.duty and not self.shared:
                    raise
        self.restart()
        return True

    def restart(self) -> None:
        """Give the first pulse, and turn the chip off before it can light, 4 ms into that."""
        enable, pwm = self.enable, self.pwm
        # Shut it down for certain: a lit chip would take the long pulse as full brightness.
        _pins.pull_low(enable, pwm)
        time.sleep(0.035)
        try:
            _pins.set_duty(pwm, _HIGH)
            if enable:
                _pins.settle(pwm)
                _pins.gpio(enable, True)
            _pins.settle(None if enable else pwm, 2100)  # the bus needs 2 ms at least
            try:
                self.light._identify()
            except BusError:
                from isl976xx import _trouble

                _trouble.wait_for_chip(self.light, self.shared)
            self.light._transfer(bytes((_CONTROL, _PWM_MD)))
            time.sleep(0.005)
        except BaseException:
            _pins.pull_low(enable, pwm)
            raise
        _pins.set_duty(pwm, self.duty or _HIGH)

    def deinit(self) -> None:
        """Pull the pins low and let go of them."""
        _pins.pull_low(self.enable, self.pwm)
        _pins.free(self.enable, self.pwm)
        if self.enable or self.shared:  # that has put it out, whatever the bus did
            self.light._copy[_CONTROL][1] = _PWM_MD
        self.light._pins = None
