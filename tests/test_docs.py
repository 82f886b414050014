"""Every example, and every Python block in the docs, is run against the simulator."""

import re
import sys
import tomllib
from types import SimpleNamespace

import pytest

from firmware import ROOT
from isl976xx_boards import PARTS, load_board
from isl976xx_boards.wiring import wiring_table
from isl976xx_hil import open_session
from isl976xx_sim import SharedBus, Simulator
from support.process import on_a_pi

PAGES = {
    path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
BLOCKS = [
    pytest.param(block, id=f"{path.stem}-{n}")
    for path, text in PAGES.items()
    for n, block in enumerate(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
]


def run_on_a_board(code, monkeypatch):
    """Run firmware with a Feather's modules and a Pico's, and return each chip's recording."""
    part = re.search(r"from isl976xx\.(isl\w+)", code)[1]
    two = "Two ISL" in code
    host = SharedBus(part, 2, multiplexer="TCA9548A" in code) if two else Simulator(part)
    sims = host.boards if two else [host]
    pins = sims[0].pins

    def pwm_out(pin, frequency):
        pin.drive(0, frequency)
        return pin

    def machine_i2c(number, sda, scl, freq):
        host.i2c.frequency = freq
        return SimpleNamespace(
            writeto=host.i2c.writeto,
            readfrom_mem=lambda at, n, count: host.i2c.bus.transfer(at, bytes([n]), count, freq),
        )

    class Pin:
        IN, OUT = 0, 1

        def __init__(self, number, mode=None):
            self.init = lambda mode, value: pins["en"].drive(value)
            self.value = lambda: pins["en"].value

    named = {
        "D5": pins["en"],
        "D6": pins.get("pwm"),
        "D9": sims[-1].pins["en"],
        "D10": pins.get("cs"),
    }
    for name, members in {
        "board": {"I2C": lambda: host.i2c, "SPI": lambda: host.spi, **named},
        "digitalio": {"DigitalInOut": lambda pin: pin},
        "pwmio": {"PWMOut": pwm_out},
        "machine": {"I2C": machine_i2c, "Pin": Pin},
    }.items():
        monkeypatch.setitem(sys.modules, name, SimpleNamespace(**members))
    with host:
        exec(code, {})
        host.advance(0.1)
    assert sims[0].violations == []
    return [max(channel.duty for channel in sim.channels) for sim in sims]


@pytest.mark.parametrize("code", BLOCKS)
def test_a_block_in_the_docs(code, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    if "import board" in code:
        assert run_on_a_board(code, monkeypatch)[0] > 0
        return
    names = {}
    exec(code, names)
    for test in (names[name] for name in names if name.startswith("test_")):
        with open_session() as bench:
            test(bench)
        assert {check.verdict for check in bench.checks} == {"pass"}


DUTIES = {
    "feather": [0.5],
    "micropython_board": [0.184],
    "local_dimming": [(7 / 8) ** 9],  # the last zone, nine frames after the spot
    "rgb_and_scrolling": [1],
    "two_chips_multiplexer": [0.2, 0.8],
    "two_chips_enable": [0.2, 0.2],
}


@pytest.mark.parametrize("name", DUTIES)
def test_an_example(name, monkeypatch):
    code = (ROOT / "examples" / f"{name}.py").read_text("utf-8")
    assert run_on_a_board(code, monkeypatch) == pytest.approx(DUTIES[name], abs=0.01)


def test_the_raspberry_pi_example():
    script = """
        sim._clock.at(3, lambda: sim.open_string(1))
        sim._clock.at(3.5, sim.repair)
        exec(open("examples/raspberry_pi.py").read())
        assert not any(channel.current for channel in sim.channels) and not sim.violations
    """
    assert on_a_pi("isl97671a", script) == "Failed channels: (1,)\n"


def test_no_example_is_left_out():
    elsewhere = {"raspberry_pi", "test_firmware", "test_my_board"}
    assert {path.stem for path in ROOT.glob("examples/*.py")} == DUTIES.keys() | elsewhere


def test_the_board_file_in_the_docs():
    block = re.search(r"```toml\n(.*?)```", PAGES[ROOT / "docs" / "boards.md"], re.DOTALL)[1]
    assert tomllib.loads(block) == load_board(ROOT / "tests" / "boards" / "panel.toml").source


def test_the_wiring_and_the_open_questions_are_the_codes():
    assert wiring_table() in PAGES[ROOT / "docs" / "wiring.md"]
    rows = PAGES[ROOT / "docs" / "open-questions.md"].splitlines()
    for question in (question for part in PARTS.values() for question in part.questions):
        end = ", ".join(f"`{reading}`" for reading in question.readings) + " |"
        assert any(row.startswith(f"| `{question.name}`") and row.endswith(end) for row in rows)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", PAGES[path]):
        linked = (path.parent / target).resolve()
        assert linked.exists(), target
        headings = re.findall(r"^#+ (.*)", PAGES.get(linked, ""), re.MULTILINE)
        assert not anchor or anchor in [
            h.lower().replace("'", "").replace(" ", "-") for h in headings
        ]
