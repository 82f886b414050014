"""Virtual equipment for a bench: each piece sits underneath the library that the real one uses."""

from isl976xx_sim.virtual.analyser import PROBES
from isl976xx_sim.virtual.defects import DEFECTS, Defect
from isl976xx_sim.virtual.ft232h import FT232H, UsbHost
from isl976xx_sim.virtual.rig import Rig
from isl976xx_sim.virtual.supplies.models import MODELS
from isl976xx_sim.virtual.usb import PRODUCT

__all__ = ["DEFECTS", "FT232H", "MODELS", "PROBES", "PRODUCT", "Defect", "Rig", "UsbHost"]
