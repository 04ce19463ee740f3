"""Saving figures: as PDF for a paper, as SVG for the pages, and as PNG or TIFF if `[report]` asks."""

import gc
import warnings
from collections.abc import Iterable
from contextlib import nullcontext
from typing import cast

import matplotlib as mpl

from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.names import ResultNames
from bids_core.plotting.both_formats import render_both
from bids_core.plotting.figure import StyledFigure, refilling
from bids_core.plotting.pdf_text import PdfFonts
from bids_core.plotting.plot import Plot
from bids_core.plotting.small_svg import compact_svg
from bids_core.plotting.style import Style

_DIAGNOSTIC_TOLERANCE = 0.25  # points, a third of a thin line's width


def save_figures(plots: Iterable[Plot], bundle: Bundle, names: ResultNames) -> dict[str, dict[str, object]]:
    """Draw and save each figure. Returns, by name, what the pages need to know of it."""
    is_diagnostic = names.folder.parts[0].startswith("sub-")
    index: dict[str, dict[str, object]] = {}
    for plot in plots:
        # A participant's are diagnostics, and there are many of them.
        with refilling(plot.name) if is_diagnostic else nullcontext(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")  # `add_fallback_fonts` has said so
            figure = cast(StyledFigure, plot.draw())
            _write_files(figure, plot.name, bundle, names, is_diagnostic)
        if plot.table is not None:
            path = bundle.path(names.figure(f"{plot.name}.tsv"))
            plot.table.to_csv(path, sep="\t", index=False, na_rep="n/a", float_format="%.6g", lineterminator="\n")
        width, height = (round(float(inches), 3) for inches in figure.get_size_inches())
        index[plot.name] = {
            "caption": plot.caption,
            "width": width,
            "height": height,
            "shows_effect": plot.shows_effect,
        }
        del figure
        gc.collect(1)  # artists refer to each other, and would linger
    return index


def _write_files(figure: StyledFigure, name: str, bundle: Bundle, names: ResultNames, is_diagnostic: bool) -> None:
    with figure.style.context():
        mpl.rcParams["path.simplify_threshold"] = max(
            figure.line_tolerance, _DIAGNOSTIC_TOLERANCE if is_diagnostic else 0
        )
        pdf_path = bundle.path(names.figure(f"{name}.pdf"))
        svg = render_both(figure, pdf_path, figure.image_dpi, _choose_fonts(figure.style, is_diagnostic))
    bundle.path(names.figure(f"{name}.svg")).write_text(compact_svg(svg), encoding="utf-8", newline="\n")
    report = figure.style.report
    for kind in dict.fromkeys(report.image_formats):
        options = {"pil_kwargs": {"compression": "tiff_lzw"}} if kind == "tiff" else {}
        figure.savefig(bundle.path(names.figure(f"{name}.{kind}")), format=kind, dpi=report.image_dpi, **options)


def _choose_fonts(style: Style, is_diagnostic: bool) -> PdfFonts:
    """Journals ask for TrueType. Embedding it in a participant's PDFs would take longer than the analysis."""
    if not is_diagnostic:
        return "truetype"
    return "type3" if style.report.font or style.report.style else "standard"
