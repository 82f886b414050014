"""Keeps the model in step with a real chip, of which a capture shows only a part of the history.

Nothing here takes virtual time: the capture says when each thing happened.
"""

from isl976xx_sim.chip.bus_chip import (
    ADDRESS,
    BL_CTL,
    CONTROL,
    IDENTITY,
    OUTPUTS,
    PWM_MD,
    STATUS,
    BusChip,
)
from isl976xx_sim.circuit import Simulation, circuit_of

_NOT_COMPARED = {IDENTITY: 0b111, STATUS: 0b1100_0000}  # the revision, and reserved bits
_ON = 0b1000  # in the status


class I2CShadow:
    """The model of an I²C part. A register is unknown until it is written, read or reset."""

    def __init__(self, sim: Simulation) -> None:
        chip = circuit_of(sim).chips[0]
        assert isinstance(chip, BusChip)
        self._chip = chip
        self._unknown = set(chip.registers)
        self.readable = {STATUS, IDENTITY, *chip.registers}
        chip.watchers.append(self._watch_for_reset)
        self._watch_for_reset()

    def start(self, hertz: float) -> bool:
        """Whether the model acknowledges its address."""
        return self._chip.start(ADDRESS, hertz)

    def write(self, byte: int) -> None:
        """Give it a byte, after a `start` that it acknowledged."""
        self._chip.write(byte)

    def stored(self, register: int, value: int | None) -> None:
        """The real chip took a write. Give the `value` if the model has not had it."""
        if value is not None:
            self._chip.store(register, value)
        self._unknown.discard(register)

    def read(self, register: int, value: int) -> tuple[int, int]:
        """The real chip returned `value`. Gives the model's value, before and after learning it."""
        chip = self._chip
        before, free = chip.load(register), _NOT_COMPARED.get(register, 0)
        if not (before ^ value) & ~free:
            before = after = value
        else:
            if CONTROL in self._unknown and register in (STATUS, OUTPUTS):
                on = bool(value & _ON if register == STATUS else value)
                if on != chip.on:
                    chip.store(CONTROL, BL_CTL | PWM_MD if on else 0)
            if register in self._unknown and chip.load(register) != value:
                chip.store(register, value)
            after = chip.load(register) & ~free | value & free
        if register != OUTPUTS or value:  # which may read 0 in the dark, whatever it holds
            self._unknown.discard(register)
        return before, after

    def _watch_for_reset(self) -> None:
        chip = self._chip
        if not chip.supervisor.awake and chip.board.readings["shutdown_resets"] == "yes":
            self._unknown.clear()


class ChainShadow:
    """The model of a chain. The bits that were in it before the capture are unknown."""

    def __init__(self, sim: Simulation) -> None:
        chain = circuit_of(sim).chain
        assert chain
        self._chain = chain
        self._unknown = chain.board.chips * chain.board.layout.bits

    def shift(
        self, bits: int, count: int, hertz: float | None, wrong_edge: bool
    ) -> tuple[int, int]:
        """Clock bits in. Gives those that come out on SDO, and how many of the last are known."""
        if wrong_edge:
            self._chain.report_wrong_edge()
        returned, known = self._chain.shift(bits, count, hertz), count - self._unknown
        self._unknown = max(0, -known)
        return returned, max(0, known) if self._chain.chips[0].ready else 0
