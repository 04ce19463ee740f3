"""The decoding in words, for the methods and the results."""

import pandas as pd

from bids_core.analyses.cluster_tests.text import state_clusters
from bids_core.analyses.decoding import tables
from bids_core.analyses.decoding.crossnobis import RIDGE
from bids_core.analyses.decoding.findings import ShownTest, list_tests, name_eye_signals, remark_on_correction
from bids_core.analyses.decoding.settings import METHODS, Decoding, Decodings
from bids_core.analyses.decoding.svm_dual import COST
from bids_core.analyses.decoding.tables import AGAINST_CHANCE, CHANNELS, EYES, GENERALIZATION
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.design_provenance import EVERYONE
from bids_core.report.analysis_parts import ResultsText
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import capitalize, format_range, join_words
from bids_core.report.wording import format_number
from bids_core.settings.component import Component

_CAUTION = (
    "A decoding that is above chance over participants shows that some of them have the effect, and not that most do. "
    "Its clusters' extents and its peak only describe the observed data."
)
_SIGNALS = {EYES: "the eyes alone", GENERALIZATION: "the generalisation, whose times are those of training,"}
_CONTRASTS = {"paired": "within subjects by the paired t", "welch": "between groups by Welch's t and a wild bootstrap"}


def name_classes(component: Component, settings: Decoding) -> str:
    labels = [component.label(name) for name in settings.classes]
    return " versus ".join(labels) if len(labels) == 2 else join_words(labels)


def describe_methods(data: GroupData[Decodings]) -> str:
    """Empty if no one could be decoded."""
    all_classes = data.stack(tables.CLASSES.name)
    classes = all_classes[all_classes["n_dealt"] > 0]
    sentences = []
    for name, settings in data.settings.items():
        of_decoding = classes[classes["decoding"] == name]
        if not of_decoding.empty:
            sentences += _describe_decoding(data.component, settings, of_decoding)
            sentences.append(_count_undecoded(settings, all_classes[all_classes["decoding"] == name]))
    if not sentences:
        return ""
    sentences.append("Weights were multiplied by the data's covariance to give scalp patterns (Haufe et al., 2014).")
    if eyes := name_eye_signals(classes):
        sentences += [f"As a control for eye movements, the same was done with only {eyes}."]
        sentences += [remark_on_correction(classes)]
    if data.component.design.pool_sessions:
        sentences.append("Each session was decoded on its own, and a participant's scores were then averaged.")
    sentences.append(_describe_tests(data))
    first, *others = filter(None, sentences)
    return " ".join([first, *map(capitalize, others)])


def _describe_decoding(component: Component, settings: Decoding, classes: pd.DataFrame) -> list[str]:
    """`classes` are the rows of decodingclasses.tsv of those who were decoded."""
    channels = _name_channels(component, settings, classes["n_channels"].tolist())
    sentences = [
        f"the classes {join_words([component.label(name) for name in settings.classes])} were decoded in each "
        f"recording from the voltages at {channels}, at the sample nearest to every multiple of "
        f"{settings.step_ms:g} ms.",
        _describe_folds(settings, classes),
        _describe_method(settings),
    ]
    if settings.generalize:
        sentences.append("What was learnt at each time was also tested at every other (King & Dehaene, 2014).")
    return sentences


def _name_channels(component: Component, settings: Decoding, n_used: list[int]) -> str:
    if settings.channels == "scalp":
        return f"{format_range(n_used)} scalp channels"
    listed = {name.casefold() for site in settings.channels for name in component.channels.members(site)}
    if min(n_used) < len(listed):
        return f"the usable channels among {join_words(settings.channels)} ({format_range(n_used)} of {len(listed)})"
    return join_words(settings.channels)


def _count_undecoded(settings: Decoding, classes: pd.DataFrame) -> str:
    """From one decoding's rows of decodingclasses.tsv. Empty if every recording was decoded."""
    recordings = classes[classes["class"] == settings.classes[0]]
    n_undecoded = (recordings["n_dealt"] == 0).sum()
    if not n_undecoded:
        return ""
    needed = settings.cross_validation.fewest_trials
    return (
        f"That took {needed} trials in each class and a usable channel, which left out {n_undecoded} of "
        f"{len(recordings)} recordings."
    )


def _describe_folds(settings: Decoding, classes: pd.DataFrame) -> str:
    plan = settings.cross_validation
    counts = f"{format_range(classes['n_dealt'].tolist())} per class"
    if not plan.is_equalized:
        trials = f"all accepted trials ({counts}) were"
    elif plan.is_random:
        trials = f"equal numbers of trials ({counts}) were drawn from all accepted ones and"
    else:
        trials = f"equal numbers of trials ({counts}) were taken from the first accepted ones and"
    if not plan.is_random:
        return f"{trials} assigned in turn to {plan.n_folds} folds."
    if plan.n_iterations == 1:
        return f"{trials} randomly assigned to {plan.n_folds} folds, once."
    return f"in each of {plan.n_iterations:,} iterations, {trials} randomly assigned to {plan.n_folds} folds."


def _describe_method(settings: Decoding) -> str:
    has_two = len(settings.classes) == 2
    chance = f"(chance: {settings.chance:.3g})"
    if settings.method == "svm":
        machines = "A linear support vector machine" + ("" if has_two else " for each class against the others")
        return (
            f"Each fold's trials were averaged by class. {machines} (C = {COST:g}, unscaled µV) was trained on the "
            "averages of all folds but one and tested on that one, in turn (Bae & Luck, 2018). The score was the "
            f"accuracy {chance}."
        )
    over_pairs = "" if has_two else ", averaged over all pairs of classes"
    if settings.method == "lda":
        return (
            "Linear discriminant analysis with a shrunk covariance (Ledoit & Wolf, 2004) was trained on the single "
            "trials of all folds but one and tested on that one, in turn. The score was the area under the ROC curve"
            f"{over_pairs} {chance}."
        )
    return (
        f"The score was the squared Mahalanobis distance, cross-validated over the two folds{over_pairs} (Walther et "
        f"al., 2016), with the first fold's residual covariance plus {RIDGE:.0%} of its mean variance {chance}."
    )


def _describe_tests(data: GroupData[Decodings]) -> str:
    ran = data.table(tables.TESTS.name).dropna(subset="permutations")
    if ran.empty:
        return ""
    permutations = f"{format_range(ran['permutations'].tolist())} permutations"
    text = (
        "The scores were tested against chance over participants with one-sided cluster-mass permutation tests by "
        f"sign flips (Maris & Oostenveld, 2007; {permutations}; clusters formed at p < .05)"
    )
    if kinds := [how for test, how in _CONTRASTS.items() if (ran["test"] == test).any()]:
        text += f", and compared with two-sided ones, {join_words(kinds)}"
    uncorrected = "the other tests or for the covariates" if data.component.design.covariates else "the other tests"
    return f"{text}. Each test is corrected for its own times, and not for {uncorrected}."


def describe_results(data: GroupData[Decodings]) -> ResultsText:
    """For each decoding a list, with an item for each comparison: the channels' test, and then the others'."""
    means = data.table(tables.MEANS.name)
    blocks = ["### Decoding"]
    for name, settings in data.settings.items():
        tests = list_tests(data, name)
        blocks.append(escape(f"{name}: {name_classes(data.component, settings)}, by {METHODS[settings.method].name}."))
        if not any(test.row["n1"] for test in tests):
            blocks.append("No participant could be decoded.")
            continue
        items = []
        for test in tests:
            if test.row["signal"] == CHANNELS:
                items.append(f"- {_state_test_of_channels(test, settings, means)}")
            else:
                kind = "one-sided test" if test.row["test"] == AGAINST_CHANCE else "test"
                items[-1] += f" The {kind} of {_SIGNALS[test.row['signal']]} {_state_outcome(test)}."
        blocks.append("\n".join(items))
    return ResultsText(blocks, _CAUTION)


def _state_outcome(test: ShownTest) -> str:
    n_permutations = test.row["permutations"]
    outcome = "could not run" if pd.isna(n_permutations) else state_clusters(test.clusters, n_permutations)
    return f"{outcome}; {escape(test.note)}" if test.note else outcome


def _state_test_of_channels(test: ShownTest, settings: Decoding, means: pd.DataFrame) -> str:
    row = test.row
    sizes = " and ".join(f"{n:.0f}" for n in (row["n1"], row["n2"]) if pd.notna(n))
    sample = f"*N* = {sizes}"
    if row["within"] != EVERYONE:
        sample = f"{_spell_levels(row['within'])}; {sample}"
    name = "one-sided test against chance"
    if row["test"] != AGAINST_CHANCE:
        name = f"test of {_spell_levels(row['contrast'])}"
    sentences = [f"The {name} ({sample}) {_state_outcome(test)}."]

    if test.significant and row["test"] == AGAINST_CHANCE:
        points = means[means["decoding_test"] == row["decoding_test"]]
        peak = points.iloc[int(points["mean"].argmax())]
        sentences.append(
            f"The mean {METHODS[settings.method].noun} peaked at {format_number(peak['mean'])} (*SE* = "
            f"{format_number(peak['se'])}), at {format_number(peak['time_ms'], 0)} ms."
        )
    if test.eyes:
        sentences.append(test.eyes)
    return " ".join(sentences)


def _spell_levels(levels: str) -> str:
    return escape(levels.replace(" - ", " minus "))
