"""Measures the frame of an ISL97686 chain, which the datasheet's text does not give.

The loopback gives the length. Frames are then tried until one lights the first chip. Flipping each
bit of that frame shows which bits are levels, and what the layout predicts is checked at the end.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from isl976xx_boards import FileError, Layout
from isl976xx_boards.layout import MOST_BITS
from isl976xx_hil.bench import loopback
from isl976xx_hil.bench.kinds import ChainKind
from isl976xx_hil.bench.opening import BenchLike, BoardLike, on_bench
from isl976xx_hil.errors import BenchError
from isl976xx_hil.scenarios.dimming import LEAST_GAP
from isl976xx_hil.scenarios.session import Session

_LIT = 0.015  # of a string's full current. A level's sixth bit gives twice that.
_MOST_TRIES = 12  # frames that light the chip, and then fit no layout


@dataclass
class Findings:
    """`notes` has what was measured, and `problem` the reason if that gave no `layout`."""

    hardware: bool
    layout: Layout | None = None
    notes: list[str] = field(default_factory=list)
    problem: str = ""


class _NoLayoutError(Exception):
    """The message says why."""


def identify(board: BoardLike = "isl97686", bench: BenchLike = "virtual") -> Findings:
    """It takes the number of chips from the board file, and ignores the layout there."""
    with on_bench(board, bench) as made:
        if not isinstance(made.kind, ChainKind):
            raise FileError(f"{made.board.name}: part: identify is for a chain of ISL97686s")
        made.layout = Layout()
        made.open()
        made.wake()
        found = Findings(made.hardware)
        try:
            found.layout = _Search(Session(made), found.notes).layout()
        except _NoLayoutError as error:
            found.problem = str(error)
        return found


class _Search:
    """A word is one chip's bits, as text and in the order in which they are sent."""

    def __init__(self, session: Session, notes: list[str]) -> None:
        self._session, self._bench, self._notes = session, session.bench, notes
        self._mode = 0
        self._is_lit = False
        if self._bench.sensors:  # zeros are full brightness if the data is inverted
            self._bench.spi(self._bench.dark_frame, 100e3, 0)
            session.guard.look(1)
        self._width = self._measure_length()

    def layout(self) -> Layout:
        """The first layout that fits."""
        if not self._bench.sensors or self._session.board.strings < 4:
            raise _NoLayoutError("it needs four separate strings on the first chip, and a sensor")
        shown = "No frame that was tried lights the first chip."
        for word in itertools.islice(self._words_that_light(), _MOST_TRIES):
            weights = self._weights(word)
            if (layout := self._fit(word, weights)) and self._holds(layout):
                self._bench.layout = layout
                return self._in_channel_order(layout)
            shares = ", ".join(f"{n}: {w:+.0%}" for n, w in enumerate(weights) if abs(w) > _LIT)
            shown = f"The frame {word} lights the first chip. As a share of a string's current, "
            shown += f"setting one bit (from 0, as sent) changes that by {shares or 'nothing'}."
        self._notes.append(shown)
        raise _NoLayoutError("the measurements fit no layout. Check the board, and report them")

    def _measure_length(self) -> int:
        if not self._bench.file.loopback:
            raise _NoLayoutError("it needs the last SDO wired to MISO, and adapter.loopback = true")
        measured = {mode: loopback.length(self._bench, mode) for mode in (0, 2)}
        if not any(measured.values()):
            raise BenchError(
                "Nothing comes back through the chain: check its power, EN, "
                "and the wire from the last SDO to MISO."
            )
        # On the wrong edge, a pattern comes back garbled or a bit late.
        bits, chips = min(filter(None, measured.values())), self._session.board.chips
        self._mode, *others = (mode for mode in measured if measured[mode] == bits)
        self._notes.append(f"The chain holds {bits} bits, in SPI mode {self._mode}.")
        self._notes.append(f"Mode {3 - self._mode} samples on the same edge, and would do as well.")
        if others:
            self._notes.append("Data came through on both clock edges, so the mode is a choice.")
        if bits % chips or not 40 <= bits // chips <= MOST_BITS:
            raise _NoLayoutError(f"{bits} bits do not suit {chips} chips: correct chips")
        return bits // chips

    def _light(self, word: str) -> float:
        """Send the first chip a word, and return its current in strings at full brightness."""
        s, others = self._session, self._width * (self._session.board.chips - 1)
        s.bench.spi(int(word, 2).to_bytes((others + self._width + 7) // 8), 100e3, self._mode)
        self._last = s.meter.currents(steady=False, share=0.5, within=0.03, stepped=self._is_lit)[0]
        self._is_lit = self._last.value > _LIT * s.channel_current
        return self._last.value / s.channel_current

    def _words_that_light(self) -> Iterator[str]:
        """A chip that ignores a frame keeps its light, so each is tried from a reset."""
        for words in _candidates(self._width):
            self._bench.kind.reset(self._bench)
            self._is_lit = False
            if lit := next((word for word in words if self._light(word) > _LIT), None):
                yield lit

    def _weights(self, word: str) -> list[float]:
        """What each bit adds to the current by being 1."""
        base, before = self._light(word), self._last
        weights: list[float] = []
        for place in reversed(range(self._width)):  # the dimmest first, if the frame is as assumed
            self._bench.spi(int(word, 2).to_bytes((self._width + 7) // 8), 100e3, self._mode)
            change = self._light(_flipped(word, place)) - base
            step = self._last._replace(value=self._last.value - before.value)
            if abs(change) > 0.5 > base:  # no bit is worth over half a level
                self._session.guard.watch_one_string(step, 0.5)
            weights.insert(0, change if word[place] == "0" else -change)
        return weights

    def _fit(self, word: str, weights: list[float]) -> Layout | None:
        """A level's top bit is worth half of a string's current, and the next a quarter."""
        tops = [n for n, weight in enumerate(weights) if 0.375 < abs(weight) < 0.75]
        seconds = [n for n, weight in enumerate(weights) if 0.1875 < abs(weight) <= 0.375]
        msb_first = seconds == [n + 1 for n in tops]
        starts = [n if msb_first else n - 9 for n in tops]
        ends = [0, *(start + 10 for start in starts)]
        if len(tops) != 4 or any(a > b for a, b in zip(ends, [*starts, len(word)], strict=True)):
            return None
        if starts[0] >= 40:
            raise _NoLayoutError("the first chip takes half of its bits or fewer: correct chips")
        words = [word[ends[-1] :]]
        for slot in reversed(range(4)):
            words[:0] = word[ends[slot] : starts[slot]], f"CH{4 - slot}"
        pattern, inverted = " ".join(filter(None, words)), weights[tops[0]] < 0
        return Layout(msb_first, spi_mode=self._mode, pattern=pattern, inverted=inverted)

    def _holds(self, layout: Layout) -> bool:
        """Whether each level alone gives its share of the current."""
        for channel, level in itertools.product(range(4), (0, 0x155, 0x2AA, 1023)):
            share = self._light(_alone(layout, channel, level))
            self._session.guard.watch_one_string(self._last, max(level, 1) / 1023)
            if abs(share - level / 1023) > 0.04 + 0.2 * level / 1023:
                return False
        return True

    def _in_channel_order(self, layout: Layout) -> Layout:
        pins = [self._pin_that_lights(_alone(layout, channel, 1023)) for channel in range(4)]
        if sorted(pins) != [[0], [1], [2], [3]]:
            self._notes.append(
                "The order of the channels is assumed. Measuring it needs a logic analyser on the "
                f"first chip's channels, or leds.string_voltages at least {LEAST_GAP} V apart."
            )
            return layout
        names = {f"CH{channel + 1}": f"CH{pin + 1}" for channel, (pin,) in enumerate(pins)}
        return replace(layout, pattern=" ".join(names.get(w, w) for w in layout.pattern.split()))

    def _pin_that_lights(self, word: str) -> list[int]:
        s, analyser = self._session, self._bench.analyser
        self._light(word)
        if analyser and len(analyser.setup.channels) >= 4:
            signals = s.capture(analyser.setup.channels[:4])
            return [n for n, signal in enumerate(signals) if signal.duty > 0.5]
        voltages = s.board.string_voltages or ()
        gap = min((abs(a - b) for a, b in itertools.combinations(voltages, 2)), default=0)
        s.settle()
        string = s.bench.sensors[0].vout().value - s.board.part.headroom.typical
        near = [n for n, volts in enumerate(voltages) if abs(volts - string) < gap / 2]
        return near if gap >= LEAST_GAP else []


def _alone(layout: Layout, channel: int, level: int) -> str:
    return layout.encode([level if n == channel else 0 for n in range(4)])


def _flipped(word: str, place: int) -> str:
    return word[:place] + ("1" if word[place] == "0" else "0") + word[place + 1 :]


def _candidates(width: int) -> Iterator[list[str]]:
    """Guesses at the bits that a chip insists on, each as words that should give some light."""
    extra, size = width - 40, width // 4
    guesses = ["0" * width, "1".ljust(width, "0"), "1".rjust(width, "0")]
    guesses.append("1".ljust(width - 1, "0") + "1")
    if width % 4 == 0 and size > 10:  # a start bit or an address in each word
        guesses.append("1".ljust(size, "0") * 4)
        for place in {*range(size - 11), *range(10, size - 1)}:
            for order in ((0, 1, 2, 3), (3, 2, 1, 0)):
                guesses.append("".join(f"{'0' * place}{n:02b}".ljust(size, "0") for n in order))
    for guess in guesses:  # every fifth bit in turn, so that one is in the top half of a level
        yield [guess, *(_flipped(guess, n) for n in range(width - 1, -1, -5) if guess[n] == "0")]
    if 0 < extra <= 8:  # with the same bits at both ends, any header and trailer are covered
        ends = (f"{value:0{extra}b}" for value in range(2**extra))
        yield [end + ("00001" * 8)[: 40 - extra] + end for end in ends]
