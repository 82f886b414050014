"""sim play on a chain of three ISL97686, and on a PWM pin."""

import pytest

ZONE = 2919 / 28.7  # mA, by the equation of FN7953, with the bundled RSET


def frame(**levels):
    return "".join(f"{levels.get(f'z{zone}', 0):010b}" for zone in reversed(range(12)))


@pytest.fixture
def chain(wires):
    return wires(SCK=0, MOSI=0, MISO=0, CS=1)


def test_a_chain(chain, tmp_path, currents):
    first, second = frame(z0=1023, z11=341), frame(z5=1023)
    chain.spi(first, returned="1" * 120)  # from before the capture
    chain.wait(0.05)
    for _ in range(16):  # for another device
        chain.set(1e-7, SCK=1)
        chain.set(1e-7, SCK=0)
    chain.spi(second, returned=first)
    chain.wait(0.05)
    status, printed = chain.play("--out", tmp_path)
    assert status == 0, printed
    assert "2 frames for a chain of 3" in printed
    assert "16 clocks with /CS high" in printed
    assert "matches 1 of the chip's 1 answer." in printed
    assert currents(0.05) == pytest.approx([ZONE, *[0] * 10, ZONE / 3], rel=0.01)
    assert currents(0.1) == pytest.approx([*[0] * 5, ZONE, *[0] * 6], rel=0.01)


@pytest.mark.parametrize(
    ("options", "rate", "complaint"),
    [
        ({"hertz": 580e3}, 480, None),
        ({"hertz": 1e6}, 60, "SPI clock at 100"),
        ({"hertz": 9e3}, 60, "SPI clock at 9 kHz"),
        ({}, 500, "/CS rose 2.000 ms after"),
        ({"mode": 1}, 60, "data changes on the clock edge"),
        ({"returned": frame(z3=1)}, 60, "bits on SDO differ from the model's"),
    ],
)
def test_a_chains_rules(chain, options, rate, complaint):
    for n in range(1, 6):
        chain.now = 0.01 + n / rate
        chain.spi(frame(z1=0x155, z7=0x2AA), **options)
    status, printed = chain.play(path=chain.save(12.006e6))  # no whole number of samples a frame
    assert status == bool(complaint), printed
    assert (complaint or "0 violations") in printed


def test_the_frames_of_another_chain_are_no_pass(chain):
    for _ in range(4):
        chain.spi("01" * 32, hertz=2e6)
    status, printed = chain.play("--board", "isl97686")
    assert (status, "64 bits (4)" in printed, "do not fit" in printed) == (3, True, True)


@pytest.mark.parametrize("board", ["isl97676", "isl97671a-pwm"])
def test_a_pwm_pin_is_followed_step_by_step(wires, tmp_path, currents, board):
    pin = wires(PWM=0)
    pin.set(0.1, PWM=1)
    pin.set(0.0005, PWM=0)
    for step in range(1, 101):  # a new duty in each period
        pin.pwm(step / 200, 1000, 1)
    pin.pwm(0.5, 1000, 50)
    pin.pwm(0.2, 5000, 250)
    pin.wait(0.05)
    status, printed = pin.play("--board", board, "--out", tmp_path)
    assert status == 0, printed
    assert "PWM is low from 0.000000 s, then high from 0.010000 s" in printed
    assert "20.0% at 5000 Hz from 0.260500 s, then low from 0.310340 s." in printed
    full = currents(0.1)[0]
    assert full > 15
    shares = [currents(0.1105 + time)[0] / full for time in (0.0497, 0.12, 0.1505, 0.19, 0.24)]
    assert shares == pytest.approx([0.25, 0.5, 0.2, 0.2, 0], abs=0.008)
    rows = [row.split(",") for row in (tmp_path / "timeline.csv").read_text().split()[1:]]
    assert max(float(row[1]) for row in rows if float(row[0]) > 0.111) < 0.51 * full


@pytest.mark.parametrize(("hertz", "status"), [(30e3, 0), (200, 0), (40e3, 1), (100, 1)])
def test_the_pwm_frequency(wires, hertz, status):
    """FN7709 allows 200 Hz to 30 kHz."""
    pin = wires(PWM=0)
    pin.now = 0
    pin.pwm(0.3, hertz, 100)
    found, printed = pin.play("--board", "isl97671a-pwm", path=pin.save(1e6))
    assert (found, f"PWM input at {hertz:g} Hz" in printed) == (status, bool(status)), printed


def test_a_pin_that_stays_low_is_no_pass(wires):
    assert wires(PWM=0).play("--board", "isl97676")[0] == 3
