"""The twins have their models' habits. These tests speak to them with PyVISA alone."""

import contextlib
import time

import pytest
import pyvisa

from isl976xx_boards import load_board
from isl976xx_sim.virtual.rig import Rig


@contextlib.contextmanager
def talking(model, port="socket", ending="\n", **options):
    with Rig(load_board("isl97671a")) as rig:
        twin = rig.add_supply(model, 1, port)
        options |= {"write_termination": ending, "read_termination": "\n"}
        with pyvisa.ResourceManager("@py").open_resource(twin.resource, **options) as visa:
            yield twin, visa


def test_a_rigol_sets_the_output_that_was_left_selected_and_its_reading_agrees():
    with talking("DP832") as (twin, visa):
        visa.write("VOLT 5")
        assert float(visa.query("MEAS:VOLT?")) == 5
        assert [output.volts for output in twin.outputs] == [3.3, 3.3, 5]


@pytest.mark.parametrize(
    ("model", "port", "ending", "query"),
    [
        ("plain", "socket", "\n", "*OPC?"),
        ("plain", "usb", "\n", "VOLT?"),  # in local
        ("DP832", "serial", "\n", "*IDN?"),
        ("SPD1305X", "socket", "\r\n", "*IDN?"),
        ("SPD1305X", "socket", "\n", "OUTP CH1,OFF;*IDN?"),
        ("SPD1305X", "usb", "\n", "*IDN?"),  # read at once
        ("E3631A", "serial", "\n", "*IDN?"),
        ("KA3005P", "serial", "\n", "*IDN?"),
        ("PL303-P", "socket", "\n", "MEAS:VOLT?"),
    ],
)
def test_what_gets_no_answer(model, port, ending, query):
    with talking(model, port, ending) as (_, visa):
        visa.write(query)
        with pytest.raises(pyvisa.VisaIOError, match="Timeout"):
            visa.read()


def test_a_siglent_loses_a_hasty_command_and_its_meter_lags():
    with talking("SPD3303X-E") as (twin, visa):
        visa.write("CH1:VOLT 12.344")
        visa.write("OUTP CH1,ON")
        assert not twin.on
        time.sleep(0.1)
        visa.write("OUTP CH1,ON")
        time.sleep(0.1)
        assert visa.query("MEAS:VOLT? CH1") == "0.000"
        time.sleep(1)
        assert float(visa.query("MEAS:VOLT? CH1")) == pytest.approx(12.34, abs=0.03)
        time.sleep(0.1)
        assert visa.query("CH1:VOLT?") == "12.340"


def test_a_korad_sends_no_line_ending_and_a_stray_byte():
    with talking("KA3005P", "serial", "") as (_, visa):
        visa.write("ISET1?")
        assert visa.read_bytes(visa.bytes_in_buffer) == b"0.500K"


def test_an_e3631a_switches_all_three_outputs():
    with talking("E3631A", "serial", stop_bits=pyvisa.constants.StopBits.two) as (twin, visa):
        visa.write("SYST:REM")
        visa.write("OUTP OFF")
        assert [output.on for output in twin.outputs] == [False] * 3
