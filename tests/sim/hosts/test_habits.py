"""Each host's habits, with no driver. The figures are worked out from the ports' sources."""

import sys
import time

import pytest

from isl976xx_sim import SharedBus, Simulator
from isl976xx_sim.hosts import HOSTS

CHIP = 0x2C
MICROPYTHON = ["pico", "nrf", "samd", "stm32"]
FEATHERS = ["feather-rp2040", "feather-m0", "feather-esp32s3"]


def write(sim, data, address=CHIP):
    if hasattr(sim.i2c, "try_lock"):
        sim.i2c.try_lock()
    return sim.i2c.writeto(address, bytes(data))


def set_duty(pwm, duty):
    pwm.duty_u16(duty) if hasattr(pwm, "freq") else setattr(pwm, "duty_cycle", duty)


@pytest.mark.parametrize("host", HOSTS)
def test_the_types_are_the_runtimes(host):
    sim = Simulator(host=host)
    names = [type(each).__name__ for each in (sim.i2c, sim.pins["en"], sim.pins["pwm"])]
    machine = host in MICROPYTHON
    assert names == (["I2C", "Pin", "PWM"] if machine else ["I2C", "DigitalInOut", "PWMOut"])
    assert hasattr(sim.i2c, "try_lock") == hasattr(sim.pins["en"], "deinit") == (not machine)
    assert sim.i2c is sim.i2c


def test_an_unknown_host_is_named():
    with pytest.raises(ValueError, match=r"no host 'uno'; expected one of feather-rp2040"):
        Simulator(host="uno")


@pytest.mark.parametrize(
    ("host", "address", "data"),
    [(host, 19, 5) for host in (*FEATHERS, "nrf", "samd")] + [("pi", 121, 121)],
)
def test_the_errno_of_a_nack(host, address, data):
    sim = Simulator(host=host)
    with pytest.raises(OSError, match="0x2D") as absent:
        write(sim, [0, 1], 0x2D)
    sim.i2c.nack(2)
    with pytest.raises(OSError, match="0x2C") as refused:
        write(sim, [0, 1])
    assert (absent.value.errno, refused.value.errno) == (address, data)


@pytest.mark.parametrize(("host", "errno"), [("pico", 5), ("stm32", 19)])
def test_writeto_counts_and_readfrom_mem_hides_a_nack(host, errno):
    i2c = Simulator(host=host).i2c
    assert i2c.writeto(CHIP, b"\x07\x40") == 2
    for byte in (1, 2):
        i2c.nack(byte)
        assert i2c.writeto(CHIP, b"\x07\x11") == byte - 1
    i2c.nack(1, after=1)
    assert [i2c.readfrom_mem(CHIP, 7, 1) for _ in range(3)] == [b"\x40", b"\0", b"\x40"]
    i2c.nack(0)
    with pytest.raises(OSError, match="NACK") as caught:
        i2c.readfrom_mem(CHIP, 7, 1)
    assert caught.value.errno == errno


def test_circuitpython_needs_the_lock_and_blinka_does_not():
    Simulator(host="pi").i2c.writeto(CHIP, b"\0\0")
    with pytest.raises(RuntimeError, match="requires lock"):
        Simulator(host="feather-m0").i2c.writeto(CHIP, b"\0\0")


@pytest.mark.parametrize(("host", "rules"), [("pi", []), ("feather-rp2040", ["bus_clock"])])
def test_linux_ignores_the_i2c_frequency(host, rules):
    with Simulator("isl97635a", host=host) as sim:
        import board
        import busio

        i2c = busio.I2C(board.SCL, board.SDA, frequency=400_000)
        i2c.try_lock()
        i2c.writeto(CHIP, b"\0\0")
    assert [violation.rule for violation in sim.violations] == rules


@pytest.mark.parametrize("host", HOSTS)
def test_a_new_duty_starts_with_the_next_period(host):
    sim = Simulator("isl97676", host=host)
    pwm, wire = sim.pins["pwm"], sim.host.wires["pwm"]
    set_duty(pwm, 0)
    sim.advance(0.0023)
    set_duty(pwm, 0x4000)
    sim.advance(0.0006)
    assert wire.duty == 0
    sim.advance(0.0002)
    assert wire.duty == pytest.approx(0.25, abs=0.001)


@pytest.mark.parametrize(
    ("host", "when", "level"),
    [("pico", 0.2, 1), ("pico", 0.7, 0), ("nrf", 0.2, 0), ("samd", 0.2, 0), ("stm32", 0.2, 0)],
)
def test_deinit_freezes_a_picos_pin(host, when, level):
    sim = Simulator("isl97676", host=host)
    pwm = sim.pins["pwm"]
    pwm.duty_u16(0x8000)
    sim.advance(0.1 + when / 1000)
    pwm.duty_u16(0)
    pwm.deinit()
    sim.advance(0.1)
    assert sim.channels[0].duty == level


@pytest.mark.parametrize(("host", "duty"), [("pico", 0), ("stm32", 0), ("nrf", -1), ("samd", -1)])
def test_the_duty_before_it_is_set(host, duty):
    assert Simulator(host=host).pins["pwm"].duty_u16() == duty


def test_an_rp2040_rounds_the_frequency():
    pwm = Simulator(host="feather-rp2040").pins["pwm"]
    for asked, read in (200, 199), (30_000, 30_004):
        pwm.frequency = asked
        assert pwm.frequency == read


@pytest.mark.parametrize(
    ("host", "duty"),
    [("feather-m0", 47_999 / 48_000), ("feather-esp32s3", 8191 / 8192), ("feather-rp2040", 1)],
)
def test_the_gap_at_full_duty(host, duty):
    sim = Simulator(host=host)
    sim.pins["pwm"].duty_cycle = 0xFFFF
    sim.advance(0.002)
    assert sim.host.wires["pwm"].duty == duty


@pytest.mark.parametrize(
    ("host", "asked", "true", "reported"),
    [
        ("stm32", 500_000, 976_562, 976_562),
        ("samd", 580_000, 585_365, 580_000),
        ("nrf", 580_000, 1_000_000, 1_000_000),
        ("pico", 500_000, 500_000, 500_000),
    ],
)
def test_the_spi_clock_on_micropython(host, asked, true, reported):
    sim = Simulator("isl97686", host=host)
    sim.spi.init(baudrate=asked)
    sim.spi.write(bytes(100))
    assert 800 / sim.time == pytest.approx(true, abs=1)
    assert f"baudrate={reported}," in repr(sim.spi)


@pytest.mark.parametrize(
    ("host", "latched", "rules"),
    [("pi", True, []), ("pi-turbo", True, ["bus_clock"]), ("feather-m0", False, [])],
)
def test_only_a_pi_frames_a_transfer_and_its_clock_may_follow_the_core(host, latched, rules):
    sim = Simulator("isl97686", host=host)
    sim.spi.try_lock()
    sim.spi.configure(baudrate=500_000)
    sim.spi.write(b"\xff" * 5 * sim.board.chips)
    sim.advance(0.1)
    assert (sim.channels[0].duty, [v.rule for v in sim.violations]) == (latched, rules)


@pytest.mark.parametrize(
    ("host", "pull_downs", "level"),
    [("feather-esp32s3", False, 1), ("feather-esp32s3", True, 0), ("feather-rp2040", False, 0)],
)
def test_an_esp32_pulls_a_released_pin_up(host, pull_downs, level):
    sim = Simulator("isl97676", host=host)
    sim.host.pull_downs = pull_downs
    sim.pins["pwm"].deinit()
    sim.advance(0.1)
    assert sim.channels[0].duty == level


@pytest.mark.parametrize(("host", "duty"), [("pico", 0.5), ("feather-rp2040", 0)])
def test_a_soft_reset_leaves_a_picos_pwm_running_and_releases_a_feathers(host, duty):
    sim = Simulator("isl97676", host=host)
    set_duty(sim.pins["pwm"], 0x8000)
    sim.host.soft_reset()
    sim.advance(0.1)
    assert sim.channels[0].duty == pytest.approx(duty, abs=0.01)


@pytest.mark.parametrize(("host", "levels"), [("pi", [False, True]), ("feather-m0", [])])
def test_blinka_takes_a_new_output_low_first(host, levels):
    sim = Simulator(host=host)
    wire, seen = sim.host.wires["en"], []
    wire.watchers.append(lambda: seen.append(wire.value))
    sim.pins["en"].switch_to_output(True)
    assert seen == levels


def test_a_circuitpython_pin_has_one_owner():
    with Simulator(host="feather-rp2040"):
        import board
        import digitalio

        with digitalio.DigitalInOut(board.D13) as led, pytest.raises(ValueError, match="in use"):
            digitalio.DigitalInOut(board.LED)
        with pytest.raises(ValueError, match="deinitialized"):
            led.switch_to_output()
        with pytest.raises(AttributeError, match="direction is input"):
            digitalio.DigitalInOut(board.LED).value = True


def test_circuitpython_counts_whole_milliseconds_and_loses_them_in_hours():
    with Simulator(host="feather-m0") as sim:
        import time

        import supervisor

        start = supervisor.ticks_ms()
        sim.advance(0.0029)
        time.sleep(0.0004)
        assert (supervisor.ticks_ms() - start, sim.time) == (2, 0.0029)
        sim.advance(66)
        assert supervisor.ticks_ms() == 66_002 - 65_536
        sim.advance(5 * 3600)
        readings = {time.sleep(0.001) or time.monotonic() for _ in range(100)}
        assert len(readings) in (13, 14)  # 22 significant bits leave steps of 1/128 s


def test_a_package_is_loaded_afresh_for_the_host_and_then_put_back(tmp_path, monkeypatch):
    (tmp_path / "sniffer.py").write_text("import time\nTICKS = hasattr(time, 'ticks_ms')")
    monkeypatch.syspath_prepend(tmp_path)
    import sniffer

    with Simulator(host="pico") as sim:
        assert sim.host.load("sniffer").TICKS
    assert sys.modules.pop("sniffer") is sniffer
    assert not sniffer.TICKS


@pytest.mark.parametrize(
    ("host", "module"), [("pico", "board"), ("pi", "supervisor"), ("feather-m0", "asyncio")]
)
def test_a_module_that_the_host_lacks(host, module):
    message = f"no module named '{module}' on the simulated {host}"
    with Simulator(host=host), pytest.raises(ModuleNotFoundError, match=message):
        __import__(module)


def test_a_second_board_on_a_hosts_bus():
    with SharedBus("isl97671a", 2, host="feather-rp2040") as bus:
        import board
        import digitalio

        bus.host.connect("D9", bus.boards[1].pins["en"])
        digitalio.DigitalInOut(board.D9).switch_to_output(False)
        bus.advance(0.1)
        write(bus, [1, 5])
        bus.advance(0.1)
    assert [each.channels[0].duty for each in bus.boards] == [1, 0]


class TestInterrupt:
    @staticmethod
    def add_one(box):
        seen = box[0]
        box[0] = seen + 1

    @pytest.mark.parametrize("kind", ["timer", "hard", "thread"])
    def test_it_lands_between_any_two_bytecodes(self, kind):
        totals = []
        with Simulator(host="pico") as sim:
            for after in range(100):
                box = [0]
                with sim.host.interrupt(
                    lambda b=box: self.add_one(b), after=after, kind=kind
                ) as it:
                    self.add_one(box)
                if not it.fired:
                    break
                totals.append(box[0])
        assert totals[0] == totals[-1] == 2
        assert 1 in totals  # the lost update

    def test_a_thread_that_waits_lets_the_call_go_on(self):
        order = []

        def other():
            time.sleep(1)
            order.append("other")

        with Simulator(host="pi") as sim, sim.host.interrupt(other, after=0, kind="thread"):
            (lambda: order.append("call"))()
        assert order == ["call", "other"]

    def test_a_hard_interrupt_cannot_allocate(self):
        with (
            Simulator(host="pico") as sim,
            pytest.raises(MemoryError),
            sim.host.interrupt(lambda: [sim], after=0, kind="hard"),
        ):
            self.add_one([0])


def test_smbus2_sends_and_reads_a_words_low_byte_first():
    """As the SMBus specification's Write Word and Read Word have it."""
    with Simulator(host="pi") as sim:
        sent = []
        sim.host.i2c_port.watchers.append(lambda address, out, read: sent.append((out, read)))
        bus = sim.host.load("smbus2").SMBus(1)
        bus.write_word_data(CHIP, 0x07, 0x1234)
        word = bus.read_word_data(CHIP, 0x07)
    assert sent[0][0] == bytes([0x07, 0x34, 0x12])
    assert word & 0xFF == 0x34


@pytest.mark.parametrize("masked", [False, True])
def test_eight_callbacks_can_wait_their_turn(masked):
    """MICROPY_SCHEDULER_DEPTH is 8 on the rp2 port."""
    with Simulator(host="pico") as sim:
        machine, micropython = map(sim.host.load, ("machine", "micropython"))
        called = []
        state = machine.disable_irq() if masked else None
        for n in range(8):
            micropython.schedule(called.append, n)
        if masked:
            machine.enable_irq(state)
        sim.advance(0.001)
    assert called == list(range(8))
