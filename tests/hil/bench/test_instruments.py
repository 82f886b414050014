"""The sensors and analysers that people own."""

import contextlib
import random
from dataclasses import replace

import pytest

from isl976xx_hil import BenchError, VirtualBench, open_session, run
from isl976xx_hil.bench.instruments.analyser import Analyser, AnalyserSetup
from isl976xx_hil.bench.instruments.sensor import SensorSetup
from isl976xx_hil.bench.virtual_bench import full_bench
from isl976xx_hil.doctor import doctor
from isl976xx_hil.errors import RatingError
from isl976xx_sim.virtual.ina228 import INA228, INA238
from support.boards import board, brightest, quick_bench
from support.older_sensors import OlderSensor


@contextlib.contextmanager
def with_sensor(make, **options):
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a", supply=""), **options)
    with bench:
        bench.rig.bus.targets[1] = make(bench.rig.circuit.chips[0])
        yield bench


def test_an_ina238_serves_as_well():
    with with_sensor(lambda chip: INA238(chip, 0x40, 1.0, random.Random(0))) as bench:
        with open_session("isl97671a", bench) as session:
            session.light()
            checks = session.check_current("full", counts=0), session.check_vout("VOUT")
            truth = sum(c.current for c in bench.rig.sim.channels), bench.rig.sim.vout
        assert [check.measured for check in checks] == pytest.approx(truth, rel=0.002)
        assert "INA238" in session.bench.equipment["sensor"]


@pytest.mark.parametrize(("name", "volts"), [("INA219", 26), ("INA226", 36), ("INA260", 36)])
def test_a_sensor_that_would_not_survive_is_named_before_anything_lights(name, volts):
    with with_sensor(
        lambda _: OlderSensor(name, 0x40), readings={"control_default": "0x01"}
    ) as bench:
        bench.rig.sim.advance(0.1)
        recording = bench.rig.sim.record()
        with pytest.raises(BenchError, match=f"an {name}.* {volts} V .* not survive"):
            doctor("isl97671a", bench, lambda *step: None)
        assert brightest(recording) == 0


@pytest.mark.parametrize(
    ("fitted", "said", "advice"),
    [
        (0.015, 1, 'shunt = "15 mΩ"'),
        (0.1, 1, 'shunt = "100 mΩ"'),
        (1, 0.1, 'shunt = "1 Ω"'),
        (1, 0.001, "Check RSET; if that is right, check shunt"),
        (10, 1, 'RSET.*shunt = "10 Ω"'),
        (0.33, 1, "check shunt in the bench file, and rset"),
    ],
)
def test_the_doctor_suggests_the_shunt_that_would_fit(fitted, said, advice):
    with with_sensor(lambda chip: INA228(chip, 0x40, fitted, random.Random(0))) as bench:
        bench.file = replace(bench.file, sensor=replace(bench.file.sensor, shunt=said))
        with pytest.raises(RatingError if fitted > said else BenchError, match=advice):
            doctor("isl97671a", bench, lambda *step: None)


def test_an_analyser_with_analog_inputs(sigrok):
    signals = Analyser(AnalyserSetup("demo", ("D0", "D1"), 1e6)).capture(["D0", "D1"], 0.02)
    assert all(signal.periods > 100 for signal in signals)


def run_with_too_small_an_rset(shunt):
    """One string that should take 20 mA, and takes 24."""
    said = board("isl97671a", leds={"strings": 1})
    fitted = board("isl97671a", leds={"strings": 1}, components={"rset": "17k"})
    bench = VirtualBench(fitted, wiring=quick_bench("isl97671a", sensor=None, relays={}, supply=""))
    bench.file = replace(bench.file, sensor=SensorSetup(shunt))
    return run(said, bench, only=["full current"])


def test_a_sensor_at_its_full_scale_gives_no_pass():
    with pytest.raises(BenchError, match=r"full scale of 20\.7.* smaller shunt"):
        run_with_too_small_an_rset(7.9)  # SLYS022: 163.84 mV, which is 20.7 mA here
    stopped = run_with_too_small_an_rset(7)  # 23.4 mA or more is too much, and may be any more
    assert stopped.verdict == "fail"
    assert "the sensor's full scale" in stopped.problem


def test_an_analyser_that_is_too_slow_for_the_dimming_blames_no_chip(sigrok):
    quick = board("isl97671a", components={"rfpwm": "3k32"})  # FN7709: 20 kHz
    wiring = replace(full_bench(quick), supply="")
    wiring = replace(wiring, analyser=replace(wiring.analyser, samplerate=50e3))
    result = run(quick, VirtualBench(quick, wiring=wiring), only=["waveforms", "phase shift"])
    assert (result.verdict, result.unseen) == ("incomplete", ["waveforms"])
    with pytest.raises(BenchError, match=r"needs a logic analyser .* samples at 7\d0 kHz or more"):
        doctor(quick, VirtualBench(quick, wiring=wiring), lambda *step: None)
