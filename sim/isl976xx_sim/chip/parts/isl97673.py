"""ISL97673: FN7633, revision 3.00."""

from collections.abc import Mapping

from isl976xx_sim.chip.behaviour import Behaviour, Register


def behaviour(readings: Mapping[str, str]) -> Behaviour:
    return Behaviour(
        registers={  # Table 3A
            0x00: Register(0xFF),
            0x01: Register(0x00, 0x07),
            0x07: Register(0xFF),
            0x08: Register(0x1F, 0x7F),
            0x09: Register(0x3F, 0x3F, 0x3F),
            0x0A: Register(0x00),
        },
        thresholds=(None, 0, 1, 2),
        direct_bit=0x40,
        dc_bit=0x20,
        both_bits_keep_mode=True,  # Figure 30
        follows_pin=readings["pin_mode_frequency"] == "pin",
        restarts_unprompted=True,  # Undervoltage Lockout
        first_pulse=4e-3,
        ignored_gap=1e-6 if readings["gap_in_first_pulse"] == "ignored" else 0,
        derating=(0.76, 0.53, 0.30) if readings["derating"] == "isl97635a" else (0.76, 0.5, 0.25),
        restart_temperature=150 - 23,
    )
