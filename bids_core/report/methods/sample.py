"""The methods text on the participants: who was excluded and by what, and what was decided by hand."""

import re

import pandas as pd

from bids_core.report.methods.analysis import GroupAnalysis, count_of, join_words

_EXCLUDED_BY_HAND = "excluded by override:"
_CHOSEN_BY_HAND = {"bad channels: ": "Bad channels", "components removed: ": "The components to remove"}
"""By their label in the column `overridden`."""


def describe_losses(analysis: GroupAnalysis) -> str:
    people = analysis.people
    n_removed = people["removed_components"].str.split().str.len()
    removed = (
        f"{n_removed.mean():.1f} ICA components were removed (range {n_removed.min()} to {n_removed.max()}) and "
        if n_removed.any()
        else ""
    )
    found_none = analysis.settings.ica.method != "none" and not n_removed.any()
    return (
        f"{'No ICA component was removed from anyone. ' * found_none}"
        f"On average over the {count_of(len(people), 'participant')} analysed, {removed}"
        f"{people['percent_rejected'].mean():.1f}% of epochs were rejected."
    )


def describe_exclusions(analysis: GroupAnalysis) -> str:
    people = analysis.people
    excluded, included = (people["reason"][people["included"] == state] for state in (False, True))
    by_hand = excluded[excluded.str.startswith(_EXCLUDED_BY_HAND)]
    n_by_rule = len(excluded) - len(by_hand)
    n_spared = included.str.contains(" (despite: ", regex=False).sum()
    sentences = [
        f"Participants were excluded by rule if they had {_list_rules(analysis)}; "
        f"this removed {count_of(n_by_rule, 'participant') if n_by_rule else 'no one'}.",
        f"By hand, {_were(len(by_hand))} excluded{_list_reasons(by_hand)}." if len(by_hand) else "",
        f"By hand, {_were(n_spared)} included although a rule applied." if n_spared else "",
        f"That left {len(included)} of {len(people)}.",
        f"A further {analysis.n_absent} had no results." if analysis.n_absent else "",
    ]
    return " ".join(filter(None, sentences))


def _were(n: int) -> str:
    return f"{count_of(n, 'participant')} {'was' if n == 1 else 'were'}"


def _list_rules(analysis: GroupAnalysis) -> str:
    """A rule whose figure no one has did not apply."""
    settings, people = analysis.settings, analysis.people
    rules = settings.exclusion
    grounds = [f"{rules.max_percent_rejected:g}% or more rejected epochs"] * (rules.max_percent_rejected <= 100)
    if rules.min_accuracy_percent and people["accuracy"].notna().any():
        grounds.append(f"accuracy under {rules.min_accuracy_percent:g}%")
    share = f"under {rules.min_percent_trials_left:g}%" if rules.min_percent_trials_left else "none"
    grounds.append(f"{share} of a condition's trials left")
    grounds += [f"fewer than {n} {settings.label(name)} trials" for name, n in rules.min_trials.items() if n]
    if rules.exclude_for_heog and rules.max_heog_difference_uv and people["heog_difference_uv"].notna().any():
        grounds.append(f"a left-right HEOG difference of {rules.max_heog_difference_uv:g} µV or more")
    return join_words([*grounds, "a bad measurement channel"], "or")


def _list_reasons(by_hand: pd.Series) -> str:
    given = (re.sub(r" \(also: .*", "", reason.removeprefix(_EXCLUDED_BY_HAND)).strip() for reason in by_hand)
    reasons = [reason for reason in dict.fromkeys(given) if reason]
    return f" ({'; '.join(reasons)})" if reasons else ""


def describe_trials_kept(analysis: GroupAnalysis) -> str:
    counts, settings = analysis.counts[analysis.counts["included"]], analysis.settings
    if counts.empty:
        return ""
    accepted = {name: counts["accepted"][counts["bin"] == name] for name in settings.main_bins}
    kept = [
        f"{n.mean():.1f} {settings.label(name)} trials (range {n.min()} to {n.max()})" for name, n in accepted.items()
    ]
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
