"""Inputs of the amplifier that nothing is plugged into."""

from tests.participant.in_memory import Recording


def test_inputs_that_rail_before_the_task_do_not_outvote_the_working_ones():
    recording = Recording.simulate(
        onsets=tuple(range(8, 28)), seconds=32, sfreq=256, names=("Fz", "C3", "C4", "Cz", "Pz")
    )
    recording.data[:3, 512:] = 187_500
    result = recording.analyse(
        channels={"scalp": "all", "pairs": []},
        preprocessing={"reference": "as_recorded", "drop": []},
        eog={"horizontal": [], "vertical": []},
    )
    assert set(result.bad) == {"Fz", "C3", "C4"}
    assert result.total["accepted"] == 20
