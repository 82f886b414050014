"""The ISL97635A's own rules of dimming: Method 2, Equations 12 and 13, and register 0x01."""

from dataclasses import replace

import pytest

from isl976xx_sim import Simulator
from support.boards import board

_NO_CPWMO = {k: v for k, v in board("isl97635a").components.items() if k != "cpwmo"}


def write(sim, *pairs):
    for pair in pairs:
        sim.i2c.writeto(0x2C, bytes(pair))
    sim.advance(0.01)


@pytest.mark.parametrize(
    ("made", "hertz", "words"),
    [
        (board("isl97635a"), 1000, None),
        (board("isl97635a"), 990, "1000 Hz or more"),
        (board("isl97635a", components={"cfpwm": "5n6"}), 1250, "4821 Hz or more"),  # at 964 Hz
        (board("isl97635a", components={"cfpwm": "5n6"}), 5000, None),
        (board("isl97635a", components={"cfpwm": "2n2"}), 20_000, "100 Hz to 2 kHz"),
        (board("isl97635a", components={"cpwmo": "10nF"}), 2000, "2500 Hz or more"),
        (replace(board("isl97635a"), components=_NO_CPWMO), 1000, None),
        (replace(board("isl97635a"), straps={"pwmo": "open"}), 1000, "a capacitor"),
    ],
)
def test_the_limits_of_dpst(made, hertz, words):
    sim = Simulator(made)
    write(sim, (1, 1))
    assert sim.violations == []  # a steady pin needs no filter
    sim.pins["pwm"].drive(0.5, hertz)
    write(sim, (0, 100))
    assert [(v.rule, words in v.message) for v in sim.violations] == [("dpst", True)] * bool(words)


@pytest.mark.parametrize(
    ("reading", "control", "duty"),
    [("held", 5, 0.4), ("held", 1, 0.4), ("register", 5, 0.8), ("register", 1, 0.32)],
)
def test_a_change_to_a_bus_mode(reading, control, duty):
    sim = Simulator("isl97635a", readings={"level_on_mode_change": reading})
    sim.pins["pwm"].drive(0.4)
    write(sim, (0, 204), (1, 3), (1, control), (1, control))
    assert sim.channels[0].duty == pytest.approx(duty)
    assert sim.i2c.bus.transfer(0x2C, b"\x00", 1, 100e3) == bytes([204])  # the last one written
    write(sim, (0, 51))
    assert sim.channels[0].duty == pytest.approx(0.2 if control == 5 else 0.08)


def test_no_brightness_is_held_through_the_dark():
    sim = Simulator("isl97635a")
    write(sim, (0, 51), (1, 3), (1, 5), (1, 4), (1, 5))
    assert sim.channels[0].duty == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("reading", "cfpwm", "duties"),
    [
        ("full", "27n", {0: 0, 1: 1 / 255, 254: 254 / 255}),
        ("limited", "27n", {0: 0, 1: 0.01, 3: 3 / 255, 254: 0.995, 255: 1}),
        ("limited", "270p", {1: 0.1}),  # 20 kHz
    ],
)
def test_the_range_by_bus(reading, cfpwm, duties):
    made = board("isl97635a", components={"cfpwm": cfpwm})
    sim = Simulator(made, readings={"bus_duty_range": reading})
    for level, duty in duties.items():
        write(sim, (0, level), (1, 5))
        assert sim.channels[0].duty == pytest.approx(duty)


@pytest.mark.parametrize(
    ("hertz", "given", "duty"),
    [(1e3, 0.009, 0), (1e3, 0.01, 0.01), (2e4, 0.09, 0), (2e4, 0.1, 0.1), (1e3, 0.996, 1)],
)
def test_the_range_by_pin(hertz, given, duty):
    sim = Simulator("isl97635a")
    write(sim, (1, 3))
    sim.pins["pwm"].drive(given, hertz)
    assert sim.channels[0].duty == duty
