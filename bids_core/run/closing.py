"""The participants' warnings, given when a run ends: only then is it known which of them many people share."""

import logging
from collections import defaultdict
from pathlib import Path

from bids_core.derivatives.names import parse_entities
from bids_core.group.diagnosis import diagnose_inclusion, diagnose_study, find_shared_notices, list_covered
from bids_core.notices import Notice
from bids_core.notices.catalogue.study import HOW_TO_PASTE, join_lines
from bids_core.run.progress import describe, is_of_participant
from bids_core.run.request import Outcome, RunSummary

logger = logging.getLogger(__name__)


def log_closing_warnings(summary: RunSummary, config: Path | None) -> None:
    """First what is the study's trouble, and then what is single people's."""
    diagnoses: dict[str, list[Notice]] = {}
    cohorts = _group_by_cohort(summary.outcomes)
    for title, outcomes in cohorts.items():
        diagnoses[title] = _diagnose(outcomes, config)
    _log_diagnoses(diagnoses)

    n_left_out = 0
    for title, outcomes in cohorts.items():
        covered = list_covered(diagnoses[title])
        for outcome in filter(is_of_participant, outcomes):
            for notice in outcome.notices:
                is_covered = notice.code in covered
                n_left_out += is_covered
                level = logging.DEBUG if is_covered else logging.WARNING
                logger.log(level, f"{describe(outcome)}: {notice.text}", extra={"entry": notice.entry})
    if n_left_out and not logger.isEnabledFor(logging.DEBUG):
        logger.info("Each person's own warnings are in their provenance.json and on their page, and -v lists them.")


def name_cohort(outcome: Outcome) -> str:
    """As in `P3 ses-1`."""
    session = parse_entities(outcome.name).get("ses")
    return f"{outcome.component} ses-{session}" if session else outcome.component


def _group_by_cohort(outcomes: list[Outcome]) -> dict[str, list[Outcome]]:
    cohorts = defaultdict(list)
    for outcome in sorted(outcomes, key=lambda outcome: outcome.name):
        if outcome.people or outcome.notices or outcome.state == "planned":
            cohorts[name_cohort(outcome)].append(outcome)
    return cohorts


def _diagnose(outcomes: list[Outcome], config: Path | None) -> list[Notice]:
    component = outcomes[0].component
    of_participants = list(filter(is_of_participant, outcomes))
    standings = [
        person.standing for outcome in of_participants or outcomes for person in outcome.people if person.standing
    ]
    if not of_participants:  # the participant level has given the lesser ones
        return [found for found in diagnose_study(component, standings, config) if found.is_alarm]
    if not any(outcome.notices for outcome in of_participants):
        return []

    # Results that were up to date count too, or a diagnosis would depend on how the work was divided.
    notices = {standing.participant_id: list(standing.verdict.notices) for standing in standings}
    for outcome in of_participants:
        theirs = notices.setdefault(f"sub-{parse_entities(outcome.name)['sub']}", [])
        theirs += [notice for notice in outcome.notices if notice not in theirs]
    diagnoses = diagnose_inclusion(component, standings, config)
    return diagnoses + find_shared_notices(notices, list_covered(diagnoses))


def _log_diagnoses(diagnoses: dict[str, list[Notice]]) -> None:
    """Those with lines to paste come first, and share one block of them."""
    advising = []
    for title, findings in diagnoses.items():
        advising += [(title, found) for found in findings if found.values.get("lines")]
    if advising:
        texts = [f"{title}: {found.text}" for title, found in advising]
        to_paste = join_lines([found for _, found in advising])
        _, first = advising[0]
        logger.warning("\n".join([*texts, HOW_TO_PASTE, "", to_paste, ""]), extra={"entry": first.entry})
    titles_by_text = defaultdict(list)
    for title, findings in diagnoses.items():
        for found in findings:
            if not found.values.get("lines"):
                titles_by_text[found.text, found.entry].append(title)
    for (text, entry), titles in titles_by_text.items():
        logger.warning(f"{', '.join(titles)}: {text}", extra={"entry": entry})
