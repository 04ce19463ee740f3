"""Saving figures: as PDF for a paper, as SVG for the pages, and as PNG or TIFF if `[report]` asks."""

import gc
import io
import warnings
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import cast

import matplotlib as mpl

from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.names import ResultNames
from bids_core.plotting.figure import StyledFigure, refilling
from bids_core.plotting.plot import Plot
from bids_core.plotting.small_svg import compact_svg

QUICK_WITH_MATPLOTLIB = (3, 11)
"""`both_formats.py` saves time by reaching into matplotlib. With any other release, `savefig` does the work."""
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
        if mpl.__version_info__[:2] == QUICK_WITH_MATPLOTLIB:
            svg = _save_quickly(figure, pdf_path, is_diagnostic)
        else:
            svg = _save_plainly(figure, pdf_path)
    bundle.path(names.figure(f"{name}.svg")).write_text(compact_svg(svg), encoding="utf-8", newline="\n")
    report = figure.style.report
    for kind in dict.fromkeys(report.image_formats):
        options = {"pil_kwargs": {"compression": "tiff_lzw"}} if kind == "tiff" else {}
        figure.savefig(bundle.path(names.figure(f"{name}.{kind}")), format=kind, dpi=report.image_dpi, **options)


def _save_plainly(figure: StyledFigure, pdf_path: Path) -> str:
    """Write the PDF, and return the SVG."""
    # With no date, the same figure gives the same bytes.
    figure.savefig(pdf_path, format="pdf", dpi=figure.image_dpi, metadata={"CreationDate": None})
    svg = io.StringIO()
    figure.savefig(svg, format="svg", dpi=figure.image_dpi, metadata={"Date": None})
    return svg.getvalue()


def _save_quickly(figure: StyledFigure, pdf_path: Path, is_diagnostic: bool) -> str:
    """The same pictures. Journals ask for TrueType; in a participant's PDFs that takes longer than the analysis."""
    from bids_core.plotting.both_formats import render_both

    report = figure.style.report
    if not is_diagnostic:
        return render_both(figure, pdf_path, figure.image_dpi, "truetype")
    return render_both(figure, pdf_path, figure.image_dpi, "type3" if report.font or report.style else "standard")
