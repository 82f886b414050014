"""The virtual supplies with a language of their own, and the list of all models."""

import functools
import os
import random
from typing import Any, ClassVar

from isl976xx_sim.simulator import Simulator
from isl976xx_sim.virtual.supplies import scpi
from isl976xx_sim.virtual.supplies.ports import on_serial_port, on_socket
from isl976xx_sim.virtual.supplies.supply import NUMBER, Commands, Limits, VirtualSupply
from isl976xx_sim.virtual.supplies.usb import on_usb


class SPD1305X(VirtualSupply):
    """From PyMeasure's and Fixate's drivers: no *CLS, no OUTP?, no CR, and no haste."""

    identity = "Siglent Technologies,SPD1305X,SPD13000000001,2.1.1.9,V1.0"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(30, 5),)
    refresh, busy, thinking = 0.9, 0.1, 0.02

    def commands(self) -> Commands:
        return super().commands() | {
            rf"(?:CH(\d):)?VOLT {NUMBER}": self.set_volts,
            rf"(?:CH(\d):)?CURR {NUMBER}": self.set_amperes,
            r"(?:CH(\d):)?VOLT\?": lambda n: f"{self.output(n).volts:.3f}",
            r"(?:CH(\d):)?CURR\?": lambda n: f"{self.output(n).amperes:.3f}",
            r"MEAS:VOLT\?(?: CH(\d))?": lambda n: f"{self.measured(n)[0]:.3f}",
            r"MEAS:CURR\?(?: CH(\d))?": lambda n: f"{self.measured(n)[1]:.3f}",
            r"OUTP CH(\d),(ON|OFF)": self.switch,
            r"SYST:STAT\?": self._status,
        }

    def messages(self, text: str) -> list[str]:
        return super().messages(text.replace("\r", "<CR>"))

    def _status(self) -> str:
        mode = 0 if len(self.outputs) == 1 else 0b1100 if self.tracking else 0b0100
        return hex(mode + sum(0x10 << n for n, output in enumerate(self.outputs) if output.on))


class SPD3303XE(SPD1305X):
    """Its third output has a slide switch for its voltage, and is left out."""

    identity = "Siglent Technologies,SPD3303X-E,SPD3X000000001,1.01.01.02.05,V3.0"
    ratings = (Limits(32, 3.2),) * 2
    step, error = 0.01, 0.02


class KA3005P(VirtualSupply):
    """From libsigrok's korad-kaxxxxp: no line endings, five digits, and a status of one byte."""

    identity = "KORADKA3005PV2.0\x01"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(31, 5.1),)
    error, refresh, busy, answer_ending = 0.02, 0.9, 0.08, ""

    def commands(self) -> Commands:
        stray = self.identity[5]  # after ISET1?, the firmware sends a byte of its identity
        return super().commands() | {
            r"VSET(\d):(\d\d\.\d\d)": self.set_volts,
            r"ISET(\d):(\d\.\d\d\d)": self.set_amperes,
            r"VSET(\d)\?": lambda n: f"{self.output(n).volts:05.2f}",
            r"ISET(\d)\?": lambda n: f"{self.output(n).amperes:05.3f}{stray}",
            r"VOUT(\d)\?": lambda n: f"{self.measured(n)[0]:05.2f}",
            r"IOUT(\d)\?": lambda n: f"{self.measured(n)[1]:05.3f}",
            r"OUT([01])": lambda state: self.switch(None, state),
            r"STATUS\?": lambda: chr(0x11 | 0x40 * self.on | 0x04 * self.tracking),
        }

    def messages(self, text: str) -> list[str]:
        return [text]


class KA3005PS(KA3005P):
    """From libsigrok's pull request 269: each command and each answer ends in a newline."""

    identity = "KORAD KA3005PS V1.5 SN:00000001"
    answer_ending = "\n"

    def messages(self, text: str) -> list[str]:
        return VirtualSupply.messages(self, text)


class PS3005D(KA3005P):
    """Velleman's, with the firmware that libsigrok gives 450 ms more after a setting."""

    identity = "VELLEMANPS3005DV1.3"

    @property
    def busy(self) -> float:  # type: ignore[override]
        slow = any(not last.endswith("?") or last == "STATUS?" for last in self.received[-2:-1])
        return 0.53 if slow else 0.08


class KA3305P(KA3005P):
    """Two outputs behind one switch, which is found on. Bits 2 and 3 of its status are tracking."""

    identity = "KORAD KA3305P V4.2"
    ratings = KA3005P.ratings * 2
    one_switch = True


class PL303P(VirtualSupply):
    """From PyMeasure's and dcps's drivers: its answers carry a name or a unit."""

    identity = "THURLBY THANDAR, PL303-P, 000001, 3.05-4.06"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(30, 3),)
    refresh, answer_ending = 0.25, "\r\n"

    def commands(self) -> Commands:
        return super().commands() | {
            rf"V(\d) {NUMBER}": self.set_volts,
            rf"I(\d) {NUMBER}": self.set_amperes,
            r"V(\d)\?": lambda n: f"V{n} {self.output(n).volts:.3f}",
            r"I(\d)\?": lambda n: f"I{n} {self.output(n).amperes:.3f}",
            r"V(\d)O\?": lambda n: f"{self.measured(n)[0]:.3f}V",
            r"I(\d)O\?": lambda n: f"{self.measured(n)[1]:.3f}A",
            r"OP(\d) ([01])": self.switch,
            r"OP(\d)\?": lambda n: str(int(self.output(n).on)),
            "LOCAL": lambda: None,
        }


class PL303QMTP(PL303P):
    """Three outputs."""

    identity = "THURLBY THANDAR, PL303QMT-P, 000001, 3.05-4.06"
    ratings = PL303P.ratings * 3


class CPX400DP(PL303P):
    """CONFIG? is as in the CPX200D's manual."""

    identity = "THURLBY THANDAR, CPX400DP, 000001, 2.00-4.06"
    ratings = (Limits(60, 20),) * 2
    step, error = 0.01, 0.015

    def commands(self) -> Commands:
        return super().commands() | {r"CONFIG\?": lambda: "0" if self.tracking else "2"}


class QPX600DP(CPX400DP):
    """From its manual's Operating Modes: CONFIG? gives 0, 3 or 4 while the outputs track."""

    identity = "THURLBY THANDAR, QPX600DP, 000001, 1.00-1.00"
    ratings = (Limits(60, 50),) * 2

    def commands(self) -> Commands:
        return super().commands() | {r"CONFIG\?": lambda: "3" if self.tracking else "2"}


MODELS: dict[str, type[VirtualSupply]] = {
    "plain": scpi.Plain,
    "rack": scpi.Rack,
    "DP711": scpi.DP711,
    "DP811": scpi.DP811,
    "DP832": scpi.DP832,
    "SPD1305X": SPD1305X,
    "SPD3303X-E": SPD3303XE,
    "E36103B": scpi.E36103B,
    "E36313A": scpi.E36313A,
    "E3631A": scpi.E3631A,
    "E3632A": scpi.E3632A,
    "E3648A": scpi.E3648A,
    "HMP4040": scpi.HMP4040,
    "HMC8041": scpi.HMC8041,
    "HMC8043": scpi.HMC8043,
    "NGE103B": scpi.NGE103B,
    "KA3005P": KA3005P,
    "KA3005PS": KA3005PS,
    "KA3305P": KA3305P,
    "PS3005D": PS3005D,
    "PL303-P": PL303P,
    "PL303QMT-P": PL303QMTP,
    "CPX400DP": CPX400DP,
    "QPX600DP": QPX600DP,
}


def plug_in_supply(
    sim: Simulator, rng: random.Random, model: str, channel: int, port: str, baud: int
) -> VirtualSupply:
    """A supply behind a "socket", "usb" or "serial" port. Windows gets a socket for the last."""
    serial = functools.partial(on_serial_port, baud=baud) if hasattr(os, "openpty") else on_socket
    ports: dict[str, Any] = {"socket": on_socket, "usb": on_usb, "serial": serial}
    return MODELS[model](sim, rng, channel).plug(ports[port])
