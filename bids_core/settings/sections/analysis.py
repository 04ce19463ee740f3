"""Settings of the epochs, exclusion and exports. The defaults are the ERP CORE procedure's."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictInt

from bids_core.settings.base import LowerCase, Model, Name, Number, Percent, Positive, Window, as_list

ExportFormat = Literal["erplab", "eeglab", "brainvision"]


class EpochSettings(Model):
    """The epochs.

    A baseline, measurement window or detector period outside the epoch is refused, and so is an onset or offset window
    that does not touch its measurement window. There is a warning if the default baseline overlaps the measurement
    window.
    """

    window_ms: Window = (-200, 800)
    """Start and end, relative to the time-locking event."""
    baseline_ms: Window = (-200, 0)
    """The period whose mean is subtracted."""


class Exclusion(Model):
    """Who is left out of the group results. An empty or bad measurement always excludes."""

    max_percent_rejected: Annotated[Number, Field(gt=0)] = 25
    """Exclude at this share of rejected epochs, or more."""
    min_accuracy_percent: Percent = 75
    """Exclude below this total accuracy."""
    min_percent_trials_left: Percent = 50
    """Exclude if a bin of the measured wave keeps less than this share of its presented trials."""
    min_trials: dict[Name, Annotated[StrictInt, Field(ge=0)]] = {}
    """Least number of accepted trials per bin, such as `{ incorrect = 6 }`."""
    min_trials_per_bin: Annotated[StrictInt, Field(ge=0)] = 0
    """Least number of accepted trials in every bin of the measured wave that `min_trials` does not name."""
    max_heog_difference_uv: Positive | None = None
    """For a lateralized wave: warn if the corrected HEOG of left and right trials differs this much in the window."""
    exclude_for_heog: bool = False
    """Exclude for that, rather than warn."""


class Export(Model):
    """Extra copies of a participant's results, for other programs.

    In the `.erp`, a derived wave's counts of trials are the sums over its bins, as in ERPLAB, but it has no accepted
    trial if one of them is empty. `binerror` is each bin's standard error, and zeros for derived waves. `pexcluded`
    counts each epoch once.

    In the `.set`, each epoch has one event, whose `type` is its first bin, and a rejected one is also in
    `reject.rejmanual`. The `EVENTLIST` of both files has every row of events.tsv, and the bins' names but not their
    rules. A boundary has the code -99, and a code that is text has -88 and a `codelabel`.
    """

    formats: Annotated[tuple[Annotated[ExportFormat, LowerCase], ...], BeforeValidator(as_list)] = ()
    """`erplab`: averages as `.erp`. `eeglab`: epochs as `.set`. `brainvision`: the cleaned continuous data."""
