"""Virtual equipment for a bench: each piece sits underneath the library that the real one uses."""

from isl976xx_sim.virtual.analyser import PROBES
from isl976xx_sim.virtual.assembly import OPEN_CIRCUIT, Assembly, other_parts
from isl976xx_sim.virtual.assembly_faults import AssemblyFault
from isl976xx_sim.virtual.defects import DEFECTS, Defect
from isl976xx_sim.virtual.ft232h import UsbHost, VirtualFT232H
from isl976xx_sim.virtual.rig import Rig
from isl976xx_sim.virtual.supplies.models import MODELS
from isl976xx_sim.virtual.usb import PRODUCT

FT232H = VirtualFT232H

__all__ = [
    "DEFECTS",
    "FT232H",
    "MODELS",
    "OPEN_CIRCUIT",
    "PROBES",
    "PRODUCT",
    "Assembly",
    "AssemblyFault",
    "Defect",
    "Rig",
    "UsbHost",
    "VirtualFT232H",
    "other_parts",
]
