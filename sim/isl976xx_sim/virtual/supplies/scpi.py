"""The virtual supplies that speak SCPI, and act on the output that was last selected."""

import math
from typing import ClassVar

from isl976xx_sim.virtual.supplies.supply import (
    NUMBER,
    Commands,
    Limits,
    SupplyOutput,
    VirtualSupply,
)

_STATE = "(ON|OFF|1|0)"


class Plain(VirtualSupply):
    """The least that passes for SCPI: one command a line, no *OPC?, and none of it in local."""

    identity = "isl976xx,Virtual supply,0,1"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(60, math.inf),)
    refresh = 0.9
    digits = ".3f"
    states = ("0", "1")
    remote = False
    no_reading = 0  # so many of the next measurements are SCPI's "not a number"

    def commands(self) -> Commands:
        selector: Commands = {
            r"INST:NSEL (\d)": lambda n: setattr(self, "selected", self.output(n)),
            r"INST:NSEL\?": lambda: str([o is self.selected for o in self.outputs].index(True) + 1),
        }
        return {
            **super().commands(),
            **(selector if len(self.outputs) > 1 else {}),
            r"\*CLS": lambda: None,
            r"SYST:(REM|LOC)": lambda mode: setattr(self, "remote", mode == "REM"),
            rf"(?:SOUR:)?VOLT {NUMBER}": lambda text: self.set_volts(None, text),
            rf"(?:SOUR:)?CURR {NUMBER}": lambda text: self.set_amperes(None, text),
            r"(?:SOUR:)?VOLT\?": lambda: format(self.selected.volts, self.digits),
            r"(?:SOUR:)?CURR\?": lambda: format(self.selected.amperes, self.digits),
            r"MEAS:VOLT\?": lambda: self._measurement(0),
            r"MEAS:CURR\?": lambda: self._measurement(1),
            rf"OUTP {_STATE}": lambda state: self.switch(None, state),
            r"OUTP\?": lambda: self.states[self.live(self.selected)],
        }

    def allows(self, message: str) -> bool:
        return self.remote or message.startswith(("*", "SYST:"))

    def _measurement(self, index: int) -> str:
        if self.no_reading:
            self.no_reading -= 1
            return "+9.91000000E+37"
        return format(self.measured(None)[index], self.digits)


class Rack(Plain):
    """A supply that is in nobody's table, with eight outputs."""

    identity = "isl976xx,Virtual rack supply,0,1"
    ratings = Plain.ratings * 8


class Branded(Plain):
    """It goes to remote at the first command."""

    def allows(self, message: str) -> bool:
        return True


class DP711(Branded):
    """From libsigrok's scpi-pps profile."""

    identity = "RIGOL TECHNOLOGIES,DP711,DP7A000000001,00.01.05"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(32, 5.3),)
    step, error, digits, states = 0.01, 0.015, ".2f", ("OFF", "ON")


class DP832(DP711):
    """From libsigrok's profile. A command may name its output, and RS-232 needs CR LF."""

    identity = "RIGOL TECHNOLOGIES,DP832,DP8C000000001,00.01.16"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(32, 3.2), Limits(32, 3.2), Limits(5.3, 3.2))

    def commands(self) -> Commands:
        return super().commands() | {
            rf"SOUR(\d):VOLT {NUMBER}": self.set_volts,
            rf"SOUR(\d):CURR {NUMBER}": self.set_amperes,
            r"SOUR(\d):VOLT\?": lambda n: f"{self.output(n).volts:.3f}",
            r"SOUR(\d):CURR\?": lambda n: f"{self.output(n).amperes:.3f}",
            r"MEAS:VOLT\? CH(\d)": lambda n: f"{self.measured(n)[0]:.4f}",
            r"MEAS:CURR\? CH(\d)": lambda n: f"{self.measured(n)[1]:.4f}",
            r"OUTP CH(\d),(ON|OFF)": self.switch,
            r"OUTP\? CH(\d)": lambda n: self.states[self.output(n).on],
            r"OUTP:TRAC\? CH[12]": lambda: self.states[self.tracking],
            r"OUTP:TRAC\? CH3": lambda: "NONE",  # Programming Guide, page 2-66
        }

    def tracks(self, output: SupplyOutput) -> bool:
        return self.tracking and any(output is each for each in self.outputs[:2])

    def messages(self, text: str) -> list[str]:
        if self.serial:
            text = text.replace("\r\n", "\0").replace("\n", " ").replace("\0", "\n")
        return super().messages(text)


class DP811(DP832):
    """On its 20 V range."""

    identity = "RIGOL TECHNOLOGIES,DP811,DP8D000000001,00.01.16"
    ratings = (Limits(20, 10),)


class E36313A(Branded):
    """From libsigrok's profile and PyMeasure's driver."""

    identity = "Keysight Technologies,E36313A,MY00000001,2.1.7-1.0.4-1.16"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(6, 10), Limits(25, 2), Limits(25, 2))
    digits, refresh = "+.8E", 0.08

    def commands(self) -> Commands:
        return super().commands() | {r"OUTP:TRAC\?": lambda: self.states[self.tracking]}


class E36103B(E36313A):
    """One output, and so no selector."""

    identity = "Keysight Technologies,E36103B,MY00000001,1.0.2"
    ratings = (Limits(20, 2),)


class E3631A(E36313A):
    """From its user's guide, E3631-90002: one switch, and on RS-232 nothing before SYST:REM."""

    identity = "HEWLETT-PACKARD,E3631A,0,2.1-5.0-1.0"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(6, 5), Limits(25, 1), Limits(-25, 1))
    error, stop_bits, one_switch = 0.015, 2, True

    def allows(self, message: str) -> bool:
        return self.remote or not self.serial or message == "SYST:REM"


class E3632A(E3631A):
    """Two ranges, from python-ivi's driver. It is found on the low one."""

    identity = "HEWLETT-PACKARD,E3632A,0,1.4-5.0-1.0"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(15.45, 7.21),)
    high_range = Limits(30.9, 4.12)

    def commands(self) -> Commands:
        return super().commands() | {
            r"VOLT\? MAX": lambda: format(self.selected.rating.volts, self.digits),
            r"VOLT:RANG HIGH": lambda: setattr(self.selected, "rating", self.high_range),
        }


class E3648A(E3632A):
    """Two outputs with two ranges each, from python-ivi's driver."""

    identity = "Agilent Technologies,E3648A,0,1.7-5.0-1.0"
    ratings = (Limits(8.24, 5.15),) * 2
    high_range = Limits(20.6, 2.575)


class HMP4040(Branded):
    """From libsigrok's profile and the HMP manual: OUTP ON closes the master switch too."""

    identity = "ROHDE&SCHWARZ,HMP4040,000001,HW50020001/SW2.51"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(32.05, 10.01),) * 4
    refresh = 0.2
    master = True
    switches = ("GEN", "SEL")  # the names of the master switch, and of an output's own

    def commands(self) -> Commands:
        return super().commands() | {
            rf"OUTP:{self.switches[0]}\?": lambda: self.states[self.master],
            rf"OUTP:{self.switches[1]}\?": lambda: self.states[self.selected.on],
        }

    def live(self, output: SupplyOutput) -> bool:
        return self.master and output.on

    def switch(self, number: str | None, state: str) -> None:
        super().switch(number, state)
        self.master |= self.selected.on


class NGE103B(HMP4040):
    """From libsigrok's profile."""

    identity = "Rohde&Schwarz,NGE103B,5601.3800k03/000001,1.54"
    ratings = (Limits(32.05, 3),) * 3


class HMC8043(HMP4040):
    """From libsigrok's profile. Its switches have other names."""

    identity = "Rohde&Schwarz,HMC8043,000000001,HW42000000,SW01.400"
    ratings: ClassVar[tuple[Limits, ...]] = (Limits(32.05, 3),) * 3
    switches = ("MAST", "CHAN")


class HMC8041(HMC8043):
    """One output, and so no selector."""

    identity = "Rohde&Schwarz,HMC8041,000000001,HW42000000,SW01.400"
    ratings = (Limits(32.05, 10),)
