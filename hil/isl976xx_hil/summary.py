"""Many results in one page and one table: yield, failures, and the spread of each measurement."""

from isl976xx_hil.reports.summary import Batch, Summary, Yield, summarise

__all__ = ["Batch", "Summary", "Yield", "summarise"]
