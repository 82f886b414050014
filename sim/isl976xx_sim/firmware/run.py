"""One run of a program, with its wiring and the events that befall it."""

import contextlib
import functools
import runpy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from traceback import extract_tb

from isl976xx_boards import Board
from isl976xx_boards.errors import InputError
from isl976xx_sim.devices import VEML7700, Device
from isl976xx_sim.firmware.events import apply_event, check_inputs, find_pin
from isl976xx_sim.firmware.log import Log
from isl976xx_sim.hosts.profiles import Profile, find_host
from isl976xx_sim.hosts.sources import read_source
from isl976xx_sim.record.timeline import Timeline
from isl976xx_sim.simulator import Simulator

_MODULE = "device_file"


class Run:
    """A bad program, host, pin or event raises ValueError here, before anything runs.

    :param pins: changes to the host's wiring, such as ``"en=D9"``
    :param events: each one's time in seconds, and its text, such as ``"open=2"``
    :param devices: others on the I²C bus: ``"veml7700"``, or the path of a file
    """

    def __init__(
        self,
        path: Path,
        board: Board,
        host: str,
        pins: list[str],
        events: list[tuple[float, str]],
        devices: Sequence[str] = (),
    ) -> None:
        profile = _wired(board, find_host(host), pins)
        self._path, self._events = path, sorted(events, key=lambda each: each[0])
        read_source(path)
        rehearsal = _assembled(board, profile, devices)
        for _, event in self._events:
            apply_event(rehearsal, event)
        self.sim = _assembled(board, profile, devices)

    @contextlib.contextmanager
    def started(self, say: Callable[[str], object], out: str | None) -> Iterator[Log]:
        """Within this block the program runs as time passes. `out` is the timeline's folder."""
        sim, host = self.sim, self.sim.host
        title = f"{self._path.name} on a {host.profile.name}"
        timeline = Timeline(sim, out, title=title) if out else None
        with timeline or contextlib.nullcontext(), Log(sim, timeline, say) as log, sim:
            log.follow(host.start(self._path))
            for time, event in self._events:
                host.clock.at(time, functools.partial(log.apply, event))
            host.clock.advance(0)  # the events at 0 come before the program's first line
            yield log


def _assembled(board: Board, host: Profile, devices: Sequence[str]) -> Simulator:
    sim = Simulator(board, host=host)
    for name in devices:
        for device in make_devices(name):
            sim.add_device(device)
    check_inputs(sim)
    return sim


def _wired(board: Board, host: Profile, changes: list[str]) -> Profile:
    sim, wiring = Simulator(board, host=host), dict(host.wiring)
    given: dict[str, str] = {}
    for change in changes:
        signal, _, pin = (part.strip() for part in change.lower().partition("="))
        if signal not in wiring:
            raise InputError(f"--pin {change}: the signal must be one of {', '.join(wiring)}")
        name = given[signal] = find_pin(sim, pin).name
        if name != wiring[signal]:  # whatever had that pin takes this one's
            wiring = {each: wiring[signal] if at == name else at for each, at in wiring.items()}
            wiring[signal] = name
    _refuse_shared_pins(sim, given)
    return replace(host, wiring=wiring)


def _refuse_shared_pins(sim: Simulator, given: dict[str, str]) -> None:
    """A wire of the bus does not make way for another, nor does one that the user has placed."""
    profile, wires = sim.host.profile, sim.host.wires
    fixed = {signal: profile.wiring[signal] for signal in ("sda", "scl") if signal in wires}
    if sim.board.strapping.control == "spi":
        fixed |= {
            "clk": profile.aliases.get("SCK", "SCK"),
            "sdi": profile.aliases.get("MOSI", "MOSI"),
        }
    given = {signal: pin for signal, pin in given.items() if signal in wires}
    for signal, pin in given.items():
        for other, its_pin in (fixed | given).items():
            if its_pin == pin and wires.get(other) is not wires[signal]:
                raise InputError(
                    f"--pin {signal}={pin}: that pin goes to the chip's {other.upper()} already"
                )


def make_devices(name: str) -> list[Device]:
    """The bundled device, or one of each class in a file that no other class there extends."""
    if name.lower() == "veml7700":
        return [VEML7700()]
    if not Path(name).is_file():
        raise InputError(f"--device {name}: expected veml7700, or a Python file that exists")
    try:
        names = runpy.run_path(name, run_name=_MODULE)
        classes = [each for each in names.values() if isinstance(each, type)]
        own = [each for each in classes if issubclass(each, Device) and each.__module__ == _MODULE]
        devices = [each() for each in dict.fromkeys(own) if not each.__subclasses__()]
    except (Exception, SystemExit) as error:
        lines = [each.lineno for each in extract_tb(error.__traceback__) if each.filename == name]
        where = f", line {lines[-1]}" if lines else ""
        raise InputError(f"--device {name}{where}: {type(error).__name__}: {error}") from None
    if not devices:
        raise InputError(f"--device {name}: it defines no subclass of isl976xx_sim.Device")
    return devices
