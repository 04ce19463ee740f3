"""Which figures a person's and a group's decodings have, from their tables."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bids_core.analyses.decoding import tables
from bids_core.analyses.decoding.drawing import Curve, CurvePanel, Matrix, plot_curves, plot_generalization
from bids_core.analyses.decoding.settings import METHODS, Decoding, Decodings
from bids_core.analyses.decoding.tables import AGAINST_CHANCE, CHANNELS, EYES
from bids_core.analyses.decoding.text import name_classes
from bids_core.derivatives.analyses.data import AnalysisData, GroupData, ParticipantData
from bids_core.derivatives.design_provenance import EVERYONE
from bids_core.erp.arrays import Positions
from bids_core.erp.statistics.samples import ALPHA
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import symmetric_limits
from bids_core.plotting.scalp import MIN_SITES, spread_over_sites
from bids_core.plotting.style import Style
from bids_core.plotting.topography import INTERPOLATION, Topography, plot_topographies
from bids_core.report.figures.captions import Basis, remark_on_left_out
from bids_core.report.wording import format_span

_MOST_PANELS = 12
_MOST_PATTERNS = 4
_N_WINDOWS = 5


def list_participant_figures(data: ParticipantData[Decodings]) -> Iterator[Plot]:
    scores = data.table(tables.SCORES.name).dropna(subset="score")
    panels = []
    for name, rows in scores.groupby("decoding", sort=False):
        curves = {CHANNELS: Curve(rows["time_ms"].to_numpy(float), rows["score"].to_numpy(float))}
        if rows["eyes_score"].notna().all():
            curves[EYES] = replace(curves[CHANNELS], values=rows["eyes_score"].to_numpy(float))
        settings = data.settings[str(name)]
        panels += _make_panels(str(name), name_classes(data.component, settings), curves, settings)
    caption = "How well the classes are told apart at each time. One person's curve strays far from chance by luck."
    yield from _list_curve_plot("decoding", caption, panels, data)

    yield from _list_pattern_plot(data.table(tables.PATTERNS.name), data.provenance.positions, data)

    matrices = []
    for name, rows in data.table(tables.GENERALIZED.name).groupby("decoding", sort=False):
        settings = data.settings[str(name)]
        above_chance = rows.pivot(index="train_ms", columns="test_ms", values="score") - settings.chance
        matrices.append(Matrix(str(name), "", METHODS[settings.method].title, above_chance))
    yield from _list_generalization_plot(matrices, "", data)


def list_group_figures(data: GroupData[Decodings]) -> Iterator[Plot]:
    means = data.table(tables.MEANS.name)
    clusters = data.table(tables.CLUSTERS.name)
    significant = clusters[clusters["p"] < ALPHA]

    against_chance = []
    contrasts = []
    for (name, contrast, within), rows in means.groupby(["decoding", "contrast", "within"], sort=False):
        settings = data.settings[str(name)]
        curves = {}
        for signal, points in rows.groupby("signal"):
            curves[str(signal)] = _make_mean_curve(points, significant)
        if rows["test"].iloc[0] == AGAINST_CHANCE:
            subtitle = _name_sample(str(within), data) or name_classes(data.component, settings)
            against_chance += _make_panels(str(name), subtitle, curves, settings)
        else:
            subtitle = ", ".join(filter(None, [str(contrast), _name_sample(str(within), data)]))
            for panel in _make_panels(str(name), subtitle.replace(" - ", " − "), curves, settings):
                contrasts.append(replace(panel, chance=0, measure=f"Δ {panel.measure}"))

    caption = "The mean score at each time, with its standard error. Bars mark clusters above chance, with p < .05."
    yield from _list_curve_plot("decoding", caption, against_chance, data)
    caption = "Differences in the mean score, with their standard error. Bars mark clusters with p < .05."
    yield from _list_curve_plot("decodingcontrasts", caption, contrasts, data)
    yield from _list_pattern_plot(data.table(tables.MEAN_PATTERNS.name), data.design.positions, data)

    matrices = []
    generalized = data.table(tables.MEAN_GENERALIZED.name)
    for (name, within), points in generalized.groupby(["decoding", "within"], sort=False):
        settings = data.settings[str(name)]
        of_test = significant[significant["decoding_test"] == points["decoding_test"].iloc[0]]
        grids = points.pivot(index="train_ms", columns="test_ms", values=["mean", "cluster"])
        matrix = Matrix(
            title=str(name),
            subtitle=_name_sample(str(within), data),
            measure=METHODS[settings.method].title,
            above_chance=pd.DataFrame(grids["mean"] - settings.chance),
            is_significant=np.isin(grids["cluster"], of_test["cluster"]),
        )
        matrices.append(matrix)
    yield from _list_generalization_plot(matrices, " Clusters above chance, with p < .05, are outlined.", data)


def _name_sample(within: str, data: GroupData[Decodings]) -> str:
    """Empty where there is only one."""
    design = data.design
    is_only_sample = len(design.groups) == 1 and len({cell.occasion for cell in design.cells.values()}) == 1
    return "" if within == EVERYONE and is_only_sample else within


def _make_mean_curve(points: pd.DataFrame, significant: pd.DataFrame) -> Curve:
    """From one test's rows of decodingmeans.tsv, and all significant clusters."""
    times_ms, mean, error = points[["time_ms", "mean", "se"]].to_numpy(float).T
    clusters = significant[significant["decoding_test"] == points["decoding_test"].iloc[0]]
    return Curve(times_ms, mean, error, list(zip(clusters["start_ms"], clusters["end_ms"], strict=True)))


def _make_panels(name: str, subtitle: str, curves: dict[str, Curve], settings: Decoding) -> list[CurvePanel]:
    """A distance grows with the number of channels, so the eyes' gets a panel and a scale of its own."""
    panel = CurvePanel(name, subtitle, METHODS[settings.method].title, settings.chance, curves)
    if settings.method != "crossnobis":
        return [panel]
    return [replace(panel, curves={signal: curve}) for signal, curve in curves.items()]


def _list_curve_plot(
    name: str, caption: str, panels: list[CurvePanel], data: AnalysisData[Decodings]
) -> Iterator[Plot]:
    if not panels:
        return
    shown = panels[:_MOST_PANELS]
    caption += Basis(data.component).of_epochs() + remark_on_left_out((shown, panels, "panels"))
    yield Plot(name, caption, partial(plot_curves, Style(data.component.report), shown))


def _list_generalization_plot(matrices: list[Matrix], remark: str, data: AnalysisData[Decodings]) -> Iterator[Plot]:
    if not matrices:
        return
    shown = matrices[:_MOST_PANELS]
    caption = (
        "What was learnt at one time, tested at every other, less chance. A square means a lasting pattern, and a "
        f"narrow diagonal a changing one.{remark}{remark_on_left_out((shown, matrices, 'panels'))}"
    )
    yield Plot("decodinggeneralization", caption, partial(plot_generalization, Style(data.component.report), shown))


def _list_pattern_plot(patterns: pd.DataFrame, positions: Positions, data: AnalysisData[Decodings]) -> Iterator[Plot]:
    """A row of heads for each pattern that has enough placed sites."""
    rows = []
    for (name, label), points in patterns.groupby(["decoding", "class"], sort=False):
        classes = data.settings[str(name)].classes
        other = data.component.label(classes[1]) if len(classes) == 2 else "others"
        subtitles = [str(name), f"{data.component.label(str(label))} − {other}"]
        heads = _make_heads(points, positions, subtitles)
        if len(heads[0].values) >= MIN_SITES:
            rows.append(heads)
    if not rows:
        return

    shown = rows[:_MOST_PATTERNS]
    heads = [head for row in shown for head in row]
    limits = symmetric_limits([value for head in heads for value in head.values.values()])
    heads = [replace(head, limits=limits) for head in heads]
    caption = (
        "Where the decoded signal lies: the weights times the data's covariance, in µV for one SD of the decision "
        "value. A pattern means something only where the score is above chance. Opposite signs at the temples, or a "
        f"peak at the forehead, suggest the eyes.{INTERPOLATION}{remark_on_left_out((shown, rows, 'patterns'))}"
    )
    draw = partial(plot_topographies, Style(data.component.report), heads, columns=len(shown[0]), shared_scale=True)
    yield Plot("decodingpatterns", caption, draw)


def _make_heads(points: pd.DataFrame, positions: Positions, subtitles: list[str]) -> list[Topography]:
    """One pattern's mean in each fifth of the epoch."""
    by_time = points.pivot(index="time_ms", columns="channel", values="pattern_uv")
    heads = []
    for times_ms in np.array_split(by_time.index.to_numpy(float), min(_N_WINDOWS, len(by_time))):
        means = by_time.loc[times_ms].mean()
        values = spread_over_sites(list(means.index), means.to_numpy(), positions)
        title = f"{format_span((round(times_ms[0]), round(times_ms[-1])))} ms"
        heads.append(Topography(title, values, positions, (0, 0), subtitles))
    return heads
