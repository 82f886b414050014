"""A hand on a rotary encoder, whose contacts pull two pins of the host low in turn."""

import functools

from isl976xx_sim.hosts.runtime import LOGIC_VOLTS, Line, Runtime

_EDGE_TIME = 0.0025  # seconds; four edges make a detent
_MOST_DETENTS = 1000


def encoders(host: Runtime) -> list[tuple[Line, Line]]:
    """Pins A and B of each encoder that the program has set up."""
    pairs: list[tuple[Line, Line]] = host.keep("encoders", list)
    return pairs


def check_detents(detents: int) -> None:
    if detents not in range(-_MOST_DETENTS, _MOST_DETENTS + 1):
        raise ValueError(f"a turn is a whole number of detents, at most {_MOST_DETENTS} either way")


def schedule_turn(start: float, detents: int, a: Line, b: Line) -> float:
    """A falls first if `detents` is positive, which is clockwise. Return when the turn ends."""
    check_detents(detents)
    if a is b:
        raise ValueError("an encoder needs two different pins")
    first, second = (a, b) if detents > 0 else (b, a)
    detent = [(first, 0.0), (second, 0.0), (first, LOGIC_VOLTS), (second, LOGIC_VOLTS)]
    time = start
    for line, volts in detent * abs(detents):
        time += _EDGE_TIME
        a.host.clock.at(time, functools.partial(line.force, volts))
    return time
