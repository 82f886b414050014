"""The virtual FT232H and INA228, under the real pyftdi and Adafruit libraries."""

import random
import time

import pytest
from adafruit_ina23x import INA23X
from adafruit_ina228 import INA228, AveragingCount, ConversionTime, Mode
from pyftdi.ftdi import Ftdi
from pyftdi.i2c import I2cController, I2cNackError

from isl976xx_boards import load_board
from isl976xx_hil import VirtualBench, open_session
from isl976xx_sim import Variation
from isl976xx_sim.virtual.ina228 import INA228 as Twin
from isl976xx_sim.virtual.ina228 import INA238
from isl976xx_sim.virtual.rig import Rig
from support.boards import lit

URL = "ftdi://ftdi:232h/1"


def rig_of(name="isl97671a", seed=0):
    rig = Rig(load_board(name), seed)
    rig.i2c_adapter()
    return rig


def one_write(seed, **options):
    with rig_of(seed=seed) as rig:
        controller = I2cController()
        controller.configure(URL, **options)
        start = rig.sim.time
        controller.write(0x2C, [0x07, 0x5A])
        took = rig.sim.time - start
        assert controller.exchange(0x2C, [0x07], 1) == b"\x5a"
        with pytest.raises(I2cNackError):
            controller.write(0x2D, [0])
        controller.close()
        return took


def test_usb_takes_seeded_time_and_the_latency_timer_counts():
    assert one_write(1) == one_write(1) != one_write(2)
    assert 0.016 < one_write(1) < 0.024
    assert 0.002 < one_write(1, latency=1) < 0.008


def test_the_chip_sees_the_clock_on_the_pins():
    with rig_of("isl97635a") as rig:
        controller = I2cController()
        controller.configure(URL, frequency=400e3)
        controller.write(0x2C, [0, 1])
        controller.close()
    assert "400 kHz" in rig.sim.violations[0].message


def test_a_command_can_straddle_writes_and_a_bad_one_is_echoed():
    with rig_of() as rig:
        ftdi = Ftdi()
        ftdi.open_mpsse_from_url(URL)
        for piece in (b"\x82", b"\xa5", b"\xff\x83\xab\x87"):
            ftdi.write_data(piece)
        assert ftdi.read_data_bytes(3, 4) == b"\xa5\xfa\xab"  # AN_108, Bad Commands
        ftdi.close()
        assert rig.adapters[0].header.levels == 0xFFFF


def test_the_ina228_averages_the_waveform(sim):
    sim.i2c.bus.targets.append(Twin(sim._chips[0], 0x40, 1.0, random.Random(0)))
    lit(sim, 0.2)
    sensor = INA228(sim.i2c)
    sensor.set_calibration(1.0, 0.15)
    time.sleep(0.2)
    assert sensor.bus_voltage == pytest.approx(32.5, abs=0.03)

    def readings(count, duration):
        sensor.averaging_count, sensor.shunt_voltage_conv_time = count, duration
        for _ in range(30):
            sensor.mode = Mode.TRIG_SHUNT
            while not sensor.conversion_ready:
                time.sleep(0.0107)
            yield sensor.current * 1000

    peak = 6 * 410.5 / 20.5
    short = list(readings(AveragingCount.COUNT_1, ConversionTime.TIME_50_US))
    assert (min(short), max(short)) == pytest.approx((0, peak), abs=0.15)
    assert len(set(short)) > 10  # noise
    long = list(readings(AveragingCount.COUNT_256, ConversionTime.TIME_4120_US))
    assert long == pytest.approx([peak * 0.2] * 30, rel=0.005)
    assert sensor.shunt_voltage / 312.5e-9 == pytest.approx(round(sensor.shunt_voltage / 312.5e-9))


def test_drawn_chips_stay_inside_the_limits_and_corners_reach_them():
    board = load_board("isl97671a")
    drawn = [Variation.draw(board, random.Random(seed), corner=seed < 20) for seed in range(100)]
    gains = [each.gain for each in drawn]
    assert (min(gains), max(gains)) == pytest.approx((0.985 / 1.01, 1.015 / 0.99))
    assert max(abs(gain - 1) for each in drawn for gain in each.channel_gains) == pytest.approx(
        0.01
    )


def test_the_ina238_under_adafruits_library(sim):
    sim.i2c.bus.targets.append(INA238(sim._chips[0], 0x40, 1.0, random.Random(0)))
    lit(sim)
    sensor = INA23X(sim.i2c)
    time.sleep(0.2)
    assert sensor.bus_voltage == pytest.approx(32.5, abs=0.05)
    assert sensor.shunt_voltage == pytest.approx(6 * 410.5 / 20.5e3, rel=0.002)


def test_the_analyser_answers_when_the_boost_has_next_to_no_load(sigrok):
    with VirtualBench("isl97686", defect="dead-channel") as bench, open_session(None, bench) as s:
        chip = bench.rig.circuit.chips[0]
        dead = chip.power.variation.channel_gains.index(0)
        s.bench.kind.select(s.backlight, [dead, 4])
        s.settle()
        assert chip.switch_node.period > 5 / 600e3  # it skips most pulses
        assert s.capture_channels()[4].duty == 1
