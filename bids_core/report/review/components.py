"""The ICA components, for `templates/review/components.js` to show and to try other choices with."""

from pathlib import Path
from typing import Any

import numpy as np

from bids_core.derivatives.archives import (
    Diagnostics,
    IcProperties,
    read_decomposition,
    read_diagnostics,
    read_ic_properties,
)
from bids_core.derivatives.fif import read_averages
from bids_core.derivatives.names import ResultNames, scored_variant
from bids_core.derivatives.provenance import Provenance
from bids_core.erp.arrays import FloatArray
from bids_core.erp.averages import Wave, derive_waves
from bids_core.erp.scores import compute_mean_amplitude, scoring_windows, smooth_waves
from bids_core.plotting.scalp import MIN_SITES, flatten
from bids_core.report.embedding import pack
from bids_core.settings.component import Component
from bids_core.settings.measurements import MAIN

Rows = list[dict[str, Any]]
_MOST_BINS = 6
_LEAST_AMPLITUDE_UV = 0.01  # what a low-pass leaves would squeeze the rest of a spectrum


def pack_components(root: Path, result: ResultNames, record: Provenance, table: Rows, eyes: Rows) -> dict[str, Any]:
    """`table` and `eyes` are the rows of the tables components and ocular. A result of 0.1.0 has only the maps."""
    decomposition, channels = read_decomposition(root / result.file("decomposition.npz"))
    good = [name for name in channels if name not in record.used.bad_channels]
    sites = {name: place for name, place in flatten(record.positions).items() if name in good}
    candidates = [name for name in good if name in record.positions] or channels
    sizes = np.abs(decomposition.mixing[[channels.index(name) for name in candidates]])
    maps = {
        "sites": np.round(list(sites.values()), 4) if len(sites) >= MIN_SITES else None,
        "patterns": pack(decomposition.mixing[[channels.index(name) for name in sites]].T),
        "components": [
            {"largestAt": candidates[place], "isNearMiss": row.get("near_miss", False), "facts": _list_facts(row)}
            for row, place in zip(table, sizes.argmax(axis=0), strict=True)
        ],
    }
    path = root / result.file("diagnostics.npz")
    if (sources := read_ic_properties(path)) is None:
        return maps
    diagnostics, peaks = read_diagnostics(path), sizes.max(axis=0)[:, None]
    return maps | {
        "spectra": pack(20 * np.log10(np.maximum(sources.spectra * peaks, _LEAST_AMPLITUDE_UV))),
        "excerpt": _pack_excerpt(sources, diagnostics, peaks),
        "locked": _pack_locked(sources, diagnostics, eyes),
        "erp": _pack_erp(root, result, record, sources),
        "gaze": _pack_gaze(root, result, record, sources, diagnostics),
    }


def _list_facts(row: dict[str, Any]) -> list[str]:
    wordings = {
        "percent_variance": "{:.1f}% of the variance",
        "blink_explained_percent": "explains {:.0f}% of the blinks",
        "saccade_explained_percent": "explains {:.0f}% of the saccades",
        "veog_correlation": "r = {:.2f} with the VEOG",
        "heog_correlation": "r = {:.2f} with the HEOG",
    }
    known = {name: row[name] for name in wordings if np.isfinite(row.get(name, np.nan))}
    return [wordings[name].format(value) for name, value in known.items() if "explained" not in name or value >= 1]


def _pack_excerpt(sources: IcProperties, diagnostics: Diagnostics, peaks: FloatArray) -> dict[str, Any]:
    """The courses are in µV, at the channel where each is largest."""
    shown = np.arange(sources.course_counts.shape[1]) * sources.course_step
    names, eogs = diagnostics.excerpt_eog_names[1::2], diagnostics.excerpt_eog[:, shown]
    weights = sources.eog_patterns / np.where(peaks > 0, peaks, 1).T
    return {
        "times": pack(diagnostics.excerpt_times_s[shown], 32),
        "courses": pack(sources.course_counts * sources.course_units * peaks, 8),
        "eogs": [
            {"name": name, "before": pack(before), "after": pack(after), "weights": pack(of_eog, 32)}
            for name, before, after, of_eog in zip(names, eogs[::2], eogs[1::2], weights, strict=True)
        ],
    }


def _pack_locked(sources: IcProperties, diagnostics: Diagnostics, eyes: Rows) -> Rows:
    """The first row of each average is the EOG, and the others are the good scalp sites."""
    found = [row for row in eyes if row["n_events"]]
    return [
        {
            "title": f"Average of {row['n_events']} {row['event']}s",
            "eog": row["eog"],
            "times": pack(diagnostics.locked_times_ms, 32),
            "before": pack(before[0]),
            "after": pack(after),
            "patterns": pack(patterns),
            "sources": pack(locked),
        }
        for row, (before, after), patterns, locked in zip(
            found, diagnostics.locked_averages, sources.locked_patterns, sources.locked, strict=True
        )
    ]


def _pack_gaze(
    root: Path, result: ResultNames, record: Provenance, sources: IcProperties, diagnostics: Diagnostics
) -> dict[str, Any] | None:
    """Each bin's average of the corrected EOG, which shows whether the eyes still differ between the conditions."""
    component, names = record.own_settings, diagnostics.excerpt_eog_names[1::2]
    if not (len(sources.bins) and len(names)):
        return None
    averages, measurement = read_averages(root / result.average()), component.all_measurements[MAIN]
    bins = [name for name in component.main_bins if name in sources.bins][:_MOST_BINS]
    of_bins = sources.averages[[list(sources.bins).index(name) for name in bins]].astype(float)
    eogs = np.array([[averages.at(name, eog) for name in bins] for eog in names])
    return {
        "labels": [component.label(name) for name in bins],
        "sources": pack(smooth_waves(of_bins, averages.times_ms, measurement)),
        "eogs": [
            {
                "name": name,
                "waves": pack(smooth_waves(waves, averages.times_ms, measurement)),
                "weights": pack(weights, 32),
            }
            for name, waves, weights in zip(names, eogs, sources.eog_patterns, strict=True)
        ],
    }


def _pack_erp(root: Path, result: ResultNames, record: Provenance, sources: IcProperties) -> dict[str, Any] | None:
    """The main waves at the site, filtered as they are measured, each with what every component adds to it."""
    component = record.own_settings
    path = result.average(scored_variant(component))
    if path.name not in record.files:
        return None
    averages = read_averages(root / path)
    times_ms = averages.times_ms
    measurement = component.all_measurements[MAIN]
    waves = []
    shown = component.main_waves if len(component.main_waves) <= _MOST_BINS + 1 else [component.scored_wave]
    for name, added in split_by_source(sources, component).items():
        if name not in shown:
            continue
        rows = np.vstack([np.asarray(averages.at(name, record.site)), added.data])
        smooth = smooth_waves(rows, times_ms, measurement)
        amplitudes = compute_mean_amplitude(rows, times_ms, scoring_windows(component))[:, None]
        waves.append(
            {
                "label": component.label(name),
                "isScored": name == component.scored_wave,
                "wave": pack(smooth[0], 32),
                "added": pack(smooth[1:]),
                "amplitude": amplitudes[0],
                "addedAmplitudes": amplitudes[1:],
            }
        )
    view = {"site": record.site, "window": measurement.window_ms, "negativeUp": component.report.negative_up}
    view |= {"times": pack(times_ms, 32), "canPool": len(waves) > 2 and _is_plain_contrast(component)}
    return view | {"waves": waves} if waves else None


def split_by_source(sources: IcProperties, component: Component) -> dict[str, Wave]:
    """The main waves at the site. Where an average has a row for each channel, these have one for each component."""
    n = len(sources.course_counts)
    bins = {
        name: Wave(np.vstack(rows, dtype=float), 0) for name, rows in zip(sources.bins, sources.at_site, strict=True)
    }
    sides = {side: slice(place * n, (place + 1) * n) for place, side in enumerate(sources.sides)}
    return derive_waves(bins, {name: component.formulas[name] for name in component.main_waves}, sides)


def _is_plain_contrast(component: Component) -> bool:
    """Whether the scored wave is a difference between averages. Only then does their mean give away no effect."""
    *conditions, scored = (sum(term.weight for term in component.formulas[name].terms) for name in component.main_waves)
    return bool(np.isclose(scored, 0) and np.allclose(conditions, 1))
