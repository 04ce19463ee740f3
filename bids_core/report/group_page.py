"""The group's page."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bids_core.derivatives import names
from bids_core.derivatives.group_records import GroupRecord
from bids_core.erp.statistics.clusters import ALPHA
from bids_core.report.group_tables import read_group_table, read_participants, read_statistics, read_summary
from bids_core.report.methods.text import Methods
from bids_core.report.pages import nest, read_figures, render
from bids_core.report.published import CITATION, find_published

_OUTLIER_Z = 3.5
_FEWEST_FOR_OUTLIERS = 5
_QUALITY_COLUMNS = {
    # Title, decimals, and the side on which a value is suspect: 1 high, -1 low, 0 both.
    "mean_amplitude": ("Mean amplitude (µV)", 2, 0),
    "mean_amplitude_sme": ("SME (µV)", 2, 1),
    "baseline_noise": ("Baseline noise (µV)", 2, 1),
    "percent_rejected": ("Rejected (%)", 1, 1),
    "fewest_trials": ("Trials in smallest bin", 0, -1),
    "accuracy": ("Accuracy (%)", 1, -1),
    "blinks_left_percent": ("Blinks left (%)", 1, 1),
    "saccades_left_percent": ("Saccades left (%)", 1, 1),
}


def render_group_page(root: Path, records: list[GroupRecord], methods: Methods, key: str) -> str:
    return render(
        "group.html",
        title="Group results",
        sections=[_describe(root, record) for record in records],
        simulated=any(record.simulated for record in records),
        methods=methods,
        citation=CITATION,
        decisions=names.DECISIONS.as_posix() if (root / names.DECISIONS).exists() else None,
        methods_file=names.METHODS.as_posix(),
        key=key,
    )


def find_outliers(values: pd.Series, side: int) -> pd.Series:
    """Values more than 3.5 robust SDs from the median (Iglewicz and Hoaglin's rule)."""
    if values.count() < _FEWEST_FOR_OUTLIERS:
        return pd.Series(False, values.index)
    distance = values - values.median()
    # Where most values are equal the median distance is 0, and the mean distance stands in.
    spread = 1.4826 * distance.abs().median() or 1.2533 * distance.abs().mean()
    return (side * distance if side else distance.abs()) > _OUTLIER_Z * spread


def _describe(root: Path, record: GroupRecord) -> dict[str, Any]:
    component = record.study
    participants = read_participants(root, record)
    shown = {
        name: look for name, look in _QUALITY_COLUMNS.items() if name in participants and participants[name].count()
    }
    outliers = {name: find_outliers(participants[name], side) for name, (_, _, side) in shown.items()}
    people = participants.to_dict("records")
    for index, person in enumerate(people):
        page = names.participant_page(person["participant_id"].removeprefix("sub-"))
        person["page"] = page.as_posix() if (root / page).exists() else None
        person["outliers"] = [name for name, flags in outliers.items() if flags[index]]
    behavior = read_group_table(root, record, "behavior", "condition", "measure", "value").astype({"value": np.float64})
    clusters = read_group_table(root, record, "clusters", "p")
    return {
        "title": " ".join(filter(None, (record.component, record.session and f"ses-{record.session}"))),
        "id": "_".join(filter(None, (record.component, record.session))),
        "record": record,
        "component": component,
        "people": people,
        "n": int(participants["included"].sum()),
        "quality_columns": shown,
        "summary": nest(read_summary(root, record), "waveform"),
        "statistics": nest(read_statistics(root, record), "waveform").get(component.scored_wave, {}),
        "clusters": clusters[clusters["p"] < ALPHA].to_dict("records"),
        "behavior": nest(
            behavior.groupby(["condition", "measure"], sort=False)["value"].mean().reset_index(), "condition"
        ),
        "published": find_published(
            record.component, component, record.overridden_settings, record.versions["bids-core"]
        ),
        "figures": read_figures(root, record.names),
    }
