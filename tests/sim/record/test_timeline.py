"""The timeline's three files. The bundled ISL97671A gives 410.5 / 20.5 kΩ = 20.02 mA."""

import csv
import dataclasses
import html
import json
import os
import re
import shutil
import subprocess
import tracemalloc

import pytest

from isl976xx_sim import Simulator
from isl976xx_sim.record import page, timeline
from isl976xx_sim.timeline import Timeline
from support.process import python
from support.sigrok import decode

FULL = 410.5 / 20.5
HOSTILE = '</script><img src=x onerror="document.title=1"> & Ω'


def write(sim, made, *data):
    made.i2c(0x2C, bytes(data), b"")
    sim.i2c.writeto(0x2C, bytes(data))


def data_of(folder):
    text = (folder / "timeline.html").read_text(encoding="utf-8")
    return json.loads(re.search(r'application/json">(.*?)</script>', text)[1])


def in_chromium(folder, script):
    """Open the page, run a script in it, and return what that returns."""
    program = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    helpers = """
        const pixel = (time, y) => [...pen.getImageData(xOf(time), y, 1, 1).data];
        const listed = () => [...element("list").rows].map((row) => row.cells[2].textContent);
        const box = canvas.getBoundingClientRect();
        const at = (t, more) => ({clientX: box.left + xOf(t), clientY: box.top + 30, ...more});
    """
    probe = f"<script>{helpers} document.title = JSON.stringify((() => {{{script}}})())</script>"
    text = (folder / "timeline.html").read_text(encoding="utf-8")
    (folder / "probed.html").write_text(text + probe, encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --window-size=1200,900 --dump-dom"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [program, *flags.split(), f"--user-data-dir={folder / 'profile'}"]
    command.append((folder / "probed.html").as_uri())
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=90)
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", done.stdout)[1]))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Dark for a second, a quarter for one, and then full for two, with CH2 open in the last."""
    out = tmp_path_factory.mktemp("timeline") / "new"
    sim = Simulator("isl97671a")
    with Timeline(sim, out, title=HOSTILE) as made:
        sim.advance(1)
        write(sim, made, 0x00, 64)
        write(sim, made, 0x01, 0x05)
        sim.advance(1)
        write(sim, made, 0x00, 255)
        made.note("output", HOSTILE)
        sim.advance(1)
        sim.open_string(2)
        sim.advance(1)
    return out


def test_no_control_character_reaches_the_page(tmp_path):
    text, shown = "a\x00\x1b\r\x9b\u202e\udcffb", "a" + "\ufffd" * 6 + "b"
    sim = Simulator(dataclasses.replace(Simulator("isl97671a").board, name=text))
    with Timeline(sim, tmp_path, title=text) as made:
        for kind in ("output", "event", "violation"):
            made.note(kind, text)
    kinds = data_of(tmp_path)["kinds"].values()
    assert [note for kind in kinds for _, note in kind["notes"]] == [shown] * 3
    whole = (tmp_path / "timeline.html").read_text(encoding="utf-8")
    assert whole.count(shown) == 3  # the title, the heading and the board


def test_the_table(folder):
    with (folder / "timeline.csv").open() as file:
        head, *rows = csv.reader(file)
    assert head == ["time_s", *(f"ch{n}_mA" for n in range(6)), "vout_V"]
    rows = [list(map(float, row)) for row in rows]

    def at(time):
        return [row for row in rows if row[0] <= time][-1][1:7]

    assert at(0.5) == [0] * 6
    assert at(1.5) == pytest.approx([FULL * 64 / 255] * 6, rel=0.01)
    assert at(3.5) == pytest.approx([FULL, FULL, 0, FULL, FULL, FULL], rel=0.01)
    assert rows[-1][0] == pytest.approx(4, abs=0.002)
    assert len(rows) < 20


def test_sigrok_reads_the_pulses(folder, sigrok):
    duties = decode(folder / "timeline.vcd", "pwm:data=CH0", "duty-cycle")
    assert len(duties) > 100
    assert [float(duty[:-1]) for duty in duties[1:-1]] == pytest.approx(
        [100 * 64 / 255] * (len(duties) - 2), abs=0.01
    )


def test_the_page_draws_zooms_and_keeps_text_as_text(folder):
    seen = in_chromium(
        folder,
        """
        const lit = (time, share, n = 0) => pixel(time, rows[n].top + 38 - 36 * share)[3] > 0;
        const seen = {
            heading: document.querySelector("h1").textContent, all: listed(),
            loads: document.querySelectorAll("[src], [href]").length,
            lit: [lit(0.7, 0.15), lit(1.7, 0.15), lit(1.7, 0.5), lit(2.7, 0.9)],
            fault: pixel(3.7, rows[2].top + 10),
        };
        canvas.dispatchEvent(new WheelEvent("wheel", at(1, {deltaY: -600})));
        Object.assign(seen, {wheel: [from, to], near: listed()});
        canvas.dispatchEvent(new PointerEvent("pointerdown", at(1.25)));
        canvas.dispatchEvent(new PointerEvent("pointermove", at(1, {buttons: 1})));
        Object.assign(seen, {dragged: [from, to], readout: element("readout").textContent});
        element("all").click();
        element("find").value = "ch2";
        element("find").oninput();
        return {...seen, whole: [from, to], found: listed()};
        """,
    )
    assert (seen["heading"], seen["loads"]) == (HOSTILE, 0)
    start = ["pwm_level = 64", "enabled = True, mode = bus"]
    assert seen["all"] == [*start, "pwm_level = 255", HOSTILE, "CH2 failed"]
    assert seen["lit"] == [False, True, False, True]
    assert seen["fault"][0] > seen["fault"][2]  # red
    assert seen["wheel"] == pytest.approx([0.875, 1.375], abs=0.01)  # 8 times, about the pointer
    assert seen["near"] == start
    assert seen["dragged"] == pytest.approx([1.125, 1.625], abs=0.01)
    assert float(re.search(r"CH0 (\S+) mA", seen["readout"])[1]) == pytest.approx(5.03, rel=0.01)
    assert seen["whole"] == pytest.approx([0, 4], abs=0.01)
    assert seen["found"] == ["CH2 failed"]


def test_a_chain_is_a_heat_map(tmp_path):
    sim = Simulator("isl97686")
    with Timeline(sim, tmp_path, title="chain") as made:
        for zone in (0, 7):
            made.spi(frame := (1023 << 10 * zone).to_bytes(15))
            sim.spi.write(frame)
            sim.advance(1)
    script = "return [0.5, 1.5].map((t) => [0, 7, 11].map((n) => pixel(t, AXIS + 24 * n + 9)[0]))"
    bright = [[red > 200 for red in zones] for zones in in_chromium(tmp_path, script)]
    assert bright == [[True, False, False], [False, True, False]]
    head = (tmp_path / "timeline.csv").read_text().splitlines()[0]
    assert head.endswith(",ch11_mA,vout_V,vout1_V,vout2_V")


def test_a_long_run_is_bounded_and_keeps_its_flash(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_MOST_POINTS_A_TRACK", 50)
    monkeypatch.setattr(page, "_NOTES_AT_EACH_END", 20)
    monkeypatch.setattr(timeline, "_MOST_PULSES", 500)
    sim, held = Simulator("isl97671a"), []
    with Timeline(sim, tmp_path, title="long") as made:
        write(sim, made, 0x00, 0)
        write(sim, made, 0x01, 0x05)
        tracemalloc.start()
        for n in range(1500):
            write(sim, made, 0x00, 255 if n == 700 else 10 + n % 20)
            sim.advance(0.001 if n == 700 else 0.02)
            if n in (400, 1499):
                held.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
    assert held[1] < held[0] + 100_000
    data = data_of(tmp_path)
    assert len(data["currents"][0]) <= 50
    (flash,) = (point for point in data["currents"][0] if point[-1] > FULL / 2)
    assert flash[0] == pytest.approx(700 * 0.0203, abs=1)
    assert (data["kinds"]["bus"]["count"], data["kinds"]["bus"]["gap"][2]) == (1502, 1462)
    assert len((tmp_path / "timeline.csv").read_text().splitlines()) > 1500
    assert "\nx" in (tmp_path / "timeline.vcd").read_text()


@pytest.mark.parametrize(("offset", "ticks"), [(-0.5, 10**7), (2.0, 3 * 10**7)])
def test_a_capture_keeps_its_own_axis(tmp_path, offset, ticks):
    sim = Simulator("isl97671a")
    with Timeline(sim, tmp_path, title="capture", offset=offset):
        sim.advance(1)
    rows = (tmp_path / "timeline.csv").read_text().splitlines()[1:]
    assert [float(row.split(",")[0]) for row in rows] == [offset, offset + 1]
    assert (tmp_path / "timeline.vcd").read_text().split()[-1] == f"#{ticks}"


def test_a_full_disk_is_told_at_the_end_and_leaves_the_old_files(tmp_path):
    (tmp_path / "timeline.csv").write_text("old")
    printed = python(f"""
        import resource
        from isl976xx_sim import Simulator
        from isl976xx_sim.timeline import Timeline

        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
        sim = Simulator("isl97671a")
        try:
            with Timeline(sim, {str(tmp_path)!r}, title=""):
                sim.i2c.writeto(0x2C, bytes([1, 5]))
                for level in range(256):
                    sim.i2c.writeto(0x2C, bytes([0, level]))
                    sim.advance(0.02)
                print("firmware ended")
        except ValueError as error:
            print(error)
    """)
    assert re.match("firmware ended\n.*cannot be written: File too large", printed)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"timeline.csv": "old"}
