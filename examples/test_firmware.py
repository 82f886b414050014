"""Firmware's own tests, with the `sim` fixture."""

import pytest

from isl976xx.isl97673 import ISL97673


def make_up_for_failed_strings(backlight, wanted):
    """The firmware under test."""
    working = len(backlight.channels) - len(backlight.status.failed_channels)
    backlight.brightness = min(1, wanted * 6 / max(working, 1))


@pytest.mark.sim("isl97673")
def test_the_panel_keeps_its_light_when_a_string_opens(sim):
    backlight = ISL97673(sim.i2c)
    backlight.enabled = True
    sim.open_string(2)
    sim.advance(0.1)

    make_up_for_failed_strings(backlight, 0.5)

    assert sum(channel.current for channel in sim.channels) == pytest.approx(60, rel=0.01)
    assert sim.violations == []
