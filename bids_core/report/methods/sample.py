"""The methods text on the participants: who was excluded and by what, and what was decided by hand."""

import re
from collections.abc import Iterable

import pandas as pd

from bids_core.derivatives.methods_facts import Demographics
from bids_core.report.methods.analysis import GroupAnalysis, add_range, count_of, join_words
from bids_core.report.methods.blanks import blank
from bids_core.report.methods.merging import Ground
from bids_core.report.methods.people import describe_people
from bids_core.report.methods.trials import list_tested_bins

_EXCLUDED_BY_HAND = "excluded by override:"
_CHOSEN_BY_HAND = {"bad channels: ": "Bad channels", "components removed: ": "The components to remove"}
"""By their label in the column `overridden`."""
_MOST_NAMED = 8
_RULES = {
    "too many rejected epochs": "of epochs rejected",
    "low accuracy": r"accuracy [\d.]+%",
    "too few trials": r"trials (?:left|\(minimum)",
    "a bad measurement channel": "bad measurement channel",
    "eye movements": "HEOG differs",
}
"""How each shows in the column `reason`."""


def describe_bad_channel_counts(analysis: GroupAnalysis) -> str:
    n_bad = analysis.people["bad_channels"].str.split().str.len()
    if not n_bad.any():
        return ""
    return f"Participants had a mean of {n_bad.mean():.1f} bad scalp channels{add_range(n_bad)}."


def describe_exclusions(analysis: GroupAnalysis) -> str:
    people = analysis.people
    reasons = people.set_index("participant_id")["reason"]
    excluded, included = (reasons[(people["included"] == state).to_numpy()] for state in (False, True))
    is_by_hand = excluded.str.startswith(_EXCLUDED_BY_HAND)
    by_hand, by_rule = excluded[is_by_hand], excluded[~is_by_hand]
    spared = list(included.index[included.str.contains(" (despite: ", regex=False)])
    sentences = [
        f"The exclusion rules removed {count_of(len(by_rule), 'participant')}: {_list_by_rule(by_rule)}."
        if len(by_rule)
        else "The exclusion rules removed no one.",
        f"By hand, {_were(len(by_hand))} excluded: {_list_by_hand(by_hand)}." * bool(len(by_hand)),
        f"By hand, {_were(len(spared))} included although a rule applied ({name_some(spared)})." * bool(spared),
        f"That left {len(included)} of {len(people)}{_describe_remaining(analysis, included.index)}."
        * bool(len(excluded)),
        f"A further {len(analysis.absent)} had no results ({name_some(analysis.absent)}) {blank('why')}."
        * bool(analysis.absent),
    ]
    return " ".join(filter(None, sentences))


def _describe_remaining(analysis: GroupAnalysis, included: Iterable[str]) -> str:
    known = analysis.record.demographics
    text = describe_people((known.get(name, Demographics()) for name in included), with_blanks=False)
    return f" ({text})" if text else ""


def name_some(people: list[str]) -> str:
    more = len(people) - _MOST_NAMED
    return join_words(people if more <= 1 else [*people[:_MOST_NAMED], f"{more} more"])


def _were(n: int) -> str:
    return f"{count_of(n, 'participant')} {'was' if n == 1 else 'were'}"


def list_exclusion_rules(analysis: GroupAnalysis) -> list[Ground]:
    """A rule whose figure no one has did not apply."""
    settings, people = analysis.settings, analysis.people
    rules = settings.exclusion
    grounds = [f"{rules.max_percent_rejected:g}% or more rejected epochs"] * (rules.max_percent_rejected <= 100)
    if rules.min_accuracy_percent and people["accuracy"].notna().any():
        grounds.append(f"accuracy under {rules.min_accuracy_percent:g}%")
    share = f"under {rules.min_percent_trials_left:g}% of the presented" if rules.min_percent_trials_left else "no"
    grounds.append(f"{share} trials left in a condition of the scored wave")
    grounds += [f"fewer than {n} {settings.label(name)} trials" for name, n in rules.min_trials.items() if n]
    if rules.exclude_for_heog and rules.max_heog_difference_uv and people["heog_difference_uv"].notna().any():
        grounds.append(f"a left-right HEOG difference of {rules.max_heog_difference_uv:g} µV or more")
    has_cluster = any(settings.channels.find_cluster(side) for side in analysis.record.site.split("/"))
    grounds.append("mostly bad channels in the measured cluster" if has_cluster else "a bad measurement channel")
    return [(ground, "") for ground in grounds]


def _list_by_rule(reasons: pd.Series) -> str:
    """Each with their figures; or, if they are many, by rule."""
    if len(reasons) <= _MOST_NAMED:
        plain = reasons.str.replace(r" \((?:limit|minimum) [^)]*\)", "", regex=True)
        return join_words([f"{name} ({reason})" for name, reason in plain.items()])
    who = {rule: list(reasons.index[reasons.str.contains(form)]) for rule, form in _RULES.items()}
    overlap = ", some for several reasons" * (sum(map(len, who.values())) > len(reasons))
    return join_words([f"{len(own)} for {rule} ({name_some(own)})" for rule, own in who.items() if own]) + overlap


def _list_by_hand(reasons: pd.Series) -> str:
    who: dict[str, list[str]] = {}
    for name, reason in reasons.items():
        given = re.sub(r" \(also: .*", "", reason.removeprefix(_EXCLUDED_BY_HAND)).strip()
        who.setdefault(given or blank("why"), []).append(name)
    return "; ".join(f"{name_some(own)} ({reason})" for reason, own in who.items())


def describe_trials_kept(analysis: GroupAnalysis) -> str:
    counts, settings = analysis.counts[analysis.counts["included"]], analysis.settings
    if counts.empty:
        return ""
    accepted = {name: counts["accepted"][counts["bin"] == name] for name in list_tested_bins(settings)}
    kept = [f"{n.mean():.1f} {settings.label(name)} trials{add_range(n)}" for name, n in accepted.items()]
    return f"Those included had on average {join_words(kept)}."


def describe_overrides(analysis: GroupAnalysis) -> str:
    sentences = [
        f"{subject} were chosen by hand for {count_of(n, 'participant')}."
        for label, subject in _CHOSEN_BY_HAND.items()
        if (n := analysis.people["overridden"].str.contains(label, regex=False).sum())
    ]
    changes = [
        f"{key} was {join_words(sorted(set(values)), 'or')} for {count_of(len(values), 'participant')}"
        for key, values in _find_changed_settings(analysis).items()
    ]
    if changes:
        sentences.append(f"In place of the values above, {'; '.join(changes)}.")
    return " ".join(sentences)


def _find_changed_settings(analysis: GroupAnalysis) -> dict[str, list[str]]:
    """By key, each person's own value. The earliest records lack them, but the table of participants has them."""
    listed: dict[str, list[str]] = {}
    for key, value in re.findall(r"([\w.]+) = ([^;]+)", "; ".join(analysis.people["overridden"])):
        listed.setdefault(key, []).append(value.removesuffix(".0"))
    return analysis.record.overridden_settings or listed


def describe_authors_files(analysis: GroupAnalysis) -> str:
    n, n_all = analysis.record.n_with_authors_files, len(analysis.people)
    if not n:
        return ""
    return (
        "the ERP CORE authors' per-participant values replaced the limits given here wherever their workbooks had them"
        f"{f' ({n} of {n_all} participants)' * (n < n_all)}."
    )
