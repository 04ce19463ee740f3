"""Response times and accuracy."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.bins import Matches, find_matches
from bids_core.erp.events import Events
from bids_core.settings.rules import Bin, Condition, Neighbor


@dataclass(frozen=True)
class Performance:
    """What one person did in one condition."""

    n_presented: int
    responses: Matches
    errors: Matches | None
    unwindowed: Matches
    """Responses that directly follow their stimulus, however early or late: for the RT histograms."""

    @property
    def accuracy(self) -> float:
        """Percent correct. Trials with no response in the window do not count."""
        if self.errors is None:
            return np.nan
        answered = len(self.responses.events) + len(self.errors.events)
        return 100 * len(self.responses.events) / answered if answered else np.nan

    def rts_after_rejection(self, flagged: BoolArray) -> FloatArray:
        """A trial is lost if the epoch of its stimulus or of its response is flagged."""
        return self.responses.rt_ms[~flagged[self.responses.events] & ~flagged[self.responses.partners]]


def compute_performance(
    events: Events, condition: Condition, window_ms: tuple[float, float], sfreq: float
) -> Performance:
    presented = Bin(codes=condition.stimuli, where=condition.where)

    def followed_by(codes: tuple[str, ...], within_ms: tuple[float, float] | None) -> Matches:
        rule = presented.model_copy(update={"next": Neighbor(codes=codes, within_ms=within_ms)})
        return find_matches(events, rule, sfreq)

    return Performance(
        n_presented=len(find_matches(events, presented, sfreq).events),
        responses=followed_by(condition.responses, window_ms),
        errors=followed_by(condition.errors, window_ms) if condition.errors else None,
        unwindowed=followed_by(condition.responses, None),
    )


def compute_total_accuracy(conditions: Iterable[Performance]) -> float:
    """The unweighted mean over the conditions that have an accuracy."""
    known = [condition.accuracy for condition in conditions if not np.isnan(condition.accuracy)]
    return float(np.mean(known)) if known else np.nan
