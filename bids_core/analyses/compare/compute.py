"""The group's tables of filters and of cleanings."""

from collections import defaultdict
from dataclasses import asdict, fields

import numpy as np
import pandas as pd

from bids_core.analyses.compare import tables
from bids_core.analyses.compare.pooling import average_present, mark_best, pool_scores
from bids_core.analyses.compare.settings import Compare, Cutoffs
from bids_core.derivatives.analyses.data import GroupData, ParticipantData
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.atomic import find_damaged
from bids_core.derivatives.comparison_archive import (
    ARCHIVE,
    CLEANING_FIGURES,
    CLEANINGS,
    Comparison,
    Tried,
    read_comparison,
)
from bids_core.derivatives.provenance import Provenance
from bids_core.erp.distortion import LIMIT_PERCENT, Fit, Shape, compute_distortion, design_filters, fit_shape
from bids_core.erp.scores import windows_of
from bids_core.notices import make_notice
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import is_signed

_PLAIN_COLUMNS = [column.name for column in tables.COMPARISON.columns]


def write_comparisons(data: GroupData[Compare], writer: AnalysisWriter) -> None:
    with_cleanings = {}
    with_filters = {}
    lacking = defaultdict(list)
    for stem in data.saved.recordings:
        recording = data.open(stem)
        participant_id = recording.provenance.participant_id
        comparison = _read_archive(recording)
        if comparison is None:
            lacking["not compared"].append(participant_id)
            continue
        with_cleanings[participant_id] = comparison
        if why := _why_without_filters(recording.provenance, data.component):
            lacking[why].append(participant_id)
        else:
            with_filters[participant_id] = comparison

    for why, people in lacking.items():
        writer.notify(make_notice("comparison_lacking", case=why, participants=people))
    if with_filters:
        details, fit = compare_filters(with_filters, data.component)
        writer.table(tables.COMPARISON, details[_PLAIN_COLUMNS])
        writer.table(tables.COMPARISON_DETAILS, details)
        writer.table(tables.COMPARISON_MODEL, _tabulate_model(fit))
    if with_cleanings:
        writer.table(tables.CLEANING, compare_cleanings(with_cleanings, data.component))


def compare_filters(people: dict[str, Comparison], component: Component) -> tuple[pd.DataFrame, Fit]:
    """A row for each filter and score; and the model of the component from which the distortion is worked out."""
    cutoffs = component.compared_cutoffs
    measurement = component.all_measurements[MAIN]
    windows = windows_of(measurement)
    times_ms = next(iter(people.values())).times_ms
    used = cutoffs.index(component.own_cutoffs)  # the filter that the results were made with
    tried = {name: _select_filters(comparison, cutoffs) for name, comparison in people.items()}

    grand_average = np.mean([person.waves[used] for person in tried.values()], axis=0)
    fit = fit_shape(grand_average, times_ms, windows, component.preprocessing, component.lowpass)
    filters = pd.DataFrame(cutoffs, columns=["highpass_hz", "lowpass_hz"], dtype=float)
    filters["distortion_percent"] = [_measure_distortion(fit, pair, component) for pair in cutoffs]

    is_beyond_limit = (filters["distortion_percent"] > LIMIT_PERCENT).to_numpy()
    contenders = ~is_beyond_limit | (filters.index == used)
    table = filters.join(pool_scores(tried, times_ms, measurement, contenders)).reset_index(names="setting")
    # The SNR has no sign, so it would reward a filter for a larger score of the wrong one.
    table["wrong_sign"] = table["measure"].map(is_signed) & (windows.sign * table["shared_mean"] < 0)
    is_allowed = (table["distortion_percent"] <= LIMIT_PERCENT) & ~table["wrong_sign"]
    table["best"] = mark_best(table, is_allowed, table["setting"] == used)
    return table[[column.name for column in tables.COMPARISON_DETAILS.columns]], fit


def compare_cleanings(people: dict[str, Comparison], component: Component) -> pd.DataFrame:
    """A row for each way to clean and each score."""
    times_ms = next(iter(people.values())).times_ms
    # Shape (n_people, n_cleanings, n_figures). Whoever lacks a figure under one cleaning counts under none.
    figures = np.array([comparison.cleaning_figures for comparison in people.values()])
    figures = np.where(np.isnan(figures).any(axis=1, keepdims=True), np.nan, figures)
    table = pd.DataFrame(np.apply_along_axis(average_present, 0, figures), columns=list(CLEANING_FIGURES))

    tried = {name: comparison.cleanings for name, comparison in people.items()}
    scores = pool_scores(tried, times_ms, component.all_measurements[MAIN], np.ones(len(CLEANINGS), bool))
    table = table.assign(cleaning=list(CLEANINGS)).join(scores)
    return table[[column.name for column in tables.CLEANING.columns]].reset_index(drop=True)


def _read_archive(recording: ParticipantData[Compare]) -> Comparison | None:
    """None if the participant level made none, or if it is damaged."""
    path = recording.source.names.file(ARCHIVE)
    size = recording.provenance.files.get(path.name)
    if size is None or find_damaged(recording.root, path.parent, {path.name: size}):
        return None
    return read_comparison(recording.root / path)


def _why_without_filters(record: Provenance, component: Component) -> str | None:
    """Why an archive lacks some of the filters that `component` compares: a case of `comparison_lacking`."""
    if record.handling.stored_epoch_ms:
        return "stored epochs"
    if record.study.ocular.rule == "0.1.0" or record.has_0_1_decomposition:
        return "old procedure"
    if not set(component.compared_cutoffs) <= set(record.study.compared_cutoffs):
        return "other filters"
    return None


def _select_filters(comparison: Comparison, cutoffs: list[Cutoffs]) -> Tried:
    """A participant may have more filters than the group level asks for."""
    present = [tuple(pair) for pair in comparison.cutoffs_hz.tolist()]
    rows = [present.index(pair) for pair in cutoffs]
    filters = comparison.filters
    return Tried(filters.values[rows], filters.smes[rows], filters.waves[rows])


def _measure_distortion(fit: Fit, cutoffs: Cutoffs, component: Component) -> float:
    """In percent; NaN without a model."""
    if fit.shape is None:
        return np.nan
    settings = component.preprocessing
    filters = design_filters(settings.with_cutoffs(cutoffs))
    return compute_distortion(fit.shape, filters, settings.resample_hz, component.all_measurements[MAIN].baseline_ms)


def _tabulate_model(fit: Fit) -> pd.DataFrame:
    shape = asdict(fit.shape) if fit.shape else {field.name: np.nan for field in fields(Shape)}
    return pd.DataFrame([shape | {"r_squared": fit.r_squared, "note": fit.note}])
