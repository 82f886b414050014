"""What each port's dividers make of a frequency or a duty, from the ports' own sources."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

FULL = 0xFFFF
_RP2040, _SAMD21, _ESP32, _NRF52, _STM32H5 = 125e6, 48e6, 80e6, 16e6, 250e6  # Hz


class Period(NamedTuple):
    hertz: float
    counts: int
    reported: int  # the frequency that firmware reads back


class PwmTimer(NamedTuple):
    """A port's PWM. On every one, a new duty starts with the next period."""

    period: Callable[[int], Period]
    compare: Callable[[int, int], int]  # the counts that are high, from a duty and `counts`
    read_back: Callable[[int, int], int] | None = None  # the reverse; None gives what was set
    unset_duty: int = 0  # what the duty reads as until it is set
    deinit: Literal["releases", "freezes", "lowers"] = "releases"


def _nearest(duty: int, counts: int) -> int:
    return round(duty * counts / FULL)


def _floor(duty: int, counts: int) -> int:
    return duty * counts // FULL


def _nearest_duty(compare: int, counts: int) -> int:
    return round(compare * FULL / counts)


def _undivided(clock: float, hertz: int) -> Period:
    counts = int(clock // hertz)
    return Period(clock / counts, counts, int(clock // counts))


def _circuitpython_rp2040(hertz: int) -> Period:
    if hertz > _RP2040 / 65_536:
        return _undivided(_RP2040, hertz)
    base = _RP2040 // 4096  # the counter keeps its 16 bits, and a divider in 16ths does the rest
    sixteenths = min(4095, round(base / hertz))
    return Period(_RP2040 * 16 / sixteenths / FULL, FULL, round(base / sixteenths))


def _circuitpython_esp32(hertz: int) -> Period:
    counts = 1 << min(13, int(_ESP32 // hertz).bit_length() - 1)
    made = _ESP32 * 256 / counts / round(_ESP32 * 256 / counts / hertz)  # a divider in 256ths
    return Period(made, counts, round(made))


def _micropython_rp2(hertz: int) -> Period:
    clock = _RP2040 * 16 / max(16, math.ceil(_RP2040 * 16 / 65_534 / hertz))
    counts = round(clock / hertz)
    return Period(clock / counts, counts, round(clock / counts))


def _micropython_nrf(hertz: int) -> Period:
    clock = _NRF52 / (1 << int(_NRF52 / hertz // 32_768).bit_length())
    return Period(clock / (clock // hertz), int(clock // hertz), hertz)


def _micropython_samd(hertz: int) -> Period:
    return _undivided(_SAMD21, hertz)._replace(reported=hertz)


def _micropython_stm32(hertz: int) -> Period:
    counts = round(_STM32H5 / hertz)  # on a 32-bit timer
    return Period(_STM32H5 / counts, counts, round(_STM32H5 / counts))


CIRCUITPYTHON_RP2040 = PwmTimer(
    _circuitpython_rp2040, lambda duty, counts: max(duty > 0, _nearest(duty, counts))
)
CIRCUITPYTHON_SAMD21 = PwmTimer(
    lambda hertz: _undivided(_SAMD21, hertz),
    lambda duty, counts: _floor(duty, counts - 1),
    lambda compare, counts: compare * FULL // (counts - 1),
)
CIRCUITPYTHON_ESP32 = PwmTimer(
    _circuitpython_esp32,
    lambda duty, counts: duty * counts >> 16,
    lambda compare, counts: (compare << 16) // counts,
)
MICROPYTHON_RP2 = PwmTimer(_micropython_rp2, _nearest, _nearest_duty, deinit="freezes")
MICROPYTHON_NRF = PwmTimer(_micropython_nrf, _floor, unset_duty=-1, deinit="lowers")
MICROPYTHON_SAMD = PwmTimer(_micropython_samd, _floor, unset_duty=-1)
MICROPYTHON_STM32 = PwmTimer(_micropython_stm32, _nearest, _nearest_duty)
EXACT = PwmTimer(lambda hertz: Period(hertz, FULL, hertz), _nearest)


def _at_most(clock: float, step: int) -> Callable[[float], float]:
    return lambda hertz: clock / (step * math.ceil(clock / step / hertz))


rp2040_spi = _at_most(_RP2040, 2)
esp32_spi = _at_most(_ESP32, 1)
pi_spi = _at_most(250e6, 2)


def pi_turbo_spi(hertz: float) -> float:
    """The divider is worked out for a core at 250 MHz, which then goes up to 400 MHz."""
    return pi_spi(hertz) * 1.6


def circuitpython_samd21_spi(hertz: float) -> float:
    """The nearest divider."""
    return _SAMD21 / 2 / min(256, max(1, round(_SAMD21 / 2 / hertz)))


def micropython_samd_spi(hertz: float) -> float:
    """The divider is rounded down, and so the clock up."""
    return _SAMD21 / 2 / min(256, max(1, _SAMD21 / 2 // hertz))


def nrf_spi(hertz: float) -> float:
    """The next step up, of 125 kHz and its doublings."""
    return 125e3 * (1 << min(8, (math.ceil(hertz / 125e3) - 1).bit_length()))


def stm32_spi(hertz: float) -> float:
    """The prescaler is a power of two, and ends at 256."""
    return _STM32H5 / (1 << min(8, max(1, (math.ceil(_STM32H5 / hertz) - 1).bit_length())))


def nrf_i2c(hertz: float) -> float:
    """The nearest of three clocks."""
    return 100e3 if hertz <= 150e3 else 250e3 if hertz < 320e3 else 400e3
