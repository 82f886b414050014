"""A logic analyser that the real sigrok-cli drives: it speaks BeagleLogic's TCP protocol."""

import select
import socket
from collections.abc import Iterator

from isl976xx_sim.chip.channel import Channel, pulses
from isl976xx_sim.simulator import Simulator
from isl976xx_sim.virtual.server import HOST, Server

PROBES = ("P8_45", "P8_46", "P8_43", "P8_44", "P8_41", "P8_42", "P8_39", "P8_40")  # sigrok's names
_CHUNK = 1 << 16


class Analyser(Server):
    """The first seven probes are on CH pins, low while they conduct. The last is on LX."""

    def __init__(self, sim: Simulator) -> None:
        super().__init__()
        self.driver = f"beaglelogic:conn=tcp-raw/{HOST}/{self.port}:logic_channels=8"
        self._sim = sim
        self._settings = {"samplerate": 10**6, "sampleunit": 1, "memalloc": 1 << 28}

    def serve(self, client: socket.socket) -> None:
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
        sim = self._sim
        hertz = sim.switching_frequency
        switch = (
            Channel(duty=max(0.1, 1 - sim.vin / sim.vout), frequency=hertz) if hertz else Channel()
        )
        signals = [*[*sim.channels, *[Channel()] * 7][:7], switch]
        loops = [self._loop(signal, 1 << probe) for probe, signal in enumerate(signals)]
        position = 0
        while True:
            merged = 0
            for loop in loops:
                start = position % (len(loop) - _CHUNK)
                merged |= int.from_bytes(loop[start : start + _CHUNK])
            yield merged.to_bytes(_CHUNK)
            position += _CHUNK

    def _loop(self, signal: Channel, bit: int) -> bytes:
        """Whole periods of one probe, and then their first chunk again."""
        rate = self._settings["samplerate"]
        length = _CHUNK
        if 0 < signal.duty < 1:
            period = rate / signal.frequency
            length = round((20_000 // period + 1) * period)
        samples = bytearray([bit]) * length
        now = self._sim.time
        for rise, fall in pulses(signal, now, now + length / rate):
            first, last = round((rise - now) * rate), min(length, round((fall - now) * rate))
            samples[first:last] = bytes(max(0, last - first))
        return bytes(samples) + (bytes(samples) * (_CHUNK // length + 1))[:_CHUNK]
