"""However a run ends, the bench is left safe and the checks are saved."""

import signal

import pytest

from firmware import ROOT
from isl976xx_boards import load_board
from isl976xx_hil import BenchError, VirtualBench, load_result, open_session, run
from isl976xx_hil.cli import main
from isl976xx_hil.reports.folder import FILES
from support.boards import ALL, currents, quick_bench


def when_lit(rig, action, delay=0.3):
    """Act once, from inside whatever the harness is doing `delay` after the LEDs come on."""
    chip = rig.sim._chips[0]

    def watch():
        if chip.channels[0].current:
            chip.watchers.remove(watch)
            chip.clock.at(chip.clock.now + delay, action)

    chip.watchers.append(watch)


def crash():
    raise ZeroDivisionError("a bug")


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(
    ("action", "error", "problem"),
    [
        (crash, ZeroDivisionError, "a bug"),
        (lambda: signal.raise_signal(signal.SIGINT), KeyboardInterrupt, "Ctrl-C"),
        (lambda: signal.raise_signal(signal.SIGTERM), KeyboardInterrupt, "SIGTERM"),
        (lambda: signal.raise_signal(signal.SIGQUIT), KeyboardInterrupt, "SIGQUIT"),
    ],
    ids=["exception", "SIGINT", "SIGTERM", "SIGQUIT"],
)
def test_an_early_end(name, action, error, problem, tmp_path):
    bench = VirtualBench(name, wiring=quick_bench(name))
    rig = bench.rig
    when_lit(rig, action, 1.5)
    with pytest.raises(error):
        run(name, bench, out=tmp_path)
    assert (rig.supply.on, rig.sim.pins["en"].value, any(currents(rig.sim))) == (False,) * 3
    assert not any(adapter.open for adapter in rig.adapters)
    result = load_result(tmp_path / "result.json")
    assert (result.verdict, problem in result.problem, bool(result.checks)) == (
        "incomplete",
        True,
        True,
    )
    assert problem in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("delay", [n * 4.3e-4 for n in range(1, 25)])
def test_an_interrupt_inside_a_transfer_still_darkens_a_chip_with_no_en_wire(delay):
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a", pins={}, supply="", pwm=""))

    def work():
        with open_session("isl97671a", bench) as session:
            when_lit(bench.rig, lambda: signal.raise_signal(signal.SIGINT), delay)
            session.light()
            while True:
                session.read(0x02)

    with pytest.raises(KeyboardInterrupt):
        work()
    assert currents(bench.rig.sim) == [0] * 6


def test_sigterm_is_exit_143(plug_in):
    rig, where = plug_in()
    when_lit(rig, lambda: signal.raise_signal(signal.SIGTERM))
    assert main(["hil", "run", *where]) == 143
    assert currents(rig.sim) == [0] * 6


@pytest.mark.parametrize(
    ("spoil", "advice"),
    [
        (lambda rig: setattr(rig.backend, "installed", False), "libusb is missing"),
        (lambda rig: setattr(rig.adapters[0], "plugged", False), "No adapter matches"),
        (lambda rig: setattr(rig.adapters[0], "permitted", False), "udev rule"),
        (lambda rig: setattr(rig.adapters[0].header, "grounded", 0b110), "SDA is stuck low"),
        (lambda rig: rig.bus.targets.pop(), "No INA228"),
        (
            lambda rig: when_lit(rig, lambda: setattr(rig.adapters[0], "plugged", False)),
            "Lost the adapter",
        ),
        (
            lambda rig: when_lit(rig, lambda: setattr(rig.adapters[0].header, "grounded", 6)),
            "SDA is stuck low",
        ),
    ],
)
def test_a_broken_bench_gets_one_sentence_and_exit_3(plug_in, capsys, tmp_path, spoil, advice):
    rig, where = plug_in()
    spoil(rig)
    assert main(["hil", "run", *where, "--serial", "7"]) == 3
    (line,) = capsys.readouterr().err.splitlines()
    assert advice in line
    assert not any(adapter.open for adapter in rig.adapters)
    (path,) = tmp_path.glob("results/*/result.json")
    saved = load_result(path)
    assert (saved.verdict, saved.serial, advice in saved.problem) == ("incomplete", "7", True)
    assert advice in path.with_name("bench.log").read_text("utf-8")


def test_two_runs_never_share_an_adapter(plug_in, capsys):
    rig, where = plug_in()
    with open_session(where[1], where[3]) as first:
        first.light()
        first.settle()
        assert main(["hil", "run", *where]) == 3
        assert "Another run is using" in capsys.readouterr().err
        assert first.check_current("undisturbed", first.full_current).verdict == "pass"
    assert main(["status", *where]) == 0
    assert rig.sim.violations == []


@pytest.mark.parametrize("command", [["hil", "run"], ["set", "--on"], ["hil", "doctor"]])
def test_a_real_board_over_a_rating_is_not_lit(plug_in, capsys, tmp_path, command):
    rig, where = plug_in()
    text = (ROOT / "tests" / "boards" / "panel.toml").read_text()
    (tmp_path / "hot.toml").write_text(text.replace("25mA", "15mA"))
    recording = rig.sim.record()
    assert main([*command, *where, "--board", "hot.toml"]) == 2
    assert "LED current is 20.74 mA, and must be at most 15 mA" in capsys.readouterr().err
    assert len(recording.samples[0]) == 1


def test_a_folder_that_cannot_be_written_is_found_before_the_run(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["hil", "run", "--out", str(tmp_path / "file")]) == 2
    assert main(["hil", "run", "--out", str(tmp_path), "--vcd", str(tmp_path)]) == 2
    assert "identity" not in capsys.readouterr().out


def test_the_supply_never_exceeds_the_board_and_a_brown_out_needs_leave():
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a", allow_brownout=False))
    with open_session("isl97671a", bench) as session:
        with pytest.raises(ValueError, match="16 V"):
            session.bench.set_vin(16.1)
        with pytest.raises(ValueError, match="brown-out"):
            session.bench.set_vin(8)
    assert bench.rig.supply.highest < load_board("isl97671a").vin_max


def test_a_supply_that_is_not_there():
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"))
    with bench:
        bench.rig.supply.__exit__()
        with pytest.raises(BenchError, match="does not answer"):
            run("isl97671a", bench)


def test_leds_that_cannot_be_turned_off_are_reported():
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a", pins={}, supply="", pwm=""))

    def work():
        with open_session("isl97671a", bench) as session:
            session.light()
            bench.rig.adapters[0].header.grounded = 0b001

    with pytest.raises(BenchError, match="switch the board off"):
        work()
    assert not bench.rig.adapters[0].open


def test_an_interrupt_inside_a_query_leaves_no_answer_for_the_next():
    with open_session("isl97671a", VirtualBench("isl97671a")) as session:
        visa = session.bench.supply._link

        def read():
            del visa.read
            signal.raise_signal(signal.SIGINT)
            return visa.read()

        visa.read = read
        with pytest.raises(KeyboardInterrupt):
            session.bench.supply.milliamps()
        assert session.bench.supply.volts() == pytest.approx(12, abs=0.02)


@pytest.mark.parametrize(
    "mistake",
    ["--board missing.toml", "--bench missing.toml", "--defect none", "--seed x"],
)
def test_an_earlier_result_does_not_pass_for_a_run_that_is_refused(tmp_path, mistake):
    (tmp_path / "result.json").write_text("earlier")
    status = main(["hil", "run", *mistake.split(), "--out", str(tmp_path)])
    assert (status, [path.name for path in tmp_path.iterdir()]) == (2, ["result.json.old"])


def test_nor_for_a_run_that_is_killed(tmp_path):
    (tmp_path / "report.html").write_text("earlier")
    left = []
    wiring = quick_bench("isl97676", supply="")
    bench = VirtualBench("isl97676", wiring=wiring)
    run("isl97676", bench, out=tmp_path, progress=lambda *_: left.append(list(tmp_path.iterdir())))
    assert {path.name for paths in left for path in paths} == {"report.html.old"}
    assert {path.name for path in tmp_path.iterdir()} == {*FILES, "bench.log"}
