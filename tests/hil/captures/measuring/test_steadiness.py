"""A signal that starts, stops or changes is told from one that is only cut into samples."""

import math
import random
import subprocess

import pytest

from isl976xx_hil import measure_capture
from isl976xx_hil.cli import main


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


@pytest.mark.parametrize(
    ("train", "story"),
    [
        (pulses(4), ["from 0 s: 25.0% at 1000 Hz", "stops at 0.00335 s: low"]),
        ([*pulses(4), (0.0041,)], ["from 0 s: 25.0% at 1000 Hz", "stops at 0.0041 s: high"]),
        (pulses(16, start=0.0041), ["from 0 s: low", "starts at 0.0041 s: 25.0% at 1000 Hz"]),
        (
            pulses(10, 0.1) + pulses(10, 0.9, start=0.0101),
            ["from 0 s: 10.0% at 1000 Hz", "changes at 0.0101 s: 90.0% at 1000 Hz"],
        ),
        (
            pulses(5) + pulses(10, start=0.0101),
            [
                "from 0 s: 25.0% at 1000 Hz",
                "stops at 0.00435 s: low",
                "starts at 0.0101 s: 25.0% at 1000 Hz",
            ],
        ),
    ],
)
def test_the_command_says_when(tmp_path, capsys, train, story):
    measure(tmp_path, train, 0.02)
    assert main(["hil", "capture", str(tmp_path / "c.csv")]) == 0
    table, told = capsys.readouterr().out.split("\nA:\n")
    assert "not steady" in table
    assert [line.strip() for line in told.splitlines()] == story


def test_the_end_is_told_after_any_number_of_changes(tmp_path):
    chance = random.Random(2)
    train = [(n * 1e-3, (n + chance.uniform(0.1, 0.9)) * 1e-3) for n in range(1, 3000)]
    stretches = measure(tmp_path, train, 5).stretches["A"]
    assert len(stretches) <= 200
    assert stretches[-1][:4] == (pytest.approx(train[-1][1]), 5, "level", 0)


def test_one_period_from_fall_to_fall_is_measured(tmp_path):
    (tmp_path / "c.csv").write_text("Time [ms],A\n0,1\n0.2,0\n0.95,1\n1.2,0\n1.9,0\n")
    assert measure_capture(tmp_path / "c.csv").signals["A"][:4] == pytest.approx((0.25, 1000, 1, 1))
