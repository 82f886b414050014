"""Runs a timer's callback, or another thread's step, in the middle of a call."""

import dis
import functools
import sys
import threading
from collections.abc import Callable
from types import CodeType, FrameType
from typing import Any, Literal, Self

from isl976xx_sim.time.clock import Clock

_ALLOCATING = ("BUILD_LIST", "BUILD_MAP", "BUILD_CONST", "BUILD_SET", "BUILD_TUPLE", "FORMAT_")

InterruptKind = Literal["timer", "hard", "thread"]


class _Tracer:
    """Calls `step` before each bytecode that runs above `base`, but for ours and Python's own."""

    def __init__(self, base: FrameType, step: Callable[[FrameType], None]) -> None:
        self._base, self._step = base, step
        base.f_trace_opcodes = True  # Python 3.12 reports no bytecodes until some frame asks

    def __call__(self, frame: FrameType, event: str, _: object) -> Any:
        if event == "opcode":
            self._step(frame)
        elif event == "call":
            caller: FrameType | None = frame
            while caller and caller is not self._base:
                if _package(caller) in ("isl976xx_sim", "isl976xx_hil", "importlib"):
                    return None
                caller = caller.f_back
            if _package(frame) in sys.stdlib_module_names:
                return None
            frame.f_trace, frame.f_trace_opcodes = self, True  # in this order for Python 3.13
        return self


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", "")).partition(".")[0]


@functools.lru_cache(maxsize=256)
def _allocations(code: CodeType) -> set[int]:
    return {
        each.offset
        for each in dis.get_instructions(code)
        if each.opname.startswith(_ALLOCATING)
        or (each.opname == "BINARY_OP" and each.argrepr in ("/", "/="))
    }


def call_with_heap_locked(function: Callable[..., object], *arguments: object) -> None:
    """Call as a hard interrupt does: to build a list, tuple, dict or text, or to divide, raises.

    A board refuses more than that, such as any arithmetic on floats.
    """

    def check(frame: FrameType) -> None:
        if frame.f_lasti in _allocations(frame.f_code):
            raise MemoryError("memory allocation failed, heap is locked")

    before = sys.gettrace()
    sys.settrace(_Tracer(sys._getframe(), check))
    try:
        function(*arguments)
    finally:
        sys.settrace(before)


class Interruption:
    """A ``with`` block, in which `action` runs once. `fired` says whether it has.

    An exception of the action's comes out at the end of the block.
    """

    def __init__(
        self, clock: Clock, action: Callable[[], object], after: int, kind: InterruptKind
    ) -> None:
        if kind not in ("timer", "hard", "thread"):
            raise ValueError(f"kind must be 'timer', 'hard' or 'thread', not {kind!r}")
        self.fired = False
        self._clock, self._action, self._left, self._kind = clock, action, after, kind
        self._thread: threading.Thread | None = None
        self._error: Exception | None = None

    def __enter__(self) -> Self:
        self._before = sys.gettrace()
        sys.settrace(_Tracer(sys._getframe(1), self._step))
        return self

    def __exit__(self, *_: object) -> None:
        sys.settrace(self._before)
        if self._thread:
            self._thread.join()
        if self._error:
            raise self._error

    def _step(self, frame: FrameType) -> None:
        self._left -= 1
        if self._left < 0 and not self.fired:
            self.fired = True
            if self._kind == "thread":
                self._thread = threading.Thread(target=self._act, daemon=True)
                self._thread.start()
                self._clock.sleep(0)
            else:
                sys.call_tracing(self._act, ())

    def _act(self) -> None:
        try:
            if self._kind == "hard":
                call_with_heap_locked(self._action)
            else:
                self._action()
        except Exception as error:
            self._error = error
