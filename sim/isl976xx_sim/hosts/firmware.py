"""Runs a program on a host, on a thread of its own, as virtual time passes."""

import contextlib
import functools
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from isl976xx_sim.hosts.process import Process
from isl976xx_sim.hosts.runtime import Runtime
from isl976xx_sim.hosts.sources import IDLE, LOOP, compile_source, read_source
from isl976xx_sim.hosts.stdin import as_stdin
from isl976xx_sim.time import threads as virtual_threads
from isl976xx_sim.time.scheduler import Halt, Scheduler

_PASSES = 100  # of a loop in which no time passes, which are then paid for together
_REBOOT = 0.1  # seconds from a reset to the program's first line


class Firmware:
    """A program that `Host.start` has started. `watchers` hear, in words, of its end or a reset."""

    ended = False
    """Whether its main script has returned or raised."""

    def __init__(self, host: Runtime, scheduler: Scheduler, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.watchers: list[Callable[[str], None]] = []
        self._source = read_source(self.path)
        self._file = self.path.absolute()  # a Pi's program may change the working directory
        self._host, self._scheduler = host, scheduler
        self._on_a_board = host.profile.runtime != "Blinka"
        self._family = object()
        self._cold = True  # until the first start after power or a hard reset
        self._passes, self._counted_at = 0, math.nan
        self._process = Process(scheduler, self._leave)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Within this block it runs whenever time passes. Then it stops, and moves no pin."""
        with contextlib.ExitStack() as stack:
            stack.callback(setattr, sys, "argv", sys.argv)
            stack.callback(setattr, threading, "excepthook", threading.excepthook)
            sys.argv, threading.excepthook = [str(self.path)], self._thread_failed
            stack.callback(os.chdir, os.getcwd())
            stack.callback(sys.modules.update, __main__=sys.modules["__main__"])
            stack.enter_context(self._process.entered())
            host = self._host
            stack.enter_context(
                as_stdin(host.console, lambda: host.on_prompt(), on_a_board=self._on_a_board)
            )
            stack.callback(self._stop)
            self._boot(lambda: None)
            yield

    def restart(self, *, hard: bool, news: str = "") -> NoReturn:
        """End every thread of the program, this one too, and run it again."""
        host = self._host
        host.check_running()
        if host.profile.runtime == "CircuitPython":
            host.watchdog.stop()
        usual = f"the {host.profile.name} resets" if hard else f"{self.path.name} starts again"
        self.reset(news or usual, hard=hard)
        raise Halt

    def interrupt(self) -> None:
        """Press Ctrl-C on its console. The program gets that when it next sleeps or loops."""
        thread = self._host.kept.get("main thread")
        if thread and not (self.ended and self._on_a_board):
            self._scheduler.soon(self._process.interrupt, thread)

    def reset(self, news: str, *, hard: bool = True) -> None:
        """Reset the board from outside, whatever the program is doing, and tell the watchers."""
        host, old = self._host, self._family
        self._tell(news)
        self._cold |= hard

        def reset() -> None:
            self._scheduler.outlast(old)
            host.hard_reset() if hard else host.soft_reset()
            host.clock.sleep(_REBOOT)

        self._boot(reset)
        self._scheduler.halt(old)

    def execute(self, module: ModuleType, path: Path, source: str) -> None:
        """Run one of the program's files as a module. `path` is its name in reports."""
        names = vars(module)
        names.update({LOOP: self._loop, IDLE: lambda: self._host.clock.sleep(1)})
        if self._on_a_board:  # the compiler knows these two with no import
            micropython = self._host.imports.stand_in("micropython")
            names.update(
                open=self._host.drive.open, const=micropython.const, micropython=micropython
            )
        exec(compile_source(source, path, annotations=not self._on_a_board), names)

    def _boot(self, prepare: Callable[[], None]) -> None:
        self._family = family = object()
        main = functools.partial(self._main, family, prepare)
        thread = threading.Thread(target=main, name=self.path.name, daemon=False)
        virtual_threads.start(thread, family)

    def _main(self, family: object, prepare: Callable[[], None]) -> None:
        host = self._host
        prepare()
        try:
            self._begin_afresh()
            self._run_boot_py()
            host.drive.with_computer = host.on_usb and host.drive.read_only
            self._run_script()
            self._after_the_end(family)
        finally:
            self._scheduler.halt(family)
            host.stop_background()

    def _begin_afresh(self) -> None:
        host = self._host
        host.kept["main thread"] = threading.current_thread()
        host.drive.folder, host.drive.current = self._file.parent, "/"
        host.imports.begin_program(self)

    def _run_boot_py(self) -> None:
        """CircuitPython goes on to the program though this raises, and keeps none of its state."""
        host, file = self._host, self._file.with_name("boot.py")
        cold, self._cold = self._cold, False
        is_due = cold and host.profile.runtime == "CircuitPython"
        if is_due and file != self._file and file.is_file():
            shown = self.path.with_name(file.name)
            try:
                self.execute(ModuleType("__main__"), shown, read_source(file))
            except (Exception, SystemExit) as error:
                host.check_running()
                self._tell(f"boot.py stopped at {type(error).__name__}: {error}")
            host.soft_reset()
            self._begin_afresh()

    def _run_script(self) -> None:
        module = sys.modules["__main__"] = ModuleType("__main__")
        module.__file__ = str(self._file)
        self.ended = has_crashed = False
        try:
            self.execute(module, self.path, self._source)
        except KeyboardInterrupt:
            self._tell(f"{self.path.name} stops at Ctrl-C")
        except BaseException as error:
            self._host.check_running()
            if has_crashed := not isinstance(error, SystemExit) or bool(error.code):
                self._host.on_error(error)
        self._host.check_running()
        if self._host.profile.runtime == "CircuitPython" and not has_crashed:
            self._host.watchdog.stop()
        self.ended = True

    def _after_the_end(self, family: object) -> None:
        host, name = self._host, self.path.name
        if deep_sleep := host.kept.get("deep sleep"):
            deep_sleep()
        elif host.profile.runtime == "CircuitPython":
            self._tell(f"{name} has ended, and CircuitPython releases its pins")
            host.release_pins()
        elif host.profile.runtime == "MicroPython":
            self._tell(f"{name} has ended; its pins and timers keep running")
            self._scheduler.wait(math.inf)
        else:
            me, threads = threading.current_thread(), self._scheduler.family
            with contextlib.suppress(KeyboardInterrupt):
                self._scheduler.wait(
                    math.inf, lambda: all(each.daemon or each is me for each in threads(family))
                )
            for function in reversed(host.kept.get("atexit", [])):
                function()
            self._tell(f"{name} has ended")

    def _leave(self, status: int) -> NoReturn:
        """End every thread of the program at once, with no clean-up, as `os._exit` does."""
        self._host.check_running()
        if status:
            self._host.on_error(SystemExit(status))
        self.ended = True
        self._tell(f"{self.path.name} has ended")
        self._scheduler.halt(self._family)
        raise Halt

    def _stop(self) -> None:
        self._scheduler.halt(self._family)
        self._scheduler.outlast(self._family)

    def _thread_failed(self, failure: threading.ExceptHookArgs) -> None:
        if isinstance(failure.exc_value, Exception):
            self._host.on_error(failure.exc_value)

    def _tell(self, news: str) -> None:
        for watcher in self.watchers:
            watcher(news)

    def _loop(self) -> None:
        self._passes += 1
        if self._passes >= _PASSES:
            clock = self._host.clock
            if clock.now == self._counted_at:
                clock.sleep(_PASSES * self._host.profile.loop_time)
            self._passes, self._counted_at = 0, clock.now
