"""What a design's figures share: the look and the name of each group and cell, and what they leave out."""

from collections import Counter
from collections.abc import Iterable, Sized

from bids_core.derivatives.design_records import EVERYONE, DesignRecord, name_levels
from bids_core.report.figures.canvas import INK, PALETTE, Canvas, Key, Limits, Panel
from bids_core.settings.component import Component

MOST_LINES = 12
"""As many as colours and dashes can keep apart."""
_GROUP_COLORS = (INK, PALETTE[2], PALETTE[3], PALETTE[4], PALETTE[5], PALETTE[0])
"""They start with others than the cells', so that a colour means one thing in the usual designs."""

Box = tuple[float, float, float, float]


def name_group(group: str) -> str:
    return "everyone" if group == EVERYONE else group


def name_cell(record: DesignRecord, cell: str) -> str:
    return name_levels(record.cells[cell].levels) or record.study.label(record.cells[cell].wave)


def group_keys(record: DesignRecord) -> dict[str, Key]:
    """For the groups that have tested people."""
    sizes = Counter(person.group for person in record.tested)
    labels = {group: f"{name_group(group)} (N = {sizes[group]})" for group in record.groups if sizes[group]}
    return _make_keys(labels, _GROUP_COLORS)


def cell_keys(record: DesignRecord) -> dict[str, Key]:
    return _make_keys({cell: name_cell(record, cell) for cell in record.cells}, PALETTE)


def _make_keys(labels: dict[str, str], colors: tuple[str, ...]) -> dict[str, Key]:
    keys = {}
    for index, (name, label) in enumerate(list(labels.items())[:MOST_LINES]):
        round_, color = divmod(index, len(colors))
        keys[name] = Key(label, colors[color], (0, (4, 1.2)) if (round_ + index) % 2 else "-")
    return keys


def make_wave_panel(canvas: Canvas, box: Box, component: Component, times_ms: Limits, limits: Limits) -> Panel:
    panel = Panel(canvas, box, times_ms, (limits[1], limits[0]) if component.report.negative_up else limits)
    panel.zero_lines()
    return panel


def count_columns(n_panels: int) -> int:
    return min(n_panels, 2 if n_panels == 4 else 3)


def remark_on_left_out(*parts: tuple[Sized, Sized, str]) -> str:
    """For a caption. Each part is what is shown, all that there is, and its name."""
    cut: Iterable[str] = [
        f"{len(shown)} of {len(whole)} {noun}" for shown, whole, noun in parts if len(shown) < len(whole)
    ]
    return f" Only {' and '.join(cut)} are shown; the files hold all." if cut else ""
