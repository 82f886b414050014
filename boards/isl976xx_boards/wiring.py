"""Which pin of a host goes to which pin of a chip. The examples and the docs follow this."""

SIGNALS = ("SDA", "SCL", "EN", "PWM", "CLK", "SDI", "SDO", "/CS", "CSEL")

HOSTS: dict[str, dict[str, str]] = {
    "Raspberry Pi": {
        "SDA": "SDA (pin 3)",
        "SCL": "SCL (pin 5)",
        "EN": "D17 (pin 11)",
        "PWM": "D18 (pin 12)",
        "CLK": "SCLK (pin 23)",
        "SDI": "MOSI (pin 19)",
        "SDO": "MISO (pin 21)",
        "/CS": "CE0 (pin 24)",
        "CSEL": "D27 (pin 13)",
    },
    "Feather": {
        "SDA": "SDA",
        "SCL": "SCL",
        "EN": "D5",
        "PWM": "D6",
        "CLK": "SCK",
        "SDI": "MOSI",
        "SDO": "MISO",
        "/CS": "D10",
        "CSEL": "D11",
    },
    "FT232H": {
        "SDA": "AD1 and AD2, tied",
        "SCL": "AD0",
        "EN": "AD7",
        "PWM": "AD1 of a second FT232H",
        "CLK": "AD0",
        "SDI": "AD1",
        "SDO": "AD2, through 1 kΩ",
        "/CS": "AD3",
        "CSEL": "AD5",
    },
}


def wiring_table() -> str:
    """The wiring of every host, as a Markdown table."""
    rows = [["Chip", *HOSTS], ["---"] * (len(HOSTS) + 1)]
    rows += [[signal, *(pins[signal] for pins in HOSTS.values())] for signal in SIGNALS]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)
