"""The examples for twelve published studies: real events, under a stand-in signal with planted effects.

The suite counts the trials of all and runs a few. To take all through both levels, with ICA, set BIDS_CORE_STUDIES
to a scratch folder for the stand-ins, which take 3 GB.
"""

import os
import re
import runpy
import shutil
from collections import Counter, defaultdict
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from bids_core import load_settings
from bids_core.erp.bins import find_matches
from bids_core.errors import RecordingError
from bids_core.raw.events.reading import read_events
from bids_core.raw.runs import OpenRun
from bids_core.raw.signals import Signal
from bids_core.userfiles.tables import read_user_table
from tests.support import ROOT, cli, read_tsv

EXAMPLES = ROOT / "docs" / "examples" / "studies"
EVERYTHING = os.environ.get("BIDS_CORE_STUDIES")

# The channel, each wave's planted size in µV, and the share of the electrodes in an average reference that carry it.
PLANTED = {
    "ds002680": ("FZ", {"difference": 4}, 3 / 31),
    "ds002893": ("frontocentral", {"std_att": -4, "std_ign": -2}, 0),
    "ds003490": ("frontocentral", {"difference": 8, "target": 4}, 3 / 64),
    "ds003645": ("EEG065", {"difference": -5}, 2 / 70),
    "ds004147": ("FCz", {"low_low": 6, "mid_low": 4, "mid_high": 4, "high_high": 2}, 0),
    "ds004574": ("Cz", {"difference": 5}, 2 / 64),
    "ds004602": ("frontocentral", {"difference": -6}, 3 / 129),
    "ds004621": ("Pz", {"difference": 8}, 3 / 128),
    "ds004771": ("Cz", {"meaning": -4, "good": 0, "syn": 0}, 0),
    "ds005565": ("parietal", {"unrel_word": -6, "unrel_sign": -2, "unrel_spell": -4, "rel_word": 0}, 0),
    "ds006367": ("posterior", {"cda_a": -2, "cda_b": -1}, 0),
    "eeg_face13": ("occipitotemporal", {"face_upright": -6, "face_inverted": -8, "house_upright": 0}, 3 / 128),
}
IN_THE_SUITE = {"ds004574": "001", "ds004771": "001", "ds005565": "1", "ds006367": "301", "eeg_face13": "001"}
EFFECTS = {
    "ds002680": "condition",
    "ds002893": None,  # one person in each group
    "ds003490": "Group:sound",
    "ds003645": "condition",
    "ds004147": "condition",
    "ds004574": "GROUP:condition",
    "ds004602": "response:task",
    "ds004621": "condition:site",
    "ds004771": "meaning",
    "ds005565": "prime:relation",
    "ds006367": "block",
    "eeg_face13": "object",
}
"""An effect that the ANOVA must have."""


def load(study):
    components = load_settings(EXAMPLES / f"{study}.toml")
    return list(components.items())[-1]


def expected_counts(shared, study):
    return read_tsv(shared / "studies" / study / "expected-counts.tsv", index_col="recording").to_dict("index")


@pytest.mark.parametrize("study", PLANTED)
def test_an_example_is_short_and_valid(study):
    lines = (EXAMPLES / f"{study}.toml").read_text(encoding="utf-8").splitlines()
    assert len(lines) <= 50
    assert max(map(len, lines)) <= 120
    assert load(study)[1].design.is_given


@pytest.mark.parametrize("study", PLANTED)
def test_the_rules_give_the_expected_counts(shared, study):
    _, component = load(study)
    counts = defaultdict(Counter)
    for path in (shared / "studies" / study / "bids").rglob("sub-*_events.tsv"):
        stem = path.name.removesuffix("_events.tsv")
        signal = Signal(path.with_name(f"{stem}_eeg.set"), (), [], 1000, 10**8, [], [], None)
        events, _ = read_events(OpenRun(signal, [], read_user_table(path, "onset", RecordingError), ""), component)
        for name, rule in component.bins.items():
            counts[re.sub(r"_run-\d+", "", stem)][name] += len(find_matches(events, rule, 1000).events)
    assert {stem: dict(own) for stem, own in counts.items()} == expected_counts(shared, study)


def copy_for_one(shared, study, subject, folder):
    """What the stand-in is made from, with only this participant's signal files listed."""
    own = shutil.copytree(shared / "studies" / study, folder / "studies" / study, copy_function=shutil.copyfile)
    shutil.copyfile(shared / "studies" / "standin.py", own.with_name("standin.py"))
    names = (own / "signal-files.txt").read_text(encoding="utf-8").split()
    (own / "signal-files.txt").write_text("\n".join(name for name in names if f"sub-{subject}/" in name), "utf-8")
    return folder


def make_stand_in(shared, study, folder):
    folder.mkdir(exist_ok=True)
    if not (folder / study).exists():
        with chdir(folder):
            runpy.run_path(shared / "studies" / "standin.py")["build"](study)
    return folder / study / "bids"


def share_left_by_filters(component):
    """Of a planted plateau, after SciPy's filters and the baseline. A high-pass of 1 Hz takes a good part."""
    settings, (start, end) = component.preprocessing, component.measurement.window_ms
    times_ms = np.arange(-30_000, 30_000)
    wave = np.interp(times_ms, [start - 40, start, end, end + 40], [0, 1, 1, 0])
    wave = sosfiltfilt(butter(1, settings.highpass_hz, "highpass", fs=1000, output="sos"), wave)
    if settings.lowpass_hz:
        wave = sosfiltfilt(butter(4, settings.lowpass_hz, fs=1000, output="sos"), wave)
    windows = ((start, end), component.epochs.baseline_ms)
    plateau, baseline = (wave[(first <= times_ms) & (times_ms <= last)].mean() for first, last in windows)
    return plateau - baseline


def check_results(shared, study, out):
    """The counts and planted effects of every recording in `out`. Gives their names."""
    channel, waves, in_reference = PLANTED[study]
    stems, share = [], share_left_by_filters(load(study)[1]) if study == "eeg_face13" else 1
    for path in sorted(out.glob("sub-*/**/*_counts.tsv")):
        stems.append(stem := path.name.partition("_desc-")[0])
        counts = read_tsv(path, index_col="bin").drop("total")
        assert counts[["accepted", "rejected", "edge"]].sum(axis=1).to_dict() == expected_counts(shared, study)[stem]
        measures = read_tsv(path.with_name(path.name.replace("_counts", "_measures")))
        scores = measures[(measures["measurement"] == "main") & (measures["channel"] == channel)]
        scores = scores.set_index(["waveform", "measure"])["value"]
        gain = share * (1 - in_reference) * (0.5 if study == "ds003490" and stem[:7] in ("sub-001", "sub-002") else 1)
        for wave, planted in waves.items():
            found, error = scores[wave, "mean_amplitude"], scores[wave, "mean_amplitude_sme"]
            print(f"{study} {stem} {wave}: planted {gain * planted:.2f}, found {found:.2f}, SME {error:.2f}")
            assert error < 1
            assert found == pytest.approx(gain * planted, abs=3 * error + 0.05 * abs(planted))
    return stems


@pytest.mark.parametrize(("study", "subject"), IN_THE_SUITE.items())
def test_the_planted_effects_of_one_participant(shared, study, subject, tmp_path):
    source = copy_for_one(shared, study, subject, tmp_path / "source")
    bids, out = make_stand_in(source, study, tmp_path), tmp_path / "out"
    config = tmp_path / "study.toml"
    config.write_text((EXAMPLES / f"{study}.toml").read_text(encoding="utf-8") + '[ica]\nmethod = "none"\n', "utf-8")
    options = ("--config", config, "--n-cpus", 1, "--no-reports", "--skip-bids-validation")
    cli(bids, out, "participant", "--participant-label", subject, *options)
    assert len(check_results(shared, study, out)) == 1


@pytest.mark.skipif(not EVERYTHING, reason="takes minutes; set BIDS_CORE_STUDIES to a scratch folder")
@pytest.mark.parametrize("study", PLANTED)
def test_a_whole_study(shared, study, tmp_path):
    bids, (name, _) = make_stand_in(shared, study, Path(EVERYTHING)), load(study)
    options = ("--config", EXAMPLES / f"{study}.toml", "--n-cpus", 1, "--no-reports", "--skip-bids-validation")
    for level in ("participant", "group"):
        print(cli(bids, tmp_path, level, *options))
    assert set(check_results(shared, study, tmp_path)) == set(expected_counts(shared, study))
    if effect := EFFECTS[study]:
        assert effect in set(read_tsv(tmp_path / "group" / f"desc-{name}_anova.tsv")["effect"])
