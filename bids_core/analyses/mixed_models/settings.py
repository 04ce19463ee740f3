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
    """A linear mixed model of the single trials. A change here reruns the group level alone."""

    formula: Annotated[str, AfterValidator(_check_formula)]
    """In lme4's notation, over the columns of trials.tsv and participants.tsv, and the design's factors."""
    bins: Names = ()
    """The bins whose trials enter, which are then the levels of `bin`; all trials if empty."""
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
