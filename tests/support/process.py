"""Runs Python in a process of its own: Blinka picks its board once, when it is imported."""

import os
import subprocess
import sys
import textwrap

from firmware import ROOT


def python(*scripts, **environment):
    """Run the scripts as one, see that it succeeds, and return what it printed."""
    path = os.pathsep.join(filter(None, [str(ROOT / "tests"), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(map(textwrap.dedent, scripts))],
        env=os.environ | {"PYTHONPATH": path} | environment,
        cwd=ROOT,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        timeout=120,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def on_a_pi(board, script, overlay=True, **environment):
    """Run a script on a virtual Pi, with `sim` as its board and a sensor on each chip."""
    start = f"""
        from isl976xx_boards import load_board
        from isl976xx_sim.virtual.rig import Rig
        from support.pi import become_a_pi

        rig = Rig(load_board({board!r}))
        for chip in range(rig.sim.board.chips):
            rig.add_sensor(chip, 0x40 + chip, 0.3, 0.01)
        sim = rig.__enter__().sim
        become_a_pi(sim, rig.bus, {overlay})
    """
    return python(start, script, **environment)
