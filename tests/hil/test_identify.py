"""The virtual chain has a layout that identify is not told."""

import random
import tomllib
from dataclasses import asdict

import pytest

from isl976xx_boards import Layout
from isl976xx_hil import VirtualBench
from isl976xx_hil.cli import main
from isl976xx_hil.identify import identify
from support.boards import board, quick_bench


def secret(seed):
    rng = random.Random(seed)
    extra = rng.choice([0, 1, 3, 8, 10, 24])
    order = tuple(rng.sample(range(4), 4))
    return Layout(rng.random() < 0.5, order, seed % 4, extra, not extra or rng.random() < 0.5)


def expected(layout):
    same_edge = {1: 2, 3: 0}.get(layout.spi_mode, layout.spi_mode)
    return asdict(layout) | {"channel_order": list(layout.channel_order), "spi_mode": same_edge}


@pytest.mark.parametrize("seed", range(12))
def test_with_a_logic_analyser(seed, sigrok):
    chain = board("isl97686", chips=1 + seed % 3)
    found = identify(chain, VirtualBench(chain, seed=seed, layout=secret(seed)))
    assert (found.layout, found.unknown) == (expected(secret(seed)), {})


@pytest.mark.parametrize("seed", range(12, 16))
def test_with_strings_that_differ(seed):
    chain = board("isl97686", leds={"string_voltages": [54, 55.5, 53, 54.7]})
    bench = VirtualBench(chain, wiring=quick_bench("isl97686"), seed=seed, layout=secret(seed))
    assert identify(chain, bench).layout == expected(secret(seed))


@pytest.mark.parametrize(
    ("lacking", "unknown"),
    [
        ({}, {"channel_order"}),
        ({"sensor": None}, {"channel_order", "msb_first", "extra_first"}),
        ({"loopback": False}, set(asdict(Layout()))),
    ],
)
def test_it_says_what_it_could_not_determine(lacking, unknown):
    bench = VirtualBench("isl97686", wiring=quick_bench("isl97686", **lacking), layout=secret(5))
    found = identify("isl97686", bench)
    assert found.unknown.keys() == unknown
    assert found.layout == {
        key: value for key, value in expected(secret(5)).items() if key not in unknown
    }


def test_a_wrong_number_of_chips_is_not_taken_for_extra_bits():
    real = board("isl97686", chips=2)
    found = identify("isl97686", VirtualBench(real, wiring=quick_bench("isl97686", sensor=None)))
    assert "correct chips" in found.unknown["extra_bits"]


def test_what_it_prints_goes_into_a_board_file(capsys):
    assert main(["hil", "identify"]) == 0
    printed = capsys.readouterr().out
    table = tomllib.loads(printed[printed.index("[layout]") : printed.index("For the driver")])
    assert board("isl97686", **table).layout == Layout()
    assert main(["hil", "identify", "--board", "isl97676"]) == 2
