"""The driver on unmodified Blinka: over a virtual FT232H, and on a virtual Raspberry Pi."""

import re

import pytest

from firmware import ROOT
from support.process import on_a_pi, python

DUTIES = "\nsim.advance(0.1)\nprint([round(c.duty, 3) for c in sim.channels], sim.violations)"
RIG = """
    from isl976xx_boards import load_board
    from isl976xx_sim.virtual.rig import Rig
    rig = Rig(load_board("{board}"))
    header = rig.{bus}_adapter().header
    header.connect("", 7, rig.switch("en"))
    sim = rig.__enter__().sim
"""
I2C = """
    import board, digitalio
    from isl976xx.{0} import {1}
    light = {1}(board.I2C(), enable=digitalio.DigitalInOut(board.{2}))
    light.brightness, light.enabled, light.channels = 0.2, True, (0, 5)
    assert light.status.on and not light.restore()
"""
CHAIN = """
    import board, digitalio
    from isl976xx.isl97686 import ISL97686
    chain = ISL97686(board.SPI(), {0}, chips=3, enable=digitalio.DigitalInOut(board.{1}))
    chain[0], chain[11] = 1023, 205
    chain.show()
"""


@pytest.mark.parametrize("name", ["isl97671a", "isl97673", "isl97635a"])
def test_i2c_on_an_ft232h(name):
    scripts = RIG.format(board=name, bus="i2c"), I2C.format(name, name.upper(), "D7"), DUTIES
    assert python(*scripts, BLINKA_FT232H="1") == f"{[0.2, *[0.0] * 4, 0.2]} []\n"


def test_an_unplugged_ft232h_says_so_and_the_manuals_recipe_goes_on_after_a_replug():
    page = (ROOT / "docs" / "driver-details.md").read_text("utf-8")
    recipe = re.search(r"```py\n(.*?flush_cache.*?)```", page, re.DOTALL)[1]
    unplug = """
        from isl976xx import BusError
        rig.adapters[0].plugged = False
        try:
            light.pwm_level = 1
        except BusError as error:
            print("No such device" in str(error), end=" ")
        rig.backend.devices = [rig.i2c_adapter()]
        rig.adapters[1].header.connect("", 7, rig.switch("en"))
    """
    start = RIG.format(board="isl97671a", bus="i2c"), I2C.format("isl97671a", "ISL97671A", "D7")
    assert python(*start, unplug, recipe, DUTIES, BLINKA_FT232H="1").startswith("True [0.2, ")


def test_spi_on_an_ft232h():
    scripts = RIG.format(board="isl97686", bus="spi"), CHAIN.format(None, "D7"), DUTIES
    assert python(*scripts, BLINKA_FT232H="1") == f"{[1.0, *[0.0] * 10, 0.2]} []\n"


def test_i2c_on_a_pi():
    script = I2C.format("isl97671a", "ISL97671A", "D17") + DUTIES.replace("\n", "\n    ")
    assert on_a_pi("isl97671a", script) == f"{[0.2, *[0.0] * 4, 0.2]} []\n"


@pytest.mark.parametrize("cs", [None, "digitalio.DigitalInOut(board.D25)"])
def test_spi_on_a_pi_with_ce0_and_with_a_gpio(cs):
    script = CHAIN.format(cs, "D17") + DUTIES.replace("\n", "\n    ")
    assert on_a_pi("isl97686", script) == f"{[1.0, *[0.0] * 10, 0.2]} []\n"
