"""Register 0x02 of an I²C part: its faults, and how to clear them (FN7709, Figure 31)."""

from collections import namedtuple

from micropython import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from isl976xx._types import Core

_STATUS = const(0x02)
_MASK = const(0x09)  # reads as the channels that are enabled and healthy

_FAULT = const(0x01)
_THRM_SHDN = const(0x02)
_OV_CURR = const(0x04)
_BL_STAT = const(0x08)
_1_CH_SD = const(0x10)

Status = namedtuple("Status", ("on", "fault", "overheated", "overcurrent", "failed_channels"))


def status(light: "Core") -> Status:
    """`Backlight.status`."""
    bits = light._read(_STATUS)
    failed = 0
    if bits & _BL_STAT and bits & _1_CH_SD:
        failed = light._mask & ~light._read(_MASK)
    return Status(
        bool(bits & _BL_STAT),
        bool(bits & _FAULT),
        bool(bits & _THRM_SHDN),
        bool(bits & _OV_CURR),
        tuple(n for n in range(6) if failed >> n & 1),
    )


def clear(light: "Core") -> None:
    """Disable the failed channels and enable them again, which retries them."""
    light._transfer(bytes((_MASK, light._mask & light._read(_MASK))))
    light._transfer(light._copy[_MASK])
    light._transfer(bytes((_STATUS, 0)))
