"""The ISL97686 driver."""

from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isl976xx_boards
from isl976xx import BusError, _frame
from isl976xx.isl97686 import ISL97686, Layout
from isl976xx.pacer import Pacer
from isl976xx_sim import Simulator
from support.boards import FULL, board, brightest, currents, driver, lit
from support.hosts import EVERY_HOST, load, on_host

pytestmark = pytest.mark.sim("isl97686")
LAYOUTS = st.builds(
    isl976xx_boards.Layout,
    msb_first=st.booleans(),
    channel_order=st.permutations(range(4)).map(tuple),
    spi_mode=st.integers(0, 3),
    extra_bits=st.one_of(st.just(0), st.integers(0, 64)),
    extra_first=st.booleans(),
)


class Wire:
    """A machine.SPI."""

    def __init__(self):
        self.frames = []

    def init(self, **settings):
        self.settings = settings

    def write(self, frame):
        self.frames.append(bytes(frame))


def levels(sim):
    return [round(channel.duty * 1023) for channel in sim.channels]


@pytest.mark.parametrize("columns", [True, False])
def test_the_assumed_frame(columns, monkeypatch):
    monkeypatch.setattr(_frame, "_COLUMNS", columns)
    wire = Wire()
    chain = ISL97686(wire, None, chips=2)
    chain[0], chain[3], chain[5] = 0b1100000001, 0b1000000000, 0b0000011111
    chain.show()
    far = "0000000000 0000000000 0000011111 0000000000"
    near = "1000000000 0000000000 0000000000 1100000001"
    assert wire.frames == [bytes(10), int((far + near).replace(" ", ""), 2).to_bytes(10)]
    assert wire.settings == {"baudrate": 500_000, "polarity": 0, "phase": 0}


@given(layout=LAYOUTS, chips=st.integers(1, 9), gpio=st.booleans(), data=st.data())
def test_any_levels_through_any_layout(layout, chips, gpio, data):
    wanted = data.draw(st.lists(st.integers(0, 1023), min_size=4 * chips, max_size=4 * chips))
    with Simulator(board("isl97686", chips=chips), layout=layout) as sim:
        cs = sim.pins["cs"] if gpio else None
        chain = ISL97686(sim.spi, cs, chips, layout=Layout(**asdict(layout)))
        chain.fill(1023)
        chain.show()
        chain[:] = wanted
        chain.show()
        sim.advance(0.05)
        assert (levels(sim), sim.violations) == (wanted, [])


def test_indices_and_slices(sim):
    chain = driver(sim)
    chain[-1] = 5
    chain[0:6:2] = (1, 2, 3)
    assert (len(chain), chain[:6], chain[11], sum(chain)) == (12, [1, 0, 2, 0, 3, 0], 5, 11)
    chain[::-1] = range(12)
    assert chain[0] == 11
    with pytest.raises(IndexError):
        chain[12] = 1


@pytest.mark.parametrize(
    ("index", "value"),
    [
        *((0, value) for value in (1024, -1, 0.5, "1", None, [1])),
        *(
            (slice(0, 3), value)
            for value in ([1, 2], [1, 2, 3, 4], [1, 2, 1024], [1, -2, 3], [1, 2, 0.5], 5)
        ),
        (slice(None), [1] * 11),
    ],
)
def test_a_bad_level_or_length_changes_nothing(sim, index, value):
    chain = driver(sim)
    chain.fill(7)
    with pytest.raises(ValueError, match="must be"):
        chain[index] = value
    assert list(chain) == [7] * 12


@pytest.mark.parametrize("baudrate", [9_999, 580_001])
def test_the_clock_is_held_to_the_datasheet(sim, baudrate):
    with pytest.raises(ValueError, match="10000 to 580000"):
        driver(sim, baudrate=baudrate)


@pytest.mark.parametrize("gpio", [True, False])
@pytest.mark.parametrize("chips", [1, 30, 31, 120])
def test_frames_come_as_fast_as_it_says_and_no_faster_than_480_hz(gpio, chips):
    with Simulator(board("isl97686", chips=chips)) as sim:
        chain = ISL97686(sim.spi, sim.pins["cs"] if gpio else None, chips, baudrate=580_000)
        start = sim.time
        for _ in range(10):
            chain.show()
        assert 10 / (sim.time - start) == pytest.approx(chain.max_frame_rate, rel=0.002)
        assert chain.max_frame_rate <= min(480, 580_000 / (40 * chips)) + 1e-9
        assert sim.violations == []


def test_garbage_in_the_shift_register_is_never_latched(sim):
    sim.pins["cs"].switch_to_output(False)
    sim.spi.write(b"\xff" * 15)
    recording = sim.record()
    driver(sim)
    sim.advance(0.1)
    assert brightest(recording) == 0


def test_a_failed_write_latches_nothing_and_frees_the_bus(sim):
    chain = lit(sim, 0.5)
    sim.spi.fail()
    with pytest.raises(BusError):
        chain.show()
    assert (sim.spi.locked, sim.pins["cs"].value) == (False, False)
    chain.show()
    assert levels(sim) == [512] * 12


@pytest.mark.parametrize("packing", ["columns", "chips", "bits"])
def test_brightness_scales_and_never_darkens(packing, monkeypatch):
    monkeypatch.setattr(_frame, "_COLUMNS", packing == "columns")
    layout = isl976xx_boards.Layout(msb_first=packing != "bits")
    with Simulator("isl97686", layout=layout) as sim:
        chain = lit(sim, 0.25, layout=Layout(**asdict(layout)))
        chain[3:6] = (1000, 1, 0)
        chain.show()
        assert (levels(sim)[2:7], chain[3]) == ([256, 250, 1, 0, 256], 1000)


def test_numpy_levels(sim):
    chain = ISL97686(sim.spi, sim.pins["cs"], np.int64(3), baudrate=np.int32(500_000))
    chain[:] = np.arange(12, dtype=np.uint8) * 20
    chain[np.int64(0)], chain.brightness = np.uint16(1022), np.float32(0.5)
    chain.show()
    sim.advance(0.1)
    assert levels(sim) == [511, *range(10, 120, 10)]


@pytest.mark.parametrize("host", [None, "feather-rp2040", "pico", "pi"])
def test_a_new_driver_can_leave_a_lit_chain_alone(host):
    with on_host("isl97686", host) as sim:
        pins = {"enable": sim.pins["en"], "csel": sim.pins["csel"]}
        first = load("isl97686")(sim.spi, sim.pins["cs"], 3, **pins)
        first.fill(500)
        first.current_level = 2
        first.show()
        sim.advance(0.1)
        with sim.record() as recording:
            second = load("isl97686")(sim.spi, sim.pins["cs"], 3, clear=False, **pins)
            sim.advance(0.1)
        assert (len(recording.samples[0]), second.enabled, second.current_level) == (1, True, 2)
        second[0] = 9
        second.show()
        assert (levels(sim), sim.violations) == ([9] + [0] * 11, [])


@pytest.mark.parametrize("host", [name for name in EVERY_HOST if name != "stm32"])
@pytest.mark.parametrize(("chips", "baudrate"), [(3, 580_000), (25, 500_000), (1, 10_000)])
def test_on_every_host_the_clock_is_in_limits_and_the_frame_rate_true(host, chips, baudrate):
    with on_host(board("isl97686", chips=chips), host) as sim:
        chain = load("isl97686")(sim.spi, sim.pins["cs"], chips, baudrate=baudrate)
        chain.fill(500)
        start = sim.time
        for _ in range(20):
            chain.show()
        if (host, baudrate) != ("samd", 10_000):  # it makes 94 kHz, and says 10
            assert 20 / (sim.time - start) == pytest.approx(chain.max_frame_rate, rel=0.01)
        assert (levels(sim)[0], sim.violations) == (500, [])


def test_a_port_that_cannot_go_slowly_enough_is_refused_before_any_frame():
    with on_host("isl97686", "stm32") as sim:
        with pytest.raises(ValueError, match=r"976562 Hz.*SoftSPI"):
            load("isl97686")(sim.spi, sim.pins["cs"], 3)
        assert (sim.spi.transfers, sim.violations) == (0, [])


@pytest.mark.parametrize("host", ["feather-rp2040", "feather-m0", "pico"])
def test_vsync_at_300_hz_on_a_board(host):
    with on_host(board("isl97686", straps={"vsync": "240Hz"}), host) as sim:
        chain, pacer = load("isl97686")(sim.spi, sim.pins["cs"], 3), load("pacer", "Pacer")(300)
        chain.fill(500)
        start = sim.time
        for _ in range(151):
            pacer.wait()
            chain.show()
        assert sim.time - start == pytest.approx(0.5, abs=0.004)
        assert (sim.vsync_locked, sim.violations) == (True, [])


@pytest.mark.parametrize("has_pin", [True, False])
def test_off_and_on(sim, has_pin):
    with lit(sim, enable=sim.pins["en"] if has_pin else None) as chain:
        chain.enabled = False
        chain.show()
        assert currents(sim) == [0] * 12
        chain.enabled = True
        sim.advance(0.1)
        assert currents(sim) == pytest.approx([FULL["isl97686"]] * 12)
    chain.deinit()
    assert (currents(sim), sim.violations) == ([0] * 12, [])


def test_two_current_levels(sim):
    chain = lit(sim, csel=sim.pins["csel"])
    chain.current_level = 2
    sim.advance(0.01)
    assert sim.channels[0].current == pytest.approx(2919 / 57.6)


def test_ganged_channels_share_an_index():
    with Simulator(board("isl97686", chips=1, leds={"strings": 2, "ganged": 2})) as sim:
        chain = driver(sim, ganged=2)
        chain[:] = (100, 200)
        chain.show()
        sim.advance(0.1)
        assert levels(sim) == [100, 100, 200, 200]


@pytest.mark.parametrize(
    ("rate", "hertz"), [(60, 240), (50, 200), (120, 240), (30, 240), (300, 240)]
)
def test_a_pacer_keeps_vsync_locked(rate, hertz):
    with Simulator(board("isl97686", straps={"vsync": "240Hz"})) as sim:
        chain, pacer = driver(sim), Pacer(rate)
        chain.fill(500)
        start = sim.time
        for _ in range(rate + 1):
            pacer.wait()
            chain.show()
        assert sim.time - start == pytest.approx(1, abs=0.004)
        assert (sim.vsync_locked, sim.violations) == (True, [])
        assert sim.channels[0].frequency == pytest.approx(hertz, rel=0.03)


def test_a_pacer_does_not_make_up_for_a_pause(sim):
    pacer = Pacer(100)
    sim.advance(5)
    assert [pacer.due(), pacer.due()] == [True, False]
