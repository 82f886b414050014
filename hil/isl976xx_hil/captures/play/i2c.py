"""The I²C transfers in a capture."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from isl976xx_hil.captures.play.i2c_repair import Repairs, repair
from isl976xx_hil.captures.play.probes import Probes
from isl976xx_hil.captures.play.sigrok import Samples

_NO_TRANSFER = 5e-3  # SDA and SCL are not both low for this long within one


class Byte(NamedTuple):
    """Nine clocks: the first rises at `start`, and the acknowledge's at `end`."""

    start: float
    end: float
    value: int
    acknowledged: bool


@dataclass
class Transfer:
    """From a START, or a repeated one, to the next or to a STOP."""

    time: float
    repeated: bool
    reads: bool
    address: Byte
    data: list[Byte] = field(default_factory=list)

    @property
    def shortest_byte(self) -> float:
        """The seconds that eight clocks took, where the host paused least."""
        return min(byte.end - byte.start for byte in (self.address, *self.data))


def transfers(probes: Probes) -> tuple[list[Transfer], Repairs]:
    """Every transfer, to whichever address, and what was mended to decode them."""
    samples = Samples([probes.pins["scl"], probes.pins["sda"]], probes.start)
    repairs = repair(samples)
    found: list[Transfer] = []
    began, repeated, pending = 0.0, False, (0.0, "")
    for start, _, text in samples.decode("i2c:scl=0:sda=1", "addr-data"):
        if text.startswith("Start"):
            began, repeated = start, text != "Start"
        elif text.startswith(("Address", "Data")):
            pending = (start, text)
        elif text in ("ACK", "NACK"):
            byte = Byte(pending[0], start, int(pending[1][-2:], 16), text == "ACK")
            if pending[1].startswith("Address"):
                found.append(Transfer(began, repeated, "read" in pending[1], byte))
            else:
                found[-1].data.append(byte)
    return found, repairs


def held_low(probes: Probes) -> Iterator[tuple[float, bool]]:
    """When SDA and SCL both go low for long, as a host without power has them, and rise again."""
    scl, sda = probes.pins["scl"], probes.pins["sda"]
    times = [probes.start, *scl.edges, probes.end]
    for n in range(int(bool(scl.first)), len(times) - 1, 2):
        if times[n + 1] - times[n] < _NO_TRANSFER:
            continue
        changes = [(times[n], sda.level_at(times[n])), *sda.changes(times[n], times[n + 1])]
        ends = [time for time, _ in changes[1:]] + [times[n + 1]]
        for (start, high), end in zip(changes, ends, strict=True):
            if not high and end - start >= _NO_TRANSFER:
                yield from ((start, False), (end, True))
