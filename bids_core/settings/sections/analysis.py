"""Settings of the epochs, exclusion, figures and exports. The defaults are the ERP CORE procedure's."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictInt

from bids_core.errors import spelling_hint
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
    min_trials_per_bin: Annotated[StrictInt, Field(ge=0)] = 0
    """Least number of accepted trials in every bin of the scored wave that `min_trials` does not name."""
    max_heog_difference_uv: Positive | None = None
    """For a lateralized wave: warn if the corrected HEOG of left and right trials differs this much in the window."""
    exclude_for_heog: bool = False
    """Exclude for that, rather than warn."""


class Report(Model):
    """The look of the figures. These keys change no number."""

    channels: Names = ()
    """The sites of interest; the measurement site if empty."""
    negative_up: bool = False
    """Draw negative voltages upwards."""
    time_limits_ms: Window | None = None
    """The time axis of the waves; the whole epoch if not given."""
    baseline_ms: Window | None = None
    """A baseline for the waves and maps as drawn. If not given, the epochs', and for maps the measurement's."""
    wave_limits_uv: Window = (-20, 20)
    """The voltage axis of every participant's waves."""
    difference_limits_uv: Window | None = None
    """An axis of its own for every participant's difference wave. For pairs, ± a fifth of the parents' by default."""
    group_limits_uv: Window | None = None
    """The voltage axis of the grand averages; fitted to them if not given."""
    group_difference_limits_uv: Window | None = None
    """The voltage axis of the grand average difference wave, if it is to have another."""
    eog_limits_uv: Window = (-40, 40)
    """The voltage axis of every participant's EOG averages."""
    map_waves: Annotated[Names, Field(max_length=24)] = ()
    """The bins and waves that get a scalp map; the scored wave and its parents if empty."""
    map_window_ms: Window | None = None
    """The period whose mean amplitude the maps show; the measurement window if not given."""
    map_limits_uv: Window | None = None
    """Colour limits of the parents' scalp maps; symmetric and fitted if not given."""
    difference_map_limits_uv: Window | None = None
    """Likewise for the maps of the scored wave and of other differences."""

    def find_mistake(self, epochs: EpochSettings, sample_ms: float, waves: Collection[str]) -> str | None:
        """What does not fit the component. Saved results are not held to this: figures keep within their epoch."""
        start, end = epochs.window_ms
        for key in ("time_limits_ms", "baseline_ms", "map_window_ms"):
            first, last = getattr(self, key) or (start, end)
            if first < start or last > end:
                return (
                    f"report.{key}: {first:g} to {last:g} reaches outside the epoch, {start:g} to {end:g} ms. "
                    "Choose times inside it, under [components.NAME.report] if they are for one component."
                )
            if last - first < sample_ms:
                return f"report.{key}: {first:g} to {last:g} is less than a sample. Times are in milliseconds."
        for name in self.map_waves:
            if name not in waves:
                return f"report.map_waves: {name} is not a bin or a wave. {spelling_hint(name, waves)}"
        return None


class Export(Model):
    """Extra copies of a participant's results, for other programs."""

    formats: Annotated[tuple[Annotated[ExportFormat, LowerCase], ...], BeforeValidator(as_list)] = ()
    """`erplab`: averages as `.erp`. `eeglab`: epochs as `.set`. `brainvision`: the cleaned continuous data."""
