"""A released import path. The code is in `isl976xx_hil.bench`."""

from isl976xx_hil.bench.file import BenchFile, Relay
from isl976xx_hil.bench.instruments.analyser import AnalyserSetup
from isl976xx_hil.bench.instruments.sensor import SensorSetup

__all__ = ["AnalyserSetup", "BenchFile", "Relay", "SensorSetup"]
