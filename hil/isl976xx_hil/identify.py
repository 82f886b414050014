"""Measures the frame of an ISL97686 chain, which the datasheet's text does not give."""

from dataclasses import dataclass, field
from typing import Any

from isl976xx_boards import FileError
from isl976xx_hil.bench import loopback
from isl976xx_hil.bench.kinds import ChainKind
from isl976xx_hil.bench.opening import BenchLike, BoardLike, on_bench
from isl976xx_hil.errors import BenchError
from isl976xx_hil.scenarios.dimming import LEAST_GAP
from isl976xx_hil.scenarios.session import Session


@dataclass
class Findings:
    """`layout` has the keys that were measured, and `unknown` the reason for each of the rest."""

    hardware: bool
    layout: dict[str, Any] = field(default_factory=dict)
    unknown: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def give_up(self, reason: str, *keys: str) -> None:
        """Say why these keys or, with none given, all that are left cannot be determined."""
        every = ("spi_mode", "extra_bits", "extra_first", "msb_first", "channel_order")
        self.unknown |= {key: reason for key in keys or every if key not in self.layout}


def identify(board: BoardLike = "isl97686", bench: BenchLike = "virtual") -> Findings:
    """It takes the number of chips from the board file, and ignores the layout there."""
    with on_bench(board, bench) as made:
        if not isinstance(made.kind, ChainKind):
            raise FileError(f"{made.board.name}: part: identify is for a chain of ISL97686s")
        made.open()
        made.wake()
        found = Findings(made.hardware)
        session = Session(made)
        if _length_and_mode(session, found) and (tops := _bit_order(session, found)):
            _channel_order(session, found, tops)
        return found


def _length_and_mode(s: Session, found: Findings) -> bool:
    if not s.bench.file.loopback:
        found.give_up("it needs the last SDO wired back to MISO, and adapter.loopback = true")
        return False
    chips = s.board.chips
    measured = {mode: loopback.length(s.bench, mode) for mode in (0, 2)}
    if not any(measured.values()):
        raise BenchError(
            "Nothing comes back through the chain: check its power, EN, "
            "and the wire from the last SDO to MISO."
        )
    # On the wrong edge, a pattern comes back garbled or a bit late.
    bits = min(filter(None, measured.values()))
    modes = [mode for mode in measured if measured[mode] == bits]
    found.layout["spi_mode"] = modes[0]
    found.notes.append(f"The chain holds {bits} bits.")
    found.notes.append(f"Mode {3 - modes[0]} samples on the same edge, and cannot be told apart.")
    if len(modes) > 1:
        found.notes.append("Data came through on both clock edges, so the mode is a choice.")
    if bits % chips or not 40 <= bits // chips <= 104:
        found.give_up(f"{bits} bits do not suit {chips} chips; correct chips in the board file")
        return False
    found.layout["extra_bits"] = bits // chips - 40
    return True


def _send(s: Session, found: Findings, *places: int) -> None:
    """Set some bits of the nearest chip's word, counted as they are sent."""
    width = 40 + found.layout["extra_bits"]
    word = sum(1 << width - 1 - place for place in places)
    s.bench.spi(word.to_bytes((width * s.board.chips + 7) // 8), 100e3, found.layout["spi_mode"])
    s.guard.look(0.5 if len(places) == 1 else 1, strings=1)  # no bit is worth over half a level


def _bit_order(s: Session, found: Findings) -> list[int]:
    """Light one bit at a time. A top bit gives half a channel's current, and the next a quarter."""
    if not s.bench.sensors:
        found.give_up("it needs a current sensor on the first chip")
        return []
    extra = found.layout["extra_bits"]
    shares = [0.0] * (40 + extra)
    for place in reversed(range(40 + extra)):  # the dimmest first, if the frame is as assumed
        _send(s, found, place)
        shares[place] = s.measure_currents()[0].value / s.channel_current
    tops = [place for place, share in enumerate(shares) if 0.375 < share < 0.75]
    seconds = [place for place, share in enumerate(shares) if 0.1875 < share <= 0.375]
    msb_first = seconds == [place + 1 for place in tops]
    if not tops or not (msb_first or seconds == [place - 1 for place in tops]):
        found.give_up("single bits do not give currents in binary steps")
        return []
    found.layout["msb_first"] = msb_first
    starts = [place if msb_first else place - 9 for place in tops]
    fits = [
        first
        for first in (True, False)
        if set(starts) <= {extra * first + 10 * slot for slot in range(4)}
    ]
    if not fits or (extra and len(fits) > 1):
        found.give_up(f"the levels start at bits {starts}, which does not place the extra bits")
        return []
    found.layout["extra_first"] = fits[0]
    if len(tops) < 4 or s.board.ganged > 1:
        found.give_up("it needs four separate strings on the first chip")
        return []
    return starts


def _channel_order(s: Session, found: Findings, starts: list[int]) -> None:
    analyser, voltages = s.bench.analyser, s.board.string_voltages
    order: list[int] = []
    if analyser and len(analyser.setup.channels) >= 4:
        for start in starts:
            _send(s, found, *range(start, start + 10))
            duties = [signal.duty for signal in s.capture(analyser.setup.channels[:4])]
            order += [n for n, duty in enumerate(duties) if duty > 0.5]
    elif voltages:
        gap = min(abs(a - b) for n, a in enumerate(voltages) for b in voltages[:n])
        for start in starts if gap >= LEAST_GAP else ():
            _send(s, found, *range(start, start + 10))
            s.settle()
            string = s.bench.sensors[0].vout().value - s.board.part.headroom.typical
            order += [n for n, volts in enumerate(voltages) if abs(volts - string) < gap / 2]
    if sorted(order) == [0, 1, 2, 3]:
        found.layout["channel_order"] = order
    else:
        found.give_up(
            "it needs a logic analyser on the first chip's channels, or leds.string_voltages "
            f"that are true and at least {LEAST_GAP} V apart"
        )
