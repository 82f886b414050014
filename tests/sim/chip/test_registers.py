"""The I²C parts, by raw transfers. Values are from each datasheet's tables and worked examples."""

import pytest

from isl976xx_sim import Simulator
from support.boards import FULL, I2C, board, currents

each_part = pytest.mark.parametrize("sim", I2C, indirect=True)


def write(sim, *pairs):
    for pair in pairs:
        sim.i2c.writeto(0x2C, bytes(pair))
    sim.advance(0.02)


def read(sim, register):
    reply = bytearray(1)
    sim.i2c.writeto_then_readfrom(0x2C, bytes([register]), reply)
    return reply[0]


def rules(sim):
    return [violation.rule for violation in sim.violations]


@pytest.mark.parametrize(
    ("name", "readings", "defaults"),
    [
        ("isl97671a", {}, {0: 0xFF, 1: 0, 2: 0, 3: 0xC8, 7: 0xFF, 8: 0x1F, 9: 0, 10: 0}),
        ("isl97671a", {"control_default": "0x01"}, {1: 1, 2: 0x08, 9: 0x3F}),
        ("isl97673", {"mask_while_off": "mask"}, {0: 0xFF, 1: 0, 7: 0xFF, 8: 0x1F, 9: 0x3F, 10: 0}),
        ("isl97635a", {"mask_while_off": "mask"}, {0: 0xFF, 1: 0, 3: 0xC8, 8: 0xFF, 9: 0xFF}),
        ("isl97635a", {"config_default": "0x0F"}, {8: 0x0F}),
        ("isl97635a", {"reserved_bits_read_back": "no"}, {8: 0x07}),
    ],
)
def test_defaults(name, readings, defaults):
    sim = Simulator(name, readings=readings)
    assert {register: read(sim, register) for register in defaults} == defaults


def test_an_unknown_reading_is_refused():
    with pytest.raises(ValueError, match="dropped"):
        Simulator(readings={"level_in_pin_mode": "lost"})


@each_part
def test_read_only_registers(sim):
    write(sim, (2, 0xFF), (3, 0))
    assert (read(sim, 2), read(sim, 3), sim.i2c.scan()) == (0, 0xC8, [0x2C])


@pytest.mark.parametrize(
    ("name", "rset", "milliamps"), [("isl97671a", 20_100, 16.02), ("isl97635a", 36_600, 15.7)]
)
def test_dc_level_200(name, rset, milliamps):
    sim = Simulator(board(name, components={"rset": rset}))
    write(sim, (7, 200), (1, 5))
    assert currents(sim) == pytest.approx([milliamps] * 6, abs=0.01)


@each_part
@pytest.mark.parametrize(("level", "duty", "percent"), [(204, 0.6, 48), (128, 0.3, 15)])
def test_dpst(sim, level, duty, percent):
    sim.pins["pwm"].duty_cycle = round(duty * 0xFFFF)
    write(sim, (0, level), (1, 1))
    assert sim.channels[0].duty * 100 == pytest.approx(percent, abs=0.6)
    assert sim.channels[0].frequency == pytest.approx(200, rel=0.01)


def test_dpst_keeps_the_top_8_bits_of_the_product(sim):
    sim.pins["pwm"].duty_cycle = 153 * 257
    write(sim, (0, 204), (1, 1))
    assert sim.channels[0].duty == (204 * 153 >> 8) / 255


@pytest.mark.parametrize(
    ("name", "control", "config", "duty", "share", "hertz"),
    [
        ("isl97671a", 0x03, 0x1F, 0.2, 1, 6.66e7 / 330e3),
        ("isl97671a", 0x07, 0x1F, 0.2, 1, 6.66e7 / 330e3),
        ("isl97673", 0x07, 0x1F, 0.4, 1, 6.66e7 / 330e3),  # it keeps the bus mode
        ("isl97673", 0x03, 0x5F, 0.2, 1, 1000),
        ("isl97673", 0x03, 0x3F, 1, 0.2, 6.66e7 / 330e3),
        ("isl97635a", 0x07, 0x0F, 0.2, 1, 1000),
    ],
)
def test_modes(name, control, config, duty, share, hertz):
    sim = Simulator(name)
    sim.pins["pwm"].duty_cycle = 13107
    write(sim, (1, 5), (0, 102), (8, config), (1, control))
    assert sim.channels[0][1:4] == pytest.approx((FULL[name] * share, duty, hertz))


@pytest.mark.sim("isl97635a")
@pytest.mark.parametrize(("volts", "duty"), [(0.1, 1), (0.31, 0.9), (1.11, 0.1), (1.3, 0)])
def test_dc_to_pwm(sim, volts, duty):
    sim.pins["pwmo"].voltage = volts
    write(sim, (1, 1))
    assert sim.channels[0].duty == pytest.approx(duty)


@pytest.mark.parametrize(
    ("name", "config", "hertz"),
    [
        ("isl97671a", 0x1F, 600e3),
        ("isl97673", 0x1B, 1.14e6),
        ("isl97635a", 0x0F, 1.2e6),
        ("isl97635a", 0x0B, 600e3),
    ],
)
def test_the_fsw_bit(name, config, hertz):
    sim = Simulator(name)
    write(sim, (8, config), (1, 5))
    assert sim.switching_frequency == hertz


@pytest.mark.parametrize(
    ("mask", "phase", "steps"),
    [
        (0x3F, 0x80, [0, 42, 84, 126, 168, 210]),
        (0x1B, 0x80, [0, 63, 0, 126, 189, 0]),
        (0x07, 127, [0, 127, 254, 0, 0, 0]),
    ],
)
def test_phase_shift(sim, mask, phase, steps):
    write(sim, (9, mask), (10, phase), (1, 5))
    assert [channel.delay * 255 for channel in sim.channels] == pytest.approx(steps)
    assert sim.violations == []


@pytest.mark.parametrize(("reading", "level"), [("dropped", 0xFF), ("kept", 9)])
def test_a_level_written_in_pin_mode(reading, level):
    sim = Simulator(readings={"level_in_pin_mode": reading})
    write(sim, (1, 3), (0, 9), (1, 5))
    assert read(sim, 0) == level


def test_violations(sim):
    write(sim, (10, 52))
    write(sim, (9, 1), (9, 0x3F))
    sim.advance(1)
    write(sim, (4, 0))
    write(sim, (0, 1, 2))
    sim.pins["pwm"].drive(0.5, 100)
    write(sim, (1, 3))
    assert rules(sim) == [
        "phase_span",
        "phase_span",
        "no_such_register",
        "protocol",
        "pwm_frequency",
    ]
    assert sim.violations[2].time == pytest.approx(1.04, abs=0.01)


@pytest.mark.parametrize(
    ("name", "hertz", "broken"),
    [
        ("isl97671a", 400e3, 0),
        ("isl97673", 401e3, 1),
        ("isl97635a", 400e3, 1),
        ("isl97635a", 9e3, 1),
    ],
)
def test_the_bus_clock(name, hertz, broken):
    sim = Simulator(name, i2c_frequency=hertz)
    read(sim, 3)
    assert rules(sim) == ["bus_clock"] * broken


@pytest.mark.parametrize(
    ("name", "shutdown", "bus", "light"),
    [
        ("isl97671a", 30.5e-3, 2e-3, 4e-3),
        ("isl97673", 28e-3, 2e-3, 4e-3),
        ("isl97635a", 28e-3, 80e-6, 4.5e-3),
    ],
)
def test_en_timing(name, shutdown, bus, light):
    sim = Simulator(name)
    write(sim, (0, 9), (1, 5))
    sim.pins["en"].value = False
    sim.advance(shutdown - 1e-4)
    assert sim.channels[0].current > 0
    sim.advance(2e-4)
    assert (sim.channels[0].current, sim.i2c.scan(), rules(sim)) == (0, [], [])
    sim.pins["en"].value = True
    woke = sim.time
    sim.advance(bus - 1e-5)
    with pytest.raises(OSError, match="NACK"):
        read(sim, 3)
    assert read(sim, 0) == 0xFF
    sim.i2c.writeto(0x2C, b"\x01\x05")
    sim.advance(woke + light - 1e-5 - sim.time)
    assert read(sim, 2) == 0
    assert read(sim, 2) == 0x08
    assert rules(sim) == ["bus_too_early", "on_too_early"]


@pytest.mark.parametrize(("name", "wakes"), [("isl97673", False), ("isl97635a", True)])
def test_the_first_pulse_must_be_long_enough(name, wakes):
    sim = Simulator(name)
    sim.pins["pwm"].duty_cycle = 0
    sim.advance(1)
    sim.pins["pwm"].duty_cycle = 0x8000  # pulses of 500 µs
    sim.advance(1)
    assert sim.i2c.probe(0x2C) == wakes


@pytest.mark.parametrize(("reading", "answers"), [("yes", False), ("no", True)])
def test_a_low_pwm_pin(reading, answers):
    sim = Simulator(readings={"pwm_low_shutdown": reading})
    sim.pins["pwm"].value = False
    write(sim, (1, 3))
    assert sim.i2c.probe(0x2C)
    sim.advance(0.011)
    assert sim.i2c.probe(0x2C) == answers


def test_a_bus_that_stays_low_hands_the_light_to_the_pin(sim):
    sim.pins["sda"].value = sim.pins["scl"].value = False
    sim.advance(0.059)
    assert currents(sim) == [0] * 6
    sim.advance(0.01)
    assert currents(sim) == pytest.approx([FULL["isl97671a"]] * 6)


def test_waiting_for_the_chip_with_scan_ends_and_a_grounded_bus_is_silent(sim):
    sim.vin = 0
    sim.vin = 12
    assert any(0x2C in sim.i2c.scan() for _ in range(2))
    sim.pins["sda"].value = False
    with pytest.raises(OSError, match="NACK"):
        read(sim, 3)


@pytest.mark.sim("isl97673")
def test_in_direct_pwm_a_phase_step_is_a_count_of_12_8_mhz(sim):
    sim.pins["pwm"].drive(0.5, 10_000)
    write(sim, (8, 0x5F), (10, 100), (1, 3))
    assert (sim.channels[1].delay, rules(sim)) == (pytest.approx(100 / 1280), [])


@pytest.mark.parametrize(
    ("reading", "duty", "hertz"), [("own", 0.302, 201.8), ("pin", 0.301, 1000)]
)
def test_the_isl97673s_frequency_in_pin_mode(reading, duty, hertz):
    sim = Simulator("isl97673", readings={"pin_mode_frequency": reading})
    sim.pins["pwm"].drive(0.301, 1000)
    write(sim, (1, 3))
    assert sim.channels[0][2:4] == pytest.approx((duty, hertz), rel=2e-4)


@pytest.mark.parametrize(("hertz", "broken"), [(199.46, 0), (30_004.8, 0), (198, 1), (30_200, 1)])
def test_a_timer_may_round_the_pins_frequency(sim, hertz, broken):
    sim.pins["pwm"].drive(0.5, hertz)
    write(sim, (1, 3))
    assert rules(sim) == ["pwm_frequency"] * broken
