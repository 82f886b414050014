"""The habits of a real host's clock, a real shunt and real probes blame no healthy chip."""

import subprocess
import time
from dataclasses import replace

import pytest

from firmware import ROOT
from isl976xx_boards import FileError
from isl976xx_hil import BenchError, VirtualBench, load_bench, open_session, run
from isl976xx_hil.bench.instruments.analyser import Analyser, AnalyserSetup
from isl976xx_hil.bench.instruments.sensor import SensorSetup
from isl976xx_hil.doctor import doctor
from isl976xx_sim.virtual.ft232h import UsbHost
from support.boards import board, quick_bench

WINDOWS = UsbHost(clock_tick=1 / 64)
SHIPPED = ROOT / "examples" / "benches" / "ft232h.toml"
TEN_KILOHERTZ = board("isl97671a", components={"rfpwm": "6k65"})  # FN7709: 6.66e7 / RFPWM


def failures(result):
    return [check.name for check in result.failures]


def test_the_clocks_of_a_virtual_windows_host():
    real = time.perf_counter, time.monotonic
    with VirtualBench("isl97671a", wiring=load_bench(SHIPPED), host=WINDOWS):
        time.sleep(0.02)
        assert (time.perf_counter(), time.monotonic()) == pytest.approx((0.02, 0.015625))
    assert (time.perf_counter, time.monotonic) == real


def test_a_coarse_system_clock_changes_no_time_and_no_measurement():
    wiring, timed = quick_bench("isl97635a"), ["first pulse", "open string", "brown-out"]
    coarse, fine = (
        run("isl97635a", VirtualBench("isl97635a", wiring=wiring, host=host), only=timed)
        for host in (WINDOWS, UsbHost())
    )
    assert failures(coarse) == []
    assert (coarse.stimuli, coarse.checks) == (fine.stimuli, fine.checks)


def with_shunt(mine, ohms):
    wiring = replace(load_bench(SHIPPED), sensor=SensorSetup(ohms))
    return VirtualBench(mine, wiring=wiring)


def test_the_doctor_finds_the_breakouts_own_shunt_in_parallel():
    with with_shunt("isl97671a", 1) as bench:
        bench.rig.sensors[0].shunt = 1 / (1 / 1 + 1 / 0.015)
        with pytest.raises(BenchError, match="remove the breakout's own 15 mΩ"):
            doctor("isl97671a", bench, lambda *step: None)


def test_an_open_vbus_jumper_is_the_benchs_fault():
    with with_shunt("isl97671a", 1) as bench:
        bench.rig.sensors[0].vbus_wired = False
        ended = []
        with pytest.raises(BenchError, match="VBUS jumper"):
            run("isl97671a", bench, quick=True, on_end=ended.append)
    assert ended[0].verdict == "incomplete"


def test_a_board_with_no_vout_and_no_current_is_not_taken_for_an_open_jumper():
    with with_shunt("isl97671a", 1) as bench:
        bench.rig.sensors[0].vbus_wired, bench.rig.sensors[0].shunt = False, 0
        assert "full current: VOUT" in failures(run("isl97671a", bench, only=["full current"]))


@pytest.mark.parametrize("microvolts", [-30, 30])
def test_an_offset_is_zeroed(microvolts):
    with with_shunt("isl97671a", 0.1) as bench:
        bench.rig.sensors[0].offset = microvolts * 1e-6  # 0.3 mA, where a dark chip may take 0.06
        result = run("isl97671a", bench, quick=True)
    assert failures(result) == []
    assert float(result.bench["sensor offset"].split()[0]) == pytest.approx(microvolts, abs=2)


def test_zeroing_adds_little_to_the_quick_test():
    with with_shunt("isl97671a", 1) as bench:
        bench.rig.sensors[0].offset = 30e-6
        assert run("isl97671a", bench, quick=True).bench_time <= 3.5  # the station's target


@pytest.mark.parametrize(
    ("series", "habit"),
    [
        (5, {"leakage": 0.3}),  # 12 V is enough for five LEDs to pass a leak, even with EN low
        (10, {"offset": 300e-6}),  # too much for an offset: something bypasses the LEDs
    ],
)
def test_a_leak_is_never_zeroed(series, habit):
    mine = board("isl97671a", leds={"series": series}, supply={"vin_max": "12V"})
    with with_shunt(mine, 0.1) as bench:
        vars(bench.rig.sensors[0]).update(habit)
        result = run(mine, bench, only=["on and off"])
    assert "on and off: dark at first" in failures(result)
    assert "sensor offset" not in result.bench


def analyser_file(tmp_path, threshold):
    table = f'[analyser]\ndriver = "demo"\nchannels = ["D0"]\nlx = "D1"\nthreshold = "{threshold}"'
    (tmp_path / "bench.toml").write_text(f'[adapter]\nurl = "ftdi://ftdi:232h/1"\n{table}')
    return load_bench(tmp_path / "bench.toml")


def test_every_capture_sets_the_threshold(tmp_path, monkeypatch, sigrok):
    """No driver that runs without hardware has a threshold, so the option is taken off again."""
    option, popen, seen = ":voltage_threshold=1.8-1.8", subprocess.Popen, []

    def without_it(command, **options):
        seen.append(f"--config=samplerate=12000000{option}" in command)
        return popen([word.removesuffix(option) for word in command], **options)

    monkeypatch.setattr(subprocess, "Popen", without_it)
    analyser = Analyser(analyser_file(tmp_path, "1.8V").analyser)
    analyser.capture(["D0"], 1e-4)
    analyser.switching_frequency()
    assert seen == [True, True]


def test_a_threshold_that_cannot_be_set_is_refused(tmp_path, sigrok):
    analyser = Analyser(analyser_file(tmp_path, "2V").analyser)
    with pytest.raises(BenchError, match=r"not applicable.* threshold"):  # so sigrok-cli parsed it
        analyser.capture(["D0"], 1e-4)
    with pytest.raises(FileError, match=r"analyser\.threshold"):
        analyser_file(tmp_path, "3.3V")  # a probe never gets above that


def test_a_bench_with_a_threshold_can_be_rehearsed(tmp_path, sigrok):
    bench = VirtualBench("isl97671a", wiring=analyser_file(tmp_path, "2V"))
    assert run("isl97671a", bench, only=["waveforms"]).verdict == "pass"


def with_probes(probe_current=50e-6, **options):
    probes = AnalyserSetup("", ("D0", "D1"), probe_current=probe_current)
    wiring = quick_bench("isl97671a", analyser=probes, supply="")
    return VirtualBench(TEN_KILOHERTZ, wiring=wiring, **options)


@pytest.mark.parametrize(("defect", "verdict"), [(None, "pass"), ("duty-bowed", "fail")])
def test_the_documented_probe_at_10_khz(defect, verdict, sigrok):
    with with_probes(defect=defect) as bench:
        bench.rig.analyser.capacitance = 40e-12
        result = run(TEN_KILOHERTZ, bench, only=["waveforms"])
    assert result.verdict == verdict


def test_a_probe_lengthens_each_pulse_by_its_rise_time(sigrok):
    with with_probes(silicon=False) as bench, open_session(TEN_KILOHERTZ, bench) as session:
        bench.rig.analyser.capacitance = 40e-12
        session.light(0.25)
        signal = session.capture_channels()[0]
    # 47 kΩ and 40 pF, from 0.75 V to 2 V on the way to 3.3 V: 1.27 µs, within the pull-up's spread
    assert (signal.duty - 64 / 255) / signal.frequency == pytest.approx(1.27e-6, rel=0.4)


@pytest.mark.parametrize(
    ("probe_current", "volts", "needs"), [(5e-6, 2, "stronger pull-ups"), (50e-6, 0.6, "threshold")]
)
def test_probes_that_cannot_follow_give_a_skip(probe_current, volts, needs, sigrok):
    with with_probes(probe_current) as bench:
        bench.rig.analyser.probe_threshold = volts
        result = run(TEN_KILOHERTZ, bench, only=["waveforms", "phase shift"])
    assert (result.verdict, result.unseen) == ("incomplete", ["waveforms"])
    assert all(needs in check.needs for check in result.checks)


def test_a_dark_chip_is_not_taken_for_a_wrong_threshold(sigrok):
    with with_probes() as bench:
        bench.rig.circuit.chips[0].demand = lambda: None
        assert run(TEN_KILOHERTZ, bench, only=["waveforms"]).verdict == "fail"
