"""The current sensors that people already own, as far as it takes to recognise them."""

# Power-on values, from TI's SBOS547 (INA226) and Adafruit's libraries. The INA219 has no ID.
_REGISTERS = {
    "INA219": {0x00: 0x399F},
    "INA226": {0x00: 0x4127, 0xFE: 0x5449, 0xFF: 0x2260},
    "INA260": {0x00: 0x6127, 0xFE: 0x5449, 0xFF: 0x2270},
}


class OlderSensor:
    """A target for `I2CBus`. It measures nothing, and other registers read 0."""

    def __init__(self, name: str, address: int) -> None:
        self._registers = _REGISTERS[name]
        self._address = address
        self._pointer = self._count = 0

    def start(self, address: int, hertz: float) -> bool:
        """Whether it acknowledges the address."""
        self._count = 0
        return address == self._address

    def write(self, byte: int) -> bool:
        """Take the pointer, and drop what follows it."""
        self._count += 1
        if self._count == 1:
            self._pointer = byte
        return True

    def read(self) -> int:
        """The next byte of the register at the pointer."""
        self._count += 1
        return self._registers.get(self._pointer, 0).to_bytes(2)[(self._count - 1) % 2]
