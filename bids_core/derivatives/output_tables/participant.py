"""One participant's tables. The group level stacks or pools those that have both levels."""

from bids_core.derivatives.output_tables.common_columns import (
    CHANNEL,
    INCLUDED,
    MEAN_AMPLITUDE,
    MEAN_AMPLITUDE_SME,
    MEASURE,
    MEASUREMENT,
    NOTE,
    PARTICIPANT_ID,
    PERCENT_REJECTED,
    UNIT,
    VALUE,
    WAVEFORM,
    N,
)
from bids_core.derivatives.output_tables.definition import Column, OutputTable

_ONSET = Column("onset", "Time from the start of the first run", "s")
_BINS = Column("bins", "All bins of the event, separated by commas", is_text=True)
_EPOCH = Column("epoch", "The number of the event's epoch, from 1, as in the epochs file")
_RT_MS = Column("rt_ms", "Response time, from the delayed stimulus; or as the column in [behavior] rt has it", "ms")
_REJECTED = Column("rejected", "Epochs left out of the averages, for an artifact, a boundary or a bad segment")
_BOUNDARY = Column("boundary", "Epochs that hold a cut in the recording")
_BIN = Column("bin", "The bin's name", is_text=True)
_CONDITION = Column("condition", "The condition's name", is_text=True)
_OTHER_CAUSES = (
    Column("missing", "Epochs that touch samples which are NaN, or far beyond any voltage on the scalp"),
    Column("clipped", "Epochs that touch a segment at the end of the amplifier's range"),
    Column("flat", "Epochs that touch a segment in which a channel stands still"),
    Column("disturbed", "Epochs that touch a huge swing beside such a segment, or one that spills over from a break"),
    Column("marked_bad", "Epochs that touch a span which the data set marks as bad"),
    Column("edge", "Trials too near the recording's start or end for an epoch; they are neither accepted nor rejected"),
    Column("repaired", "Accepted epochs in which some channels were interpolated"),
)

EVENTS = OutputTable(
    name="events",
    levels=("participant",),
    description="Every event after the monitor delay, on the time line of the joined and resampled runs.",
    columns=(
        _ONSET,
        Column("duration", "Always 0", "s"),
        Column("sample", "The sample that is time zero, counted from 0 at the rate of the analysis"),
        VALUE,
        _BINS,
        _EPOCH,
        _RT_MS,
        _REJECTED,
        _BOUNDARY,
        *_OTHER_CAUSES,
    ),
    has_detector_columns=True,
    has_kept_columns=True,
    is_defined_by_bids=True,
)

CHANNELS = OutputTable(
    name="channels",
    levels=("participant",),
    description="The analysed channels, their quality, and what was done about it.",
    columns=(
        Column("name", "The channel's name", is_text=True, is_defined_by_bids=True),
        Column("type", "The channel's type", is_text=True, is_defined_by_bids=True),
        Column("units", "The unit of the tables; FIF files are in volts", is_text=True, is_defined_by_bids=True),
        Column("status", "Whether the channel is good or bad", is_text=True, is_defined_by_bids=True),
        Column("status_description", "Why it is bad", is_text=True, is_defined_by_bids=True),
        Column("interpolated", "Whether it was replaced by a spherical spline"),
        Column("amplitude_uv", "Median SD in 2 s windows, before re-referencing", "µV"),
        Column("own_noise_uv", "SD of what the six most similar channels cannot predict", "µV"),
        Column("hum_uv", "RMS at 50 or 60 Hz, less what all channels share", "µV"),
        Column("relative_size", "Amplitude over the median channel's, in the frequency band where that is least"),
        Column("rejected_epochs", "Epochs in which this channel has signal loss or is flagged by a detector"),
        Column("rejected_alone", "Epochs that would be accepted but for this channel"),
        Column("repaired_epochs", "Epochs in which this channel was interpolated to keep them"),
    ),
    is_defined_by_bids=True,
)

COMPONENTS = OutputTable(
    name="components",
    levels=("participant",),
    description="The independent components, how much of the eyes each explains, and which were removed.",
    columns=(
        Column("component", "The component's number, from 1"),
        Column("removed", "Whether it was removed"),
        Column("automatic", "Whether the rule in [ocular] chose it"),
        Column("near_miss", "Whether it stays, though its merit is 0.3 or more"),
        Column("percent_variance", "Its share of the variance of all components", "%"),
        Column("veog_correlation", "Absolute correlation with the VEOG, 0.5 to 10 Hz"),
        Column("veog_focality", "Size in the VEOG over RMS size on the scalp"),
        Column("veog_peak_uv", "Largest deflection in the VEOG", "µV"),
        Column("heog_correlation", "Absolute correlation with the HEOG, 0.5 to 10 Hz"),
        Column("heog_focality", "Size in the HEOG over RMS size on the scalp"),
        Column("heog_peak_uv", "Largest deflection in the HEOG", "µV"),
        Column("blink_explained_percent", "Power of the blinks' average that goes with it, in its turn", "%"),
        Column("blink_contrast", "Its size around the blinks, in SDs of its deflections at other times"),
        Column(
            "blink_nearness", "Its size in the blinks' EOG, or else on the forehead, over its largest size on the scalp"
        ),
        Column("blink_merit", "Those three in one figure; from 1 up, it is worth removing"),
        Column("saccade_explained_percent", "Power of the saccades' average that goes with it, in its turn", "%"),
        Column("saccade_contrast", "Its size around the saccades, in SDs of its deflections at other times"),
        Column("saccade_nearness", "Its size in the saccades' EOG, over its largest size on the scalp"),
        Column("saccade_merit", "Those three in one figure; from 1 up, it is worth removing"),
    ),
)

OCULAR = OutputTable(
    name="ocular",
    levels=("participant",),
    description="What the correction left of the blinks and the saccades, and how the EOG differs between conditions.",
    columns=(
        Column("event", "blink or saccade", is_text=True),
        Column(
            "eog", "The electrodes that were searched for them; a single one less the mean of the scalp", is_text=True
        ),
        Column("n_events", "How many were found in the task; 0 if too few to average"),
        Column("size_before_uv", "Their mean deflection in that EOG, before the correction", "µV"),
        Column("size_after_uv", "The same after it", "µV"),
        Column(
            "percent_left",
            "Power of their average that is left: of blinks on the front half of the head, of saccades in that EOG",
            "%",
        ),
        Column("limit_percent", "More than this is a warning", "%"),
        Column(
            "difference_before_uv",
            "The measured wave's contrast in that EOG, uncorrected; for a pair, left minus right",
            "µV",
        ),
        Column("difference_after_uv", "The same, corrected", "µV"),
        Column("difference_se_uv", "Its standard error over trials", "µV"),
        Column(
            "difference_at_site_uv",
            "What the corrected difference adds to the score, if it is the eyes; none if it would be the larger",
            "µV",
        ),
    ),
)

SPECTRUM = OutputTable(
    name="spectrum",
    levels=("participant", "group"),
    description="Amplitude spectrum at the measurement site, of the data that ICA learned from. It goes up to half "
    "the recorded rate.",
    columns=(
        Column("frequency_hz", "Frequency", "Hz"),
        Column("spectral_amplitude_uv", "Amplitude, averaged over 5 s windows and then over participants", "µV"),
        Column("standard_error_uv", "Sample SD over participants, divided by the root of their number", "µV"),
        N,
    ),
)

COUNTS = OutputTable(
    name="counts",
    levels=("participant", "group"),
    description="Accepted and rejected epochs per bin. In the row total, each epoch counts once. If a detector has "
    "the name of another column it keeps it, and that column gets an underscore at its end.",
    columns=(
        PARTICIPANT_ID,
        _BIN,
        Column("accepted", "Epochs in the average"),
        _REJECTED,
        PERCENT_REJECTED,
        _BOUNDARY,
        INCLUDED,
        *_OTHER_CAUSES,
    ),
    has_detector_columns=True,
)

MEASURES = OutputTable(
    name="measures",
    levels=("participant", "group"),
    description="Scores, their standardized measurement errors, and measures of noise. A score's error is in the row "
    "<score>_sme. The measured wave and its conditions also have baseline_noise and window_noise, each also with "
    "_lowpass. The group's table has the included participants.",
    columns=(PARTICIPANT_ID, WAVEFORM, CHANNEL, MEASURE, VALUE, UNIT, NOTE, MEASUREMENT),
)

BEHAVIOR = OutputTable(
    name="behavior",
    levels=("participant", "group"),
    description="Response times, trial counts and accuracy per condition.",
    columns=(PARTICIPANT_ID, _CONDITION, MEASURE, VALUE, UNIT),
)

RTS = OutputTable(
    name="rts",
    levels=("participant", "group"),
    description="The RT of every response that directly follows its stimulus, with no time window.",
    columns=(PARTICIPANT_ID, _CONDITION, _ONSET, _RT_MS),
)

TRIALS = OutputTable(
    name="trials",
    levels=("participant", "group"),
    description="The mean amplitude of every accepted trial, at the measurement site and in every further measurement.",
    columns=(
        PARTICIPANT_ID,
        _EPOCH,
        _ONSET,
        _BIN,
        _BINS,
        _RT_MS,
        CHANNEL,
        MEAN_AMPLITUDE,
        Column("left_amplitude", "The same at the pair's left channel", "µV"),
        Column("right_amplitude", "The same at the pair's right channel", "µV"),
        Column("trial", "Its place among the recording's trials from 1, counting those that were rejected or cut off"),
        Column("baseline_amplitude", "Mean over the baseline, which was subtracted from mean_amplitude", "µV"),
    ),
    has_kept_columns=True,
)

THRESHOLDS = OutputTable(
    name="thresholds",
    levels=("participant",),
    description="How rejections and the SME change with the peak-to-peak threshold.",
    columns=(
        Column("threshold_uv", "Peak-to-peak threshold", "µV"),
        PERCENT_REJECTED,
        MEAN_AMPLITUDE_SME,
        Column("used", "Whether this threshold was used"),
    ),
)

QUALITY = OutputTable(
    name="quality",
    levels=("participant", "group"),
    description="The standardized measurement error of every bin and channel, in windows of 100 ms. They are counted "
    "from time zero, and lie within the epoch.",
    columns=(
        _BIN,
        CHANNEL,
        Column("window_start_ms", "The window's start", "ms"),
        Column("window_end_ms", "The window's end", "ms"),
        Column(
            "sme_uv", "SD of the accepted trials' mean amplitudes in the window, over the root of their number", "µV"
        ),
        Column("sme_rms_uv", "Root mean square of the participants' SMEs of the mean amplitude in the window", "µV"),
        N,
    ),
)

TABLES = (EVENTS, CHANNELS, COMPONENTS, OCULAR, SPECTRUM, COUNTS, MEASURES, BEHAVIOR, RTS, TRIALS, THRESHOLDS, QUALITY)
