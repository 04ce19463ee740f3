"""The cluster tests of a design's contrasts: waves for those over time, and images for those over channels too."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bids_core.analyses.cluster_tests.tables import OVER_CHANNELS, OVER_TIME
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.erp.statistics.cluster_test import ALPHA
from bids_core.report.design_tables import read_design_table
from bids_core.report.figures.canvas import (
    FAINT,
    FULL_WIDTH,
    INK,
    MUTED,
    PALETTE,
    Canvas,
    Key,
    Panel,
    fit_limits,
    grid,
    shorten,
    symmetric_limits,
    to_colors,
)
from bids_core.report.figures.captions import Basis
from bids_core.report.figures.files import Drawing
from bids_core.report.figures.looks import count_columns, make_wave_panel, remark_on_left_out
from bids_core.report.figures.scalp import MIN_SITES, draw_map, flatten, spread_over_sites
from bids_core.report.figures.waves import TIME, VOLTAGE
from bids_core.report.wording import format_p, format_span

_MOST_WAVES, _MOST_IMAGES = 12, 8
_MOST_CHANNEL_LABELS = 16
_FADING = 0.75
_WAVE_KEY, _ERROR_KEY = Key("contrast", INK, width=1), Key("± standard error", FAINT, width=6)
_CLUSTER_KEY = Key("cluster, p < .05", PALETTE[2], width=3)


def draw_cluster_tests(root: Path, record: DesignProvenance) -> Iterator[Drawing]:
    tests = read_design_table(root, record, "clustertests")
    if tests.empty or (ran := tests[tests["permutations"].notna()]).empty:
        return
    clusters, points = (read_design_table(root, record, kind) for kind in ("contrastclusters", "clusterwaves"))
    significant = clusters[clusters["p"] < ALPHA]
    for over, most, name, draw, caption in (
        (OVER_TIME, _MOST_WAVES, "clustertime", _draw_over_time, "Each contrast's unfiltered wave, and its clusters."),
        (
            OVER_CHANNELS,
            _MOST_IMAGES,
            "clusterchannels",
            _draw_over_channels,
            "Each contrast's t over channels (front at the top) and time, pale outside clusters with p < .05. The map "
            "shows the contrast during the strongest such cluster, whose sites are marked.",
        ),
    ):
        own = ran[ran["over"] == over]
        # If not all fit, those that found something come first, and of those the ones between groups.
        rank = 2 * (own["significant_clusters"] == 0) + (own["test"] == "paired")
        shown = own.loc[rank.sort_values(kind="stable").index[:most].sort_values()]
        if len(shown):
            canvas = draw(record, list(shown.itertuples()), significant, points)
            details = Basis(record.study).of_epochs() + remark_on_left_out((shown, own, "tests"))
            yield Drawing(name, caption + details, canvas)


def _of(table: pd.DataFrame, test: Any) -> pd.DataFrame:
    return table[table["cluster_test"] == test.cluster_test]


def _add_titles(panel: Panel, test: Any, where: str) -> None:
    name = shorten(test.contrast.replace(" - ", " − "), panel.width)
    panel.canvas.text(panel.left, panel.top - 0.24, name, ha="left", weight="bold")
    place = ", ".join(filter(None, (where, test.within)))
    panel.canvas.text(panel.left, panel.top - 0.1, shorten(place, 1.2 * panel.width), size=7, ha="left", color=MUTED)


def _draw_over_time(
    record: DesignProvenance, tests: list[Any], significant: pd.DataFrame, points: pd.DataFrame
) -> Canvas:
    columns = count_columns(len(tests))
    canvas, boxes = grid(len(tests), columns, 1.5, [_WAVE_KEY, _ERROR_KEY, _CLUSTER_KEY])
    shown = points[points["cluster_test"].isin([test.cluster_test for test in tests])]
    limits = fit_limits([shown["contrast_uv"] + sign * shown["contrast_se_uv"] for sign in (-1, 1)])
    for index, (test, (left, top, width, height)) in enumerate(zip(tests, boxes, strict=True)):
        times_ms, wave, error = _of(points, test)[["time_ms", "contrast_uv", "contrast_se_uv"]].to_numpy().T
        box, half_sample = (left, top + 0.16, width, height - 0.16), (times_ms[1] - times_ms[0]) / 2
        panel = make_wave_panel(canvas, box, record.study, (times_ms[0], times_ms[-1] + 2 * half_sample), limits)
        for cluster in _of(significant, test).itertuples():
            span = [cluster.start_ms - half_sample, cluster.end_ms + half_sample]
            panel.band(span, *limits, _CLUSTER_KEY.color, alpha=0.12, zorder=0.5)
            canvas.line(panel.to_x(span), [panel.bottom - 0.04] * 2, _CLUSTER_KEY)
        panel.band(times_ms, wave - error, wave + error, FAINT)
        panel.line(times_ms, wave, _WAVE_KEY)
        _add_titles(panel, test, test.channel)
        is_lowest = index + columns >= len(tests)
        panel.frame(TIME if is_lowest else None, VOLTAGE if index % columns == 0 else None)
    return canvas


def _draw_over_channels(
    record: DesignProvenance, tests: list[Any], significant: pd.DataFrame, points: pd.DataFrame
) -> Canvas:
    height, flat = 2.45, flatten(record.positions)
    canvas, folded = Canvas(FULL_WIDTH, height * len(tests)), {name.casefold(): at for name, at in flat.items()}
    for index, test in enumerate(tests):
        own, found, top = _of(points, test), _of(significant, test), index * height + 0.4
        channels = sorted(own["channel"].unique(), key=lambda name: -folded[name.partition("/")[0].casefold()][1])
        t, numbers = (own.pivot(index="channel", columns="time_ms", values=v).loc[channels] for v in ("t", "cluster"))
        limits = symmetric_limits(t.to_numpy())
        colors = to_colors(t.to_numpy(), limits)
        is_outside = ~numbers.isin(found["cluster"].tolist()).to_numpy()
        colors[is_outside] = 255 * _FADING + (1 - _FADING) * colors[is_outside]
        box, half_sample = (0.75, top, 3.7, height - 0.85), (t.columns[1] - t.columns[0]) / 2
        # Repeated rows stay sharp when a viewer smooths the image.
        canvas.image(colors.repeat(max(200 // len(colors), 1), axis=0), *box)
        times_ms = (t.columns[0] - half_sample, t.columns[-1] + half_sample)
        panel = Panel(canvas, box, times_ms, (len(channels) - 0.5, -0.5))
        labelled = list(enumerate(channels))[:: -(-len(channels) // _MOST_CHANNEL_LABELS)]
        panel.frame(TIME, "", y_ticks={row: shorten(name, 0.75) for row, name in labelled})
        _add_titles(panel, test, "")
        canvas.colorbar(panel.right + 0.1, top + 0.3, 1.1, limits, "t")
        if len(found):
            _draw_strongest(canvas, top, record, own, found.loc[found["t_sum"].abs().idxmax()])
        else:
            canvas.text(6, top + 0.85, "no cluster with p < .05", color=MUTED)
    return canvas


def _draw_strongest(
    canvas: Canvas, top: float, record: DesignProvenance, points: pd.DataFrame, cluster: pd.Series
) -> None:
    p, centre, radius = format_p(cluster["p"]), (5.85, top + 0.95), 0.65
    span = format_span((round(cluster["start_ms"]), round(cluster["end_ms"])))
    canvas.text(centre[0], top - 0.05, f"{span} ms, p {p if '<' in p else f'= {p}'}")
    during = points[points["time_ms"].between(cluster["start_ms"], cluster["end_ms"])]
    means = during.groupby("channel")["contrast_uv"].mean()
    values, flat = spread_over_sites(list(means.index), means.to_numpy(), record.positions), flatten(record.positions)
    if len(values) < MIN_SITES:
        return
    limits = symmetric_limits(list(values.values()))
    draw_map(canvas, centre, radius, [flat[site] for site in values], np.array([*values.values()]), limits)
    reached = points["channel"][points["cluster"] == cluster["cluster"]].unique().tolist()
    across, up = np.transpose(
        [flat[site] for site in spread_over_sites(reached, np.zeros(len(reached)), record.positions)]
    )
    style = {"markersize": 3, "markerfacecolor": "white", "markeredgewidth": 0.5}
    canvas.line(centre[0] + radius * across, centre[1] - radius * up, Key("", INK, marker="o"), **style)
    canvas.colorbar(centre[0] + radius + 0.18, top + 0.4, 1, limits, "µV")
