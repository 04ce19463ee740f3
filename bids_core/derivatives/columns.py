"""What each table and column means, for the JSON sidecars."""

from collections.abc import Collection

from bids_core.derivatives.group_columns import GROUP_COLUMNS, GROUP_TABLES

_EVENTS = ("blink", "saccade")

TABLES = {
    "events": "Every event after the monitor delay, on the time line of the joined and resampled runs.",
    "channels": "The analysed channels, their quality, and what was done about it.",
    "components": "The independent components, how much of the eyes each explains, and which were removed.",
    "ocular": "What the correction left of the blinks and the saccades, and how the EOG differs between conditions.",
    "spectrum": "Amplitude spectrum at the measurement site, of the data that ICA learned from.",
    "counts": "Accepted and rejected epochs per bin. In the row total, each epoch counts once.",
    "measures": "Scores, their standardized measurement errors, and measures of noise.",
    "quality": "The standardized measurement error of every bin and channel, in windows of 100 ms.",
    "behavior": "Response times, trial counts and accuracy per condition.",
    "rts": "The RT of every response that directly follows its stimulus, with no time window.",
    "trials": "The mean amplitude of every accepted trial, at the measurement site.",
    "thresholds": "How rejections and the SME change with the peak-to-peak threshold.",
    **GROUP_TABLES,
}

COLUMNS: dict[str, str | tuple[str, str]] = {
    "onset": ("Time from the start of the first run", "s"),
    "duration": ("Always 0", "s"),
    "sample": "The sample that is time zero, counted from 0 at the rate of the analysis",
    "bins": "All bins of the event, separated by commas",
    "bin": "The bin's name",
    "epoch": "The number of the event's epoch, from 1, as in the epochs file",
    "rt_ms": ("Response time, from the delayed stimulus; or as the column in [behavior] rt has it", "ms"),
    "rejected": "Epochs left out of the averages, for an artifact, a boundary or a bad stretch",
    "accepted": "Epochs in the average",
    "boundary": "Epochs that hold a cut in the recording",
    "missing": "Epochs that touch samples which are NaN, or far beyond any voltage on the scalp",
    "clipped": "Epochs that touch a stretch at the end of the amplifier's range",
    "flat": "Epochs that touch a stretch in which a channel stands still",
    "disturbed": "Epochs that touch a huge swing beside such a stretch, or one that spills over from a break",
    "marked_bad": "Epochs that touch a span which the data set marks as bad",
    "edge": "Trials too near the recording's start or end for an epoch; they are neither accepted nor rejected",
    "repaired": "Accepted epochs in which some channels were interpolated",
    "percent_rejected": ("Rejected epochs out of all epochs", "%"),
    "name": "The channel's name",
    "type": "The channel's type",
    "units": "The unit of the tables; FIF files are in volts",
    "status": "Whether the channel is good or bad",
    "status_description": "Why it is bad",
    "interpolated": "Whether it was replaced by a spherical spline",
    "amplitude_uv": ("Median SD in 2 s windows, before re-referencing", "µV"),
    "own_noise_uv": ("SD of what the six most similar channels cannot predict", "µV"),
    "hum_uv": ("RMS at 50 or 60 Hz, less what all channels share", "µV"),
    "relative_size": "Amplitude over the median channel's, in the frequency band where that is least",
    "rejected_epochs": "Epochs in which this channel has a fault or is flagged by a detector",
    "rejected_alone": "Epochs that would be accepted but for this channel",
    "repaired_epochs": "Epochs in which this channel was interpolated to keep them",
    "component": "The component's number, from 1",
    "removed": "Whether it was removed",
    "automatic": "Whether the rule in [ocular] chose it",
    "near_miss": "Whether it stays, though its merit is 0.3 or more",
    **{f"{e}_explained_percent": (f"Power of the {e}s' average that goes with it, in its turn", "%") for e in _EVENTS},
    **{f"{e}_contrast": f"Its size around the {e}s, in SDs of its deflections at other times" for e in _EVENTS},
    **{f"{e}_nearness": f"Its size in the {e}s' EOG, over its largest size on the scalp" for e in _EVENTS},
    **{f"{e}_merit": "Those three in one figure; from 1 up, it is worth removing" for e in _EVENTS},
    "event": "blink or saccade",
    "eog": "The electrodes that they were sought in; a single one less the mean of the scalp",
    "n_events": "How many were found in the task; 0 if too few to average",
    "size_before_uv": ("Their mean deflection in that EOG, before the correction", "µV"),
    "size_after_uv": ("The same after it", "µV"),
    "percent_left": ("Power of their average that is left: of blinks on the scalp, of saccades in that EOG", "%"),
    "limit_percent": ("More than this is a warning", "%"),
    "difference_before_uv": ("The scored wave's contrast in that EOG, uncorrected; for a pair, left minus right", "µV"),
    "difference_after_uv": ("The same, corrected", "µV"),
    "difference_se_uv": ("Its standard error over trials", "µV"),
    "difference_at_site_uv": ("What the corrected difference adds to the score, if it is the eyes", "µV"),
    "percent_variance": ("Its share of the variance of all components", "%"),
    **{f"{eog}_correlation": f"Absolute correlation with the {eog.upper()}, 0.5 to 10 Hz" for eog in ("veog", "heog")},
    **{f"{eog}_focality": f"Size in the {eog.upper()} over RMS size on the scalp" for eog in ("veog", "heog")},
    **{f"{eog}_peak_uv": (f"Largest deflection in the {eog.upper()}", "µV") for eog in ("veog", "heog")},
    "frequency_hz": ("Frequency", "Hz"),
    "spectral_amplitude_uv": ("Amplitude, averaged over 5 s windows and then over participants", "µV"),
    "measurement": "The measurement's name; main for [measurement]",
    "waveform": "The bin or derived wave",
    "channel": "The site, the left/right pair, or the cluster",
    "measure": "What was measured",
    "value": "The measure's value; in the events table, the event's code",
    "unit": "The value's unit",
    "note": "Why there is no value, or why it needs care",
    "condition": "The condition's name",
    "mean_amplitude": ("Mean over the measurement window; for a pair, contralateral minus ipsilateral", "µV"),
    "left_amplitude": ("The same at the pair's left channel", "µV"),
    "right_amplitude": ("The same at the pair's right channel", "µV"),
    "threshold_uv": ("Peak-to-peak threshold", "µV"),
    "mean_amplitude_sme": ("Standardized measurement error of the scored wave's mean amplitude", "µV"),
    "window_start_ms": ("The window's start", "ms"),
    "window_end_ms": ("The window's end", "ms"),
    "sme_uv": ("SD of the accepted trials' mean amplitudes in the window, over the root of their number", "µV"),
    "used": "Whether this threshold was used",
    **GROUP_COLUMNS,
}


KEPT_PREFIX = "event_"
"""In front of the name of a column that the user keeps from the events."""

STRETCH_COLUMNS = ("missing", "clipped", "flat", "disturbed", "marked_bad")


def name_column(name: str, detectors: Collection[str]) -> str:
    """A column of the counts and events. It gives way to a detector of the same name."""
    return name_column(f"{name}_", detectors) if name in detectors else name


def describe_column(name: str, detectors: tuple[str, ...]) -> dict[str, str]:
    if name.startswith(KEPT_PREFIX) and name not in detectors:
        return {
            "Description": f"The column {name.removeprefix(KEPT_PREFIX)} of the events or the joined table, as text"
        }
    entry = f"Epochs flagged by the detector {name}" if name in detectors else COLUMNS[name.rstrip("_")]
    return {"Description": entry} if isinstance(entry, str) else {"Description": entry[0], "Units": entry[1]}
