"""A chip on I²C: its registers, and what they ask of the power stage."""

import math

from isl976xx_boards import Board
from isl976xx_sim.chip.base import Chip, Demand
from isl976xx_sim.chip.behaviour import duty_range
from isl976xx_sim.chip.channel import EQUAL
from isl976xx_sim.chip.pins import Inputs
from isl976xx_sim.chip.pwm_chip import PwmInput
from isl976xx_sim.chip.variation import Variation
from isl976xx_sim.time.clock import Clock

ADDRESS = 0x58 >> 1
BRT, CONTROL, STATUS, IDENTITY, BRTDC, CONFIG, OUTPUTS, PHASE = 0, 1, 2, 3, 7, 8, 9, 10
BL_CTL, PWM_SEL, PWM_MD = 0b001, 0b010, 0b100
_DPST = "DPST mode (the PWM pin's duty times the register's level)"
_DIRECT_CLOCK = 12.8e6  # counts the phase steps in direct PWM (FN7633, Table 3B)


class BusChip(Chip):
    """The ISL97671A, the ISL97673 or the ISL97635A. It is a target for `I2CBus`."""

    def __init__(self, board: Board, clock: Clock, inputs: Inputs, variation: Variation) -> None:
        super().__init__(board, clock, inputs, variation)
        self.registers: dict[int, int] = {}
        self._mode = 0  # PWM_MD and PWM_SEL, as they act
        self._held: int | None = None  # a level that acts in place of register 0x00
        self._dpst_checked = 0.0  # the pin's frequency, when it last was
        self._input = PwmInput(self)
        self._pointer = 0
        self._all_channels = board.part.all_channels
        self._received = 0
        self._bus_low_since = math.inf
        self.reset(True)

    def reset(self, power_lost: bool) -> None:
        super().reset(power_lost)
        self._held = None
        if power_lost or self.board.readings["shutdown_resets"] == "yes":
            self.registers = {n: r.default & r.bits for n, r in self.behaviour.registers.items()}
            self._mode = 0

    def start(self, address: int, hertz: float) -> bool:
        """Whether the chip acknowledges an address."""
        idle = self.inputs.sda.duty and self.inputs.scl.duty
        if address != ADDRESS or not (idle and self.supervisor.awake):
            return False
        part = self.board.part
        waited = self.clock.now - self.supervisor.woke
        if (delay := part.bus_delay) and waited < delay.typical - 1e-9:
            self.clock.violate(
                "bus_too_early",
                f"bus used {waited * 1e3:.3f} ms after the chip woke; it needs "
                f"{delay.typical * 1e3:g} ms ({delay.source})",
            )
            return False
        if not self.ready:
            return False
        if (limits := part.bus_clock) and not limits.low <= round(hertz) <= limits.high:
            self.clock.violate(
                "bus_clock",
                f"bus clock too {'fast' if hertz > limits.high else 'slow'}: {hertz / 1e3:g} kHz; "
                f"the {part.name} takes {limits.low / 1e3:g} to {limits.high / 1e3:g} kHz "
                f"({limits.source})",
            )
        self._received = 0
        return True

    def write(self, byte: int) -> bool:
        """Take a byte: first a register's address, then its value."""
        self._received += 1
        if self._received == 1:
            self._pointer = byte
            if byte not in self.registers and byte not in (STATUS, IDENTITY):
                message = f"the {self.board.part.name} has no register 0x{byte:02X}"
                self.clock.violate("no_such_register", message)
        elif self._received == 2:
            self.store(self._pointer, byte)
        elif self._received == 3:
            self.clock.violate("protocol", "a write carries one data byte; the rest is ignored")
        return True

    def read(self) -> int:
        return self.load(self._pointer)

    def store(self, register: int, value: int) -> None:
        dropped = self._mode & PWM_SEL and self.board.readings["level_in_pin_mode"] == "dropped"
        if register == STATUS and not value & 1:
            self.protection.latched = False
        if register == CONTROL:
            self._control(value)
        if register == BRT:
            self._held = None
        if register in self.registers and not (register == BRT and dropped):
            self.registers[register] = value & self.behaviour.registers[register].bits
        if register in (OUTPUTS, PHASE):
            self._check_span()
        if register == CONTROL:  # the mode decides whether a low PWM pin shuts the chip down
            self.update()
        else:
            self.follow_demand()

    def load(self, register: int) -> int:
        protection, readings = self.protection, self.board.readings
        if register == IDENTITY:
            return 0xC8
        if register == STATUS:
            down = protection.failed.bit_count()
            flags = (protection.latched, protection.overheated, protection.overcurrent, self.on)
            return sum(flag << n for n, flag in enumerate((*flags, down >= 1, down >= 2)))
        if register == OUTPUTS:
            shown = self.on or readings["mask_while_off"] == "mask"
            return self.registers[OUTPUTS] & ~protection.failed if shown else 0
        if register == BRT and self._level_follows_pin():
            return round(self.inputs.pwm.duty * 255)
        return self.registers.get(register, 0)

    def dims_by_pin(self) -> bool:
        return bool(self.registers[CONTROL] & BL_CTL and self._mode & PWM_SEL)

    def deadline(self) -> float:
        gives_up = self._gives_up_on_bus()
        return gives_up if gives_up > self.clock.now else math.inf

    def demand(self) -> Demand | None:
        registers, behaviour = self.registers, self.behaviour
        mode, config = self._mode, registers[CONFIG]
        if self.clock.now >= self._gives_up_on_bus():
            mode = PWM_SEL
        elif not registers[CONTROL] & BL_CTL:
            return None
        peak = self.full_current * registers[BRTDC] / 255
        hertz, step = self.dimming_frequency, 1 / 255
        if self._direct(mode):
            duty, hertz = self._input.direct(), self.inputs.pwm.hertz
            step = hertz / _DIRECT_CLOCK
        else:
            duty = self.duty_in(mode)
            if config & behaviour.dc_bit:
                peak, duty = peak * duty, 1.0
            elif 0 < duty < 1:
                least, most = duty_range(behaviour.own_duties, hertz)
                duty = min(max(duty, least), most)
        shift = registers.get(PHASE, 0)
        index = behaviour.thresholds[config % len(behaviour.thresholds)]
        return Demand(
            registers[OUTPUTS] & self._all_channels,
            peak,
            (duty,) * self.board.part.channels,
            hertz,
            EQUAL if shift & 0x80 else shift * step,
            None if index is None else self.board.part.short_thresholds[index],
            self.board.switching[0 if config & 0b100 else 1],  # each part starts with the bit set
        )

    def duty_in(self, mode: int) -> float:
        """The duty that the digitiser and register 0x00 give in a mode."""
        level = self.registers[BRT] if self._held is None else self._held
        if mode & PWM_SEL:
            return self._input.code() / 255
        if mode & PWM_MD:
            return level / 255
        if self.behaviour.analog_input:  # ISL97635A, Equations 10 and 11
            volts = self.inputs.analog.voltage
            share = self._filtered() if volts is None else max(0.0, min(1.0, 1.21 - volts))
            return level / 255 * share
        # The top 8 bits of the product. FN7709 also says that either factor at full scale
        # gives the other's method, so that case loses no count.
        code = self._input.code()
        return (min(level, code) if 255 in (level, code) else level * code >> 8) / 255

    def _direct(self, mode: int) -> bool:
        """Whether the output follows the pin, pulse for pulse."""
        behaviour, config = self.behaviour, self.registers[CONFIG]
        follows = behaviour.follows_pin and mode & PWM_SEL and not config & behaviour.dc_bit
        return bool(follows or config & behaviour.direct_bit)

    def _filtered(self) -> float:
        """The pin's duty as the filter on PWMO averages it. Logs pulses that it cannot average."""
        duty, hertz = self._input.exact(), self.inputs.pwm.hertz
        least, allowed = self.board.dpst_frequency, self.board.part.dpst_range
        if allowed and 0 < duty < 1 and hertz != self._dpst_checked:
            self._dpst_checked = hertz
            if least is None:
                need = "a capacitor on PWMO, and a dimming frequency of 100 Hz to 2 kHz"
                self.clock.violate("dpst", f"{_DPST} needs {need} ({allowed.source})")
            elif hertz < least * (1 - 1e-9):
                need = f"{least:.0f} Hz or more on the PWM pin, not {hertz:g} Hz"
                self.clock.violate("dpst", f"{_DPST} needs {need} ({allowed.source})")
        return duty

    def _control(self, value: int) -> None:
        if (value ^ self.registers[CONTROL]) & BL_CTL:
            self.protection.latched = False
        waited = self.clock.now - self.supervisor.woke
        if value & BL_CTL and waited < self.light_delay - 1e-9:
            self.clock.violate(
                "on_too_early",
                f"backlight turned on {waited * 1e3:.3f} ms after the chip woke; it needs "
                f"{self.light_delay * 1e3:g} ms ({self.board.part.light_delay.source})",
            )
        if self._level_follows_pin():
            self.registers[BRT] = self.load(BRT)
        mode = value & (PWM_MD | PWM_SEL)
        if self.behaviour.both_bits_keep_mode and mode == PWM_MD | PWM_SEL:
            mode = self._mode
        if mode != self._mode or not value & BL_CTL:
            self._held = None
        to_the_bus = self.dims_by_pin() and value & BL_CTL and not mode & PWM_SEL
        if to_the_bus and self.behaviour.holds_brightness:
            # In DPST, the pin goes on giving the brightness.
            self._held = round(self.inputs.pwm.duty * 255) if mode & PWM_MD else 255
        self._mode = mode

    def _level_follows_pin(self) -> bool:
        shown = self.board.readings.get("level_read_in_pin_mode")
        return shown == "duty" and bool(self._mode & PWM_SEL)

    def _check_span(self) -> None:
        step = self.registers.get(PHASE, 0)
        count = (self.registers[OUTPUTS] & self._all_channels).bit_count()
        period = _DIRECT_CLOCK / self.inputs.pwm.hertz if self._direct(self._mode) else 255
        if step < 0x80 and (count - 1) * step > period:
            self.clock.violate(
                "phase_span",
                f"a phase step of {step} over {count} channels spans more than one period "
                f"({self.board.part.datasheet}, Phase Shift Control Register)",
            )

    def _gives_up_on_bus(self) -> float:
        if not self.behaviour.no_bus_after or self.inputs.sda.duty or self.inputs.scl.duty:
            self._bus_low_since = math.inf
            return math.inf
        self._bus_low_since = min(self._bus_low_since, self.clock.now)
        return max(self._bus_low_since, self.supervisor.woke) + self.behaviour.no_bus_after
