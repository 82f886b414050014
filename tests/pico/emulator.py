"""Real firmware on an emulated RP2040, with a simulated board on its wires.

GP4 and GP5 are I²C, GP6 is EN, GP8 PWM, GP17 /CS, and GP18 and GP19 SPI.
"""

import base64
import json
import struct
import subprocess
from pathlib import Path

from rp2040py.device.bootrom import BOOTROM_B1

from isl976xx_sim import Simulator
from isl976xx_sim.circuit import circuit_of

RAW_PROMPT = "raw REPL; CTRL-B to exit\r\n>"


class WatchdogReset(Exception):
    """The watchdog has run out. The emulator goes no further."""


class Pico:
    """It boots to the raw REPL. `nack` is how many more written bytes go unanswered."""

    def __init__(self, uf2, scratch):
        rom = scratch / "bootrom.bin"
        rom.write_bytes(struct.pack(f"<{len(BOOTROM_B1)}I", *BOOTROM_B1))
        command = ["node", Path(__file__).with_name("rp2040.mjs"), rom, uf2]
        self.node = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self.sim = None
        self.nack = 0
        self._levels, self._wired = {}, ()
        self._seconds = self._zero = 0.0
        self._to_raw_repl()

    def close(self):
        self.node.stdin.close()
        self.node.wait()

    def connect(self, board, *pins, **options):
        """Wire up a new simulator, with the bus and these of its pins."""
        self.sim, self._wired, self._zero = Simulator(board, **options), pins, self._seconds
        for name in pins:
            self.sim.pins[name].drive(*self._levels[name])
        self.wait(0.04)
        return self.sim

    def run(self, code):
        """Run Python on the board, and return what it printed. An exception there is one here."""
        reply = self._type(code + "\x04", 30, "\x04>")
        assert reply.endswith("\x04>"), f"the board is stuck: {reply!r}"
        printed, error, _ = reply.removeprefix("OK").split("\x04")
        if error:
            raise RuntimeError(printed + error)
        return printed.strip()

    def wait(self, seconds):
        self._type("", seconds)

    def copy(self, folder):
        """Put everything under a folder on the board."""
        self.run("import binascii, os")
        for path in sorted(folder.rglob("*")):
            name = "/" + path.relative_to(folder).as_posix()
            if path.is_dir():
                self.run(f"try: os.mkdir({name!r})\nexcept OSError: pass")
            else:
                data = f"binascii.a2b_base64({base64.b64encode(path.read_bytes())})"
                self.run(f"with open({name!r}, 'wb') as file: file.write({data})")

    def restart(self):
        """A soft reset, which forgets what has been imported."""
        self._type("\x04", 5, RAW_PROMPT)
        self._to_raw_repl()

    def _to_raw_repl(self):
        for _ in range(60):
            self._type("\r\x03", 0.1, ">>> ")
            if self._type("\r\x01", 0.1, RAW_PROMPT).endswith(RAW_PROMPT):
                return
        raise RuntimeError("no REPL came up: is this firmware for an RP2040?")

    def _type(self, text, seconds, until=None):
        self._say({"text": text, "seconds": seconds, "until": until})
        for line in self.node.stdout:
            self._seconds, kind, *details = json.loads(line)
            if self.sim:
                self.sim.advance(max(0, self._seconds - self._zero - self.sim.time))
            if kind == "printed":
                return details[0]
            if kind == "watchdog":
                raise WatchdogReset
            self._handle(kind, *details)
        raise RuntimeError("the emulator has ended")

    def _handle(self, kind, *details):
        if kind == "pin":
            name, *self._levels[name] = details
            if name in self._wired:
                self.sim.pins[name].drive(*self._levels[name])
            return
        circuit = circuit_of(self.sim)
        if kind == "spi":
            circuit.chain.shift(details[0], 8, details[1])
        elif kind == "start":
            self._say(circuit.bus.start(details[0], 100e3))
        elif kind == "write" and self.nack:
            self.nack -= 1
            self._say(False)
        else:
            self._say(getattr(circuit.bus, kind)(*details))

    def _say(self, message):
        print(json.dumps(message), file=self.node.stdin, flush=True)
