"""A user's own limits and waivers, and learning them from good boards."""

import io
import json
import sys
from dataclasses import replace

import pytest
from junitparser import JUnitXml

from isl976xx_boards import FileError
from isl976xx_hil import VirtualBench, load_result, replay, run
from isl976xx_hil.cli import main
from isl976xx_hil.learn import learn, student_t
from isl976xx_hil.summary import summarise
from isl976xx_sim.virtual import Assembly
from support.boards import board_text, quick_bench
from support.lots import Lot

HEAD = 'format = 1\npart = "ISL97671A"\n'
CURRENT = "full current: LED current"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def limits(name=CURRENT, keys='low = "90 mA"', encoding="utf-8"):
    with open("limits.toml", "w", encoding=encoding) as file:
        file.write(f'{HEAD}[checks."{name}"]\n{keys}\nreason = "Ours are ±µ"\n')
    return "limits.toml"


def full_current(path, rset=1.1, **options):
    """With the default, 109 mA where the model has 120."""
    wrong = Assembly(components={"rset": rset})
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"), _assembly=wrong)
    result = run(bench=bench, only=["full current"], limits=path, **options)
    return result, next((check for check in result.checks if check.name == CURRENT), None)


def test_a_guaranteed_limit_is_replaced_and_the_report_says_so(tmp_path):
    result, check = full_current(limits(), out="out")
    assert (check.verdict, check.low, check.limit) == ("pass", 90, "limits file")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Ours are ±µ; in place of the guaranteed limit" in page
    assert "Your limits file gave 1 limit and 0 waivers." in page
    (tmp_path / "limits.toml").unlink()
    assert replay("out/result.json").checks == result.checks
    again = replay("out/result.json", limits=limits(keys='low = "115 mA"'))
    assert CURRENT in [check.name for check in again.failures]


@pytest.mark.parametrize(
    ("name", "keys", "encoding"),
    [
        ("Full Current:  LED current", "LOW = 90", "utf-16"),
        (CURRENT, 'low = "0,09 A"', "cp1252"),
        (CURRENT, 'low = "90mA"', "utf-8-sig"),
    ],
)
def test_a_file_as_people_type_it(name, keys, encoding):
    assert full_current(limits(name, keys, encoding))[1].low == pytest.approx(90)


def test_a_waived_check_keeps_its_measurement_and_is_no_pass():
    plain, _ = full_current(None, rset=1)
    result, check = full_current(limits(keys="waive = true"), rset=1, out="out")
    assert (check.verdict, check.measured) == ("waived", pytest.approx(120, rel=0.05))
    assert result.counts == plain.counts | {"pass": plain.counts["pass"] - 1, "waived": 1}
    (suite,) = JUnitXml.fromfile("out/junit.xml")
    assert not next(case for case in suite if case.name == CURRENT).is_passed
    assert replay("out/result.json").checks == result.checks


@pytest.mark.parametrize(
    ("name", "keys", "complaint"),
    [
        ("full curent: LED current", "low = 1", "the nearest is"),
        ("full current: LED curent", "low = 1", f'the nearest is "{CURRENT}"'),
        (CURRENT, 'high = "151 mA"', "above the rating of 150 mA"),
        ("full current: VOUT", 'high = "46 V"', "above the rating of 45 V"),
        ("ratings: LED current at full brightness", "waive = true", "safety stop"),
        (CURRENT, 'low = "3 V"', "not in A"),
        (CURRENT, "low = 130\nhigh = 100", "above the high limit"),
        (CURRENT, "low = 1\nwaive = true", "or else waive"),
        (CURRENT, "lwo = 1", "did you mean low"),
    ],
)
def test_a_bad_file_is_refused(name, keys, complaint, capsys):
    assert main(["hil", "run", "--quick", "--limits", limits(name, keys)]) == 2
    assert complaint in capsys.readouterr().err


def test_a_file_for_another_part_is_refused():
    with pytest.raises(FileError, match="is for an ISL97671A, and this board has an ISL97676"):
        run("isl97676", limits=limits())


def test_a_waiver_disarms_no_safety_stop():
    result, _ = full_current(limits(keys="waive = true"), rset=0.5)
    assert result.verdict == "fail"
    assert "Stopped, since" in result.problem


def test_board_check_refuses_the_limits_that_a_run_would(tmp_path, capsys):
    (tmp_path / "my.toml").write_text(board_text("isl97671a", limits={"accuracy": "5%"}), "utf-8")
    assert main(["board", "check", "my.toml"]) == 2
    assert "guarantees" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("freedom", "tail", "value"),  # NIST/SEMATECH e-Handbook, section 1.3.6.7.2
    [(1, 0.025, 12.706), (4, 0.001, 7.173), (9, 0.01, 2.821), (29, 0.005, 2.756)],
)
def test_students_t(freedom, tail, value):
    assert student_t(freedom, tail) == pytest.approx(value, abs=0.001)


@pytest.fixture(scope="module")
def low_lot():
    """Thirty ISL97671A boards whose chips give 6% less current."""
    lot = Lot(0)
    return lot, {f"serial {n}": replace(lot.test(n), serial=str(n)) for n in range(30)}


def save(results, folder):
    folder.mkdir()
    for number, result in enumerate(results):
        (folder / f"{number}.json").write_text(result.to_json(), "utf-8")


def test_ten_good_boards_teach_limits_that_pass_the_rest_and_catch_faults(
    low_lot, tmp_path, capsys
):
    lot, results = low_lot
    open_string = replace(lot.test(99, defect="open-string"), serial="bad")
    save([*list(results.values())[:10], open_string], tmp_path / "lot")
    assert main(["hil", "learn", "lot", "--out", "learned.toml"]) == 0
    printed, text = capsys.readouterr().out, (tmp_path / "learned.toml").read_text()
    assert "Left out serial bad" in printed
    assert "measure RSET and the shunt" in printed
    assert 'shutdown_resets = "yes"' in text
    assert "VOUT" not in text  # no board came near those limits
    save(list(results.values())[10:], tmp_path / "next")
    verdicts = [replay(path, limits="learned.toml").verdict for path in tmp_path.glob("next/*")]
    assert verdicts == ["pass"] * 20
    for defect in ("wrong-rset", "open-string", "too-few-leds"):
        assert lot.test(98, "learned.toml", defect=defect).verdict == "fail"


def test_tightened_limits_catch_one_shorted_led(low_lot, tmp_path):
    lot, results = low_lot
    vouts = [next(c.measured for c in r.checks if c.probe == "vout") for r in results.values()]
    serial = vouts.index(max(vouts))  # whose short string is still within the board file's range
    for tighten, verdict in ((False, "pass"), (True, "fail")):
        (tmp_path / "l.toml").write_text("\n".join(learn(results, tighten=tighten).lines))
        result = lot.test(serial, "l.toml", _assembly=Assembly(strings={1: 0.9}))
        assert result.verdict == verdict
    assert "each channel alone: VOUT with channel 1 against the others" in [
        check.name for check in result.failures
    ]


def test_too_few_boards_are_refused(low_lot, tmp_path, capsys):
    save(list(low_lot[1].values())[:4], tmp_path / "lot")
    assert main(["hil", "learn", "lot", "--out", "l.toml"]) == 2
    assert "at least 5 boards, and has 4" in capsys.readouterr().err
    assert main(["hil", "learn", "lot", "--out", "l.toml", "--tighten"]) == 2
    assert "at least 30" in capsys.readouterr().err


def test_a_yes_or_no_on_which_all_disagree_is_proposed_as_a_waiver(tmp_path):
    lot = Lot(0)
    results = {str(n): lot.test(n, defect="enable-ignored") for n in range(5)}
    text = "\n".join(learn(results).lines)
    for accepted, verdict in ((text, "fail"), (text.replace("\n# [", "\n["), "waived")):
        if verdict == "waived":
            accepted = accepted.replace("\n# waive", "\nwaive").replace("\n# reason", "\nreason")
        (tmp_path / "l.toml").write_text(accepted)
        checks = lot.test(7, "l.toml", defect="enable-ignored").checks
        assert next(c for c in checks if c.name.endswith("silences the chip")).verdict == verdict


def station(monkeypatch, scans, *options):
    monkeypatch.setattr(sys, "stdin", io.StringIO(scans))
    return main(["hil", "station", "--virtual", "--out", "out", "--only", "full current", *options])


def test_a_station_runs_your_own_checks_and_limits(tmp_path, monkeypatch, capsys):
    (tmp_path / "own.py").write_text(
        "from isl976xx_hil import scenario\n"
        "@scenario('lux', quick=True)\n"
        "def lux(s): s.check_range('middle', 900, 1000, 2000, 'lx')\n"
    )
    options = ["--scenarios", "own.py", "--only", "lux", "--operator", "Shift B", "--note", "lot 7"]
    options += ["--limits", limits("lux: middle", 'low = "800 lx"')]
    assert station(monkeypatch, "A1\nA2\n", *options) == 0
    assert capsys.readouterr().out.count("Partial plan") == 1
    result = load_result(next(tmp_path.glob("out/*A1/result.json")))
    assert (result.operator, result.note, result.checks[-1].low) == ("Shift B", "lot 7", 800)


def test_a_scan_that_does_not_match_the_pattern_is_no_board(monkeypatch, capsys):
    scans = "PN-77\tSN0001\nSN00\nPN-77\tSN0002\n"
    assert station(monkeypatch, scans, "--serial-pattern", r"SN\d{4}") == 2
    printed = capsys.readouterr()
    assert printed.err.count("does not match") == 3
    assert "100% (2 of 2)" in printed.out


def test_with_no_pattern_tabs_and_look_alikes_get_a_warning(monkeypatch, capsys):
    assert station(monkeypatch, "ab1\tAB1\na\u200bb2\nab2\n") == 0
    warnings = capsys.readouterr().err
    assert warnings.count("a tab ended") == 1
    assert warnings.count("look alike") == 2


def test_a_retest_with_no_note_of_a_repair_is_counted_apart(monkeypatch):
    assert station(monkeypatch, "A\nB\n", "--defect", "open-string", "--note", "lot 7") == 1
    station(monkeypatch, "A\n", "--note", "lot 7")
    station(monkeypatch, "B\n", "--note", "resoldered J2", "--limits", limits())
    (batch,) = summarise(["out"], "out").batches
    assert str(batch.final_yield) == "50% (1 of 2; 1 more passed a retest with no note of a repair)"
    assert "These runs were judged by 2 different sets of limits." in batch.cautions()


def test_a_spread_and_its_cpk_are_of_the_boards_that_passed(low_lot, tmp_path):
    template = json.loads(next(iter(low_lot[1].values())).to_json())
    check = next(check for check in template["checks"] if check["name"] == CURRENT)
    for value in (118, 120, 122, 0):
        keys = {"measured": value, "low": 108, "high": 138, "verdict": "pass" if value else "fail"}
        run_of_one = template | {"serial": str(value), "checks": [check | keys], "causes": []}
        (tmp_path / f"{value}.json").write_text(json.dumps(run_of_one))
    spread = summarise([tmp_path], tmp_path).batches[0].spreads[CURRENT, "mA"]
    assert (spread.mean, spread.deviation, spread.cpk) == (120, 2, 2)


def test_the_pytest_option(pytester):
    (pytester.path / "l.toml").write_text(f'{HEAD}[checks.half]\nlow = 70\nhigh = 80\nreason = "x"')
    pytester.makepyfile("def test_it(bench): bench.light(0.5); bench.check_current('half')")
    outcome = pytester.runpytest_subprocess("-pno:labgrid", "--isl-limits", "l.toml")
    outcome.stdout.fnmatch_lines(["*expected: 70.0* to 80.0* mA (limits file)"])
