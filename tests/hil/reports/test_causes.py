"""Causes and the chart of the channels, in the terminal, report.html and junit.xml."""

import gzip
import re
from dataclasses import replace
from xml.etree.ElementTree import fromstring

import pytest

from firmware import ROOT
from isl976xx_hil import Check, VirtualBench, run
from isl976xx_hil.cli import main
from isl976xx_hil.reports.html import to_html
from isl976xx_hil.reports.junit import to_junit
from isl976xx_hil.reports.text import cause_lines
from isl976xx_hil.results import Cause
from isl976xx_hil.results.file import load_result
from support.boards import quick_bench


def quick(name, defect=None):
    bench = VirtualBench(name, wiring=quick_bench(name), defect=defect)
    return run(name, bench, quick=True, serial="SN-7")


@pytest.fixture(scope="module")
def failed():
    return quick("isl97671a", "open-string")


def chart(page):
    return fromstring(re.search(r'id="channels".*?(<svg.*?</svg>)', page, re.DOTALL)[1])


def bars(page):
    """The style of each bar, and whether its top is within its band."""
    boxes = [
        (each.get("class"), [float(point.split(",")[1]) for point in each.get("points").split()])
        for each in chart(page).iter("polygon")
    ]
    pairs = zip(boxes[::2], boxes[1::2], strict=True)
    return [(style, min(band) <= min(bar) <= max(band)) for (_, band), (style, bar) in pairs]


def test_the_terminal_counts_the_failures_that_a_cause_explains(failed, tmp_path, capsys):
    (tmp_path / "result.json").write_text(failed.to_json())
    assert main(["hil", "replay", str(tmp_path / "result.json")]) == 1
    *others, first, second, last = filter(None, capsys.readouterr().out.splitlines())
    assert first == f"CAUSE  The string on CH3 ({len(failed.failures)} failed checks)"
    assert "open LED" in second
    assert others[-1] == "SEEN   CH3 carries no current. VOUT rises to 42 V when it is on."
    assert not any(line.startswith("FAIL") for line in others)
    assert last.startswith("FAIL: ")


def test_the_terminal_lists_the_failures_that_nothing_explains(failed, capsys, monkeypatch):
    place, *others = failed.causes[0].checks
    causes = [replace(failed.causes[0], checks=tuple(others))]
    causes.append(Cause(suspects=(), message="One is left.", checks=(place,)))
    result = replace(failed, causes=causes)
    monkeypatch.setattr("isl976xx_hil.cli.run.load_result", lambda _: result)
    monkeypatch.setattr("isl976xx_hil.cli.run.replay", lambda *_, limits: result)
    assert main(["hil", "replay", "result.json"]) == 1
    said = capsys.readouterr().out
    assert "CAUSE  Unexplained (1 failed check)\n  One is left.\n" in said
    assert re.findall("^FAIL  (.*)", said, re.MULTILINE) == [failed.checks[place].heading]


def test_the_page_opens_with_the_verdict_the_serial_the_cause_and_the_chart(failed):
    page = to_html(failed).partition("<body>")[2]
    first = page.partition('id="scenarios"')[0]
    unfolded = re.sub("<details>.*</details>", "", first, flags=re.DOTALL)
    assert re.search(
        "FAIL.*SN-7.*CH3 carries no current.*The string on CH3.*<svg", unfolded, re.DOTALL
    )
    assert first.count('class="failure"') == len(failed.failures)
    assert 'class="failure"' not in unfolded
    assert page.count("<pre>") == page.count("<details><summary>Bus traffic</summary><pre>") > 0
    assert bars(page) == [("fail", False) if n == 3 else ("pass", True) for n in range(6)]


def test_a_part_that_lights_all_its_strings_together_has_one_bar():
    result = quick("isl97676")
    assert (bars(to_html(result)), cause_lines(result)) == ([("pass", True)], [])


def test_junit_gives_each_failure_its_cause(failed):
    suite = fromstring(to_junit(failed))
    cause = f"The string on CH3. {failed.causes[0].message}"
    assert [each.get("value") for each in suite.findall(".//property[@name='cause']")] == [cause]
    assert {each.text.splitlines()[0] for each in suite.iter("failure")} == {f"Cause: {cause}"}


def test_a_result_of_an_older_release_shows_its_failures_and_how_to_diagnose_them(tmp_path):
    packed = ROOT / "tests/released/a5906e4/results/isl97673-quick-failed.json.gz"
    (tmp_path / "old.json").write_bytes(gzip.decompress(packed.read_bytes()))
    old = load_result(tmp_path / "old.json")
    page = to_html(old)
    assert page.count('class="failure"') == len(old.failures)
    assert "<details open>" in page
    assert bars(page) == [("fail", False)]
    assert all("hil replay" in each for each in (page, to_junit(old), cause_lines(old)[1]))


def test_a_cause_from_a_damaged_file_stays_text_and_hides_no_failure(failed):
    cause = Cause(suspects=("<b> x",), message="<script>", checks=(0, 9999))
    page = to_html(replace(failed, causes=[cause]))
    assert ("<script>" in page, "<b> x" in page) == (False, False)
    assert page.count('class="failure"') == len(failed.failures)


@pytest.mark.parametrize(
    ("probe", "value", "sentence"),
    [
        ("answers", 1, "The chip answered, but should not have."),
        ("flag", 0, "/FLAG was low, but should have been high."),
        ("lit", 0, "The LEDs were dark, but should have been lit."),
        ("errors", 2, "There were 2 errors, and there should be none."),
    ],
)
def test_yes_and_no_are_sentences(failed, probe, value, sentence):
    check = Check(name="x", verdict="fail", probe=probe, measured=value)
    result = replace(failed, checks=[check], causes=[])
    assert to_html(result).count(sentence) == 2  # as a failure, and among all the measurements
    assert fromstring(to_junit(result)).find(".//failure").get("message") == sentence
