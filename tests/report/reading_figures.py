"""Reading back what a matplotlib figure shows, in its axes' units."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import MouseEvent

from bids_core.raw.positions.templates import find_position


def lines_named(ax, label):
    return [line for line in ax.lines if line.get_label() == label]


def read_waves(ax):
    """By label, the values of each long line."""
    return {line.get_label(): line.get_ydata() for line in ax.lines if len(line.get_xdata()) > 50}


def read_bands(figure_or_ax):
    """Each filled band's lower and upper edge, with the shape (2, n_points)."""
    bands = []
    for ax in [figure_or_ax] if isinstance(figure_or_ax, Axes) else figure_or_ax.axes:
        for band in ax.collections:
            x, y = band.get_paths()[0].vertices.T
            bands.append(np.transpose([(y[x == at].min(), y[x == at].max()) for at in np.unique(x)]))
    return bands


def read_spans(ax, label):
    """The start and end of each shaded period."""
    return [(span.get_x(), span.get_x() + span.get_width()) for span in ax.patches if span.get_label() == label]


def read_texts(figure_or_ax):
    return [text.get_text() for text in figure_or_ax.texts]


def place_on_head(site):
    """Seen from above with the nose up, at a distance from the vertex that is 1 at 102 degrees."""
    right, front, up = find_position(site)
    along_the_floor = np.hypot(right, front)
    radius = np.degrees(np.arctan2(along_the_floor, up)) / 102
    return radius * np.array([right, front]) / (along_the_floor or 1)


def read_map(ax, sites):
    """The image's value at each site, as the pointer would show it."""
    (image,), canvas = ax.images, ax.figure.canvas
    assert not ax.xaxis_inverted()
    assert not ax.yaxis_inverted()
    ax.figure.set_dpi(1000)  # the pointer is at whole pixels
    pointers = [
        MouseEvent("motion_notify_event", canvas, *ax.transData.transform(place_on_head(site))) for site in sites
    ]
    return [image.get_cursor_data(pointer) for pointer in pointers]
