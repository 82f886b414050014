"""Each row of the six-channel parts' protections tables.

They are FN7709 and FN7633, Table 2; the ISL97635A's Table 1; and FN7600, Table 3, which stands
in where the first two are incomplete. The rows have the same numbers in all four.
"""

import pytest

from isl976xx_sim import Simulator
from support.boards import FULL, I2C, SIX_CHANNELS, board, currents, lit

pytestmark = pytest.mark.parametrize("name", SIX_CHANNELS)
SIX_CYCLES = 6 * 330e3 / 6.66e7
TIME_OUT = dict.fromkeys(SIX_CHANNELS, SIX_CYCLES) | {"isl97635a": 6e-3}
OVP = {"isl97671a": 41.9, "isl97673": 41.5, "isl97635a": 32.2, "isl97676": 41.5}
STEPS = dict.fromkeys(SIX_CHANNELS, (0.76, 0.53, 0.3))
STEPS |= {"isl97671a": (0.75, 0.5, 0.25), "isl97635a": (0.77, 0.53, 0.3)}
RESTART = {"isl97671a": 100, "isl97673": 127, "isl97635a": 100, "isl97676": 127}


class Lit:
    """A lit board, and what its channels and its registers show."""

    def __init__(self, name, **changes):
        self.name = name
        self.sim = Simulator(board(name, **changes))
        self.light = lit(self.sim)
        self.normal = self.sim.vout

    def shows(self, shares, status):
        assert [mA / FULL[self.name] for mA in currents(self.sim)] == pytest.approx(shares)
        if self.name in I2C:
            assert self.light.read_register(0x02) == status
            working = sum(1 << n for n, share in enumerate(shares) if share)
            assert self.light.read_register(0x09) & 0x3F == working

    def times_out_after(self, seconds):
        with self.sim.record() as recording:
            self.sim.advance(seconds * 2)
        start, *rest = recording.samples[0]
        assert next(s.time for s in rest if s.failed) - start.time == pytest.approx(seconds)

    def derates(self):
        for step in (*STEPS[self.name], STEPS[self.name][-1]):
            for celsius in (150, RESTART[self.name] + 1):
                self.sim.die_temperature = celsius
                self.sim.advance(0.05)
                self.shows([0] * 6, 0x03)
            self.sim.die_temperature = RESTART[self.name]
            self.sim.advance(0.05)
            self.shows([step] * 6, 0x09)


def test_row_1_a_short_under_the_threshold_burns_power(name):
    chip = Lit(name, leds={"vf": 3, "vf_max": 3})
    chip.sim.advance(20)
    before = chip.sim.die_temperature
    chip.sim.short_leds(0, 1)
    chip.sim.advance(20)
    chip.shows([1] * 6, 0x08)
    assert chip.sim.vout == chip.normal
    theta = 40 if name in ("isl97671a", "isl97673") else 39
    assert chip.sim.die_temperature - before == pytest.approx(theta * 3 * FULL[name] / 1000)


def test_row_2_a_short_under_the_threshold_with_upper_otp_derates(name):
    chip = Lit(name, leds={"vf": 3, "vf_max": 3})
    chip.sim.short_leds(0, 1)
    chip.derates()


def test_row_3_a_short_over_the_threshold_times_out(name):
    chip = Lit(name)
    chip.sim.short_leds(0, 3)
    chip.times_out_after(TIME_OUT[name])
    chip.shows([0, 1, 1, 1, 1, 1], 0x19)
    assert chip.sim.vout == chip.normal


def test_row_3_above_the_lower_otp(name):
    chip = Lit(name)
    chip.sim.die_temperature = 130
    chip.sim.short_leds(0, 3)
    chip.times_out_after(420e-6 if name == "isl97635a" else SIX_CYCLES)


def test_row_4_an_open_string_takes_vout_to_ovp_and_the_others_survive(name):
    chip = Lit(name)
    chip.sim.open_string(2)
    assert chip.sim.vout == pytest.approx(OVP[name], abs=0.05)
    chip.times_out_after(TIME_OUT[name])
    chip.shows([1, 1, 0, 1, 1, 1], 0x19)
    assert chip.sim.vout == chip.normal
    chip.sim.open_string(4)
    chip.sim.advance(0.1)
    chip.shows([1, 1, 0, 1, 0, 1], 0x39)


def test_row_4_above_the_lower_otp(name):
    chip = Lit(name)
    chip.sim.die_temperature = 130
    chip.sim.open_string(2)
    chip.times_out_after(800e-6 if name in ("isl97671a", "isl97635a") else SIX_CYCLES)


def test_row_5_an_open_led_with_a_zener_raises_vout(name):
    chip = Lit(name)
    chip.sim.open_zener(0)
    chip.sim.advance(1)
    chip.shows([1] * 6, 0x08)
    assert chip.sim.vout == pytest.approx(chip.normal + 6.2 - 3.2)


def test_row_6_an_open_led_with_a_zener_and_upper_otp_derates(name):
    chip = Lit(name)
    chip.sim.open_zener(0, volts=5)
    chip.derates()


def test_row_7_zeners_take_the_good_channels_out(name):
    chip = Lit(name, leds={"series": 7} if name == "isl97635a" else {})
    chip.sim.open_zener(0, 3, volts=6)
    chip.times_out_after(TIME_OUT[name])
    chip.shows([1, 0, 0, 0, 0, 0], 0x39)


def test_row_8_a_starved_channel_fails_at_the_lower_otp(name):
    """The boost is at its duty limit, so the highest string is short of voltage, far from OVP."""
    leds = {"series": 9, "vf_min": 2.5, "vf_max": 3.6, "string_voltages": [32] + [26] * 5}
    supply = dict.fromkeys(("vin", "vin_min"), 5.2 if name in ("isl97635a", "isl97676") else 5.65)
    straps = {"fsw": "0%"} if name == "isl97676" else {}
    chip = Lit(name, leds=leds, supply=supply, straps=straps, readings={"starved_string": "lit"})
    if name in I2C:
        chip.light.switching_frequency = 1_200_000
        chip.light.clear_faults()
    chip.sim.advance(0.5)
    assert 0 < chip.sim.channels[0].current < 10
    chip.sim.die_temperature = 130
    chip.times_out_after({"isl97671a": 800e-6, "isl97635a": 400e-6}.get(name, SIX_CYCLES))
    chip.shows([0, 1, 1, 1, 1, 1], 0x19)


def test_row_9_unequal_strings_with_upper_otp_derate(name):
    Lit(name, leds={"series": 9, "string_voltages": [29.5] + [28] * 5}).derates()


def test_row_10_a_string_above_ovp_times_out(name):
    chip = Lit(name)
    chip.sim.open_zener(5, volts=3.2 + OVP[name] - chip.normal + 3)
    assert 0 < chip.sim.channels[5].current < 10
    chip.times_out_after(TIME_OUT[name])
    chip.shows([1, 1, 1, 1, 1, 0], 0x19)
    assert chip.sim.vout == chip.normal


def test_row_11_an_output_short_in_operation(name):
    chip = Lit(name)
    chip.sim.short_output()
    chip.shows([0] * 6, 0x05)
    assert chip.sim.vout == 0
    chip.sim.repair()
    chip.sim.advance(1)
    if name == "isl97635a":  # "until the fault goes away"
        chip.shows([1] * 6, 0x09)
    else:
        chip.shows([0] * 6, 0x05)
        chip.sim.pins["en"].value = False
        chip.sim.advance(0.05)
        chip.sim.pins["en"].value = True
        chip.sim.advance(0.01)
        chip.light = lit(chip.sim)
        chip.shows([1] * 6, 0x08)


def test_row_11_an_output_short_at_the_start(name):
    sim = Simulator(name)
    sim.short_output()
    sim.vin = 0
    sim.vin = 12
    recording = sim.record()
    sim.advance(0.1)
    start, *rest = recording.samples[0]
    found = next(s.time for s in rest if s.overcurrent) - start.time
    assert found == pytest.approx(30e-3 if name == "isl97635a" else 31e-3)
    assert currents(sim) == [0] * 6


def test_heat_arises_from_a_fault_by_itself(name):
    chip = Lit(name, thermal={"ambient": 60, "theta_ja": 160 if name == "isl97676" else 40})
    if name in I2C:
        chip.light.short_threshold = None
        for channel in range(1, 6):
            chip.sim.short_leds(channel, 8)
    else:  # its short detection cannot be turned off
        chip.sim.open_zener(0, volts=6)
    recording = chip.sim.record()
    chip.sim.advance(3600)
    assert any(sample.overheated for sample in recording.samples[0])
    assert chip.sim.channels[0].current == pytest.approx(FULL[name] * STEPS[name][0])
    assert 100 < chip.sim.die_temperature < 150


def test_heat_while_the_chip_is_unpowered_latches_nothing(name):
    sim = Simulator(name)
    sim.vin, sim.die_temperature = 0, 160
    sim.die_temperature, sim.vin = None, 12
    sim.advance(0.1)
    lit(sim)
    assert currents(sim) == pytest.approx([FULL[name]] * 6)


def test_an_open_string_is_found_while_the_boost_sags(name):
    straps = {"fsw": "0%"} if name == "isl97676" else {}
    chip = Lit(name, straps=straps, readings={"starved_string": "lit"})
    if name in I2C:
        chip.light.switching_frequency = 1_200_000
    chip.sim.vin = 5 if name == "isl97635a" else 5.6
    assert 0 < chip.sim.channels[0].current < 19
    chip.sim.open_string(2)
    chip.times_out_after(TIME_OUT[name])
