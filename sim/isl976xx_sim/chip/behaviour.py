"""What a part does, as data. Its limits are in `isl976xx_boards`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Register(NamedTuple):
    """A register that can be written."""

    default: int
    defined: int = 0xFF  # the bits that have a function
    bits: int = 0xFF  # the bits that read back, reserved ones included


@dataclass(frozen=True, kw_only=True)
class Behaviour:
    """Each part's module builds one from the interpretations of the open questions."""

    # The bus
    registers: Mapping[int, Register] = field(default_factory=dict)
    thresholds: tuple[int | None, ...] = ()  # for each VSC code, its Part.short_thresholds index
    direct_bit: int = 0  # in register 0x08
    dc_bit: int = 0
    both_bits_keep_mode: bool = False
    holds_brightness: bool = False  # on leaving PWM-pin mode, until the level is next written
    no_bus_after: float | None = None  # SDA and SCL low for this long mean "no bus"

    # Dimming
    analog_input: bool = False  # PWM is filtered to a voltage, not digitised
    follows_pin: bool = False  # PWM-pin mode is direct PWM
    # For pulses on the pin, and for the chip's own: the least duty below 5 kHz and from there up,
    # and the most that is not steady.
    pin_duties: tuple[float, float, float] = (0.0, 0.0, 1.0)
    own_duties: tuple[float, float, float] = (0.0, 0.0, 1.0)
    hysteresis: float = 0.0  # of the digitiser, in counts
    first_pulse: float = 0.0  # the shortest pulse on EN/PWM that wakes the chip
    ignored_gap: float = 0.0  # the longest gap that does not break that pulse
    restarts_unprompted: bool = False  # with no bus, it needs no first pulse after UVLO
    least_on_time: float = 350e-9  # of direct PWM: the most that the tables allow

    # The power stage
    soft_start_steps: int = 8
    soft_start_waits: bool = True  # it can be longer at a low duty
    sleep_after: float = 0.0  # VOUT is held for this long after the last light, then restarts

    # Protection
    derating: tuple[float, ...] = ()  # the current after each over-temperature; none: it latches
    restart_temperature: float = 127.0
    warm_temperature: float = 130.0  # the lower threshold
    warm_timeouts: Mapping[str, float] = field(default_factory=dict)  # "short", "open", "starved"
    good_from: float = 1.0  # share of the target current that makes a string "good"
    good_can_starve: bool = True  # a good string that starves is open, even short of OVP
    starved_below: float = 0.9  # share of the target current; the figure is assumed
    excuses_lost_supply: bool = False  # it is no fault if the boost's supply goes away
    short_above_lowest: bool = False  # the threshold counts from the lowest channel pin
    output_short_delay: float = 31e-3  # to report a short that is there at the start
    output_short_latches: bool = True

    def defined_bits(self, register: int) -> int:
        """The bits of a register that are not reserved."""
        if register in self.registers:
            return self.registers[register].defined
        return 0x3F if register == 0x02 else 0xFF


def duty_range(duties: tuple[float, float, float], hertz: float) -> tuple[float, float]:
    """The least and the most duty at a frequency, from `pin_duties` or `own_duties`."""
    slow, fast, most = duties
    return slow if hertz < 5e3 else fast, most
