"""A logic analyser's or an oscilloscope's captures: `readers`, `measuring` and `play`."""

from isl976xx_hil.captures.measuring import Capture, Signal, measure_capture

__all__ = ["Capture", "Signal", "measure_capture"]
