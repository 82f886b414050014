"""The ISL97686 (FN7953), by raw frames in the assumed layout."""

from dataclasses import replace

import pytest

from isl976xx_sim import Simulator
from support.boards import board

pytestmark = pytest.mark.sim("isl97686")


def send(sim, *levels, pause=0.03):
    """The levels in the order of the wire."""
    bits = "".join(f"{level:010b}" for level in levels)
    reply = bytearray(len(bits) // 8)
    sim.spi.write_readinto(int(bits, 2).to_bytes(len(reply)), reply)
    sim.advance(pause)
    return reply


def levels(sim):
    return [round(channel.duty * 1023) for channel in sim.channels]


def test_a_short_frame_pushes_the_old_levels_along(sim):
    send(sim, 4, 3, 2, 1)
    send(sim, 8, 7, 6, 5)
    assert levels(sim) == [5, 6, 7, 8, 1, 2, 3, 4, 0, 0, 0, 0]


def test_a_long_frame_spills_out_of_sdo(sim):
    reply = send(sim, *[1023] * 4, *range(12, 0, -1))
    assert (levels(sim), reply) == (list(range(1, 13)), bytes(15) + b"\xff" * 5)


def test_data_shifts_only_while_cs_is_low_and_shows_when_it_rises(sim):
    cs = sim.pins["cs"]
    cs.switch_to_output(True)
    send(sim, 9, 9, 9, 9)
    cs.value = False
    send(sim, 0, 0, 0, 7)
    assert levels(sim) == [0] * 12
    cs.value = True
    sim.advance(0.03)
    assert levels(sim) == [7] + [0] * 11


@pytest.mark.parametrize(
    ("settings", "pause", "rule"),
    [
        ({"baudrate": 581_000}, 0.01, "bus_clock"),
        ({"baudrate": 9_000}, 0.01, "bus_clock"),
        ({"baudrate": 500_000}, 0.001, "frame_rate"),
        ({"phase": 1}, 0.01, "spi_mode"),
    ],
)
def test_violations(sim, settings, pause, rule):
    sim.spi.configure(**settings)
    send(sim, 1, 1, 1, 1, pause=pause)
    send(sim, 1, 1, 1, 1)
    assert {violation.rule for violation in sim.violations} == {rule, "frame_length"}


def test_vsync_needs_frames_at_30_hz_or_more():
    sim = Simulator(board("isl97686", chips=1, straps={"vsync": "1.02kHz"}))
    for _ in range(4):
        send(sim, 1, 1, 1, 1, pause=1 / 55 - 40 / 100e3)
    assert (sim.vsync_locked, sim.channels[0].frequency) == (True, pytest.approx(1020 * 55 / 60))
    sim.advance(0.1)
    assert not sim.vsync_locked
    send(sim, 1, 1, 1, 1)
    assert [violation.rule for violation in sim.violations] == ["frame_rate"]


@pytest.mark.parametrize(("ohms", "hertz"), [("333k", 50), ("3k3", 5000)])
def test_the_dimming_frequency(ohms, hertz):
    sim = Simulator(board("isl97686", components={"rfpwm": ohms}))
    send(sim, 1, 1, 1, 1)
    assert sim.channels[0].frequency == pytest.approx(hertz, rel=0.01)


def test_csel_acts_at_the_next_cycle():
    sim = Simulator(board("isl97686", components={"rfpwm": "333k"}))
    send(sim, 1, 1, 1, 1, pause=0.041)
    sim.pins["csel"].value = True
    sim.advance(0.059 - sim.time)
    assert sim.channels[0].peak_current == pytest.approx(2919 / 28.7)
    sim.advance(0.002)
    assert sim.channels[0].peak_current == pytest.approx(2919 / 57.6)


@pytest.mark.parametrize(("volts", "share"), [(1.21, 1), (2.42, 0.5), (0.968, 1.1)])
def test_analog_dimming(volts, share):
    sim = Simulator(board("isl97686", components={"rdim": "57k4"}))
    sim.pins["vdim"].voltage = volts
    send(sim, 1, 1, 1, 1)
    assert sim.channels[0].peak_current == pytest.approx(2919 / 28.7 * share)


@pytest.mark.parametrize(("dark", "milliamps"), [(0.118, 10), (0.122, 4)])
def test_it_takes_less_current_once_it_sleeps(sim, dark, milliamps):
    """FN7953, IVIN_ACTIVE."""
    send(sim, *[1023] * 12)
    send(sim, *[0] * 12, pause=dark)
    assert sim.input_current == pytest.approx(3 * milliamps, rel=0.003)  # the board has 602 kHz


@pytest.mark.parametrize(("dark", "sleeps"), [(0.118, False), (0.122, True)])
def test_after_120_ms_of_dark_it_sleeps_and_starts_softly(sim, dark, sleeps):
    send(sim, *[1023] * 4)
    send(sim, 0, 0, 0, 0, pause=dark)
    assert sim.vout == pytest.approx(23.6 if sleeps else 54.75)
    send(sim, *[1023] * 4, pause=0)
    assert (sim.channels[0].current < 50) == sleeps
    sim.advance(0.016)
    assert sim.channels[0].current == pytest.approx(2919 / 28.7)


def test_csel_high_with_nothing_on_iset2_is_dark():
    made = board("isl97686")
    components = {key: value for key, value in made.components.items() if key != "rset2"}
    sim = Simulator(replace(made, components=components))
    send(sim, *[1023] * 4)
    for level, milliamps in ((True, 0), (False, 2919 / 28.7)):
        sim.pins["csel"].value = level
        sim.advance(0.03)
        assert sim.channels[0].current == pytest.approx(milliamps)


@pytest.mark.parametrize(("later", "rules"), [(2.0, []), (1.0, []), (0.5, ["vdim_calibration"])])
def test_the_dimming_voltage_must_be_lowest_as_the_chip_is_enabled(later, rules):
    sim = Simulator(board("isl97686", chips=1, components={"rdim": "287k"}))
    sim.pins["en"].value = False
    sim.pins["vdim"].voltage = 1.0
    sim.pins["en"].value = True
    sim.advance(0.1)
    sim.pins["vdim"].voltage = later
    assert [violation.rule for violation in sim.violations] == rules
