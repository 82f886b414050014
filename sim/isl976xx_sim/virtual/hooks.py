"""How virtual equipment gets underneath a real library: on loopback, or by swapping a part."""

import contextlib
from collections.abc import Iterator

HOST = "127.0.0.1"


@contextlib.contextmanager
def swapped(owner: object, name: str, value: object) -> Iterator[None]:
    """Within this block, an attribute has another value."""
    real = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, real)
