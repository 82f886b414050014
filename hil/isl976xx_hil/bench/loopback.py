"""Measures a daisy chain whose last SDO is wired back to MISO.

Each frame ends in enough dark levels to fill the chain, so nothing else is ever latched.
"""

import random

from isl976xx_hil.bench.controls import Controls

_PATTERN = b"\xa5" + random.Random(0).randbytes(63)


def _echo(bench: Controls, pattern: bytes, hertz: float, mode: int) -> str:
    """The bits that come back, from the moment that the pattern starts to go in."""
    dark = bench.dark_frame
    reply = bench.spi(dark + pattern + dark, hertz, mode)
    return _bits(reply[len(dark) :])


def _bits(data: bytes) -> str:
    return "".join(f"{byte:08b}" for byte in data)


def length(bench: Controls, mode: int) -> int | None:
    """How many bits the chain holds, or None if a pattern does not come through whole."""
    found = _echo(bench, _PATTERN[:16], 100e3, mode).find(_bits(_PATTERN[:16]))
    return found if found >= 0 else None


def bit_errors(bench: Controls, hertz: float) -> int:
    """How many of 512 bits come back wrong."""
    layout = bench.board.layout
    echo = _echo(bench, _PATTERN, hertz, layout.spi_mode)[bench.board.chips * layout.bits :]
    return sum(sent != back for sent, back in zip(_bits(_PATTERN), echo, strict=False))
