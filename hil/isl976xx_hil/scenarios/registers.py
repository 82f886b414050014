"""The registers of the I²C parts, over the bus alone."""

from typing import Any

from isl976xx_hil.bench.controls import SHUTDOWN
from isl976xx_hil.errors import Lack, SkipError
from isl976xx_hil.judge.limits import Band
from isl976xx_hil.scenarios.scenario import ENABLE, scenario
from isl976xx_hil.scenarios.session import Session
from isl976xx_hil.scenarios.supply import on_the_supply

_DEFAULTS = "power-on defaults"


@scenario("identity", quick=True, seconds=0.1, label="Chip ID")
def identity(s: Session) -> None:
    s.check_register(
        "the ID names an LED panel driver from Intersil",
        0x03,
        0xC8,
        mask=0xF8,
        label="Chip ID register",
    )


@scenario("EN shutdown", ENABLE, quick=True, seconds=0.3)
def shutdown(s: Session) -> None:
    bench, delay = s.bench, s.board.part.shutdown_delay
    basis: dict[str, Any] = {"basis": delay.source, "limit": Band.of(delay).authority}
    s.backlight.dc_level = 0x5A
    start = bench.time
    bench.set_enable(False)
    s.wait(5e-3)
    bench.set_enable(True)
    blip = "EN low for under 25 ms keeps the registers"
    brief = bench.time - start < 25e-3
    s.meter.settle()
    if brief:
        s.check_register(blip, 0x07, 0x5A, **basis)
    else:
        s.lacks(blip, Lack("a quicker host, which can pulse EN that briefly", "a blip on EN"))
    s.write(0x07, 0x5A)
    bench.set_enable(False)
    s.wait(SHUTDOWN)
    name, label = "EN low for 50 ms silences the chip", "After EN is low for 50 ms"
    s.check(name, "answers", bench.answers(), asked=False, label=label, **basis)
    bench.wake()
    name, label = "EN high brings it back", "After EN is high again"
    s.check(name, "answers", bench.answers(), asked=True, label=label, **basis)
    s.check_register("register 0x07 after the shutdown", 0x07, question="shutdown_resets")


def _reset(s: Session) -> None:
    """The registers are changed first, so that only a reset can give them their defaults."""
    bench, registers = s.bench, s.model.registers
    marks = {n: registers[n].default ^ 1 for n in sorted(registers.keys() - {0x01, 0x09})}
    for register, value in marks.items():
        s.write(register, value)
    if bench.supply and on_the_supply(s.board):
        for seconds in (0.3, 2):  # the board's capacitors can hold VIN up
            bench.power_cycle(seconds)
            if (s.read(0x00), s.read(0x07)) != (marks[0x00], marks[0x07]):
                return
        raise SkipError("a load on VIN: 2 s with the supply off did not reset the chip", _DEFAULTS)
    if bench.switches_enable and s.board.pinned.get("shutdown_resets") == "yes":
        bench.set_enable(False)
        s.wait(SHUTDOWN)
        bench.wake()
    else:
        raise SkipError(
            "a SCPI supply, or a wire to EN on a chip that a shutdown resets", _DEFAULTS
        )


@scenario("power-on defaults", seconds=1.2)
def defaults(s: Session) -> None:
    if s.board.question("config_default"):
        s.write(0x08, 0xF7)
        s.check_register(
            "0xF7 written to register 0x08", 0x08, mask=0xFF, question="reserved_bits_read_back"
        )
    _reset(s)
    control = "control_default" if s.board.question("control_default") else ""
    s.check_register("register 0x01", 0x01, question=control)
    s.write(0x01, 0x04)  # if it woke lit, it has taken each channel with no string for open
    s.check_register("register 0x02 shows no fault", 0x02, 0, mask=0x37)
    for register in sorted(s.model.registers.keys() - {0x01, 0x09}):
        s.check_register(f"register 0x{register:02X}", register)
    if s.board.question("config_default"):
        s.check_register("all of register 0x08", 0x08, mask=0xFF, question="config_default")
    s.write(0x07, 0)  # dark, so that channels with no string do not fail
    s.write(0x01, 0x05)
    s.wait(5e-3)
    s.check_register("register 0x09, once the backlight is on", 0x09, s.board.part.all_channels)


@scenario("writable bits", seconds=1.2, label="Writable register bits")
def writable_bits(s: Session) -> None:
    """Each bit alone, which shows one that is stuck either way, or coupled to another."""
    for register, (_, defined, _) in sorted(s.model.registers.items()):
        s.start()
        s.write(0x07, 0x10 if register == 0x09 else 0)
        s.write(0x09, 1)  # with one channel, no phase step can span a period
        if register == 0x09:  # it reads back only while the backlight is on
            s.write(0x01, 0x05)
            defined = (1 << len(s.board.fitted)) - 1
        for bit in (1 << n for n in range(8) if defined >> n & 1):
            s.write(register, bit)
            s.wait(5e-3)
            name = f"0x{bit:02X} written to register 0x{register:02X}"
            s.check_register(name, register, bit)


@scenario("read-only bits", seconds=0.1, label="Read-only register bits")
def read_only_bits(s: Session) -> None:
    for value in (0x00, 0xFF):
        s.write(0x03, value)
        s.check_register(f"0x{value:02X} written to the ID", 0x03, 0xC8, mask=0xF8)
    s.write(0x02, 0xFE)
    s.check_register("0xFE written to the status", 0x02, 0)


@scenario("settings", quick=True, seconds=0.2, label="Driver settings")
def settings(s: Session) -> None:
    """What the driver writes, against the codes in the simulator's reading of the datasheet."""
    light, part, codes = s.backlight, s.board.part, s.model.thresholds
    for bit, setting in zip((0x04, 0), part.switching, strict=True):
        hertz = setting.nominal
        light.switching_frequency = hertz
        s.check_register(f"switching_frequency = {hertz}", 0x08, bit, mask=0x04)
    for index, threshold in enumerate(s.board.datasheet_part.short_thresholds):
        light.short_threshold = threshold.typical
        name = f"short_threshold = {threshold.typical:g}"
        s.check_register(name, 0x08, codes.index(index), mask=len(codes) - 1)
    if light.slew_rate is not None:
        for code, percent in enumerate((25, 50, 75, 100)):
            light.slew_rate = percent
            s.check_register(f"slew_rate = {percent}", 0x08, code << 3, mask=0x18)
    if 0x0A in s.model.registers:
        for shift, code in ((51, 51), ("equal", 0x80)):
            light.phase_shift = shift
            s.check_register(f"phase_shift = {shift!r}", 0x0A, code)
