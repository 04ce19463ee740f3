"""What both pages share: the templates, and figures as part of the file."""

import base64
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from bids_core._version import __version__
from bids_core.analyses import ANALYSES
from bids_core.derivatives.atomic import read_manifest
from bids_core.derivatives.names import WARNINGS_PAGE, ResultNames
from bids_core.report import wording
from bids_core.report.embedding import embed
from bids_core.settings.score_kinds import score_kind, title_score

_MOST_IN_A_FIGURE = 600_000  # characters; many waves at each of 128 sites come to several million


@dataclass(frozen=True)
class PageFigure:
    source: str | None
    """None for one that is too large, and only linked."""
    pdf: str
    caption: str
    width: float
    height: float
    shows_effect: bool = True
    """If so, the blind view hides it."""


def read_figures(root: Path, names: ResultNames, index: Path | None = None) -> dict[str, PageFigure]:
    """`index` is the manifest of an analysis' figures. Without it, they are the result's own."""
    figures = {}
    for name, entry in (read_manifest(root, index or names.figure_index) or {}).get("figures", {}).items():
        content = base64.b64encode((root / names.figure(f"{name}.svg")).read_bytes()).decode()
        pdf = quote(names.figure(f"{name}.pdf").as_posix())
        source = f"data:image/svg+xml;base64,{content}" if len(content) <= _MOST_IN_A_FIGURE else None
        figures[name] = PageFigure(source, pdf, **entry)
    return figures


def nest(table: pd.DataFrame, outer: str, inner: str = "measure") -> dict[str, dict[str, dict[str, Any]]]:
    """A tidy table's rows, by two of its columns."""
    nested: dict[str, dict[str, dict[str, Any]]] = {}
    for row in table.to_dict("records"):
        nested.setdefault(row[outer], {})[row[inner]] = row
    return nested


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def has_template(name: str) -> bool:
    try:
        _environment().get_template(name)
    except jinja2.TemplateNotFound:
        return False
    return True


@cache
def _environment() -> jinja2.Environment:
    """The templates of an analysis are in its folder, and are called `<its name>/section.html` and so on."""
    of_analyses = {analysis.name: jinja2.PackageLoader(analysis.package, ".") for analysis in ANALYSES}
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader("bids_core.report"), jinja2.PrefixLoader(of_analyses)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": wording.format_number, "p": wording.format_p, "span": wording.format_span}
    environment.tests |= {"missing": wording.is_missing}
    environment.globals |= {
        "version": __version__,
        "warnings_page": WARNINGS_PAGE,
        "embed": embed,
        "score_titles": wording.SCORE_TITLES,
        "title_score": title_score,
        "score_kind": score_kind,
        "count_decimals": wording.count_decimals,
        "noise_titles": wording.NOISE_TITLES,
        "behavior_titles": wording.BEHAVIOR_TITLES,
    }
    return environment
