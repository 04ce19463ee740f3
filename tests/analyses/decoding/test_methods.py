"""The three methods on arrays: against scikit-learn, against their formulas, and on labels that mean nothing."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.svm import SVC

from benchmarks import decoding_peer
from benchmarks.decoding import count_false_positives, decode_shuffled
from bids_core.analyses.decoding import covariance, svm
from bids_core.analyses.decoding.folds import UNUSED, deal_folds
from bids_core.analyses.decoding.methods import decode
from bids_core.analyses.decoding.settings import METHODS, Decoding
from bids_core.analyses.decoding.svm_dual import fit_machines


def make_settings(n_classes=2, **keys):
    return Decoding(classes=list("abcd"[:n_classes]), **keys)


def simulate(counts, n_channels, n_times=3, size_uv=2.0, seed=0):
    """Correlated noise with an average reference, which makes its covariance singular, and a pattern for each class."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(np.repeat(np.arange(len(counts)), counts))
    trials = rng.normal(size=(len(labels), n_times, n_channels)) @ rng.normal(0, 2, (n_channels, n_channels))
    trials += rng.normal(0, size_uv, (len(counts), n_times, n_channels))[labels]
    if n_channels > 2:
        trials -= trials.mean(axis=2, keepdims=True)
    return trials, labels


@pytest.mark.parametrize(("n_each", "n_channels"), [((2, 2), 1), ((2, 2), 30), ((2, 6), 2), ((9, 9), 3), ((3, 21), 12)])
@pytest.mark.parametrize("size_uv", [0.01, 1, 100])
def test_every_machine_is_at_its_optimum(n_each, n_channels, size_uv):
    """The primal and the dual objective meet only there. Rounded examples give ties and duplicates."""
    signs = np.repeat([1.0, -1.0], n_each)
    examples = np.random.default_rng(n_channels).normal(0, 2, (80, len(signs), n_channels))
    examples[:40] = examples[:40].round()
    examples[0] = 0
    examples *= size_uv
    coefficients, biases = fit_machines(examples @ examples.mT, signs)

    multipliers = coefficients * signs
    assert multipliers.min() >= 0
    assert multipliers.max() <= 1
    assert coefficients.sum(axis=1) == pytest.approx(0, abs=1e-8)
    weights = np.einsum("me,mec->mc", coefficients, examples)
    decisions = np.einsum("mc,mec->me", weights, examples) + biases[:, None]
    half_norm = np.sum(weights**2, axis=1) / 2
    primal = half_norm + np.maximum(1 - signs * decisions, 0).sum(axis=1)
    assert primal == pytest.approx(multipliers.sum(axis=1) - half_norm, abs=1e-4)


@pytest.mark.parametrize("size_uv", [0.1, 3])
def test_the_bias_is_libsvms_even_where_several_are_optimal(size_uv):
    signs = np.array([1.0, -1, 1, -1])
    examples = np.random.default_rng(1).normal(0, size_uv, (15, 4, 2))
    _, biases = fit_machines(examples @ examples.mT, signs)
    expected = [SVC(kernel="linear", tol=1e-9).fit(each, signs).intercept_[0] for each in examples]
    assert biases == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("counts", "n_channels", "keys"),
    [((14, 20), 8, {}), ((9, 10, 13), 2, {}), ((12, 30), 1, {"equalize": False, "n_folds": 4})],
)
def test_the_svm_equals_mne_with_scikit_learn(counts, n_channels, keys):
    trials, labels = simulate(counts, n_channels, n_times=2, size_uv=1)
    settings = make_settings(len(counts), n_iterations=2, generalize=True, **keys)
    decoded = decode(trials, labels, settings)
    all_folds = deal_folds(labels, settings.cross_validation)
    expected = np.mean([decoding_peer.score_svm(trials, labels, folds, True, 1e-5) for folds in all_folds], axis=0)
    assert decoded.generalization == pytest.approx(expected)
    assert decoded.score == pytest.approx(np.diag(expected))


def test_the_svms_margin_auc_and_pattern_are_those_of_its_averages():
    trials, labels = simulate((9, 9), 5, n_times=1, size_uv=0.8, seed=3)
    decoded = decode(trials, labels, make_settings(dealing="in_turn"))
    averages = np.array([[trials[labels == label][fold::3, 0].mean(axis=0) for label in (0, 1)] for fold in range(3)])
    decisions, patterns = [], []
    for fold in range(3):
        training = np.concatenate(np.delete(averages, fold, axis=0))
        machine = SVC(kernel="linear", tol=1e-9).fit(training, [1, -1, 1, -1])
        decisions.extend(machine.decision_function(averages[fold]))
        patterns.append(np.cov(training.T, ddof=0) @ machine.coef_[0] / machine.decision_function(training).std())
    signs = np.tile([1, -1], 3)
    assert decoded.further_scores["margin"] == pytest.approx([np.mean(signs * decisions)], abs=1e-4)
    assert decoded.further_scores["auc"] == pytest.approx([roc_auc_score(signs, decisions)])
    assert decoded.patterns_uv[0, 0] == pytest.approx(np.mean(patterns, axis=0), abs=1e-4)


@pytest.mark.parametrize(
    ("counts", "n_channels", "keys"),
    [((11, 14), 30, {}), ((60, 17), 6, {"equalize": False}), ((8, 31), 14, {"equalize": False}), ((9, 9), 1, {})],
)
def test_lda_equals_mne_with_scikit_learn(counts, n_channels, keys):
    trials, labels = simulate(counts, n_channels, n_times=2, size_uv=1)
    settings = make_settings(method="lda", n_iterations=1, generalize=True, **keys)
    decoded = decode(trials, labels, settings)
    (folds,) = deal_folds(labels, settings.cross_validation)
    expected = decoding_peer.score_lda(trials, labels, folds, generalize=True)
    assert decoded.generalization == pytest.approx(expected)
    assert decoded.score == pytest.approx(np.diag(expected))


def test_lda_of_three_classes_averages_their_pairs():
    trials, labels = simulate((15, 20, 31), 7, n_times=1, size_uv=1)
    settings = make_settings(3, method="lda", n_iterations=1, equalize=False)
    (folds,) = deal_folds(labels, settings.cross_validation)
    aucs, patterns = [], []
    for fold in range(5):
        training = trials[folds != fold, 0]
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(training, labels[folds != fold])
        for first, second in combinations(range(3), 2):
            test = (folds == fold) & np.isin(labels, [first, second])
            decisions = lda.decision_function(trials[test, 0])
            aucs.append(roc_auc_score(labels[test] == first, decisions[:, first] - decisions[:, second]))
        weights = (lda.coef_ - lda.coef_.mean(axis=0)).T
        patterns.append(np.cov(training.T, ddof=0) @ weights / (training @ weights).std(axis=0))
    decoded = decode(trials, labels, settings)
    assert decoded.score == pytest.approx([np.mean(aucs)])
    assert decoded.patterns_uv[0] == pytest.approx(np.mean(patterns, axis=0).T)


@pytest.mark.parametrize(("counts", "n_channels"), [((7, 12), 20), ((30, 41, 25), 5)])
def test_crossnobis_follows_its_formula(counts, n_channels):
    trials, labels = simulate(counts, n_channels, n_times=2)
    settings = make_settings(len(counts), method="crossnobis", dealing="in_turn", equalize=False, generalize=True)
    decoded = decode(trials, labels, settings)
    first_half = [trials[labels == label][0::2, 0] for label in range(len(counts))]
    second_half = [trials[labels == label][1::2].mean(axis=0) for label in range(len(counts))]
    noise = np.cov(np.concatenate([each - each.mean(axis=0) for each in first_half]).T, ddof=0)
    noise += 0.01 * np.diag(noise).mean() * np.eye(n_channels)
    terms = []
    for one, other in combinations(range(len(counts)), 2):
        direction = np.linalg.solve(noise, first_half[one].mean(axis=0) - first_half[other].mean(axis=0))
        terms.append(direction * (second_half[one] - second_half[other]))
    terms = np.array(terms)
    assert decoded.generalization[0] == pytest.approx(terms.sum(axis=2).mean(axis=0))
    assert decoded.score[0] == pytest.approx(terms[:, 0].sum(axis=1).mean())
    roots = np.sign(terms[:, 0]) * np.abs(terms[:, 0]) ** 0.5
    assert decoded.further_scores["crossnobis_erplab"][0] == pytest.approx(roots.sum(axis=1).mean())

    means = np.array([each.mean(axis=0) for each in first_half])
    weights = np.linalg.solve(noise, means[0] - means.mean(axis=0))
    pattern = np.cov(trials[:, 0].T, ddof=0) @ weights / (trials[:, 0] @ weights).std()
    assert decoded.patterns_uv[0, 0] == pytest.approx(pattern)


@pytest.mark.parametrize("method", METHODS)
def test_a_pattern_shows_the_source_and_not_the_channel_that_cancels_its_noise(method):
    rng = np.random.default_rng(0)
    labels = rng.permutation(600) % 2
    trials = rng.normal(0, 10, (600, 1, 1)) + rng.normal(0, 1, (600, 1, 2))
    trials[labels == 0, :, 0] += 8
    ((at_source, beside),) = decode(trials, labels, make_settings(method=method)).patterns_uv[0]
    assert at_source == pytest.approx(4, abs=1.2)
    assert abs(beside) < 1.2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n_classes", [2, 3])
def test_flat_times_give_chance_and_flat_or_bridged_channels_do_no_harm(method, n_classes):
    trials, labels = simulate([10] * n_classes, 6, size_uv=30)
    trials[:, 0] = 0  # as a baseline of one sample leaves it
    trials[..., 0] = 0
    trials[..., 1] = trials[..., 2]
    settings = make_settings(n_classes, method=method)
    decoded = decode(trials.astype(np.float32), labels, settings)
    assert decoded.score[0] == pytest.approx(settings.chance)
    assert (decoded.score[1:] > 0.95).all()
    assert np.isfinite(decoded.patterns_uv).all()


@pytest.mark.parametrize("method", METHODS)
def test_the_work_may_be_split_anywhere(method, monkeypatch):
    trials, labels = simulate((12, 15), 5)
    settings = make_settings(method=method, n_iterations=3, generalize=True)
    whole = decode(trials, labels, settings)
    monkeypatch.setattr(svm, "_MOST_VALUES_AT_ONCE", 1)
    monkeypatch.setattr(covariance, "_MOST_VALUES_AT_ONCE", 1)
    in_parts = decode(trials, labels, settings)
    for name in ("score", "patterns_uv", "generalization"):
        assert getattr(in_parts, name) == pytest.approx(getattr(whole, name))


def test_random_folds_are_equal_seeded_and_drawn_from_all_trials():
    labels = np.random.default_rng(0).permutation([0] * 40 + [1] * 11)
    folds = deal_folds(labels, make_settings().cross_validation)
    for fold in range(3):
        for label in (0, 1):
            assert set(np.sum(folds[:, labels == label] == fold, axis=1)) == {3}
    assert (folds != UNUSED).any(axis=0).all()
    assert len(np.unique(folds, axis=0)) == 100
    assert (folds == deal_folds(labels, make_settings().cross_validation)).all()
    assert (folds != deal_folds(labels, make_settings(seed=1).cross_validation)).any()

    limited = deal_folds(labels, make_settings(method="lda", max_trials=7).cross_validation)
    assert limited.shape == (10, 51)
    assert set(np.sum(limited != UNUSED, axis=1)) == {14}


def shuffle_people(settings, share, n_shuffles):
    """Six people whose noise is skewed and shared by neighbouring trials."""
    rng = np.random.default_rng(0)
    people = []
    for _ in range(6):
        noise = rng.gamma(2, 4, (46, 8, 12)).astype(np.float32)
        trials = noise[1:] + 0.5 * noise[:-1]
        people.append(decode_shuffled(trials, settings, share, n_shuffles, rng))
    return people


def count_standard_errors(people):
    """How far the mean of all shuffles is above chance."""
    return stats.ttest_1samp(np.concatenate(people).mean(axis=1), 0).statistic


@pytest.mark.parametrize("share", [0.5, 0.2])
@pytest.mark.parametrize(
    "keys", [{}, {"method": "lda"}, {"method": "crossnobis"}, {"method": "crossnobis", "equalize": False}]
)
def test_shuffled_labels_give_chance_and_few_false_positives(keys, share):
    people = shuffle_people(make_settings(n_iterations=2, **keys), share, 25)
    assert abs(count_standard_errors(people)) < 3
    assert 1 < count_false_positives(people, 300, np.random.default_rng(0)) < 10


@pytest.mark.parametrize(
    ("keys", "share"),
    [({"equalize": False, "n_iterations": 5}, 0.2), ({"method": "crossnobis", "dealing": "in_turn"}, 0.5)],
)
def test_the_same_check_fails_for_unequal_averages_and_for_dealing_in_turn(keys, share):
    assert count_standard_errors(shuffle_people(make_settings(**keys), share, 25)) > 3
