"""The group's tables of filters and of cleanings."""

from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.comparing.archive import (
    ARCHIVE,
    CLEANING_FIGURES,
    CLEANINGS,
    Comparison,
    Tried,
    read_comparison,
)
from bids_core.derivatives.output_tables import find_table
from bids_core.derivatives.writer import ResultWriter
from bids_core.erp.distortion import LIMIT_PERCENT, Fit, Shape, compute_distortion, design_filters, fit_shape
from bids_core.erp.scores import windows_of
from bids_core.group.cohort import Members
from bids_core.group.comparing.people import is_compared, why_without_filters
from bids_core.group.comparing.pooling import average_present, mark_best, pool_scores
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import is_signed

_PLAIN_COLUMNS = ["highpass_hz", "lowpass_hz", "measure", "mean", "sme_rms", "snr", "distortion_percent"]


def write_comparisons(root: Path, included: Members, component: Component, writer: ResultWriter) -> None:
    """Those who lack a comparison are named in the cohort's warnings."""
    compared, with_filters, tables = {}, {}, dict[str, pd.DataFrame]()
    for result, record in included:
        if is_compared(root, result, record):
            own = compared[record.participant_id] = read_comparison(root / result.file(ARCHIVE))
            if why_without_filters(root, result, record, component) is None:
                with_filters[record.participant_id] = own
    if with_filters:
        details, fit = compare_filters(with_filters, component)
        shape = asdict(fit.shape) if fit.shape else {field.name: np.nan for field in fields(Shape)}
        model = pd.DataFrame([shape | {"r_squared": fit.r_squared, "note": fit.note}])
        tables |= {"comparison": details[_PLAIN_COLUMNS], "comparisondetails": details, "comparisonmodel": model}
    if compared:
        tables["cleaning"] = compare_cleanings(compared, component)
    for kind, table in tables.items():
        writer.table(find_table(kind), table)


def compare_filters(people: dict[str, Comparison], component: Component) -> tuple[pd.DataFrame, Fit]:
    cutoffs, measurement, settings = (
        component.compared_cutoffs,
        component.all_measurements[MAIN],
        component.preprocessing,
    )
    tried = {name: _select_filters(comparison, component) for name, comparison in people.items()}
    times_ms, own = next(iter(people.values())).times_ms, cutoffs.index(component.own_cutoffs)
    grand_average = np.mean([each.waves[own] for each in tried.values()], axis=0)
    fit = fit_shape(grand_average, times_ms, windows_of(measurement), settings, component.lowpass)
    filters = pd.DataFrame(cutoffs, columns=["highpass_hz", "lowpass_hz"], dtype=float)
    filters["distortion_percent"] = [
        compute_distortion(
            fit.shape, design_filters(settings.with_cutoffs(pair)), settings.resample_hz, measurement.baseline_ms
        )
        if fit.shape
        else np.nan
        for pair in cutoffs
    ]
    contenders = ~(filters["distortion_percent"] > LIMIT_PERCENT).to_numpy() | (filters.index == own)
    table = filters.join(pool_scores(tried, times_ms, measurement, contenders)).reset_index(names="setting")
    # The SNR has no sign, so it would reward a filter for a larger score of the wrong one.
    table["wrong_sign"] = table["measure"].map(is_signed) & (windows_of(measurement).sign * table["shared_mean"] < 0)
    is_allowed = (table["distortion_percent"] <= LIMIT_PERCENT) & ~table["wrong_sign"]
    table["best"] = mark_best(table, is_allowed, table.pop("setting") == own)
    return table[[*_PLAIN_COLUMNS, *table.columns.drop(_PLAIN_COLUMNS)]], fit


def _select_filters(comparison: Comparison, component: Component) -> Tried:
    """A participant may have more than the group level asks for."""
    present = [tuple(pair) for pair in comparison.cutoffs_hz.tolist()]
    rows = [present.index(pair) for pair in component.compared_cutoffs]
    return Tried(*(part[rows] for part in vars(comparison.filters).values()))


def compare_cleanings(people: dict[str, Comparison], component: Component) -> pd.DataFrame:
    times_ms, measurement = next(iter(people.values())).times_ms, component.all_measurements[MAIN]
    figures = np.array([comparison.cleaning_figures for comparison in people.values()])
    figures = np.where(np.isnan(figures).any(axis=1, keepdims=True), np.nan, figures)  # the same people in all rows
    table = pd.DataFrame(np.apply_along_axis(average_present, 0, figures), columns=list(CLEANING_FIGURES))
    tried = {name: comparison.cleanings for name, comparison in people.items()}
    scores = pool_scores(tried, times_ms, measurement, np.ones(len(CLEANINGS), bool))
    table = table.assign(cleaning=list(CLEANINGS)).join(scores)
    first = ["cleaning", "measure", "mean", "sme_rms", "snr"]
    return table[[*first, *table.columns.drop(first)]].reset_index(drop=True)
