"""A one-output SCPI power supply that feeds a simulator's VIN."""

import random
import socket

from isl976xx_sim.simulator import Simulator
from isl976xx_sim.virtual.server import HOST, Server


class Supply(Server):
    """It knows the short forms of a few commands. `highest` is the most it has put out."""

    def __init__(self, sim: Simulator, rng: random.Random) -> None:
        super().__init__()
        self.resource = f"TCPIP::{HOST}::{self.port}::SOCKET"
        self.on = False
        self.connected = True  # False stands for leads that are not plugged in
        self.highest = 0.0
        self._sim = sim
        self._volts = self._amperes = 0.0
        self._error = rng.uniform(-5e-3, 5e-3)
        self._errors: list[str] = []
        sim.vin = 0

    def serve(self, client: socket.socket) -> None:
        with client.makefile("r", encoding="ascii", errors="replace") as lines:
            for line in lines:
                answers = [self._command(part.strip(" :\r\n").upper()) for part in line.split(";")]
                if any(answers):
                    client.sendall(";".join(filter(None, answers)).encode() + b"\n")

    def _command(self, command: str) -> str | None:
        name, _, argument = command.partition(" ")
        drawn = self._sim.input_current / 1000
        queries = {
            "*IDN?": "isl976xx,Virtual supply,0,1",
            "*OPC?": "1",
            "OUTP?": str(int(self.on)),
            "MEAS:VOLT?": f"{self._output(drawn):.3f}",
            "MEAS:CURR?": f"{min(drawn, self._amperes):.4f}",
        }
        if name in queries:
            return queries[name]
        if name == "SYST:ERR?":
            return self._errors.pop(0) if self._errors else '0,"No error"'
        try:
            if name == "VOLT" and 0 <= float(argument) <= 60:
                self._volts = float(argument)
            elif name == "CURR":
                self._amperes = float(argument)
            elif name == "OUTP":
                self.on = argument in ("ON", "1")
            elif name == "*CLS":
                self._errors.clear()
            else:
                raise ValueError(command)
        except ValueError:
            self._errors.append('-100,"Command error"')
        volts = self._output(0)
        self.highest = max(self.highest, volts)
        self._sim.vin = volts if self.connected else 0
        return None

    def _output(self, drawn: float) -> float:
        """A load above the current limit shows in the reading. The board does not feel it."""
        volts = max(0.0, self._volts + self._error) if self.on else 0.0
        return volts * self._amperes / drawn if drawn > self._amperes else volts
