"""Where each name in a formula comes from, as far as the settings tell."""

from bids_core.analyses import list_offered_trial_columns
from bids_core.analyses.mixed_models.formula import parse_model_formula
from bids_core.derivatives.columns import KEPT_PREFIX
from bids_core.derivatives.output_tables.participant import TRIALS
from bids_core.derivatives.trial_columns import list_amplitude_columns
from bids_core.errors import spelling_hint
from bids_core.settings.component import Component
from bids_core.settings.sections.design import list_factors

ENTITIES = {"session": "ses", "task": "task"}
"""Names for the labels of a trial's recording."""


def list_trial_columns(component: Component) -> list[str]:
    """Those of trials.tsv, and those that other analyses offer."""
    columns = [column.name for column in TRIALS.columns]
    if not component.is_lateralized:
        columns = [name for name in columns if name not in ("left_amplitude", "right_amplitude")]
    columns += [KEPT_PREFIX + name for name in component.events.kept_names.values()]
    columns += [column.name for column in list_amplitude_columns(component)]
    return columns + list(list_offered_trial_columns(component))


def list_design_factors(component: Component) -> list[str]:
    """All but those of sites, which are not properties of a trial."""
    design = component.design
    factors = [*design.between, *design.counterbalanced]
    for crossing in (design.cells, design.tasks, design.sessions):
        factors += list_factors(crossing)
    return factors


def find_trial_column(name: str, component: Component) -> str | None:
    """The column of the trials that a formula means. One that is kept from the events may go without its prefix."""
    columns = list_trial_columns(component)
    if name in columns:
        return name
    if name in list_design_factors(component):
        return None
    kept = KEPT_PREFIX + component.events.kept_names.get(name, name)
    return kept if kept in columns else None


def list_other_columns(formula: str, component: Component) -> list[str]:
    """The names that can only be columns of participants.tsv."""
    known = [*list_design_factors(component), *ENTITIES]
    names = parse_model_formula(formula).columns
    return [name for name in names if name not in known and find_trial_column(name, component) is None]


def check_columns(formula: str, component: Component) -> None:
    """Raise a ValueError for a name that no table can have."""
    outcome = parse_model_formula(formula).outcome.column
    for name in (outcome, *list_other_columns(formula, component)):
        if find_trial_column(name, component):
            continue
        if name in component.formulas:
            raise ValueError(
                f"formula: {name} is a bin or a wave, and no column. Test the effect of bin on mean_amplitude; an "
                "effect on a difference wave is an interaction with bin"
            )
        if name.startswith(KEPT_PREFIX):
            raise ValueError(f"formula: for {name}, add {name.removeprefix(KEPT_PREFIX)} to [events] keep")
        if name in list_factors(component.design.sites):
            raise ValueError(f"formula: {name} is a factor of sites, which is not supported: a trial has one row")
        if name == outcome:
            hint = spelling_hint(name, list_trial_columns(component))
            raise ValueError(f"formula: the outcome {name} is no column of trials.tsv. {hint}")
