"""The cluster tests of a design's contrasts: waves for those over time, and images for those over channels too."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bids_core.analyses.cluster_tests.settings import Statistics
from bids_core.analyses.cluster_tests.tables import OVER_CHANNELS, OVER_TIME
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.design_provenance import EVERYONE
from bids_core.erp.arrays import Positions
from bids_core.erp.statistics.cluster_test import ALPHA
from bids_core.plotting import layout
from bids_core.plotting.figure import Box, new_figure, styled
from bids_core.plotting.fonts import shorten
from bids_core.plotting.plot import Plot
from bids_core.plotting.scales import fit_limits, symmetric_limits
from bids_core.plotting.scalp import MIN_SITES, flatten, spread_over_sites
from bids_core.plotting.style import Look, Style
from bids_core.plotting.topography import INTERPOLATION, Topography, add_colorbar, diverging_colors, draw_topography
from bids_core.plotting.waves import CLUSTER, STANDARD_ERROR, TIME, Trace, WavePanel, plot_waves
from bids_core.report.figures.captions import Basis, remark_on_left_out
from bids_core.report.wording import format_p, format_span
from bids_core.settings.component import Component

_MOST_WAVES, _MOST_IMAGES = 12, 8
_MOST_CHANNEL_LABELS = 16
_VEIL_OUTSIDE_CLUSTERS = 0.75


@dataclass(frozen=True)
class ClusterResult:
    """One contrast's test."""

    contrast: str
    channel: str
    within: str
    points: pd.DataFrame
    """Its rows of clusterwaves.tsv."""
    significant: pd.DataFrame
    """Its rows of contrastclusters.tsv with p < .05."""


def list_figures(data: GroupData[Statistics]) -> Iterator[Plot]:
    """A cohort has none, since its clusters are marked in its figure `difference`."""
    if not data.is_cohort:
        tables = [data.table(name) for name in ("clustertests", "contrastclusters", "clusterwaves")]
        yield from list_cluster_plots(data.component, data.design.positions, *tables)


def list_cluster_plots(
    component: Component, positions: Positions, tests: pd.DataFrame, clusters: pd.DataFrame, points: pd.DataFrame
) -> Iterator[Plot]:
    """From clustertests.tsv, contrastclusters.tsv and clusterwaves.tsv."""
    if tests.empty:
        return
    style, details = Style(component.report), Basis(component).of_epochs()
    ran = tests[tests["permutations"].notna()]

    over_time = ran[ran["over"] == OVER_TIME]
    if shown := _choose_results(over_time, _MOST_WAVES, clusters, points):
        caption = f"Each contrast's unfiltered wave, and its clusters.{details}"
        caption += _remark_on_choice(shown, over_time)
        yield Plot("clustertime", caption, partial(plot_clusters_over_time, style, shown))

    over_channels = ran[ran["over"] == OVER_CHANNELS]
    if shown := _choose_results(over_channels, _MOST_IMAGES, clusters, points):
        caption = (
            "Each contrast's t over channels (front at the top) and time, pale outside clusters with p < .05. "
            "The topography shows the contrast during the strongest such cluster, whose sites are marked."
            f"{details}{INTERPOLATION}"
        )
        caption += _remark_on_choice(shown, over_channels)
        yield Plot("clusterchannels", caption, partial(plot_clusters_over_channels, style, shown, positions))


def _remark_on_choice(shown: list[ClusterResult], tests: pd.DataFrame) -> str:
    remark = remark_on_left_out((shown, tests, "tests"))
    if remark:
        remark += " Overall contrasts come first, and then those between groups, whatever their outcome."
    return remark


def _choose_results(
    tests: pd.DataFrame, most: int, clusters: pd.DataFrame, points: pd.DataFrame
) -> list[ClusterResult]:
    """If not all fit, the overall contrasts come first, and then those between groups. No outcome plays a part."""
    ranks = pd.DataFrame({"is_partial": tests["within"] != EVERYONE, "is_paired": tests["test"] == "paired"})
    chosen = tests.loc[ranks.sort_values(["is_partial", "is_paired"]).index[:most].sort_values()]
    results = []
    for test in chosen.to_dict("records"):
        found = clusters[clusters["cluster_test"] == test["cluster_test"]]
        result = ClusterResult(
            contrast=test["contrast"].replace(" - ", " − "),
            channel=test["channel"],
            within=test["within"],
            points=points[points["cluster_test"] == test["cluster_test"]],
            significant=found[found["p"] < ALPHA],
        )
        results.append(result)
    return results


def plot_clusters_over_time(style: Style, results: Sequence[ClusterResult], ax: layout.GivenAxes = None) -> Figure:
    """A panel for each contrast, on one scale, with its significant clusters shaded."""
    contrast = Look("contrast", style.ink, thickness=0.85)
    points = pd.concat([result.points for result in results])
    limits = fit_limits([points["contrast_uv"] + sign * points["contrast_se_uv"] for sign in (-1, 1)])
    panels = []
    for result in results:
        times_ms, wave, error = result.points[["time_ms", "contrast_uv", "contrast_se_uv"]].to_numpy(float).T
        half_sample = (times_ms[1] - times_ms[0]) / 2
        starts, ends = result.significant["start_ms"] - half_sample, result.significant["end_ms"] + half_sample
        panel = WavePanel(
            result.contrast,
            [Trace(contrast, times_ms, wave, error)],
            (times_ms[0], times_ms[-1] + 2 * half_sample),
            limits,
            clusters_ms=list(zip(starts, ends, strict=True)),
            subtitle=", ".join(filter(None, (result.channel, result.within))),
        )
        panels.append(panel)
    return plot_waves(style, panels, [contrast, STANDARD_ERROR, CLUSTER], ax=ax)


@styled
def plot_clusters_over_channels(style: Style, results: Sequence[ClusterResult], positions: Positions) -> Figure:
    """For each contrast two axes: the image of t, and the topography of its strongest significant cluster."""
    width, em = style.width(), style.em
    is_wide = width > 48 * em
    image_width = width - (31 if is_wide else 11.5) * em
    row_height = (22 if is_wide else 38) * em
    boxes = []
    for top in np.arange(len(results)) * row_height + 3.6 * em:
        boxes.append(Box(6.5 * em, top, image_width, 14.4 * em))
        head_left, head_top = (width - 18.5 * em, top) if is_wide else (width / 2 - 7 * em, top + 20.5 * em)
        boxes.append(Box(head_left, head_top, 13.5 * em, 13.5 * em))
    figure, axes = new_figure(style, width, len(results) * row_height, boxes)
    for result, image_axes, head_axes in zip(results, axes[::2], axes[1::2], strict=True):
        _draw_t_image(image_axes, result, positions)
        _draw_strongest_cluster(style, head_axes, result, positions)
    return figure


def _draw_t_image(ax: Axes, result: ClusterResult, positions: Positions) -> None:
    frontness = {name.casefold(): y for name, (_, y) in flatten(positions).items()}
    channels = sorted(result.points["channel"].unique(), key=lambda name: -frontness[name.partition("/")[0].casefold()])
    t = result.points.pivot(index="channel", columns="time_ms", values="t").loc[channels]
    numbers = result.points.pivot(index="channel", columns="time_ms", values="cluster").loc[channels]
    is_inside = numbers.isin(result.significant["cluster"].tolist()).to_numpy()
    times_ms, (low, high) = t.columns.to_numpy(float), symmetric_limits(t.to_numpy())
    half_sample = (times_ms[1] - times_ms[0]) / 2
    span_ms = (times_ms[0] - half_sample, times_ms[-1] + half_sample)
    placing: dict[str, Any] = {
        "extent": (*span_ms, len(channels) - 0.5, -0.5),
        "origin": "upper",
        "aspect": "auto",
        "interpolation": "none",
    }
    image = ax.imshow(t.to_numpy(float), diverging_colors((low, high)), vmin=low, vmax=high, **placing)
    # A white image on top, since a PDF or an SVG ignores an array given as `alpha`.
    veil = np.ones((*is_inside.shape, 4))
    veil[..., 3] = np.where(is_inside, 0, _VEIL_OUTSIDE_CLUSTERS)
    ax.imshow(veil, **placing)
    layout.set_title(ax, result.contrast, [result.within] if result.within else [])
    layout.set_x_axis(ax, span_ms, TIME)
    rows = range(0, len(channels), math.ceil(len(channels) / _MOST_CHANNEL_LABELS))
    ax.set_yticks(rows, [shorten(channels[row], 5.6 * layout.current_em(), "small") for row in rows])
    add_colorbar(image, "t")


def _draw_strongest_cluster(style: Style, ax: Axes, result: ClusterResult, positions: Positions) -> None:
    ax.set_axis_off()
    if result.significant.empty:
        layout.write_note(ax, "no cluster with p < .05")
        return
    cluster = result.significant.sort_values("t_sum", key=abs).iloc[-1]
    p, span = format_p(cluster["p"]), format_span((round(cluster["start_ms"]), round(cluster["end_ms"])))
    layout.set_title(ax, f"{span} ms, p {p}" if "<" in p else f"{span} ms, p = {p}", overhang=6, weight="normal")

    points = result.points
    during = points[points["time_ms"].between(cluster["start_ms"], cluster["end_ms"])]
    means = during.groupby("channel")["contrast_uv"].mean()
    values = spread_over_sites(list(means.index), means.to_numpy(), positions)
    if len(values) < MIN_SITES:
        return
    head = Topography("", values, positions, symmetric_limits(list(values.values())))
    add_colorbar(draw_topography(ax, head, show_sites=False), "µV")

    reached = points["channel"][points["cluster"] == cluster["cluster"]].unique().tolist()
    places = flatten(positions)
    right, front = np.transpose(
        [places[site] for site in spread_over_sites(reached, np.zeros(len(reached)), positions)]
    )
    marks = Look("cluster's sites", style.ink, marker="o")
    ax.plot(right, front, **marks.line_options(markersize=3, markerfacecolor="white", markeredgewidth=0.5))
