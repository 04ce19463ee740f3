"""Troubles that many participants share, each said once for the study.

A diagnosis is a notice. Its value `covers` has the codes of the participants' notices that it stands for.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from bids_core.derivatives.provenance import Provenance
from bids_core.erp.exclusion import LEAST_GAIN_PERCENT, InclusionMetrics, TriedSettings, find_exclusion_reasons
from bids_core.notices import Notice, find_kind, make_notice
from bids_core.notices.catalogue.exclusions import find_exclusion_kind
from bids_core.notices.verdict import Verdict
from bids_core.settings.pasting import format_changes
from bids_core.settings.recommended import RECOMMENDED_EXCLUSION
from bids_core.settings.sections.analysis import Exclusion

FEWEST_SHARING = 3
_LEAST_SHARE = 0.25
"""Of the participants. With fewer, an alarm or an exclusion is each person's own matter."""
_LOST = "many_trials_lost"


@dataclass(frozen=True)
class Standing:
    """What a diagnosis needs of one participant's result."""

    participant_id: str
    verdict: Verdict
    metrics: InclusionMetrics
    rules: Exclusion

    @classmethod
    def of(cls, record: Provenance) -> Self:
        return cls(record.participant_id, record.verdict(), record.evidence, record.study.exclusion)

    @property
    def loss(self) -> Notice | None:
        return next((notice for notice in self.verdict.notices if notice.code == _LOST), None)

    @property
    def tried(self) -> list[TriedSettings]:
        """Other settings were tried only where many trials are lost, and not by earlier releases."""
        return [TriedSettings(**values) for values in self.loss.values.get("tried", [])] if self.loss else []

    @property
    def was_short_of_trials(self) -> bool:
        """Whether a bin would be under its minimum even if every presented trial were accepted."""
        for name, n_presented in self.metrics.presented.items():
            minimum = self.rules.min_trials.get(name, self.rules.min_trials_per_bin)
            if n_presented < max(minimum, 1):
                return True
        return False

    def foresee(self, changes: Mapping[str, Any]) -> InclusionMetrics:
        """The metrics with as many of the changes as were tried together on this recording."""
        within = [result for result in self.tried if result.changes.items() <= changes.items()]
        if not within:
            return self.metrics
        result = max(within, key=lambda result: len(result.changes))
        return replace(self.metrics, percent_rejected=result.percent_rejected, accepted=result.accepted)


@dataclass(frozen=True)
class _Forecast:
    """What a run with other settings would give."""

    changes: dict[str, Any]
    n_included: int
    percent_kept: float
    """The mean over those who now lose many trials."""

    def beats(self, other: Self) -> bool:
        return self.n_included > other.n_included or self.percent_kept >= other.percent_kept + LEAST_GAIN_PERCENT


def diagnose_study(component: str, standings: Sequence[Standing], config: Path | None) -> list[Notice]:
    """The diagnoses of one cohort, the gravest first. `config` is the file that advice is to be pasted into."""
    diagnoses = diagnose_inclusion(component, standings, config)
    notices = {standing.participant_id: standing.verdict.notices for standing in standings}
    return diagnoses + find_shared_notices(notices, list_covered(diagnoses))


def list_covered(diagnoses: Sequence[Notice]) -> set[str]:
    return {code for diagnosis in diagnoses for code in diagnosis.values["covers"]}


def diagnose_inclusion(component: str, standings: Sequence[Standing], config: Path | None) -> list[Notice]:
    """One diagnosis if many lose their trials or are excluded, with the settings that would keep them."""
    losing = [standing for standing in standings if standing.loss]
    excluded = [each for each in standings if not each.verdict.included and not each.verdict.is_by_hand]
    many_lose = _are_many(len(losing), len(standings))
    many_excluded = _are_many(len(excluded), len(standings))
    if not many_lose and not many_excluded:
        return []

    covers = [_LOST, "bin_empty"] if len(losing) >= FEWEST_SHARING else []
    if many_excluded:
        covers.append("excluded")
    now = _forecast(standings, {}, {})
    best = _find_best_settings(standings, now)
    advice = None
    if best:
        advice = {"changes": best.changes, "n_included": best.n_included, "percent_kept": best.percent_kept}
    causes = Counter(_name_cause(standing) for standing in losing)
    diagnosis = make_notice(
        "study_loses_data",
        component=component,
        n_participants=len(standings),
        n_losing=len(losing),
        percent_kept=now.percent_kept,
        causes={cause: n for cause, n in causes.most_common() if cause},
        n_excluded=len(excluded),
        grounds=_count_grounds(excluded),
        advice=advice,
        remedy=_name_remedy(excluded if many_excluded else []),
        lines=format_changes(component, best.changes, config) if best else "",
        covers=covers,
    )
    return [diagnosis]


def find_shared_notices(notices: Mapping[str, Sequence[Notice]], covered: set[str]) -> list[Notice]:
    """A diagnosis for each code, other than the `covered` ones, that many have. `notices` is by participant_id."""
    by_code: dict[str, dict[str, list[Notice]]] = defaultdict(lambda: defaultdict(list))
    for participant_id, theirs in sorted(notices.items()):
        for notice in theirs:
            # Warnings without a code have nothing in common, and exclusions have their own diagnosis.
            if notice.code not in (*covered, "other", "excluded"):
                by_code[notice.code][participant_id].append(notice)

    diagnoses = []
    for code, by_person in by_code.items():
        first = next(iter(by_person.values()))
        example = first[0]
        is_shared = _are_many(len(by_person), len(notices)) if example.is_alarm else len(by_person) >= FEWEST_SHARING
        if is_shared:
            is_alike = all(theirs == first for theirs in by_person.values())
            diagnosis = make_notice(
                "shared_notice",
                participants=list(by_person),
                n_participants=len(notices),
                example=" ".join(notice.text for notice in first) if is_alike else example.text,
                is_alike=is_alike,
                covers=[code],
            )
            diagnoses.append(replace(diagnosis, severity=example.severity, reveals_effect=example.reveals_effect))
    return sorted(diagnoses, key=lambda diagnosis: not diagnosis.is_alarm)


def _are_many(n: int, n_participants: int) -> bool:
    return n >= max(FEWEST_SHARING, _LEAST_SHARE * n_participants)


def _name_cause(standing: Standing) -> str:
    """What rejects most of a person's epochs; empty for an earlier release's result, which does not say."""
    values = standing.loss.values if standing.loss else {}
    if "cause" not in values:
        return ""
    cause = values["cause"]
    if cause["kind"] == "detector":
        return values["noise"] or f"the detector {cause['name']}"
    return {"signal loss": "signal loss", "marked": "spans marked as bad", "boundary": "boundaries"}[cause["kind"]]


def _count_grounds(excluded: Sequence[Standing]) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for standing in excluded:
        counts.update(sorted({find_exclusion_kind(reason).ground for reason in standing.verdict.exclusions}))
    return dict(counts.most_common())


def _name_remedy(excluded: Sequence[Standing]) -> str:
    """What to do if no setting is known to help."""
    n_short = sum(standing.was_short_of_trials for standing in excluded)
    if n_short >= FEWEST_SHARING:
        return (
            f"For {n_short} of them, the recording has too few trials even before rejection, so no cleaning can keep "
            "them. Check the bins' codes, and that no run is missing."
        )
    reasons = [reason for standing in excluded if not standing.loss for reason in standing.verdict.exclusions]
    if len(reasons) < FEWEST_SHARING:
        return "No other setting is known to help: look at the rejected epochs on their pages."
    commonest = Counter(reason.code for reason in reasons).most_common(1)[0][0]
    return find_kind(commonest).remedy


def _find_best_settings(standings: Sequence[Standing], now: _Forecast) -> _Forecast | None:
    """Of the settings that were tried, those that include the most people. None if none is worth a run."""
    forecasts = [_forecast(standings, changes, {}) for changes in _list_common_changes(standings)]
    most = max(forecasts, key=lambda forecast: (forecast.n_included, forecast.percent_kept))
    as_good = [forecast for forecast in forecasts if not most.beats(forecast)]
    best = min(as_good, key=lambda forecast: len(forecast.changes))

    # The exclusion rules change only if better rejection leaves people out whom other rules would include.
    other_rules = _recommend_rules(standings[0].rules)
    with_other_rules = _forecast(standings, best.changes, other_rules)
    if with_other_rules.n_included > best.n_included:
        best = with_other_rules
    return best if best.beats(now) else None


def _list_common_changes(standings: Sequence[Standing]) -> list[dict[str, Any]]:
    """No change, and those tried on half of the people who lose trials. One person's remedy is not the study's."""
    tried = [result.changes for standing in standings for result in standing.tried]
    n_losing = sum(standing.loss is not None for standing in standings)
    distinct: list[dict[str, Any]] = []
    for changes in tried:
        if changes not in distinct:
            distinct.append(changes)
    return [{}, *(changes for changes in distinct if tried.count(changes) >= max(2, n_losing / 2))]


def _recommend_rules(rules: Exclusion) -> dict[str, Any]:
    """The keys of `[exclusion]` that make it exclude for too few trials, and not for a share of them."""
    recommended = {key.removeprefix("exclusion."): value for key, value in RECOMMENDED_EXCLUSION.items()}
    recommended["min_trials_per_bin"] = max(recommended["min_trials_per_bin"], rules.min_trials_per_bin)
    return {key: value for key, value in recommended.items() if getattr(rules, key) != value}


def _forecast(standings: Sequence[Standing], changes: dict[str, Any], rule_changes: dict[str, Any]) -> _Forecast:
    n_included, kept = 0, []
    for standing in standings:
        metrics = standing.foresee(changes)
        if standing.verdict.is_by_hand:
            n_included += standing.verdict.included
        elif not find_exclusion_reasons(metrics, standing.rules.model_copy(update=rule_changes)):
            n_included += 1
        if standing.loss:
            kept.append(100 - metrics.percent_rejected)
    changes = changes | {f"exclusion.{key}": value for key, value in rule_changes.items()}
    return _Forecast(changes, n_included, sum(kept) / len(kept) if kept else 100)
