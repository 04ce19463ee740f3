"""The group's page."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bids_core.derivatives import names
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.erp.cleaning.eye_events import BLINK, SACCADE
from bids_core.report.analysis_parts import render_sections
from bids_core.report.design_page import describe_design
from bids_core.report.explorer import describe_waves
from bids_core.report.group_tables import read_group_table, read_participants, read_statistics, read_summary
from bids_core.report.methods.text import Methods
from bids_core.report.pages import nest, read_figures, render
from bids_core.report.published import CITATION, find_published
from bids_core.report.ranking import rank_people
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import USUAL_SCORES, unit_of
from bids_core.userfiles.labels import site_key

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
# Where people are much alike, 30 trials against 31 are many robust SDs. So an outlier is also this far from the median:
_LEAST_SHARE = {"mean_amplitude_sme": 0.5, "baseline_noise": 0.5, "fewest_trials": 0.2}
_LEAST_POINTS = {"percent_rejected": 10, "accuracy": 5}


def render_group_page(root: Path, records: list[GroupProvenance], methods: Methods, key: str) -> str:
    designs = [describe_design(root, record) for record in read_design_provenances(root)]
    sections = [_describe(root, record, _find_groups(record, designs)) for record in records]
    return render(
        "group.html",
        title="Group results",
        overview={"figures": read_figures(root, names.OVERVIEW)},
        designs=designs,
        sections=sections,
        ranking=rank_people(sections),
        simulated=any(record.simulated for record in records),
        methods=methods,
        citation=CITATION,
        decisions=names.DECISIONS.as_posix() if (root / names.DECISIONS).exists() else None,
        methods_file=names.METHODS.as_posix(),
        results_file=names.RESULTS.as_posix() if (root / names.RESULTS).exists() else None,
        key=key,
    )


def find_outliers(values: pd.Series, side: int) -> pd.Series:
    """Values more than 3.5 robust SDs from the median (Iglewicz and Hoaglin's rule), and far enough to matter."""
    if values.count() < _FEWEST_FOR_OUTLIERS:
        return pd.Series(False, values.index)
    distance = values - values.median()
    # Where most values are equal the median distance is 0, and the mean distance stands in.
    spread = 1.4826 * distance.abs().median() or 1.2533 * distance.abs().mean()
    least = _LEAST_POINTS.get(str(values.name), _LEAST_SHARE.get(str(values.name), 0) * values.median())
    return (side * distance if side else distance.abs()) > max(_OUTLIER_Z * spread, least)


def _find_groups(record: GroupProvenance, designs: list[dict[str, Any]]) -> dict[str, Any] | None:
    """The design that divides this cohort into groups, if there is one."""
    for design in designs:
        own = design["record"]
        if own.between and own.component == record.component and own.session in (None, record.session):
            return design
    return None


def _describe(root: Path, record: GroupProvenance, design: dict[str, Any] | None) -> dict[str, Any]:
    component = record.study
    groups = {person.participant_id: person.group for person in design["record"].people} if design else {}
    participants = read_participants(root, record)
    participants["group"] = [groups.get(name, "") for name in participants["participant_id"]]
    shown = {
        name: look for name, look in _QUALITY_COLUMNS.items() if name in participants and participants[name].count()
    }
    # A score is unusual within one's own group; noise and losses are so among everyone.
    outliers = {
        name: find_outliers(participants[name], side)
        if side
        else participants.groupby("group")[name].transform(find_outliers, side)
        for name, (_, _, side) in shown.items()
    }
    for name, shape in (("blinks_left_percent", BLINK), ("saccades_left_percent", SACCADE)):
        if name in shown:  # most people have next to nothing left, which would make any trace an outlier
            outliers[name] = participants[name] > shape.most_left_percent
    people = participants.to_dict("records")
    for index, person in enumerate(people):
        page = names.participant_page(person["participant_id"].removeprefix("sub-"))
        person["page"] = page.as_posix() if (root / page).exists() else None
        person["outliers"] = [name for name, flags in outliers.items() if flags[index]]
    behavior = read_group_table(root, record, "behavior", "condition", "measure", "value").astype({"value": np.float64})
    return {
        "title": record.label,
        "id": "_".join(filter(None, (record.component, record.names.stem.removeprefix("ses-")))),
        "record": record,
        "component": component,
        "is_pooled": bool(design or component.design.between),
        "design_id": design and design["id"],
        "plans": component.all_measurements,
        "further": _list_further_scores(root, record),
        "quality_by_group": _compare_quality(participants, list(shown)),
        "people": people,
        "explorer": describe_waves(root, record.names, component, record.site, record.positions),
        "n": int(participants["included"].sum()),
        "quality_columns": shown,
        "summary": nest(read_summary(root, record), "waveform"),
        "statistics": nest(read_statistics(root, record), "waveform").get(component.scored_wave, {}),
        "behavior": nest(
            behavior.groupby(["condition", "measure"], sort=False)["value"].mean().reset_index(), "condition"
        ),
        "published": find_published(
            record.component, component, record.overridden_settings, record.versions["bids-core"]
        ),
        "figures": read_figures(root, record.names),
        "analyses": render_sections(root, Source.of_group(record)),
    }


def _compare_quality(participants: pd.DataFrame, columns: list[str]) -> dict[str, dict[str, float]]:
    """The medians of each group's included people."""
    members = participants[participants["included"] & (participants["group"] != "")].groupby("group")
    return {group: own[columns].median().to_dict() | {"n": len(own)} for group, own in members}


def _list_further_scores(root: Path, record: GroupProvenance) -> dict[str, list[dict[str, Any]]]:
    """By measurement, the summary of each score that the main table lacks."""
    component = record.study
    wanted = [
        (measurement.name, wave, site_key(channel), score)
        for measurement in component.all_measurements.values()
        for score in measurement.scores
        for channel in measurement.channels
        for wave in measurement.waves
        if (measurement.name, wave, channel) != (MAIN, component.scored_wave, component.site)
        or score not in USUAL_SCORES
    ]
    if not wanted:
        return {}
    summary, errors = (_read_by_place(root, record, kind) for kind in ("summary", "statistics"))
    further: dict[str, list[dict[str, Any]]] = {}
    for *where, score in filter(summary.__contains__, wanted):
        error = errors.get((*where, f"{score}_sme_rms"), {}).get("value")
        further.setdefault(where[0], []).append(summary[(*where, score)] | {"unit": unit_of(score), "sme_rms": error})
    return further


def _read_by_place(root: Path, record: GroupProvenance, kind: str) -> dict[tuple[str, ...], dict[str, Any]]:
    rows = read_group_table(root, record, kind).to_dict("records")
    return {(row["measurement"], row["waveform"], site_key(row["channel"]), row["measure"]): row for row in rows}
