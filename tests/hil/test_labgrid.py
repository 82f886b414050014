"""labgrid's real coordinator and exporter, and a real sshd, all on loopback."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from firmware import ROOT
from isl976xx_hil import BenchError, load_result

labgrid = pytest.importorskip("labgrid")
ours = pytest.importorskip("isl976xx_hil.labgrid")

EXAMPLES = ROOT / "examples" / "labgrid"
BIN = Path(sys.executable).parent
# In place of the command: it waits until two places have started, so one at a time cannot pass.
TOGETHER = """#!/bin/sh
mktemp {folder}/started.XXXXXX >/dev/null
for try in $(seq 600); do
    [ "$(ls {folder}/started.* | wc -l)" -ge 2 ] && exec {bin}/isl976xx "$@"
    sleep 0.1
done
exit 3
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(ready):
    deadline = time.monotonic() + 60
    while not ready():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def script(path, text):
    path.write_text(text)
    path.chmod(0o755)
    return path


@pytest.fixture(scope="module")
def start():
    """Starts a server that lasts as long as this module's tests."""
    with contextlib.ExitStack() as stack:

        def start(*command, cwd=None):
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=cwd)
            stack.enter_context(process)
            stack.callback(process.kill)

        yield start


@pytest.fixture(scope="module")
def far(start, tmp_path_factory):
    """A folder with an sshd's files. To the ssh on the PATH, "far" is that server."""
    sshd = shutil.which("sshd", path=f"{os.environ['PATH']}:/usr/sbin")
    if not sshd or (os.geteuid() == 0 and not Path("/run/sshd").exists()):
        pytest.skip("sshd is not installed, or lacks /run/sshd")
    folder, port = tmp_path_factory.mktemp("ssh"), free_port()
    for key in ("host", "user"):
        subprocess.run(["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", folder / key], check=True)
    (folder / "known").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
    (folder / "sshd_config").write_text(f"""
        ListenAddress 127.0.0.1:{port}
        HostKey {folder}/host
        AuthorizedKeysFile {folder}/user.pub
        AuthenticationMethods publickey
        PidFile none
        StrictModes no
        PermitUserRC no
        SetEnv HOME={folder}
        ForceCommand echo Welcome to the lab; cd {folder}; eval "$SSH_ORIGINAL_COMMAND"
    """)
    (folder / "ssh_config").write_text(f"""
        Host stranger
            UserKnownHostsFile /dev/null
        Host *
            HostName 127.0.0.1
            Port {port}
            IdentityFile {folder}/user
            IdentitiesOnly yes
            IdentityAgent none
            UserKnownHostsFile {folder}/known
            GlobalKnownHostsFile /dev/null
    """)
    script(folder / "ssh", f'#!/bin/sh\nexec {shutil.which("ssh")} -F {folder}/ssh_config "$@"')
    start(sshd, "-D", "-f", folder / "sshd_config", "-E", folder / "log")
    wait_for(lambda: listens(port))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", f"{folder}:{BIN}:{os.environ['PATH']}")
        yield folder
        ours.sshmanager.close_all()


@pytest.fixture(scope="module")
def lab(start, far):
    """labgrid-client, for a lab with the example's bench and four more."""
    together = script(far / "together", TOGETHER.format(folder=far, bin=BIN))
    benches = {
        "near": f"board: isl97676, command: {together}",
        "far": f"board: isl97676, command: {together}, host: far",
        "broken": "board: no-such-board",
        "busy": "board: isl97676",
    }
    lines = (f"{name}: {{ISL976xxBench: {{{text}}}}}\n" for name, text in benches.items())
    (far / "exporter.yaml").write_text((EXAMPLES / "exporter.yaml").read_text() + "".join(lines))
    places = {name: (name, {"line": "a"}) for name in benches}
    places["unplugged"] = ("nothing", {"line": "a"})
    places["one"] = ("backlight-1", {"board": "backlight"})
    (far / "places.yaml").write_text(
        "".join(
            f"{name}: {{matches: [{{exporter: bench, group: {group}, cls: '*'}}], tags: {tags}}}\n"
            for name, (group, tags) in places.items()
        )
    )

    def client(*arguments):
        command = ["labgrid-client", *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout

    port = free_port()
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            patch.delenv(name)
        patch.setenv("LG_COORDINATOR", f"127.0.0.1:{port}")
        start("labgrid-coordinator", "--listen", f"127.0.0.1:{port}", cwd=far)
        wait_for(lambda: listens(port))
        start("labgrid-exporter", "--name", "bench", far / "exporter.yaml")
        wait_for(lambda: client("resources").count("ISL976xxBench") == 6)
        yield client


@pytest.mark.parametrize(
    ("example", "result"),
    [(["run_plan.py"], "result.json"), (["run_everywhere.py", "--quick"], "one/result.json")],
)
def test_an_example_takes_a_place_and_runs_the_plan_there(lab, tmp_path, example, result):
    command = [sys.executable, EXAMPLES / example[0], tmp_path, *example[1:]]
    done = subprocess.run(command, capture_output=True, text=True, timeout=180)
    assert done.returncode == 0, done.stderr
    assert load_result(tmp_path / result).counts["pass"] > (5 if example[1:] else 150)
    assert (tmp_path / result).with_name("report.html").exists()
    assert "acquired: None" in lab("-p", "one", "show")


def test_the_call_in_the_docs(lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "docs" / "labs.md").read_text("utf-8"), {}
    exec(page.partition("```py\n")[2].partition("```")[0], names)
    assert (names["summary"].passed, load_result("lab/one/result.json").serial) == (True, "001")


def test_one_call_runs_every_matching_place_at_once(lab, tmp_path):
    lab("-p", "busy", "acquire")
    (tmp_path / "busy").mkdir()
    shutil.copy(
        ROOT / "tests/hil/judge/recordings/virtual-isl97676.json", tmp_path / "busy/result.json"
    )
    summary = ours.run_everywhere({"line": "a"}, tmp_path, serials={"far": "007"})
    (batch,) = summary.batches
    assert (batch.final_yield, summary.passed) == ((2, 2), False)
    assert {Path(run.path).parent.name: run.serial for run in batch.runs} == {
        "far": "007",
        "near": "",
    }
    broken, busy, unplugged = summary.passed_over
    assert "has 0 ISL976xxBench" in unplugged
    assert ("no such board file" in broken, "already acquired" in busy) == (True, True)
    assert "place busy" in summary.page.read_text("utf-8")
    assert [line.split()[2] for line in lab("who").splitlines()[1:]] == ["busy"]
    with pytest.raises(BenchError, match="No place has"):
        ours.run_everywhere({"line": "a", "board": "backlight"}, tmp_path)


def test_sigterm_releases_no_place_before_its_run_is_over(lab, tmp_path, monkeypatch):
    held = []

    def run(self, out, options):
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(0.5)
        held.append("acquired: None" not in lab("-p", "one", "show"))

    monkeypatch.setattr(ours.ISL976xxDriver, "run", run)
    with pytest.raises(KeyboardInterrupt):
        ours.run_everywhere({"board": "backlight"}, tmp_path)
    assert (held, "acquired: None" in lab("-p", "one", "show")) == ([True], True)


def driver_of(**resource):
    target = labgrid.Target("main")
    ours.ISL976xxBench(target, None, **{"command": BIN / "isl976xx"} | resource)
    driver = ours.ISL976xxDriver(target, None)
    target.activate(driver)
    return driver


def test_over_ssh_names_stay_text(far, tmp_path):
    name = "$(touch made) 'x'.toml"
    shutil.copy(ROOT / "boards/isl976xx_boards/bundled/isl97676.toml", far / name)
    driver = driver_of(board=name, host="far")
    result = driver.run(tmp_path, ["--defect", "dead-channel", "--fail-fast", "--note", name])
    assert (result.verdict, result.note, (far / "made").exists()) == ("fail", name, False)
    assert (tmp_path / "bench.log").exists()
    assert "Accepted publickey" in (far / "log").read_text()
    (far / name).unlink()
    with pytest.raises(BenchError, match="no such board file"):
        driver.run(tmp_path)
    assert [path.name for path in tmp_path.glob("junit*")] == ["junit.xml.old"]


@pytest.mark.parametrize(
    ("resource", "complaint"),
    [
        ({"host": "stranger"}, "Host key verification failed"),
        ({"host": "-V"}, "no host's name"),
        ({"host": "far", "command": "no-such-command"}, "not found"),
    ],
)
def test_a_run_that_never_starts_leaves_no_earlier_report(far, tmp_path, resource, complaint):
    (tmp_path / "result.json").write_text("{}")
    with pytest.raises(BenchError, match=complaint):
        driver_of(board="isl97676", **resource).run(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["result.json.old"]
