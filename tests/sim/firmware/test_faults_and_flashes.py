"""What the chip and the light did, which breaks no rule but must not go unsaid."""

import pytest

from firmware import ROOT
from isl976xx.isl97671a import ISL97671A

LIGHT = (
    "import board, time\nfrom isl976xx.isl97671a import ISL97671A\nlight = ISL97671A(board.I2C())\n"
)
ON = "light.enabled = True\n"
BUNDLED = next((ROOT / "boards").rglob("isl97671a.toml")).read_text("utf-8")
FOUR_STRINGS = BUNDLED.replace("strings = 6", "strings = 4").encode()


def test_enabled_channels_with_no_string(run):
    done = run(LIGHT + ON, "--board four.toml", {"four.toml": FOUR_STRINGS})
    assert done.said == [
        "warning: the board has no string on the enabled channels 4, 5; "
        "enable only the channels that have one",
        "fault: the chip has shut down channels 4, 5",
    ]
    assert (done.status, "Found 1 warning, 1 fault." in done.out) == (0, True)
    assert run(f"{LIGHT}light.channels = (0, 1, 2, 3)\n{ON}", "--board four.toml").said == []


@pytest.mark.parametrize(
    ("event", "fault"),
    [
        ("open=2", "shut down channel 2"),
        ("temperature=170C", "overheated"),
        ("short_output", "stopped for overcurrent"),
    ],
)
def test_a_fault_has_its_time(run, event, fault):
    ((time, text),) = run(LIGHT + ON, f"--at 1s {event}").printed
    assert (text, 1 <= time < 1.1) == (f"fault: the chip has {fault}", True)


@pytest.mark.parametrize(("seconds", "status"), [(0.05, 1), (1, 0)])
def test_fail_on_flash(run, seconds, status):
    code = f"{LIGHT}{ON}time.sleep({seconds})\nlight.brightness = 0.1"
    assert run(code, "--fail-on-flash").status == status


def test_a_simulator_keeps_the_flashes(sim):
    light = ISL97671A(sim.i2c)
    light.enabled = True
    sim.advance(0.05)
    assert sim.flashes == []
    light.enabled = False
    (flash,) = sim.flashes
    assert (flash.peak, flash.seconds) == pytest.approx((410.5 / 20.5, 0.05), rel=0.02)


def test_a_board_file_beside_the_test(pytester):
    folder = pytester.mkdir("product")
    (folder / "four.toml").write_bytes(FOUR_STRINGS)
    (folder / "test_product.py").write_text(
        "import pytest\n"
        "@pytest.mark.sim('four.toml')\ndef test_first(sim): assert sim.board.strings == 4\n"
        "@pytest.mark.sim(board='four.toml')\ndef test_named(sim): assert sim.board.strings == 4\n"
    )
    pytester.runpytest_inprocess("-p", "no:labgrid").assert_outcomes(passed=2)
