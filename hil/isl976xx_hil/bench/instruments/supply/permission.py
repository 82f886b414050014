"""Tells a supply that this user may not open from one that is not there."""

import errno

import usb.core
import usb.util

from isl976xx_hil.errors import BenchError


def check_permission(resource: str, error: Exception) -> None:
    """Raise BenchError if `error`, from opening the resource, was for want of permission."""
    from pyvisa import rname

    parsed = rname.parse_resource_name(resource)
    if isinstance(parsed, rname.ASRLInstr) and getattr(error, "errno", 0) == errno.EACCES:
        advice = "join the group that owns its port (dialout on Debian), and log in again"
    elif isinstance(parsed, rname.USBInstr) and (
        device := _denied(parsed.manufacturer_id, parsed.model_code)
    ):
        advice = f"add a udev rule for USB device {device}, and plug it in again"
    else:
        return
    raise BenchError(f"No permission to use the supply at {resource}: {advice}.") from None


def _denied(vendor: str, product: str) -> str:
    """The IDs of such a device, if one cannot be opened. PyVISA-py says that there is none."""
    try:
        ids = {"idVendor": int(vendor, 0), "idProduct": int(product, 0)}
        devices = list(usb.core.find(find_all=True, **ids))
    except ValueError:  # no numbers, or no libusb: PyVISA-py's own error says which
        return ""
    for device in devices:
        try:
            device.get_active_configuration()
        except (OSError, NotImplementedError) as error:
            if getattr(error, "errno", 0) == errno.EACCES:
                return f"{device.idVendor:04x}:{device.idProduct:04x}"
        finally:
            usb.util.dispose_resources(device)
    return ""
