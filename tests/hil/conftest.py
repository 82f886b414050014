import contextlib
import tempfile

import pytest

from firmware import ROOT
from isl976xx_hil import VirtualBench, load_bench

SHIPPED = ROOT / "examples" / "benches" / "ft232h.toml"


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    """Puts virtual equipment under the shipped bench file, and gives its rig and the arguments.

    The harness is not told: it takes the path of a real bench.
    """
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    with contextlib.ExitStack() as stack:

        def plug(board="isl97671a", wiring=SHIPPED, **options):
            options = {"silicon": False} | options  # so that a duty is exactly its level
            bench = stack.enter_context(VirtualBench(board, wiring=load_bench(wiring), **options))
            return bench.rig, ["--board", board, "--bench", str(wiring)]

        yield plug
