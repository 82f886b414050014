"""CircuitPython's rule that a pin has one owner, until that is deinitialised."""

import contextlib
from collections.abc import Iterator
from typing import Self

from isl976xx_sim.hosts.runtime import Line


class Claim:
    """An object that holds pins. Blinka lets anything use any pin, and go on after `deinit`."""

    _held: tuple[Line, ...] = ()

    def deinit(self) -> None:
        for line in self._held:
            if line.owner is self:
                line.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()

    def _claim(self, *pins: object, pull: bool | None = None) -> None:
        for pin in pins:
            if not isinstance(pin, Line):
                raise TypeError(f"Expected a Pin, not {type(pin).__name__}")
            self._strict = pin.host.profile.runtime == "CircuitPython"
            if self._strict and pin.owner:
                raise ValueError(f"{pin.name} in use")
            self._held += (pin,)
        for line in self._held:
            line.take(pull)
            line.owner = self

    @contextlib.contextmanager
    def _claiming(self, *pins: object) -> Iterator[None]:
        """Claim the pins, and let go of them again if the block refuses them."""
        self._claim(*pins)
        try:
            yield
        except Exception:
            self.deinit()
            raise

    @property
    def _line(self) -> Line:
        if self._strict and self._held[0].owner is not self:
            raise ValueError(
                "Object has been deinitialized and can no longer be used. Create a new object."
            )
        return self._held[0]
