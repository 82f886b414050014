"""Gives firmware a host's modules in place of this computer's, and takes them back afterwards."""

import builtins
import contextlib
import functools
import importlib
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from isl976xx_sim.hosts.host import Host

_BLINKA = ("board", "busio", "digitalio", "pwmio", "analogio", "keypad", "microcontroller")
_EVERYWHERE = {"micropython": "micropython"}
_ON_A_BOARD = _EVERYWHERE | {"asyncio": "board_asyncio", "gc": "board_gc"}
STAND_INS: dict[str, dict[str, str]] = {
    "CircuitPython": {name: name for name in (*_BLINKA, "supervisor")}
    | _ON_A_BOARD
    | {"time": "circuitpython_time"},
    "MicroPython": _ON_A_BOARD
    | {"machine": "machine", "time": "utime", "utime": "utime", "uasyncio": "board_asyncio"}
    | {"_thread": "board_thread"},
    "Blinka": {name: name for name in _BLINKA}
    | _EVERYWHERE
    | {"smbus2": "smbus2", "smbus": "smbus2", "signal": "pi_signal"},
}
"""For each runtime, the names that firmware imports, and the module of ours behind each."""

# Where these are installed, they would look for real hardware.
_HARDWARE = {name for names in STAND_INS.values() for name in names} - sys.stdlib_module_names
_HARDWARE |= {"adafruit_blinka", "bitbangio", "neopixel_write", "onewireio", "pulseio", "usb_hid"}
_HARDWARE |= {"RPi", "gpiod", "gpiozero", "lgpio", "pigpio", "spidev"}
_OURS = ("isl976xx_sim", "isl976xx_boards", "isl976xx_hil")
_INSTALLED = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())


def is_board_library(package: str) -> bool:
    """Whether an installed package is one that people copy to a board's ``lib``."""
    return package == "isl976xx" or (package.startswith("adafruit_") and package not in _HARDWARE)


def is_firmware(names: Mapping[str, Any]) -> bool:
    """Whether a module, given by its globals, is one that would run on the board."""
    return _is_firmware(str(names.get("__name__")).partition(".")[0], str(names.get("__file__")))


@functools.lru_cache(maxsize=4096)
def _is_firmware(package: str, file: str) -> bool:
    if file == "None":
        return package not in sys.stdlib_module_names
    return is_board_library(package) or not (package in _OURS or file.startswith(_INSTALLED))


class Imports:
    """What ``import`` does while a host is entered."""

    def __init__(self, host: "Host") -> None:
        self._host = host
        profile = host.profile
        self._supplied = {
            name: ours
            for name, ours in STAND_INS[profile.runtime].items()
            if name not in profile.lacks
        }
        self._refused = (_HARDWARE | set(profile.lacks)) - self._supplied.keys()
        self._made: dict[str, ModuleType] = {}
        self._set_aside: dict[str, ModuleType] = {}
        self._forgotten: set[str] = set()
        self._real = builtins.__import__

    def forget(self, package: str) -> None:
        """Have a package imported afresh, once. The old one is back when the block ends."""
        if package not in self._forgotten:
            self._forgotten.add(package)
            for name in [name for name in sys.modules if name.partition(".")[0] == package]:
                module = sys.modules.pop(name)
                if name in self._before:
                    self._set_aside.setdefault(name, module)

    def lacks(self, name: str) -> ModuleNotFoundError:
        """The error for a module that this host does not have here."""
        supplied = ", ".join(sorted(self._supplied.keys() - sys.stdlib_module_names))
        host = self._host.profile.name
        message = f"no module named {name!r} on the simulated {host}, which supplies {supplied}"
        return ModuleNotFoundError(message, name=name)

    @contextlib.contextmanager
    def installed(self) -> Iterator[None]:
        """Firmware that is imported within this block is forgotten at its end."""
        self._before = set(sys.modules)
        self._real, builtins.__import__ = builtins.__import__, self._import
        try:
            yield
        finally:
            builtins.__import__ = self._real
            for name in sys.modules.keys() - self._before:
                if is_firmware(getattr(sys.modules[name], "__dict__", {"__name__": "sys"})):
                    self._drop(name)
            sys.modules.update(self._set_aside)
            self._set_aside.clear()
            self._forgotten.clear()

    def _drop(self, name: str) -> None:
        module = sys.modules.pop(name)
        parent, _, child = name.rpartition(".")
        for package in (sys.modules.get(parent), self._set_aside.get(parent)):
            if package and vars(package).get(child) is module:
                delattr(package, child)

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        package = name.partition(".")[0]
        if not level and (package in self._supplied or package in self._refused):
            shared = package in sys.stdlib_module_names  # Python's own modules need the real one
            if not shared or is_firmware(globals or sys._getframe(1).f_globals):
                if name in self._supplied:
                    return self._stand_in(name)
                if not shared or package in self._refused:
                    raise self.lacks(name)
        return self._real(name, globals, locals, fromlist, level)

    def _stand_in(self, name: str) -> ModuleType:
        if name not in self._made:
            ours = importlib.import_module(f"isl976xx_sim.hosts.modules.{self._supplied[name]}")
            module = self._made[name] = ModuleType(name, ours.__doc__)
            module.__file__ = f"as simulated for the {self._host.profile.name}"
            vars(module).update({each: getattr(ours, each) for each in ours.__all__})
            if hasattr(ours, "members"):
                vars(module).update(ours.members(self._host))
        return self._made[name]
