"""A chain of ISL97686s. The checks of current also test the assumed layout."""

from isl976xx_hil.bench import loopback
from isl976xx_hil.bench.kinds import ChainKind
from isl976xx_hil.scenarios.dimming import check_matching
from isl976xx_hil.scenarios.scenario import CSEL, CURRENT, LOOPBACK, scenario
from isl976xx_hil.scenarios.session import Session

_BASIS = "FN7953, SPI Interface"


@scenario("chain length", LOOPBACK)
def length(s: Session) -> None:
    bits = loopback.length(s.bench, s.board.layout.spi_mode) or 0
    s.check("bits from the first SDI to the last SDO", "length", bits, basis=_BASIS)


@scenario("integrity")
def integrity(s: Session) -> None:
    clock = s.board.part.bus_clock
    assert clock
    for hertz in (clock.low, clock.high):
        name = f"at {hertz / 1e3:g} kHz"
        if LOOPBACK.met(s.bench):
            errors = loopback.bit_errors(s.bench, hertz)
            s.check(f"bit errors {name}", "errors", errors, basis=clock.source)
        else:
            s.skip(f"bit errors {name}", LOOPBACK.text)
        light = ChainKind(s.board).driver(s.bench, baudrate=hertz)
        light.fill(0x155)
        light.show()
        s.check_current(f"level 0x155 {name}", s.full_current * 0x155 / 1023)


@scenario("each channel alone", CURRENT)
def each_channel(s: Session) -> None:
    light, watched = s.backlight, len(s.bench.sensors)
    for chip in range(watched):
        alone = {}
        for index in (chip * 4 + channel for channel in s.board.fitted):
            light.fill(0)
            light[index] = 1023
            light.show()
            readings = s.measure_currents(steady=True)
            s.check_reading(f"channel {index}", readings, s.channel_current, counts=0, chip=chip)
            if watched > 1:
                other = (chip + 1) % watched
                name = f"channel {index} leaves chip {other} dark"
                s.check_reading(name, readings, 0, counts=0, chip=other)
            alone[index] = readings[chip]
        check_matching(s, alone)
    if watched < s.board.chips:
        s.skip(f"the chips after the first {watched}", f"{CURRENT.text} on each")


@scenario("10-bit linearity", CURRENT)
def linearity(s: Session) -> None:
    for level in (0, *(1 << n for n in range(10)), 0x2AA, 1022):
        s.backlight.fill(level)
        s.backlight.show()
        readings = s.measure_currents()
        for chip in range(len(readings)):
            name, asked = f"level {level} on chip {chip}", s.full_current * level / 1023
            s.check_reading(name, readings, asked, counts=0.5, chip=chip, x=level)


@scenario("CSEL", CSEL, CURRENT, when=lambda board: "rset2" in board.components)
def current_select(s: Session) -> None:
    s.light()
    for level, resistor in ((2, "rset2"), (1, "rset")):
        s.backlight.current_level = level
        asked = s.board.full_current(resistor).typical * 1000 * len(s.board.fitted)
        s.check_current(f"current_level = {level}", asked, counts=0)
