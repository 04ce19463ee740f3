"""True and measurement variance, and what more people or trials would bring."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bids_core.analyses.power.settings import Planning
from bids_core.analyses.power.tables import GROUP_PLANNING, PLANNING, VARIANCE
from bids_core.derivatives.analyses.data import GroupData, ParticipantData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.tables import select_main
from bids_core.erp.arrays import FloatArray
from bids_core.erp.statistics.power import Variances, compute_power, count_participants_needed, split_variance
from bids_core.erp.statistics.samples import keep_complete

SAMPLE = ["mean_amplitude", "mean_amplitude_sme", "fewest_trials"]
"""What a forecast needs of each person."""

_SCORE = ["measurement", "waveform", "channel", "measure"]
_TRIAL_FACTORS = (0.25, 0.5, 2, 4)
_VARIANCES = ["true_variance", "measurement_variance", "reliability", "reliability_ci_low", "reliability_ci_high"]


def write_forecast(data: GroupData[Planning], writer: AnalysisWriter) -> None:
    """A cohort is tested against zero, and a design's groups against each other."""
    if data.is_cohort:
        writer.table(VARIANCE, tabulate_variances(data.table("measures")))
        writer.table(PLANNING, _forecast_each_occasion(data).drop(columns="occasion"))
    elif len(data.design.groups) > 1:
        writer.table(GROUP_PLANNING, _forecast_each_occasion(data))


def tabulate_variances(measures: pd.DataFrame) -> pd.DataFrame:
    """A row for every score that has an SME."""
    values = {}
    for score, table in measures.groupby(_SCORE, sort=False):
        values[score] = table.set_index("participant_id")["value"]
    rows = []
    for (*place, measure), scores in values.items():
        errors = values.get((*place, f"{measure}_sme"))
        if errors is None:
            continue
        sample = keep_complete(np.column_stack([scores, errors.reindex(scores.index)]))
        split = split_variance([sample])
        rows.append((*place, measure, split.n, split.total, *_list_variances(split, 1), split.note))
    return pd.DataFrame(rows, columns=[*_SCORE, "n", "total_variance", *_VARIANCES, "note"])


def tabulate_planning(groups: Mapping[str, pd.DataFrame], settings: Planning) -> pd.DataFrame:
    """One group is tested against zero; of several, each against the first. Their tables have the columns SAMPLE."""
    columns = [column.name for column in PLANNING.columns]
    samples = {name: keep_complete(table[SAMPLE].to_numpy(float)) for name, table in groups.items()}
    split = split_variance(list(samples.values()))
    if np.isnan(split.total):
        return pd.DataFrame([], columns=columns)

    present_trials = np.concatenate(list(samples.values()))[:, SAMPLE.index("fewest_trials")].mean()
    n_compared = min(len(samples), 2)
    n_filled_groups = sum(len(sample) > 0 for sample in samples.values())
    present_size = max(round(split.n / n_filled_groups), 2)
    rows = []
    for effect, effect_uv in _list_effects(samples, settings).items():
        for factor in _list_trial_factors(present_trials, settings.trials):
            effect_size = effect_uv / split.expected_sd(factor)
            needed = count_participants_needed(effect_size, n_compared, settings.alpha)
            scenario = (effect, effect_uv, factor, factor * present_trials, *_list_variances(split, factor))
            for size in sorted({*settings.participants, present_size}):
                power = compute_power(effect_size, size, n_compared, settings.alpha)
                rows.append((*scenario, size, power, needed, split.n, split.note))
    return pd.DataFrame(rows, columns=columns)


def _forecast_each_occasion(data: GroupData[Planning]) -> pd.DataFrame:
    """For each task and session by itself. Pooled sessions have no SME, and so give no row."""
    samples: dict[str, dict[str, list[list[float]]]] = {}
    for person in data.design.tested:
        for occasion, stems in person.results.items():
            by_group = samples.setdefault(occasion, {group: [] for group in data.design.groups})
            if len(stems) == 1:
                by_group[person.group].append(_read_sample(data.open(stems[0])))

    forecasts = {}
    for occasion, by_group in samples.items():
        groups = {group: pd.DataFrame(rows, columns=SAMPLE) for group, rows in by_group.items()}
        forecasts[occasion] = tabulate_planning(groups, data.settings)
    with_rows = {occasion: table for occasion, table in forecasts.items() if len(table)}
    return pd.concat(with_rows or forecasts, names=["occasion"]).reset_index("occasion")


def _read_sample(recording: ParticipantData[Planning]) -> list[float]:
    """One person's values of the columns SAMPLE."""
    measures = select_main(recording.table("measures"), recording.provenance.site)
    scored = measures[measures["waveform"] == recording.component.scored_wave]
    values = scored.set_index("measure")["value"]
    return [values["mean_amplitude"], values["mean_amplitude_sme"], recording.provenance.evidence.fewest_trials]


def _list_effects(samples: Mapping[str, FloatArray], settings: Planning) -> dict[str, float]:
    """By name, the effects in µV to give the power for."""
    means = {name: float(sample[:, 0].mean()) for name, sample in samples.items() if len(sample)}
    first, *others = means
    if len(samples) == 1:
        effects = {"observed": means[first]}
    else:
        effects = {f"observed: {name} - {first}": means[name] - means[first] for name in others}
    if settings.effect_uv is not None:
        effects["named"] = settings.effect_uv
    return effects


def _list_trial_factors(present_trials: float, wanted_trials: Sequence[int]) -> list[float]:
    if wanted_trials:
        factors = [n / present_trials for n in wanted_trials]
    else:
        factors = [factor for factor in _TRIAL_FACTORS if factor * present_trials >= 1]
    return sorted({1, *factors})


def _list_variances(split: Variances, trial_factor: float) -> list[float]:
    """The values of the columns `_VARIANCES`, with so many times this study's trials."""
    if np.isnan(split.total):
        return [np.nan] * len(_VARIANCES)
    low, high = split.reliability_interval(trial_factor)
    return [split.true, split.error(trial_factor), split.reliability(trial_factor), low, high]
