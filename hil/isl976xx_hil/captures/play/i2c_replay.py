"""Plays a capture's I²C transfers, and compares the chip's answers with the model's."""

import math

from isl976xx_boards import Board
from isl976xx_hil.captures.play.i2c import Byte, Transfer
from isl976xx_hil.captures.play.probes import Probes
from isl976xx_hil.captures.play.replay import PinChange, Remark, Replay
from isl976xx_sim.chip import ADDRESS
from isl976xx_sim.record.shadow import I2CShadow
from isl976xx_sim.record.words import register_words


class I2CReplay(Replay):
    """`transfers` are those to the chip's address."""

    def __init__(
        self, board: Board, probes: Probes, changes: list[PinChange], transfers: list[Transfer]
    ) -> None:
        super().__init__(board, probes, changes)
        self._chip, self._transfers = I2CShadow(self.sim), transfers
        self._pointer: int | None = None

    def run(self, most_mismatches: float = math.inf) -> None:
        """Play to the end of the capture, or until there are more mismatches than that."""
        for n, transfer in enumerate(self._transfers):
            self._play(transfer)
            self._note(n)
            if len(self.mismatches) > most_mismatches:
                return
        super().run()

    def _play(self, transfer: Transfer) -> None:
        self._advance(transfer.time)
        hertz = self._probes.rate(8, transfer.shortest_byte, self.sim.board.part.bus_clock)
        broken = len(self.sim.violations)
        listens = self._chip.start(hertz)
        answered = transfer.address.acknowledged
        self.answers += 1
        if listens and not answered:
            self._mismatch(
                transfer.time, "the chip did not acknowledge its address; the model does"
            )
        # A chip may well be ready before the datasheet promises it. That is the violation.
        elif answered and not listens and len(self.sim.violations) == broken:
            self._mismatch(
                transfer.time, "the chip acknowledged its address; the model is shut down"
            )
        if answered and transfer.reads and transfer.data and self._pointer is not None:
            self._read(self._pointer, transfer.data[0])
        elif answered and not transfer.reads:
            self._write(transfer.data, listens)

    def _write(self, data: list[Byte], listens: bool) -> None:
        for n, byte in enumerate(data):
            self._advance(byte.end)
            self.answers += 1
            broken = len(self.sim.violations)
            if listens and (byte.acknowledged or n != 1):
                self._chip.write(byte.value)
            if not byte.acknowledged:
                if len(self.sim.violations) == broken:  # No datasheet gives the answer to those.
                    self._mismatch(
                        byte.end, f"the chip did not acknowledge 0x{byte.value:02X}; the model does"
                    )
                return
            if n == 0:
                self._pointer = byte.value
            else:
                self._chip.stored(data[0].value, byte.value if n == 1 and not listens else None)

    def _read(self, register: int, byte: Byte) -> None:
        if register not in self._chip.readable:
            return
        self._advance(byte.start)
        self.answers += 1
        value, board = byte.value, self.sim.board
        expected, learnt = self._chip.read(register, value)
        if learnt != value:
            got, wanted = (register_words(board, register, n) for n in (value, expected))
            self._mismatch(
                byte.start,
                f"register 0x{register:02X} read 0x{value:02X} ({got}); "
                f"the model gives 0x{expected:02X} ({wanted})",
            )
        elif expected != value:
            words = register_words(board, register, value)
            self.adopted.append(Remark(byte.start, words, words))

    def _note(self, index: int) -> None:
        """A register's number and the read that follows it make one line of the timeline."""
        if not self.timeline:
            return
        transfer, following = self._transfers[index], self._transfers[index + 1 : index + 2]
        data = bytes(byte.value for byte in transfer.data)
        answered = transfer.address.acknowledged
        if transfer.reads:
            pointer = b"" if self._pointer is None else bytes([self._pointer])
            self.timeline.i2c(ADDRESS, pointer, data if answered else None)
        elif not (answered and all(byte.acknowledged for byte in transfer.data)):
            self.timeline.i2c(ADDRESS, data, None)
        elif not (len(data) == 1 and following and following[0].reads):
            self.timeline.i2c(ADDRESS, data, b"")
