"""Notices on recordings that were cut into epochs before they were shared."""

from bids_core.notices.notice import Kind, Severity

_READ_AS_CONTINUOUS = (
    "The sidecar calls {file} epoched, but neither the file nor its events show epochs, so it was read as continuous. "
    "Correct RecordingType, or EpochLength and the onsets."
)

_Window = tuple[float, float]


def _word_skipped_steps(epoch_ms: float, skipped: list[str]) -> str:
    return (
        f"The recording was stored as epochs of {epoch_ms:.0f} ms, and each is resampled and filtered on its own. Not "
        f"applied: {'; '.join(skipped)}."
    )


def word_delay(delay_ms: float) -> str:
    return f", after the monitor delay of {delay_ms:g} ms" if delay_ms else ""


def _word_trials_outside(
    file: str, n_outside: int, n_trials: int, window_ms: _Window, fitting_ms: _Window, delay_ms: float
) -> str:
    return (
        f"{n_outside} of {n_trials} trials are left out, since {window_ms[0]:g} to {window_ms[1]:g} ms around them is "
        f"not within an epoch of {file}. {fitting_ms[0]} to {fitting_ms[1]} ms would fit every trial"
        f"{word_delay(delay_ms)}."
    )


def _word_shortened_epoch(file: str, window_ms: _Window, baseline_ms: _Window, delay_ms: float) -> str:
    return (
        f"The default epoch does not fit those of {file}{word_delay(delay_ms)}, and was shortened to {window_ms[0]:g} "
        f"to {window_ms[1]:g} ms, with the baseline from {baseline_ms[0]:g} to {baseline_ms[1]:g} ms. [epochs] chooses "
        "others."
    )


KINDS = (
    Kind(
        "stored_as_epochs",
        Severity.NOTE,
        _word_skipped_steps,
        cause="The data set holds epochs, and some steps need a continuous signal. The text names those that were "
        "left out.",
        remedy="Use the continuous recording, if it can be had. Otherwise report how the data were prepared before.",
    ),
    Kind(
        "epochs_not_found",
        Severity.ALARM,
        _READ_AS_CONTINUOUS,
        cause="The sidecar says that the file holds epochs, but their edges could not be found. If it does, filters "
        "run across the joints, and a trial may hold parts of two epochs.",
        remedy="If the recording is continuous, set `RecordingType` to `continuous` in the sidecar. Otherwise give "
        "its `EpochLength`, and onsets that count from the first epoch's start, with the epochs laid end to end.",
    ),
    Kind(
        "sidecar_says_epoched",
        Severity.WARNING,
        _READ_AS_CONTINUOUS,
        cause="The sidecar says epoched, and the EEGLAB file says that it is continuous.",
        remedy="Set `RecordingType` to `continuous` in the sidecar.",
    ),
    Kind(
        "onsets_matched_to_epochs",
        Severity.WARNING,
        "{table}: {how}",
        cause="The onsets are not times in the epochs laid end to end, so they were matched to the epochs in the way "
        "that the text says.",
        remedy="Check that the trial counts on the participant's page are what you expect. If not, correct the onsets.",
    ),
    Kind(
        "unclear_time_zero",
        Severity.ALARM,
        "{file} does not state it, and its epochs have the same codes at several fixed times. The events "
        "{zero_ms:.0f} ms after each epoch's start were taken as the trials. If others are, keep only those in "
        "{table}.",
        cause="The file states no time zero, and each epoch holds several events that could be its trial. With the "
        "wrong one, the ERP is locked to another event.",
        remedy="Keep only the rows of the time-locking events in events.tsv.",
    ),
    Kind(
        "neighbours_are_no_trials",
        Severity.NOTE,
        "{table}: {n_events} events with the bins' codes are no trials, since they lie in another trial's epoch as "
        "its neighbours.",
        cause="Overlapping epochs repeat each other's events.",
        remedy="None is needed.",
    ),
    Kind(
        "trials_outside_their_epochs",
        Severity.ALARM,
        _word_trials_outside,
        cause="The epoch of the settings reaches beyond the stored one for some trials, which are lost.",
        remedy="Set `[epochs] window_ms` to the window that the text says would fit, and keep the baseline within it.",
        concerns_inclusion=False,
    ),
    Kind(
        "epoch_shortened",
        Severity.WARNING,
        _word_shortened_epoch,
        cause="The stored epochs are shorter than the default.",
        remedy="None is needed if that window and baseline suit you. Otherwise set `[epochs] window_ms` and "
        "`baseline_ms`.",
    ),
    Kind(
        "no_ocular_correction",
        Severity.ALARM,
        "the stored epochs are too {lack} for ICA. Check that the eyes were dealt with before or are rejected, and "
        'set [ica] method = "none".',
        cause="ICA was left out, since there is too little signal, or the stored epochs last 850 ms or less. Blinks "
        "and eye movements are as the file has them.",
        remedy="Find out whether they were removed before the data were shared. If not, check on the participant's "
        'page that the detectors reject them. Then set `[ica] method = "none"`.',
        concerns_inclusion=False,
    ),
    Kind(
        "rule_beyond_the_epoch",
        Severity.ALARM,
        "bins.{bin}.{rule} looks as far as {within_ms:g} ms, but the stored epochs only reach {reach_ms:.0f} ms. "
        "Events beyond that are unknown, and count as absent.",
        cause="A bin's rule asks about events that the stored epochs do not hold. A late response, for instance, "
        "counts as none.",
        remedy="Shorten the rule's `within_ms`, or select the trials by a column of events.tsv, with `where`.",
        concerns_inclusion=False,
    ),
    Kind(
        "rule_needs_other_epoch",
        Severity.WARNING,
        "The bin {bin} lacks {n_trials} trials whose rule only an event of another epoch would meet.",
        cause="In stored epochs, a rule sees only its trial's own epoch, and not the trial before or after.",
        remedy="Put what the rule asks into a column of events.tsv, and select by it with `where`.",
    ),
)
