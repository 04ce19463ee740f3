"""What the dry run foresees of a recording that has no samples."""

import pytest

from bids_core.errors import RecordingError
from bids_core.logs import collect_warnings
from bids_core.participant.dry_run import foresee_exclusion
from bids_core.settings.decisions import Decisions
from tests.raw.runs import inspect, make_component, make_run


def foresee(rows, bad_channels=(), **sections):
    """The warnings, with the default epoch of -200 to 800 ms."""
    inspection, _ = inspect(make_run(rows, names=("Cz", "Pz", "P3", "P4")), **sections)
    with collect_warnings() as warnings:
        foresee_exclusion(inspection, set(bad_channels), make_component(**sections), Decisions())
    return "\n".join(warnings)


TRIALS = [{"onset": onset, "value": 1} for onset in range(2, 22, 2)]


@pytest.mark.parametrize(("label", "duration"), [("BAD_muscle", 0.1), ("BAD_muscle", 0.7), ("boundary", 0)])
def test_trials_that_are_lost_to_marks_count(label, duration):
    def marks(onsets):
        return [{"onset": onset, "duration": duration, "value": label} for onset in onsets]

    assert "30.0%" in foresee(TRIALS + marks([1.85, 4.5, 6.7]))
    assert foresee(TRIALS + marks([1.85, 4.5, 6.9])) == ""


def test_a_recording_in_which_no_epoch_fits_is_sure_to_fail():
    with pytest.raises(RecordingError, match="no epoch fits"):
        foresee([{"onset": 99.9, "value": 1}])


def test_a_measured_cluster_that_is_mostly_bad_excludes():
    sections = {
        "channels": {"clusters": {"parietal": ["P3", "Pz", "P4"]}},
        "measurement": {"channel": "parietal", "window_ms": [300, 500], "polarity": "positive"},
    }
    assert "P3, P4" in foresee(TRIALS, ["P3", "P4"], **sections)
    assert foresee(TRIALS, ["P3"], **sections) == ""
