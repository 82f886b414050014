"""hil station, as a production line meets it."""

import io
import os
import pty
import re
import resource
import select
import signal
import subprocess
import sys
import termios

import pytest

from firmware import ROOT
from isl976xx_boards import load_board
from isl976xx_hil import VirtualBench, load_result, run
from isl976xx_hil.bench.instruments.supply.supply import Supply
from isl976xx_hil.cli import main
from isl976xx_hil.cli.scanner import Scanner, serial_in
from isl976xx_hil.station import Station
from isl976xx_hil.summary import summarise
from support.boards import currents, quick_bench

SHIPPED = str(ROOT / "examples" / "benches" / "ft232h.toml")
VIRTUAL = ["--virtual", "--bench", SHIPPED]
COMMAND = [sys.executable, "-m", "isl976xx_hil", "hil", "station", *VIRTUAL, "--out", "out"]


class Line(io.RawIOBase):
    """A pipe. Each step is bytes to send, or something to do while the station waits."""

    def __init__(self, steps):
        self.steps = list(steps)

    def readable(self):
        return True

    def readinto(self, buffer):
        while self.steps and callable(self.steps[0]):
            self.steps.pop(0)()
        data = self.steps.pop(0) if self.steps else b""
        buffer[: len(data)] = data
        return len(data)


def pipe(*steps):
    return io.TextIOWrapper(io.BufferedReader(Line(steps)))


@pytest.fixture
def station(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def start(options, *steps):
        monkeypatch.setattr(sys, "stdin", pipe(*steps))
        return main(["hil", "station", "--out", "out", *options])

    return start


def saved(tmp_path):
    return sorted(map(load_result, tmp_path.glob("out/*/result.json")), key=lambda r: r.order)


def verdicts(tmp_path):
    return [(result.serial, result.verdict) for result in saved(tmp_path)]


def read_until(descriptor, words):
    text = b""
    while words not in text:
        assert select.select([descriptor], [], [], 60)[0], text
        text += (more := os.read(descriptor, 4096))
        assert more, text
    return text.decode(errors="replace")


@pytest.mark.parametrize(
    ("sent", "serials"),
    [
        (b"A\rB\r\nC\tD\nE", ["A", "B", "C", "D", "E"]),
        (b"\n \r\n\x02\x03\n", []),
        (b"\xef\xbb\xbfA\n\x02\x1b[11~B 1\x03 \n\x1bOPC\n", ["A", "B 1", "C"]),
        ("01\x1d21é\n".encode(), ["01\x1d21é"]),  # GS1 separates its fields like this
    ],
)
def test_what_scanners_send(sent, serials):
    scans = iter(Scanner(pipe(sent)).read, None)
    assert list(filter(None, map(serial_in, scans))) == serials


def test_a_scan_that_ends_with_cr_does_not_wait_for_the_next():
    assert Scanner(pipe(b"A\r", lambda: pytest.fail("it read on"))).read() == "A"


def test_bad_scans_test_nothing_and_the_station_goes_on(station, tmp_path, capsys):
    steps = [b"A\xff\n", "BC".encode("utf-16-le") + b"\n", *[b"x" * 4000] * 3, b"\nD\n"]
    assert station(VIRTUAL, *steps) == 2
    assert verdicts(tmp_path) == [("D", "pass")]
    errors = capsys.readouterr().err
    assert (errors.count("not UTF-8"), errors.count("more than 1000")) == (2, 1)


def test_each_serial_is_its_own_chip_and_each_run_has_its_own_folder(station, tmp_path, capsys):
    assert station(VIRTUAL, b"../x\n\n[red]B\n../x\n") == 0
    assert verdicts(tmp_path) == [("../x", "pass"), ("[red]B", "pass"), ("../x", "pass")]
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    first, other, again = ([c.measured for c in result.checks] for result in saved(tmp_path))
    assert first == again != other
    out = capsys.readouterr().out
    assert "PASS  ../x  (run 2 of this serial)" in out
    assert (out.count("no hardware was measured"), "\x1b" in out) == (4, False)
    assert "100% (2 of 2)" in (tmp_path / "out" / "summary.html").read_text("utf-8")


def test_full_runs_the_whole_plan(station, tmp_path):
    assert station([*VIRTUAL, "--full"], b"A\n") == 0
    assert "PWM sweep" in saved(tmp_path)[0].durations


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "needs a bench file"),
        (["--bench", "virtual"], "needs a bench file"),
        (["--bench", "missing.toml"], "missing.toml"),
        (["--virtual", "--board", "missing.toml"], "missing.toml"),
        (["--bench", SHIPPED, "--board", "hot.toml"], "refusing to light"),
        (["--virtual", "--out", "hot.toml"], "cannot write there"),
    ],
)
def test_it_refuses_before_the_first_scan(station, tmp_path, capsys, options, words):
    text = (ROOT / "tests" / "boards" / "panel.toml").read_text()
    (tmp_path / "hot.toml").write_text(text.replace("25mA", "15mA"))
    assert station(options, lambda: pytest.fail("it waited for a scan")) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_no_scan_is_no_pass(station, tmp_path):
    assert station(VIRTUAL, b"\n") == 3
    assert list((tmp_path / "out").iterdir()) == []


def test_a_failure_a_repair_and_a_restart(station, plug_in, tmp_path, capsys):
    rig, where = plug_in()
    assert station(where, b"A\n", lambda: rig.sim.open_string(2), b"B\n") == 1
    assert re.search(r"FAIL  B\n  Seen: CH2 .*\n  Cause: .*CH2", capsys.readouterr().out, re.I)
    assert station([*where, "--note", "repaired"], rig.sim.repair, b"B\n") == 0
    yields = "Yield at the first pass: 50% (1 of 2). After retests: 100% (2 of 2)."
    assert yields in capsys.readouterr().out


def test_the_running_yield_is_the_summarys(station, tmp_path, capsys):
    wiring = quick_bench("isl97671a", supply="")
    bench = VirtualBench("isl97671a", wiring=wiring, defect="dead-channel")
    run(bench=bench, only=["on and off"], serial="A", out=tmp_path / "out" / "a")
    run(only=["identity"], out=tmp_path / "out" / "no serial")
    run(
        only=["waveforms", "identity"],
        strict=True,
        bench=VirtualBench("isl97671a", wiring=wiring),
        serial="C",
        out=tmp_path / "out" / "c",
    )
    run("isl97673", only=["identity"], serial="A", out=tmp_path / "out" / "another design")
    assert station(VIRTUAL, b"A\nB\n") == 1
    out, counts = capsys.readouterr().out, "66.7% (2 of 3; 1 more had no verdict)"
    assert "Its earlier failure stands" in out
    assert f"first pass: {counts}. After retests: {counts}." in out
    assert str(summarise(["out"], tmp_path).batches[0].final_yield) == counts


def test_an_adapter_that_is_unplugged_and_plugged_in_again(station, plug_in, tmp_path, capsys):
    rig, where = plug_in()
    clock = rig.sim._chips[0].clock

    def plug(state):
        return lambda: setattr(rig.adapters[0], "plugged", state)

    def soon():
        clock.at(clock.now + 1, plug(False))

    plug(False)()
    assert station(where, b"A\n", plug(True), soon, b"A\n", plug(True), b"A\n") == 0
    assert verdicts(tmp_path) == [("A", "incomplete")] * 2 + [("A", "pass")]
    out = capsys.readouterr().out
    assert ("No adapter matches" in out, "Lost the adapter" in out) == (True, True)


def test_a_board_with_no_verdict_is_exit_3(station, plug_in):
    rig, where = plug_in()
    assert station(where, b"A\n", lambda: setattr(rig.adapters[0], "plugged", False), b"B\n") == 3


def test_the_board_is_dark_and_unpowered_whenever_the_station_waits(tmp_path):
    board = load_board("isl97671a")
    with VirtualBench(board, wiring=quick_bench("isl97671a")) as bench:
        rig, tested = bench.rig, []
        left_on = Supply(bench.file.supply, bench.file.supply_setup, board, "")
        left_on.set(board.vin)
        assert left_on.reach(board.vin, 5)
        left_on._link.close()  # as by a run that was killed
        station = Station(board, bench.file, tmp_path)
        for step in (station.switch_off, lambda: station.test("A", tested.append)):
            step()
            rig.sim.advance(1)
            assert not any([rig.supply.on, rig.sim.pins["en"].value, *currents(rig.sim)])
            assert not any(adapter.open for adapter in rig.adapters)
    assert tested[0].result.verdict == "pass"


def test_a_board_that_was_left_lit_is_dark_before_the_first_scan(station, plug_in):
    rig, where = plug_in()
    assert main(["set", "--on", "--brightness", "1", *where]) == 0
    rig.sim.advance(1)
    lit = [any(currents(rig.sim))]
    station(where, lambda: lit.append(any(currents(rig.sim))))
    assert lit == [True, False]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("during_a_run", [True, False])
def test_a_signal_leaves_a_summary(station, plug_in, tmp_path, number, during_a_run):
    rig, where = plug_in()
    clock = rig.sim._chips[0].clock

    def interrupt():
        signal.raise_signal(number)

    step = (lambda: clock.at(clock.now + 2, interrupt)) if during_a_run else interrupt
    assert station(where, b"A\n", step, b"B\nC\n") == 128 + number
    assert verdicts(tmp_path) == [("A", "pass")] + [("B", "incomplete")] * during_a_run
    page = (tmp_path / "out" / "summary.html").read_text("utf-8")
    assert ("1 more had no verdict" in page) == during_a_run
    assert not any(currents(rig.sim))


def test_a_full_disk_stops_the_station(station, tmp_path, capsys):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, before[1]))

    try:
        status = station(VIRTUAL, b"A\n", fill, b"B\nC\n")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    out, errors = capsys.readouterr()
    assert (status, verdicts(tmp_path)) == (2, [("A", "pass")])
    assert ("PASS  B" in out, "not in the folder" in out, "  C" in out) == (True, True, False)
    assert ("cannot write result.json" in errors, "cannot write summary" in errors) == (True, True)


def test_a_terminal_gets_a_large_verdict_and_drops_scans_that_come_early(tmp_path):
    ours, theirs = pty.openpty()
    before = termios.tcgetattr(theirs)
    ends = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen(COMMAND, cwd=tmp_path, **ends) as process:
        try:
            read_until(ours, b"scan its serial")
            os.write(ours, b"A\tearly\rhal")
            shown = read_until(ours, b"scan its serial")
            os.write(ours, b"B\r\n\x04")
            rest = read_until(ours, b"Summary")
            assert process.wait(60) == 0
        finally:
            process.kill()
    assert termios.tcgetattr(theirs) == before
    for descriptor in (ours, theirs):
        os.close(descriptor)
    assert ("██████" in shown, "dropped" in shown, "dropped" in rest) == (True, True, False)
    assert verdicts(tmp_path) == [("A", "pass"), ("B", "pass")]


def test_a_pipe_does_not_load_rich(tmp_path):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:]]
    done = subprocess.run(command, cwd=tmp_path, input=b"A\n", capture_output=True, check=True)
    assert b"PASS  A" in done.stdout
    assert not re.search(rb"\| +rich\b", done.stderr)
