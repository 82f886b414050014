"""make test-pico UF2=FILE: the same programs on real firmware and on the matching host."""

import os
from pathlib import Path

import pytest

from pico.emulator import Pico, WatchdogReset
from pico.programs import PROGRAMS, RESET, on_host

UF2 = os.environ["UF2"]
HOST = "feather-rp2040" if b"CIRCUITPY" in Path(UF2).read_bytes() else "pico"


def on_firmware(program, folder):
    """Each program gets a new board, since a PWM and a watchdog outlast a soft reset."""
    pico = Pico(UF2, folder)
    try:
        return " ".join(pico.run(program.source).split())
    except WatchdogReset:
        return RESET
    finally:
        pico.close()


@pytest.mark.parametrize(
    "program", [each for each in PROGRAMS if each.host == HOST], ids=lambda each: each.name
)
def test_the_host_does_what_the_firmware_does(program, tmp_path):
    real = on_firmware(program, tmp_path)
    assert real == on_host(program, tmp_path)
    assert real == program.outcome
