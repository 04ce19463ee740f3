"""Who can take part in the comparisons, and why the others cannot."""

from collections import defaultdict
from pathlib import Path

from bids_core.derivatives.atomic import find_damaged
from bids_core.derivatives.comparing.archive import ARCHIVE, WARNING_START, has_comparison
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import Provenance
from bids_core.errors import list_some
from bids_core.group.cohort import Members
from bids_core.settings.component import Component
from bids_core.settings.decisions import is_from_version_0_1

_RUN_AGAIN = "Run the participant level with this [compare]."


def is_compared(root: Path, result: ResultNames, record: Provenance) -> bool:
    is_damaged = result.file(ARCHIVE).name in find_damaged(root, result.folder, record.files)
    return has_comparison(record) and not is_damaged


def why_without_filters(root: Path, result: ResultNames, record: Provenance, component: Component) -> str | None:
    """Why a participant's result lacks some of the filters that `component` compares."""
    if not is_compared(root, result, record):
        return f"filters and cleanings were not compared for {{}}. {_RUN_AGAIN}"
    if record.handling.stored_epoch_ms:
        return "filters cannot be compared for {}, since only epochs were stored, and no continuous data."
    if record.study.ocular.rule == "0.1.0" or is_from_version_0_1(record.decomposition):
        return "filters cannot be compared for {}, whose settings or overrides keep the procedure of bids-core 0.1.0."
    if not set(component.compared_cutoffs) <= set(record.study.compared_cutoffs):
        return f"other filters than these were compared for {{}}. {_RUN_AGAIN}"
    return None


def describe_lacking(root: Path, members: Members, component: Component) -> list[str]:
    """Warnings that name the included people whom a comparison must do without."""
    who = defaultdict(list)
    for result, record in members if component.compare else ():
        if record.verdict().included and (why := why_without_filters(root, result, record, component)):
            who[why].append(record.participant_id)
    return [WARNING_START + why.format(list_some(people, 40)) for why, people in who.items()]
