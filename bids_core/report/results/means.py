"""A design's descriptive statistics, as tables with a column for each site."""

from collections.abc import Callable

from bids_core.derivatives.design_provenance import EVERYONE, DesignProvenance
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import format_range
from bids_core.report.results import apa
from bids_core.report.results.apa import Row, has


def tabulate_cell_means(design: DesignProvenance, rows: list[Row]) -> list[dict[str, str]]:
    """From one score's rows of cells.tsv. A group that was measured once is not repeated at each session."""
    renamed = {}
    for row in rows:
        cell = row["cell"]
        if row["group"] in design.measured_once:
            cell = design.name_as_recorded(row["group"], design.cells[cell].levels) or EVERYONE
        renamed[row["channel"], row["group"], cell] = {**row, "cell": cell}
    return _tabulate(list(renamed.values()), "*M* (*SD*)", _format_mean_and_sd)


def tabulate_marginal_means(design: DesignProvenance, rows: list[Row], by_level: bool) -> list[dict[str, str]]:
    """From one score's rows of marginalmeans.tsv: each group in each cell, or else each level of each factor."""
    places = list(dict.fromkeys((row["group"], row["cell"]) for row in rows))
    n_crossed = len(design.groups) * len(design.cells)
    crossed, levels = places[:n_crossed], places[n_crossed:]
    chosen = levels if by_level and levels else crossed
    kept = [row for row in rows if (row["group"], row["cell"]) in chosen]
    return _tabulate(kept, "*M* [95% CI]", _format_mean_and_interval)


def _tabulate(rows: list[Row], heading: str, format_mean: Callable[[Row], str]) -> list[dict[str, str]]:
    has_sites = len({row["channel"] for row in rows}) > 1
    at_place: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        at_place.setdefault((row["group"], row["cell"]), []).append(row)
    has_groups = any(group != EVERYONE for group, _ in at_place)

    table = []
    for (group, cell), at_sites in at_place.items():
        cells = {"Group": escape(group) if has_groups else "", "Condition": escape(cell)}
        cells["*n*"] = format_range([row["n"] for row in at_sites])
        notes = []
        for row in at_sites:
            site = escape(row["channel"])
            cells[f"{site}, {heading}" if has_sites else heading] = format_mean(row)
            if row["note"]:
                notes.append(f"{site}: {escape(row['note'])}" if has_sites else escape(row["note"]))
        table.append(cells | {"Note": "; ".join(notes)})
    return table


def _format_mean_and_sd(row: Row) -> str:
    mean = apa.format_in(row["mean"], row["unit"])
    return f"{mean} ({apa.format_in(row['sd'], row['unit'])})" if has(row["sd"]) else mean


def _format_mean_and_interval(row: Row) -> str:
    mean = apa.format_in(row["mean"], row["unit"])
    if not has(row["ci_low"]):
        return mean
    return f"{mean} {apa.format_interval(row['ci_low'], row['ci_high'], row['unit'])}"
