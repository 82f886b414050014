"""Things that happen to a board, as `isl976xx sim run --at` spells them: ``open=2``, ``D9=low``."""

import ast
import contextlib
import math
import re
import unicodedata
from collections.abc import Callable

from isl976xx_boards import parse_quantity
from isl976xx_boards.errors import InputError
from isl976xx_sim.chip.pins import AnalogPin, Pin
from isl976xx_sim.circuit import circuit_of
from isl976xx_sim.devices import VEML7700
from isl976xx_sim.hosts.encoder import check_detents
from isl976xx_sim.hosts.runtime import LOGIC_VOLTS, Line
from isl976xx_sim.simulator import Simulator

_LEVELS = {"low": 0.0, "0": 0.0, "high": LOGIC_VOLTS, "1": LOGIC_VOLTS}
_LET_GO = ("free", "off", "none")
# The place on a Raspberry Pi's header of each GPIO, from 0
_PI_HEADER = [27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33]
_PI_HEADER += [8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13]
_SYNONYMS = {
    "open_string": "open",
    "short_leds": "short",
    "open_zener": "zener",
    "die_temperature": "temperature",
    "die": "temperature",
    "temp": "temperature",
}


def _numbers(value: str, form: str, least: int, most: int) -> list[int]:
    parts = [part.strip() for part in re.split("[:,x]", value)] if value else []
    if not least <= len(parts) <= most or not all(re.fullmatch(r"[0-9]{1,6}", p) for p in parts):
        raise ValueError(f"expected {form}")
    return [int(part) for part in parts]


def _number(value: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(number := float(value.replace("−", "-"))):
            return number
    raise ValueError("expected a number, with no unit")


def _repair(sim: Simulator, value: str) -> None:
    if value not in ("", "all"):
        raise ValueError("repair takes no value: it clears every fault in the load")
    sim.repair()


def _set_vin(sim: Simulator, value: str) -> None:
    sim.vin = parse_quantity(value, "V")


def _set_temperature(sim: Simulator, value: str) -> None:
    sim.die_temperature = None if value.lower() in _LET_GO else parse_quantity(value, "°C")


def _nack(sim: Simulator, value: str) -> None:
    if sim.board.strapping.control != "i2c":
        raise ValueError(f"the board {sim.board.name!r} has no I2C bus")
    count, byte, *_ = *_numbers(value or "1", "nack=TRANSFERS or nack=TRANSFERS:BYTE", 1, 2), 0
    if byte > 2:
        raise ValueError("the byte is 0 for the address, 1 for the register or 2 for its value")
    sim.host.i2c_port.nack(byte, count)


def _fail(sim: Simulator, value: str) -> None:
    port = sim.host.spi_port if sim.board.strapping.control == "spi" else sim.host.i2c_port
    port.fail(*_numbers(value, "fail=TRANSFERS", 0, 1))


def _turn(sim: Simulator, value: str) -> None:
    match = re.fullmatch(r"([+-]?[0-9]{1,6})(?:\s*:([^,]+),([^,]+))?", value.replace("−", "-"))
    if not match:
        raise ValueError("expected turn=DETENTS or turn=DETENTS:PIN,PIN, as in turn=+4")
    check_detents(detents := int(match[1]))
    if match[2]:
        sim.host.turn(detents, (find_pin(sim, match[2]).name, find_pin(sim, match[3]).name))
    elif sim.host.firmware:  # only a program that is running has an encoder
        sim.host.turn(detents)


def _reset(sim: Simulator, value: str) -> None:
    if value:
        raise ValueError("reset takes no value")
    sim.host.reset()


def _interrupt(sim: Simulator, value: str) -> None:
    if value:
        raise ValueError("interrupt takes no value")
    if sim.host.firmware:
        sim.host.firmware.interrupt()


def _typed(text: str) -> str | bytes:
    """The text exactly as it is, unless it is bytes as Python writes them."""
    try:
        return bytes(ast.literal_eval(text)) if re.fullmatch(r"""b(['"]).*\1""", text) else text
    except (SyntaxError, TypeError):
        raise ValueError(r"expected bytes such as b'\x02ON\r'") from None


_FAULTS: dict[str, Callable[[Simulator, str], None]] = {
    "open": lambda sim, value: sim.open_string(*_numbers(value, "open=CHANNEL", 1, 1)),
    "short": lambda sim, value: sim.short_leds(*_numbers(value, "short=CHANNEL[:LEDS]", 1, 2)),
    "zener": lambda sim, value: sim.open_zener(*_numbers(value, "zener=CHANNEL[:LEDS]", 1, 2)),
    "short_output": lambda sim, value: sim.short_output(
        *_numbers(value, "short_output or short_output=CHIP", 0, 1)
    ),
    "repair": _repair,
    "vin": _set_vin,
    "temperature": _set_temperature,
    "nack": _nack,
    "fail": _fail,
    "turn": _turn,
    "reset": _reset,
    "interrupt": _interrupt,
}


def _volts(value: str) -> float | None:
    word = value.lower()
    if word in _LET_GO or word in _LEVELS:
        return _LEVELS.get(word)
    try:
        return parse_quantity(value, "V")
    except ValueError:
        raise ValueError("expected low, high, free, or volts such as 1.2V") from None


def find_pin(sim: Simulator, name: str) -> Line:
    """A pin of the host, as a user types it: ``D9``, ``board.d9``, ``9``, ``GPIO9``."""
    name = name.strip().upper().removeprefix("BOARD.")
    if sim.host.profile.runtime == "Blinka":
        gpios = {f"BOARD{place}": str(gpio) for gpio, place in enumerate(_PI_HEADER)}
        name = gpios.get(name.replace("J8:", "BOARD"), name)
        name = re.sub(r"^(?:GPIO|BCM)?(?=[0-9]+$)", "D", name)
    return sim.host.line(int(name) if name.isdecimal() else name)


def _key(name: str) -> str:
    return name.lower().replace("-", "_")


def _inputs(sim: Simulator) -> list[tuple[object, str]]:
    return [(device, name) for device in circuit_of(sim).devices for name in device.inputs]


def check_inputs(sim: Simulator) -> None:
    """Refuse a device's input that has the name of another event."""
    for device, name in _inputs(sim):
        if _key(name) in (*_FAULTS, *_SYNONYMS, *sim.host.wires, "type"):
            raise InputError(
                f"{type(device).__name__}'s input {name!r} has the name of another event; rename it"
            )


def apply_event(sim: Simulator, event: str) -> None:
    """Make an event happen now, on a simulator with a host. A bad one raises ValueError."""
    name, _, value = (part.strip() for part in unicodedata.normalize("NFKC", event).partition("="))
    key = _key(name)
    key, wire = _SYNONYMS.get(key, key), sim.host.wires.get(key)
    try:
        if key in _FAULTS:
            _FAULTS[key](sim, value)
        elif key == "type":
            sim.host.type(_typed(event.partition("=")[2]))
        elif inputs := [each for each in _inputs(sim) if _key(each[1]) == key]:
            for device, attribute in inputs:
                setattr(device, attribute, _number(value))
        elif isinstance(wire, AnalogPin):
            wire.voltage = parse_quantity(value, "V") if value.lower() not in _LET_GO else None
        elif isinstance(wire, Pin):  # let go, a bus line and a pin that is not wired are high
            volts = _volts(value)
            wire.value = volts is None or volts > LOGIC_VOLTS / 2
        else:
            sim.host.force(_pin(sim, name), _volts(value))
    except ValueError as error:
        raise InputError(f"the event {event!r}: {error}") from None


def _pin(sim: Simulator, name: str) -> Line:
    try:
        return find_pin(sim, name)
    except ValueError:
        wires = [name for name in sim.host.wires if name != "flag"]
        if _key(name) in VEML7700.inputs:
            raise ValueError("there is no light sensor; add --device veml7700") from None
        events = [*_FAULTS, "type", *(name for _, name in _inputs(sim)), *wires]
        raise ValueError(
            f"expected one of {', '.join(events)}, or a pin of the "
            f"{sim.host.profile.name}: {', '.join(sim.host.profile.pins)}"
        ) from None
