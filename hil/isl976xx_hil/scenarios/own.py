"""Loads a user's own scenarios from a Python file."""

import functools
import os
import sys
import traceback
from collections.abc import Callable, Collection
from pathlib import Path
from types import ModuleType

from isl976xx import BusError
from isl976xx_boards import FileError
from isl976xx_hil.errors import BenchError, NackError, SkipError
from isl976xx_hil.judge.limits import OWN
from isl976xx_hil.scenarios.scenario import Scenario
from isl976xx_hil.scenarios.session import Session


def load_scenarios(path: str | os.PathLike[str], taken: Collection[str]) -> list[Scenario]:
    """The functions that the file marks with `scenario`, in order. `taken` are other titles."""
    file = Path(path)
    module = sys.modules["isl976xx_own_scenarios"] = ModuleType("isl976xx_own_scenarios")
    module.__file__ = str(file)
    try:
        source = file.read_bytes()
    except OSError as error:
        raise FileError(f"{file}: cannot be read: {error.strerror}") from None
    sys.path.insert(0, str(file.parent))  # as for a script, so that it finds its own modules
    try:
        exec(compile(source, str(file), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise _blame(file, error) from None
    finally:
        sys.path.remove(str(file.parent))
    found = list(dict.fromkeys(v for v in vars(module).values() if isinstance(v, Scenario)))
    if not found:
        raise FileError(f'{file}: has no scenario; mark a function with @scenario("its title")')
    titles = [title.casefold() for title in (*taken, *(each.title for each in found))]
    for each in found:
        if titles.count(each.title.casefold()) > 1:
            raise FileError(f"{file}: there is another scenario called {each.title!r}")
    return [each._replace(steps=functools.partial(_guarded, file, each.steps)) for each in found]


def _guarded(file: Path, steps: Callable[[Session], None], s: Session) -> None:
    """A failed ``assert`` is a failed check. Any other error is the file's, not the chip's."""
    try:
        steps(s)
    except AssertionError as error:
        s.check(
            f"line {_line(file, error)}: {str(error) or 'assert'}",
            "errors",
            1,
            basis=OWN,
            limit="scenario",
        )
    except (BenchError, BusError, NackError, SkipError):
        raise
    except (Exception, SystemExit) as error:
        raise _blame(file, error) from None


def _line(file: Path, error: BaseException) -> int:
    if isinstance(error, SyntaxError):
        return error.lineno or 1
    frames = traceback.extract_tb(error.__traceback__)
    return next((f.lineno or 1 for f in reversed(frames) if f.filename == str(file)), 1)


def _blame(file: Path, error: BaseException) -> FileError:
    cause = error.msg if isinstance(error, SyntaxError) else error
    return FileError(f"{file}: line {_line(file, error)}: {type(error).__name__}: {cause}")
