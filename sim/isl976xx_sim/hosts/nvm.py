"""The memory that outlasts a reset, which CircuitPython calls ``microcontroller.nvm``."""

from typing import Any


class Nvm(bytearray):
    """A slice cannot change its size."""

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, slice) and len(self[index]) != len(value):
            raise ValueError("Slice and value different lengths.")
        super().__setitem__(index, value)
