"""The FT232H's serial engine: turns commands into edges on pins (FTDI AN_108)."""

import math

from isl976xx_sim.virtual.header import CLOCK, DATA_IN, DATA_OUT, SELECT, Header

_OUT_FALLING, _BITS, _IN_FALLING, _LSB_FIRST, _WRITES, _READS = (1 << n for n in range(6))
_ARGUMENTS = {0x80: 2, 0x82: 2, 0x86: 2, 0x8F: 2, 0x9E: 2}
_CLOCK_COMMANDS = (0x86, 0x8A, 0x8B)
_I2C_BYTES = (_WRITES | _OUT_FALLING, _READS)  # the opcodes that pyftdi clocks them with
_SOON = 100e-6  # less than any USB transfer takes
_NO_EFFECT = (0x85, 0x96, 0x97)  # loopback off, and adaptive clocking, which nothing here holds
_COMMAND_TIME = 0.5e-6  # pyftdi's figure for one "set bits"
_OUTPUT_DELAY = 5e-9


class MPSSE:
    """`time` is when it finishes what it has taken on. A command may arrive in pieces.

    Setting a pin brings the simulation up to that time, and the host with it. So behind idle
    clocks, which can be long, the engine stops before each such command until `resume_at`.
    It also stops before a change of clock, which a purge can then throw away.
    """

    def __init__(self, header: Header) -> None:
        self.time = float("-inf")
        self.replies = bytearray()
        self.flushed = False
        self.resume_at = math.inf
        self._header = header
        self._ahead = False  # of the host, by idle clocks
        self._pending = b""
        self._shifting = 0  # the opcode whose bytes are still coming
        self._left = 0
        self._out = self._direction = self._open_drain = 0
        self._base, self._divisor, self._three_phase = 6e6, 0, False

    @property
    def waiting(self) -> int:
        """The bytes that it has not taken on yet."""
        return len(self._pending)

    def drop_waiting(self) -> None:
        self._pending = b""

    def run(self, data: bytes, now: float) -> None:
        if self.resume_at == math.inf and self.time <= now:
            self.time, self._ahead = now, False
        self.resume_at = math.inf
        data, at = self._pending + data, 0
        while at < len(data):
            if self._left:
                chunk = data[at : at + self._left]
                for byte in chunk:
                    self._shift(self._shifting, byte, 8)
                self._left -= len(chunk)
                at += len(chunk)
                continue
            opcode = data[at]
            if opcode & 0x80:
                size = _ARGUMENTS.get(opcode, 0)
            else:
                size = 1 if opcode & _BITS and not opcode & _WRITES else 2
            if at + size >= len(data):
                break
            if self._ahead and opcode in (0x80, 0x82) and self.time + _OUTPUT_DELAY > now:
                self.resume_at = self.time + _OUTPUT_DELAY
                break
            if opcode in _CLOCK_COMMANDS and self.time > now + _SOON:
                self.resume_at = self.time
                break
            command = data[at : at + 1 + size]
            self._command(opcode, command[1:])
            at += len(command)
            while opcode == 0x80 and not self._ahead and data.startswith(command, at):
                self.time += _COMMAND_TIME  # a repeat only lets time pass, which is its purpose
                at += len(command)
        self._pending = data[at:]
        self._header.wires.rest()

    def _command(self, opcode: int, arguments: bytes) -> None:
        if opcode in (0x80, 0x82):
            shift = 8 if opcode == 0x82 else 0
            self._out = self._out & ~(0xFF << shift) | arguments[0] << shift
            self._direction = self._direction & ~(0xFF << shift) | arguments[1] << shift
            self._set(self._out, self.time + _OUTPUT_DELAY)
            self.time += _COMMAND_TIME
        elif opcode < 0x40 and opcode & (_WRITES | _READS):
            if opcode & _BITS:
                self._shift(opcode, arguments[-1], arguments[0] % 8 + 1)
            elif opcode & _WRITES:
                self._shifting, self._left = opcode, int.from_bytes(arguments, "little") + 1
            else:
                for _ in range(int.from_bytes(arguments, "little") + 1):
                    self._shift(opcode, 0, 8)
        elif opcode in (0x81, 0x83):
            self._reply(self._header.sense(self.time) >> (8 if opcode == 0x83 else 0) & 0xFF)
        elif opcode == 0x86:
            self._divisor = int.from_bytes(arguments, "little")
        elif opcode == 0x87:
            self.flushed = True
        elif opcode in (0x8A, 0x8B):
            self._base = 30e6 if opcode == 0x8A else 6e6
        elif opcode in (0x8C, 0x8D):
            self._three_phase = opcode == 0x8C
        elif opcode == 0x8F:
            self._idle(8 * (int.from_bytes(arguments, "little") + 1))
        elif opcode == 0x9E:
            self._open_drain = int.from_bytes(arguments, "little")
        elif opcode not in _NO_EFFECT:
            self._reply(0xFA)
            self._reply(opcode)

    def _idle(self, count: int) -> None:
        """Clocks with no data. With /CS high no chip listens, so their edges are left out."""
        self._ahead = True
        if self._out & SELECT:
            self.time += count * (self._divisor + 1) / self._base
        else:
            for _ in range(count):
                self._shift(0, 0, 1)

    def _reply(self, byte: int) -> None:
        self.replies.append(byte)
        self.flushed = False

    def _set(self, out: int, time: float) -> None:
        self._out = out
        self._header.drive(time, out, self._direction & ~(out & self._open_drain))

    def _whole_byte(self, opcode: int, byte: int, half: float) -> bool:
        """Clock an I²C byte in one step, if the header says that this makes no difference."""
        if opcode not in _I2C_BYTES or not self._three_phase or self._out & CLOCK:
            return False
        if opcode & _READS:
            byte = 0xFF if self._out & DATA_OUT else 0
        seen = self._header.clock_byte(self.time, 3 * half, byte, self._direction)
        if seen is None:
            return False
        out = self._out & ~DATA_OUT | (DATA_OUT if byte & 1 else 0)
        self._set(out, self.time + 23 * half)
        self.time += 24 * half
        if opcode & _READS:
            self._reply(seen)
        return True

    def _shift(self, opcode: int, byte: int, count: int) -> None:
        half = (self._divisor + 1) / self._base / 2
        period = half * (3 if self._three_phase else 2)
        header, writes, reads = self._header, opcode & _WRITES, opcode & _READS
        steady = byte == (0xFF if self._out & DATA_OUT else 0)
        if steady and not (reads or header.clocked):
            self.time += count * period
            return
        if count == 8 and self._whole_byte(opcode, byte, half):
            return
        idles_high = bool(self._out & CLOCK)
        writes_early = self._three_phase or bool(opcode & _OUT_FALLING) != idles_high
        reads_early = bool(opcode & _IN_FALLING) == idles_high
        received = 0
        for n in range(count):
            start = self.time
            bit = byte >> (n if opcode & _LSB_FIRST else 7 - n) & 1
            change = DATA_OUT if writes and bit != bool(self._out & DATA_OUT) else 0
            if change and writes_early:
                self._set(self._out ^ change, start + _OUTPUT_DELAY)
            for leading, edge in ((True, start + half), (False, start + 2 * half)):
                if reads and leading == reads_early:
                    level = bool(header.sense(edge) & DATA_IN)
                    received = (
                        received >> 1 | level << 7 if opcode & _LSB_FIRST else received << 1 | level
                    )
                self._set(self._out ^ CLOCK, edge)
                if change and leading and not writes_early:
                    self._set(self._out ^ change, edge + _OUTPUT_DELAY)
            self.time = start + period
        if reads:
            self._reply(received)
