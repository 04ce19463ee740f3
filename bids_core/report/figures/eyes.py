"""The recording around its blinks and saccades, before and after the correction."""

import numpy as np
import pandas as pd

from bids_core.derivatives.archives import Diagnostics
from bids_core.report.figures.canvas import FAINT, INK, VERMILION, Canvas, Key, Panel, fit_limits, grid

_SITES = Key("scalp sites", FAINT, width=0.5)
_EOG = {"before": Key("EOG before", VERMILION), "after": Key("EOG after", INK)}


def draw_locked_averages(diagnostics: Diagnostics, outcomes: pd.DataFrame) -> Canvas:
    """A row for each kind of event that was found. Before and after share their scale."""
    found = outcomes[outcomes["n_events"] > 0].to_dict("records")
    canvas, boxes = grid(2 * len(found), 2, 1.35, [*_EOG.values(), _SITES])
    times = diagnostics.locked_times_ms
    for row, outcome in enumerate(found):
        both = diagnostics.locked_averages[row]
        titles = (
            f"{outcome['n_events']} {outcome['event']}s in {outcome['eog']}",
            f"After: {outcome['percent_left']:.1f}% of their power is left",
        )
        for column, (key, (eog, *sites)) in enumerate(zip(_EOG.values(), both, strict=True)):
            panel = Panel(canvas, boxes[2 * row + column], (times[0], times[-1]), fit_limits(both))
            panel.zero_lines()
            panel.lines(times, np.array(sites), _SITES)
            panel.line(times, eog, key)
            panel.title(titles[column])
            panel.frame("Time from the event (ms)" if row == len(found) - 1 else None, None if column else "µV")
    return canvas
