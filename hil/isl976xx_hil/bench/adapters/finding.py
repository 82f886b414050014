"""Finds the adapter that a pyftdi URL names, and says what is wrong when USB fails.

pyftdi's own search reads the strings of every FTDI device on the computer, so that one without
permission hides them all. It also picks at random among adapters that have no serial number.
"""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import usb.core
import usb.util
from pyftdi.ftdi import Ftdi
from pyftdi.i2c import I2cNackError
from pyftdi.usbtools import UsbTools

from isl976xx_hil.errors import BenchError, NackError

_PRODUCTS = Ftdi.PRODUCT_IDS[Ftdi.FTDI_VENDOR]
_WITH_MPSSE = {_PRODUCTS[name] for name in ("232h", "2232h", "4232h")}


class Found(NamedTuple):
    """A pyusb device. Its `product` is None if there is no permission to read it."""

    device: Any
    product: str | None
    serial: str


def check_libusb() -> Any:
    """Return pyusb's backend, or raise BenchError."""
    try:
        return UsbTools.find_backend()
    except ValueError:
        raise BenchError(
            "libusb is missing: install it (on Debian, apt install libusb-1.0-0)."
        ) from None


def find_adapter(url: str) -> Found:
    """The one adapter at ftdi://VENDOR:PRODUCT:SERIAL/1, or with BUS:ADDRESS for the serial."""
    _, product, *where = [*url.split("/")[2].split(":"), "", ""]
    where = [each for each in where if each]
    products = {_PRODUCTS.get(product) or _number(product, 0)} if product else _WITH_MPSSE
    with usb_errors(url):
        devices = usb.core.find(find_all=True, backend=check_libusb(), idVendor=Ftdi.FTDI_VENDOR)
        present = [_describe(device) for device in devices if device.idProduct in products]
    matching = [each for each in present if _is_at(each, where)]
    if len(matching) > 1:
        raise BenchError(
            f"Several adapters match {url}: use {' or '.join(_url(m, matching) for m in matching)}."
            " A URL with no serial number changes when its adapter is plugged in again, so give "
            "each adapter one with pyftdi's ftconf.py."
        )
    if any(each.product is None for each in matching or present):
        raise _no_permission(url)
    if not matching:
        others = " or ".join(_url(each, present) for each in present)
        advice = f"use {others}" if present else "correct the URL"
        raise BenchError(f"No adapter matches {url}: plug the FT232H in, or {advice}.")
    return matching[0]


@contextlib.contextmanager
def usb_errors(url: str) -> Iterator[None]:
    """pyftdi and pyusb tell their failures apart only by their text."""
    try:
        yield
    except I2cNackError:
        raise NackError("NACK") from None
    except (OSError, ValueError, NotImplementedError) as error:
        if _is_denied(error):
            raise _no_permission(url) from None
        if "busy" in str(error).lower():
            raise BenchError(f"Another program is using {url}: close it.") from None
        raise BenchError(
            f"Lost the adapter {url} ({error}): check its USB cable and plug it in again, "
            "and switch the board off, since its LEDs may still be on."
        ) from None


def _describe(device: Any) -> Found:
    try:
        strings = (device.iProduct, device.iSerialNumber)
        product, serial = (UsbTools.get_string(device, index) or "" for index in strings)
    except (OSError, ValueError, NotImplementedError) as error:
        if not _is_denied(error):
            raise
        return Found(device, None, "")
    finally:
        usb.util.dispose_resources(device)
    return Found(device, product, serial)


def _is_at(found: Found, where: list[str]) -> bool:
    if len(where) > 1:
        return [_number(each, 16) for each in where[:2]] == [found.device.bus, found.device.address]
    if not where or where[0] == found.serial:
        return True
    return _number(where[0], 0) in (0, 1)  # the first in a list that has no fixed order


def _url(found: Found, among: list[Found]) -> str:
    is_unique = found.serial.isalnum() and [each.serial for each in among].count(found.serial) == 1
    where = found.serial if is_unique else f"{found.device.bus:x}:{found.device.address:x}"
    product = next(name for name, number in _PRODUCTS.items() if number == found.device.idProduct)
    return f"ftdi://ftdi:{product}:{where}/1"


def _number(text: str, base: int) -> int | None:
    try:
        return int(text, base)
    except ValueError:
        return None


def _is_denied(error: Exception) -> bool:
    return any(sign in str(error).lower() for sign in ("langid", "access denied", "not supported"))


def _no_permission(url: str) -> BenchError:
    return BenchError(
        f"No permission to use {url}: add a udev rule for USB device 0403:6014 "
        "(on Windows, give it the libusbK driver) and plug it in again."
    )
