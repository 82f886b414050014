"""Sound boards and benches that are unlike the usual virtual one."""

from dataclasses import replace

import pytest

from firmware import ROOT
from isl976xx_boards import FileError
from isl976xx_hil import VirtualBench, open_session, run
from isl976xx_hil.cli import main
from support.boards import board, currents, quick_bench


def skipped(result):
    assert result.failures == []
    return {check.name: check.needs for check in result.checks if check.verdict == "skip"}


def test_pull_ups_that_are_powered_from_the_supply():
    bench = VirtualBench("isl97671a", wiring=quick_bench("isl97671a"))
    with bench:
        wires, supply = bench.rig.adapters[0].header.wires, bench.rig.supply
        sense = wires.sense
        wires.sense = lambda time, levels: sense(time, levels) if supply.on else levels & ~0b111
        with open_session("isl97671a", bench) as session:
            assert session.read(0x03) & 0xF8 == 0xC8


def test_capacitors_that_hold_vin_up_while_the_supply_is_off():
    bench = VirtualBench("isl97635a", wiring=quick_bench("isl97635a"))
    with bench:
        supply = bench.rig.supply
        output = supply._output
        supply._output = lambda drawn: output(drawn) if supply.on else 6.0
        assert "did not reset" in skipped(run("isl97635a", bench))["power-on defaults"]


@pytest.mark.parametrize("name", ["isl97676", "isl97686"])
def test_no_fault_is_made_that_cannot_be_cleared(name):
    result = run(name, VirtualBench(name, wiring=quick_bench(name, pins={})))
    assert "a wire to EN" in skipped(result)["open string"]


def test_a_small_inductor_never_runs_at_the_slow_frequency(sigrok):
    small = board(
        "isl97671a",
        components={"inductor": "5.6uH", "inductor_isat": "1.7A"},
        firmware={"switching_frequency": "1.2MHz"},
    )
    bench = VirtualBench(small)
    chip, seen = bench.rig.sim._chips[0], set()
    chip.watchers.append(
        lambda: sum(currents(bench.rig.sim)) > 30 and seen.add(bench.rig.sim.switching_frequency)
    )
    needs = skipped(run(small, bench))
    assert "inductor" in needs["switching frequency: switching_frequency = 600000"]
    assert min(seen) > 1e6


def test_a_real_board_whose_inductor_would_saturate_is_not_lit():
    weak = board("isl97671a", components={"inductor_isat": "0.3A"})
    with pytest.raises(FileError, match="saturation"):
        run(weak, replace(quick_bench("isl97671a"), supply=""))


def test_a_real_board_over_the_channels_50_ma_is_not_lit():
    hot = board("isl97671a", components={"rset": "7k5"}, leds={"strings": 2, "max_current": "70mA"})
    with pytest.raises(FileError, match="channel current is"):
        run(hot, quick_bench("isl97671a", supply="", relays={}))


def test_a_board_over_a_rating_can_be_turned_off(plug_in, tmp_path):
    rig, where = plug_in()
    text = (ROOT / "tests" / "boards" / "panel.toml").read_text()
    (tmp_path / "hot.toml").write_text(text.replace("25mA", "15mA"))
    assert main(["set", *where, "--on"]) == 0
    assert main(["set", *where, "--board", "hot.toml", "--off"]) == 0
    rig.sim.advance(0.1)
    assert currents(rig.sim) == [0] * 6


@pytest.mark.parametrize("command", ["run", "doctor", "identify"])
def test_a_supply_is_never_set_from_a_guessed_board(plug_in, tmp_path, capsys, command):
    rig, _ = plug_in()
    supply = rig.add_supply()
    text = f'[adapter]\nurl = "ftdi://ftdi:232h/1"\n[supply]\nresource = "{supply.resource}"'
    (tmp_path / "bench.toml").write_text(text)
    assert main(["hil", command, "--bench", "bench.toml"]) == 2
    assert "name the board" in capsys.readouterr().err
    assert supply.highest == 0
