"""A signal that starts, stops or changes is told from one that is only cut into samples."""

import math
import random
import subprocess

import pytest

from isl976xx_hil import measure_capture


def pulses(count, duty=0.25, period=1e-3, start=1e-4):
    return [(start + n * period, start + (n + duty) * period) for n in range(count)]


def measure(tmp_path, train, end, **options):
    rows = [
        f"{time:.9f},{level}" for pulse in train for time, level in zip(pulse, (1, 0), strict=False)
    ]
    rows = ["Time [s],A", "0,0", *rows, f"{end:.9f},{rows[-1][-1]}"]
    (tmp_path / "c.csv").write_text("\n".join(rows))
    return measure_capture(tmp_path / "c.csv", **options)


@pytest.mark.parametrize(
    "train",
    [
        pulses(4),
        [*pulses(4), (0.0041,)],
        pulses(16, start=0.0041),
        pulses(10, 0.1) + pulses(10, 0.9, start=0.0101),
        pulses(10, 0.25) + pulses(10, 0.3, start=0.0101),
        pulses(10) + pulses(9, period=1.1e-3, start=0.0101),
        pulses(10) + pulses(9, start=0.0111),
        [(0.01,)],
    ],
    ids=["dies", "sticks", "starts", "duty", "a little duty", "period", "one missing", "one edge"],
)
def test_a_signal_that_changes_is_not_steady(tmp_path, train):
    assert not measure(tmp_path, train, 0.02).signals["A"].steady


def test_a_clean_signal_is_steady_however_the_samples_fall(tmp_path):
    chance = random.Random(1)
    for _ in range(300):
        period, periods = chance.uniform(5, 400), chance.choice([2, 2.5, 3, 30])
        width, phase = chance.uniform(1, period - 1), chance.uniform(0, period)
        count = math.ceil(period * periods) + 1
        levels = [int((n + phase) % period < width) for n in range(count)]
        changes = [
            f"#{round(n * 1e9 / 24e6)} {level}!"
            for n, level in enumerate(levels)
            if not n or level != levels[n - 1]
        ]
        (tmp_path / "c.vcd").write_text(
            "$comment Acquisition with 1/8 channels at 24 MHz $end $timescale 1 ns $end\n"
            "$var wire 1 ! A $end $enddefinitions $end\n"
            + "\n".join([*changes, f"#{round(count * 1e9 / 24e6)}"])
        )
        assert measure_capture(tmp_path / "c.vcd").signals["A"].steady, (period, width, phase)


@pytest.mark.parametrize("rate", [1e6, 3e6, 24e6])
def test_samples_are_allowed_for_when_the_file_has_no_rate(tmp_path, rate):
    train = [
        [round(time * rate) / rate for time in pulse] for pulse in pulses(50, 0.1, 33.37e-6, 1e-5)
    ]
    assert measure(tmp_path, train, 50 * 33.37e-6).signals["A"].steady


def test_chatter_is_passed_over_on_request(tmp_path):
    train = sorted([*pulses(20), (0.0055, 0.005501), (0.007351, 0.007352)])
    assert not measure(tmp_path, train, 0.02).signals["A"].steady
    signal = measure(tmp_path, train, 0.02, glitch=1.5e-6).signals["A"]
    assert signal.steady
    assert (signal.duty, signal.frequency) == pytest.approx((0.25, 1000), rel=1e-3)


def test_an_analyser_with_analog_inputs(tmp_path, sigrok):
    path = tmp_path / "c.vcd"
    subprocess.run([sigrok, "-d", "demo", "--samples", "2000", "-O", "vcd", "-o", path], check=True)
    assert "V DC" in path.read_text()
    capture = measure_capture(path)
    assert list(capture.signals)[:8] == [f"D{n}" for n in range(8)]
    assert capture.duration == pytest.approx(2000 / 200e3)
