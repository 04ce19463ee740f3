"""Settings of the epochs, exclusion, figures and exports. The defaults are the ERP CORE procedure's."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictInt

from bids_core.settings.base import LowerCase, Model, Name, Names, Number, Percent, Positive, Window, as_list

ExportFormat = Literal["erplab", "eeglab", "brainvision"]


class EpochSettings(Model):
    """The epochs."""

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
    """Exclude if a bin of the scored wave keeps less than this share of its presented trials."""
    min_trials: dict[Name, Annotated[StrictInt, Field(ge=0)]] = {}
    """Least number of accepted trials per bin, such as `{ incorrect = 6 }`."""
    max_heog_difference_uv: Positive | None = None
    """For a lateralized wave: warn if the corrected HEOG of left and right trials differs this much in the window."""
    exclude_for_heog: bool = False
    """Exclude for that, rather than warn."""


class Report(Model):
    """The look of the figures."""

    channels: Names = ()
    """The sites of interest; the measurement site if empty."""
    negative_up: bool = False
    """Draw negative voltages upwards."""
    wave_limits_uv: Window = (-20, 20)
    """The voltage axis of every participant's waves."""
    group_limits_uv: Window | None = None
    """The voltage axis of the grand averages; fitted to them if not given."""
    eog_limits_uv: Window = (-40, 40)
    """The voltage axis of every participant's EOG averages."""
    map_limits_uv: Window | None = None
    """Colour limits of the parents' scalp maps; symmetric and fitted if not given."""
    difference_map_limits_uv: Window | None = None
    """Likewise for the scored wave's map."""


class Export(Model):
    """Extra copies of a participant's results, for other programs."""

    formats: Annotated[tuple[Annotated[ExportFormat, LowerCase], ...], BeforeValidator(as_list)] = ()
    """`erplab`: averages as `.erp`. `eeglab`: epochs as `.set`. `brainvision`: the cleaned continuous data."""
