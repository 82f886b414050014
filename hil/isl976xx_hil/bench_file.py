"""A released import path. The code is in `isl976xx_hil.bench.file`."""

from isl976xx_hil.bench.file import AnalyserSetup, BenchFile, Relay, SensorSetup

__all__ = ["AnalyserSetup", "BenchFile", "Relay", "SensorSetup"]
