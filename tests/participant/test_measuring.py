"""Clusters, further measurements and data quality, against sums worked out here from the epochs."""

import numpy as np
import pytest

from bids_core.errors import RecordingError
from bids_core.participant.continuous import reuse
from tests.participant.in_memory import Recording
from tests.support import ONE, read_waves, snapshot

LATE = {"window_ms": [500, 625], "polarity": "positive"}
MID = {"clusters": {"mid": ["Cz", "CPz", "Pz"]}}
QUICK = {"n_bootstraps": 100}


@pytest.fixture(scope="module")
def recording():
    return Recording.simulate(sfreq=256)


def trials_at(result, names, bin_name, window, baseline=None):
    """Each accepted trial's mean over the channels and a window whose ends are samples."""
    trials = result.analysis.trials
    chosen = trials.accepted(result.analysis.flags.flagged)[bin_name]
    waves = result.epochs[chosen][:, [trials.channels.index(name) for name in names]].mean(axis=1, dtype=float)
    times = trials.epochs.times_ms
    inside, before = ((times >= start) & (times <= end) for start, end in (window, baseline or (0, 0)))
    return waves[:, inside].mean(axis=1) - (waves[:, before].mean(axis=1) if baseline else 0)


def standard_error(values):
    return values.std(ddof=1) / np.sqrt(len(values))


def look_up(result, *place):
    return result.tables.measures.set_index(["measurement", "waveform", "channel", "measure"]).loc[place]


def test_a_cluster_with_its_own_baseline_and_its_errors(recording):
    scores = ["mean_amplitude", "instantaneous_amplitude", "integral"]
    late = LATE | {"channels": ["mid"], "baseline_ms": [0, 125], "instant_ms": 500, "scores": scores}
    result = recording.analyse(channels=MID, measurements={"Late": late})
    means, instants = (
        trials_at(result, ["Cz", "CPz", "Pz"], "frequent", ms, (0, 125)) for ms in ((500, 625), (500, 500))
    )
    found = result.tables.measures.query("measurement == 'Late' and waveform == 'frequent'").set_index("measure")
    assert found["value"]["mean_amplitude"] == pytest.approx(means.mean())
    assert found["value"]["mean_amplitude_sme"] == pytest.approx(standard_error(means))
    assert found["value"]["instantaneous_amplitude"] == pytest.approx(instants.mean())
    assert found["value"]["instantaneous_amplitude_sme"] == pytest.approx(standard_error(instants), rel=0.08)
    assert found["value"]["integral_sme"] == pytest.approx(0.125 * standard_error(means), rel=0.08)
    assert found["unit"]["integral_sme"] == "µV·s"

    quality = result.analysis.measured.quality.set_index(["bin", "channel", "window_start_ms"]).sort_index()["sme_uv"]
    assert list(quality["rare", "Oz"].index) == list(range(-200, 800, 100))
    for channel, members in (("Oz", ["Oz"]), ("mid", ["Cz", "CPz", "Pz"])):
        in_window = trials_at(result, members, "rare", (500, 602))  # the sample nearest to 600 ms is at 601.6
        assert quality["rare", channel, 500] == pytest.approx(standard_error(in_window), rel=1e-5)


def test_the_sweep_of_thresholds_has_the_main_measurements_baseline(recording):
    result = recording.analyse(measurement=QUICK | LATE | {"baseline_ms": [375, 500]})
    errors = [standard_error(trials_at(result, ["Pz"], name, (500, 625), (375, 500))) for name in ("rare", "frequent")]
    assert result.tables.thresholds.query("used")["mean_amplitude_sme"].item() == pytest.approx(np.hypot(*errors))
    assert list(result.tables.measures) == ["waveform", "channel", "measure", "value", "unit", "note", "measurement"]


def test_each_measurement_has_its_own_lowpass(recording):
    late = LATE | {"channels": ["Oz"], "waves": ["rare"]}
    measurements = {"Raw": late | {"lowpass": "none"}, "Usual": late, "Slow": late | {"lowpass": 3}}
    result = recording.analyse(measurement=QUICK, measurements=measurements)
    raw, usual, slow = (look_up(result, name, "rare", "Oz", "peak_amplitude")["value"] for name in measurements)
    samples = [trials_at(result, ["Oz"], "rare", (ms, ms), (-200, 0)).mean() for ms in np.arange(128, 161) * 1000 / 256]
    assert np.abs(np.subtract(samples, raw)).min() < 1e-9
    assert raw > usual > slow


def test_clusters_of_pairs_and_pairs_of_clusters_are_the_mean_of_their_pairs(recording):
    clusters = {"both": ["C3/C4", ["P3", "P4"], "X1/O2"], "west": ["C3", "P3"], "east": ["C4", "P4"]}
    result = recording.analyse(
        channels={"clusters": clusters, "pairs": [["C3", "C4"], ["west", "east"]]},
        waves={"side": "contra(rare, frequent) - ipsi(rare, frequent)"},
        measurements={"Side": LATE | {"channels": ["both", "west/east"], "scores": ["mean_amplitude"]}},
        measurement=QUICK,
    )
    rare, frequent = (
        np.subtract(*(trials_at(result, clusters[side], name, (500, 625), (-200, 0)) for side in ("east", "west")))
        for name in ("rare", "frequent")
    )
    pairs, waves = result.analysis.trials.pair_names, result.analysis.waves.variants["Lateralized"]["side"].data
    assert waves[pairs.index("both")] == pytest.approx(waves[pairs.index("west/east")])
    for site in ("both", "west/east"):
        value = look_up(result, "Side", "side", site, "mean_amplitude")["value"]
        assert value == pytest.approx((rare.mean() - frequent.mean()) / 2)
        wave = waves[pairs.index(site)]
        assert value == pytest.approx(wave[179:212].mean() - wave[:52].mean(), abs=1e-5)
    assert "lack X1/O2" in look_up(result, "Side", "side", "both", "mean_amplitude")["note"]


def test_further_measurements_decide_nothing_and_say_what_is_amiss(recording):
    faulty = recording.copy(marked_bad=("Cz",))
    plain = faulty.analyse(measurement=QUICK)
    result = faulty.analyse(
        channels={"clusters": {"mid": ["Cz", "Fz", "X1"]}},
        measurements={"Late": LATE | {"channels": ["Cz", "mid", "X2"]}},
        measurement=QUICK,
    )
    assert np.array_equal(result.epochs, plain.epochs)
    assert result.analysis.evidence == plain.analysis.evidence
    at_cz, at_mid, nowhere = (look_up(result, "Late", "rare", site, "mean_amplitude") for site in ("Cz", "mid", "X2"))
    assert at_cz["note"] == "Cz had to be interpolated"
    assert at_mid["value"] == pytest.approx(trials_at(result, ["Cz", "Fz"], "rare", (500, 625), (-200, 0)).mean())
    assert "lack X1, so the mean is of Cz, Fz" in at_mid["note"]
    assert np.isnan(nowhere["value"])
    assert [notice.code for notice in result.analysis.measured.notices].count("missing_site") == 2


@pytest.mark.parametrize(("bad", "excluding"), [(("Cz",), []), (("Cz", "Pz"), ["Cz", "Pz"])])
def test_a_main_cluster_excludes_only_if_most_of_it_is_bad(recording, bad, excluding):
    result = recording.copy(marked_bad=bad).analyse(channels=MID, measurement=QUICK | {"channel": "mid"})
    assert result.analysis.evidence.bad_measurement_channels == excluding
    assert result.channels["interpolated"][list(bad)].all()
    rare = result.tables.trials.query("bin == 'rare' and channel == 'mid'")["mean_amplitude"]
    assert rare.mean() == pytest.approx(look_up(result, "main", "rare", "mid", "mean_amplitude")["value"])


@pytest.mark.parametrize(("name", "message"), [("Cz", "name of a channel"), ("mid", "nothing can be measured at mid")])
def test_a_main_cluster_needs_a_name_of_its_own_and_a_member(recording, name, message):
    with pytest.raises(RecordingError, match=message):
        recording.analyse(channels={"clusters": {name: ["X1"]}}, measurement={"channel": name})


def test_a_detector_tests_a_clusters_mean(recording):
    bumped = recording.copy()
    bumped.at(8.2, 8.4, "Cz")[:] += 100
    for name in ("Cz", "CPz", "Pz"):
        bumped.at(11.2, 11.4, name)[:] += 100
    detector = {"kind": "extreme_value", "channels": ["mid"], "threshold_uv": 70}
    assert bumped.analyse(channels=MID, detectors={"bump": detector}, measurement=QUICK).onsets("bump") == [11]


def test_a_measurement_added_later_comes_from_the_saved_epochs(trio, monkeypatch):
    config = trio.config(
        '[channels.clusters]\nmid = ["Cz", "Pz"]\n[components.P3]\nwaves.sum = "rare + frequent"\n'
        'measurements.Late = { channels = ["mid", "X1"], window_ms = [500, 700], polarity = "positive" }'
    )
    assert "MISSING SITE: At X1" in trio.run("participant", *ONE, *config, "--dry-run")
    with monkeypatch.context() as patch:
        patch.setattr(reuse, "prepare", None)
        assert "MISSING SITE" in trio.run("participant", *ONE, *config)
    assert "mid" in read_waves(trio.file("ave.fif"))["sum"].ch_names
    assert "up to date" in trio.run("participant", *ONE, *config)
    later, record = snapshot(trio.out / "sub-001", "*.tsv"), trio.record()
    trio.run("participant", *ONE, *config, "--force")
    assert snapshot(trio.out / "sub-001", "*.tsv") == later
    differing = {key for key, value in trio.record().items() if value != record[key]}
    assert differing <= {"bids_dir", "inputs"}  # the fixture was copied from elsewhere
    assert "MISSING SITE" not in trio.run("participant", *ONE)
    assert set(trio.table("measures")["measurement"]) == {"main"}
