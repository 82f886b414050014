"""CircuitPython's `storage`, which says who may write to the drive."""

import errno

from isl976xx_sim.hosts.host import running

__all__ = ["disable_usb_drive", "remount"]


def disable_usb_drive() -> None:
    """Hide the drive from the computer, which leaves it to the program."""
    if running().drive.with_computer:
        raise RuntimeError("Cannot change USB devices now; do that in boot.py")
    remount("/")


def remount(
    mount_path: str, readonly: bool = False, *, disable_concurrent_write_protection: bool = False
) -> None:
    """Let the program write to the drive, or stop it, until a hard reset."""
    if mount_path != "/":
        raise OSError(errno.EINVAL, "Invalid argument", mount_path)
    if running().drive.with_computer:
        raise RuntimeError("Cannot remount path when visible via USB; do that in boot.py")
    running().drive.read_only = readonly and not disable_concurrent_write_protection
