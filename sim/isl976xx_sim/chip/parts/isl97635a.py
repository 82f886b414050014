"""ISL97635A: Intersil's datasheet of that name."""

from collections.abc import Mapping

from isl976xx_sim.chip.behaviour import Behaviour, Register

_DUTIES = (0.01, 0.1, 0.995)  # Method 2


def behaviour(readings: Mapping[str, str]) -> Behaviour:
    reserved = 0xFF if readings["reserved_bits_read_back"] == "yes" else 0
    return Behaviour(
        registers={  # Table 2A
            0x00: Register(0xFF),
            0x01: Register(0x00, 0x07, 0x3F),
            0x07: Register(0xFF),
            0x08: Register(int(readings["config_default"], 16), 0x07, 0x07 | reserved),
            0x09: Register(0xFF, 0x3F, 0x3F | reserved),
        },
        thresholds=(None, None, 0, 1),  # Table 2B
        holds_brightness=readings["level_on_mode_change"] == "held",
        analog_input=True,
        follows_pin=True,
        pin_duties=_DUTIES,
        own_duties=_DUTIES if readings["bus_duty_range"] == "limited" else Behaviour.own_duties,
        first_pulse=40e-6 if readings["first_pulse"] == "40us" else 4e-3,
        ignored_gap=1e-6 if readings["gap_in_first_pulse"] == "ignored" else 0,
        soft_start_waits=False,
        derating=(0.77 if readings["derating"] == "text" else 0.76, 0.53, 0.30),
        restart_temperature=100,
        warm_timeouts={"short": 420e-6, "open": 800e-6, "starved": 400e-6},  # Table 1
        good_from=0.75,
        starved_below=0.5,
        excuses_lost_supply=True,  # register 0x02, on VBL+
        output_short_delay=30e-3,
        output_short_latches=False,
    )
