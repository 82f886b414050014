"""The pytest plugins, as a user's project meets them."""

import sys
from pathlib import Path

import pytest

from firmware import ROOT
from isl976xx_hil import load_result, replay

EXAMPLES = ROOT / "examples"


@pytest.fixture(autouse=True)
def without_slow_plugins(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_ADDOPTS", "-p no:labgrid -p no:hypothesispytest")


def test_the_example_tests_pass(pytester):
    tests = (str(EXAMPLES / name) for name in ("test_firmware.py", "test_my_board.py"))
    result = pytester.runpytest_subprocess(
        *tests, "-p", "no:cacheprovider", "--isl-board=isl97635a"
    )
    result.assert_outcomes(passed=2)
    assert "no hardware was measured" in result.stdout.str()


def test_a_failed_check_fails_and_a_missing_instrument_skips(pytester):
    pytester.makepyfile("""
        import pytest

        @pytest.mark.board("isl97676")
        def test_wrong(bench):
            bench.light(0.5)
            bench.check_current("half", asked=120)

        def test_second_chip(bench):
            bench.check_vout("no sensor there", chip=1)
    """)
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(failed=1, skipped=1)
    result.stdout.fnmatch_lines(["*the scenario asked for 120.0 mA*"])


def test_one_option_makes_the_bench_real(pytester):
    (pytester.path / "b.toml").write_text('[adapter]\nurl = "ftdi://ftdi:232h:NO-SUCH-ONE/1"')
    result = pytester.runpytest_subprocess(
        str(EXAMPLES / "test_my_board.py"), "--isl-bench=b.toml", "--isl-out=o"
    )
    result.assert_outcomes(errors=1)
    assert load_result(pytester.path / "o" / "result.json").verdict == "incomplete"
    result.stdout.fnmatch_lines(["*BenchError*"])


CHECKS = """
    import pytest

    @pytest.mark.parametrize("level", [51, 102, 153, 255])
    def test_level(bench, level):
        bench.light(level / 255)
        bench.check_register("the level", 0x00, asked=level)
        bench.check_current("the current", asked=bench.full_current * level / 255)
"""


def test_under_xdist_checks_become_one_result_that_replays(pytester):
    pytester.makepyfile(
        test_a=CHECKS,
        test_b="""
            import pytest

            @pytest.mark.parametrize("again", range(3))
            def test_left_open(bench, again):
                bench.light()
                bench.check_current("whole", counts=0)
                bench.bench.relay("open", True)
                bench.settle()

            def test_wrong(bench):
                bench.check_register("dark", 0x01, asked=0xFF)

            @pytest.mark.board("isl97676")
            def test_another_board(bench):
                bench.check_current("dark", asked=0)
        """,
    )
    options = ["-n2", "--isl-out=out", "--isl-serial=007", "--isl-note=rev B"]
    pytester.runpytest_subprocess(*options).assert_outcomes(passed=8, failed=1)
    path, other = sorted(pytester.path.glob("out/*/result.json"), key=lambda p: -p.stat().st_size)
    result = load_result(path)
    assert (result.serial, result.note, result.problem) == ("007", "rev B", "")
    assert (result.counts["pass"], load_result(other).verdict) == (11, "pass")
    (failure,) = result.failures
    assert failure.name == "test_b.py::test_wrong: dark"
    level = next(check for check in result.checks if check.name.endswith("[102]: the level"))
    assert "0066" in [each.get("write") for each in result.stimuli[level.since : level.after]]
    assert [c.verdict for c in replay(path).checks] == [c.verdict for c in result.checks]
    assert "test_wrong" in path.with_name("report.html").read_text("utf-8")


def test_a_test_that_fails_outside_any_check_is_no_pass(pytester):
    pytester.makepyfile(test_a=CHECKS, test_b="def test_plain(bench): assert bench.read(3) == 0")
    pytester.makepyfile(test_c="import no_such_module")
    options = ["--continue-on-collection-errors", "--isl-out=out"]
    pytester.runpytest_subprocess(*options, "-k", "51 or plain")
    result = load_result(pytester.path / "out" / "result.json")
    assert (result.verdict, result.counts["pass"]) == ("incomplete", 2)
    assert ("test_plain" in result.problem, "test_c.py" in result.problem) == (True, True)
    pytester.runpytest_subprocess(*options, "-k", "51", "--isl-bench=none.toml")
    assert [path.name for path in pytester.path.glob("out/result*")] == ["result.json.old"]


def test_nor_is_a_failing_test_that_has_no_bench(pytester):
    pytester.makepyfile(test_a=CHECKS, test_b="def test_lux_meter(): assert 1 == 2")
    pytester.runpytest_subprocess("--isl-out=out", "-k", "51 or lux")
    assert load_result(pytester.path / "out" / "result.json").verdict == "incomplete"


@pytest.mark.parametrize(("fixture", "passed"), [("bench", 3), ("request", 2)])
def test_sigterm_keeps_the_checks_so_far(pytester, fixture, passed):
    last = f"""
        import signal

        def test_last({fixture}):
            {fixture == "bench"} and bench.check_register("ID", 0x03)
            signal.raise_signal(signal.SIGTERM)
    """
    pytester.makepyfile(test_a=CHECKS, test_b=last)
    pytester.runpytest_subprocess("--isl-out=out", "-k", "51 or last")
    result = load_result(pytester.path / "out" / "result.json")
    assert (result.verdict, result.counts["pass"]) == ("incomplete", passed)
    assert "I2C 0x2C" in (pytester.path / "out" / "bench.log").read_text("utf-8")


def test_workers_wait_their_turn_for_one_bench(pytester, monkeypatch):
    """Each worker sees the same adapter, and takes the path of a real bench to it."""
    monkeypatch.setenv("TMPDIR", str(pytester.path))
    bench = pytester.makefile(
        ".toml", b='[adapter]\nurl = "ftdi://ftdi:232h/1"\n[pins]\nen = "AD7"'
    )
    pytester.makeconftest("""
        import pytest
        from isl976xx_hil import VirtualBench, load_bench

        @pytest.fixture(scope="session", autouse=True)
        def plugged_in():
            with VirtualBench("isl97671a", wiring=load_bench("b.toml")):
                yield
    """)
    pytester.makepyfile("""
        import os, subprocess, pytest

        @pytest.mark.parametrize("n", range(4))
        def test_alone(bench, worker_id, n):
            os.mkdir("busy")
            os.makedirs(f"workers/{worker_id}", exist_ok=True)
            subprocess.run(["sleep", "0.3"])
            os.rmdir("busy")
    """)
    pytester.runpytest_subprocess("-n2", f"--isl-bench={bench}").assert_outcomes(passed=4)
    assert len(list(pytester.path.glob("workers/*"))) == 2


@pytest.fixture
def firmware_project(pytester):
    pytester.makepyfile(**dict.fromkeys(("usb", "busio", "micropython"), "OURS = True"))
    return pytester


def test_the_plugins_import_nothing_until_a_fixture_is_used(firmware_project):
    firmware_project.makepyfile("""
        import sys

        def test_quiet():
            packages = ("isl976xx", "usb", "busio", "micropython", "pyftdi", "jinja2", "adafruit")
            assert sorted(name for name in sys.modules if name.startswith(packages)) == [
                "isl976xx_hil",
                "isl976xx_hil.pytest_plugin",
                "isl976xx_sim",
                "isl976xx_sim.pytest_plugin",
            ]
    """)
    firmware_project.runpytest_subprocess().assert_outcomes(passed=1)


@pytest.mark.parametrize("command", [["python", "-m", "pytest"], ["pytest"]])
def test_both_fixtures_work_beside_a_projects_own_modules(firmware_project, command):
    firmware_project.makepyfile("""
        import busio, micropython, pytest, usb

        def test_sim(sim):
            assert sim.board.part.name == "ISL97671A"

        @pytest.mark.parametrize("again", range(2))
        def test_bench(bench, again):
            bench.light(0.5)
            bench.check_current("half", asked=bench.full_current / 2)

        def test_they_are_still_ours():
            assert [__import__(m.__name__) for m in (busio, micropython, usb)] == [
                busio, micropython, usb
            ]
            assert busio.OURS and micropython.OURS and usb.OURS
    """)
    program = Path(sys.executable).with_name(command[0])  # only one has the project on its path
    result = firmware_project.run(program, *command[1:], "--isl-out=out")
    result.assert_outcomes(passed=4)
