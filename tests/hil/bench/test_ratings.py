"""Nothing that the harness does takes a pin past its absolute maximum rating."""

import pytest

from isl976xx_boards import FileError, bundled_boards, load_board
from isl976xx_hil import VirtualBench, open_session, run
from isl976xx_hil.bench.file import Relay
from isl976xx_hil.bench.instruments.supply.setup import SupplySetup
from isl976xx_hil.cli import main
from isl976xx_hil.doctor import doctor
from support.boards import board_text, currents, quick_bench
from support.stress import RatingWatch

# Its inductor would saturate at the 600 kHz that the chip starts with.
SMALL = board_text(
    "isl97671a",
    leds={"strings": 3},
    components={"inductor": "3.3uH", "inductor_isat": "1.6A"},
    firmware={"switching_frequency": "1.2MHz"},
)


@pytest.mark.parametrize("name", bundled_boards())
def test_the_doctor_and_every_scenario(name):
    with VirtualBench(name, wiring=quick_bench(name), corner=True, seed=1) as bench:
        bench.rig.sim.advance(0.1)
        watch = RatingWatch(bench.rig.circuit.chips)
        doctor(name, bench, lambda *step: None)
        assert run(name, bench).verdict == "pass"
        bench.rig.sim.advance(1)
    assert [str(excess) for excess in watch.exceeded] == []


def test_a_relay_across_a_whole_isl97635a_string_is_refused():
    wiring = quick_bench("isl97635a", relays={"short": Relay("AC1", 0, 9)})
    with VirtualBench("isl97635a", wiring=wiring) as bench:
        bench.rig.sim.advance(0.1)
        watch = RatingWatch(bench.rig.circuit.chips)
        with pytest.raises(FileError, match=r"fixture\.short\.leds: .* rated for 28 V"):
            run("isl97635a", bench.file)
        assert watch.exceeded == []
        run("isl97635a", bench)  # a rehearsal goes ahead, and shows what would have happened
    assert [(excess.pin, excess.limit) for excess in watch.exceeded] == [("CH0", 28)]


def test_vin_does_not_fall_below_an_isl97676s_high_pins():
    with open_session("isl97676", VirtualBench("isl97676", wiring=quick_bench("isl97676"))) as s:
        s.light()
        with pytest.raises(ValueError, match="below 3 V"):  # FN7600: VIN + 0.3 V
            s.bench.set_vin(2.9)


@pytest.mark.parametrize(
    "command",
    [["set", "--on"], ["set", "--on", "--brightness", "1"], ["hil", "doctor"], ["hil", "run"]],
)
def test_every_command_that_lights_a_board_applies_its_file(plug_in, tmp_path, command):
    (tmp_path / "small.toml").write_text(SMALL, "utf-8")
    rig, where = plug_in("small.toml")
    chip, lit_at = rig.circuit.chips[0], set()
    chip.watchers.append(
        lambda: sum(currents(rig.sim)) > 30 and lit_at.add(chip.switching_frequency)
    )
    assert main([*command, *where]) == 0
    rig.sim.advance(1)
    assert min(lit_at) > 0.97e6  # FN7709, fOSC
    assert not chip.protection.failed


def test_set_refuses_a_frequency_that_would_saturate_the_inductor(plug_in, tmp_path, capsys):
    (tmp_path / "small.toml").write_text(SMALL, "utf-8")
    rig, where = plug_in("small.toml")
    assert main(["set", *where, "--on", "--switching-frequency", "600k"]) == 2
    rig.sim.advance(1)
    assert ("saturation" in capsys.readouterr().err, any(currents(rig.sim))) == (True, False)


def test_a_chip_that_starts_lit_is_kept_dark_until_its_supply_is_up(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL, "utf-8")
    small = load_board(tmp_path / "small.toml")
    wiring = quick_bench("isl97671a", relays={}, supply_setup=SupplySetup(1, dialect="korad"))
    bench = VirtualBench(small, wiring=wiring, readings={"control_default": "0x01"})
    with open_session(small, bench) as s:
        chip, lit = bench.rig.circuit.chips[0], []
        chip.watchers.append(lambda: any(currents(bench.rig.sim)) and lit.append(chip.clock.now))
        s.bench.power_cycle(0.3)
        assert s.bench.answers()
        assert chip.clock.now - min(lit, default=chip.clock.now) < 0.03  # and not a Korad's lag


def test_an_isl97676_whose_en_the_bench_cannot_lower_gets_a_warning():
    def warnings(**changes):
        bench = VirtualBench("isl97676", wiring=quick_bench("isl97676", **changes))
        return " ".join(run("isl97676", bench, only=["full current"]).warnings)

    assert "tie EN to VIN" in warnings(pins={})  # FN7600: VIN + 0.3 V
    assert warnings() == warnings(pins={}, supply="") == ""


@pytest.mark.parametrize(("default", "verdict"), [("0x01", "skip"), ("0x00", "pass")])
def test_no_dip_resets_a_chip_that_would_then_light_and_saturate(default, verdict, tmp_path):
    (tmp_path / "small.toml").write_text(SMALL, "utf-8")
    small = load_board(tmp_path / "small.toml")
    wiring = quick_bench("isl97671a", relays={})
    bench = VirtualBench(small, wiring=wiring, readings={"control_default": default})
    result = run(small, bench, only=["power-on defaults", "brown-out", "undervoltage"])
    dips = [check for check in result.checks if check.scenario != "power-on defaults"]
    assert {check.verdict.replace("open", "pass") for check in dips} == {verdict}
