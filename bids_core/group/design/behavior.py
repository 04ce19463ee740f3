"""Response times and accuracy as scores of a design, each an array of people by cells."""

from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.tables import read_table
from bids_core.group.design.scores import Score, Scores
from bids_core.settings.component import Component

_ROWS = {"rt": ("mean_rt_before_rejection", "ms"), "accuracy": ("accuracy", "%")}
"""By the name in design.behavior, the measure of behavior.tsv and its unit."""


def gather_behavior(root: Path, record: DesignProvenance) -> Scores:
    """Pooled sessions weigh equally."""
    component = record.study
    shape = (len(record.contributing), len(record.cells))
    units = {Score("behavior", "", name): _ROWS[name][1] for name in component.design.behavior}
    scores = Scores({score: np.full(shape, np.nan) for score in units}, units)
    for row, person in enumerate(record.contributing):
        for occasion, stems in person.results.items():
            table = pd.concat([read_table(root / record.locate(stem).file("behavior.tsv")) for stem in stems])
            for score, values in scores.values.items():
                of_measure = table[table["measure"] == _ROWS[score.measure][0]]
                by_condition = of_measure.groupby("condition")["value"].mean()
                for column, cell in enumerate(record.cells.values()):
                    if cell.occasion == occasion:
                        values[row, column], scores.notes[score][row, column] = _fill(
                            cell.wave, by_condition, component
                        )
    return scores


def _fill(wave: str, by_condition: pd.Series, component: Component) -> tuple[float, str]:
    """The behaviour that goes with a wave, and a note if it is not that of the condition with the wave's name."""
    conditions = component.behavior.conditions
    if wave in conditions:
        return by_condition.get(wave, np.nan), ""
    formula = component.formulas[wave]
    if not formula.is_lateralized and set(formula.bins) <= set(conditions):
        value = sum(term.weight * by_condition.get(term.bin, np.nan) for term in formula.terms)
        return value, f"the conditions are combined as the bins are in {wave}"
    # Only the accuracy has a total. A condition in which no response is due has no RT.
    overall = by_condition["total"] if "total" in by_condition else by_condition.mean()
    return overall, f"the mean over the conditions stands in, since none is called {wave}"
