"""A chain of ISL97686s. The checks of current also test the assumed layout."""

from isl976xx_hil.bench import loopback
from isl976xx_hil.bench.kinds import ChainKind
from isl976xx_hil.errors import Lack
from isl976xx_hil.scenarios.dimming import (
    check_alone,
    check_differences,
    check_each_chip,
    check_matching,
    check_string_order,
    counts_lost_at_the_edges,
)
from isl976xx_hil.scenarios.scenario import CSEL, CURRENT, LOOPBACK, scenario
from isl976xx_hil.scenarios.session import Session
from isl976xx_hil.scenarios.sweep import Setting, sweep

_BASIS = "FN7953, SPI Interface"


@scenario("chain length", LOOPBACK, quick=True, seconds=0.1)
def length(s: Session) -> None:
    bits = loopback.length(s.bench, s.board.layout.spi_mode) or 0
    s.check("bits from the first SDI to the last SDO", "length", bits, basis=_BASIS)


@scenario("integrity", seconds=1.6, label="SPI data integrity")
def integrity(s: Session) -> None:
    clock = s.board.part.bus_clock
    assert clock
    for hertz in (clock.low, clock.high):
        name = f"at {hertz / 1e3:g} kHz"
        if LOOPBACK.met(s.bench):
            errors = loopback.bit_errors(s.bench, hertz)
            s.check(f"bit errors {name}", "errors", errors, basis=clock.source)
        else:
            s.lacks(f"bit errors {name}", Lack(LOOPBACK.lack.needs, "bit errors"))
        light = ChainKind(s.board).driver(s.bench, baudrate=hertz)
        light.fill(0x155)
        light.show()
        check_each_chip(s, f"level 0x155 {name}", s.full_current * 0x155 / 1023)


@scenario("each channel alone", CURRENT, quick=True, seconds=2.3)
def each_channel(s: Session) -> None:
    watched = len(s.bench.sensors)
    for chip in range(watched):
        alone, vouts = {}, {}
        for index in (chip * 4 + channel for channel in s.board.fitted):
            s.bench.kind.select(s.backlight, [index])
            measured = s.measure_currents(steady=True, _strings=1)
            alone[index], vouts[index] = measured[chip], check_alone(s, index, measured)
            if watched > 1:
                other = (chip + 1) % watched
                name = f"channel {index} leaves chip {other} dark"
                s.check_reading(name, measured, 0, counts=0, chip=other)
        check_matching(s, alone)
        check_differences(s, alone, vouts)
        if s.board.ganged == 1:  # one channel of a gang does not give its string's full current
            check_string_order(s, vouts)


@scenario("10-bit linearity", CURRENT, seconds=5)
def linearity(s: Session) -> None:
    def apply(level: int) -> None:
        s.backlight.fill(level)
        s.backlight.show()

    s.light()
    hidden = counts_lost_at_the_edges(s.board)
    sweep(s, Setting(name="level {}", apply=apply, top=1023, hidden=hidden), also=(0x2AA, 1022))
    apply(0)
    s.check_current("level 0", 0, x=0)


@scenario(
    "CSEL",
    CSEL,
    CURRENT,
    when=lambda board: "rset2" in board.components,
    quick=True,
    label="Current select (CSEL)",
)
def current_select(s: Session) -> None:
    s.light()
    for level, resistor in ((2, "rset2"), (1, "rset")):
        s.backlight.current_level = level
        asked = s.board.full_current(resistor).typical * 1000 * len(s.board.fitted)
        check_each_chip(s, f"current_level = {level}", asked, counts=0)


@scenario("analog dimming", when=lambda board: "rdim" in board.components, seconds=0.1)
def analog_dimming(s: Session) -> None:
    """A logic pin is no source for it: at 0 V the current can be above what the board allows."""
    needs = "an adjustable voltage on rdim, at its lowest as EN rises; the harness drives none"
    s.skip("LED current against VDIM", needs)
