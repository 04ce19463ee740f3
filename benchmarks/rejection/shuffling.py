"""Whether the rejection flatters: one person's real epochs under shuffled labels, with and without a planted effect.

The effect is added to the corrected epochs, and the limits and repairs are then chosen anew. The scores and their
SME are computed here, from the epochs that bids-core accepts.
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from bids_core.participant.epoched.cutting import cut_trials
from bids_core.participant.epoched.flagging import flag_artifacts
from bids_core.participant.epoched.reject_by_annotation import annotate_epochs
from bids_core.participant.epoched.screening import repair_trials

EFFECT_UV = 15
N_PLANTED, N_NULL = 40, 2000
_SMOOTH_RADIANS, _FOCAL_RADIANS = 0.5, 0.01
"""The SD of the effect's Gaussian on the scalp: about 5 cm, and one electrode, which is the worst case for repairs."""
_FEWEST_TRIALS = 4


def shuffle_labels(screened, prepared, inspection, job):
    """Arrays with a value for each shuffle, which is NaN where it leaves too few trials in a bin."""
    component, rng = job.settings, np.random.default_rng(list(inspection.parts[0].run.signal.path.name.encode()))
    trials = cut_trials(screened.cleaned, prepared.signal_losses, inspection, component)
    annotated = annotate_epochs(trials.epochs, prepared.signal_losses, screened.bad_channels.reasons, inspection)
    in_first = trials.in_bin[next(iter(component.bins))]

    amplitudes, accepted = _measure(screened, component)
    null = np.array([_score(amplitudes, accepted, rng.permutation(in_first)) for _ in range(N_NULL)])

    def score_with_effect(labels, effects):
        data = trials.epochs.data + np.where(labels[:, None, None], *effects)
        with_effect = replace(trials, epochs=replace(trials.epochs, data=data))
        flags = flag_artifacts(with_effect, annotated, screened.flags.tested, component)
        anew = replace(screened, trials=with_effect, annotated=annotated, flags=flags)
        if component.bad_channels.max_repaired_per_epoch:
            anew = repair_trials(anew, inspection, job)
        return _score(*_measure(anew, component), labels)

    shuffles = [rng.permutation(in_first) for _ in range(N_PLANTED)]
    unplanted = np.array([_score(amplitudes, accepted, labels) for labels in shuffles])
    smooth_effects = _make_effects(trials, inspection.roles.positions, _SMOOTH_RADIANS, component)
    planted = np.array([score_with_effect(labels, smooth_effects) for labels in shuffles])
    focal_effects = _make_effects(trials, inspection.roles.positions, _FOCAL_RADIANS, component)
    focal = np.array([score_with_effect(labels, focal_effects) for labels in shuffles])

    # Both scores share most of their noise, so the error is the null's, and what the effect changes about it.
    excess_error = np.nanmean((planted[:, 0] - EFFECT_UV) ** 2 - unplanted[:, 0] ** 2)
    excess_sme = np.nanmean(planted[:, 1] ** 2 - unplanted[:, 1] ** 2)
    return {
        "recovered_uv": np.nanmean(planted[:, 0] - unplanted[:, 0]),
        "focal_recovered_uv": np.nanmean(focal[:, 0] - unplanted[:, 0]),
        "error_squared": np.nanmean(null[:, 0] ** 2) + excess_error,
        "sme_squared": np.nanmean(null[:, 1] ** 2) + excess_sme,
        "null_scores": null[:, 0],
    }


def find_false_positive_rate(null_scores):
    """Of the group's t test at 5%, from scores of shape (n_people, n_shuffles)."""
    return np.mean(stats.ttest_1samp(null_scores, 0, nan_policy="omit").pvalue < 0.05)


def _make_effects(trials, positions, spread_radians, component):
    """What is added to the epochs of each bin, shape (2, n_channels, n_times). It makes a score of `EFFECT_UV`."""
    times_ms, (start, end) = trials.epochs.times_ms, component.measurement.window_ms
    course = np.exp(-0.5 * ((times_ms - (start + end) / 2) / ((end - start) / 2)) ** 2)
    course /= course[_in_window(trials, component)].mean()
    fields = []
    for centre in reversed(trials.site):
        field = np.zeros(len(trials.channels))
        for row, name in enumerate(trials.channels):
            if name in positions:
                angle = np.arccos(np.clip(positions[name] @ positions[centre], -1, 1))
                field[row] = np.exp(-0.5 * (angle / spread_radians) ** 2)
        fields.append(field)
    if not component.is_lateralized:
        fields.append(np.zeros(len(trials.channels)))
    size = _weigh_channels(trials) @ (fields[0] - fields[1])
    return (EFFECT_UV / size * np.multiply.outer(fields, course)).astype(np.float32)


def _weigh_channels(trials):
    """The weights with which the first bin minus the second is the score: the site, or half of right minus left."""
    weights = np.zeros(len(trials.channels))
    weights[[trials.channels.index(name) for name in trials.site]] = [1] if len(trials.site) == 1 else [-0.5, 0.5]
    return weights


def _in_window(trials, component):
    start, end = component.measurement.window_ms
    return (start <= trials.epochs.times_ms) & (trials.epochs.times_ms <= end)


def _measure(screened, component):
    """Each epoch's mean amplitude, and whether it is accepted."""
    trials = screened.trials
    amplitudes = trials.epochs.data[..., _in_window(trials, component)].mean(axis=-1) @ _weigh_channels(trials)
    return amplitudes, ~screened.flags.flagged & ~trials.epochs.has_boundary


def _score(amplitudes, accepted, in_first):
    """The difference between the bins, and its SME."""
    first, second = amplitudes[accepted & in_first], amplitudes[accepted & ~in_first]
    if min(len(first), len(second)) < _FEWEST_TRIALS:
        return np.nan, np.nan
    return first.mean() - second.mean(), np.sqrt(first.var(ddof=1) / len(first) + second.var(ddof=1) / len(second))
