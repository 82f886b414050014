"""What a bench may lack, and what then goes unseen."""

import math

from isl976xx_boards import format_quantity
from isl976xx_hil.errors import Lack

SENSOR = Lack("a current sensor (INA228 or INA238)", "LED current")
ANALYSER = Lack("a logic analyser (sigrok-cli)", "waveforms")
QUICKER_HOST = Lack(
    "a quicker host, or a PWM source that runs by itself: the burst broke off",
    "some of the dimming by pin",
)
FRAME_SOURCE = Lack("an FT232H, to time the frames by its own clock", "VSYNC")
STEADY_FRAMES = Lack("a quicker host: the run of frames broke off", "some of VSYNC")
SHORTER_CHAIN = Lack("a shorter chain, whose frame fits this rate", STEADY_FRAMES.unseen)
STEADY_PROBES = Lack(
    "a logic analyser's probes that read steadily: check their ground and their threshold",
    "some waveforms",
)
QUICKER_PROBES = Lack(
    f"{ANALYSER.needs} whose probes rise within a tenth of a period: fit stronger pull-ups, "
    "and raise probe_current to match",
    ANALYSER.unseen,
)
SEEING_PROBES = Lack(
    f"{ANALYSER.needs} that sees the lit channels: check its wires and its threshold",
    ANALYSER.unseen,
)
SUPPLY = Lack("a SCPI supply (PyVISA)", "changes of VIN")
BROWNOUT = Lack("allow.brownout = true in the bench file", "brown-outs")
_FAULTS = "the response to a failed string"
FAULTS = Lack("allow.faults = true in the bench file", _FAULTS)
CLEARING = Lack("a wire to EN, to clear what a fault latches", _FAULTS)
RELAYS = {
    "open": Lack("a relay fixture that opens a string", _FAULTS),
    "short": Lack("a relay fixture that bridges LEDs", _FAULTS),
}


def supply_reaching(volts: float) -> Lack:
    """The supply did not get to this voltage in time."""
    return Lack(f"a supply that reaches {volts:g} V on this load", SUPPLY.unseen)


def current_limit(amperes: float) -> Lack:
    """The supply's limit is below this, so it could give way at a low VIN."""
    needs = (
        f"current_limit = {amperes:g} or more under [supply], for what the board draws at low VIN"
    )
    return Lack(needs, "some changes of VIN")


def faster_analyser(hertz: float) -> Lack:
    """The analyser samples more slowly than this."""
    rate = format_quantity(1e4 * math.ceil(hertz / 1e4), "Hz")
    return Lack(f"{ANALYSER.needs} that samples at {rate} or more", ANALYSER.unseen)


def sensors_from(chip: int, chips: int) -> Lack:
    """A chain's sensors end before this chip."""
    if not chip:
        return SENSOR
    which = f"chips {chip} to {chips - 1}" if chip < chips - 1 else f"chip {chip}"
    return Lack(f"{SENSOR.needs} on {which}", f"LED current of {which}")


def boost_for(hertz: str, when: str) -> Lack:
    """The board breaks a limit of its boost at this switching frequency."""
    return Lack(f"a boost within its limits of duty and peak current at {hertz}, {when}")


SAFE_RESET = boost_for("600 kHz", "at which a reset may light this chip")
