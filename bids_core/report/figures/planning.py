"""Reliability against trials, and power against participants and trials."""

from collections.abc import Iterator

import pandas as pd

from bids_core.erp.statistics.power import WANTED_POWER
from bids_core.report.figures.canvas import FAINT, INK, PALETTE, Key, Panel, grid, nice_ticks
from bids_core.report.figures.files import Drawing
from bids_core.report.wording import format_number


def draw_planning(table: pd.DataFrame, has_groups: bool = False) -> Iterator[Drawing]:
    """Of the first task or session, and at most three effects; the page's tables have all."""
    if table.empty:
        return
    occasion = table["occasion"].iloc[0] if has_groups else ""
    table = table[table["occasion"] == occasion] if has_groups else table
    by_trials = table.drop_duplicates("trial_factor")
    keys = _make_keys(by_trials)
    effects = [own for _, own in table.groupby("effect", sort=False)]
    effects = effects if len(effects) <= 3 else [*effects[:2], effects[-1]]
    canvas, boxes = grid(1 + len(effects), 2 if len(effects) != 2 else 3, 1.6, list(keys.values()), own_axes=True)

    trials = by_trials["trials"]
    panel = Panel(canvas, boxes[0], (0, 1.05 * trials.max()), (0, 1.02))
    panel.band(trials, by_trials["reliability_ci_low"], by_trials["reliability_ci_high"], FAINT, alpha=0.4)
    panel.line(trials, by_trials["reliability"], Key("", INK, width=0.8))
    for row in by_trials[by_trials["trial_factor"].isin(keys)].itertuples():
        panel.line([row.trials], [row.reliability], Key("", keys[row.trial_factor].color, marker="o"))
    panel.title("Reliability")
    panel.frame("Trials in the smallest bin", "Reliability")

    for own, box in zip(effects, boxes[1:], strict=True):
        limits = (0, own["participants"].max())
        panel = Panel(canvas, box, limits, (0, 1.02))
        panel.line(limits, [WANTED_POWER] * 2, Key("", FAINT, width=0.6))
        for factor, key in keys.items():
            rows = own[own["trial_factor"] == factor]
            panel.line(rows["participants"], rows["power"], key)
        panel.title(f"{format_number(own['effect_uv'].iloc[0])} µV, {own['effect'].iloc[0]}")
        panel.frame("Participants" + " per group" * has_groups, "Power", nice_ticks(limits, 5, whole=True))
    test = "between two groups" if has_groups else "against zero"
    caption = (
        f"The scored wave's mean amplitude: its reliability with the 95% interval, and the power of a t test {test}"
    )
    yield Drawing("planning", f"{caption}{f' ({occasion})' if occasion else ''}.", canvas)


def _make_keys(by_trials: pd.DataFrame) -> dict[float, Key]:
    """By trial factor: this study's, and as many others as there are colours."""
    keys, colors = {}, list(PALETTE)
    for row in by_trials.itertuples():
        if row.trial_factor == 1:
            keys[row.trial_factor] = Key(f"{row.trials:.0f} trials, as now", INK, width=1.6)
        elif colors:
            keys[row.trial_factor] = Key(
                f"{row.trials:.0f} trials", colors.pop(0), "--" if row.trial_factor < 1 else "-"
            )
    return keys
