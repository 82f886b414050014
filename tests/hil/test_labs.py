"""The pytest plugins, and labgrid's real coordinator and exporter on loopback."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from firmware import ROOT
from isl976xx_hil import BenchError, load_result

EXAMPLES = ROOT / "examples"
BIN = Path(sys.executable).parent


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
    result.stdout.fnmatch_lines(["*the scenario asked for 120 mA*"])


def test_one_option_makes_the_bench_real(pytester):
    (pytester.path / "b.toml").write_text('[adapter]\nurl = "ftdi://ftdi:232h:NO-SUCH-ONE/1"')
    result = pytester.runpytest_subprocess(str(EXAMPLES / "test_my_board.py"), "--isl-bench=b.toml")
    result.assert_outcomes(errors=1)
    result.stdout.fnmatch_lines(["*BenchError*"])


@pytest.fixture
def lab(tmp_path):
    """The environment of a client, with one place that has the example's bench."""
    pytest.importorskip("labgrid")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
    environment |= {"LG_COORDINATOR": f"127.0.0.1:{port}", "PATH": f"{BIN}:{os.environ['PATH']}"}
    options = {"env": environment, "cwd": tmp_path, "text": True}

    def client(*arguments):
        return subprocess.run(
            ["labgrid-client", *arguments], capture_output=True, timeout=60, **options
        )

    def wait_for(ready):
        deadline = time.monotonic() + 60
        while not ready():
            assert time.monotonic() < deadline
            time.sleep(0.1)

    with contextlib.ExitStack() as stack:

        def start(*command):
            process = stack.enter_context(
                subprocess.Popen(command, stdout=subprocess.DEVNULL, **options)
            )
            stack.callback(process.kill)

        start("labgrid-coordinator", "--listen", f"127.0.0.1:{port}")
        wait_for(lambda: client("-p", "one", "create").returncode == 0)
        start("labgrid-exporter", "--name", "bench", str(EXAMPLES / "labgrid" / "exporter.yaml"))
        wait_for(lambda: "ISL976xxBench" in client("resources").stdout)
        client("-p", "one", "add-match", "bench/backlight-1/*")
        client("-p", "one", "set-tags", "board=backlight")
        yield options, client


def test_the_example_reserves_a_place_and_runs_the_plan_there(lab, tmp_path):
    options, client = lab
    command = [sys.executable, str(EXAMPLES / "labgrid" / "run_plan.py"), "out"]
    done = subprocess.run(command, capture_output=True, timeout=180, **options)
    assert done.returncode == 0, done.stderr
    assert load_result(tmp_path / "out" / "result.json").counts["pass"] > 150
    assert (tmp_path / "out" / "report.html").exists()
    assert "acquired: None" in client("-p", "one", "show").stdout


def test_on_a_remote_host_names_stay_text(tmp_path, monkeypatch):
    """A shell stands in for the far end of SSH."""
    labgrid = pytest.importorskip("labgrid")
    from isl976xx_hil import labgrid as ours

    class Connection:
        def get_prefix(self):
            return ["sh", "-c", 'eval "$1"']

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ours.sshmanager, "get", {"far": Connection()}.get)
    target = labgrid.Target("main")
    name = "$(touch made) 'x'.toml"
    ours.ISL976xxBench(target, None, board=name, host="far", command=BIN / "isl976xx")
    driver = ours.ISL976xxDriver(target, None)
    target.activate(driver)
    with pytest.raises(BenchError, match="no such board file"):
        driver.run("out")
    Path(name).write_text(
        (ROOT / "boards/isl976xx_boards/bundled/isl97676.toml").read_text("utf-8"), "utf-8"
    )
    assert (driver.run("out").verdict, Path("made").exists()) == ("pass", False)
    Path(name).unlink()
    with pytest.raises(BenchError, match="no such board file"):
        driver.run("out")
    assert [path.name for path in Path("out").glob("junit*")] == ["junit.xml.old"]
