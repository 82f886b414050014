"""What each family of supplies is told, and how it answers.

`isl976xx_sim.virtual.supplies` names the sources.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple


def _boolean(answer: str, channel: int) -> bool:
    word = answer.strip().upper()
    return word == "ON" if word in ("ON", "OFF") else bool(int(word))


class Flag(NamedTuple):
    """A query with a yes or a no in its answer. `read` raises ValueError for anything else."""

    query: str
    read: Callable[[str, int], bool] = _boolean


class Model(NamedTuple):
    """The supplies whose answer to *IDN? holds `pattern`."""

    pattern: str
    outputs: int = 1  # whose voltage can be set
    tracking: Flag | None = None  # whether outputs follow one another


class Accuracy(NamedTuple):
    """The error of a setting or a reading, with its resolution: a share, plus volts or amperes."""

    share: float
    offset: float

    def at(self, value: float) -> float:
        """The error at this value."""
        return self.share * abs(value) + self.offset


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """In a command, {n} is the output's number and {value} the setting. The defaults are SCPI's."""

    models: tuple[Model, ...] = ()
    remote: str = "SYST:REM"
    local: str = "SYST:LOC"
    selects: bool = True  # commands go to the output that INST:NSEL chose
    set_volts: str = "VOLT {value:.3f}"
    get_volts: str = "VOLT?"
    set_limit: str = "CURR {value:.3f}"
    get_limit: str = "CURR?"
    measure_volts: str = "MEAS:VOLT?"
    measure_current: str = "MEAS:CURR?"
    on: str = "OUTP ON"
    off: str = "OUTP OFF"
    is_on: Flag = Flag("OUTP?")  # noqa: RUF009
    one_switch: bool = False  # `on` and `off` act on every output
    master: tuple[Flag, Flag] | None = None  # a switch that `on` closes too; an output behind it
    two_ranges: bool = False
    ending: str = "\n"  # with none, an answer ends in silence
    serial_ending: str | None = None  # where a serial port needs another
    stop_bits: int = 1
    pause: float = 0.0  # seconds after each command, in which it must be left alone
    lag: float = 0.25  # seconds by which a reading can be out of date
    volts: Accuracy = Accuracy(0.001, 0.02)  # noqa: RUF009
    amperes: Accuracy = Accuracy(0.005, 0.01)  # noqa: RUF009


_RIGOL = Dialect(selects=False, pause=0.05, lag=1.0)
_SIGLENT = Dialect(
    remote="",
    local="",
    selects=False,
    set_volts="CH{n}:VOLT {value:.3f}",
    get_volts="CH{n}:VOLT?",
    set_limit="CH{n}:CURR {value:.3f}",
    get_limit="CH{n}:CURR?",
    measure_volts="MEAS:VOLT? CH{n}",
    measure_current="MEAS:CURR? CH{n}",
    on="OUTP CH{n},ON",
    off="OUTP CH{n},OFF",
    is_on=Flag("SYST:STAT?", lambda answer, channel: bool(int(answer, 16) & 0x08 << channel)),
    pause=0.11,
    lag=1.0,
    volts=Accuracy(0.005, 0.02),
    amperes=Accuracy(0.005, 0.02),
)
_OLD_KEYSIGHT = Dialect(stop_bits=2, pause=0.05, lag=0.1)
_RS = Dialect(master=(Flag("OUTP:GEN?"), Flag("OUTP:SEL?")), volts=Accuracy(0.0005, 0.01))
_KORAD = Dialect(
    remote="",
    local="",
    selects=False,
    set_volts="VSET{n}:{value:05.2f}",
    get_volts="VSET{n}?",
    set_limit="ISET{n}:{value:05.3f}",
    get_limit="ISET{n}?",
    measure_volts="VOUT{n}?",
    measure_current="IOUT{n}?",
    on="OUT1",
    off="OUT0",
    is_on=Flag("STATUS?", lambda answer, channel: bool(ord(answer[0]) & 0x40)),
    ending="",
    pause=0.085,
    lag=1.0,
    volts=Accuracy(0.005, 0.03),
)

_TRACKS = Flag("OUTP:TRAC?")
_RIGOL_TRACKS = Flag(  # an output that cannot track answers NONE
    "OUTP:TRAC? CH{n}",
    lambda answer, channel: answer.strip().upper() != "NONE" and _boolean(answer, channel),
)
_KORAD_TRACKS = Flag("STATUS?", lambda answer, channel: bool(ord(answer[0]) & 0x0C))
_SIGLENT_TRACKS = Flag("SYST:STAT?", lambda answer, channel: bool(int(answer, 16) & 0x08))
_TTI_TRACKS = Flag("CONFIG?", lambda answer, channel: int(answer) != 2)

PLAIN = "scpi"
DIALECTS = {  # an identity belongs to the first model that it matches
    "rigol-dp700": replace(_RIGOL, models=(Model("RIGOL.*DP71"),), amperes=Accuracy(0.005, 0.02)),
    "rigol-dp800": replace(
        _RIGOL,
        models=(
            Model("RIGOL.*DP81"),
            Model("RIGOL.*DP82", 2),
            Model("RIGOL.*DP83", 3, _RIGOL_TRACKS),
        ),
        set_volts="SOUR{n}:VOLT {value:.3f}",
        get_volts="SOUR{n}:VOLT?",
        set_limit="SOUR{n}:CURR {value:.3f}",
        get_limit="SOUR{n}:CURR?",
        measure_volts="MEAS:VOLT? CH{n}",
        measure_current="MEAS:CURR? CH{n}",
        on="OUTP CH{n},ON",
        off="OUTP CH{n},OFF",
        is_on=Flag("OUTP? CH{n}"),
        serial_ending="\r\n",
    ),
    "siglent-spd1000x": replace(_SIGLENT, models=(Model(r"SPD1\d{3}X"),)),
    "siglent-spd3303x": replace(_SIGLENT, models=(Model("SPD3303", 2, _SIGLENT_TRACKS),)),
    "keysight-e36300": Dialect(models=(Model(r"E3631\dA", 3, _TRACKS), Model(r"E3610\d[AB]"))),
    "keysight-e3631a": replace(
        _OLD_KEYSIGHT, models=(Model("E3631A", 3, _TRACKS),), one_switch=True
    ),
    "keysight-e3632a": replace(
        _OLD_KEYSIGHT, models=(Model("E363[2-4]A|E364[0-5]A"),), two_ranges=True
    ),
    "keysight-e3646a": replace(
        _OLD_KEYSIGHT, models=(Model("E364[6-9]A", 2, _TRACKS),), two_ranges=True, one_switch=True
    ),
    "rs-hmp": replace(_RS, models=tuple(Model(f"HMP[24]0{n}0", n) for n in (2, 3, 4))),
    "rs-hmc": replace(
        _RS,
        models=tuple(Model(f"HMC804{n}", n) for n in (1, 2, 3)),
        master=(Flag("OUTP:MAST?"), Flag("OUTP:CHAN?")),
    ),
    "rs-nge": replace(
        _RS, models=tuple(Model(f"NGE10{n}", n) for n in (2, 3)), volts=Accuracy(0.001, 0.03)
    ),
    "korad-slow": replace(_KORAD, models=(Model(r"VELLEMANPS3005DV1\.3"),), pause=0.54),
    "korad-ka3005ps": replace(_KORAD, models=(Model("KA3005PS"),), ending="\n"),
    "korad": replace(
        _KORAD,
        models=(
            Model(r"K[AD][36]0\d\dP|VELLEMAN.*PS3005D|S-LS-31"),
            Model("TENMA ?72-(2535|254[05]|2550|2705|2710|29[34]0)"),
        ),
    ),
    "korad-ka3305p": replace(
        _KORAD, models=(Model(r"K[AD]330\dP", 2, _KORAD_TRACKS),), one_switch=True
    ),
    "aim-tti": Dialect(
        models=(
            Model(r"THURLBY.*, ?(PL\d+QMD|[CQ]PX\d+D)", 2, _TTI_TRACKS),
            Model(r"THURLBY.*, ?QL\d+T", 2),
            Model(r"THURLBY.*, ?(PL\d+QMT|MX\d+T)", 3),
            Model(r"THURLBY.*, ?MX\d+Q", 4),
            Model(r"THURLBY.*, ?(PL\d+-?P|CPX\d+S|QL\d+P|QPX\d+S)"),
        ),
        remote="",
        local="LOCAL",
        selects=False,
        set_volts="V{n} {value:.3f}",
        get_volts="V{n}?",
        set_limit="I{n} {value:.3f}",
        get_limit="I{n}?",
        measure_volts="V{n}O?",
        measure_current="I{n}O?",
        on="OP{n} 1",
        off="OP{n} 0",
        is_on=Flag("OP{n}?"),
        lag=0.5,
        amperes=Accuracy(0.005, 0.02),
    ),
    PLAIN: Dialect(lag=1.0),
}


def recognise(identity: str) -> tuple[str, Model | None]:
    """The dialect's name and the model, for an answer to *IDN?. A stranger speaks plain SCPI."""
    for name, dialect in DIALECTS.items():
        for model in dialect.models:
            if re.search(model.pattern, identity, re.IGNORECASE):
                return name, model
    return PLAIN, None
