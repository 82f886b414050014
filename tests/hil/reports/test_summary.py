"""hil summary, on results whose figures are known beforehand."""

import csv
import gzip
import itertools
import os
import statistics
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from firmware import ROOT
from isl976xx_hil import Check, Result
from isl976xx_hil.cli import main
from isl976xx_hil.results import Cause
from isl976xx_hil.summary import Yield, summarise


def current(value, name="current", scenario="sweep"):
    verdict = "pass" if 90 <= value <= 110 else "fail"
    limits = {"low": 90, "high": 110, "unit": "mA"}
    return Check(name=name, scenario=scenario, verdict=verdict, measured=value, **limits)


IDENTITY = Check(name="ID", scenario="identity", verdict="pass", measured=200, unit="hex")


@pytest.fixture
def store(tmp_path, monkeypatch):
    """Saves a result in results/. Each is later than the last, and its folder sorts earlier."""
    monkeypatch.chdir(tmp_path)
    numbers = itertools.count()

    def store(serial, *checks, name="panel", **more):
        number = next(numbers)
        options = {"hardware": True, "bench": {}, "started": f"2026-01-01T10:{number:02}"} | more
        board = {"name": name, "part": "ISL97671A"}
        result = Result(board=board, serial=serial, checks=list(checks), **options)
        path = tmp_path / "results" / str(99 - number) / "result.json"
        path.parent.mkdir(parents=True)
        path.write_text(result.to_json())
        return path

    return store


def batch():
    (only,) = summarise(["results"], ".").batches
    return only


def table(row):
    with open("summary.csv", encoding="utf-8-sig", newline="") as file:
        return [each for each in csv.DictReader(file) if each["row"] == row]


def runs():
    with open("runs.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def cause(*suspects, checks=(0,)):
    return Cause(suspects=suspects, message=f"Look at {len(suspects)}.", checks=checks)


class Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.texts, self.tags, self.links = [], set(), []
        with open("summary.html", encoding="utf-8") as file:
            self.feed(file.read())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("href", "src")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_yield_failures_and_spread(store, capsys):
    store("A", current(101), current(100, "other"))
    store("B", current(80), current(80, "other"))
    store("B", current(96), current(100, "other"), note="repaired")
    store("C", current(100), current(120, "other"))
    store("", current(108), current(100, "other"))
    store("", current(99), current(100, "other"))
    store("D", problem="The adapter was unplugged.")
    assert main(["hil", "summary", "results"]) == 0
    assert (
        "first pass: 60% (3 of 5; 1 more had no verdict). After retests: 80% (4 of 5; 1"
        in capsys.readouterr().out
    )
    assert [float(row["yield_percent"]) for row in table("yield")] == [60, 80]
    failures = [(row["name"], row["failed"], row["still_failing"]) for row in table("failure")]
    assert failures == [("other", "2", "1"), ("current", "1", "0")]
    assert [(row["serial"], row["attempt"]) for row in table("retest")] == [("B", "2")]

    latest, row = [101, 96, 108, 99], table("measurement")[0]
    columns = ("boards", "low", "min", "mean", "max", "high", "deviation", "margin_percent")
    expected = [5, 90, 96, statistics.mean(latest), 108, 110, statistics.stdev(latest), 20]
    assert [float(row[column]) for column in columns] == pytest.approx(expected, rel=1e-5)
    assert [row["still_failing"] for row in table("measurement")] == ["0", "1"]
    texts = Page().texts
    assert {"60% (3 of 5; 1 more had no verdict)", "101.0", "20%", "-100%", "retest 1"} <= set(
        texts
    )
    assert "Boards with no verdict, which are left out of the yield: 1." in texts


def test_causes_are_ranked_by_boards_and_not_by_checks(store, capsys):
    many = [current(0, name) for name in "abc"]
    store("A", *many, causes=[cause("string 3", checks=(0, 1)), cause(checks=(2,))])
    for serial in "BBC":
        store(serial, current(120), causes=[cause("rset", "bench")])
    store("C", current(100))
    assert main(["hil", "summary", "results"]) == 0
    assert [(row["name"], row["failed"], row["still_failing"]) for row in table("cause")] == [
        ("RSET or the bench", "2", "1"),
        ("The string on CH3", "1", "1"),
        ("Unexplained", "1", "1"),
    ]
    said = capsys.readouterr().out
    assert "RSET or the bench: 2 boards, 1 still failing" in said
    assert "replay" not in said
    assert {"RSET or the bench", "Look at 2."} <= set(Page().texts)


def test_a_cause_stands_only_until_a_retest_blames_another(store):
    store("A", current(0), causes=[cause("power")])
    store("A", current(120), causes=[cause("rset")])
    assert batch().causes == [(("power",), 1, 0), (("rset",), 1, 1)]


def test_failures_of_an_older_release_are_undiagnosed(store, capsys):
    store("A", current(80), current(80, "other"))
    assert main(["hil", "summary", "results"]) == 0
    (row,) = table("cause")
    assert (row["name"], row["failed"]) == ("Undiagnosed", "1")
    outputs = (row["note"], capsys.readouterr().out, " ".join(Page().texts))
    assert all("hil replay" in each for each in outputs)


def test_the_table_of_runs_has_a_column_for_whatever_any_run_measured(store):
    store("A", current(-0.25), current(95), causes=[cause("rset", "bench")])
    store("B", IDENTITY, SKIP, hardware=False)
    store("A", current(100.5))
    summarise(["results"], ".")
    columns = ("serial", "attempt", "verdict", "suspects", "bench")
    measured = ("current [mA]", "current (2) [mA]", "ID [register]")
    assert [[row[column] for column in columns + measured] for row in runs()] == [
        ["A", "1", "fail", "rset, bench", "real", "-0.25", "95", ""],
        ["A", "2", "pass", "", "real", "100.5", "", ""],
        ["B", "1", "pass", "", "virtual", "", "", "200"],
    ]
    assert set(list(runs()[0])[13:]) == set(measured)


def test_yes_and_no_are_sentences(store):
    for answered, verdict in enumerate(("pass", "fail")):
        store("", Check(name="EN low", probe="answers", verdict=verdict, measured=answered))
    batch()
    assert [row["EN low"] for row in runs()] == ["The chip did not answer.", "The chip answered."]
    assert "On some: The chip did not answer. On some: The chip answered." in Page().texts


def test_the_histogram_puts_only_failures_outside_the_limits(store):
    for value in (-1e9, 89.9, 90, 100, 110, 110.1):
        store("", current(value))
    histogram = batch().spreads["current", "mA"].histogram
    assert [n for n, count in enumerate(histogram) if count] == [0, 2, 3, 13, 22, 23]


SKIP = Check(name="sweep", scenario="sweep", needs="a sensor")


@pytest.mark.parametrize(
    ("retest", "partial", "verdict"),
    [
        ([current(100)], "only sweep", "pass"),
        ([current(100, "renamed")], "only sweep", "pass"),
        ([current(100, "whole", "elsewhere")], "", "fail"),
        ([current(100, "whole", "elsewhere")], "only elsewhere", "fail"),
        ([current(100, "whole", "elsewhere"), SKIP], "", "fail"),
        ([IDENTITY], "", "fail"),
        ([IDENTITY, replace(SKIP, name="current")], "", "fail"),
        ([IDENTITY, replace(current(100, "renamed"), verdict="open")], "", "fail"),
        ([], "", "fail"),
    ],
)
def test_a_retest_clears_only_what_it_looked_at(store, retest, partial, verdict):
    store("A", IDENTITY, current(80))
    store("A", *retest, partial=partial)
    found = batch()
    assert ([unit.verdict for unit in found.units], found.first_yield) == ([verdict], (0, 1))
    assert any("1 of 2 runs: Partial plan" in caution for caution in found.cautions()) == bool(
        partial
    )


def test_a_retest_that_does_not_pass_clears_nothing(store):
    store("A", current(80))
    store("A", current(100, "renamed"), problem="The adapter was unplugged.")
    store("A", IDENTITY, partial="only identity")
    assert [unit.verdict for unit in batch().units] == ["fail"]


def test_a_spread_has_the_narrowest_limits_of_its_runs(store):
    for low, high in ((88, 109), (91, 112), (90, 110)):
        store("", replace(current(100), low=low, high=high))
    spread = batch().spreads["current", "mA"]
    assert (spread.low, spread.high) == (91, 109)


def test_a_check_is_matched_by_its_name_and_shown_by_its_label(store):
    store("A", current(80))
    store("B", replace(current(80), label="LED current"))
    assert batch().failures == [("current", 2, 2)]
    assert "LED current" in Page().texts


def test_a_board_counts_once_for_a_check_that_it_fails_twice(store):
    store("A", current(80))
    store("A", current(80))
    assert batch().failures == [("current", 1, 1)]


def test_one_failure_in_many_is_never_rounded_to_a_full_yield():
    assert str(Yield(9999, 10_000)) == "99.9% (9999 of 10000)"


def test_a_summary_passes_only_if_every_board_and_every_file_does(store):
    store("A", current(100))
    assert summarise(["results"], ".").passed
    assert not summarise(["results"], ".", passed_over=["a place in use"]).passed
    store("B", problem="The adapter was unplugged.")
    assert not summarise(["results"], ".").passed


def test_trouble_at_the_bench_costs_no_yield_and_a_later_failure_counts(store):
    store("A", problem="No ACK.")
    store("A", current(100))
    store("B", current(100))
    store("B", current(120))
    assert (batch().first_yield, batch().final_yield) == ((2, 2), (1, 2))


def test_runs_are_ordered_by_the_moment_and_not_by_its_spelling(store):
    store("A", current(100), started="2026-01-01T10:00:00+00:00", note="repaired")
    store("A", current(80), started="2026-01-01 14:00:00+05:30")
    assert (batch().first_yield, batch().final_yield) == ((0, 1), (1, 1))


def test_a_failure_that_was_saved_last_but_sorts_first_gets_a_warning(store):
    passed = store("A", current(100), started="2026-01-01T10:00", note="repaired")
    failed = store("A", current(80), started="1970-01-01T00:01")
    os.utime(passed, (1, 1))
    assert ["clock may have gone back" in each for each in batch().cautions()] == [True]
    os.utime(failed, (0, 0))
    assert list(batch().cautions()) == []


def test_virtual_runs_and_other_boards_are_counted_apart(store):
    store("A", current(80))
    store("A", current(100), hardware=False)
    store("A", current(100), name="rev B")
    summarise(["results"], ".")
    yields = [(row["bench"], row["board"], row["failed"]) for row in table("yield")[1::2]]
    assert yields == [("real", "panel", "1"), ("real", "rev B", "0"), ("virtual", "panel", "0")]
    texts = Page().texts
    assert texts.count("Virtual bench: no hardware was measured.") == 1
    assert "Some runs are virtual and some are real. They are counted apart." in texts


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("=1+1", '="=1+1"'),
        ("007", '="007"'),
        ("1e5", '="1e5"'),
        ("@SUM(A1)", '="@SUM(A1)"'),
        ('-2"&A1&"', '="-2""&A1&"""'),
        ("MAR1", '="MAR1"'),
        ("a;=1+1", '="a;"&"=1+1"'),
        ("true", '="true"'),
        ("1\n=2", '="1\ufffd=2"'),
        ("9" * 130, f'="{"9" * 120}"&"{"9" * 10}"'),
        ("<script>é</script>", '="<script>é</script>"'),
        ('SN "7", left', 'SN "7", left'),
    ],
)
def test_serials_and_names_stay_text(store, text, cell):
    store(text, current(80, text), name=text, note=text)
    summarise(["results"], ".")
    (row,) = table("run")
    assert [row[column] for column in ("serial", "board", "name", "note")] == [cell] * 4
    assert [runs()[0][column] for column in ("serial", "board", "note")] == [cell] * 3
    assert (text in Page().texts, "script" in Page().tags) == (True, False)


def test_a_column_and_a_cause_stay_text(store):
    store("A", current(80, "=A1"), causes=[Cause(suspects=("+1",), message="@B2", checks=(0,))])
    batch()
    (row,) = runs()
    assert (row["suspects"], row["cause"], row['="=A1 [mA]"']) == ('="+1"', '="@B2"', "80")


def test_no_serial_can_reverse_a_line_of_the_page(store):
    store("A\u202e21", current(100))
    batch()
    assert "A\ufffd21" in Page().texts


def test_the_page_links_to_the_reports_and_to_nothing_else(store, tmp_path):
    store("B", current(100))
    folder = store("A", current(100)).parent.rename(tmp_path / "results" / "a #1")
    (folder / "report.html").touch()
    summarise([tmp_path / "results"], ".")
    assert Page().links == ["results/a%20%231/report.html"]


def test_a_bad_file_is_named_and_each_good_one_counts_once(store, tmp_path, capsys):
    good = store("A", current(100))
    results = tmp_path / "results"
    (results / "cut\noff.json").write_text(good.read_text()[:200])
    (results / "nameless.JSON").write_text(good.read_text().replace('"name": "panel"', '"name": 1'))
    (results / "result.json.old").write_text(good.read_text())
    (results / "loop").symlink_to(results)
    os.mkfifo(results / "pipe.json")
    assert main(["hil", "summary", "results", str(good), "--out", "."]) == 0
    complaints = capsys.readouterr().err.splitlines()
    names = ("off.json", "nameless.JSON", "pipe.json")
    assert all(name in line for name, line in zip(names, complaints, strict=True))
    assert (len(table("run")), len(table("passed over"))) == (1, 3)
    assert any("nameless.JSON" in text for text in Page().texts)


def test_nothing_to_summarise(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (main(["hil", "summary", "missing"]), os.listdir()) == (2, [])
    assert (main(["hil", "summary", "."]), os.listdir()) == (3, [])
    (tmp_path / "bad.json").touch()
    assert main(["hil", "summary", "."]) == 2


def test_results_of_the_release(tmp_path):
    for packed in (ROOT / "tests" / "released" / "9ebcd56" / "results").iterdir():
        (tmp_path / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
    summary = summarise([tmp_path], tmp_path)
    assert (len(summary.batches), summary.passed_over) == (4, [])
    assert all(len(each.spreads) > 20 and not each.hardware for each in summary.batches)


def test_with_no_cause_boards_are_ranked_by_what_was_seen(store):
    for count in (3, 7):
        seen = [f"{count} of 412 transfers on CH2 were not acknowledged."]
        store(str(count), current(80), causes=[cause()], symptoms=seen)
    (ranked,) = batch().causes
    assert ranked.boards == 2
    assert ranked.suspects == ("seen: N of N transfers on CH2 were not acknowledged.",)
