"""The devices that `sim run --device` names."""

import runpy
from pathlib import Path

from isl976xx_boards.errors import InputError
from isl976xx_sim.devices import VEML7700, Device
from isl976xx_sim.hosts.tracebacks import format_error

_MODULE = "device_file"


def make_devices(name: str) -> list[Device]:
    """The bundled device, or one of each class in a file that no other class there extends."""
    if name.lower() == "veml7700":
        return [VEML7700()]
    if not Path(name).is_file():
        raise InputError(f"--device {name}: expected veml7700, or a Python file that exists")
    try:
        names = runpy.run_path(name, run_name=_MODULE)
        classes = [each for each in names.values() if isinstance(each, type)]
        own = [each for each in classes if issubclass(each, Device) and each.__module__ == _MODULE]
        devices = [each() for each in dict.fromkeys(own) if not each.__subclasses__()]
    except (Exception, SystemExit) as error:
        raise InputError(f"--device {name}: {format_error(error)}") from None
    if not devices:
        raise InputError(f"--device {name}: it defines no subclass of isl976xx_sim.Device")
    return devices
