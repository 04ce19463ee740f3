"""What the group's page says of the planning of a next study."""

from pathlib import Path
from typing import Any

import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.tables import select_main
from bids_core.erp.statistics.power import MOST_PARTICIPANTS, WANTED_POWER
from bids_core.report.design_tables import read_design_table
from bids_core.report.group_tables import read_group_table
from bids_core.settings.score_kinds import unit_of

_LIMITS = {"wanted_power": WANTED_POWER, "most_participants": MOST_PARTICIPANTS}


def describe_planning(root: Path, record: GroupProvenance) -> dict[str, Any] | None:
    """None with no one included, and for results of 0.1.0."""
    variances = read_group_table(root, record, "variance")
    if variances.empty:
        return None
    main = select_main(variances, record.site)
    scores = main[main["waveform"] == record.study.scored_wave].to_dict("records")
    return _LIMITS | {
        "scores": [row | {"unit": unit_of(row["measure"])} for row in scores],
        "forecasts": _describe_forecasts(read_group_table(root, record, "planning").assign(occasion="")),
        "has_groups": False,
    }


def describe_group_planning(root: Path, record: DesignProvenance) -> dict[str, Any] | None:
    table = read_design_table(root, record, "groupplanning")
    if "occasion" not in table:
        return None
    return _LIMITS | {"scores": [], "forecasts": _describe_forecasts(table), "has_groups": True}


def _describe_forecasts(table: pd.DataFrame) -> list[dict[str, Any]]:
    """For each task or session: the reliability by trials, and each effect's power by trials and participants."""
    return [
        {
            "occasion": occasion,
            "present": own[own["trial_factor"] == 1].iloc[0].to_dict(),
            "sizes": own["participants"].unique().tolist(),
            "effects": {
                effect: [row.to_dict("records") for _, row in rows.groupby("trial_factor")]
                for effect, rows in own.groupby("effect", sort=False)
            },
        }
        for occasion, own in table.groupby("occasion", sort=False)
    ]
