"""The FT232H's own habits: its time as a UART, macOS, the breakout's switch, and Blinka."""

import sys

import pytest

from firmware import ROOT
from isl976xx_boards import FileError
from isl976xx_hil import BenchError, VirtualBench, load_bench, open_session, run
from isl976xx_hil.bench.file import Relay
from isl976xx_hil.cli import main
from isl976xx_sim.virtual.ft232h import UsbHost
from support.boards import currents, quick_bench
from support.process import python

STORED = ROOT / "tests" / "released" / "9ebcd56" / "benches" / "ft232h.toml"  # EN is on AD4
MAC = UsbHost(macos=True)


@pytest.mark.parametrize(("pin", "lit"), [("AD4", True), ("AD7", False)])
def test_a_chip_that_wakes_lit_shines_from_plug_in_only_with_en_on_ad4(pin, lit):
    wiring = quick_bench("isl97671a", pins={"en": pin}, supply="", pwm="")
    bench = VirtualBench("isl97671a", wiring=wiring, readings={"control_default": "0x01"}, host=MAC)
    with bench:
        bench.rig.sim.advance(1)
        assert any(currents(bench.rig.sim)) == lit
        with open_session("isl97671a", bench):
            pass
        bench.rig.sim.advance(1)  # macOS has made it a UART again
        assert bench.rig.sim.pins["en"].value == lit


def test_a_stored_file_with_en_on_ad4_runs_with_a_warning(plug_in, capsys, tmp_path):
    _, where = plug_in(wiring=STORED)
    assert main(["hil", "run", *where, "--out", "out"]) == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert all(words in warning for words in ("warning", "pins.en", "AD4", "AD7"))
    assert "Move that wire to AD7" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_relay_on_ad4_closes_at_plug_in_and_is_refused_on_a_real_bench(capsys):
    wiring = quick_bench("isl97671a", relays={"open": Relay("AD4", 5)}, allow_faults=False)
    with VirtualBench("isl97671a", wiring=wiring) as bench:
        bench.rig.sim.advance(0.1)
        assert bench.rig.circuit.chips[0].power.strings[5].open
        with pytest.raises(FileError, match=r"fixture\.open\.pin: .*AD4"):
            run("isl97671a", bench.file)
        with open_session("isl97671a", bench):
            assert "a real bench would be refused" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("pin", "resistor", "fights"),
    [("AD4", False, True), ("AD4", True, False), ("AD7", False, False)],
)
def test_a_chains_sdo_against_ad2(pin, resistor, fights, capsys):
    wiring = quick_bench("isl97686", pins={"en": pin}, supply="")
    with VirtualBench("isl97686", wiring=wiring) as bench:
        header = bench.rig.adapters[0].header
        header.wires.series_resistor = resistor
        assert header.fighting == fights
        with open_session("isl97686", bench):
            assert not header.fighting
    assert ("1 kΩ" in capsys.readouterr().err) == (pin == "AD4")


@pytest.mark.parametrize("platform", ["linux", "darwin"])
def test_set_says_when_macos_will_put_the_light_out(plug_in, capsys, monkeypatch, platform):
    rig, where = plug_in(host=UsbHost(macos=platform == "darwin"))
    assert main(["status", *where]) == 0  # everything is imported before the platform changes
    monkeypatch.setattr(sys, "platform", platform)
    assert main(["set", *where, "--on"]) == 0
    rig.sim.advance(1)
    assert (
        any(currents(rig.sim)) == ("macOS" not in capsys.readouterr().err) == (platform == "linux")
    )


@pytest.mark.parametrize(
    ("name", "adapter", "advice"),
    [("isl97671a", 0, "switch on"), ("isl97686", 0, "switch off"), ("isl97686", 1, "switch on")],
)
def test_the_i2c_switch_in_the_wrong_place(name, adapter, advice):
    with VirtualBench(name, wiring=quick_bench(name, supply="")) as bench:
        header = bench.rig.adapters[adapter].header
        header.joined = not header.joined
        with pytest.raises(BenchError, match=f"VIRTUAL{adapter}.*{advice}"):
            run(name, bench)


def test_the_i2c_switch_of_the_pwm_source_gets_a_warning(capsys):
    with VirtualBench("isl97676", wiring=quick_bench("isl97676", supply="")) as bench:
        adapter = bench.rig.adapters[1]
        adapter.header.joined = True
        adapter.set_mode(mpsse=False)
        bench.rig.sim.advance(0.01)
        assert bench.rig.sim.pins["pwm"].value
        with open_session("isl97676", bench):
            assert "Turn its I2C switch off" in capsys.readouterr().err


def test_with_blinka_ft232h_set_only_the_harness_touches_the_adapter():
    script = """
        import importlib, pkgutil, sys
        from isl976xx_boards import load_board
        from isl976xx_sim.virtual.rig import Rig

        with Rig(load_board("isl97671a")) as rig:
            adapter = rig.i2c_adapter()
            rig.backend.devices.append(adapter)
            for name in ("isl976xx", "isl976xx_boards", "isl976xx_sim", "isl976xx_hil"):
                package = importlib.import_module(name)
                for module in pkgutil.walk_packages(package.__path__, name + "."):
                    if not module.name.endswith(("__main__", "labgrid", "gpiozero_pins")):
                        importlib.import_module(module.name)
            assert (adapter.busy, adapter.open) == (0, False)

        from isl976xx_hil.cli import main
        assert main(["set", "--on"]) == main(["set", "--board", "isl97686", "--on"]) == 0
        assert main(["hil", "doctor"]) == 0
        assert not {"board", "busio", "digitalio"} & sys.modules.keys()
    """
    python(script, BLINKA_FT232H="1")


def test_a_host_bench_is_rehearsed_on_ft232hs():
    wiring = load_bench(ROOT / "examples" / "benches" / "raspberry-pi.toml")
    with open_session("isl97686", VirtualBench("isl97686", wiring=wiring)) as session:
        session.light()
        assert session.check_current("full", session.full_current, counts=0).verdict == "pass"
