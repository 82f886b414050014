"""Loads a user's own scenarios from a Python file."""

import ast
import functools
import inspect
import os
import sys
import traceback
from collections.abc import AsyncGenerator, Callable, Collection, Coroutine, Generator
from pathlib import Path
from types import ModuleType

from isl976xx import BusError, WrongChipError
from isl976xx_boards import Board, FileError
from isl976xx_hil.errors import BenchError, FailedError, NackError, SkipError
from isl976xx_hil.judge.limits import OWN
from isl976xx_hil.scenarios.scenario import NEVER_RUNS, Scenario
from isl976xx_hil.scenarios.session import Session

_NOT_THE_FILES = (
    *(BenchError, BusError, NackError, WrongChipError),
    *(SkipError, FailedError, KeyboardInterrupt),
)


def load_scenarios(
    path: str | os.PathLike[str], board: Board, taken: Collection[str]
) -> list[Scenario]:
    """The file's scenarios that apply to a board, in order. `taken` are other titles."""
    file = Path(path)
    module = sys.modules["isl976xx_own_scenarios"] = ModuleType("isl976xx_own_scenarios")
    module.__file__ = str(file)
    try:
        source = file.read_bytes()
    except OSError as error:
        raise FileError(f"{file}: cannot be read: {error.strerror}") from None
    sys.path.insert(0, str(file.parent))  # as for a script, so that it finds its own modules
    try:
        tree = ast.parse(source, str(file))
        # With Python's -O, every assert would be left out, and so would pass.
        exec(compile(tree, str(file), "exec", optimize=0), vars(module))
    except (Exception, SystemExit) as error:
        raise _blame(file, error) from None
    finally:
        sys.path.remove(str(file.parent))
    _refuse_hidden_scenarios(file, tree)
    found = list(dict.fromkeys(v for v in vars(module).values() if isinstance(v, Scenario)))
    if not found:
        raise FileError(f'{file}: has no scenario; mark a function with @scenario("its title")')
    titles = [title.casefold() for title in (*taken, *(each.title for each in found))]
    for each in found:
        if titles.count(each.title.casefold()) > 1:
            raise FileError(f"{file}: there is another scenario called {each.title!r}")
    return [
        each._replace(steps=functools.partial(_guarded, file, each.steps))
        for each in found
        if _applies(file, each, board)
    ]


def _refuse_hidden_scenarios(file: Path, tree: ast.Module) -> None:
    """A function takes the place of an earlier one of its name, which would then never run."""
    names: set[str] = set()
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and node.decorator_list:
            if node.name in names:
                raise FileError(f"{file}: line {node.lineno}: {node.name} is defined twice")
            names.add(node.name)


def _applies(file: Path, each: Scenario, board: Board) -> bool:
    try:
        return bool(each.applies(board))
    except (Exception, SystemExit) as error:
        raise _blame(file, error, each.steps) from None


def _guarded(file: Path, steps: Callable[[Session], object], s: Session) -> None:
    """A failed ``assert`` is a failed check. Any other error is the file's, not the chip's."""
    try:
        returned = steps(s)
    except AssertionError as error:
        s.check(
            f"line {_line(file, error)}: {str(error) or 'assert'}",
            "errors",
            1,
            basis=OWN,
            limit="scenario",
        )
    except _NOT_THE_FILES:
        raise
    except BaseException as error:
        raise _blame(file, error) from None
    else:
        if isinstance(returned, Coroutine | Generator | AsyncGenerator):  # behind a decorator
            raise _blame(file, TypeError(NEVER_RUNS), steps)


def _line(file: Path, error: BaseException, otherwise: int = 1) -> int:
    if isinstance(error, SyntaxError):
        return error.lineno or 1
    frames = traceback.extract_tb(error.__traceback__)
    return next((f.lineno or 1 for f in reversed(frames) if f.filename == str(file)), otherwise)


def _blame(file: Path, error: BaseException, steps: object = None) -> FileError:
    """An error that came from no line of the file gets the first line of `steps`."""
    code = getattr(inspect.unwrap(steps), "__code__", None) if callable(steps) else None
    line = _line(file, error, code.co_firstlineno if code else 1)
    cause = error.msg if isinstance(error, SyntaxError) else error
    return FileError(f"{file}: line {line}: {type(error).__name__}: {cause}")
