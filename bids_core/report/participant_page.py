"""A participant's page."""

from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.columns import STRETCH_COLUMNS, name_column
from bids_core.derivatives.names import ResultNames, parse_entities
from bids_core.derivatives.provenance import read_failure, read_provenance
from bids_core.derivatives.tables import read_table, select_main
from bids_core.report.analysis_parts import render_sections
from bids_core.report.embedding import embed
from bids_core.report.explorer import describe_waves
from bids_core.report.pages import nest, read_figures, render
from bids_core.report.review.components import describe_components
from bids_core.report.review.decisions import describe_decisions
from bids_core.report.review.traces import describe_traces
from bids_core.report.wording import count_decimals, format_number
from bids_core.settings.component import Component
from bids_core.settings.loading import BUILT_IN
from bids_core.settings.score_kinds import title_score


def render_participant_page(root: Path, subject: str, results: list[ResultNames], key: str) -> str:
    order = {name: rank for rank, name in enumerate(BUILT_IN)}
    occurrences = Counter(result.component for result in results)
    sections = []
    for result in sorted(results, key=lambda result: order.get(result.component, len(order))):
        entities = [f"{name}-{label}" for name, label in parse_entities(result.stem).items() if name != "sub"]
        parts = [result.component, *(entities if occurrences[result.component] > 1 else [])]
        sections.append({"title": " ".join(parts), "id": "_".join(parts)} | _describe(root, result))
    simulated = any(section["record"] and section["record"].simulated for section in sections)
    decisions = describe_decisions([(own["id"], own["title"], own["record"]) for own in sections if own["record"]])
    return render(
        "participant.html",
        title=f"sub-{subject}",
        sections=sections,
        simulated=simulated,
        key=key,
        decisions=embed("decisions-data", decisions),
        embed=embed,
    )


def _describe(root: Path, result: ResultNames) -> dict[str, Any]:
    failure, record = read_failure(root, result), read_provenance(root, result)
    if failure is not None or record is None:
        return {"record": None, "failure": failure.message if failure else "its record is damaged; run it again."}

    def table(kind: str) -> pd.DataFrame | None:
        path = result.file(f"{kind}.tsv")
        return read_table(root / path) if path.name in record.files else None

    def rows(kind: str) -> list[dict[str, Any]]:
        return [] if (found := table(kind)) is None else found.to_dict("records")

    measures = read_table(root / result.file("measures.tsv"))
    behavior, counts, channels = table("behavior"), rows("counts"), rows("channels")
    columns = {name: name_column(name, record.study.detectors) for name in (*STRETCH_COLUMNS, "edge", "repaired")}
    occurred = {name: column for name, column in columns.items() if counts[-1].get(column)}
    components, eyes = rows("components"), rows("ocular")
    involved = [row for row in channels if row.get("rejected_epochs") or row.get("repaired_epochs")]
    return {
        "record": record,
        "component": record.study,
        "verdict": record.verdict(),
        "overridden": record.overridden(),
        "traces": describe_traces(root, result, record),
        "figures": read_figures(root, result),
        "explorer": describe_waves(root, result, record.study, record.site, record.positions),
        "measures": nest(select_main(measures, record.site), "waveform"),
        "measurements": _describe_measurements(measures, record.own_settings),
        "counts": counts,
        "other_counts": occurred,
        "involved_channels": sorted(involved, key=lambda row: -row["rejected_epochs"] - row.get("repaired_epochs", 0)),
        "bad_channels": [row for row in channels if row["status"] == "bad"],
        "components": [row for row in components if row["removed"] or row["automatic"] or row.get("near_miss")],
        "ica": describe_components(root, result, record, components, eyes) if components else None,
        "eyes": eyes,
        "analyses": render_sections(root, Source.of_participant(result, record)),
        "behavior": {} if behavior is None else nest(behavior, "condition"),
    }


def _describe_measurements(measures: pd.DataFrame, component: Component) -> list[dict[str, Any]]:
    """A table for each measurement, with a row per site and wave. For the main one only if it has more than usual."""
    tables = []
    for name, measurement in component.all_measurements.items():
        if measurement.is_usual:
            continue
        own = measures[(measures["measurement"] == name) & measures["waveform"].isin(measurement.waves)]
        by_place = nest(own.assign(place=list(zip(own["channel"], own["waveform"], strict=True))), "place")
        units = dict(zip(own["measure"], own["unit"], strict=True))
        titles = [(title_score(score), units[score]) for score in measurement.scores]
        rows = [(*place, _format_scores(found, measurement.scores)) for place, found in by_place.items()]
        tables.append({"plan": measurement, "titles": titles, "rows": rows, "notes": _number_notes(rows)})
    return tables


def _format_scores(found: dict[str, dict[str, Any]], scores: tuple[str, ...]) -> list[dict[str, str]]:
    cells = []
    for score in scores:
        decimals = count_decimals(found[score]["unit"])
        value, sme = (format_number(found[name]["value"], decimals) for name in (score, f"{score}_sme"))
        cells.append({"value": value, "sme": sme, "note": found[score]["note"]})
    return cells


def _number_notes(rows: list[tuple[Any, ...]]) -> dict[str, int]:
    notes = dict.fromkeys(cell["note"] for *_, cells in rows for cell in cells if cell["note"])
    return {note: number for number, note in enumerate(notes, 1)}
