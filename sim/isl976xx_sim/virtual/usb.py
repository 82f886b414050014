"""A pyusb backend with virtual FT232Hs on it. pyftdi and Blinka run on it unmodified."""

import contextlib
import errno
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, Self

from pyftdi.usbtools import UsbTools
from usb.backend import IBackend
from usb.core import USBError

from isl976xx_sim.virtual.ft232h import VirtualFT232H
from isl976xx_sim.virtual.hooks import swapped

PRODUCT = "Virtual FT232H"
_GET_DESCRIPTOR, _RESET, _SET_LATENCY, _SET_BITMODE = 0x06, 0x00, 0x09, 0x0B
_PURGE_REPLIES = 2  # the other values of a reset empty the FIFO from the host too


class Descriptor(SimpleNamespace):
    """A USB descriptor. A field that is not given is 0."""

    extra_descriptors = ()

    def __getattr__(self, name: str) -> int:
        return 0

    def set(self, **fields: object) -> Self:
        """Give it more fields."""
        vars(self).update(fields)
        return self


def fill(buffer: Any, data: bytes) -> int:
    """Put as much as fits into a transfer's buffer, and return its length."""
    data = data[: len(buffer)]
    memoryview(buffer)[: len(data)] = data
    return len(data)


def fill_text(buffer: Any, value: int, *strings: str) -> int:
    """Answer a request for a string descriptor. Number 0 is the language, US English."""
    text = ("\u0409", *strings)[value & 0xFF].encode("utf-16-le")
    return fill(buffer, bytes([len(text) + 2, 3]) + text)


class Backend(IBackend):  # type: ignore[misc]
    """Each device is its own handle, and has one configuration with one `interface`."""

    interface: Descriptor

    def get_interface_descriptor(self, device: object, index: int, alt: int, _: int) -> Any:
        if index or alt:
            raise IndexError("no such interface")
        return self.interface

    def get_configuration(self, device: object) -> int:
        return 1

    def open_device(self, device: Any) -> Any:
        if not device.permitted:
            raise USBError("Access denied (insufficient permissions)", -3, errno.EACCES)
        return device


class FtdiBackend(Backend):
    interface = Descriptor(bLength=9, bDescriptorType=4, bNumEndpoints=2, iInterface=2)
    interface.set(bInterfaceClass=255, bInterfaceSubClass=255, bInterfaceProtocol=255)

    def __init__(self) -> None:
        self.devices: list[VirtualFT232H] = []
        self.installed = True  # False stands for a machine with no libusb

    def enumerate_devices(self) -> list[VirtualFT232H]:
        return [device for device in self.devices if device.plugged]

    def get_device_descriptor(self, device: VirtualFT232H) -> Any:
        usb = Descriptor(bLength=18, bDescriptorType=1, bcdUSB=0x200, bMaxPacketSize0=64, speed=3)
        usb.set(
            idVendor=0x0403, idProduct=device.product_id, bcdDevice=0x0900, bNumConfigurations=1
        )
        usb.set(iManufacturer=1, iProduct=2, iSerialNumber=3 if device.serial else 0, bus=1)
        return usb.set(address=self.devices.index(device) + 1, port_number=1, port_numbers=(1,))

    def get_configuration_descriptor(self, device: VirtualFT232H, config: int) -> Any:
        usb = Descriptor(bLength=9, bDescriptorType=2, wTotalLength=32, bNumInterfaces=1)
        return usb.set(bConfigurationValue=1, bmAttributes=0x80, bMaxPower=45)

    def get_endpoint_descriptor(self, device: VirtualFT232H, index: int, *_: int) -> Any:
        usb = Descriptor(bLength=7, bDescriptorType=5, bmAttributes=2, wMaxPacketSize=512)
        return usb.set(bEndpointAddress=(0x81, 0x02)[index])

    def open_device(self, device: VirtualFT232H) -> VirtualFT232H:
        super().open_device(device)
        _present(device).open = True
        return device

    def close_device(self, device: VirtualFT232H) -> None:
        device.open = False

    def set_configuration(self, device: VirtualFT232H, number: int) -> None:
        _present(device)

    claim_interface = release_interface = set_configuration

    def attach_kernel_driver(self, device: VirtualFT232H, interface: int) -> None:
        if _present(device).host.macos:
            device.set_mode(mpsse=False)

    def ctrl_transfer(
        self,
        device: VirtualFT232H,
        kind: int,
        request: int,
        value: int,
        index: int,
        data: Any,
        _: int,
    ) -> int:
        _present(device).delay()
        if kind == 0x80 and request == _GET_DESCRIPTOR:
            return fill_text(data, value, "FTDI", PRODUCT, device.serial)
        if request == _RESET:
            device.purge(commands=value != _PURGE_REPLIES)
        elif request == _SET_LATENCY:
            device.latency = value / 1000
        elif request == _SET_BITMODE:
            device.set_mode(mpsse=value >> 8 == 2)
        return 0

    def bulk_write(
        self, device: VirtualFT232H, endpoint: int, index: int, data: Any, _: int
    ) -> int:
        _present(device).write(bytes(data))
        return len(data)

    def bulk_read(self, device: VirtualFT232H, endpoint: int, index: int, data: Any, _: int) -> int:
        return fill(data, _present(device).read(len(data)))


_backend = FtdiBackend()


def get_backend() -> FtdiBackend | None:
    """What pyftdi calls to find its backend."""
    return _backend if _backend.installed else None


def is_in_use() -> bool:
    """Whether a virtual bench is open. A process can have one at a time."""
    return bool(_backend.devices)


@contextlib.contextmanager
def plugged_in(*devices: VirtualFT232H) -> Iterator[FtdiBackend]:
    """Within this block, pyftdi sees these devices and no others."""
    if is_in_use():
        raise RuntimeError("another virtual bench is open in this process; close it first")
    UsbTools.flush_cache()
    _backend.devices = list(devices)
    try:
        with swapped(UsbTools, "BACKENDS", (__name__,)):
            yield _backend
    finally:
        for key, (device, _) in list(UsbTools.Devices.items()):
            if device.backend is _backend:
                del UsbTools.Devices[key]
        UsbTools.flush_cache()
        _backend.devices, _backend.installed = [], True


def _present(device: VirtualFT232H) -> VirtualFT232H:
    if not device.plugged:
        raise USBError("No such device (it may have been disconnected)", -4, errno.ENODEV)
    return device
