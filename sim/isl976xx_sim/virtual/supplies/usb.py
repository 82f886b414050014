"""Puts a virtual supply on USB, as a USBTMC device under the real PyVISA-py and pyusb."""

import contextlib
import errno
import importlib
import struct
from collections.abc import Iterator
from typing import Any

from usb.backend import libusb1
from usb.core import USBTimeoutError

from isl976xx_sim.virtual.hooks import swapped
from isl976xx_sim.virtual.supplies.supply import VirtualSupply
from isl976xx_sim.virtual.usb import Backend, Descriptor, fill, fill_text

_VENDOR, _PRODUCT, _SERIAL = 0x1209, 0x0001, "VIRTUAL"
_HEADER = struct.Struct("<BBBxLBxxx")  # message, tag, the tag inverted, size, end of message
_MESSAGE_OUT, _MESSAGE_IN = 1, 2
_GET_DESCRIPTOR, _GET_CAPABILITIES = 6, 7
_SUCCESS, _FAILED = 0x01, 0x80
_FRAME = 1e-3  # seconds that a transfer takes


class _UsbtmcBackend(Backend):
    """One device, with one pair of bulk endpoints. A command discards an answer left unread."""

    interface = Descriptor(bInterfaceClass=0xFE, bInterfaceSubClass=3, bNumEndpoints=2)

    def __init__(self, supply: VirtualSupply) -> None:
        self._supply = supply
        self._answer = b""
        self._ready = 0.0
        self._request = (0, 0)  # the tag, and the most bytes to send

    def enumerate_devices(self) -> list[VirtualSupply]:
        return [self._supply]

    def get_device_descriptor(self, device: VirtualSupply) -> Any:
        return Descriptor(
            idVendor=_VENDOR, idProduct=_PRODUCT, iSerialNumber=1, bNumConfigurations=1
        )

    def get_configuration_descriptor(self, device: VirtualSupply, config: int) -> Any:
        return Descriptor(bNumInterfaces=1, bConfigurationValue=1)

    def get_endpoint_descriptor(self, device: VirtualSupply, index: int, *_: int) -> Any:
        return Descriptor(bEndpointAddress=(0x82, 0x01)[index], bmAttributes=2, wMaxPacketSize=64)

    def close_device(self, device: VirtualSupply, *_: int) -> None:
        pass

    claim_interface = release_interface = close_device

    def ctrl_transfer(
        self,
        device: VirtualSupply,
        kind: int,
        request: int,
        value: int,
        index: int,
        data: Any,
        _: int,
    ) -> int:
        if kind == 0x80 and request == _GET_DESCRIPTOR:
            return fill_text(data, value, _SERIAL)
        status = _SUCCESS if request == _GET_CAPABILITIES else _FAILED
        return fill(data, bytes([status]).ljust(len(data), b"\0"))

    def bulk_write(
        self, device: VirtualSupply, endpoint: int, index: int, data: Any, _: int
    ) -> int:
        device.clock.advance(_FRAME)
        message, tag, _, size, _ = _HEADER.unpack_from(data)
        if message == _MESSAGE_OUT:
            self._answer = device.receive(bytes(data[_HEADER.size : _HEADER.size + size]))
            self._ready = device.clock.now + device.thinking
        else:
            self._request = tag, size
        return len(data)

    def bulk_read(
        self, device: VirtualSupply, endpoint: int, index: int, data: Any, timeout: int
    ) -> int:
        if not self._answer or device.clock.now < self._ready:
            self._answer = b""
            device.clock.advance(timeout / 1000)
            raise USBTimeoutError("Operation timed out", -7, errno.ETIMEDOUT)
        tag, size = self._request
        part, self._answer = self._answer[:size], self._answer[size:]
        header = _HEADER.pack(_MESSAGE_IN, tag, ~tag & 0xFF, len(part), not self._answer)
        return fill(data, header + part)


@contextlib.contextmanager
def on_usb(supply: VirtualSupply) -> Iterator[str]:
    """Within this block, pyusb's usual backend has the supply alone. Gives the VISA resource."""
    backend = _UsbtmcBackend(supply)
    with swapped(libusb1, "get_backend", lambda *_, **__: backend):
        importlib.import_module("pyvisa_py.usb")  # it failed to load if there is no libusb
        yield f"USB0::{_VENDOR:#06x}::{_PRODUCT:#06x}::{_SERIAL}::INSTR"
