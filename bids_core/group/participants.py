"""The table of everyone: who is included, and the figures behind it."""

import pandas as pd

from bids_core.derivatives.tables import select_main
from bids_core.group.cohort import Cohort
from bids_core.notices import list_texts

_OF_THE_EYES = ("heog_difference_uv", "blinks_left_percent", "saccades_left_percent", "eog_at_site_uv")
_FIGURES = ("percent_rejected", "accuracy", "fewest_trials", "percent_trials_left", *_OF_THE_EYES)
_QUALITY_MEASURES = ("mean_amplitude", "mean_amplitude_sme", "baseline_noise")
_REMARKS = ("bad_channels", "removed_components", "overridden", "warnings", "needs_a_look", "alarms")


def tabulate_participants(cohort: Cohort, measures: pd.DataFrame) -> pd.DataFrame:
    main = select_main(measures, cohort.members[0][1].site) if cohort.members else measures
    scored = main[main["waveform"] == cohort.settings.scored_wave]
    values = scored.set_index(["participant_id", "measure"])["value"].to_dict()
    rows = [
        {"participant_id": participant_id, "included": False, "reason": f"{state}: {why}", "state": state}
        | {"needs_a_look": False}
        for participant_id, (state, why) in cohort.absent.items()
    ]
    for _, record in cohort.members:
        verdict, evidence = record.verdict(), record.evidence
        left = [100 * evidence.accepted[name] / n for name, n in evidence.presented.items() if n]
        rows.append(
            {
                "participant_id": record.participant_id,
                "included": verdict.included,
                "reason": verdict.reason,
                "state": "analysed",
                "percent_rejected": evidence.percent_rejected,
                "accuracy": evidence.accuracy,
                "fewest_trials": evidence.fewest_trials,
                "percent_trials_left": min(left, default=None),
                **{name: getattr(evidence, name) for name in _OF_THE_EYES},
                **{name: values[record.participant_id, name] for name in _QUALITY_MEASURES},
                "bad_channels": " ".join(record.used.bad_channels),
                "removed_components": " ".join(map(str, record.used.removed_components)),
                "overridden": "; ".join(list_texts(verdict.overridden)),
                "warnings": " ".join(verdict.warnings),
                "needs_a_look": verdict.needs_a_look,
                "alarms": " ".join(list_texts(verdict.alarms)),
            }
        )
    columns = ["participant_id", "included", "reason", "state", *_FIGURES, *_QUALITY_MEASURES, *_REMARKS]
    table = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys((*_FIGURES, *_QUALITY_MEASURES), float))
    return table.sort_values("participant_id", ignore_index=True)
