from functools import partial

from bids_core.plotting import layout
from bids_core.plotting.figure import styled
from bids_core.plotting.plot import Plot
from bids_core.plotting.style import Style


def list_figures(data):
    percent = data.stack("largetrials").groupby("group")["percent"].mean()
    draw = partial(plot_large_trials, Style(data.component.report), percent)
    yield Plot("largetrials", "Large trials in each group.", draw)


@styled
def plot_large_trials(style, percent, ax=None):
    grid = layout.make_grid(style, 1, height=12, ax=ax)
    grid.axes[0].bar(percent.index, percent)
    grid.axes[0].set_ylabel("Large trials (%)")
    return grid.figure
