"""What `participant.html` and `section.html` show."""

from dataclasses import dataclass

from bids_core.analyses.csd import tables
from bids_core.analyses.csd.scores import list_scores
from bids_core.analyses.csd.settings import Csd
from bids_core.analyses.csd.sites import Cap
from bids_core.derivatives.analyses.data import GroupData, ParticipantData
from bids_core.report.excerpts import Excerpt
from bids_core.report.score_tests import ScoreSection, list_score_sections
from bids_core.settings.score_kinds import NOISE_MEASURES

_MOST_ROWS = 40
_PLACE = ["measurement", "waveform", "channel", "measure"]


@dataclass(frozen=True)
class ParticipantContent:
    cap: Cap
    scores: Excerpt
    """The scores' rows of csd.tsv, each with its `sme`."""


@dataclass(frozen=True)
class GroupContent:
    cap: Cap
    sections: list[ScoreSection]


def build_participant_content(data: ParticipantData[Csd]) -> ParticipantContent:
    measures = data.table(tables.MEASURES.name)
    is_error = measures["measure"].str.endswith("_sme")
    errors = measures[is_error].rename(columns={"value": "sme"})
    errors["measure"] = errors["measure"].str.removesuffix("_sme")
    scores = measures[~is_error & ~measures["measure"].isin(NOISE_MEASURES)]
    rows = scores.merge(errors[[*_PLACE, "sme"]], on=_PLACE).to_dict("records")
    return ParticipantContent(Cap.read(data), Excerpt(rows, data.link(tables.MEASURES.name), _MOST_ROWS))


def build_group_content(data: GroupData[Csd]) -> GroupContent:
    return GroupContent(Cap.read(data), list_score_sections(data, tables.TESTS, list_scores(data.component)))
