"""What a run leaves behind: the result, its checks and stimuli, and its file."""

from isl976xx_hil.results.result import NOTICE, RATINGS, VERDICTS, Cause, Check, Result
from isl976xx_hil.results.stimulus import Stimulus

__all__ = ["NOTICE", "RATINGS", "VERDICTS", "Cause", "Check", "Result", "Stimulus"]
