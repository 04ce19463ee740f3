"""The names and looks of a design's groups and cells."""

from collections import Counter

from bids_core.derivatives.design_provenance import EVERYONE, DesignProvenance, name_levels
from bids_core.plotting.style import Look, Style

MOST_LINES = 12
"""As many as colours and dashes can keep apart."""


def name_group(group: str) -> str:
    return "everyone" if group == EVERYONE else group


def label_groups(design: DesignProvenance) -> dict[str, str]:
    """Labels for the groups that have tested people, as many as a figure shows."""
    sizes = Counter(person.group for person in design.tested)
    groups = [group for group in design.groups if sizes[group]][:MOST_LINES]
    return {group: f"{name_group(group)} (N = {sizes[group]})" for group in groups}


def label_cells(design: DesignProvenance) -> dict[str, str]:
    """Labels for the first cells, as many as a figure shows."""
    cells = list(design.cells.items())[:MOST_LINES]
    return {name: name_levels(cell.levels) or design.study.label(cell.wave) for name, cell in cells}


def choose_group_looks(style: Style, design: DesignProvenance) -> dict[str, Look]:
    """They start with other colours than the cells', so that a colour means one thing in the usual designs."""
    palette = [style.ink, *style.palette[2:], style.palette[0]]
    return style.choose_looks(label_groups(design), style.report.group_colors, {}, palette)


def choose_cell_looks(style: Style, design: DesignProvenance) -> dict[str, Look]:
    """A cell has what `[report]` chose for its wave. Its further sessions or tasks get other dashes."""
    colors, line_styles, seen = {}, {}, set()
    for name, cell in design.cells.items():
        if cell.wave in style.report.colors:
            colors[name] = style.report.colors[cell.wave]
        if cell.wave in style.report.line_styles and cell.wave not in seen:
            line_styles[name] = style.report.line_styles[cell.wave]
        seen.add(cell.wave)
    return style.choose_looks(label_cells(design), colors, line_styles)
