"""Buses and pins that do nothing, and allocate nothing."""


def fail(*arguments, **options):
    """In place of a transfer, a NACK."""
    raise OSError(19)


class BusioI2C:
    """Register reads give 0, apart from the two chips' IDs."""

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def writeto(self, address, buffer, *, start=0, end=None):
        pass

    def writeto_then_readfrom(
        self, address, out, into, *, out_start=0, out_end=None, in_start=0, in_end=None
    ):
        into[in_start] = 0x23 if address == 0x58 else 0xC8 if out[out_start] == 3 else 0


class MachineI2C:
    def writeto(self, address, buffer, stop=True):
        return 2

    def readfrom_mem(self, address, register, count):
        return b"\xc8" if register == 3 else b"\0"


class BusioSPI:
    frequency = 500_000

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def configure(self, *, baudrate, polarity, phase):
        pass

    def write(self, buffer):
        pass


class MachineSPI:
    def init(self, *, baudrate, polarity, phase):
        pass

    def write(self, buffer):
        pass


class Pin:
    """A digital pin that is low at first, and a PWM pin too."""

    value = False
    duty_cycle = 0xFFFF
    frequency = 1000

    def switch_to_output(self, value=False):
        self.value = value
