"""What `section.html` shows."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bids_core.analyses.power.settings import Planning
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.tables import select_main
from bids_core.erp.statistics.power import MOST_PARTICIPANTS, WANTED_POWER
from bids_core.settings.score_kinds import unit_of

Row = dict[str, Any]


@dataclass(frozen=True)
class Forecast:
    """The power forecast of one task or session."""

    occasion: str
    present: Row
    """A row with this study's number of trials."""
    sizes: list[int]
    effects: dict[str, list[list[Row]]]
    """By effect, the table's rows: for each number of trials, one for each of `sizes`."""


@dataclass(frozen=True)
class Content:
    scores: list[Row]
    """The variances of the scored wave's scores at the main site."""
    forecasts: list[Forecast]
    has_groups: bool
    wanted_power: float = WANTED_POWER
    most_participants: int = MOST_PARTICIPANTS


def build_content(data: GroupData[Planning]) -> Content:
    if not data.is_cohort:
        return Content([], _list_forecasts(data.table("groupplanning")), has_groups=True)
    variances = select_main(data.table("variance"), data.cohort.site)
    scored = variances[variances["waveform"] == data.component.scored_wave]
    scores = scored.assign(unit=scored["measure"].map(unit_of)).to_dict("records")
    return Content(scores, _list_forecasts(data.table("planning").assign(occasion="")), has_groups=False)


def _list_forecasts(table: pd.DataFrame) -> list[Forecast]:
    forecasts = []
    for occasion, of_occasion in table.groupby("occasion", sort=False):
        effects = {}
        for effect, of_effect in of_occasion.groupby("effect", sort=False):
            effects[effect] = [rows.to_dict("records") for _, rows in of_effect.groupby("trial_factor")]
        present = of_occasion[of_occasion["trial_factor"] == 1].iloc[0].to_dict()
        forecasts.append(Forecast(occasion, present, of_occasion["participants"].unique().tolist(), effects))
    return forecasts
