"""The methods text on the participants: who was excluded and by what, and what was decided by hand."""

from collections.abc import Iterable

from bids_core.derivatives.methods_facts import Demographics
from bids_core.notices import Notice
from bids_core.notices.catalogue import exclusions
from bids_core.notices.verdict import Verdict
from bids_core.report.methods.blanks import blank
from bids_core.report.methods.cohort import CohortResults, add_range, count_of, join_words
from bids_core.report.methods.merging import Ground
from bids_core.report.methods.people import describe_people
from bids_core.report.methods.trials import list_tested_bins

_CHOSEN_BY_HAND = {"bad_channels_overridden": "Bad channels", "components_overridden": "The components to remove"}
"""By the notice's code."""
_MOST_NAMED = 8


def describe_bad_channel_counts(cohort: CohortResults) -> str:
    n_bad = cohort.people["bad_channels"].str.split().str.len()
    if not n_bad.any():
        return ""
    return f"Participants had a mean of {n_bad.mean():.1f} bad scalp channels{add_range(n_bad)}."


def describe_exclusions(cohort: CohortResults) -> str:
    verdicts: dict[str, Verdict] = dict(zip(cohort.people["participant_id"], cohort.people["verdict"], strict=True))
    included = [name for name, verdict in verdicts.items() if verdict.included]
    excluded = {name: verdict for name, verdict in verdicts.items() if not verdict.included}
    by_hand = {name: verdict for name, verdict in excluded.items() if verdict.is_by_hand}
    by_rule = {name: verdict for name, verdict in excluded.items() if not verdict.is_by_hand}
    spared = [name for name in included if verdicts[name].exclusions]

    if by_rule:
        sentences = [f"The exclusion rules removed {count_of(len(by_rule), 'participant')}: {_list_by_rule(by_rule)}."]
    else:
        sentences = ["The exclusion rules removed no one."]
    if by_hand:
        sentences.append(f"By hand, {_were(len(by_hand))} excluded: {_list_by_hand(by_hand)}.")
    if spared:
        sentences.append(f"By hand, {_were(len(spared))} included although a rule applied ({name_some(spared)}).")
    if excluded:
        sentences.append(f"That left {len(included)} of {len(verdicts)}{_describe_remaining(cohort, included)}.")
    skipped = [notice.values for notice in cohort.record.notices if notice.code == "recordings_skipped"]
    for values in skipped:
        names = values["participants"]
        sentences.append(f"Not analysed: {name_some(names)} ({values['reason']}).")
    explained = {name for values in skipped for name in values["participants"]}
    if absent := [name for name in cohort.absent if name not in explained]:
        sentences.append(f"A further {len(absent)} had no results ({name_some(absent)}) {blank('why')}.")
    return " ".join(sentences)


def describe_review(cohort: CohortResults) -> str:
    """The pages show each person's effect unless the reviewer hides it, and nothing records whether they did."""
    verdicts: list[Verdict] = list(cohort.people["verdict"])
    if not any(verdict.is_by_hand or verdict.overridden for verdict in verdicts):
        return ""
    return (
        "The review pages show each participant's waveforms, scores and group unless these are hidden, so the "
        "decisions by hand were not necessarily blind. "
        + blank("who decided, and whether blind to conditions, groups and effects")
    )


def _describe_remaining(cohort: CohortResults, included: Iterable[str]) -> str:
    known = cohort.record.demographics
    text = describe_people((known.get(name, Demographics()) for name in included), with_blanks=False)
    return f" ({text})" if text else ""


def name_some(people: list[str]) -> str:
    more = len(people) - _MOST_NAMED
    return join_words(people if more <= 1 else [*people[:_MOST_NAMED], f"{more} more"])


def _were(n: int) -> str:
    return f"{count_of(n, 'participant')} {'was' if n == 1 else 'were'}"


def list_exclusion_rules(cohort: CohortResults) -> list[Ground]:
    """A rule whose figure no one has did not apply."""
    settings = cohort.settings
    people = cohort.people
    rules = settings.exclusion
    grounds = []
    if rules.max_percent_rejected < 100:
        grounds.append(f"{rules.max_percent_rejected:g}% or more rejected epochs")
    if rules.min_accuracy_percent and people["accuracy"].notna().any():
        grounds.append(f"accuracy under {rules.min_accuracy_percent:g}%")
    too_few = []
    if rules.min_percent_trials_left:
        too_few.append(f"under {rules.min_percent_trials_left:g}% of the presented")
    if rules.min_trials_per_bin > 1:
        too_few.append(f"fewer than {rules.min_trials_per_bin}")
    grounds.append(f"{' or '.join(too_few) or 'no'} trials left in a condition of the main measurement")
    grounds += [f"fewer than {n} {settings.label(name)} trials" for name, n in rules.min_trials.items() if n]
    if rules.exclude_for_heog and rules.max_heog_difference_uv and people["heog_difference_uv"].notna().any():
        grounds.append(f"a left-right HEOG difference of {rules.max_heog_difference_uv:g} µV or more")
    has_cluster = any(settings.channels.find_cluster(side) for side in cohort.record.site.split("/"))
    grounds.append("mostly bad channels in the measured cluster" if has_cluster else "a bad measurement channel")
    return [(ground, "") for ground in grounds]


def _list_by_rule(verdicts: dict[str, Verdict]) -> str:
    """Each with their figures; or, if they are many, by rule."""
    if len(verdicts) <= _MOST_NAMED:
        return join_words([f"{name} ({_state_figures(verdict)})" for name, verdict in verdicts.items()])
    who: dict[str, list[str]] = {kind.ground: [] for kind in exclusions.KINDS}
    for name, verdict in verdicts.items():
        for ground in {exclusions.find_exclusion_kind(reason).ground for reason in verdict.exclusions}:
            who[ground].append(name)
    text = join_words([f"{len(names)} for {ground} ({name_some(names)})" for ground, names in who.items() if names])
    if sum(map(len, who.values())) > len(verdicts):
        text += ", some for several reasons"
    return text


def _state_figures(verdict: Verdict) -> str:
    """Without the limits, which the text has already given."""
    return "; ".join(exclusions.find_exclusion_kind(reason).word_figure(reason.values) for reason in verdict.exclusions)


def _list_by_hand(verdicts: dict[str, Verdict]) -> str:
    who: dict[str, list[str]] = {}
    for name, verdict in verdicts.items():
        given = " ".join((verdict.override_reason or "").split())
        who.setdefault(given or blank("why"), []).append(name)
    return "; ".join(f"{name_some(names)} ({reason})" for reason, names in who.items())


def describe_trials_kept(cohort: CohortResults) -> str:
    counts = cohort.counts[cohort.counts["included"]]
    settings = cohort.settings
    if counts.empty:
        return ""
    accepted = {name: counts["accepted"][counts["bin"] == name] for name in list_tested_bins(settings)}
    kept = [f"{n.mean():.1f} {settings.label(name)} trials{add_range(n)}" for name, n in accepted.items()]
    return f"Those included had on average {join_words(kept)}."


def describe_exceptions(cohort: CohortResults) -> str:
    return " ".join(notice.text for notice in cohort.record.notices if notice.code == "exception_in_cohort")


def describe_overrides(cohort: CohortResults) -> str:
    sentences = []
    for code, subject in _CHOSEN_BY_HAND.items():
        if overridden := _find_overridden(cohort, code):
            sentences.append(f"{subject} were chosen by hand for {count_of(len(overridden), 'participant')}.")
    changes = [
        f"{key} was {join_words(sorted(set(values)), 'or')} for {count_of(len(values), 'participant')}"
        for key, values in _find_changed_settings(cohort).items()
    ]
    if changes:
        sentences.append(f"In place of the values above, {'; '.join(changes)}.")
    return " ".join(sentences)


def _find_changed_settings(cohort: CohortResults) -> dict[str, list[str]]:
    """By key, each person's own value. The earliest records lack them, but the verdicts have them."""
    listed: dict[str, list[str]] = {}
    for change in _find_overridden(cohort, "setting_overridden"):
        listed.setdefault(change.values["key"], []).append(str(change.values["value"]).removesuffix(".0"))
    return cohort.record.overridden_settings or listed


def _find_overridden(cohort: CohortResults, code: str) -> list[Notice]:
    return [change for verdict in cohort.people["verdict"] for change in verdict.overridden if change.code == code]


def describe_authors_files(cohort: CohortResults) -> str:
    n = cohort.record.n_with_authors_files
    if not n:
        return ""
    text = (
        "the ERP CORE authors' per-participant values replaced the limits given here wherever their workbooks had them"
    )
    if n < len(cohort.people):
        text += f" ({n} of {len(cohort.people)} participants)"
    return f"{text}."
