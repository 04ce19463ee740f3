"""The table of everyone: who is included, and the figures behind it."""

import pandas as pd

from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.tables import select_main
from bids_core.group.cohort import Cohort
from bids_core.notices import list_texts

_OF_THE_EYES = ("heog_difference_uv", "blinks_left_percent", "saccades_left_percent", "eog_at_site_uv")
_FIGURES = ("percent_rejected", "accuracy", "fewest_trials", "percent_trials_left", *_OF_THE_EYES)
_QUALITY_MEASURES = ("mean_amplitude", "mean_amplitude_sme", "baseline_noise")
_REMARKS = ("bad_channels", "removed_components", "overridden", "warnings", "needs_a_look", "alarms")


def tabulate_participants(cohort: Cohort, measures: pd.DataFrame) -> pd.DataFrame:
    main = measures
    if cohort.members:
        _, first = cohort.members[0]
        main = select_main(measures, first.site)
    scored = main[main["waveform"] == cohort.settings.scored_wave]
    scores = scored.set_index(["participant_id", "measure"])["value"].to_dict()

    rows = [_make_row(record, scores) for _, record in cohort.members]
    for participant_id, (state, why) in cohort.absent.items():
        reason = f"{state}: {why}"
        rows.append(
            {
                "participant_id": participant_id,
                "included": False,
                "reason": reason,
                "state": state,
                "needs_a_look": False,
            }
        )
    numbers = [*_FIGURES, *_QUALITY_MEASURES]
    table = pd.DataFrame(rows, columns=["participant_id", "included", "reason", "state", *numbers, *_REMARKS])
    return table.astype(dict.fromkeys(numbers, float)).sort_values("participant_id", ignore_index=True)


def _make_row(record: Provenance, scores: dict[tuple[str, str], float]) -> dict[str, object]:
    """`scores` are those of the scored wave at the site, by participant_id and measure."""
    verdict = record.verdict()
    metrics = record.evidence
    percents_left = [100 * metrics.accepted[name] / n for name, n in metrics.presented.items() if n]
    row: dict[str, object] = {
        "participant_id": record.participant_id,
        "included": verdict.included,
        "reason": verdict.reason,
        "state": "analysed",
        "percent_rejected": metrics.percent_rejected,
        "accuracy": metrics.accuracy,
        "fewest_trials": metrics.fewest_trials,
        "percent_trials_left": min(percents_left, default=None),
        "bad_channels": " ".join(record.used.bad_channels),
        "removed_components": " ".join(map(str, record.used.removed_components)),
        "overridden": "; ".join(list_texts(verdict.overridden)),
        "warnings": " ".join(verdict.warnings),
        "needs_a_look": verdict.needs_a_look,
        "alarms": " ".join(list_texts(verdict.alarms)),
    }
    for name in _OF_THE_EYES:
        row[name] = getattr(metrics, name)
    for name in _QUALITY_MEASURES:
        row[name] = scores[record.participant_id, name]
    return row
