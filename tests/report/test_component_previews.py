"""What is saved of each ICA component, against a second analysis that really removes it."""

import numpy as np
import pytest

from bids_core.participant.output.diagnostics import make_diagnostics
from bids_core.report.review.components import split_by_source
from bids_core.settings.decisions import Decisions
from tests.participant.in_memory import Recording, make_component
from tests.support import QUIET_PERSON

SETTINGS = {
    "ica": {"method": "fast", "max_components": 8},
    "preprocessing": {"reference": "average"},
    "channels": {"clusters": {"back": ["P3/P4", "PO7/PO8", "O1/O2"]}},
    "waves": {"far": "contra(rare, frequent)", "near": "ipsi(rare, frequent)", "lateral": "far - near"},
    "measurement": {"channel": "back", "wave": "lateral"},
    "report": {"channels": []},
    "bad_channels": {"detect": False, "max_repaired_per_epoch": 2},
    "detectors": {"extreme_value": {"threshold_uv": 600}, "peak_to_peak": {"threshold_uv": 600}},
}


@pytest.fixture(scope="module")
def analyses():
    """A cluster of pairs, of which one site is bad and one is repaired in two epochs; one epoch is rejected."""
    recording = Recording.simulate(QUIET_PERSON, sfreq=256)
    for onset in (14, 21.5):
        recording.at(onset + 0.2, onset + 0.3, "PO8")[:] += 900
    for name in ("F3", "C4", "Cz", "FC4"):
        recording.at(30.7, 30.8, name)[:] += 1000
    recording.at(name="Pz")[:] += 30 * np.sin(2 * np.pi * 23 * np.arange(recording.data.shape[1]) / 256)
    choices = (Decisions(removed_components=removed, bad_channels=("P3",)) for removed in ((1, 2), (1, 3, 5)))
    return [recording.analyse(chosen, **SETTINGS).analysis for chosen in choices]


SIGNS = np.array([0, 1, -1, 0, -1, 0, 0, 0])


def test_the_waves_follow_another_choice(analyses):
    first, second = analyses
    assert first.repaired["PO8"].sum() == second.repaired["PO8"].sum() == 2
    assert first.flags.flagged.any()
    component = make_component(**SETTINGS)
    parts = split_by_source(make_diagnostics(first, component)[1], component)
    assert list(parts) == ["far", "near", "lateral"]
    for name, added in parts.items():
        before, after = (own.waves.at_site(own.waves.variants["Lateralized"], name) for own in analyses)
        assert np.abs(after - before).max() > 0.05
        assert before + SIGNS @ added.data == pytest.approx(after, abs=1e-4)


def test_the_blinks_and_the_eog_follow_another_choice(analyses):
    (before, sources), (after, _) = (make_diagnostics(own, make_component(**SETTINGS)) for own in analyses)
    change = (sources.locked_patterns * SIGNS) @ sources.locked
    assert np.abs(change).max() > 0.5
    assert before.locked_averages[:, 1] + change == pytest.approx(after.locked_averages[:, 1], abs=1e-3)

    first = analyses[0]
    rows = [first.cleaned.channels.index(name) for name in before.excerpt_eog_names[1::2]]
    samples = np.rint(before.excerpt_times_s[:: sources.course_step] * 256).astype(int)
    expected = (analyses[1].cleaned.matrix - first.cleaned.matrix)[rows] @ first.prepared.data[:, samples]
    found = (sources.eog_patterns * SIGNS) @ (sources.course_counts * sources.course_units)
    assert np.abs(found - expected).max() < 0.02 * np.abs(expected).max()


def test_a_sine_shows_in_its_components_spectrum_with_its_amplitude(analyses):
    analysis = analyses[0]
    spectra = make_diagnostics(analysis, make_component(**SETTINGS))[1].spectra
    at_pz = np.abs(analysis.correction.ica.decomposition.mixing[analysis.inspection.roles.kept.index("Pz")])
    microvolts = spectra * at_pz[:, None]
    assert microvolts.max(axis=0).argmax() + 1 == 23
    assert microvolts.max() == pytest.approx(30, rel=0.06)  # the average reference takes a thirtieth
