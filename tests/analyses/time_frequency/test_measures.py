"""The transform and the measures, in memory."""

import mne
import numpy as np
import pytest
from scipy import stats

from bids_core.analyses.time_frequency import hdf5
from bids_core.analyses.time_frequency.files import choose_saved_samples
from bids_core.analyses.time_frequency.grand_averages import MeanByChannel
from bids_core.analyses.time_frequency.jackknife import estimate_db_bias
from bids_core.analyses.time_frequency.measures import RunningSums
from bids_core.analyses.time_frequency.wavelets import MorletTransform
from bids_core.erp.statistics.cluster_test import map_clusters
from tests.analyses.time_frequency import by_mne


def measure_all(blocks, transform, windows, rows):
    n_channels = blocks[0].shape[1]
    sums = RunningSums(transform, n_channels, *windows)
    for block in blocks:
        sums.add(block)
    average = sums.average()
    found = {name: average.measure(name, rows) for name in ("power", "db", "induced_db", "itc", "ppc")}
    weights = np.isin(np.arange(n_channels), rows)[None] / len(rows)
    for name in ("db", "induced_db"):
        bias = estimate_db_bias(blocks, average, transform, weights, windows, is_induced=name == "induced_db")
        found[f"{name}_corrected"] = found[name] - bias[0]
    return found


@pytest.mark.parametrize("seed", range(6))
def test_every_measure_equals_that_from_mne(seed):
    """At any rate and cycles, in any blocks, of a site or a cluster, and where a wavelet passes the epoch's end."""
    rng = np.random.default_rng(seed)
    sfreq = float(rng.choice([100, 128, 160, 250]))
    frequencies_hz = np.sort(rng.uniform(6, 45, 4))
    cycles = rng.uniform(2, 5, 4)
    trials = rng.normal(0, 10, (9, 3, 400)) * [[1], [3], [2]] + rng.normal(0, 6, (3, 400)) + 80
    reported = slice(int(rng.integers(0, 150)), int(rng.integers(300, 401)), int(rng.integers(1, 4)))
    baseline = slice(20, 70)
    rows = [1] if seed % 2 else [0, 1]

    transform = MorletTransform(sfreq, frequencies_hz, cycles, slice(min(reported.start, 20), reported.stop))
    found = measure_all(np.split(trials.astype(np.float32), [2, 7]), transform, (reported, baseline), rows)

    coefficients = by_mne.transform(trials[:, rows], sfreq, frequencies_hz, cycles)
    power = np.mean(np.abs(coefficients) ** 2, axis=(0, 1))
    np.testing.assert_allclose(found["power"], power[:, reported], rtol=1e-4)
    for name, expected in by_mne.measure_all(coefficients, baseline).items():
        np.testing.assert_allclose(
            found[name], expected[:, reported], atol=5e-4 if "db" in name else 1e-4, err_msg=name
        )


def test_a_flat_channel_has_no_values_and_equal_trials_no_induced_power():
    trials = np.zeros((6, 2, 200), np.float32)
    trials[:, 1] = np.random.default_rng(0).normal(size=200)
    transform = MorletTransform(100, [10, 20], [3, 3], slice(40, 160))
    windows = (slice(40, 160), slice(40, 60))
    flat, repeated = (measure_all([trials], transform, windows, [row]) for row in (0, 1))
    assert all(np.isnan(flat[name]).all() for name in flat if name != "power")
    assert np.isnan(repeated["induced_db"]).all()
    assert np.isfinite(repeated["db"]).all()
    np.testing.assert_allclose(repeated["ppc"], 1, atol=1e-5)

    cluster_of_both = measure_all([trials], transform, windows, [0, 1])
    for name in ("db", "itc", "ppc"):
        np.testing.assert_allclose(cluster_of_both[name], repeated[name], atol=1e-5)


def test_four_to_one_trials_give_the_nominal_false_positives_only_after_correction():
    """5 against 20 trials of the same noise on the same ERP, in 150 studies of 24 people, who are channels here."""
    rng = np.random.default_rng(1)
    n_studies, n_people = 150, 24
    erp = 0.2 * np.sin(2 * np.pi * 16 * np.arange(96) / 64)
    transform = MorletTransform(64, [12, 16, 20], [2, 2, 2], slice(9, 87))
    windows = (slice(45, 87, 3), slice(9, 41))
    by_count = []
    for n_trials in (5, 20):
        trials = (rng.normal(size=(n_trials, n_studies * n_people, 96)) + erp).astype(np.float32)
        scores = {}
        for some in np.split(trials, 36, axis=1):
            sums = RunningSums(transform, 100, *windows)
            sums.add(some)
            average = sums.average()
            for name in ("itc", "ppc", "db"):
                scores.setdefault(name, []).extend(average.measure(name, [row]).mean() for row in range(100))
            bias = estimate_db_bias([some], average, transform, np.eye(100, dtype=np.float32), windows, False)
            scores.setdefault("bias", []).extend(bias.mean(axis=(1, 2)))
        scores["db_corrected"] = np.subtract(scores["db"], scores["bias"])
        by_count.append(scores)

    rates = {}
    for name in ("itc", "ppc", "db", "db_corrected"):
        rare, frequent = (np.reshape(scores[name], (n_studies, n_people)) for scores in by_count)
        rates[name] = np.mean(stats.ttest_rel(rare, frequent, axis=1).pvalue < 0.05)
    assert rates["itc"] > 0.95
    assert rates["db"] > 0.25
    assert 0.01 < rates["ppc"] < 0.1
    assert 0.01 < rates["db_corrected"] < 0.1


def test_a_grand_average_takes_each_channel_from_those_who_have_it_under_either_name():
    mean = MeanByChannel()
    people = [{"Cz": 1, "P7": 10, "Oz": 100}, {"T5": 30, "Cz": 2}, {"Cz": 6, "P7": np.nan, "Fz": 7}]
    for person in people:
        mean.add("rare", np.reshape(list(person.values()), (-1, 1, 1)), list(person))
    found = mean.finish()["rare"]
    assert dict(zip(mean.channels, found.data.ravel(), strict=True)) == {"Cz": 3, "P7": 20, "Oz": 100, "Fz": 7}
    assert found.n == 3


def test_a_cluster_joins_neighbouring_times_and_frequencies_only():
    maps = np.random.default_rng(0).normal(0, 0.01, (8, 6, 5))
    maps -= maps.mean(axis=0)
    maps[:, 1:3, :2] += 1
    maps[:, 1:3, 4] += 1  # as a flat list, it would touch the lowest frequency of the next time
    found = map_clusters([maps], np.arange(6) * 10.0, 200, 0)
    assert sorted(np.bincount(found.numbers.ravel())[1:]) == [2, 4]


@pytest.mark.parametrize(("sfreq", "step"), [(128, 1), (160, 1), (249, 1), (256, 2), (500, 4), (1024, 8)])
def test_saved_samples_keep_time_zero(sfreq, step):
    times_ms = np.arange(-203, 400) * 1000 / sfreq
    saved = times_ms[choose_saved_samples(times_ms, slice(10, 590), sfreq)]
    assert 0 in saved
    assert np.diff(saved) == pytest.approx(step * 1000 / sfreq)
    assert 0 <= saved[0] - times_ms[10] < step * 1000 / sfreq


def test_our_files_are_mnes(tmp_path):
    info = mne.create_info(["C3", "C4"], 100, "eeg")
    info.set_montage(mne.channels.make_dig_montage({"C3": (-0.05, 0, 0.08), "C4": (0.05, 0, 0.08)}, coord_frame="head"))
    tfrs = []
    for n, name in enumerate(["adults / naïve", *"abcdefghijk"], 1):
        values = np.random.default_rng(n).normal(size=(2, 3, 4))
        tfrs.append(
            mne.time_frequency.AverageTFRArray(info, values, np.arange(4) / 100, [5, 6, 9], nave=n, comment=name)
        )
    hdf5.write_tfrs(tmp_path / "ours_tfr.h5", tfrs)
    for read, written in zip(mne.time_frequency.read_tfrs(tmp_path / "ours_tfr.h5"), tfrs, strict=True):
        assert (read.comment, read.nave) == (written.comment, written.nave)
        assert mne.utils.object_diff(read.info, written.info) == ""
        assert np.array_equal(read.data, written.data)

    mne.time_frequency.write_tfrs(tmp_path / "mne_tfr.h5", tfrs)
    maps = hdf5.read_channel_maps(tmp_path / "mne_tfr.h5")
    assert maps.channels == ["C3", "C4"]
    assert maps.grid.times_ms == pytest.approx([0, 10, 20, 30])
    assert [(name, wave.n) for name, wave in maps.waves.items()] == [(tfr.comment, tfr.nave) for tfr in tfrs]
    assert np.array_equal(maps.waves["k"].data, tfrs[-1].data)
