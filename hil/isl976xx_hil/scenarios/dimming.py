"""Light, by measured current."""

import statistics
from collections.abc import Iterator

from isl976xx_hil.bench.controls import SHUTDOWN
from isl976xx_hil.bench.instruments.sensor import Reading
from isl976xx_hil.scenarios.scenario import CURRENT, ENABLE, scenario
from isl976xx_hil.scenarios.session import Session

_BITS = [1 << n for n in range(8)]


@scenario("full current", CURRENT)
def full_current(s: Session) -> None:
    s.light()
    readings = s.measure_currents(steady=True)
    if s.board.question("full_current"):
        s.check_reading(
            "against each reading of its constant",
            readings,
            None,
            counts=0,
            chip=0,
            question="full_current",
        )
    for chip in range(s.board.chips):
        where = f" of chip {chip}" if s.board.chips > 1 else ""
        s.check_reading(f"LED current{where}", readings, s.full_current, counts=0, chip=chip)
        s.check_vout(f"VOUT{where}", chip)


def _switch(s: Session) -> Iterator[tuple[str, bool]]:
    s.check_current("dark at first", 0)
    s.light(0.5)
    for name, on in (("enabled", True), ("disabled", False), ("enabled again", True)):
        s.backlight.enabled = on
        s.check_current(f"{name} at brightness 0.5", s.full_current / 2 * on, counts=1)
        yield name, on


@scenario("on and off")
def on_and_off(s: Session) -> None:
    for _ in _switch(s):
        pass


@scenario("on and off")
def on_and_off_with_status(s: Session) -> None:
    for name, on in _switch(s):
        s.settle()
        s.check_register(f"the status when {name}", 0x02, 0x08 * on)


@scenario("PWM sweep", CURRENT)
def pwm_sweep(s: Session) -> None:
    s.light(0)
    for level in (0, *_BITS, 0xAA, 0xFE):
        s.backlight.pwm_level = level
        s.check_current(f"pwm_level = {level}", s.full_current * level / 255, x=level)


@scenario("DC sweep", CURRENT)
def dc_sweep(s: Session) -> None:
    light = s.backlight
    s.light()
    for level in (0, *_BITS, 200, 0xFE):
        light.dc_level = level
        s.check_current(f"dc_level = {level}", s.full_current * level / 255, x=level)
    light.pwm_level, light.dc_level = 100, 150
    s.check_current("pwm_level = 100 with dc_level = 150", s.full_current * 100 * 150 / 255**2)


@scenario("each channel alone", CURRENT)
def each_channel(s: Session) -> None:
    s.light()
    alone = {}
    for channel in s.board.fitted:
        s.backlight.channels = (channel,)
        readings = s.measure_currents(steady=True)
        s.check_reading(f"channel {channel}", readings, s.channel_current, counts=0, chip=0)
        alone[channel] = readings[0]
    check_matching(s, alone)
    s.backlight.channels = ()
    s.check_current("no channel", 0)


def check_matching(s: Session, alone: dict[int, Reading]) -> None:
    """Each channel of a chip against their mean, in which RSET and the shunt cancel."""
    mean = statistics.mean(reading.value for reading in alone.values())
    if mean > 0 and len(alone) > 1:
        for channel, (value, error, _) in alone.items():
            name = f"channel {channel} matches"
            s.check(name, "matching", value / mean, error=2 * error / mean, combined=True)


@scenario("wake-up", ENABLE)
def wake_up(s: Session) -> None:
    s.backlight.dc_level = 128
    s.light(0.5)
    s.bench.set_enable(False)
    s.check_current("dark with EN low", 0)
    s.backlight.restore()
    s.check_current("restore() brings the light back", s.full_current * (128 / 255) ** 2)
    s.check_register("restore() brings dc_level back", 0x07, 128)


@scenario("EN shutdown", ENABLE, CURRENT)
def enable_pin(s: Session) -> None:
    s.light()
    s.bench.set_enable(False)
    s.wait(SHUTDOWN)
    s.check_current("dark with EN low", 0)
    s.bench.wake()
    s.light()
    s.check_current("lit again with EN high", s.full_current, counts=0)
