"""Lightness and fades."""

import asyncio
import itertools

import pytest

from isl976xx.dimmer import Dimmer
from isl976xx_sim import Simulator
from support.boards import ALL, FULL, brightest, currents, driver, lit


def cie(lightness):
    """CIE 1931, with L* from 0 to 100."""
    star = lightness * 100
    return star / 903.3 if star <= 8 else ((star + 16) / 116) ** 3


class Levels:
    mode, pwm_level, dc_level = "bus", 0, 255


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
