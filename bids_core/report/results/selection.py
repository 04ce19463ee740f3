"""Which scores, sites and contrasts results.md gives. The settings decide that, and no outcome does."""

from collections.abc import Iterable, Sequence

from bids_core.derivatives.design_provenance import Contrast, DesignProvenance
from bids_core.report.results.apa import Row
from bids_core.settings.component import Component
from bids_core.settings.measurements import Measurement

MOST_ROWS = 16
"""A table that the design would make longer is cut down to its main effects, or the like."""


def choose_scores(settings: Component, available: Sequence[str]) -> list[str]:
    """Of one measurement's scores, the primary one and then those of report.text_scores.

    The primary score is the first in design.measures, or else the measurement's own first.
    """
    preferred = [score for score in settings.design.measures if score in available]
    primary = (preferred or list(available))[:1]
    further = [score for score in settings.report.text_scores if score in available]
    return list(dict.fromkeys(primary + further))


def choose_sites(settings: Component, measurement: Measurement, available: Sequence[str]) -> list[str]:
    """The measurement's first site, and those of report.text_sites. `available` is spelt as in a table."""
    wanted = [measurement.channels[0], *map(settings.channels.spell, settings.report.text_sites)]
    folded = {site.casefold() for site in wanted}
    return [site for site in available if site.casefold() in folded] or list(available[:1])


def is_asked_for(settings: Component, score: str) -> bool:
    """Whether the settings name the score for testing. If so, even a test that is not valid is given."""
    return score in settings.design.measures or score in settings.report.text_scores


def choose_contrasts(design: DesignProvenance, n_sites: int) -> list[Contrast]:
    """All, if they fit a table. If not, each pair of levels once, over all levels of the other factors.

    If those are still too many, it is none, unless design.contrasts names them.
    """
    if len(design.contrasts) * n_sites <= MOST_ROWS:
        return design.contrasts
    of_pair: dict[tuple[str, str], list[Contrast]] = {}
    for contrast in design.contrasts:
        of_pair.setdefault((contrast.factor, contrast.name), []).append(contrast)
    overall = [max(contrasts, key=_measure_breadth) for contrasts in of_pair.values()]
    if design.study.design.contrasts or len(overall) * n_sites <= MOST_ROWS:
        return overall
    return []


def _measure_breadth(contrast: Contrast) -> tuple[int, int]:
    """Over how many groups and cells it averages."""
    n_added_cells = sum(weight > 0 for weight in contrast.weights.values())
    return len(contrast.groups + contrast.other_groups), n_added_cells


def keep_contrasts(rows: Iterable[Row], contrasts: Iterable[Contrast]) -> list[Row]:
    """Those of a table's rows that are tests of these contrasts."""
    labels = set()
    for contrast in contrasts:
        labels.add((contrast.test, contrast.name, contrast.within))
        labels.add((contrast.test, contrast.name, contrast.within_by_levels or contrast.within))
    return [row for row in rows if (row["test"], row["contrast"], row["within"]) in labels]


def keep_effects(rows: list[Row]) -> list[Row]:
    """An ANOVA's effects, less as many of the highest orders of interaction as it takes to fit a table."""
    order = max((row["effect"].count(":") for row in rows), default=0)
    while len(rows) > MOST_ROWS and order > 0:
        order -= 1
        rows = [row for row in rows if row["effect"].count(":") <= order]
    return rows
