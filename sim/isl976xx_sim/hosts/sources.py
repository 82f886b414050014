"""Reads and compiles firmware's own files, so that their loops take time."""

import __future__

import ast
import codecs
import importlib.util
import linecache
from pathlib import Path
from types import CodeType

from isl976xx_boards.errors import InputError

LOOP, IDLE = "__loop__", "__idle__"  # the globals that a loop calls on each pass
_LARGEST = 1_000_000  # bytes; far more than a small board could compile


def read_source(path: Path) -> str:
    """A file's text. It raises ValueError for a file that no board could run."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise InputError(f"{path} is saved as UTF-16, which no board reads; save it as UTF-8")
    if b"\0" in data or path.suffix.lower() in (".mpy", ".c", ".cpp", ".ino", ".rs", ".hex"):
        raise InputError(
            f"{path} is not Python source; for other firmware, give a capture of its bus to "
            "`isl976xx sim play`"
        )
    if len(data) > _LARGEST:
        raise InputError(f"{path} is larger than the limit of {_LARGEST:,} bytes")
    try:
        return importlib.util.decode_source(data)
    except (SyntaxError, UnicodeError):  # a board passes over such bytes in a comment
        return data.decode("utf-8-sig", errors="replace")


def compile_source(source: str, path: Path, *, annotations: bool) -> CodeType:
    """Compile, with a call at the start of every loop's body. Line numbers stay as they are.

    :param annotations: whether they are evaluated, which a microcontroller never does
    """
    lines = [f"{line}\n" for line in source.split("\n")]
    linecache.cache[str(path)] = (len(source), None, lines, str(path))  # as read, for reports
    tree = ast.parse(source, str(path))
    for node in ast.walk(tree):
        if isinstance(node, ast.While | ast.For):
            call = ast.Call(ast.Name(IDLE if _only_idles(node) else LOOP, ast.Load()), [], [])
            node.body.insert(0, ast.copy_location(ast.Expr(call), node.body[0]))
    flags = 0 if annotations else __future__.annotations.compiler_flag
    code: CodeType = compile(ast.fix_missing_locations(tree), path, "exec", flags, True)
    return code


def _only_idles(loop: ast.While | ast.For) -> bool:
    """Whether it is ``while True: pass``."""
    endless = isinstance(loop, ast.While) and isinstance(loop.test, ast.Constant)
    return endless and all(isinstance(statement, ast.Pass) for statement in loop.body)
