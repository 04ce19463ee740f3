"""The pictures that are no output of bids-core: the flow chart, the raw EEG and the pairs of sites."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Rectangle

from tools.tutorial import DOWNLOAD_FOLDER

_ORANGE, _BLUE, _GREY = "#D55E00", "#0072B2", "#555555"
_YOURS, _AUTOMATIC = "#FDEBD9", "#E1EFF8"

# In the order of participant/pipeline.py.
_PARTICIPANT_STEPS = (
    "Shift event codes,\nresample, filter",
    "Find bad\nchannels",
    "Re-reference",
    "Fit ICA to the\nclean segments",
    "Remove ocular\ncomponents",
    "Interpolate bad\nchannels",
    "Bin, epoch,\nbaseline-correct",
    "Flag artifacts;\nrepair or reject",
    "Average, subtract,\nlow-pass, score",
)
_BOX_WIDTH, _BOX_HEIGHT = 2.3, 0.72
_COLUMNS = (2.9, 5.7, 8.5)

# Left sites on a head of radius 1, seen from above with the nose up. The right ones mirror them.
_PAIRS = {("F7", "F8"): (-0.66, 0.48), ("C3", "C4"): (-0.42, 0.0), ("PO7", "PO8"): (-0.48, -0.66)}


def draw_steps() -> Figure:
    figure = Figure(figsize=(7.2, 5.2))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(0, 10.4), ylim=(-6.9, 0.6))
    ax.set_axis_off()

    _draw_row(ax, 0, ("Your recordings", "Import into BIDS", "Draft and edit\nthe settings"), _YOURS, "You")
    _draw_return(ax, 0, -1.4)
    numbered = [f"{number}. {step}" for number, step in enumerate(_PARTICIPANT_STEPS, start=1)]
    _draw_row(ax, -1.4, numbered[:3], _AUTOMATIC, "Participant\nlevel")
    _draw_return(ax, -1.4, -2.6)
    _draw_row(ax, -2.6, numbered[3:6], _AUTOMATIC)
    _draw_return(ax, -2.6, -3.8)
    _draw_row(ax, -3.8, numbered[6:], _AUTOMATIC)
    _draw_return(ax, -3.8, -5.1)
    group_steps = ("Grand averages of\nthose included", "Statistics", "Figures, methods\nand results")
    _draw_row(ax, -5.1, group_steps, _AUTOMATIC, "Group\nlevel")
    _draw_return(ax, -5.1, -6.4)
    _draw_row(ax, -6.4, ("Review in\nthe browser", "Save your\ndecisions", "Run both\nlevels again"), _YOURS, "You")

    right_edge = _COLUMNS[-1] + _BOX_WIDTH / 2
    ax.plot([right_edge, 10.2, 10.2], [-6.4, -6.4, -1.4], color=_ORANGE, linewidth=1.2)
    _draw_arrow(ax, (10.2, -1.4), (right_edge + 0.15, -1.4), _ORANGE)
    level = Rectangle((1.55, -4.3), right_edge + 0.15 - 1.55, 3.4, fill=False, edgecolor=_BLUE, linestyle="dotted")
    ax.add_patch(level)
    return figure


def _draw_row(ax: Axes, y: float, labels: Sequence[str], color: str, title: str = "") -> None:
    ax.text(0.1, y, title, va="center", fontsize=10, fontweight="bold")
    for x, label in zip(_COLUMNS, labels, strict=True):
        corner = (x - _BOX_WIDTH / 2, y - _BOX_HEIGHT / 2)
        shape = "round,pad=0,rounding_size=0.1"
        ax.add_patch(FancyBboxPatch(corner, _BOX_WIDTH, _BOX_HEIGHT, shape, facecolor=color, edgecolor=_GREY))
        ax.text(x, y, label, ha="center", va="center", fontsize=9.5)
    for left, right in pairwise(_COLUMNS):
        _draw_arrow(ax, (left + _BOX_WIDTH / 2, y), (right - _BOX_WIDTH / 2, y))


def _draw_return(ax: Axes, from_y: float, to_y: float) -> None:
    """The arrow from the end of one row to the start of the next."""
    first, last = _COLUMNS[0], _COLUMNS[-1]
    between = (from_y + to_y) / 2 + 0.04
    ax.plot([last, last, first], [from_y - _BOX_HEIGHT / 2, between, between], color=_GREY, linewidth=1.2)
    _draw_arrow(ax, (first, between), (first, to_y + _BOX_HEIGHT / 2))


def _draw_arrow(ax: Axes, start: tuple[float, float], end: tuple[float, float], color: str = _GREY) -> None:
    style = {"arrowstyle": "-|>", "color": color, "linewidth": 1.2, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", xy=end, xytext=start, arrowprops=style)


def draw_raw_eeg(download: Path) -> Figure:
    """Two targets of one run, unfiltered."""
    raw = mne.io.read_raw_edf(download / DOWNLOAD_FOLDER / "S004" / "S004R11.edf", verbose="error")
    raw.crop(19, 32)
    fp2, f7, f8, c3, po7 = raw.get_data(["Fp2.", "F7..", "F8..", "C3..", "Po7."], units="uV")
    signals_uv = {"Fp2": fp2, "F7 − F8": f7 - f8, "C3": c3, "PO7": po7}
    spacing_uv = 300
    times_s = raw.times + raw.first_time

    figure = Figure(figsize=(7.2, 3.2), layout="constrained")
    ax = figure.add_subplot(xlabel="Time (s)", xlim=(times_s[0], times_s[-1]))
    offsets_uv = -spacing_uv * np.arange(len(signals_uv))
    for signal_uv, offset_uv in zip(signals_uv.values(), offsets_uv, strict=True):
        ax.plot(times_s, signal_uv - np.median(signal_uv) + offset_uv, color="black", linewidth=0.5)
    ax.set_yticks(offsets_uv, list(signals_uv))
    ax.set_ylabel(f"{spacing_uv} µV between rows")

    targets = {"T1": ("T1: left", _ORANGE), "T2": ("T2: right", _BLUE)}
    for event in raw.annotations:
        if event["description"] in targets:
            title, color = targets[event["description"]]
            ax.axvline(event["onset"], color=color)
            ax.text(event["onset"], 1.02, title, color=color, ha="center", transform=ax.get_xaxis_transform())
    ax.spines[["top", "right"]].set_visible(False)
    return figure


def draw_pairs() -> Figure:
    figure = Figure(figsize=(7.2, 2.6), layout="constrained")
    for ax, (side, target_x) in zip(figure.subplots(1, 2), (("left", -1), ("right", 1)), strict=True):
        ax.set(xlim=(-2.2, 2.2), ylim=(-1.1, 1.75), aspect="equal")
        ax.set_axis_off()
        ax.add_patch(Circle((0, 0), 1, fill=False))
        ax.plot([-0.12, 0, 0.12], [1, 1.15, 1], color="black", linewidth=1)
        ax.plot(target_x, 1.35, "s", color="black", markersize=10)
        ax.text(target_x, 1.55, f"Target on the {side}", ha="center")
        ax.text(-1.5 * target_x, 0, "contra-\nlateral", color=_ORANGE, ha="center", va="center")
        ax.text(1.5 * target_x, 0, "ipsi-\nlateral", color=_BLUE, ha="center", va="center")
        for (left_site, right_site), (left_x, y) in _PAIRS.items():
            for site, x in ((left_site, left_x), (right_site, -left_x)):
                is_contralateral = x * target_x < 0
                ax.add_patch(Circle((x, y), 0.19, color=_ORANGE if is_contralateral else _BLUE))
                ax.text(x, y, site, color="white", ha="center", va="center", fontsize=8, fontweight="bold")
    return figure
