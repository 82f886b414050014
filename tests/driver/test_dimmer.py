"""Lightness and fades."""

import asyncio
import itertools

import numpy as np
import pytest

from isl976xx.dimmer import Dimmer
from isl976xx.isl97673 import ISL97673
from isl976xx_sim import Simulator
from support.boards import ALL, FULL, brightest, currents, driver, lit


def cie(lightness):
    """CIE 1931, with L* from 0 to 100."""
    star = lightness * 100
    return star / 903.3 if star <= 8 else ((star + 16) / 116) ** 3


class Levels:
    mode, pwm_level, _dc, _dc_asked = "bus", 0, 255, None
    dc_level = property(lambda self: self._dc)


@pytest.mark.parametrize("sim", ALL, indirect=True)
@pytest.mark.parametrize(("lightness", "share"), [(0, 0), (0.5, 0.1842), (0.76, 0.4989), (1, 1)])
def test_every_part_follows_the_cie_curve(sim, lightness, share):
    Dimmer(lit(sim)).lightness = lightness
    assert sim.channels[0].current / FULL[sim.board.part.name.lower()] == pytest.approx(
        share, abs=0.002
    )


def test_deep_dimming_never_falls_and_stays_on_the_curve():
    light = Levels()
    dimmer, last = Dimmer(light, deep=True), 0
    for step in range(1, 100_001):
        dimmer.lightness = step / 100_000
        product, ideal = light.pwm_level * light.dc_level, cie(step / 100_000) * 65025
        assert last <= product
        assert product > 0
        assert abs(product - ideal) <= max(1, ideal * 0.01)
        last = product
    assert last == 65025


def test_deep_dimming_never_overshoots_between_its_two_writes(sim):
    dimmer = Dimmer(lit(sim), deep=True)
    for old, new in itertools.permutations((1e-6, 0.01, 0.035, 0.036, 0.07, 0.072, 0.5, 1), 2):
        dimmer.lightness = old
        before = sim.channels[0].current
        with sim.record() as recording:
            dimmer.lightness = new
        assert brightest(recording) == max(before, sim.channels[0].current)
    dimmer.lightness = 1e-6
    assert sim.channels[0].current == pytest.approx(FULL["isl97671a"] / 65025)


def test_deep_dimming_keeps_to_a_dc_limit(sim):
    light = lit(sim)
    Dimmer(light, deep=True, dc_limit=100).lightness = 1
    assert (light.pwm_level, light.dc_level) == (255, 100)


@pytest.mark.sim("isl97686")
def test_one_channel_of_a_chain(sim):
    chain = driver(sim)
    Dimmer(chain, channel=5).lightness = 0.5
    sim.advance(0.1)
    assert [round(c.duty * 1023) for c in sim.channels] == [0] * 5 + [188] + [0] * 6
    with pytest.raises(ValueError, match="deep"):
        Dimmer(chain, deep=True)


@pytest.mark.parametrize("how", ["poll", "block", "await"])
def test_a_fade_takes_its_time(sim, how):
    dimmer = Dimmer(lit(sim))
    start = sim.time
    fade = dimmer.fade(0.5, seconds=2)

    async def main():
        await fade

    while how == "poll" and dimmer.update():
        pass
    dimmer.wait() if how != "await" else asyncio.run(main())
    assert sim.time - start == pytest.approx(2, abs=0.01)
    assert (dimmer.lightness, sim.channels[0].duty) == (0.5, 47 / 255)


def test_a_fade_is_interrupted_from_where_it_is(sim):
    dimmer = Dimmer(lit(sim))
    dimmer.fade(0, 2)
    sim.advance(1)
    dimmer.update()
    dimmer.fade(1, 1)
    sim.advance(0.5)
    dimmer.update()
    assert dimmer.lightness == pytest.approx(0.75, abs=0.002)
    dimmer.lightness = 0.2
    assert not dimmer.update()


def test_a_fade_is_right_across_a_wrap_of_the_ticks(sim):
    dimmer = Dimmer(lit(sim))
    sim.advance(2**29 / 1000 - sim.time - 0.5)
    dimmer.fade(0, 2)
    sim.advance(1)
    assert dimmer.update()
    assert dimmer.lightness == pytest.approx(0.5, abs=0.002)


@pytest.mark.parametrize("deep", [False, True])
def test_no_write_while_the_level_stays(sim, deep):
    dimmer = Dimmer(lit(sim), deep=deep)
    dimmer.lightness = 0.5
    before = sim.i2c.transfers
    dimmer.fade(0.500001, 1).wait()
    assert sim.i2c.transfers == before


def test_off_and_on_again_returns_to_the_last_level(sim):
    dimmer = Dimmer(lit(sim))
    dimmer.lightness = 0.5
    dimmer.off(1).wait()
    assert currents(sim) == [0] * 6
    dimmer.on()
    assert sim.channels[0].duty == 47 / 255


def test_bad_values_change_nothing():
    with Simulator() as sim:
        dimmer = Dimmer(lit(sim))
        with pytest.raises(ValueError, match="seconds"):
            dimmer.fade(0, -1)
        with pytest.raises(ValueError, match="lightness"):
            dimmer.lightness = 1.1
        assert dimmer.lightness == 1


def test_a_fade_starts_from_a_level_that_something_else_has_set(sim):
    light = lit(sim)
    dimmer = Dimmer(light)
    light.pwm_level = 5
    recording = sim.record()
    dimmer.off(1).wait()
    dimmer.on()
    assert (brightest(recording), light.pwm_level) == (sim.channels[0].current, 5)


@pytest.mark.parametrize("jitter", [0, 0.001])
def test_a_loop_that_starts_a_fade_each_time_round_gets_there(sim, jitter):
    dimmer = Dimmer(lit(sim))
    seen = []
    for n in range(600):
        dimmer.fade(0.5 + jitter * (n % 2), seconds=1)
        dimmer.update()
        sim.advance(0.01)
        seen.append(dimmer.lightness)
    # The same fade goes on in a line. Ever new ones close all but 1/e of the gap in a second.
    assert seen[50] == pytest.approx(0.5 + 0.5 * 0.605 if jitter else 0.75, abs=0.01)
    assert sim.channels[0].duty == 47 / 255


def test_a_fade_that_was_never_updated_does_not_flash_in_the_next(sim):
    dimmer = Dimmer(lit(sim, 0.2))
    dimmer.fade(1, 1)
    sim.advance(5)
    recording = sim.record()
    dimmer.off(1).wait()
    assert brightest(recording) == pytest.approx(FULL["isl97671a"] * 0.2)


def test_a_fade_to_dark_that_was_given_up_does_not_blink_in_the_next(sim):
    dimmer = Dimmer(lit(sim))
    dimmer.off(1)
    sim.advance(0.5)
    dimmer.update()
    sim.advance(5)
    dimmer.on(2).update()
    assert sim.channels[0].duty == pytest.approx(cie(0.5), abs=0.004)


@pytest.mark.sim("isl97686")
def test_fades_as_tasks(sim):
    chain = driver(sim)
    first, second = Dimmer(chain, channel=0), Dimmer(chain, channel=np.int64(1))

    async def main():
        await asyncio.gather(first.fade(1, 0.2), second.fade(np.float32(0.5), np.uint8(1)))
        assert chain[:2] == [1023, 188]
        tasks = [asyncio.create_task(first.off(1))]
        await asyncio.sleep(0.1)
        tasks.append(asyncio.create_task(first.fade(0.5, 0.2)))  # takes over: both end with it
        await asyncio.wait_for(asyncio.gather(*tasks), 0.25)
        task = asyncio.create_task(second.off(1))
        await asyncio.sleep(0.5)
        task.cancel()
        await asyncio.sleep(1)
        assert (task.cancelled(), chain[0], chain[1]) == (True, 188, pytest.approx(45, abs=2))

    asyncio.run(main())


@pytest.mark.sim("isl97673")
def test_direct_mode_dims_below_one_count_of_8_bits(sim):
    light = lit(sim, pwm=sim.pins["pwm"])
    dimmer = Dimmer(light)
    light.mode, dimmer.lightness = "direct", 0.01
    assert sim.channels[0].duty == pytest.approx(cie(0.01), rel=0.01)


def test_on_gives_the_first_pulse_that_a_chip_needs_after_a_brown_out():
    """FN7633, Enable and PWM: pulses of under 4 ms do not wake it."""
    with Simulator("isl97673") as sim:
        light = ISL97673(sim.i2c, pwm=sim.pins["pwm"])
        light.mode = "pwm"
        dimmer = Dimmer(light)
        dimmer.lightness = 0.5
        dimmer.on().off()
        sim.vin = 1
        sim.advance(0.1)
        sim.vin = 12
        sim.advance(0.1)
        dimmer.on()
        sim.advance(0.1)
        assert sim.channels[0].duty == pytest.approx(cie(0.5), abs=0.005)
