"""What each datasheet's application text calls for, beyond the power stage that all five share.

A source here is a heading, table or equation of that part's own datasheet.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from isl976xx_boards.board import CPWMO, Board
from isl976xx_boards.parts_list.item import NOT_GIVEN, Item, tie
from isl976xx_boards.units import format_quantity

_PINS = "Pin Descriptions"
_LDO = "5V Low Dropout Regulator"
_TWO_CERAMICS = "The datasheet uses two ceramics of 4.7 µF and 50 V."
_X7R = "A ceramic should be X7R, not Y5V."
_MASKED = "The datasheet does not say how to tie them. With a bus, turn them off in register 0x09."


class Application(NamedTuple):
    """One part's constants and sources. `own` gives the lines that no other part has."""

    channels: tuple[str, ...]
    unused: tuple[str, str]  # how to tie an unused channel, and the source
    set_pin: str
    set_source: str
    dimming_pin: str
    dimming_source: str
    ovp_source: str
    own: Callable[[Board], Iterator[Item]]
    cout_advice: str
    ground: str = "ground"  # of the analog components
    set_tolerance: str = "1%"
    ovp_capacitors: bool = True
    channel_capacitor: float = 0.0  # the least, if the text calls for one
    fault_clamp: float = 0.0  # the most volts on a fault FET's gate, if the part can have one
    fault_source: str = ""
    gate_capacitor: bool = True


def _bypass(pin: str, volts: str, source: str, ground: str = "ground") -> Item:
    return Item(f"{pin} capacitor", 1, "1 µF", volts, f"{pin} to {ground}. 1 µF or more.", source)


def _compensation(rc: str, cc1: str, advice: str = "", ground: str = "ground") -> Iterator[Item]:
    source = f"{_PINS}, COMP" if rc == NOT_GIVEN else "Compensation"
    note = f"COMP to {ground}, in series with Cc1. {advice}".strip()
    yield Item("Compensation Rc", 1, rc, "", note, source)
    yield Item("Compensation Cc1", 1, cc1, "", "In series with Rc.", source)


def _cc2(quantity: int, value: str, note: str) -> Item:
    return Item("Compensation Cc2", quantity, value, "", note, "Compensation")


def _unknown_compensation() -> Iterator[Item]:
    advice = "See Figure 1 of the datasheet. The ISL97671A takes 10 kΩ and 3.3 nF."
    yield from _compensation(NOT_GIVEN, NOT_GIVEN, advice)
    yield _cc2(1, NOT_GIVEN, "Only if Figure 1 has it.")._replace(source=f"{_PINS}, COMP")


def _pull_ups() -> Item:
    note = "One each on SDA and SCL, unless the host has them. SDA is specified at 4 mA."
    return Item("Bus pull-ups", 2, NOT_GIVEN, "", note, "Electrical Specifications, VOL")


def _isl97671a(board: Board) -> Iterator[Item]:
    yield _bypass("VDC", "5 V", _LDO)
    yield from _compensation("10 kΩ", "3.3 nF")
    yield _cc2(1, "390 pF", "Optional, COMP to ground. Some layouts need it to be stable.")
    if board.straps["bus"] == "grounded":
        yield tie("SDA and SCL pins", "Tie both to ground.", "Table 1")
    else:
        yield _pull_ups()
        yield tie("PWM pin", "Tie to VDC if no PWM signal is used.", "Table 1")
    if board.straps["fpwm"] == "vdc":
        yield tie("FPWM pin", "Tie to VDC, for direct PWM.", "Table 1")
    yield tie("EN pin", "Drive it, or tie it to VIN.", "Enable")
    yield tie("Exposed pad", "Join PGND and AGND there, with vias.", _PINS)


def _isl97673(board: Board) -> Iterator[Item]:
    high = "Tie high. The text names no rail. VDC is the chip's own 5 V."
    levels = {"high": high, "float": "Leave open.", "low": "Tie to ground."}
    yield _bypass("VDC", "5 V", _LDO)
    yield from _unknown_compensation()
    yield tie("SEL1 pin", levels[board.straps["sel1"]], "Table 1")
    if board.strapping.flag:
        yield tie("SEL2 pin", levels[board.straps["sel2"]], "Table 1")
        yield Item("/FLAG pull-up", 1, NOT_GIVEN, "", "On pin 6, to at most 5.5 V.", _PINS)
    else:
        yield _pull_ups()


def _isl97635a(board: Board) -> Iterator[Item]:
    yield _bypass("VDC", "5.5 V", _LDO)
    if (board.bias or board.vin_max) <= 5.5:
        yield tie("VDC pin", "Tie to the VIN pin, as that is at 5.5 V or less.", _LDO)
    advice = (
        "These are the evaluation board's values. Most boards take an Rc of 200 Ω to 3 kΩ, "
        "and a Cc1 of 27 nF to 37 nF."
    )
    yield from _compensation("500 Ω", "33 nF", advice)
    yield _cc2(0, "100 nF", "COMP to ground, only if the layout needs it to be stable.")
    if board.straps["pwmo"] == "open":
        yield tie("PWMO pin", "Leave open. DPST cannot be used.", _PINS)
    else:
        farads = format_quantity(board.components.get("cpwmo", CPWMO), "F")
        note = "PWMO to ground. It is needed only for DPST or analog dimming."
        yield Item("PWMO capacitor (cpwmo)", 1, farads, "", note, "Equation 13")
    note = "PWMI/EN to ground, unless the pin is always driven."
    yield Item("EN pull-down", 1, "10 kΩ", "", note, "Enable and PWMI")
    yield _pull_ups()


def _isl97676(board: Board) -> Iterator[Item]:
    note = "VDDIO to ground. The other four parts take 1 µF."
    yield Item("VDDIO capacitor", 1, NOT_GIVEN, "5 V", note, _PINS)
    yield from _unknown_compensation()
    dividers = {"40%": ("150 kΩ", "100 kΩ"), "60%": ("100 kΩ", "150 kΩ")}
    if divider := dividers.get(board.straps["fsw"]):
        yield Item("FSW upper resistor", 1, divider[0], "", "VDDIO to FSW.", "Table 2")
        yield Item("FSW lower resistor", 1, divider[1], "", "FSW to ground.", "Table 2")
    else:
        rail = "ground" if board.straps["fsw"] == "0%" else "VDDIO"
        yield tie("FSW pin", f"Tie to {rail}.", "Table 2")
    if board.straps["fpwm"] == "float":
        yield tie("RFPWM pin", "Leave open, for direct PWM.", "Table 1")
    yield tie("EN pin", "Drive it, or tie it to VIN, but never to VDDIO.", "Power Sequence")
    yield tie("FAULT pin", "Leave open if there is no fault FET.", _PINS)
    yield tie("Exposed pad", "Join PGND and AGND there, with vias.", _PINS)


def _isl97686(board: Board) -> Iterator[Item]:
    regulators = "5V and 2.4V Low Dropout Regulators"
    yield _bypass("VDC", "5.1 V", regulators, "AGND")
    yield _bypass("VLOGIC", "2.5 V", regulators, "AGND")
    yield from _compensation("25 kΩ", "2.2 nF", ground="AGND")
    yield _cc2(1, "47 pF", "COMP to AGND.")
    note = "A resistor and a capacitor, close to the CS pin and its PGND pin."
    yield Item("Current sense filter", 1, NOT_GIVEN, "", note, "PCB Layout Considerations")
    yield Item("SLEW network", 1, NOT_GIVEN, "", "Sets the gate's slew rate: see Figure 1.", _PINS)
    if board.vsync:
        yield tie("EN_VSYNC pin", "Tie to VDC or VLOGIC.", _PINS)
        note = "An RC network from PWM_SET/PLL to AGND."
        yield Item("PLL loop filter", 1, NOT_GIVEN, "", note, "VSYNC Function")
    else:
        yield tie("EN_VSYNC pin", "Tie to ground.", _PINS)
    if "rset2" not in board.components:
        yield tie("CSEL pin", "Hold low, as ISET2 has no resistor.", "LED DC Current Setting")
    yield tie("EN pin", "Drive it with 1.5 V to 5.5 V.", "Electrical Specifications, VIH")
    note = "On the TQFN, join AGND and the LEDs' PGND pins there, with 9 to 12 vias."
    yield tie("Exposed pad", note, "PCB Layout Considerations")


def _channels(name: str, first: int, count: int) -> tuple[str, ...]:
    return tuple(f"{name}{first + n}" for n in range(count))


APPLICATIONS = {
    "ISL97671A": Application(
        channels=_channels("CH", 0, 6),
        unused=(_MASKED, "Register 0x09"),
        set_pin="RSET",
        set_source="Equation 1",
        dimming_pin="FPWM",
        dimming_source="Equation 11",
        ovp_source="OVP and VOUT",
        own=_isl97671a,
        cout_advice=_TWO_CERAMICS,
        fault_clamp=8.3,
        fault_source="Inrush Control and Soft-Start",
    ),
    "ISL97673": Application(
        channels=_channels("CH", 0, 6),
        unused=(_MASKED, "Register 0x09"),
        set_pin="RSET",
        set_source="Equation 2",
        dimming_pin="FPWM",
        dimming_source="Equation 9",
        ovp_source="Overvoltage Protection",
        own=_isl97673,
        cout_advice=f"{_X7R} The datasheet uses one or two of 4.7 µF and 50 V.",
        fault_clamp=8.3,
        fault_source="In-rush Control and Soft-start",
    ),
    "ISL97635A": Application(
        channels=_channels("IIN", 0, 6),
        unused=(_MASKED, "Register 0x09"),
        set_pin="RSET",
        set_source="Equation 1",
        dimming_pin="FPWM",
        dimming_source="Equation 12",
        ovp_source="Overvoltage Protection",
        own=_isl97635a,
        cout_advice=_TWO_CERAMICS,
        ovp_capacitors=False,
        fault_clamp=7.5,  # typical only
        fault_source="In-rush Control and Soft-start",
    ),
    "ISL97676": Application(
        channels=_channels("FB", 1, 6),
        unused=(
            "The datasheet does not say how to tie them. The chip finds the active ones by itself.",
            "Phase Shift Control",
        ),
        set_pin="ISET",
        set_source="Equation 3",
        dimming_pin="RFPWM",
        dimming_source="Equation 9",
        ovp_source="Overvoltage Protection",
        own=_isl97676,
        cout_advice=f"{_X7R} The datasheet uses one of 4.7 µF, or two below 7 V.",
        channel_capacitor=1.5e-9,
        fault_clamp=8.3,
        fault_source="Inrush Control and Soft-Start",
        gate_capacitor=False,
    ),
    "ISL97686": Application(
        channels=_channels("CH", 1, 4),
        unused=("Tie to ground.", "Open Circuit Protection"),
        set_pin="ISET1",
        set_source="Equation 2",
        dimming_pin="PWM_SET",
        dimming_source="Equation 3",
        ovp_source="OVP and VOUT",
        own=_isl97686,
        cout_advice=_X7R,
        ground="AGND",
        set_tolerance="0.1%",
        channel_capacitor=1e-9,
    ),
}
