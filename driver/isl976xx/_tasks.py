"""Runs a `Dimmer`'s fade under asyncio, on CPython, MicroPython and CircuitPython alike."""

try:
    import asyncio
except ImportError:
    asyncio = __import__("uasyncio")  # its name until MicroPython 1.21

if False:  # for the type checker
    from collections.abc import Generator
    from typing import Any


def poll(dimmer: "Any", seconds: float) -> "Generator[Any, None, None]":
    """Update the fade until it is over."""
    while dimmer.update():
        pause: Any = asyncio.sleep(seconds)
        yield from pause.__await__() if hasattr(pause, "__await__") else pause


def resume(dimmer: "Any", method: str, *arguments: "Any") -> "Any":
    """Call ``send`` or ``throw`` on the present task's wait for a fade.

    Each task has its own place in the wait, since the next fade may come before it ends.
    """
    task = id(asyncio.current_task())
    place = dimmer._places.pop(task, None) or dimmer.__await__()
    pause = getattr(place, method)(*arguments)
    dimmer._places[task] = place
    return pause
