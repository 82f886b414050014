"""What the bench did to a board, as the reference needs it and result.json holds it."""

from typing import Annotated, Literal, TypedDict

from msgspec import Meta

# The ranges are what a result file may hold.
Seconds = Annotated[float, Meta(ge=0, le=1e7)]
StimulusKind = Literal["i2c", "spi", "frames", "pin", "bus", "vin", "open", "short", "repair"]


class StimulusDetails(TypedDict, total=False):
    """Each kind of stimulus has the keys that name it here."""

    write: str  # i2c, spi and frames: the bytes sent, in hexadecimal
    read: str  # i2c: the bytes received
    ack: bool  # i2c
    hertz: Annotated[float, Meta(ge=0, le=1e9)]  # spi: the clock; pin: the PWM frequency
    rate: Annotated[float, Meta(ge=0, le=480)]  # frames: so many a second from now on, or none
    name: str  # pin: "en", "pwm" or "csel"
    duty: Annotated[float, Meta(ge=0, le=1)]  # pin: 0 is low, and 1 is high
    low: bool  # bus: whether SDA and SCL are held low
    volts: Annotated[float, Meta(ge=0, le=1000)]  # vin
    channel: Annotated[int, Meta(ge=0, le=0xFFFF)]  # open, short and repair
    leds: Annotated[int, Meta(ge=0, le=100)]  # short: how many are bridged


class Stimulus(StimulusDetails):
    """A transfer or a run of them, a change on a pin or on the supply, or the move of a relay."""

    time: Seconds  # since the bench was made
    kind: StimulusKind
