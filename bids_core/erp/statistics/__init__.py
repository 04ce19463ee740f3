"""Statistics over participants. Each has a value, or a note that says why not."""

from bids_core.erp.statistics.reliability import compute_split_half_reliability, remark_on_reliability
from bids_core.erp.statistics.summary import Summary, summarize

__all__ = ["Summary", "compute_split_half_reliability", "remark_on_reliability", "summarize"]
