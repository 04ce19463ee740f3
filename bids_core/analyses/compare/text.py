"""The comparison in the methods. A reader must know that other settings were tried on the same data."""

from collections.abc import Iterable

from bids_core.analyses.compare.settings import Compare
from bids_core.derivatives.analyses.data import GroupData
from bids_core.report.methods.blanks import blank
from bids_core.report.methods.cohort import count_of, join_words


def describe_methods(data: GroupData[Compare]) -> str:
    filters = data.table("comparison")[["highpass_hz", "lowpass_hz"]].drop_duplicates()
    n_cleanings = data.table("cleaning")["cleaning"].nunique()
    tried = []
    if len(filters):
        cutoffs = (
            f"high-pass: {_list_cutoffs(filters['highpass_hz'])}; low-pass: {_list_cutoffs(filters['lowpass_hz'])}"
        )
        tried.append(f"{count_of(len(filters), 'filter setting')} ({cutoffs})")
    if n_cleanings:
        tried.append(f"{n_cleanings} combinations of ocular correction and artifact rejection")
    if not tried:
        return ""
    return (
        f"on these same data, the main measurement was compared under {join_words(tried)}. Amplitudes were ranked by "
        "the size of the grand average's score over the SME, and latencies by the SME. "
        + blank("whether the settings above were chosen from this comparison; if so, effects may be overestimated")
    )


def _list_cutoffs(cutoffs_hz: Iterable[float]) -> str:
    return join_words([f"{hz:g} Hz" if hz else "none" for hz in sorted(set(cutoffs_hz))], "or")
