"""Whatever interrupts a call, the light goes off. This samples what `make soak` tries in full."""

import contextlib
import itertools
import os
import subprocess
import sys
import threading

import pytest
from adafruit_tca9548a import TCA9548A

import firmware
from isl976xx import BusError
from isl976xx._threads import exclusive
from isl976xx.dimmer import Dimmer
from isl976xx.isl97671a import ISL97671A
from isl976xx.strapped import StrappedISL97673
from isl976xx_sim import SharedBus
from support.boards import currents, driver, lit
from support.bytecodes import at_bytecode, ctrl_c
from support.interrupted import DIMMERS, SETUPS, check_dimmer, with_ctrl_c, with_lost_acks


@pytest.mark.parametrize("name", SETUPS)
def test_deinit_after_ctrl_c_in_any_call(name):
    for call, was_lit in itertools.product(SETUPS[name].calls, (False, True)):
        assert with_ctrl_c(name, call, was_lit, every=41) > 0


@pytest.mark.parametrize("name", [name for name in SETUPS if SETUPS[name].has_bus])
def test_deinit_after_transfers_that_took_effect_and_reported_failure(name):
    cases = itertools.product(SETUPS[name].calls, (False, True))
    assert sum(with_lost_acks(name, call, was_lit) for call, was_lit in cases) > 5


@pytest.mark.parametrize("kind", DIMMERS)
def test_a_callback_in_any_call_of_a_dimmer(kind):
    assert check_dimmer(kind, every=13) > 50


@pytest.mark.sim("isl97673-pwm")
def test_ctrl_c_in_the_wake_pulse_does_not_leave_the_pin_high(sim):
    pwm = sim.pins["pwm"]
    for number in itertools.count():
        pwm.duty_cycle = 0
        light = StrappedISL97673(pwm)
        light.brightness = 0.1
        with contextlib.suppress(KeyboardInterrupt):
            if not at_bytecode(number, ctrl_c, lambda light=light: setattr(light, "enabled", True)):
                break
        assert pwm.duty < 0.11, number
    assert number > 100


def test_ctrl_c_in_a_constructor_that_wakes_the_chip_leaves_it_dark(sim):
    for number in itertools.count(0, 11):
        sim.pins["en"].value = False
        sim.i2c.unlock()
        with contextlib.suppress(KeyboardInterrupt):
            if not at_bytecode(number, ctrl_c, lambda: driver(sim, enable=sim.pins["en"])):
                break
        sim.advance(0.1)
        assert not any(currents(sim)), number
    assert number > 500


def test_ctrl_c_in_one_drivers_first_call_holds_up_no_other_driver():
    class Driver:
        call = exclusive(lambda self: None)

    for number in range(100):
        with contextlib.suppress(KeyboardInterrupt):
            at_bytecode(number, ctrl_c, Driver().call)
    worker = threading.Thread(target=Driver().call, daemon=True)
    worker.start()
    worker.join(5)
    assert not worker.is_alive()


def test_ctrl_c_as_try_lock_returns_leaves_the_bus_unlocked(sim):
    light, try_lock = lit(sim), sim.i2c.try_lock
    sim.i2c.try_lock = lambda: try_lock() and ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        light.pwm_level = 1
    assert not sim.i2c.locked


@pytest.mark.parametrize("sim", ["isl97671a", "isl97686"], indirect=True)
def test_deinit_takes_a_lock_that_other_code_has_left_held(sim):
    port = sim.i2c if hasattr(sim, "i2c") else sim.spi
    with lit(sim):
        port.try_lock()
    assert (any(currents(sim)), port.locked) == (False, False)


def test_a_second_ctrl_c_on_the_way_out_of_with(sim):
    with contextlib.suppress(KeyboardInterrupt), lit(sim):
        sim.i2c.fail(error=KeyboardInterrupt())
    assert not any(currents(sim))


def test_deinit_puts_out_a_chip_that_lit_behind_the_drivers_back(sim):
    with driver(sim):
        sim.i2c.writeto(0x2C, b"\x01\x05")
    sim.advance(0.1)
    assert not any(currents(sim))


def test_deinit_of_a_dark_chip_that_has_lost_its_supply_is_no_error(sim):
    with lit(sim) as light:
        light.enabled = False
        sim.vin = 0
    assert not light.enabled


def test_deinit_says_so_if_the_light_may_still_be_on(sim):
    light = driver(sim)
    sim.i2c.fail(99, after=7)  # turning on first compares the settings
    with pytest.raises(BusError):
        light.enabled = True
    with pytest.raises(BusError):
        light.deinit()


def test_a_deep_dimmer_goes_off_after_a_write_whose_ack_was_lost(sim):
    dimmer = Dimmer(lit(sim, 0), deep=True)
    sim.i2c.writeto(0x2C, b"\x00\xc8")
    dimmer.off()
    assert not any(currents(sim))


@pytest.mark.parametrize("after", [0, 2], ids=["as it selects", "as it lets go"])
@pytest.mark.parametrize("nacks", [1, 99])
def test_a_multiplexer_that_does_not_answer_neither_hangs_nor_keeps_the_lock(after, nacks):
    with SharedBus("isl97671a", 1, multiplexer=True) as bus:
        light = ISL97671A(TCA9548A(bus.i2c)[0])
        bus.i2c.nack(0, nacks, after=after)
        fails = (after, nacks) == (0, 99)
        with pytest.raises(BusError) if fails else contextlib.nullcontext():
            light.pwm_level = 7
        assert (bus.i2c.locked, light.pwm_level) == (False, 255 if fails else 7)


@pytest.mark.sim("isl97686")
@pytest.mark.parametrize("call", ["chain.show()", "chain.enabled = True"])
def test_a_chain_that_has_let_go_of_its_pins_sends_no_frame(sim, call):
    with lit(sim) as chain:
        pass
    before = sim.spi.transfers
    with pytest.raises(ValueError, match=r"after deinit\(\)"):
        exec(call, {"chain": chain})
    chain.deinit()
    assert sim.spi.transfers == before


def test_nothing_is_imported_after_a_constructor_returns():
    script = """
import asyncio, builtins, null_bus
from isl976xx import BusError
from isl976xx.dimmer import Dimmer
from isl976xx.isl97673 import ISL97673
from isl976xx.isl97686 import ISL97686
light = ISL97673(null_bus.BusioI2C(), enable=null_bus.Pin(), pwm=null_bus.Pin())
chain, dimmer = ISL97686(null_bus.BusioSPI(), null_bus.Pin()), Dimmer(light)
real = builtins.__import__
def watched(name, names=None, *rest, **options):
    assert not (names or {}).get("__name__", "").startswith("isl976xx"), name
    return real(name, names, *rest, **options)
builtins.__import__ = watched
light.mode, light.channels, light.phase_shift, light.slew_rate = "direct", (0, 1), 3, 25
light.status, light.clear_faults(), light.restore(), light.write_register(1, 5), chain.show()
asyncio.run(dimmer.on(0.01))
null_bus.BusioI2C.writeto = null_bus.BusioSPI.write = null_bus.fail
for call in (light.clear_faults, chain.show):
    try:
        call()
    except BusError:
        print("BusError")
"""
    path = os.environ | {"PYTHONPATH": str(firmware.ROOT / "benchmarks" / "on_board")}
    assert (
        subprocess.check_output([sys.executable, "-c", script], env=path).split()
        == [b"BusError"] * 2
    )
