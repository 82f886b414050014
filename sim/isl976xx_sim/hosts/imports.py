"""Gives firmware a host's modules in place of this computer's, and takes them back afterwards."""

import builtins
import contextlib
import functools
import importlib
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, Protocol

from isl976xx_sim.hosts.drive import Drive
from isl976xx_sim.hosts.names import refuse_name
from isl976xx_sim.hosts.profiles import HOSTS, Profile
from isl976xx_sim.hosts.sources import LOOP, read_source

_PYTHONS = sys.stdlib_module_names
_OURS = ("isl976xx_sim", "isl976xx_boards", "isl976xx_hil")
_SITES = (site.getusersitepackages(), *site.getsitepackages())
_STDLIB = sysconfig.get_path("stdlib")


def _ours(*names: str, **renamed: str) -> dict[str, str]:
    modules = dict(zip(names, names, strict=True)) | renamed
    return {name: f"{__package__}.modules.{module}" for name, module in modules.items()}


_BLINKA = _ours("board", "busio", "digitalio", "pwmio", "analogio", "keypad", "microcontroller")
_BLINKA |= _ours("neopixel_write")
_ON_A_BOARD = _ours(
    "micropython",
    select="board_select",
    asyncio="board_asyncio",
    gc="board_gc",
    os="board_os",
    sys="board_sys",
)
_OLD_NAMES = "array binascii collections errno hashlib heapq io json random re struct"
_PIN_FACTORIES = ("lgpio", "rpigpio", "pigpio", "native")

# Which of `modules` each runtime has, and under what names
STAND_INS: dict[str, dict[str, str]] = {
    "CircuitPython": _BLINKA
    | _ON_A_BOARD
    | _ours("alarm", "rotaryio", "storage", "supervisor", "watchdog", time="circuitpython_time"),
    "MicroPython": _ON_A_BOARD
    | _ours("machine", "utime", time="utime", uasyncio="board_asyncio", _thread="board_thread")
    | _ours("framebuf", "neopixel", uos="board_os", usys="board_sys", uselect="board_select")
    | {f"u{name}": name for name in _OLD_NAMES.split()},
    "Blinka": _BLINKA
    | _ours("micropython", "smbus2", smbus="smbus2", atexit="pi_atexit")
    | _ours(time="pi_time", datetime="pi_datetime", select="pi_select")
    | _ours(**{f"gpiozero.pins.{name}": "pin_factories" for name in _PIN_FACTORIES}),
}
# Where these are installed, they would look for real hardware.
_HARDWARE = {name for names in STAND_INS.values() for name in names} - _PYTHONS
_HARDWARE |= {"adafruit_blinka", "bitbangio", "onewireio", "pulseio", "usb_hid"}
_HARDWARE |= {"RPi", "gpiod", "gpiozero", "lgpio", "pigpio", "spidev"}
_HARDWARE -= {"neopixel"}  # built into MicroPython, but an ordinary library elsewhere
"""For each runtime, the names that firmware imports, and the module behind each."""


def is_board_library(package: str) -> bool:
    """Whether an installed package runs on the host, and so is imported afresh by each program."""
    of_adafruit = package.startswith("adafruit_") and package not in _HARDWARE
    return of_adafruit or package in ("isl976xx", "gpiozero", "neopixel")


def is_simulator_or_python(file: str) -> bool:
    """Whether a file of code is one that would not be on the board."""
    of_python = file.startswith(("<frozen", _STDLIB)) and not file.startswith(_SITES)
    ours = (sys.modules[name].__path__[0] for name in _OURS if name in sys.modules)
    return of_python or any(map(Path(file).is_relative_to, ours))


def _has(profile: Profile, name: str) -> bool:
    """Whether a host has a module, or the parts of an installed package that touch hardware."""
    tops = (each.partition(".")[0] for each in STAND_INS[profile.runtime])
    return name in tops and name not in profile.lacks


def _is_firmware(names: Mapping[str, Any]) -> bool:
    """Whether a module, given by its globals, is one that would run on the board."""
    return _runs_on_board(str(names.get("__name__")).partition(".")[0], names.get("__file__"))


@functools.lru_cache(maxsize=4096)
def _runs_on_board(package: str, file: str | None) -> bool:
    if file is None or is_board_library(package):
        return package not in _PYTHONS
    return not (package in _OURS or file.startswith((_STDLIB, *_SITES)))


class _Program(Protocol):
    path: Path

    def execute(self, module: ModuleType, path: Path, source: str) -> None: ...


class _Loader(Loader):
    def __init__(self, fill: Callable[[ModuleType], None]) -> None:
        self._fill = fill

    def exec_module(self, module: ModuleType) -> None:
        self._fill(module)


class Imports:
    """What ``import`` does while a host is entered.

    A name that Python's own library has, such as `time`, means the host's module to firmware
    alone, and so never goes into `sys.modules`.
    """

    def __init__(self, profile: Profile, drive: Drive, host: object) -> None:
        self._profile, self._drive = profile, drive
        self._host = host  # for each module's `members`
        names = STAND_INS[profile.runtime]
        self._supplied = {name: names[name] for name in names if name not in profile.lacks}
        self._program: _Program | None = None
        self.path: list[str] = []  # the folders of the drive in which a program's modules are
        self._private: dict[str, ModuleType] = {}
        self._additions: dict[str, ModuleType] = {}
        self._before: set[str] = set()
        self._set_aside: dict[str, ModuleType] = {}
        self._forgotten: set[str] = set()
        self._real = builtins.__import__

    @contextlib.contextmanager
    def installed(self) -> Iterator[None]:
        """Firmware that is imported within this block is forgotten at its end."""
        self._before = set(sys.modules)
        self.forget(*_HARDWARE)
        self._real, builtins.__import__ = builtins.__import__, self._import
        self._real_open, builtins.open = builtins.open, self._open
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            builtins.__import__, builtins.open = self._real, self._real_open
            self._drop_firmware()
            sys.modules.update(self._set_aside)
            self._program, self.path, self._set_aside, self._forgotten = None, [], {}, set()

    def begin_program(self, program: _Program) -> None:
        """Look in a program's folder and its ``lib`` first, with nothing imported yet."""
        self._program, self.path = program, ["/", "/lib"]
        self._drop_firmware()
        importlib.invalidate_caches()
        own = {path.stem for folder in self._folders for path in folder.glob("*")}
        loaded = {name.partition(".")[0] for name in sys.modules} - _PYTHONS - {"__main__", *_OURS}
        self.forget(*(n for n in loaded if is_board_library(n) or (n in own and self._own(n))))

    def forget(self, *packages: str) -> None:
        """Have packages imported afresh, once. The old ones are back when the block ends."""
        fresh = set(packages) - self._forgotten
        self._forgotten |= fresh
        for name in [name for name in sys.modules if name.partition(".")[0] in fresh]:
            module = sys.modules.pop(name)
            if name in self._before:
                self._set_aside[name] = module
                self._before.remove(name)

    def stand_in(self, name: str) -> ModuleType:
        """One of the host's modules, whoever asks."""
        if name not in self._private:
            self._fill(module := ModuleType(name))
            self._private[name] = module
        return self._private[name]

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """As a finder on `sys.meta_path`."""
        package = name.partition(".")[0]
        if package in _PYTHONS or package in _OURS:
            return None
        if name in self._supplied and not (is_board_library(name) and self._own(name)):
            return ModuleSpec(name, _Loader(self._fill))
        if own := self._own(name, path):
            return own
        if name in _HARDWARE and not _has(self._profile, name):
            raise self._lacks(name)
        return None

    def _import(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        names = globals or sys._getframe(1).f_globals
        if self._profile.runtime != "Blinka" and _is_firmware(names):
            # A board needs no globals for a relative import, and takes True for a list of names.
            globals = names
            fromlist = ("__name__",) * fromlist if isinstance(fromlist, int) else fromlist
        # Only code that has the drive for its `open` has it for its `os`.
        if level or not _is_firmware(names) or (name == "os" and not self._has_drive(names)):
            return self._real(name, globals, locals, fromlist, level)
        if name in _PYTHONS:
            if name in self._supplied or name in self._private:
                return self.stand_in(name)
            if (own := self._own(name)) and own.origin and own.loader:
                module = self._private[name] = importlib.util.module_from_spec(own)
                own.loader.exec_module(module)
                return module
            if name in self._profile.lacks:
                raise self._lacks(name)
        try:
            return self._real(name, globals, locals, fromlist, level)
        except ModuleNotFoundError as error:
            if error.name != name.partition(".")[0]:
                raise
        raise self._lacks(name.partition(".")[0])

    def _has_drive(self, names: Mapping[str, object]) -> bool:
        """Whether a module, given by its globals, is a program's or a library that it runs."""
        package = str(names.get("__name__")).partition(".")[0]
        is_library = is_board_library(package) or package == "displayio"
        on_a_board = self._program and self._profile.runtime != "Blinka"
        return LOOP in names or bool(on_a_board and is_library)

    def _open(self, file: Any, *arguments: Any, **options: Any) -> Any:
        """A library's own data stays where it is installed."""
        on_drive = self._profile.runtime != "Blinka" and self._has_drive(sys._getframe(1).f_globals)
        on_drive = on_drive and isinstance(file, str) and not file.startswith(_SITES)
        return (self._drive.open if on_drive else self._real_open)(file, *arguments, **options)

    @property
    def _folders(self) -> list[Path]:
        return [self._drive.find(each) for each in self.path]

    def _own(self, name: str, path: Sequence[str] | None = None) -> ModuleSpec | None:
        """A module of the program's. A bare folder must hold source, and hide no installed one."""
        program, root = self._program, self._drive.folder
        if not program or (path is not None and not Path([*path, ""][0]).is_relative_to(root)):
            return None
        folders = [str(folder) for folder in self._folders]
        spec = PathFinder.find_spec(name, folders if path is None else path)
        if spec and spec.origin and spec.origin.endswith(".py"):
            file = Path(spec.origin)
            shown = program.path.parent / file.relative_to(root)
            spec.loader = _Loader(lambda module: program.execute(module, shown, read_source(file)))
        elif spec and not spec.origin:
            places = list(spec.submodule_search_locations or ())
            others = (each.find_spec(name, path) for each in sys.meta_path if each is not self)
            if any(other and other.origin for other in others):
                return None
            if not any(any(Path(place).rglob("*.py")) for place in places):
                return None
            spec.submodule_search_locations = places
        return spec

    def _lacks(self, name: str) -> ModuleNotFoundError:
        profile = self._profile
        others = [each.name for each in HOSTS.values() if _has(each, name)]
        paths = [
            path for each in self._folders for path in (each / f"{name}.mpy", each / name / "*.mpy")
        ]
        if any(any(path.parent.glob(path.name)) for path in paths):
            advice = "it is there as .mpy, which only a board can run, so put its .py beside that"
        elif _has(profile, name):
            advice = f"install it with `pip install {name}`"
        elif is_board_library(name) and name not in _HARDWARE:
            usual = "adafruit-circuitpython-" + name.removeprefix("adafruit_").replace("_", "-")
            advice = f"copy its .py to lib, or install it, usually with `pip install {usual}`"
        elif others:
            advice = f"the hosts that have it are {', '.join(others)}"
        else:
            supplied = ", ".join(
                sorted(n for n in self._supplied.keys() - _PYTHONS if "." not in n)
            )
            advice = f"it has {supplied}, and whatever is beside the program, in lib or installed"
            advice += f". To stand in for it, write lib/{name}.py with the names that you use"
        message = f"no module named {name!r} on the simulated {profile.name}; {advice}"
        return ModuleNotFoundError(message, name=name)

    def _fill(self, module: ModuleType) -> None:
        ours = importlib.import_module(self._supplied[module.__name__])
        advice = f"lib/{module.__name__}.py can stand in for what it lacks"
        module.__file__ = f"as simulated for the {self._profile.name}; {advice}"
        names = vars(module)
        names["__getattr__"] = functools.partial(self._missing, module)
        public = getattr(ours, "__all__", [name for name in vars(ours) if name[0] != "_"])
        names.update({name: getattr(ours, name) for name in public})
        if hasattr(ours, "members"):
            names.update(ours.members(self._host))

    def _missing(self, module: ModuleType, name: str) -> object:
        """A name that one of our modules lacks may be in the program's own file of that name."""
        title = module.__name__
        if title not in self._additions and not name.startswith("__"):
            own = self._own(title)
            if own and own.loader and own.submodule_search_locations is None:
                self._additions[title] = importlib.util.module_from_spec(own)
                own.loader.exec_module(self._additions[title])
        if not name.startswith("__") and hasattr(self._additions.get(title), name):
            return getattr(self._additions[title], name)
        advice = f". To stand in for it, define it in lib/{title}.py"
        if title == "board":
            advice = ". For another board's pins, choose the host pi, or circuitpython for any name"
        refuse_name(f"module {title}", name, vars(module), advice)

    def _drop_firmware(self) -> None:
        self._private.clear()
        self._additions.clear()
        for name in sys.modules.keys() - self._before:
            module = sys.modules[name]
            names = vars(module) if isinstance(module, ModuleType) else {}
            folders = names.get("__path__")  # a bare folder's, which is a list where it is ours
            file = names.get("__file__") or (isinstance(folders, list) and folders and folders[0])
            if file and _runs_on_board(name.partition(".")[0], file):
                del sys.modules[name]
                parent, _, child = name.rpartition(".")
                for package in (sys.modules.get(parent), self._set_aside.get(parent)):
                    if package and vars(package).get(child) is module:
                        delattr(package, child)
