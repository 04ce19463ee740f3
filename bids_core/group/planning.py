"""The tables for planning a study: true and measurement variance, and what more people or trials would bring."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bids_core.erp.statistics.power import Variances, compute_power, count_participants_needed, split_variance
from bids_core.erp.statistics.samples import keep_complete
from bids_core.settings.sections.planning import Planning

SAMPLE = ["mean_amplitude", "mean_amplitude_sme", "fewest_trials"]
"""What a forecast needs of each person."""

_PLACE = ["measurement", "waveform", "channel", "measure"]
_TRIAL_FACTORS = (0.25, 0.5, 2, 4)
_FIGURES = ["true_variance", "measurement_variance", "reliability", "reliability_ci_low", "reliability_ci_high"]


def tabulate_variances(measures: pd.DataFrame) -> pd.DataFrame:
    """A row for every score that has an SME."""
    by_place = {place: own.set_index("participant_id")["value"] for place, own in measures.groupby(_PLACE, sort=False)}
    rows = []
    for (*where, measure), scores in by_place.items():
        if (errors := by_place.get((*where, f"{measure}_sme"))) is not None:
            split = split_variance([keep_complete(np.column_stack([scores, errors.reindex(scores.index)]))])
            rows.append((*where, measure, split.n, split.total, *_describe(split, 1), split.note))
    return pd.DataFrame(rows, columns=[*_PLACE, "n", "total_variance", *_FIGURES, "note"])


def tabulate_planning(groups: Mapping[str, pd.DataFrame], settings: Planning) -> pd.DataFrame:
    """One group is tested against zero; of several, each against the first. Their tables have the columns SAMPLE."""
    samples = {name: keep_complete(own[SAMPLE].to_numpy(float)) for name, own in groups.items()}
    split = split_variance(list(samples.values()))
    columns = ["effect", "effect_uv", "trial_factor", "trials", *_FIGURES, "participants", "power"]
    rows = []
    if not np.isnan(split.total):
        present = np.concatenate(list(samples.values()))[:, 2].mean()
        n_groups, usual_n = min(len(samples), 2), round(split.n / sum(len(own) > 0 for own in samples.values()))
        for effect, effect_uv in _list_effects(samples, settings).items():
            for factor in _list_trial_factors(present, settings.trials):
                size = effect_uv / split.expected_sd(factor)
                shared = (effect, effect_uv, factor, factor * present, *_describe(split, factor))
                needed = count_participants_needed(size, n_groups, settings.alpha)
                rows += [
                    (*shared, n, compute_power(size, n, n_groups, settings.alpha), needed, split.n, split.note)
                    for n in sorted({*settings.participants, max(usual_n, 2)})
                ]
    return pd.DataFrame(rows, columns=[*columns, "participants_needed", "n", "note"])


def _list_effects(samples: Mapping[str, np.ndarray], settings: Planning) -> dict[str, float]:
    means = {name: float(own[:, 0].mean()) for name, own in samples.items() if len(own)}
    first, *others = means
    if len(samples) == 1:
        observed = {"observed": means[first]}
    else:
        observed = {f"observed: {name} - {first}": means[name] - means[first] for name in others}
    return observed | ({} if settings.effect_uv is None else {"named": settings.effect_uv})


def _list_trial_factors(present: float, wanted: Sequence[int]) -> list[float]:
    factors = [n / present for n in wanted] or [factor for factor in _TRIAL_FACTORS if factor * present >= 1]
    return sorted({1, *factors})


def _describe(split: Variances, trial_factor: float) -> tuple[float, ...]:
    if np.isnan(split.total):
        return (np.nan,) * len(_FIGURES)
    reliability = split.reliability(trial_factor)
    return split.true, split.error(trial_factor), reliability, *split.reliability_interval(trial_factor)
