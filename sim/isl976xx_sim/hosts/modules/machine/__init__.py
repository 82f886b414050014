"""MicroPython's `machine`."""

from typing import NoReturn

from isl976xx_sim.hosts.host import running
from isl976xx_sim.hosts.modules.machine.buses import I2C, SPI, SoftI2C, SoftSPI
from isl976xx_sim.hosts.modules.machine.pins import ADC, PWM, Pin, Signal
from isl976xx_sim.hosts.modules.machine.timers import WDT, Timer
from isl976xx_sim.hosts.modules.machine.uart import UART

__all__ = [
    "ADC",
    "I2C",
    "PWM",
    "SPI",
    "UART",
    "WDT",
    "Pin",
    "Signal",
    "SoftI2C",
    "SoftSPI",
    "Timer",
    "disable_irq",
    "enable_irq",
    "freq",
    "idle",
    "lightsleep",
    "reset",
    "soft_reset",
    "unique_id",
]


def idle() -> None:
    """Wait for the next interrupt, of which the tick makes one each millisecond."""
    running().clock.sleep(0.001)


def lightsleep(milliseconds: int = 1) -> None:
    """Wait."""
    running().clock.sleep(milliseconds / 1000)


def disable_irq() -> bool:
    """Hold back the callbacks of timers and pins. Return the state for `enable_irq`."""
    return running().mask(True)


def enable_irq(state: bool) -> None:
    """Go back to a state that `disable_irq` returned."""
    running().mask(state)


def freq(hertz: int | None = None) -> int | None:
    """The processor's clock. Setting it changes no timing here."""
    kept = running().kept
    if hertz is None:
        return int(kept.get("freq", 125_000_000))
    kept["freq"] = hertz
    return None


def unique_id() -> bytes:
    """Eight bytes."""
    return bytes(8)


def reset() -> NoReturn:
    """Start again, with every pin let go."""
    running().restart(hard=True)


def soft_reset() -> NoReturn:
    """Start again, with the pins as they are."""
    running().restart(hard=False)
