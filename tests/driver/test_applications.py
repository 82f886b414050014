"""The datasheets' applications: fields in sequence, and several chips on one bus."""

import pytest
from adafruit_tca9548a import TCA9548A

from isl976xx.isl97671a import ISL97671A
from isl976xx.sequencer import Field, Sequencer
from isl976xx_sim import SharedBus
from support.boards import currents, lit


def test_each_colour_is_only_ever_lit_at_its_own_level(sim):
    fields = [
        Field((0, 1), pwm_level=10),
        Field((2, 3), pwm_level=200),
        Field((4, 5), pwm_level=90),
    ]
    sequencer = Sequencer(lit(sim), fields)
    sequencer.step()
    recording = sim.record()
    assert [sequencer.step() for _ in range(4)] == [1, 2, 0, 1]
    seen = {
        (n, round(c.duty * 255))
        for s in recording.samples[0]
        for n, c in enumerate(s.channels)
        if c.duty
    }
    assert seen == {(0, 10), (1, 10), (2, 200), (3, 200), (4, 90), (5, 90)}


def test_scrolling_is_one_write_a_step(sim):
    sequencer = Sequencer(lit(sim), [Field((n,)) for n in range(6)])
    before = sim.i2c.transfers
    for n in range(6):
        sequencer.step()
        assert [bool(mA) for mA in currents(sim)] == [channel == n for channel in range(6)]
    assert sim.i2c.transfers - before == 6


def test_behind_a_multiplexer_the_chips_are_independent():
    with SharedBus("isl97671a", 2, multiplexer=True) as bus:
        switch = TCA9548A(bus.i2c)
        lights = [ISL97671A(switch[n]) for n in range(2)]
        for light, level in zip(lights, (51, 204), strict=True):
            light.pwm_level, light.enabled = level, True
        bus.boards[1].open_string(3)
        bus.advance(0.1)
        assert [board.channels[0].duty for board in bus.boards] == [0.2, 0.8]
        assert [light.status.failed_channels for light in lights] == [(), (3,)]


def test_on_shared_wires_writes_reach_every_awake_chip_and_reads_collide():
    with SharedBus("isl97671a", 2) as bus:
        first, second = bus.boards
        second.pins["en"].value = False
        bus.advance(0.05)
        light = ISL97671A(bus.i2c)
        light.pwm_level, light.enabled = 51, True
        bus.advance(0.05)
        assert (first.channels[0].duty, second.channels[0].duty) == (0.2, 0)
        second.pins["en"].value = True
        bus.advance(0.01)
        assert light.restore()
        second.open_string(3)
        bus.advance(0.1)
        assert (first.channels[0].duty, second.channels[0].duty) == (0.2, 0.2)
        assert not light.status.fault  # the healthy chip's zeros hide it
        assert light.read_register(9) == 0b110111


def test_a_field_is_checked_before_its_first_step(sim):
    with pytest.raises(ValueError, match="0 to 5"):
        Sequencer(lit(sim), [Field((6,))])
