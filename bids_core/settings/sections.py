"""The sections of a component's settings. The defaults are the ERP CORE procedure's."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StrictInt, model_validator

from bids_core.settings.base import Codes, LowerCase, Model, Name, Names, Number, Percent, Positive, Window, as_list
from bids_core.settings.rules import Condition

FilterOrder = Annotated[StrictInt, Field(ge=2, le=16, multiple_of=2)]
Electrodes = Annotated[Names, Field(max_length=2)]
Seed = Annotated[StrictInt, Field(ge=0, lt=2**32)]
ExportFormat = Literal["erplab", "eeglab", "brainvision"]


class EventSettings(Model):
    """How events.tsv is read."""

    column: str | None = None
    """The column that holds the event codes. If not given, `value`, or `trial_type` in a table without it."""
    stimuli: Codes = ()
    """The stimulus codes: they are delayed, and pauses between them are breaks. With no delay, the bins' codes do."""
    delay_ms: Annotated[Number, Field(ge=-1000, le=1000)] = 0
    """The monitor's lag, added to the stimuli and rounded down to a sample of the recording."""
    boundaries: Codes = ("-99", "boundary")
    """The codes that mark a cut in the recording."""

    @model_validator(mode="after")
    def _check_delay(self) -> Self:
        if self.delay_ms and not self.stimuli:
            raise ValueError("delay_ms moves stimuli and must not move responses, so list the codes in stimuli")
        return self


class Channels(Model):
    """Which channels are analysed, and where they are."""

    scalp: Annotated[Literal["all"], LowerCase] | Names = "all"
    """`all` EEG channels, or a list; listed channels that a recording lacks are left out, with a warning."""
    ignore: Names = ()
    """Channels to leave out altogether."""
    rename: dict[str, str] = {}
    """New names for the recording's channels, such as `{ A19 = "Pz" }`. All other settings use the new names."""
    montage: str = "10-05"
    """The positions: `10-05`, or one of MNE's montages, such as `biosemi128` or `GSN-HydroCel-129`."""
    pairs: tuple[tuple[str, str], ...] = ()
    """Left and right channels, for contralateral and ipsilateral waves."""


class Eog(Model):
    """The bipolar EOG: two electrodes to subtract, one channel to take as it is, or `[]` for none."""

    horizontal: Electrodes = ("HEOG_left", "HEOG_right")
    """Makes the channels `HEOG` and `HEOG_uncorrected`."""
    vertical: Electrodes = ("VEOG_lower", "FP2")
    """Makes the channels `VEOG` and `VEOG_uncorrected`."""


class Preprocessing(Model):
    """Resampling, reference and high-pass."""

    resample_hz: Annotated[Number, Field(ge=64, le=4096)] = 256
    """The sampling rate of the analysis."""
    reference: Annotated[Literal["average", "as_recorded"], LowerCase] | Annotated[Names, Field(min_length=1)] = (
        "P9",
        "P10",
    )
    """Channels to average, subtract and then drop; `average` (of scalp and EOG electrodes); or `as_recorded`."""
    recorded_reference: str | None = None
    """The electrode that the amplifier used as reference. It is added as zeros if absent, and is never called flat."""
    drop: Names = ()
    """Channels that count towards an average reference, and are dropped after it."""
    highpass_hz: Annotated[Number, Field(ge=0, le=10)] = 0.1
    """Half-amplitude cutoff of the high-pass; 0 for none."""
    highpass_order: FilterOrder = 2
    """Butterworth order over both passes; each step of 2 is 12 dB/octave."""


class BadChannels(Model):
    """Finding bad channels. Those with `status` `bad` in channels.tsv always count."""

    detect: bool = True
    """Look for flat and noisy channels."""


class Training(Model):
    """The data that ICA learns from, and that the spectrum describes."""

    break_ms: Positive = 2000
    """The shortest pause between stimuli that is a break."""
    buffer_ms: Annotated[Number, Field(ge=0)] = 2000
    """How much of a break is kept beside each stimulus."""
    threshold_uv: Positive | Annotated[Literal["auto"], LowerCase] = "auto"
    """Stretches that exceed this from peak to peak are cut. "auto" is 400, or more for large blinks."""
    window_ms: Annotated[Number, Field(ge=50)] = 500
    """Length of the moving window."""
    step_ms: Positive = 50
    """Step of the moving window."""


class Ica(Model):
    """The decomposition."""

    method: Annotated[Literal["fast", "infomax", "none"], LowerCase] = "fast"
    """`infomax`: extended Infomax, converged on all training samples. `fast` approximates it. `none`: no ICA."""
    max_components: Annotated[StrictInt, Field(ge=2)] = 40
    """With more channels than this, only the largest principal components are decomposed; the rest stay in the data."""
    seed: Seed = 0
    """Seed of the random start."""
    weights_file: str | None = None
    """An EEGLAB `.set` to take the weights from. `{subject}`, `{session}` and `{task}` stand for the labels."""


class Ocular(Model):
    """Which components are removed: those that pass all three tests for the VEOG or for the HEOG."""

    min_correlation: Annotated[Number, Field(ge=0, le=1)] = 0.5
    """Least absolute correlation with the bipolar channel, at 0.5 to 10 Hz."""
    min_focality: Annotated[Number, Field(ge=0)] = 2
    """Least ratio of the component's size in the bipolar channel to its RMS size on the scalp."""
    min_veog_peak_uv: Annotated[Number, Field(ge=0)] = 60
    """Least size of its largest deflection in the VEOG."""
    min_heog_peak_uv: Annotated[Number, Field(ge=0)] = 45
    """Likewise in the HEOG."""
    remove: tuple[Annotated[StrictInt, Field(ge=1)], ...] | None = None
    """Components to remove instead, counted from 1. Only together with `[ica] weights_file`."""


class EpochSettings(Model):
    """The epochs."""

    window_ms: Window = (-200, 800)
    """Start and end, relative to the time-locking event."""
    baseline_ms: Window = (-200, 0)
    """The period whose mean is subtracted."""


class Lowpass(Model):
    """The filter for plots, peaks and onsets. It is applied to averages only."""

    cutoff_hz: Positive = 20
    """Half-amplitude cutoff."""
    order: FilterOrder = 8
    """Butterworth order over both passes; 8 is 48 dB/octave."""


class Measurement(Model):
    """Where and when the component is scored."""

    channel: Annotated[str, Field(min_length=1)]
    """The site; for a lateralized wave a pair, such as `PO7/PO8`."""
    window_ms: Window
    """The measurement window."""
    polarity: Annotated[Literal["positive", "negative"], LowerCase]
    """The direction of the peak and of the area."""
    onset_window_ms: Window | None = None
    """Where the onset is sought; from 100 ms before the measurement window to its end if not given."""
    wave: Name | None = None
    """The wave to score; `difference`, or the only bin, if not given."""
    n_bootstraps: Annotated[StrictInt, Field(ge=100, le=20_000)] = 1000
    """Resamples for the SME of peaks and latencies."""
    seed: Seed = 0
    """Seed of that bootstrap."""


class Behavior(Model):
    """Response times and accuracy. A task with no conditions has neither."""

    window_ms: Window = (200, 1000)
    """When a response must come after its stimulus."""
    conditions: dict[Name, Condition] = {}
    """The conditions. The first two are overlaid in the RT histogram."""
    accuracy_over: Names = ()
    """The conditions whose unweighted mean is the total accuracy; all if empty."""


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


class Statistics(Model):
    """The cluster permutation test."""

    n_permutations: Annotated[StrictInt, Field(ge=100, le=100_000)] = 2500
    """Number of permutations."""
    seed: Seed = 0
    """Their seed."""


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


class BinFile(Model):
    """Bins from an ERPLAB bin descriptor file, in place of `[bins]`."""

    path: str
    """The file, relative to the settings file."""
    names: tuple[Name, ...] = ()
    """A name for each bin, in order; made from the descriptions if empty."""

    @model_validator(mode="after")
    def _check_distinct(self) -> Self:
        if len(set(self.names)) < len(self.names):
            raise ValueError("names has the same name twice")
        return self


SlurmName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_.,@+-]+$")]


class Cluster(Model):
    """What `--cluster slurm` asks for. One task handles one participant."""

    partition: SlurmName | None = None
    """The partition; the cluster's default if not given."""
    account: SlurmName | None = None
    """The account to charge."""
    time_min: Annotated[StrictInt, Field(ge=1)] = 30
    """Time limit of each task, in minutes."""
    memory_gb: Positive = 2
    """Memory of each task."""
    max_jobs: Annotated[StrictInt, Field(ge=1)] = 50
    """The most tasks that run at once."""
