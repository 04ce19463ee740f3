"""Who can take part in the comparisons, and why the others cannot."""

from collections import defaultdict
from pathlib import Path

from bids_core.derivatives.atomic import find_damaged
from bids_core.derivatives.comparing.archive import ARCHIVE, has_comparison
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Provenance
from bids_core.group.cohort import Members
from bids_core.notices import Notice, make_notice
from bids_core.settings.component import Component


def is_compared(root: Path, result: ResultNames, record: Provenance) -> bool:
    is_damaged = result.file(ARCHIVE).name in find_damaged(root, result.folder, record.files)
    return has_comparison(record) and not is_damaged


def why_without_filters(root: Path, result: ResultNames, record: Provenance, component: Component) -> str | None:
    """Why a result lacks some of the filters that `component` compares: a case of `comparison_lacking`."""
    if not is_compared(root, result, record):
        return "not compared"
    if record.handling.stored_epoch_ms:
        return "stored epochs"
    if record.study.ocular.rule == "0.1.0" or record.has_0_1_decomposition:
        return "old procedure"
    if not set(component.compared_cutoffs) <= set(record.study.compared_cutoffs):
        return "other filters"
    return None


def describe_lacking(root: Path, members: Members, component: Component) -> list[Notice]:
    """Warnings that name the included people whom a comparison must do without."""
    who = defaultdict(list)
    for result, record in members if component.compare else ():
        if record.verdict().included and (why := why_without_filters(root, result, record, component)):
            who[why].append(record.participant_id)
    return [make_notice("comparison_lacking", case=why, participants=people) for why, people in who.items()]
