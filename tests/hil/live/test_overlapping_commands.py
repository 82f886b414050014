"""`set` commands that overlap. The others wait in processes of their own, as on a kiosk."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import pytest

from isl976xx_hil.cli import main
from isl976xx_hil.live.queue import Ticket
from support.boards import brightest

WAITER = """
import sys
from pathlib import Path
from isl976xx_hil.live.queue import Ticket
folder, started, intent = sys.argv[1:]
with Ticket(Path(folder), int(started), intent).served(), Path(folder, "log").open("a") as file:
    file.write(started)
"""


@contextlib.contextmanager
def waiting(tmp_path, started, intent):
    """A command in the queue. It notes its start time in a log when its turn comes."""
    command = [sys.executable, "-c", WAITER, str(tmp_path), str(started), intent]
    with subprocess.Popen(command) as process:
        while not any(tmp_path.glob(f"*{started}.*.{intent}")):
            assert process.poll() is None
        yield


def test_commands_are_served_in_the_order_in_which_they_were_started(tmp_path):
    with contextlib.ExitStack() as stack, Ticket(tmp_path, 0, "change").served():
        for started in (4, 2, 5, 1, 3):
            stack.enter_context(waiting(tmp_path, started, "change"))
        time.sleep(0.1)
    assert (tmp_path / "log").read_text() == "12345"


def test_the_ticket_of_a_killed_command_holds_nobody_up(tmp_path):
    ticket = Ticket(tmp_path, 5, "change")
    for name in (f"{1:020}.change", f"{9:020}.replace"):
        (tmp_path / name).touch()
    with ticket.served():
        assert ticket.newer_intents() == set()


@pytest.mark.parametrize(
    ("intent", "seconds", "level"),
    [("restore", 10, 255), ("change", 1, 255), ("replace", 1, 24)],
)
def test_a_newer_command_ends_a_fade(plug_in, tmp_path, monkeypatch, intent, seconds, level):
    """A second into this fade the lightness is 37%, which is level 24 (CIE 1931)."""
    rig, where = plug_in()
    where += ["--state", "state.toml"]
    main(["set", *where, "--on", "--lightness", "30%"])
    began, recording = rig.sim.time, rig.sim.record()
    monkeypatch.setattr(
        Ticket, "newer_intents", lambda _: {intent} if rig.sim.time > began + 1 else set()
    )
    assert main(["set", *where, "--lightness", "100%", "--fade", "10s"]) == 0
    assert rig.sim.time - began == pytest.approx(seconds, abs=0.3)
    assert brightest(recording) == pytest.approx(rig.sim.channels[0].current)
    reached = round(rig.sim.channels[0].duty * 255)
    assert reached == pytest.approx(level, abs=1)
    assert f"pwm_level = {reached}\n" in (tmp_path / "state.toml").read_text()


def test_a_fade_sees_the_command_that_waits_behind_it(tmp_path):
    ticket = Ticket(tmp_path, 1, "replace")
    with contextlib.ExitStack() as stack, ticket.served():
        assert ticket.newer_intents() == set()
        stack.enter_context(waiting(tmp_path, 2, "replace"))
        while not (seen := ticket.newer_intents()):
            time.sleep(0.01)
    assert seen == {"replace"}


def test_a_command_that_was_slow_to_start_does_not_undo_a_newer_one(plug_in, monkeypatch):
    rig, where = plug_in()
    rig.sim.advance(0.1)
    early = time.monotonic_ns()
    rig.sim.advance(0.1)
    main(["set", *where, "--on", "--pwm-level", "51"])
    clock = iter([early])
    monkeypatch.setattr(
        time, "monotonic_ns", lambda real=time.monotonic_ns: next(clock, None) or real()
    )
    assert main(["set", *where, "--brightness", "100%", "--channels", "0"]) == 0
    assert [channel.duty for channel in rig.sim.channels] == [0.2, 0, 0, 0, 0, 0]


def test_a_command_that_is_suspended_holds_up_no_newer_one(tmp_path):
    holder = WAITER + "    import os, signal; os.kill(os.getpid(), signal.SIGSTOP)"
    with subprocess.Popen([sys.executable, "-c", holder, tmp_path, "1", "change"]) as process:
        assert os.WSTOPSIG(os.waitpid(process.pid, os.WUNTRACED)[1]) == signal.SIGSTOP
        with Ticket(tmp_path, 2, "replace").served():
            assert (tmp_path / "log").read_text() == "1"
