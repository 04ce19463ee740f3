"""What a cohort's page and methods say of the recordings that had other settings, or were left out."""

from collections import defaultdict

from bids_core.derivatives.names import parse_entities
from bids_core.group.cohort import Cohort
from bids_core.notices import Notice, make_notice
from bids_core.settings.exceptions import describe_exception


def list_exception_notices(cohort: Cohort) -> list[Notice]:
    """One for each thing that was done, with all for whom it was."""
    excepted = defaultdict(list)
    for _, record in cohort.members:
        for exception in record.exceptions:
            runs = ", ".join(_name_run(stem) for stem in exception.runs)
            who = f"{record.participant_id} ({runs})" if runs else record.participant_id
            excepted[describe_exception(exception)].append(who)
    notices = [make_notice("exception_in_cohort", participants=who, what=what) for what, who in excepted.items()]

    skipped = defaultdict(list)
    for participant_id, (state, reason) in cohort.absent.items():
        if state in ("skipped", "excluded"):
            skipped[reason].append(participant_id)
    return notices + [make_notice("recordings_skipped", participants=who, reason=why) for why, who in skipped.items()]


def _name_run(stem: str) -> str:
    entities = parse_entities(stem)
    return " ".join(f"{key}-{entities[key]}" for key in ("ses", "run") if key in entities)
