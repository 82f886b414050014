"""The open questions that several datasheets share."""

from isl976xx_boards.part import Question

I2C = (
    Question(
        "mask_while_off",
        "Does register 0x09 read 0 while the backlight is off, or the mask?",
        ("zero", "mask"),
    ),
    Question(
        "level_in_pin_mode",
        "Is a write to register 0x00 in PWM-pin mode dropped, or kept for later?",
        ("dropped", "kept"),
    ),
    Question("shutdown_resets", "Does an EN shutdown reset the registers?", ("yes", "no")),
)
FULL_CURRENT = Question(
    "full_current",
    "Is full current 410.5 / RSET (equation), or 402 / RSET (table: 20 mA at 20.1 kΩ)?",
    ("equation", "table"),
)
DERATING = Question(
    "derating",
    "After 76%, does over-temperature derate as the ISL97635A does (53%, 30%), "
    "or as the ISL97671A does (50%, 25%)?",
    ("isl97635a", "isl97671a"),
)
STARVED_STRING = Question(
    "starved_string",
    "Is a string that had its current and then falls below it shut down as open (text), "
    "or lit until OVP or heat (protections table)?",
    ("open", "lit"),
)
GAP_IN_FIRST_PULSE = Question(
    "gap_in_first_pulse",
    "Does a gap of up to 1 µs, as some timers leave at full duty, break the first pulse on EN/PWM, "
    "or is it ignored?",
    ("breaks", "ignored"),
)


def uvlo(volts: float) -> Question:
    """The text gives an undervoltage level outside the table's range."""
    text = f"Is the undervoltage level in the table's range, or the text's {volts} V?"
    return Question("uvlo", text, ("table", "text"))
