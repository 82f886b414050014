"""Bus traffic in words. The bits are from the register table of each datasheet."""

from dataclasses import replace

import pytest

from isl976xx_boards import Layout, load_board
from isl976xx_sim.record.words import i2c_words, spi_words


@pytest.mark.parametrize(
    ("part", "written", "read", "words"),
    [
        ("isl97671a", "00 40", "", "pwm_level = 64"),
        ("isl97671a", "07", "80", "read dc_level = 128"),
        ("isl97671a", "01 05", "", "enabled = True, mode = bus"),
        ("isl97671a", "01 00", "", "enabled = False, mode = dpst"),
        ("isl97671a", "01 07", "", "enabled = True, mode = pwm"),
        ("isl97673", "01 07", "", "enabled = True, mode = unchanged"),
        ("isl97671a", "02", "19", "read status = fault, on, one channel down"),
        ("isl97671a", "03", "C8", "read id = 0xC8"),
        ("isl97671a", "09 25", "", "channels = (0, 2, 5)"),
        ("isl97671a", "0A 80", "", "phase_shift = equal"),
        ("isl97635a", "0A 80", "", "register 0x0A = 0x80"),
        ("isl97635a", "08 07", "", "switching_frequency = 1.2 MHz, short_threshold = 8 V"),
        (
            "isl97673",
            "08 4E",
            "",
            "switching_frequency = 600 kHz, short_threshold = 4.8 V, slew_rate = 50%, direct PWM",
        ),
        ("isl97671a", "00 40 05", "", "pwm_level = 64, then 05"),
        ("isl97671a", "00 40", None, "pwm_level = 64: no answer (NACK)"),
        ("isl97671a", "02", "", "select status"),
        ("isl97671a", "", "", "address only"),
    ],
)
def test_a_transfer(part, written, read, words):
    answer = None if read is None else bytes.fromhex(read)
    assert i2c_words(load_board(part), 0x2C, bytes.fromhex(written), answer) == words


def test_another_device():
    words = i2c_words(load_board("isl97671a"), 0x40, b"\x00", b"\x12\x34")
    assert words == "device 0x40: write 00, read 12 34"


@pytest.mark.parametrize(
    ("layout", "frame", "words"),
    [
        (Layout(), "00 00 00 00 00 FF C0 00 08 01", "levels = 1, 2, 0, 1023, 0, 0, 0, 0"),
        (
            Layout(msb_first=False, channel_order=(0, 1, 2, 3), extra_bits=8),
            "AA 80 00 00 00 00 AA 00 00 00 00 01",
            "levels = 0, 0, 0, 512, 1, 0, 0, 0",
        ),
        (Layout(), "01 02", "16 bits, where the chain takes 80: 01 02"),
    ],
)
def test_a_frame(layout, frame, words):
    board = replace(load_board("isl97686"), chips=2, layout=layout)
    assert spi_words(board, bytes.fromhex(frame)) == words
