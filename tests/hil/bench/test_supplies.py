"""Each dialect against its twin, through the real PyVISA-py."""

import contextlib
import copy
import errno
import os
import signal
import socket
import sys
import threading
import time

import pytest

from isl976xx_boards import FileError, load_board
from isl976xx_hil import BenchError, VirtualBench, open_session, run
from isl976xx_hil.bench.file import BenchFile
from isl976xx_hil.bench.instruments.supply.dialects import DIALECTS, recognise
from isl976xx_hil.bench.instruments.supply.setup import SupplySetup
from isl976xx_hil.bench.instruments.supply.supply import Supply
from isl976xx_hil.cli import main
from isl976xx_hil.interrupts import Terminated, interruptible
from isl976xx_sim.virtual.rig import Rig
from isl976xx_sim.virtual.supplies.models import MODELS
from support.boards import lit, quick_bench

BOARD = load_board("isl97671a")  # 12 V, from 9 to 16 V
SUPPLIES = [  # the model, the ports that the real one has, and the output to use
    ("plain", "socket usb serial", None),
    ("rack", "socket", 5),
    ("DP711", "serial", None),
    ("DP811", "usb", None),
    ("DP832", "socket usb serial", 2),
    ("SPD1305X", "socket usb", None),
    ("SPD3303X-E", "socket usb", 1),
    ("E36103B", "usb", None),
    ("E36313A", "socket usb", 2),
    ("E3631A", "serial", 2),
    ("E3632A", "serial", None),
    ("E3648A", "serial", 1),
    ("HMP4040", "socket serial", 3),
    ("HMC8041", "socket", None),
    ("HMC8043", "socket usb", 1),
    ("NGE103B", "usb", 2),
    ("KA3005P", "serial", None),
    ("KA3005PS", "serial", None),
    ("KA3305P", "serial", 2),
    ("PS3005D", "serial", None),
    ("PL303-P", "socket serial", None),
    ("PL303QMT-P", "serial", 3),
    ("CPX400DP", "socket serial", 1),
    ("QPX600DP", "socket serial", 2),
]
WIRED = [(model, port, channel) for model, ports, channel in SUPPLIES for port in ports.split()]
SEVERAL = [(model, ports.split()[0], channel) for model, ports, channel in SUPPLIES if channel]


@pytest.fixture
def wire():
    """Gives a twin on a board's VIN, and a function that opens it with a bench file's keys."""
    with contextlib.ExitStack() as stack:

        def wire(model, port="socket", feeds=None, board=BOARD, baud=9600):
            rig = stack.enter_context(Rig(board))
            twin = rig.add_supply(model, feeds or 1, port, baud)

            def connect(**keys):
                setup = SupplySetup(**{"channel": feeds} | keys)
                file = BenchFile(name="", url="", supply=twin.resource, supply_setup=setup)
                return Supply(file.supply, file.supply_setup, board, file.origin)

            return rig.sim, twin, connect

        yield wire


def others(twin):
    return [(copy.copy(o), twin.live(o)) for o in twin.outputs if o is not twin.feed]


def test_every_twin_is_tried_and_every_dialect_has_one():
    assert {model for model, _, _ in SUPPLIES} == set(MODELS)
    assert {recognise(twin.identity)[0] for twin in MODELS.values()} == set(DIALECTS)


@pytest.mark.parametrize(("model", "port", "channel"), WIRED)
def test_a_supply_is_known_by_its_identity_and_powers_the_board(wire, model, port, channel):
    sim, twin, connect = wire(model, port, channel)
    before = others(twin)
    supply = connect()
    assert supply.description == twin.identity.rstrip("\x01")
    assert twin.highest < 0.03
    twin.refused.clear()  # finding out what it is can take a question that it does not know
    for volts in (16, 9, 12):
        supply.set(volts)
        assert sim.vin == pytest.approx(volts, abs=supply.volts_error)
        assert supply.volts() == pytest.approx(sim.vin, abs=0.011)
    lit(sim)
    drawn = sim.input_current
    assert 300 < drawn < 500
    assert supply.milliamps() == pytest.approx(drawn, abs=supply.current_error(drawn))
    supply.off()
    assert supply.reach(0, 0)
    supply.set(12)
    assert supply.reach(12, 0)
    supply.close()
    assert sim.vin < 0.03
    assert (others(twin), twin.refused) == (before, [])
    assert not getattr(twin, "remote", False)


@pytest.mark.parametrize(("model", "port", "channel"), SEVERAL)
@pytest.mark.parametrize("key", [None, 9])
def test_several_outputs_need_a_channel_that_exists(wire, model, port, channel, key):
    _, twin, connect = wire(model, port, channel)
    twin.feed.on = True
    before = copy.deepcopy(twin.outputs)
    with pytest.raises(BenchError, match=r"channel under \[supply\]"):
        connect(channel=key)
    assert twin.outputs == before


@pytest.mark.parametrize("model", ["plain", "DP711", "SPD1305X"])
def test_a_single_output_is_channel_1_and_no_other(wire, model):
    _, _, connect = wire(model)
    connect(channel=1).close()
    with pytest.raises(BenchError, match="has no output 2"):
        connect(channel=2)


@pytest.mark.parametrize(("model", "port", "channel"), SEVERAL)
def test_another_output_is_selected_by_hand_during_a_run(wire, model, port, channel):
    _, twin, connect = wire(model, port, channel)
    before, left_on, supply = others(twin), twin.selected, connect()
    steps = [lambda: supply.set(12), supply.volts, lambda: supply.reach(12, 1), supply.close]
    results = []
    for step in steps:
        twin.selected = left_on
        results.append(step())
    assert results == [None, pytest.approx(12, abs=0.03), True, None]
    assert others(twin) == before


@pytest.mark.parametrize(
    "model", ["DP832", "SPD3303X-E", "E36313A", "E3648A", "KA3305P", "CPX400DP", "QPX600DP"]
)
def test_outputs_that_track_are_refused(wire, model):
    _, twin, connect = wire(model, "serial" if model == "KA3305P" else "socket", feeds=2)
    twin.tracking = True
    before = others(twin)
    with pytest.raises(BenchError, match="tracking"):
        connect()
    assert others(twin) == before


@pytest.mark.parametrize("tracking", [False, True])
def test_a_dp832s_third_output_cannot_track_and_is_taken(wire, tracking):
    sim, twin, connect = wire("DP832", feeds=3)
    twin.tracking, before = tracking, others(twin)
    connect().set(5)
    assert (round(sim.vin), others(twin)) == (5, before)


@pytest.mark.parametrize("identity", ["TENMA 72-2930 V5.2", "TENMA72-2940V2.1"])
def test_a_tenma_is_a_korad(wire, identity):
    sim, twin, connect = wire("KA3005P", "serial")
    twin.identity = identity
    connect().set(12)
    assert round(sim.vin) == 12


def test_a_usb_supply_with_no_udev_rule_is_told_from_one_that_is_absent(wire):
    _, twin, connect = wire("DP832", "usb", 1)
    twin.permitted = False
    with pytest.raises(BenchError, match="add a udev rule for USB device 1209:0001"):
        connect()
    twin.resource = twin.resource.replace("0x0001", "0x0002")
    with pytest.raises(BenchError, match="check its cable"):
        connect()


def test_a_serial_port_that_may_not_be_opened(wire, monkeypatch):
    _, twin, connect = wire("KA3005P", "serial")
    real = os.open

    def deny(path, *arguments, **options):
        if twin.resource == f"ASRL{path}::INSTR":
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, *arguments, **options)

    monkeypatch.setattr(os, "open", deny)
    with pytest.raises(BenchError, match="dialout"):
        connect()


@pytest.mark.parametrize("model", ["HMP4040", "HMC8043"])
def test_a_master_switch_is_not_closed_on_other_outputs(wire, model):
    sim, twin, connect = wire(model, feeds=1)
    twin.master = False
    with pytest.raises(BenchError, match="would switch output 2 on"):
        connect()
    for output in twin.outputs:
        output.on = False
    connect().set(12)
    assert round(sim.vin) == 12
    assert not any(live for _, live in others(twin))


def test_one_switch_for_all_outputs_is_left_to_the_user(wire):
    _, twin, connect = wire("E3631A", "serial", 2)
    twin.switch(None, "OFF")
    twin.feed.volts = 24
    with pytest.raises(BenchError, match="switch them on by hand"):
        connect()
    assert (twin.feed.volts, any(output.on for output in twin.outputs)) == (0, False)


def test_a_voltage_that_is_refused_never_switches_the_old_one_on(wire):
    _, twin, connect = wire("DP832", feeds=3)  # its 5 V output
    with pytest.raises(BenchError, match="refused 12 V on output 3"):
        connect().set(12)
    assert twin.highest == 0


def test_the_bundled_chain_runs_from_a_5_a_supply(wire):
    _, twin, connect = wire("SPD1305X", board=load_board("isl97686"))
    connect().close()
    assert 4.6 < twin.feed.amperes <= 5


def test_a_supply_that_is_too_small_is_refused(wire):
    _, _, connect = wire("DP832", feeds=1, board=load_board("isl97686"))
    with pytest.raises(BenchError, match=r"refused a limit of 4\.9.*current_limit"):
        connect()


def test_a_current_limit_is_set_and_never_taken_for_a_bad_chip(wire):
    sim, twin, connect = wire("HMP4040", feeds=1)
    with pytest.raises(FileError, match=r"current_limit: expected at least 0\.40 A"):
        connect(current_limit=0.2)
    supply = connect(current_limit=0.42)
    assert twin.feed.amperes == pytest.approx(0.42)
    supply.set(12)
    lit(sim)
    supply.set(9)
    with pytest.raises(BenchError, match=r"at its limit of 0\.42 A"):
        supply.reach(9, 1)


def test_reach_returns_as_soon_as_the_reading_is_there(wire):
    sim, twin, connect = wire("HMP4040", feeds=1)
    supply = connect()
    supply.set(12)
    began = sim.time
    assert supply.reach(12, 5)
    assert 0.15 < sim.time - began < 0.3  # its meter reads every 0.2 s
    twin._output = lambda drawn: 6.0  # capacitors hold it up
    supply.set(1.6)
    assert not supply.reach(1.6, 5)
    assert 5 < sim.time - began < 6


def test_a_key_names_the_dialect_of_a_clone_but_cannot_hide_outputs(wire):
    sim, twin, connect = wire("KA3005P", "serial")
    twin.identity = "ACME PS305 V1.0"
    connect(dialect="korad").set(12)
    assert round(sim.vin) == 12
    twin.identity = MODELS["DP832"].identity
    with pytest.raises(BenchError, match='speaks "rigol-dp800"'):
        connect(dialect="korad")


def test_a_serial_port_at_another_speed(wire):
    _, _, connect = wire("plain", "serial", baud=115200)
    with pytest.raises(BenchError, match="does not answer"):
        connect()
    assert connect(baud=115200).description.startswith("isl976xx")


@pytest.mark.parametrize("port", ["socket", "usb", "serial"])
def test_a_supply_that_stops_answering_is_given_up_in_seconds(wire, port):
    sim, twin, connect = wire("DP832", port, 1)
    supply = connect()
    twin.hung, began = True, sim.time
    with pytest.raises(BenchError, match="does not answer"):
        supply.set(12)
    with pytest.raises(BenchError, match="that its output is off"):
        supply.close()
    assert 2 < sim.time - began < 5


def test_a_supply_whose_answers_are_lost_is_still_switched_off(wire):
    _, twin, connect = wire("HMP4040", feeds=1)
    supply, receive = connect(), twin.receive
    supply.set(12)
    twin.receive = lambda data: receive(data)[:0]
    with pytest.raises(BenchError, match="does not answer"):
        supply.close()
    assert not twin.on


def test_an_answer_that_makes_no_sense_is_not_taken_for_off(wire):
    _, twin, connect = wire("DP711")
    supply = connect()
    twin.receive = lambda data: b"ERR\n" if b"?" in data else b""
    with pytest.raises(BenchError, match="answered 'ERR' to OUTP"):
        supply.close()


def test_a_virtual_supply_without_pyvisa_says_what_to_install(monkeypatch):
    bench = VirtualBench(BOARD, wiring=quick_bench("isl97671a"))
    monkeypatch.setitem(sys.modules, "pyvisa_py", None)
    with pytest.raises(BenchError, match='"visa" extra'):
        run(BOARD, bench)


def test_a_run_ends_with_exit_3_when_its_supply_hangs(plug_in, tmp_path, capsys):
    rig, where = plug_in()
    twin = rig.add_supply("DP832", 2)
    with open(where[-1], encoding="utf-8") as shipped:
        text = f'{shipped.read()}\n[supply]\nresource = "{twin.resource}"\nchannel = 2\n'
    (tmp_path / "bench.toml").write_text(text, "utf-8")
    twin.clock.at(twin.clock.now + 6, lambda: setattr(twin, "hung", True))
    assert main(["hil", "run", *where[:-1], "bench.toml"]) == 3
    assert "does not answer" in "".join(capsys.readouterr())
    assert twin.highest > 11


def test_a_signal_does_not_wait_for_an_answer(monkeypatch):
    """In real time, against a socket that never answers, with a time-out that never comes."""
    monkeypatch.setattr("isl976xx_hil.bench.instruments.supply.link.TIMEOUT", 60)
    ended, in_time = threading.Event(), []
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def interrupt():
            with listener.accept()[0] as peer:
                peer.recv(99)
                time.sleep(0.2)
                signal.pthread_kill(threading.main_thread().ident, signal.SIGTERM)
                in_time.append(ended.wait(30))

        thread = threading.Thread(target=interrupt, daemon=True)
        thread.start()
        resource = f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
        with pytest.raises(Terminated), interruptible():
            Supply(resource, SupplySetup(), BOARD, "")
        ended.set()
        thread.join()
    assert in_time == [True]


@pytest.mark.parametrize(
    ("resource", "dialect"), [("TCPIP", None), ("USB", "siglent-spd1000x"), ("ASRL", "korad")]
)
def test_a_seed_gives_the_same_run_on_any_port(resource, dialect):
    setup = SupplySetup(1, dialect=dialect)
    wiring = quick_bench("isl97676", supply=resource, supply_setup=setup)
    first, second = (run("isl97676", VirtualBench("isl97676", wiring=wiring)) for _ in range(2))
    assert first.failures == []
    assert (first.stimuli, first.checks) == (second.stimuli, second.checks)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_virtual_copy_gets_a_twin_that_suits_the_keys(dialect):
    channel = min(2, max([model.outputs for model in DIALECTS[dialect].models], default=2))
    setup = SupplySetup(channel, dialect=dialect)
    bench = VirtualBench(BOARD, wiring=quick_bench("isl97671a", supply="ASRL", supply_setup=setup))
    with open_session(BOARD, bench):
        twin = bench.rig.supply
        assert (recognise(twin.identity)[0], twin.serial) == (dialect, True)
        assert twin.feed is twin.outputs[channel - 1]
        assert round(bench.rig.sim.vin) == 12


def test_the_usual_virtual_supply_is_left_on_another_output():
    bench = VirtualBench(BOARD, wiring=quick_bench("isl97671a"))
    with bench:
        twin = bench.rig.supply
        assert (twin.selected.volts, twin.selected is twin.feed) == (3.3, False)
        with pytest.raises(BenchError, match="several outputs"):
            Supply(bench.file.supply, SupplySetup(), BOARD, "")
