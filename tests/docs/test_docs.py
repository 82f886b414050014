"""Every example, and every Python block in the docs, is run against the simulator."""

import functools
import re
import shlex
import tomllib

import pytest

from firmware import ROOT
from isl976xx_boards import PARTS, load_board
from isl976xx_boards.wiring import wiring_table
from isl976xx_hil import open_session
from isl976xx_hil.cli import main
from isl976xx_sim import SharedBus, Simulator
from support.process import on_a_pi

PAGES = {
    path: path.read_text("utf-8")
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "driver/README.md"])
}
FIRMWARE_PAGE = PAGES[ROOT / "docs" / "firmware.md"]
WALK_THROUGH, HASTY = re.findall(r"```python\n(.*?)```", FIRMWARE_PAGE, re.DOTALL)[:2]
BLOCKS = [
    pytest.param(block, id=f"{path.stem}-{n}")
    for path, text in PAGES.items()
    for n, block in enumerate(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    if block != HASTY  # which is wrong on purpose, and is run for what it prints
]
CONSOLE = re.compile(r"```console\n(.*?)```", re.DOTALL)
SAVED = re.compile(r"`(\w+\.py)`(?:(?!```).){0,200}?\n\n```python\n(.*?)```", re.DOTALL)


def run_on_a_board(code, folder):
    """Run firmware as `sim run` does. Return each board's highest duty as the program ends."""
    part = re.search(r"from isl976xx\.(isl\w+)", code)[1]
    on_a_pis_pins = re.search(r"board\.(D17|D18|SPI\(\), None)", code)
    host = "pico" if "machine" in code else "pi" if on_a_pis_pins else "feather-rp2040"
    if "Two ISL" in code:
        stage = SharedBus(part, 2, multiplexer="TCA9548A" in code, host=host)
        stage.host.connect("D9", stage.boards[1].pins["en"])
    else:
        stage = Simulator(part, host=host)
    sims = getattr(stage, "boards", [stage])
    # At its end, CircuitPython would let go of the pins.
    (folder / "code.py").write_text(code + "\nwhile True: pass\n", "utf-8")
    with stage:
        stage.host.start(folder / "code.py")
        stage.advance(5)
    assert sims[0].violations == []
    return [max(channel.duty for channel in sim.channels) for sim in sims]


@pytest.mark.parametrize("code", BLOCKS)
def test_a_block_in_the_docs(code, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    if re.search(r"^(import|from) (board|machine)\b", code, re.MULTILINE):
        assert run_on_a_board(code, tmp_path)[0] > 0
        return
    (tmp_path / "code.py").write_text(WALK_THROUGH, "utf-8")
    names = {}
    exec(code, names)
    for test in (names[name] for name in names if name.startswith("test_")):
        if marks := getattr(test, "pytestmark", None):
            with Simulator(*marks[0].args, **marks[0].kwargs) as sim:
                test(sim)
            continue
        with open_session() as bench:
            test(bench)
        assert {check.verdict for check in bench.checks} == {"pass"}


@pytest.mark.parametrize(
    "path", [p for p in PAGES if CONSOLE.search(PAGES[p])], ids=lambda p: p.name
)
def test_what_a_page_says_its_commands_print(path, monkeypatch, tmp_path, capsys):
    """Programs that the page names are saved first. In the output, "..." stands for any text."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for name, code in reversed(SAVED.findall(PAGES[path])):
        (tmp_path / name).write_text(code, "utf-8")
    # The times move by a few milliseconds whenever the driver's transfers change.
    blur = functools.partial(re.sub, r"(?<=\.\d)\d\d s", " s")
    for session in "".join(CONSOLE.findall(PAGES[path])).split("$ isl976xx ")[1:]:
        command, _, quoted = session.partition("\n")
        main(shlex.split(command))
        printed = blur(capsys.readouterr().out)
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", blur(quoted))))
        assert re.fullmatch(pattern, printed, re.DOTALL), f"{command}\n{printed}"


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", PAGES[ROOT / "README.md"], re.MULTILINE)
    assert sorted(listed) == sorted(path.name for path in ROOT.glob("docs/*.md"))


def test_the_table_of_parts_is_the_datasheets():
    for part in PARTS.values():
        volts, milliamps = part.vout_max.high, 1000 * part.current_max.high
        row = f"| {part.name} | {part.channels} | {volts:g} V | {milliamps:g} mA |"
        assert row in PAGES[ROOT / "docs" / "design.md"]


DUTIES = {
    "feather": [0.5],
    "micropython_board": [0.184],
    "micropython_chain": [0],
    "local_dimming": [(7 / 8) ** 9],  # the last zone, nine frames after the spot
    "rgb_and_scrolling": [1],
    "two_chips_multiplexer": [0.2, 0.8],
    "two_chips_enable": [0.2, 0.2],
}


@pytest.mark.parametrize("name", DUTIES)
def test_an_example(name, tmp_path):
    code = (ROOT / "examples" / f"{name}.py").read_text("utf-8")
    assert run_on_a_board(code, tmp_path) == pytest.approx(DUTIES[name], abs=0.01)


def test_the_raspberry_pi_example(capsys):
    options = "--host pi --at 2.5s open=1 --at 2.8s repair --seconds 12"
    assert main(["sim", "run", str(ROOT / "examples" / "raspberry_pi.py"), *options.split()]) == 0
    out = capsys.readouterr().out
    assert (out.count("Failed channels: (1,)"), out.count("the light is off")) == (1, 1)


def test_the_raspberry_pi_example_on_blinka_itself():
    script = """
        sim._clock.at(3, lambda: sim.open_string(1))
        sim._clock.at(3.5, sim.repair)
        exec(open("examples/raspberry_pi.py").read())
        assert not any(channel.current for channel in sim.channels) and not sim.violations
    """
    assert on_a_pi("isl97671a", script) == "Failed channels: (1,)\n"


def test_the_service_ends_dark_on_sigterm():
    script = """
        import os, signal
        def stop():
            print(sim.channels[0].current > 0)
            os.kill(os.getpid(), signal.SIGTERM)
        sim._clock.at(12, stop)
        try:
            exec(open("examples/pi_service.py").read())
        except SystemExit:
            print(any(channel.current for channel in sim.channels))
    """
    assert on_a_pi("isl97671a", script).split() == ["True", "False"]


def test_no_example_is_left_out():
    elsewhere = {"raspberry_pi", "pi_service", "test_firmware", "test_my_board"}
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
            re.sub("[',]", "", h.lower()).replace(" ", "-") for h in headings
        ]
