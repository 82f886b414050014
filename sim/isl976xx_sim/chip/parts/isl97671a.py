"""ISL97671A: FN7709, revision 4.00."""

from collections.abc import Mapping

from isl976xx_sim.chip.behaviour import Behaviour, Register


def behaviour(readings: Mapping[str, str]) -> Behaviour:
    by_text = readings["derating"] == "text"
    return Behaviour(
        registers={  # Table 3A
            0x00: Register(0xFF),
            0x01: Register(int(readings["control_default"], 16), 0x07),
            0x07: Register(0xFF),
            0x08: Register(0x1F, 0x1D),
            0x09: Register(0x3F, 0x3F, 0x3F),
            0x0A: Register(0x00),
        },
        thresholds=(None, 0),
        no_bus_after=60e-3,
        derating=(0.75, 0.50, 0.25) if by_text else (0.76, 0.53, 0.30),
        restart_temperature=100 if by_text else 150 - 23,
        warm_timeouts={"open": 800e-6, "starved": 800e-6},
    )
