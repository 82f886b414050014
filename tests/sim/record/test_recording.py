"""A recording, as a VCD file and as a plot."""

import pytest
from vcd.reader import TokenKind, tokenize

from support.boards import lit
from support.sigrok import decode


@pytest.fixture
def recording(sim):
    light = lit(sim, 0.2)
    light.phase_shift = "equal"
    with sim.record() as made:
        sim.advance(0.02)
        sim.open_string(5)
        sim.advance(0.04)
    return made


def test_sigrok_reads_the_duty_from_a_vcd(recording, tmp_path, sigrok):
    recording.save_vcd(tmp_path / "run.vcd")
    duties = decode(tmp_path / "run.vcd", "pwm:data=CH0", "duty-cycle")
    assert [float(duty.rstrip("%")) for duty in duties] == pytest.approx([20] * 11, abs=0.01)


def test_a_vcd_has_vout_and_the_faults(recording, tmp_path):
    recording.save_vcd(tmp_path / "run.vcd")
    with (tmp_path / "run.vcd").open("rb") as file:
        tokens = list(tokenize(file))
    codes = {t.var.reference: t.var.id_code for t in tokens if t.kind is TokenKind.VAR}
    changes = [t.data for t in tokens if t.kind in (TokenKind.CHANGE_REAL, TokenKind.CHANGE_SCALAR)]
    vout = [change.value for change in changes if change.id_code == codes["VOUT"]]
    assert vout == pytest.approx([32.5, 41.9, 32.5], abs=0.05)
    assert [change.value for change in changes if change.id_code == codes["CH5_failed"]] == [
        "0",
        "1",
    ]


def test_a_plot_says_that_it_is_simulated(recording, tmp_path):
    recording.save_plot(tmp_path / "run.svg")
    assert "no hardware was measured" in (tmp_path / "run.svg").read_text()
