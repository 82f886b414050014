"""The I²C drivers against a plain register file. Bytes are from the datasheets' tables."""

import numpy as np
import pytest

from isl976xx import BusError
from isl976xx.basic import BasicBacklight
from isl976xx.isl97676 import ISL97676
from isl976xx.isl97686 import ISL97686
from isl976xx_sim.hosts.modules.smbus2 import SMBus
from support.boards import I2C


class Registers:
    """A machine.I2C with nothing but registers behind it."""

    def __init__(self, changes=()):
        self.values = {0: 0xFF, 1: 0, 2: 0, 3: 0xC8, 7: 0xFF, 8: 0x1F, 9: 0x3F, 10: 0} | dict(
            changes
        )
        self.writes, self.transfers, self.acks = [], 0, []

    def writeto(self, address, buffer):
        assert (address, len(buffer)) == (0x58 >> 1, 2)
        self.transfers += 1
        if self.acks:
            return self.acks.pop()
        self.writes.append(tuple(buffer))
        self.values[buffer[0]] = buffer[1]
        return 2

    def readfrom_mem(self, address, register, count):
        self.transfers += 1
        return bytes([self.values[register]])


def make(name, changes=(), **options):
    bus = Registers(changes)
    light = I2C[name](bus, **options)
    bus.writes, bus.transfers = [], 0
    return light, bus


@pytest.mark.parametrize(
    ("name", "setting", "value", "written"),
    [
        *((name, "pwm_level", 0x5A, (0, 0x5A)) for name in I2C),
        *((name, "dc_level", 200, (7, 200)) for name in I2C),
        *((name, "enabled", True, (1, 0x05)) for name in I2C),
        *((name, "channels", (0, 2, 5), (9, 0b100101)) for name in I2C),
        ("isl97671a", "switching_frequency", 1_200_000, (8, 0x1B)),
        ("isl97673", "switching_frequency", 1_200_000, (8, 0x1B)),
        ("isl97635a", "switching_frequency", 600_000, (8, 0x1B)),
        ("isl97671a", "short_threshold", None, (8, 0x1E)),
        ("isl97671a", "short_threshold", 8.2, (8, 0x1F)),
        ("isl97673", "short_threshold", None, (8, 0x1C)),
        ("isl97673", "short_threshold", 3.6, (8, 0x1D)),
        ("isl97673", "short_threshold", 4.8, (8, 0x1E)),
        ("isl97673", "short_threshold", 5.85, (8, 0x1F)),
        ("isl97635a", "short_threshold", None, (8, 0x1C)),
        ("isl97635a", "short_threshold", 3.1, (8, 0x1E)),
        ("isl97635a", "short_threshold", 8, (8, 0x1F)),
        ("isl97671a", "slew_rate", 25, (8, 0x07)),
        ("isl97671a", "slew_rate", 50, (8, 0x0F)),
        ("isl97673", "slew_rate", 75, (8, 0x17)),
        ("isl97671a", "phase_shift", 51, (10, 51)),
        ("isl97673", "phase_shift", "equal", (10, 0x80)),
    ],
)
def test_a_setting_is_one_write_and_its_getter_none(name, setting, value, written):
    light, bus = make(name)
    setattr(light, setting, value)
    assert bus.writes == [written]
    bus.transfers = 0
    assert getattr(light, setting) == value
    assert bus.transfers == 0


@pytest.mark.parametrize(
    ("name", "mode", "control", "config"),
    [
        *((name, "pwm", 0x03, 0x1F) for name in I2C),
        *((name, "dpst", 0x01, 0x1F) for name in I2C),
        ("isl97673", "direct", 0x03, 0x5F),
        ("isl97673", "dc", 0x03, 0x3F),
    ],
)
def test_modes(name, mode, control, config):
    light, bus = make(name)
    light.enabled = True
    light.mode = mode
    assert (light.mode, bus.values[1], bus.values[8]) == (mode, control, config)
    light.mode = "bus"
    assert (bus.values[1], bus.values[8]) == (0x05, 0x1F)


@pytest.mark.parametrize(
    ("name", "rset", "milliamps"), [("isl97671a", 20_100, 16.02), ("isl97635a", 36_600, 15.7)]
)
def test_current_by_equation_4(name, rset, milliamps):
    light, bus = make(name, rset=rset)
    light.current = milliamps
    assert bus.writes == [(7, 200)]
    assert light.current == pytest.approx(milliamps, abs=0.01)


def test_the_current_can_be_set_to_what_it_reads_as():
    """For this RSET, full * 255 / 255 rounds to above full. With 30-bit floats many do."""
    light, bus = make("isl97671a", rset=42_300)
    light.current = light.current
    assert bus.writes == [(7, 255)]


@pytest.mark.parametrize(("brightness", "level"), [(0, 0), (1e-9, 1), (0.8, 204), (1, 255)])
def test_brightness(brightness, level):
    light, bus = make("isl97671a")
    light.brightness = brightness
    assert (bus.writes, bus.transfers) == ([(0, level)], 1)


@pytest.mark.parametrize(
    ("name", "setting", "value", "allowed"),
    [
        *(("isl97671a", "pwm_level", value, "0 to 255") for value in (256, -1, 1.5, "1", None)),
        *(("isl97671a", "brightness", v, "0 to 1") for v in (1.01, -0.1, float("nan"), "1")),
        *(("isl97671a", "channels", value, "0 to 5") for value in ((6,), (-1,), "01")),
        *(("isl97671a", "phase_shift", value, "0 to 127") for value in (128, -1, "even", 1.5)),
        ("isl97671a", "channels", 3, "tuple"),
        ("isl97671a", "enabled", "off", "False, True"),
        ("isl97671a", "current", 10, "rset"),
        ("isl97671a", "mode", "direct", "dpst"),
        ("isl97671a", "pwm_duty", 0.5, "pwm"),
        ("isl97671a", "phase_shift", 52, "span"),
        ("isl97671a", "switching_frequency", 1e6, "600000"),
        ("isl97673", "short_threshold", 8.2, "5.85"),
        ("isl97635a", "slew_rate", 50, "unset"),
        ("isl97635a", "phase_shift", 0, "unset"),
    ],
)
def test_a_bad_value_is_refused_before_any_traffic(name, setting, value, allowed):
    light, bus = make(name)
    with pytest.raises(ValueError, match=allowed):
        setattr(light, setting, value)
    assert bus.transfers == 0


def test_channels_enabled_later_may_not_stretch_the_phase_span():
    light, _ = make("isl97671a")
    light.channels = (0, 1, 2)
    light.phase_shift = 127
    with pytest.raises(ValueError, match="span"):
        light.channels = (0, 1, 2, 3)


@pytest.mark.parametrize(("name", "register"), [("isl97671a", 4), ("isl97635a", 10)])
def test_a_register_that_the_part_lacks_is_refused(name, register):
    light, bus = make(name)
    with pytest.raises(ValueError, match="register"):
        light.read_register(register)
    with pytest.raises(ValueError, match="register"):
        light.write_register(register, 0)
    assert bus.transfers == 0


@pytest.mark.parametrize(
    ("name", "mode"), [("isl97671a", "pwm"), ("isl97673", "bus"), ("isl97635a", "pwm")]
)
def test_raw_writes_keep_the_getters_true(name, mode):
    light, _ = make(name)
    light.write_register(7, 9)
    light.write_register(1, 0x07)
    assert (light.dc_level, light.enabled, light.mode) == (9, True, mode)


def test_status_bits():
    light, bus = make("isl97671a", {3: 0xCD})
    light.channels = (0, 1, 2)
    bus.values |= {2: 0b011001, 9: 0b000101}
    assert tuple(light.status) == (True, True, False, False, (1,))
    bus.values[2] = 0b000111
    assert tuple(light.status) == (False, True, True, True, ())
    assert light.revision == 5


def test_a_lit_chip_is_adopted_with_no_write():
    bus = Registers({0: 10, 1: 0x01, 2: 0x08, 7: 20, 9: 0x03, 10: 99})
    light = I2C["isl97671a"](bus)
    assert bus.writes == []
    assert (light.mode, light.pwm_level, light.channels, light.phase_shift) == (
        "dpst",
        10,
        (0, 1),
        99,
    )


def test_a_channel_that_failed_before_the_driver_came_is_named():
    light, _ = make("isl97671a", {1: 0x05, 2: 0x19, 9: 0x3B})
    assert light.status.failed_channels == (2,)


def test_another_kind_of_chip_is_not_written_to():
    bus = Registers({3: 0x42})
    with pytest.raises(RuntimeError, match="0x42"):
        I2C["isl97671a"](bus)
    assert bus.writes == []


def test_a_nacked_data_byte_on_micropython_is_retried():
    light, bus = make("isl97671a")
    bus.acks = [1, 1]
    light.pwm_level = 3
    bus.acks = [1, 1, 1]
    with pytest.raises(BusError):
        light.pwm_level = 4
    assert (light.pwm_level, bus.values[0]) == (3, 3)


@pytest.mark.parametrize(
    ("setting", "value", "written"),
    [
        ("pwm_level", np.uint8(200), (0, 200)),
        ("dc_level", np.int64(7), (7, 7)),
        ("brightness", np.float32(0.8), (0, 204)),
        ("brightness", np.uint8(1), (0, 255)),
        ("current", np.int8(16), (7, 204)),
        ("enabled", np.True_, (1, 0x05)),
        ("channels", np.array([0, 5], np.uint8), (9, 0b100001)),
        ("phase_shift", np.int16(51), (10, 51)),
        ("slew_rate", np.int32(50), (8, 0x0F)),
    ],
)
def test_numpy_numbers(setting, value, written):
    light, bus = make("isl97671a", address=np.uint8(0x2C), rset=np.int32(20_500))
    setattr(light, setting, value)
    assert bus.writes == [written]


@pytest.mark.parametrize(
    ("make_driver", "advice"),
    [
        (lambda: I2C["isl97671a"](1), r"board\.I2C\(\)"),
        (lambda: BasicBacklight(object.__new__(SMBus)), r"board\.I2C\(\)"),
        (lambda: I2C["isl97671a"](Registers(), enable=17), "DigitalInOut"),
        (lambda: I2C["isl97671a"](Registers(), pwm=18), "PWMOut"),
        (lambda: ISL97676(18), "PWMOut"),
        (lambda: ISL97686(0, None), r"board\.SPI\(\)"),
        (lambda: ISL97686(0, 8), "DigitalInOut"),
    ],
)
def test_a_number_or_a_foreign_bus_gets_what_to_pass_instead(make_driver, advice):
    with pytest.raises(ValueError, match=advice):
        make_driver()
