"""What keeps a real board from being damaged: refusals before a run, and warnings."""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace

from isl976xx_boards import Board, FileError, check_board
from isl976xx_boards.part import Switching
from isl976xx_boards.rules import boost_capacity
from isl976xx_hil.bench.file import HOST, BenchFile, Relay
from isl976xx_hil.judge.limits import limit
from isl976xx_hil.judge.observations import highest_vout

LOGIC = 3.3  # volts of a high pin, on an FT232H and on a Raspberry Pi
_UART_OUTPUT = "AD4"  # DTR#. The others, AD0 and AD2, are bus pins.
_AS_A_UART = f"an FT232H drives {_UART_OUTPUT} high whenever it is not open"


def refuse_hazards(board: Board, file: BenchFile) -> None:
    """A real board is not lit if that could damage it."""
    if found := hazards(board, file):
        raise FileError(f"{board.name}: refusing to light this board: {'; '.join(found)}")


def hazards(board: Board, file: BenchFile) -> list[str]:
    """Each way in which this board, on this bench, would exceed a rating."""
    return [*over_rating(board), *_relay_hazards(board, file)]


def over_rating(board: Board) -> list[str]:
    """The ratings that the board breaks by itself."""
    return [str(rule) for rule in check_board(board) if rule.rating and not rule.ok]


def most_good_current(board: Board, strings: int = 0) -> float:
    """The most mA that a good chip gives with so many strings switched on, or with all."""
    channel = max(each.highest_current for each in board.under_each_reading("full_current"))
    if not strings:  # the channels' differences cancel in their sum
        strings, channel = board.strings, channel / board.part.matching.high
    leakage = limit(board, "dark_current").value * board.part.channels
    return 1000 * (channel * board.ganged * strings + leakage)


def unprotected(board: Board, file: BenchFile) -> str:
    """A sentence for the verdict, if nothing on the bench can see too much LED current."""
    watched = len(file.sensor.addresses) if file.sensor else 0
    if file.supply or watched >= board.chips:
        return ""
    which = f" from chip {watched} on" if watched else ""
    return f"The LEDs{which} were not protected from too much current, which takes a sensor."


def broken_ratings(board: Board, switching_frequency: float) -> list[str]:
    """The same, if it is lit at this switching frequency."""
    return over_rating(replace(board, switching_frequency=switching_frequency))


def suits(board: Board, setting: Switching) -> bool:
    """Whether the boost can run at this setting, at the usual supply and with nothing broken."""
    if setting == board.switching_in_use:
        return True
    there = replace(
        board, switching_frequency=setting.nominal, vin_min=board.vin, vin_max=board.vin
    )
    return all(rule.ok for rule in boost_capacity(there))


def resets_safely(board: Board) -> bool:
    """A chip that a reset lights does so at its default frequency, before the bus can stop it."""
    may_light = board.question("control_default") and board.pinned.get("control_default") != "0x00"
    return not may_light or suits(board, board.switching[0])


def most_leds_to_bridge(board: Board) -> int:
    """How many LEDs a relay can bridge, with the channel's pin inside its rating."""
    most = board.part.ratings["CH"].volts
    return max((n for n in range(board.series + 1) if _bridged_pin(board, n) <= most), default=0)


def leds_to_bridge(board: Board) -> int:
    """How many LEDs a relay should bridge to pass every short threshold, or 0 if it cannot."""
    wanted = math.ceil((board.part.short_thresholds[-1].high + 1) / board.vf_min)
    return wanted if wanted <= most_leds_to_bridge(board) else 0


def lowest_vin_with_pins_high(board: Board) -> float:
    """Below this VIN, a high EN or PWM pin is over its rating. 0 if they do not depend on VIN."""
    ratings = {} if board.bias else board.part.ratings
    return max([0.0, *(LOGIC - ratings[pin].above_vin for pin in ("EN", "PWM") if pin in ratings)])


def cautions(board: Board, file: BenchFile) -> Iterator[str]:
    """What works, but should be wired otherwise."""
    if file.supply and "en" not in file.pins and lowest_vin_with_pins_high(board):
        yield (
            f"{file.origin}: pins.en: is missing, so tie EN to VIN. On {LOGIC:g} V it is over its "
            "rating whenever the supply is off."
        )
    if file.url == HOST:
        return
    for name, pin in file.pins.items():
        if pin != _UART_OUTPUT:
            continue
        effect = {
            "en": "the chip is enabled from plug-in, and its LEDs may light",
            "csel": "it selects ISET2 from plug-in",
            "flag": "it fights the chip's /FLAG output",
        }[name]
        if name == "en" and lowest_vin_with_pins_high(board):
            effect += ", and EN is over its rating while VIN is off"
        if name == "en" and file.loopback:
            effect += ", and SDO fights AD2 unless it has 1 kΩ in series"
        yield f"{file.origin}: pins.{name}: {_AS_A_UART}, so {effect}. Move that wire to AD7."


def lost_on_close(file: BenchFile) -> str:
    """A warning for a command that should leave the chip as it is, or "" if it can."""
    holds_enable = file.pwm or file.pins.get("en", _UART_OUTPUT) != _UART_OUTPUT
    if sys.platform == "darwin" and file.url != HOST and holds_enable:
        return (
            "macOS resets an FT232H's pins when it is closed, so EN falls and the light goes out. "
            "Tie EN high, and leave it out of the bench file."
        )
    return ""


def _bridged_pin(board: Board, leds: int) -> float:
    return board.dark_channel(highest_vout(board), leds)


def _relay_hazards(board: Board, file: BenchFile) -> Iterator[str]:
    for name, relay in file.relays.items():
        if relay.pin == _UART_OUTPUT and not relay.active_low:
            yield (
                f"{file.origin}: fixture.{name}.pin: {_AS_A_UART}, which would work the relay; "
                "use one of AC0 to AC7"
            )
    if short := file.relays.get("short"):
        yield from _bridge_hazards(board, file, short)


def _bridge_hazards(board: Board, file: BenchFile, short: Relay) -> Iterator[str]:
    """A relay of unknown polarity may act all the time, whatever the file allows."""
    rating = board.part.ratings["CH"]
    unknown = [name for name, relay in file.relays.items() if relay.active_low is None]

    def excess(volts: float) -> str:
        return (
            f"bridging {short.leds} puts {volts:.1f} V on a pin that is rated for "
            f"{rating.volts:g} V ({rating.source})"
        )

    volts = _bridged_pin(board, short.leds)
    if file.allow_faults and volts > rating.volts:
        most = most_leds_to_bridge(board)
        yield f"{file.origin}: fixture.short.leds: {excess(volts)}; bridge {most} at most"
        return
    if "open" in unknown:  # an open string takes VOUT to its limit
        volts = max(volts, board.dark_channel(board.ovp.high, short.leds))
    if volts > rating.volts and (file.allow_faults or "short" in unknown):
        for name in unknown:
            yield (
                f"{file.origin}: fixture.{name}.active_low: is missing, so the relay may act at "
                f"rest, and then {excess(volts)}; say true if a low pin works it, or else false"
            )
