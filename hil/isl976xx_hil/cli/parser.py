"""argparse, as every command has it."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn


def not_empty(text: str) -> str:
    """An argument type. A shell gives an empty argument for a variable that is not set."""
    if not text.strip():
        raise argparse.ArgumentTypeError("is empty, as from a shell variable that is not set")
    return text


class Parser(argparse.ArgumentParser):
    """Refuses an empty path, name or value. An option that takes any text has ``type=str``."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-[\d.,]")  # or -20C would be an option
        self.register("type", None, not_empty)
        self.register("type", Path, lambda text: Path(not_empty(text)))

    def error(self, message: str) -> NoReturn:
        """The message may quote an argument, which must not steer the terminal."""
        from isl976xx_boards.text import one_line  # here, so that --help stays quick

        super().error(one_line(message))
