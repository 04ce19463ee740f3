"""Drawing a plain axis in a third of matplotlib's time, while a figure is saved.

matplotlib makes five artists for each tick, and measures each number twice. The picture is the same.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis, XAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from bids_core.plotting.scales import format_tick


@contextmanager
def quick_ticks(figure: Figure) -> Iterator[None]:
    """Within it, each plain axis is hidden, and a stand-in draws it."""
    all_axes = [ax for parent in figure.axes for ax in (parent, *parent.child_axes) if ax.axison]
    stand_ins = [_StandIn(axis) for ax in all_axes for axis in (ax.xaxis, ax.yaxis) if _is_plain(axis)]
    for stand_in in stand_ins:
        stand_in.axis.set_visible(False)
        stand_in.axis.axes.add_artist(stand_in)
    try:
        yield
    finally:
        for stand_in in stand_ins:
            stand_in.remove()
            stand_in.axis.set_visible(True)


def _is_plain(axis: Axis) -> bool:
    """With our numbers or names, a label whose place is fixed, and no grid or minor ticks."""
    formatter = axis.get_major_formatter()
    if not isinstance(formatter, FuncFormatter) or not isinstance(axis.get_minor_locator(), NullLocator):
        return False
    has_fixed_label = formatter.func is format_tick or not axis.label.get_text()
    return has_fixed_label and axis.get_visible() and not axis.majorTicks[0].gridline.get_visible()


class _StandIn(Artist):
    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.axis = axis
        self.set_zorder(axis.get_zorder())

    def draw(self, renderer: RendererBase) -> None:
        axis, ticks = self.axis, self.axis.majorTicks
        places = np.asarray(axis.get_majorticklocs(), float)
        low, high = sorted(axis.get_view_interval())
        slack = 1e-9 * (high - low)
        is_shown = (low - slack <= places) & (places <= high + slack)

        first, is_x = ticks[0], isinstance(axis, XAxis)
        for marks in (first.tick1line, first.tick2line):  # one line with a marker at every tick
            if marks.get_visible() and is_shown.any():
                x, y = marks.get_data()
                marks.set_data(places[is_shown] if is_x else x, y if is_x else places[is_shown])
                marks.draw(renderer)
                marks.set_data(x, y)
        texts = axis.get_major_formatter().format_ticks(places.tolist())
        for index in np.flatnonzero(is_shown):
            tick = ticks[index] if index < len(ticks) else first
            for label in (tick.label1, tick.label2):
                if label.get_visible():
                    move_to = label.set_x if is_x else label.set_y
                    move_to(places[index])
                    label.set_text(texts[index])
                    label.draw(renderer)
        axis.label.draw(renderer)
