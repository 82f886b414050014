"""A logic analyser that the real sigrok-cli drives: it speaks BeagleLogic's TCP protocol."""

import contextlib
import functools
import math
import random
import select
import socket
import subprocess
import weakref
from collections.abc import Iterator
from typing import Any, Self

from isl976xx_sim.chip.channel import Channel, pulses
from isl976xx_sim.chip.waveforms import SwitchNode
from isl976xx_sim.circuit import circuit_of
from isl976xx_sim.simulator import Simulator
from isl976xx_sim.time.threads import EquipmentThread
from isl976xx_sim.virtual.hooks import HOST, swapped

PROBES = ("P8_45", "P8_46", "P8_43", "P8_44", "P8_41", "P8_42", "P8_39", "P8_40")  # sigrok's names
_LX = 0x80
_CHUNK = 1 << 16
_LOOP = 20_000  # samples after which a probe repeats itself, at the least
_RUN_TIME = 0.1  # seconds for sigrok-cli to start, capture and end; an estimate
_PATIENCE = 60  # real seconds
_PULL_UP, _DIODE = 3.3, 0.25  # volts


class VirtualAnalyser:
    """The first seven probes are on CH pins, low while they conduct. The last is on LX.

    `chatter` is the share of the edges on a CH pin that bounce for one sample. `threshold` is the
    volts above which LX reads high. A node that rings can cross it many times.

    A probe on a CH pin is a diode and a pull-up, which feeds `probe_current` amperes. It falls at
    once, and rises only as the pull-up charges its `capacitance`. It reads high above
    `probe_threshold` volts.

    Within a ``with`` block it serves one client at a time, from a thread. The client waits for each
    answer, so the two threads never touch the simulator at once.
    """

    def __init__(
        self, sim: Simulator, rng: random.Random | None = None, probe_current: float = 0.0
    ) -> None:
        self._listener = socket.create_server((HOST, 0))
        self.port: int = self._listener.getsockname()[1]
        self._closing = False
        self._thread = EquipmentThread(target=self._accept, daemon=True)
        self._random = rng or random.Random(0)
        self.driver = f"beaglelogic:conn=tcp-raw/{HOST}/{self.port}:logic_channels=8"
        self.chatter = self._random.uniform(0, 0.5)
        self.threshold = self._random.uniform(0.3, 0.8) * sim.board.vin
        self.capacitance = self._random.uniform(15e-12, 40e-12)  # of diode, lead and input
        self.probe_threshold = 2.0
        self._probe_current = probe_current
        self._sim = sim
        self._settings = {"samplerate": 10**6, "sampleunit": 1, "memalloc": 1 << 28}

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        with contextlib.suppress(OSError):
            socket.create_connection((HOST, self.port), 1).close()  # wakes accept()
        self._thread.join(1)
        self._listener.close()

    def taking_time(self) -> contextlib.AbstractContextManager[None]:
        """Within this block, a sigrok-cli that uses this analyser takes virtual time to end.

        The real process runs first, while the simulation stands still.
        """
        real_wait, ends = subprocess.Popen.wait, weakref.WeakKeyDictionary[Any, float]()

        def wait(process: Any, timeout: float | None = None) -> int:
            if timeout is None or self.driver not in str(process.args):
                return real_wait(process, timeout)
            status = real_wait(process, _PATIENCE)
            left = ends.setdefault(process, self._sim.time + _RUN_TIME) - self._sim.time
            self._sim.advance(max(0.0, min(timeout, left)))
            if left > timeout:
                raise subprocess.TimeoutExpired(process.args, timeout)
            return status

        return swapped(subprocess.Popen, "wait", wait)

    def _accept(self) -> None:
        while not self._closing:
            with contextlib.suppress(OSError), self._listener.accept()[0] as client:
                self._serve(client)

    def _serve(self, client: socket.socket) -> None:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _CHUNK)
        while words := client.recv(256).decode("ascii", "replace").split():
            if words[0] == "version":
                client.sendall(b"BeagleLogic (virtual)\n")
            elif words[0] == "get":
                for chunk in self._samples():
                    if select.select([client], [], [], 0)[0]:
                        break
                    client.sendall(chunk)
            elif words[0] != "close" and len(words) == 2:
                self._settings[words[0]] = int(words[1])
                client.sendall(b"OK\n")
            elif words[0] != "close":
                client.sendall(b"%d\n" % self._settings.get(words[0], _CHUNK))

    def _samples(self) -> Iterator[bytes]:
        chip = circuit_of(self._sim).chips[0]
        channels = [*self._sim.channels, *[Channel()] * 7][:7]
        loops = [
            self._channel(self._probed(each), 1 << probe, self.chatter)
            for probe, each in enumerate(channels)
        ]
        # The boost switches only while the LEDs conduct, and LX is high in between.
        loops.append(self._channel(max(chip.channels, key=lambda each: each.duty), _LX, 0))
        if node := chip.switch_node:
            loops.append(_switch_node(node, self._settings["samplerate"], self.threshold))
        position = 0
        while True:
            merged = 0
            for loop in loops:
                start = position % (len(loop) - _CHUNK)
                merged |= int.from_bytes(loop[start : start + _CHUNK])
            yield merged.to_bytes(_CHUNK)
            position += _CHUNK

    def _probed(self, signal: Channel) -> Channel:
        """The channel, as it looks from behind its probe."""
        low = self._sim.board.part.headroom.typical + _DIODE
        if self.probe_threshold <= low:
            return Channel()
        if not (self._probe_current and signal.duty):
            return signal
        time_constant = (_PULL_UP - low) / self._probe_current * self.capacitance
        rise = time_constant * math.log((_PULL_UP - low) / (_PULL_UP - self.probe_threshold))
        return signal._replace(duty=min(1.0, signal.duty + rise * signal.frequency))

    def _channel(self, signal: Channel, bit: int, chatter: float) -> bytes:
        rate, now = self._settings["samplerate"], self._sim.time
        if not 0 < signal.duty < 1:
            return _looped(bytes([0 if signal.duty else bit]) * _CHUNK)
        length = _whole_periods(rate / signal.frequency)
        samples = bytearray([bit]) * length
        for rise, fall in pulses(signal, now, now + length / rate):
            first, last = round((rise - now) * rate), min(length, round((fall - now) * rate))
            samples[first:last] = bytes(max(0, last - first))
            for bounce, level in ((first + 1, bit), (last + 1, 0)):
                if self._random.random() < chatter and first + 3 < last and bounce < length:
                    samples[bounce] = level
        return _looped(bytes(samples))


@functools.lru_cache(maxsize=8)
def _switch_node(node: SwitchNode, rate: int, threshold: float) -> bytes:
    # With next to no load, as on a dead channel alone, the boost's pulses are minutes apart.
    count = min(_whole_periods(rate * node.period), _CHUNK)
    return _looped(bytes(_LX * (node.volts(n / rate) > threshold) for n in range(count)))


def _whole_periods(period: float) -> int:
    return round((_LOOP // period + 1) * period)


def _looped(samples: bytes) -> bytes:
    """The samples, and then their first chunk again."""
    return samples + (samples * (_CHUNK // len(samples) + 1))[:_CHUNK]
