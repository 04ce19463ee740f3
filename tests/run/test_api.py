"""The Python API's options, settings that a program has changed, and scoring a wave."""

import inspect
from dataclasses import fields

import numpy as np
import pytest

from bids_core import BidsCoreError, load_settings, run_group, run_participant, score_wave
from bids_core.run.request import Request
from bids_core.settings.in_memory import check_components
from tests.support import ROOT, read_waves

QUICK = {"no_reports": True, "skip_bids_validation": True, "n_cpus": 1}
P3 = load_settings()["P3"]
LATE = {
    "channels": ["Cz"],
    "window_ms": [400, 700],
    "polarity": "negative",
    "baseline_ms": [-100, 0],
    "lowpass": 8,
    "scores": ["peak_amplitude", "instantaneous_amplitude", "negative_area"],
}


@pytest.mark.parametrize("run", [run_participant, run_group])
def test_help_shows_and_explains_every_option(run):
    options = list(inspect.signature(run).parameters)
    assert set(options) == {field.name for field in fields(Request)}
    assert [name for name in options if name not in run.__doc__] == []
    with pytest.raises(BidsCoreError, match=r"There is no option ncpus\. Did you mean n_cpus"):
        run("bids", "out", ncpus=1)


@pytest.mark.parametrize("path", [None, *sorted((ROOT / "docs" / "examples").rglob("*.toml"))])
def test_loaded_settings_are_taken_as_they_are(path):
    loaded = load_settings(path)
    taken = check_components(loaded).components
    assert [each.model_dump_json() for each in taken.values()] == [each.model_dump_json() for each in loaded.values()]


def test_changed_settings_are_run_and_a_wave_scores_as_in_the_table(trio):
    options = QUICK | {"participant_label": "001"}
    summary = run_participant(trio.bids, trio.out, config=load_settings(), **options)
    assert [outcome.state for outcome in summary.outcomes] == ["up to date"]

    main = P3.measurement.model_copy(update={"scores": ["integral", "offset_latency_70"]})
    changed = {"P3": P3.model_copy(update={"measurement": main, "measurements": {"late": LATE}})}
    assert run_participant(trio.bids, trio.out, config=changed, **options).exit_code == 0
    assert run_group(trio.bids, trio.out, config=changed, **options).exit_code == 0

    component = check_components(changed).components["P3"]
    wave = read_waves(trio.file("ave.fif"))["difference"]
    table = trio.table("measures").query("waveform == 'difference'").set_index(["measurement", "measure"])["value"]
    for name, site, n_scores in (("main", "Pz", 8), ("late", "Cz", 3)):
        scores = score_wave(wave.get_data(site)[0] * 1e6, wave.times * 1000, component, measurement=name)
        assert len(scores) == n_scores
        assert scores == pytest.approx(table[name][list(scores)].to_dict(), abs=1e-3)
    with pytest.raises(BidsCoreError, match="Did you mean late"):
        score_wave(wave.data[0], wave.times * 1000, component, measurement="lates")
    cut = wave.times < 0.65
    with pytest.raises(BidsCoreError, match="cover -100 to 700"):
        score_wave(wave.data[0, cut], wave.times[cut] * 1000, component, measurement="late")
    assert np.isnan(score_wave(wave.get_data("Pz")[0, cut], wave.times[cut] * 1000, component)["offset_latency_70"])


def change_p3(section, **values):
    return {"P3": P3.model_copy(update={section: getattr(P3, section).model_copy(update=values)})}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"config": change_p3("measurement", window_ms=(300, 6000))}, "reaches outside the epoch"),
        ({"config": change_p3("measurement", window_ms=(620, 780))}, "the onset would be another wave's"),
        ({"config": change_p3("measurement", windows_ms=(300, 500))}, "Did you mean window_ms"),
        ({"config": {"../P3": P3}}, "the name goes into file names"),
        ({"config": {"p3": P3}}, "only in letter case"),
        ({"config": {"P3": "P3"}}, "P3 is not a component"),
        ({"config": P3}, "needs its name"),
        ({"config": {}}, "has no component"),
        ({"config": {"N400": load_settings()["N400"]}}, "No selected EEG recording .* holds N400"),
        ({"config": {"P3": P3}, "cluster": "slurm"}, "config must be the settings file itself"),
    ],
)
def test_settings_that_cannot_run_are_refused(trio, options, message):
    with pytest.raises(BidsCoreError, match=message):
        run_participant(trio.bids, trio.out, force=True, **QUICK, **options)
