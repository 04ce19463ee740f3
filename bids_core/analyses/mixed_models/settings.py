"""Settings of the single-trial mixed models."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from bids_core.analyses.declaration import AnalysisSettings
from bids_core.errors import BidsCoreError, spelling_hint
from bids_core.settings.base import Names

if TYPE_CHECKING:
    from bids_core.settings.component import Component


def _check_formula(text: str) -> str:
    from bids_core.analyses.mixed_models.formula import parse_model_formula

    try:
        parse_model_formula(text)
    except BidsCoreError as error:
        raise ValueError(str(error)) from None
    return " ".join(text.splitlines())


def _to_upper_case(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


class MixedModel(AnalysisSettings):
    """A linear mixed model of the single trials. A change here reruns the group level alone.

    A formula may have:

    - `a + b`, `a:b`, `a * b`, `(a + b + c)^2` and `- a:b`. An interaction needs its lower terms.
    - `(1 + a | g)` and `(0 + a | g)` for random intercepts and slopes, which are correlated within a bracket.
    - `(1 + a || g)` for no correlations. Unlike in lme4, that holds among a factor's columns too.
    - `(1 | g/h)` and `(1 | g:h)` for nested groupings. What follows the bar is always taken as labels.
    - `factor(x)`, `scale(x)` and `log(x)`; the outcome can have `log()`. A name with spaces or signs goes in backticks.

    A further measurement `N2` stands for its mean amplitude at its first channel; other channels are `N2_Cz`,
    `mean_amplitude_Cz` and so on. A kept column is `event_item`, or just `item`. `onset`, `participant_id`, `session`
    and `task` can be used too. Numbers are centred over the model's trials, unless their distinct values add up to
    zero, as -0.5 and 0.5 do.

    The people are those included, or with a design those in its tests. Sessions share a model only if the design
    compares or pools them. A grouping can have 16 random effects per level, and all groupings but the largest can have
    1,500 together.
    """

    formula: Annotated[str, AfterValidator(_check_formula)]
    """In lme4's notation, over the columns of trials.tsv and participants.tsv, and the design's factors."""
    bins: Names = ()
    """The bins whose trials enter, which are then the levels of `bin`; all trials if empty. A trial in several
    enters once: under the first of these, or else of the measured wave's."""
    method: Annotated[Literal["REML", "ML"], BeforeValidator(_to_upper_case)] = "REML"
    """`ML` is for comparing the criteria of models with different fixed effects."""

    def check(self, component: "Component") -> None:
        from bids_core.analyses.mixed_models.columns import check_columns

        for name in self.bins:
            if name in component.waves:
                raise ValueError(f"bins: {name} is a derived wave, which has no trials. Name the bins that it is from")
            if name not in component.bins:
                raise ValueError(f"bins: there is no bin {name}. {spelling_hint(name, component.bins)}")
        check_columns(self.formula, component)

    def list_participant_columns(self, component: "Component") -> list[str]:
        from bids_core.analyses.mixed_models.columns import list_other_columns

        return list_other_columns(self.formula, component)
