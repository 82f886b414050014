"""The virtual chain has a layout that identify is not told."""

import random
import tomllib
from dataclasses import replace

import pytest

from isl976xx_boards import Layout
from isl976xx_hil import VirtualBench, run
from isl976xx_hil.cli import main
from isl976xx_hil.identify import identify
from support.boards import board, quick_bench

UNLIKE_STRINGS = {"string_voltages": [54, 55.5, 53, 54.7]}


def shorthand(seed):
    rng = random.Random(seed)
    extra = rng.choice([0, 1, 3, 8, 10, 24])
    order = tuple(rng.sample(range(4), 4))
    return Layout(rng.random() < 0.5, order, seed % 4, extra, not extra or rng.random() < 0.5)


def assert_found(found, secret):
    assert found.layout.encode([1, 2, 3, 4]) == secret.encode([1, 2, 3, 4])
    assert found.layout.samples_rising == secret.samples_rising


def unlike_strings(secret, chips=1, **options):
    chain = board("isl97686", chips=chips, leds=UNLIKE_STRINGS)
    return VirtualBench(chain, wiring=quick_bench("isl97686"), layout=secret, **options)


@pytest.mark.parametrize("seed", range(6))
def test_with_a_logic_analyser(seed, sigrok):
    chain = board("isl97686", chips=1 + seed % 3)
    found = identify(chain, VirtualBench(chain, seed=seed, layout=shorthand(seed)))
    assert_found(found, shorthand(seed))


@pytest.mark.parametrize(
    "secret",
    [
        *map(shorthand, range(6, 10)),
        Layout(pattern="00 CH4 00 CH3 00 CH2 00 CH1"),
        Layout(pattern="CH1 000000 CH2 000000 CH3 000000 CH4 000000", msb_first=False),
        Layout(pattern="0000 CH2 CH1 CH4 CH3 0000", spi_mode=1),
        Layout(pattern="1 CH4 CH3 CH2 CH1"),
        Layout(pattern="101 CH4 CH3 CH2 CH1 01"),
        Layout(pattern="00 CH1 01 CH2 10 CH3 11 CH4"),
        Layout(pattern="0011 00 CH4 0010 00 CH3 0001 00 CH2 0000 00 CH1"),
        Layout(inverted=True),
        Layout(pattern="1 CH1 CH2 CH3 CH4", inverted=True, msb_first=False),
    ],
    ids=str,
)
def test_with_strings_that_differ(secret):
    bench = unlike_strings(secret, chips=1 + secret.bits % 2, seed=secret.bits)
    assert_found(identify(bench.board, bench), secret)
    assert not any(channel.current for channel in bench.rig.sim.channels)


def test_a_chip_that_sends_each_word_to_the_channel_that_it_names():
    class Addressed(Layout):
        def decode(self, bits):
            levels = [0] * 4
            for start in range(0, 48, 12):
                levels[int(bits[start : start + 2], 2)] = int(bits[start + 2 : start + 12], 2)
            return tuple(levels)

    bench = unlike_strings(Addressed(extra_bits=8))
    assert identify(bench.board, bench).layout.pattern == "00 CH1 01 CH2 10 CH3 11 CH4"


def test_measurements_that_fit_no_layout_are_shown_and_none_is_printed(monkeypatch, capsys):
    def interleaved(self, bits):
        return tuple(int(bits[n::4], 2) for n in range(4))

    monkeypatch.setattr(Layout, "decode", interleaved)
    assert main(["hil", "identify"]) == 3
    printed = capsys.readouterr()
    assert "[layout]" not in printed.out
    assert "changes that by 0: +" in printed.out
    assert "fit no layout" in printed.err


def test_an_order_of_channels_that_cannot_be_measured_is_called_assumed():
    found = identify("isl97686", VirtualBench("isl97686", wiring=quick_bench("isl97686")))
    assert found.layout.pattern == "CH4 CH3 CH2 CH1"
    assert "order of the channels is assumed" in found.notes[-1]


@pytest.mark.parametrize(
    ("lacking", "named"), [({"sensor": None}, "sensor"), ({"loopback": False}, "loopback")]
)
def test_it_says_what_the_bench_lacks(lacking, named):
    found = identify(
        "isl97686", VirtualBench("isl97686", wiring=quick_bench("isl97686", **lacking))
    )
    assert found.layout is None
    assert named in found.problem


@pytest.mark.parametrize(("real", "filed"), [(4, 3), (2, 1)])
def test_a_wrong_number_of_chips_is_not_taken_for_extra_bits(real, filed):
    bench = unlike_strings(Layout(), chips=real)
    assert "correct chips" in identify(replace(bench.board, chips=filed), bench).problem


def test_what_it_prints_goes_into_a_board_file(capsys):
    assert main(["hil", "identify"]) == 0
    printed = capsys.readouterr().out
    table = tomllib.loads(printed[printed.index("[layout]") : printed.index("For the driver")])
    assert board("isl97686", **table).layout == Layout(pattern="CH4 CH3 CH2 CH1")
    assert main(["hil", "identify", "--board", "isl97676"]) == 2


WRONG_FRAMES = [
    Layout(inverted=True),
    Layout(msb_first=False),
    Layout(pattern="1 CH4 CH3 CH2 CH1"),
    Layout(pattern="00 CH4 00 CH3 00 CH2 00 CH1"),
]


@pytest.mark.parametrize("secret", WRONG_FRAMES, ids=str)
def test_a_run_with_the_wrong_frame_points_here_and_one_with_the_right_frame_passes(secret):
    bench = VirtualBench("isl97686", wiring=quick_bench("isl97686"), layout=secret)
    assert "hil identify" in run("isl97686", bench, stop_at_failure=True).causes[0].message
    assert not any(channel.current for channel in bench.rig.sim.channels)
    keys = {key: getattr(secret, key) for key in ("pattern", "inverted", "msb_first")}
    known = board("isl97686", layout=keys)
    assert run(known, VirtualBench(known, wiring=bench.file), quick=True).verdict == "pass"
