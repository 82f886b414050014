"""Good chips pass where the chip, the host and the instruments are awkward, and bad ones fail."""

import itertools
import random
import re
from dataclasses import replace

import pytest

from isl976xx_boards import FileError
from isl976xx_hil import BenchError, VirtualBench, open_session, run
from isl976xx_hil.bench.instruments.analyser import AnalyserSetup
from isl976xx_hil.bench.instruments.switch_node import fundamental
from isl976xx_sim.chip.waveforms import SwitchNode
from isl976xx_sim.virtual.ft232h import UsbHost
from support.boards import board, quick_bench
from support.drawn import HOSTS, drawn_bench


def failures(result):
    return [check.name for check in result.failures]


def named(result, end):
    return next(check for check in result.checks if check.name.endswith(end))


def with_chip(bench, **changes):
    for chip in bench.rig.circuit.chips:
        chip.power.variation = replace(chip.power.variation, **changes)
    bench.rig.circuit.load_changed()
    return bench


@pytest.mark.parametrize("seed", range(6))
def test_a_drawn_board_on_a_drawn_bench(seed):
    bench = drawn_bench(seed)
    assert failures(run(bench.board, bench)) == []


def test_a_dip_that_starves_a_weak_chip_and_not_a_typical_one_blames_nothing():
    bench = drawn_bench(240)  # 15 mA in all, so the boost is discontinuous and needs less duty
    assert failures(run(bench.board, bench, only=["starved strings"])) == []


def test_a_dip_at_full_brightness_is_made_only_if_the_current_limit_allows():
    """Between bursts, an ISL97676 is at full: 4.9 W, or 1.6 A from 3.6 V at 85%."""
    bench = drawn_bench(107)
    board, wiring = bench.board, bench.file
    result = run(board, bench, only=["starved strings"])
    (skip,) = result.checks
    amperes = float(re.search(r"current_limit = (\S+)", skip.needs)[1])
    assert (skip.verdict, 1.6 < amperes < 2.2) == ("skip", True)
    assert min(each["volts"] for each in result.stimuli if each.get("volts")) == board.vin

    wiring = replace(wiring, supply_setup=replace(wiring.supply_setup, current_limit=amperes))
    (check,) = run(board, VirtualBench(board, wiring=wiring), only=["starved strings"]).checks
    assert check.verdict == "open"


@pytest.mark.parametrize("host", ["8 ms", "16 ms"])
def test_a_slow_host_skips_no_dimming_and_still_finds_a_bowed_duty(host):
    def on(defect):
        wiring = quick_bench("isl97676", supply="")
        return run(
            "isl97676", VirtualBench("isl97676", wiring=wiring, host=HOSTS[host], defect=defect)
        )

    good = on(None)
    assert (failures(good), "some of the dimming by pin" in good.unseen) == ([], False)
    assert "PWM pin sweep: duty 16/256" in failures(on("duty-bowed"))


def test_a_burst_that_breaks_is_a_skip_and_spoils_nothing_after_it():
    host = UsbHost(round_trip=60e-3)  # one register write outlasts the FIFO
    bench = VirtualBench("isl97673", wiring=quick_bench("isl97673", supply=""), host=host)
    result = run("isl97673", bench, only=["PWM pin sweep"])
    assert failures(result) == []
    assert named(result, "duty 1/256").verdict == "skip"
    assert named(result, "duty 128/256").verdict == "pass"
    assert result.unseen == ["some of the dimming by pin"]


def test_a_time_out_that_is_too_short_to_see_is_a_skip_and_no_number():
    fast = board("isl97676", components={"rfpwm": "3k32"})  # 20 kHz, so 0.3 ms
    result = run(fast, VirtualBench(fast, wiring=quick_bench("isl97676")), only=["open string"])
    check = named(result, "time until the channel is shut down")
    assert (failures(result), check.verdict, check.measured) == ([], "skip", None)


@pytest.mark.parametrize("offset", [-0.0025, 0.0025])
@pytest.mark.parametrize("bit", [None, 0, 1, 2])
def test_an_offset_and_the_probes_hide_no_stuck_bit_and_fail_no_good_chip(offset, bit):
    probes = AnalyserSetup("", ("D0", "D1", "D2", "D3", "D4", "D5"))
    wiring = quick_bench("isl97671a", analyser=probes, supply="")
    bench = with_chip(VirtualBench("isl97671a", wiring=wiring), sink_offset=offset)
    chip, mask = bench.rig.circuit.chips[0], 255 if bit is None else 255 - 2**bit
    demand = chip.demand
    chip.demand = lambda: (
        (d := demand()) and d._replace(peak=chip.full_current * (chip.registers[7] & mask) / 255)
    )
    assert bool(failures(run("isl97671a", bench, only=["DC sweep"]))) == (bit is not None)


@pytest.mark.parametrize(
    ("limits", "verdict", "whose"),
    [({}, "pass", "assumed"), ({"accuracy": "3%"}, "fail", "board file")],
)
def test_an_isl97635a_that_is_high_against_a_typical_figure(limits, verdict, whose):
    mine = board("isl97635a", limits=limits)
    bench = with_chip(VirtualBench(mine, wiring=quick_bench("isl97635a", supply="")), gain=1.045)
    check = named(run(mine, bench, quick=True), "full current: LED current")
    assert (check.verdict, check.limit) == (verdict, whose)


def test_a_guaranteed_limit_is_called_so_and_cannot_be_replaced():
    wiring = quick_bench("isl97671a", supply="")
    result = run("isl97671a", VirtualBench("isl97671a", wiring=wiring), only=["full", "DC sweep"])
    assert named(result, "full current: LED current").limit == "guaranteed"
    assert named(result, "dc_level = 8").limit == "assumed"
    with pytest.raises(FileError, match=r"limits\.accuracy: FN7709.* guarantees"):
        run(board("isl97671a", limits={"accuracy": "5%"}))


@pytest.mark.parametrize(
    ("key", "value", "title", "changes"),
    [
        ("offset", "3%", "DC sweep", {"sink_offset": 0.02}),
        ("linearity", "6%", "DC sweep", {"bow": 0.05}),
        ("edge_loss", "20us", "PWM sweep", {"edge_loss": 15e-6}),
        ("time_out", "50%", "open string", {"timeout": 1.6, "dimming": 0.9}),
        ("wake_up", "40ms", "EN shutdown", {"wake_up": 0.03}),
        ("dimming_frequency", "25%", "waveforms", {"dimming": 1.2}),
        ("headroom", "2V", "full current", {"headroom": 4, "string_gains": (3.4 / 3.2,) * 6}),
    ],
)
def test_a_board_file_replaces_an_assumed_limit(key, value, title, changes, sigrok):
    def failed(limits):
        mine = board("isl97671a", limits=limits)
        with with_chip(VirtualBench(mine), **changes) as bench:
            try:
                return bool(run(mine, bench, only=[title]).failures)
            except BenchError:  # it does not answer in time
                return True

    assert (failed({}), failed({key: value})) == (True, False)


@pytest.mark.parametrize("threshold", [4, 10, 16, 22])
def test_a_switch_node_that_rings(threshold, sigrok):
    quick = quick_bench("isl97676", analyser=AnalyserSetup("", (), 48e6, "LX"))
    with with_chip(
        VirtualBench("isl97676", wiring=quick), node_capacitance=100e-12, switching=1
    ) as bench:
        bench.rig.analyser.threshold = threshold
        with open_session("isl97676", bench) as session:
            session.light()
            (every_edge,) = session.capture([bench.file.analyser.lx], 1e-3)
            hertz = session.bench.analyser.switching_frequency()
    assert (every_edge.frequency > 1e6, hertz) == (True, pytest.approx(600e3, rel=0.005))


def test_chatter_is_passed_over_and_a_probe_that_is_not_steady_is_a_skip(sigrok):
    with VirtualBench("isl97676") as bench:
        twin = bench.rig.analyser
        twin.chatter = 1
        assert run("isl97676", bench, only=["waveforms"]).counts["pass"] == 6
        draw = twin._channel

        def with_a_loose_wire(signal, bit, chatter):
            samples = bytearray(draw(signal, bit, chatter))
            samples[500:1300] = bytes(400) + bytes([bit]) * 400
            return samples

        twin._channel = with_a_loose_wire
        result = run("isl97676", bench, only=["waveforms"])
    assert (result.counts["skip"], result.failures, result.unseen) == (1, [], ["some waveforms"])


def test_an_alias_of_the_ringing_is_never_taken_for_the_frequency():
    """Narrow pulses, a threshold above VIN, and only 12 MHz to sample them with."""
    rng, read = random.Random(0), []
    for _ in range(40):
        hertz = rng.uniform(0.5e6, 1.3e6)
        node = SwitchNode(1 / hertz, 0.2 / hertz, 0.68 / hertz, rng.uniform(2e6, 7e6), 9, 26)
        threshold = rng.uniform(4, 18)
        samples = [(n / 12e6, node.volts(n / 12e6) > threshold) for n in range(3000)]
        changes = [next(same) for _, same in itertools.groupby(samples, lambda each: each[1])]
        if found := fundamental(changes):
            read.append(found / hertz)
    assert (len(read) >= 5, read) == (True, pytest.approx([1] * len(read), rel=0.005))


def test_a_dead_channel_has_no_good_one_blamed():
    bench = with_chip(VirtualBench("isl97671a"), channel_gains=(1, 1, 1, 0, 1, 1))
    assert failures(run("isl97671a", bench, only=["each channel"])) == [
        "each channel alone: channel 3"
    ]


def test_a_dimming_frequency_that_may_be_on_either_side_of_5_khz():
    fast = board("isl97635a", components={"cfpwm": "1.2nF"})  # 4.5 kHz
    bench = VirtualBench(
        fast, wiring=quick_bench("isl97635a"), readings={"bus_duty_range": "limited"}
    )
    power = bench.rig.circuit.chips[0].power
    power.variation = replace(power.variation, dimming=1.2)
    assert run(bench=bench, only=["least level", "PWM sweep"]).verdict == "pass"
