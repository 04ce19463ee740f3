"""From a table's columns to factors with sum codes and numbers that are centred."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.analyses.mixed_models.formula import ModelError, Variable
from bids_core.erp.arrays import FloatArray
from bids_core.errors import list_some
from bids_core.userfiles.columns import MISSING, AmbiguousNumberError, standardize
from bids_core.userfiles.labels import in_natural_order
from bids_core.userfiles.tables import parse_number

_MOST_LEVELS = 50


@dataclass(frozen=True)
class Predictor:
    """A factor if it has levels, and otherwise a number."""

    label: str
    values: FloatArray
    """Shape (n_trials,). For a factor, the place of each trial's level; for a number, itself before centring."""
    levels: tuple[str, ...] = ()
    centre: float = 0
    unit: float = 1
    """What a number is divided by: its SD under `scale()`."""

    def code(self, values: FloatArray) -> FloatArray:
        """Its columns in a model matrix, shape (n_values, n_columns).

        A factor has one for each level but the last: 1 at that level, -1 at the last, and 0 elsewhere.
        """
        if not self.levels:
            return ((values - self.centre) / self.unit)[:, None]
        n_columns = len(self.levels) - 1
        sum_codes = np.vstack([np.eye(n_columns), -np.ones(n_columns)])
        return sum_codes[values.astype(int)]

    @property
    def column_names(self) -> list[str]:
        """As R has them: `lab1`, `lab2`."""
        if not self.levels:
            return [self.label]
        return [f"{self.label}{number}" for number in range(1, len(self.levels))]

    @property
    def column_meanings(self) -> list[str]:
        if not self.levels:
            return [f"per unit of {self.label}"]
        return [f"{level} - mean over {self.label}" for level in self.levels[:-1]]


def read_labels(column: pd.Series) -> pd.Series:
    """As text, even if they look like numbers. What is missing is NaN."""
    is_missing = column.isna().to_numpy()
    if pd.api.types.is_float_dtype(column.dtype):
        column = column.map("{:.15g}".format, na_action="ignore")
    labels = column.astype(object).map(str).astype(object)
    return labels.mask(is_missing | labels.isin(["", MISSING]))


def read_variable(column: pd.Series, variable: Variable) -> pd.Series:
    """As floats, or for a factor as categories in their order. What is missing is NaN."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        values = column
    elif variable.function == "factor" or pd.api.types.is_bool_dtype(column.dtype):
        values = _as_factor(_read_cells(column, variable))
    elif pd.api.types.is_numeric_dtype(column.dtype):
        values = column.astype(float).replace([np.inf, -np.inf], np.nan)
    else:
        values = _read_text(column, variable)

    if variable.function in ("log", "scale") and is_factor(values):
        raise ModelError(f"{variable.label} needs numbers, and {variable.column} has {_list_levels(values)}")
    if variable.function != "log":
        return values
    if (values <= 0).any():
        raise ModelError(f"{variable.label} needs numbers above 0, and {variable.column} goes down to {values.min():g}")
    return np.log(values)


def is_factor(values: pd.Series) -> bool:
    return isinstance(values.dtype, pd.CategoricalDtype)


def make_predictor(values: pd.Series, variable: Variable) -> Predictor:
    """`values` are from `read_variable`, in the trials that the model uses."""
    label = variable.label
    if values.nunique() < 2:
        raise ModelError(f"{label} is {values.iloc[0]} in every trial that the model can use. Take it out")
    if is_factor(values):
        used = values.cat.remove_unused_categories()
        if len(used.cat.categories) > _MOST_LEVELS:
            raise ModelError(
                f"the factor {label} has {len(used.cat.categories)} levels, and the limit is {_MOST_LEVELS}. "
                f"Items and participants belong after the bar, as in (1 | {label})"
            )
        return Predictor(label, used.cat.codes.to_numpy(float), tuple(map(str, used.cat.categories)))

    numbers = values.to_numpy(float)
    if variable.function == "scale":
        return Predictor(label, numbers, centre=numbers.mean(), unit=numbers.std(ddof=1))
    # Codes such as -0.5 and 0.5 have their zero where it was meant, even if one of them is more frequent.
    distinct = np.unique(numbers)
    is_code = abs(distinct.sum()) < 1e-9 * np.ptp(distinct)
    return Predictor(label, numbers, centre=0 if is_code else numbers.mean())


def _read_cells(column: pd.Series, variable: Variable) -> pd.Series:
    """As text, with NaN for every usual way to write a missing value."""
    try:
        cells = standardize(read_labels(column).fillna(MISSING).tolist())
    except AmbiguousNumberError as doubt:
        raise ModelError(f"in {variable.column}, {doubt}") from None
    return read_labels(pd.Series(cells, column.index, dtype=object))


def _read_text(column: pd.Series, variable: Variable) -> pd.Series:
    """Numbers if every cell is one, and a factor if none is."""
    cells = _read_cells(column, variable)
    numbers = {cell: parse_number(cell) for cell in cells.dropna().unique()}
    words = [cell for cell, number in numbers.items() if number is None]
    if not words:
        return cells.map(numbers).astype(float)
    if len(words) < len(numbers):
        raise ModelError(
            f"{variable.column} has numbers, and also {list_some(words, 3)}. Write n/a for what is missing; or, if "
            f"they are all categories, factor({variable.column})"
        )
    return _as_factor(cells)


def _as_factor(cells: pd.Series) -> pd.Series:
    def rank(level: str) -> tuple[bool, float, str, str]:
        number = parse_number(level)
        return number is None, number or 0, in_natural_order(level.casefold()), level

    return cells.astype(pd.CategoricalDtype(sorted(cells.dropna().unique(), key=rank)))


def _list_levels(values: pd.Series) -> str:
    return list_some(values.cat.categories, 3)
