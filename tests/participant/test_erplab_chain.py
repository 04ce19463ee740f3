"""Whole recordings through the command line and --erp-core-files alone, against the original scripts."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.chain import WORKBOOKS, ChainStudy, unpack_chain
from tests.support import read_tsv, read_waves

BINS = {
    "P3": "rare frequent",
    "LRP": "left right left_compatible left_incompatible right_compatible right_incompatible",
    "N170": "faces cars scrambled_faces scrambled_cars",
}
DERIVED = {
    "P3": "difference",
    "LRP": "difference difference_compatible difference_incompatible contralateral ipsilateral "
    "contralateral_compatible ipsilateral_compatible contralateral_incompatible ipsilateral_incompatible",
    "N170": "difference faces_minus_scrambled cars_minus_scrambled scrambled_difference",
}
PARENTS = {"P3": ["rare", "frequent"], "LRP": ["contralateral", "ipsilateral"], "N170": ["faces", "cars"]}
SITES = {"P3": "Pz", "LRP": "C3/C4", "N170": "PO8"}


@pytest.fixture(scope="module", params=BINS)
def chain(request, tmp_path_factory):
    name, folder = request.param, tmp_path_factory.mktemp("chain")
    # The third recording would take the repository's test data over 10 MB.
    unpack_chain(name, folder, request.getfixturevalue("shared") / "erplab/chain/N170" if name == "N170" else None)
    study = ChainStudy(folder)
    study.replay()
    with np.load(folder / "expected" / "waves.npz") as waves:
        study.name, study.waves = name, dict(waves)
    return study


def ours(chain, variant, names):
    waves = read_waves(chain.file("ave.fif", desc=chain.name + variant))
    return np.array([waves[name].data * 1e6 for name in names])


def test_scores_and_counts(chain):
    chain.assert_erplab_scores(chain.name)
    parents = [chain.scores(desc=chain.name, wave=wave)["mean_amplitude"] for wave in PARENTS[chain.name]]
    assert parents == pytest.approx(chain.expected["measurements"]["parent_mean_amplitude"], abs=0.002)


def test_events_bins_and_flags(chain):
    expected, events = (
        read_tsv(chain.folder / "expected" / "events.tsv", dtype={"bins": str}),
        chain.table("events", desc=chain.name),
    )
    assert_array_equal(events["value"], expected["code"])
    assert_array_equal(np.round(events["onset"] * 1024) / 4 + 1, expected["latency_256"])
    assert_array_equal(events["epoch"].fillna(0), expected["epoch"])
    numbers = {name: str(number) for number, name in enumerate(BINS[chain.name].split(), 1)}
    in_bins = [[numbers[name] for name in cell.split(",") if name] for cell in events["bins"].fillna("")]
    assert in_bins == [cell.replace(",", " ").split() for cell in expected["bins"].fillna("")]
    for column in ("rejected", *(name for name in WORKBOOKS if name in expected)):
        assert_array_equal(events[column], expected[column], column)


@pytest.mark.parametrize("filtered", ["", "Lowpass"])
def test_waves(chain, filtered):
    ending, name = "_lowpass" * bool(filtered), chain.name
    assert_allclose(ours(chain, filtered, BINS[name].split()), chain.waves[f"average{ending}"], rtol=0, atol=0.01)
    derived = ours(chain, "Lateralized" * (name == "LRP") + filtered, DERIVED[name].split())
    assert_allclose(derived, chain.waves[f"derived{ending}"][: len(derived)], rtol=0, atol=0.01)
    if name == "N170":  # as labelled, where the original subtracts the wrong waves
        assert_allclose(
            ours(chain, filtered, ["difference_minus_scrambled"])[0], derived[0] - derived[3], rtol=0, atol=1e-4
        )
    plus_minus = read_waves(chain.file("ave.fif", desc=f"{name}PlusMinus{filtered}"))
    at_site = [plus_minus[wave].get_data([SITES[name]])[0] * 1e6 for wave in (*PARENTS[name], "difference")]
    assert_allclose(at_site, chain.waves[f"plus_minus{ending}"], rtol=0, atol=0.01)
    assert_allclose(plus_minus["difference"].times * 1000, chain.waves["times_ms"], rtol=0, atol=1e-4)


def test_standard_errors_and_sme(chain):
    names, n = BINS[chain.name].split(), np.array(chain.expected["accepted"][:2])[:, None, None]
    # ERPLAB 8.0 has Σx²/(n − 1) − mean² under the root, which is the variance plus mean²/(n − 1).
    with_its_error = np.sqrt(ours(chain, "Sem", names[:2]) ** 2 + ours(chain, "", names[:2]) ** 2 / (n * (n - 1)))
    assert_allclose(with_its_error, chain.waves["sem_v8"], rtol=0, atol=0.002)
    if chain.name != "LRP":
        expected = chain.waves["sme"][:, chain.waves["channels"].tolist().index(SITES[chain.name])]
        found = [chain.scores(desc=chain.name, wave=name)["mean_amplitude_sme"] for name in (*names, "difference")]
        assert_allclose(found, [*expected, np.hypot(*expected[:2])], rtol=0, atol=0.002)
        return
    # The two sites of a trial are not independent, so it is their difference whose error counts.
    epochs = mne.read_epochs(chain.file("epo.fif", desc="LRP"), verbose="error")["not rejected"].crop(-0.1016, 0)
    variance = 0
    for hand in ("left", "right"):
        amplitudes = epochs[hand].get_data(["C3", "C4"]).mean(axis=-1) * 1e6
        variance += np.var(amplitudes[:, 0] - amplitudes[:, 1], ddof=1) / len(amplitudes)
    assert chain.scores(desc="LRP")["mean_amplitude_sme"] == pytest.approx(np.sqrt(variance) / 2, abs=1e-4)


def test_noise_spectrum_and_training_data(chain):
    for measure in ("baseline_noise", "window_noise"):
        for ending, key in (("", "unfiltered"), ("_lowpass", "lowpass")):
            found = [
                chain.scores(desc=chain.name, wave=wave)[measure + ending]
                for wave in (*PARENTS[chain.name], "difference")
            ]
            assert found == pytest.approx(chain.expected[measure][key], abs=0.002)
    assert_allclose(
        chain.table("spectrum", desc=chain.name)["spectral_amplitude_uv"], chain.waves["spectrum"], rtol=0, atol=0.002
    )
    kept = sum(last - first + 1 for first, last in chain.expected["kept_for_ica"])
    assert chain.record(desc=chain.name)["training_seconds"] == kept / 256


def test_behavior(chain):
    behavior = chain.table("behavior", desc=chain.name).set_index(["condition", "measure"])["value"]
    for label, expected in chain.expected["behavior_summary"].items():
        condition = label.lower().split(" accuracy")[0].split(" correct")[0].removesuffix(" all").replace(" ", "_")
        if "Accuracy" in label:
            assert behavior[condition, "accuracy"] == pytest.approx(expected, abs=0.005)
        elif "Count" in label:
            assert behavior[condition, "n_after_rejection"] == expected
        else:
            assert behavior[condition, "mean_rt_after_rejection"] == pytest.approx(expected, abs=0.11)
    # The first RT rule is the first bin's accepted trials.
    trials = chain.table("trials", desc=chain.name)
    first_bin = trials[trials["bin"] == BINS[chain.name].split()[0]]
    assert_allclose(first_bin["rt_ms"], chain.expected["rt_ms_by_rt_bin"][0], rtol=0, atol=0.11)


def test_single_trials_add_up_to_the_score(chain):
    means = chain.table("trials", desc=chain.name).groupby("bin")["mean_amplitude"].mean()
    first, second = (means[name] for name in BINS[chain.name].split()[:2])
    score = (first + second) / 2 if chain.name == "LRP" else first - second
    assert score == pytest.approx(chain.expected["measurements"]["mean_amplitude"], abs=0.002)
