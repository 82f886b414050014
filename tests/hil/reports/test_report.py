"""report.html, as headless Chromium lays it out."""

import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest
from junitparser import JUnitXml

from isl976xx_hil import VirtualBench, run
from isl976xx_hil.reports.folder import FILES
from isl976xx_hil.reports.text import sensitivity
from support.boards import board, quick_bench
from support.browser import chromium

NAME = '<script>document.title="x"</script><img src=x> & "Ω" \x1b'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made, mine = tmp_path_factory.mktemp("report"), board("isl97671a", name=NAME)
    wiring = quick_bench("isl97671a", name=NAME)
    run(mine, VirtualBench(mine, wiring=wiring, defect="offset"), out=made)
    return made


def test_the_page(folder):
    page = Page(chromium((folder / "report.html").as_uri(), folder, "--dump-dom"))
    ids = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    sections = "virtual symptoms channels scenarios plots questions skipped checks about"
    assert [each for each in ids if "-" not in each] == sections.split()
    assert page.text.count(NAME[:-1]) == 3  # the title, the heading and the bench
    assert not any(tag in ("script", "img", "link") or "src" in a for tag, a in page.tags)
    links = [attributes["href"] for _, attributes in page.tags if "href" in attributes]
    assert links
    assert links == [f"#{each}" for each in ids if each.startswith("scenario-")]
    assert re.search(
        r"DC sweep: dc_level = 1\s+expected.*measured.*I2C 07 01", page.text, re.DOTALL
    )
    assert "a logic analyser" in page.text

    # In the lower panels, a dot is inside the band if and only if its check passed.
    dots, lower = set(), False
    for tag, attributes in page.tags:
        if tag == "svg":
            lower = attributes["aria-label"].endswith("within the tolerance")
        elif lower and tag == "polygon":
            edges = [float(point.split(",")[1]) for point in attributes["points"].split()]
        elif lower and tag == "circle":
            dots.add((attributes["class"], min(edges) <= float(attributes["cy"]) <= max(edges)))
    assert dots == {("pass", True), ("fail", False)}


def test_it_prints(folder):
    chromium((folder / "report.html").as_uri(), folder, f"--print-to-pdf={folder / 'report.pdf'}")
    assert 2 <= len(re.findall(rb"/Type /Page\b", (folder / "report.pdf").read_bytes())) <= 15


def test_names_stay_text_in_junit(folder):
    (suite,) = JUnitXml.fromfile(str(folder / "junit.xml"))
    assert suite.name.startswith(NAME[:-1])


def test_a_current_that_the_bench_is_sure_to_fail_does_fail():
    def full_current(gain):
        bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a", supply=""), shunt=0)
        power = bench.rig.circuit.chips[0].power
        power.variation = replace(power.variation, gain=gain)
        return run("isl97671a", bench, only=["full current"])

    high = full_current(1.02)  # of FN7709's two constants, only the equation's fits this chip
    assert high.checks[0].shown == ("equation",)
    sure = float(re.search(r"detects: ([\d.]+)%", sensitivity(high))[1]) / 100
    assert [full_current(1 + side * sure).verdict for side in (-1, 1)] == ["fail", "fail"]


def test_no_name_can_reverse_a_line(tmp_path):
    run("isl97671a", VirtualBench("isl97671a"), only=["identity"], serial="\u202e7", out=tmp_path)
    assert all("\u202e" not in (tmp_path / n).read_text("utf-8") for n in FILES)
