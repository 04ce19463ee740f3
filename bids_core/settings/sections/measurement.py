"""Settings that say where and when waves are scored."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt

from bids_core.settings.base import FilterOrder, LowerCase, Model, Name, Names, Number, Positive, Seed, Window, as_list
from bids_core.settings.score_kinds import split_score


def _check_score(score: str) -> str:
    _, percent = split_score(score)
    if not 1 <= percent <= 99:
        raise ValueError(f"{score}: the percentage must be from 1 to 99")
    return score


def _read_lowpass(value: Any) -> Any:
    if value in (0, "none", {"cutoff_hz": 0}):
        return "none"
    return {"cutoff_hz": value} if isinstance(value, int | float) else value


Score = Annotated[str, LowerCase, AfterValidator(_check_score)]
SomeNames = Annotated[Names, Field(min_length=1)]


class Lowpass(Model):
    """The filter for plots, peaks and onsets. It is applied to averages only."""

    cutoff_hz: Positive = 20
    """Half-amplitude cutoff."""
    order: FilterOrder = 8
    """Butterworth order over both passes; 8 is 48 dB/octave."""


class Scoring(Model):
    """What the main measurement and the further ones have in common."""

    window_ms: Window
    """The measurement window."""
    polarity: Annotated[Literal["positive", "negative"], LowerCase]
    """The direction of the peak and of the area."""
    onset_window_ms: Window | None = None
    """Where the onset is searched for; from 100 ms before the measurement window to its end if not given."""
    offset_window_ms: Window | None = None
    """Where the offset is searched for; from the measurement window's start to 100 ms after its end if not given."""
    instant_ms: Number | None = None
    """The time of `instantaneous_amplitude`; the middle of the measurement window if not given."""
    scores: Annotated[tuple[Score, ...], BeforeValidator(as_list), Field(min_length=1)] | None = None
    """Scores by name, such as `positive_area` or `onset_latency_30`; the usual six if not given. A percentage can be
    from 1 to 99."""
    waves: SomeNames | None = None
    """The bins and waves that get those scores."""
    baseline_ms: Window | None = None
    """A baseline for these scores alone; that of the epochs if not given."""
    lowpass: (
        Annotated[
            Lowpass | Literal["none"],
            BeforeValidator(_read_lowpass, json_schema_input_type=Lowpass | float | Literal["none"]),
        ]
        | None
    ) = None
    """For these peaks, onsets and offsets alone: a cutoff in Hz, a table like `[lowpass]`, or `none`."""


class MainMeasurement(Scoring):
    """Where and when the component is scored.

    It always gives the measured wave the usual scores (`mean_amplitude`, `peak_amplitude`, `peak_latency`,
    `area_latency`, `area_latency_erplab8` and `onset_latency`), and every wave its mean amplitude. `scores` adds to
    those, and every wave then gets them all, unless `waves` names some. A recording that lacks the site, or all of its
    cluster, fails.

    A component without this table takes its first further measurement as the main one too, at that one's first channel.
    The measured wave is then `difference`, or else the last derived wave, or else the first bin.

    The recordings are analysed again, with their saved ICA, if you change the site, measured wave, window or baseline.
    The same goes for `[channels] pairs`, for a cluster that the site, a pair or a detector names, and for `[waves]` if
    the averages are exported for ERPLAB. Other new clusters and waves need only the saved epochs.
    """

    channel: Annotated[str, Field(min_length=1)] | SomeNames
    """The site or cluster; for a lateralized wave a pair, such as `PO7/PO8`. Of several, the first is the site."""
    wave: Name | None = None
    """The wave to score; `difference`, or the only bin, if not given. The waves that its formula names are its
    conditions. Changing it empties an inherited `description`."""
    n_bootstraps: Annotated[StrictInt, Field(ge=100, le=20_000)] = 1000
    """Resamples for the SME of peaks, areas and latencies, in every measurement."""
    seed: Seed = 0
    """Seed of that bootstrap."""

    @property
    def channels(self) -> tuple[str, ...]:
        return (self.channel,) if isinstance(self.channel, str) else self.channel


class FurtherMeasurement(Scoring):
    """A further measurement on the same epochs. By default, every bin and wave gets the usual scores.

    It is either at single sites or at pairs; at pairs it scores the waves made with `contra` or `ipsi`. It adds no
    channel to the analysis, so where `[channels] scalp` is a list, as in the built-in components, its sites must be in
    it. `--dry-run` names those that are not. A bad site is interpolated, and an absent one has no scores.
    """

    channels: SomeNames
    """Sites, pairs or clusters. Each is scored by itself."""
