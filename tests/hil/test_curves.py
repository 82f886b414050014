"""hil curves: what it measures, what it says that it cannot, and how it ends."""

import csv
import re
import signal
from collections import defaultdict
from dataclasses import replace
from xml.etree.ElementTree import fromstring

import pytest

from isl976xx_hil import VirtualBench, run
from isl976xx_hil.bench.instruments.supply.setup import SupplySetup
from isl976xx_hil.cli import main
from isl976xx_hil.curves import characterise
from isl976xx_hil.reports.plot import Axis, Plot
from isl976xx_sim.virtual import Assembly
from support.boards import ALL, FULL, board, currents, quick_bench

NUMBERS = ("x", "measured", "error", "reference")


def table(folder):
    curves = defaultdict(list)
    with (folder / "curves.csv").open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            curves[row["curve"]].append(row | {n: float(row[n]) for n in NUMBERS if row[n]})
    return curves


def page(folder):
    return (folder / "curves.html").read_text("utf-8")


def measure(bench, folder):
    return characterise(bench.board, bench, folder), table(folder)


def is_safe(rig):
    return not (rig.supply.on or any(currents(rig.sim)) or any(a.open for a in rig.adapters))


@pytest.mark.parametrize("name", ALL)
def test_each_part(name, tmp_path):
    bench = VirtualBench(name, wiring=quick_bench(name), silicon=False)
    found, curves = measure(bench, tmp_path)
    assert (found.outcome, is_safe(bench.rig), bench.rig.sim.violations) == ("done", True, [])
    missing = {key for key, rows in curves.items() if rows[0]["measured"] == ""}
    no_dc = {"dc_current", "dc_error"}
    assert missing == {"isl97676": no_dc | {"matching"}, "isl97686": no_dc}.get(name, set())
    assert all(curves[key][0]["needs"] for key in missing)
    assert page(tmp_path).count("<svg") == 10 - len(missing)

    full = FULL[name] * len(bench.board.fitted)
    for row in curves["pwm_current"] + ([] if missing else curves["dc_current"]):
        assert row["reference"] == pytest.approx(full * row["x"] / 100, abs=0.002 * full)
        assert row["measured"] == pytest.approx(full * row["x"] / 100, rel=0.06, abs=0.003 * full)
    for row in curves["efficiency_vin"] + curves["efficiency_load"]:
        assert 50 < row["reference"] < 100
        assert row["measured"] == pytest.approx(row["reference"], abs=row["error"] + 1)
    volts = [row["x"] for row in curves["line_regulation"]]
    assert (min(volts), max(volts)) == (bench.board.vin_min, bench.board.vin_max)
    dark, shutdown = (
        [row["reference"] for row in curves["supply_current"] if row["series"] == series]
        for series in ("dark", "shutdown")
    )
    assert max(shutdown) <= 0.03 < min(dark)  # 10 µA a chip at most, in every datasheet
    assert "finer than the supply's" in curves["supply_current"][0]["needs"]


def test_the_command_with_a_sensor_alone(tmp_path, capsys):
    wiring = tmp_path / "bench.toml"
    assert main(["bench", "new", "--board", "isl97673"]) == 0
    wiring.write_text(capsys.readouterr().out, "utf-8")
    options = ["--board", "isl97673", "--bench", str(wiring), "--virtual", "--out", str(tmp_path)]
    assert main(["hil", "curves", "-v", *options]) == 0
    out, err = capsys.readouterr()
    assert "DONE: 6 of 10 curves" in out
    assert "not measured; needs a SCPI supply" in out
    assert "sensor 0x40" in err
    assert "sensor 0x40" in (tmp_path / "bench.log").read_text("utf-8")
    assert all("no hardware was measured" in words for words in (out, page(tmp_path)))
    first = table(tmp_path)["matching"][0]
    assert (first["figure"], first["bench"]) == ("FN7633, Figure 8", "virtual")
    assert main(["hil", "curves", "--board", "nothing", "--out", str(tmp_path)]) == 2
    assert not (tmp_path / "curves.html").exists()


def test_a_bench_with_no_instrument_measures_nothing(tmp_path):
    named = replace(board("isl97671a"), name="<script>")
    wiring = quick_bench("isl97671a", sensor=None, supply="")
    found, curves = measure(VirtualBench(named, wiring=wiring), tmp_path)
    assert found.outcome == "incomplete"
    assert [bool(row["needs"]) for (row,) in curves.values()] == [True] * 10
    assert "&lt;script&gt;" in page(tmp_path)
    assert "<script>" not in page(tmp_path)


def test_matching_shows_each_channels_own_current_past_the_probes(tmp_path):
    wiring = replace(VirtualBench("isl97671a").file, supply="")
    bench = VirtualBench("isl97671a", wiring=wiring, seed=3)
    chip, true = bench.rig.circuit.chips[0], {}

    def watch():
        lit = {n: each.current for n, each in enumerate(chip.channels) if each.current}
        true.update(lit if len(lit) == 1 else {})

    chip.watchers.append(watch)
    rows = measure(bench, tmp_path)[1]["matching"]
    mean = sum(true.values()) / 6
    assert max(abs(row["measured"]) for row in rows) > 3 * rows[0]["error"]
    for row in rows:
        assert row["measured"] == pytest.approx(100 * (true[row["x"]] / mean - 1), abs=row["error"])


def test_no_frequency_is_used_that_the_inductor_does_not_suit(tmp_path):
    """At 9 V, 4.7 µH ripples by 2.3 A at 600 kHz, so its peak is over the switch's 1.5 A."""
    small = replace(board("isl97671a", components={"inductor": "4.7uH"}), switching_frequency=1.2e6)
    wiring = quick_bench("isl97671a", allow_brownout=False, allow_faults=False)
    bench = VirtualBench(small, wiring=wiring)
    sim, seen = bench.rig.sim, set()
    bench.rig.circuit.chips[0].watchers.append(lambda: seen.add((sim.vin, sim.switching_frequency)))
    found, curves = measure(bench, tmp_path)
    assert min(hertz for _, hertz in seen if hertz) > 1e6
    assert {row["series"] for row in curves["efficiency_vin"]} == {"1.2 MHz"}
    assert "limits of duty and peak current at 600 kHz" in curves["efficiency_vin"][0]["needs"]
    assert min(each["volts"] for each in found.result.stimuli if each.get("volts")) == 9


def test_it_stops_before_full_current_if_the_ovp_level_is_above_the_rating(tmp_path):
    wrong = Assembly(components={"ovp_upper": 1.2})
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"), _assembly=wrong)
    found, curves = measure(bench, tmp_path)
    assert (found.outcome, is_safe(bench.rig)) == ("fail", True)
    assert "above its rating of 45 V" in page(tmp_path)
    assert all(row["measured"] == "" for (row,) in curves.values())


def test_it_stops_if_the_leds_take_more_than_their_rating(tmp_path):
    wrong = Assembly(components={"rset": 0.75})  # 27 mA in strings that are rated for 25 mA
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"), _assembly=wrong)
    found, curves = measure(bench, tmp_path)
    assert (found.outcome, is_safe(bench.rig)) == ("fail", True)
    assert "Each string is rated for 25 mA" in page(tmp_path)
    assert all(row["measured"] == "" for (row,) in curves.values())


def test_a_vin_that_the_current_limit_cannot_carry_is_left_out(tmp_path):
    """The LEDs take 3.9 W, which at 85% is 0.38 A from 12 V, and 0.51 A from 9 V."""
    wiring = quick_bench("isl97671a", supply_setup=SupplySetup(channel=1, current_limit=0.42))
    found, curves = measure(VirtualBench("isl97671a", wiring=wiring), tmp_path)
    rows = curves["line_regulation"]
    assert (found.outcome, 11 < rows[0]["x"] <= 12, rows[-1]["x"]) == ("done", True, 16)
    assert 0.51 < float(re.search(r"current_limit = (\S+)", rows[0]["needs"])[1]) < 0.8
    result = run("isl97671a", VirtualBench("isl97671a", wiring=wiring), only=["line regulation"])
    skipped = [check.name for check in result.checks if check.verdict == "skip"]
    assert (skipped, result.failures) == (["line regulation: LED current at 9 V"], [])


def test_a_board_that_is_strapped_for_dc_dimming_has_the_dc_curves(tmp_path):
    """FN7633, Table 1."""
    strapped = board("isl97673-pwm", straps={"sel1": "low", "sel2": "float"})
    wiring = quick_bench("isl97673-pwm", supply="")
    curves = measure(VirtualBench(strapped, wiring=wiring), tmp_path)[1]
    assert (len(curves["dc_current"]), curves["pwm_current"][0]["measured"]) == (11, "")


def test_a_vsync_board_on_one_vin(tmp_path):
    one = board("isl97686", chips=1, straps={"vsync": 180}, supply={"vin_min": 24, "vin_max": 24})
    curves = measure(VirtualBench(one, wiring=quick_bench("isl97686")), tmp_path)[1]
    assert "without a steady run of frames" in page(tmp_path)
    assert [row["measured"] for row in curves["line_regulation"]] == [""]
    assert curves["supply_current"][0]["reference"] == pytest.approx(4)  # FN7953, non-switching


def test_a_current_below_a_probes_own_is_within_its_error_bar(tmp_path):
    faint = board("isl97671a", leds={"strings": 1}, components={"rset": "205k"})  # 2 mA
    wiring = replace(VirtualBench(faint).file, supply="")
    lowest = measure(VirtualBench(faint, wiring=wiring, silicon=False), tmp_path)[1]["dc_current"][
        0
    ]
    assert lowest["measured"] == pytest.approx(2 * 4 / 255, abs=lowest["error"])


def test_it_stops_when_vout_goes_above_the_rating_within_a_sweep(tmp_path):
    wrong = Assembly(components={"ovp_upper": 1.15})
    bench = VirtualBench("isl97676", wiring=quick_bench("isl97676"), _assembly=wrong)
    chip = bench.rig.circuit.chips[0]

    def age_the_leds():
        for string in chip.power.strings:
            string.zener_volts = 12
        bench.rig.circuit.load_changed()

    chip.clock.at(3, age_the_leds)
    found, curves = measure(bench, tmp_path)
    assert (found.outcome, is_safe(bench.rig)) == ("fail", True)
    assert "above its rating" in found.result.problem
    assert 0 < len([row for row in curves["efficiency_vin"] if row["measured"]]) < 7


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_it_dark_with_its_points_saved(number, tmp_path):
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"))
    bench.rig.circuit.chips[0].clock.at(4, lambda: signal.raise_signal(number))
    with pytest.raises(KeyboardInterrupt):
        measure(bench, tmp_path)
    assert is_safe(bench.rig)
    first = table(tmp_path)["efficiency_vin"][0]
    assert (first["x"], first["outcome"]) == (9, "incomplete")
    assert "Interrupted by" in page(tmp_path)


def test_an_error_bar_spans_its_error():
    axis = Axis("", 0, 100)
    plot = Plot("", axis, axis, width=100, height=100)
    plot.error_bar((50, 30), 10, "")
    assert fromstring(plot.__html__())[0].get("d") == "M47 60h6m-3 0V80m-3 0h6"


@pytest.mark.parametrize("values", [[0], [12, 12], [-0.02, 0.01], [87.1, 93.4], [1.5, 100]])
def test_a_linear_axis_holds_its_values_and_has_numbers(values):
    axis = Axis.linear("", values)
    assert axis.low < min(values) <= max(values) < axis.high
    assert 1 <= len(axis.ticks) <= 6
    assert all(axis.low <= at <= axis.high and len(words) <= 6 for at, words in axis.ticks)
