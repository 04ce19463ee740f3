"""Making a matplotlib Figure that keeps its style, with no pyplot and no change to global settings."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text

from bids_core.plotting.fonts import add_fallback_fonts
from bids_core.plotting.style import PLAIN_TEXT, Style

_Arguments = ParamSpec("_Arguments")
_NOTEBOOK_DPI = 130


class Box(NamedTuple):
    """A panel's place, in inches from the figure's top left corner."""

    left: float
    top: float
    width: float
    height: float


class StyledFigure(Figure):
    """matplotlib looks many settings up only when it draws or saves, so this figure brings them along."""

    style: Style
    image_dpi: float = 150
    """Of the smooth images inside the SVG and the PDF that the reports write."""
    line_tolerance: float = 0.15
    """In those files, a line may leave out points that lie within so many points of it."""

    def draw(self, renderer: RendererBase) -> None:
        with self.style.context():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with self.style.context():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain Figure only after pyplot has been used."""
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=_NOTEBOOK_DPI)
        return png.getvalue()


def styled(plot: Callable[Concatenate[Style, _Arguments], Figure]) -> Callable[Concatenate[Style, _Arguments], Figure]:
    """Run a plotting function in the style that is its first argument. A caller's `ax` keeps the caller's fonts."""

    @wraps(plot)
    def plot_in_style(style: Style, /, *arguments: _Arguments.args, **options: _Arguments.kwargs) -> Figure:
        with style.context() if options.get("ax") is None else mpl.rc_context(PLAIN_TEXT):
            figure = plot(style, *arguments, **options)
            if options.get("ax") is None:
                add_fallback_fonts(_list_texts(figure))
        return figure

    return plot_in_style


def _list_texts(figure: Figure) -> Iterator[Text]:
    """Like `findobj`, which would first work out every axis' ticks."""
    yield from figure.texts
    for legend in filter(None, [*figure.legends, *(ax.get_legend() for ax in figure.axes)]):
        yield from legend.get_texts()
    for ax in figure.axes:
        yield from (ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts)
        yield from (tick.label1 for tick in (*ax.xaxis.majorTicks, *ax.yaxis.majorTicks))


def new_figure(style: Style, width: float, height: float, boxes: Sequence[Box]) -> tuple[StyledFigure, list[Axes]]:
    """A figure of this size in inches, with empty axes in each box."""
    name, layout = _refilled_name.get(), (style, width, height, tuple(boxes))
    if name in _kept and _kept[name].layout == layout:
        figure = _kept[name].figure
        return figure, figure.axes

    figure = StyledFigure(figsize=(width, height))
    figure.style = style
    for box in boxes:
        bottom = height - box.top - box.height
        figure.add_axes((box.left / width, bottom / height, box.width / width, box.height / height))
    if name is not None:
        _kept[name] = _Kept(layout, figure)
    return figure, figure.axes


@dataclass(frozen=True)
class _Kept:
    layout: tuple[Any, ...]
    figure: StyledFigure


_kept: dict[str, _Kept] = {}
_refilled_name: ContextVar[str | None] = ContextVar("refilled_name", default=None)


@contextmanager
def refilling(name: str) -> Iterator[None]:
    """Within it, `new_figure` returns the last figure of this name, if that has the same layout. It is emptied after.

    Making axes and their ticks is a third of a figure's time. This is only for figures that are saved and dropped.
    Titles, labels, limits and ticks stay, so a plotting function must set them each time.
    """
    token = _refilled_name.set(name)
    try:
        yield
    finally:
        _refilled_name.reset(token)
        if name in _kept:
            _empty(_kept[name].figure)


def _empty(figure: Figure) -> None:
    for artist in (*figure.legends, *figure.texts, *figure.artists):
        artist.remove()
    for ax in figure.axes:
        for artist in (*ax.child_axes, *ax.lines, *ax.patches, *ax.collections, *ax.images, *ax.texts):
            artist.remove()
