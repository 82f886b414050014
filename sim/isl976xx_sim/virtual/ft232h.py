"""An FT232H's USB side: its delays, its FIFOs and its latency timer."""

import math
import random
from collections import deque
from typing import NamedTuple

from isl976xx_sim.time.clock import Clock
from isl976xx_sim.virtual.header import UART_OUTPUTS, Header
from isl976xx_sim.virtual.mpsse import MPSSE

FIFO, _PACKET = 1024, 512
_JITTER = 250e-6
_STATUS = b"\x32\x60"  # every packet to the host starts with the modem status


class UsbHost(NamedTuple):
    """The computer's share of each USB transfer. The default is a quick one, on its own port.

    :param round_trip: seconds that a write and a read take, at the most
    :param stall: seconds for which the host is now and then busy with something else, at the most
    :param stall_chance: the share of transfers that meet a stall
    :param macos: whether handing the adapter back to the system resets it (eblot/pyftdi#403)
    :param clock_tick: seconds between the steps of `time.monotonic`: 1/64 on Windows before
        Python 3.13
    """

    round_trip: float = 750e-6
    stall: float = 2e-3
    stall_chance: float = 1 / 200
    macos: bool = False
    clock_tick: float = 0.0


class VirtualFT232H:
    """`busy` is the time that the host has spent on USB so far.

    An empty `serial` stands for a blank EEPROM, and another `product_id` for another of FTDI's
    devices, such as a serial cable.
    """

    def __init__(self, clock: Clock, header: Header, serial: str, seed: int = 0) -> None:
        self.header = header
        self.serial = serial
        self.product_id = 0x6014
        self.host = UsbHost()
        self.plugged = True
        self.permitted = True
        self.open = False
        self.latency = 16e-3
        self.busy = 0.0
        self._clock = clock
        self._random = random.Random(f"{seed} {serial}")
        self._engine: MPSSE | None = None
        self._queued: deque[tuple[float, float, int]] = deque()  # start, end, bytes

    def delay(self) -> None:
        """Let the time of one USB transfer pass. It varies by two microframes."""
        draw, host = self._random.random, self.host
        seconds = host.round_trip / 2 - _JITTER * draw()
        if draw() < host.stall_chance:
            seconds += host.stall * (1 + draw()) / 2
        self._wait(seconds)

    def set_mode(self, mpsse: bool) -> None:
        """Enter MPSSE, where every pin starts as an input, or go back to being a UART."""
        self._engine = MPSSE(self.header) if mpsse else None
        self._queued.clear()
        outputs = 0 if mpsse else UART_OUTPUTS
        self.header.drive(self._clock.now, outputs, outputs)

    def purge(self, *, commands: bool) -> None:
        """Drop the replies that have not been read and, with `commands`, those that still wait."""
        if self._engine:
            self._engine.replies.clear()
            if commands:
                self._engine.drop_waiting()

    def write(self, data: bytes) -> None:
        """Take commands. They run on the chip's own time; the host waits only for a full FIFO.

        It sends a packet, however short, only when there is room for a whole one (USB 2.0, 8.5.1).
        """
        self.delay()
        for at in range(0, len(data), _PACKET) if self._engine else ():
            assert self._engine
            self._wait_for_room(self._engine, FIFO - _PACKET)
            start, waiting = max(self._engine.time, self._clock.now), self._engine.waiting
            self._run(self._engine, packet := data[at : at + _PACKET])
            taken_on = waiting + len(packet) - self._engine.waiting
            self._queued.append((start, self._engine.time, taken_on))

    def read(self, size: int) -> bytes:
        """One packet. Unless a reply was flushed, it comes when the latency timer runs out."""
        engine = self._engine
        data = b""
        if engine:
            self._wait_for_commands(engine)
        if engine and engine.replies:
            self._clock.advance_to(engine.time)
            data = bytes(engine.replies[: size - 2])
            del engine.replies[: size - 2]
        if not (engine and data and engine.flushed):
            self._wait(self.latency)
        self.delay()
        return _STATUS + data

    def _run(self, engine: MPSSE, data: bytes) -> None:
        before = engine.resume_at
        engine.run(data, self._clock.now)
        if engine.resume_at not in (before, math.inf):
            self._clock.at(engine.resume_at, lambda: self._resume(engine))

    def _resume(self, engine: MPSSE) -> None:
        if engine is self._engine:  # a reset drops what was queued
            self._run(engine, b"")

    def _wait_for_room(self, engine: MPSSE, most: int) -> None:
        """Until the FIFO holds no more than so many bytes."""
        while engine.resume_at < math.inf and engine.waiting > most:
            self._clock.advance_to(engine.resume_at)
        queued = self._queued
        while queued and queued[0][1] <= self._clock.now:
            queued.popleft()
        excess = sum(size for _, _, size in queued) + engine.waiting - most
        while queued and excess > 0:
            start, end, size = queued.popleft()
            if size > excess:
                start += (end - start) * excess / size
                queued.appendleft((start, end, size - excess))
            self._clock.advance_to(start if size > excess else end)
            excess -= size

    def _wait_for_commands(self, engine: MPSSE) -> None:
        """A read waits for those that may bring a reply, but only until the latency timer ends."""
        end = self._clock.now + self.latency
        while engine.resume_at <= end:
            self._clock.advance_to(engine.resume_at)

    def _wait(self, seconds: float) -> None:
        self.busy += seconds
        self._clock.advance(seconds)
