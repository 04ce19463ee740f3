"""Recordings with planted mix-ups: with their exceptions, they give what the recordings without them do."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bids_core import BidsCoreError, load_settings, read_results
from bids_core.raw.dataset import Dataset
from bids_core.raw.exceptions import RecordingSelector
from bids_core.settings.exceptions import apply_exceptions
from bids_core.settings.loading import format_settings
from tests.group import known_study
from tests.group.known_study import make_recording, mean_amplitude
from tests.raw.runs import inspect, make_run
from tests.raw.test_dataset import plant
from tests.support import Study

QUICK = known_study.ODD + "measurement.n_bootstraps = 100\n"
EXCEPTIONS = """
[[exceptions]]
match = { Order = "B" }
events.recode = { 1 = 2, 2 = 1 }
reason = "counterbalanced"

[[exceptions]]
match = { participant = [4] }
channels.rename = { Pz = "C3", C3 = "Pz" }

[[exceptions]]
match = { participant = "sub-005" }
skip = "the task was <not> run"
"""


def with_swapped_codes(recording):
    other = recording.trials["bin"].map({"rare": "frequent", "frequent": "rare"})
    return replace(recording, trials=recording.trials.assign(bin=other))


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("exceptions"))
    recordings = {subject: make_recording(subject) for subject in ("001", "002", "004", "005")}
    recordings["002"] = with_swapped_codes(recordings["002"])
    recordings["004"] = replace(recordings["004"], data=recordings["004"].data[[0, 3, 2, 1]])
    known_study.write_study(study.bids, recordings)
    next(study.bids.glob("sub-005/eeg/*_events.tsv")).write_text("onset\tduration\tvalue\n1\t0\t9\n")
    (study.bids / "participants.tsv").write_text("participant_id\torder\n1\tA\n2\tb\n4\tA\n5\tA\n")
    study.printed = study.run("participant", *study.config(QUICK + EXCEPTIONS))
    study.run("group")
    return study


@pytest.fixture
def study(analysed, tmp_path):
    return Study(shutil.copytree(analysed.folder, tmp_path / "copy"))


def test_the_scores_are_those_of_the_recordings_as_they_should_have_been(analysed):
    assert "3 computed, 1 skipped" in analysed.printed
    people = read_results(analysed.out)["Odd"].participants.set_index("participant_id")
    for subject in ("001", "002", "004"):
        truth = mean_amplitude(make_recording(subject).at_pz())
        assert people["mean_amplitude"][f"sub-{subject}"] == pytest.approx(truth, abs=1e-3)
    assert people.loc["sub-005", ["state", "reason"]].tolist() == ["skipped", "skipped: the task was <not> run"]


def test_the_pages_and_the_methods_state_them(study):
    study.run("participant", "--reports-only", "--participant-label", "005", reports=True)
    study.run("group", "--reports-only", reports=True)
    methods, page = ((study.out / name).read_text(encoding="utf-8") for name in ("group/methods.md", "group.html"))
    for text in (methods, page):
        assert "for sub-002 events were recoded (1 as 2, 2 as 1); the reason: counterbalanced" in text
        assert "for sub-004 channels were renamed (Pz as C3, C3 as Pz)" in text
    assert "had no results" not in methods
    assert "sub-005 (the task was" in methods
    assert "the task was &lt;not&gt; run" in (study.out / "sub-005.html").read_text(encoding="utf-8")
    assert "events were recoded" in study.record("002", "Odd")["warnings"][0]


def test_only_those_whose_exception_changed_are_computed_again(study):
    changed = study.config(QUICK + EXCEPTIONS.replace("[4]", "[1, 4]"))
    assert "sub-001 were made with other [[exceptions]]" in study.run("group", *changed, expect=64)
    printed = study.run("participant", *changed)
    assert "sub-001 Odd: computed (its exceptions changed)" in printed
    assert "1 computed, 1 skipped, 2 up to date" in printed

    (study.bids / "participants.tsv").write_text("participant_id\torder\n1\tA\n2\tA\n4\tA\n5\tB\n")
    assert "sub-002 were made with other [[exceptions]]" in study.run("group", expect=64)


def test_a_skip_that_ends_is_noticed_and_an_override_excuses_a_failure(study):
    without_skip = study.config(QUICK + EXCEPTIONS.rpartition("[[exceptions]]")[0])
    assert "sub-005 were made with other" in study.run("group", *without_skip, expect=64)
    study.run("participant", *without_skip, expect=1)
    table = study.write("no.csv", "participant_id,component,include,reason\n005,Odd,no,not run\n")
    assert "1 skipped" in study.run("participant", *without_skip, "--overrides", table)
    study.run("group", *without_skip)
    assert study.table("participants", None, "Odd")["reason"].iloc[-1] == "excluded: by override: not run"


def test_a_channel_that_the_recording_lacks_is_an_error(study):
    printed = study.run(
        "participant", *study.config(QUICK + EXCEPTIONS.replace("{ Pz", "{ Pzz")), "--dry-run", expect=1
    )
    assert "names the channel Pzz" in printed


def test_sessions_that_are_blocks_of_one_sitting_are_joined(tmp_path):
    study = Study(tmp_path)
    known_study.start_dataset(study.bids, {"001": known_study.Person()})
    blocks = {"1": make_recording("001"), "2": make_recording("002"), "10": make_recording("004")}
    with_swapped_codes(blocks["2"]).write(study.bids, "001", "2")
    for session in ("1", "10"):
        blocks[session].write(study.bids, "001", session)
    settings = study.config(
        QUICK + "recordings.join_sessions = true\n"
        "[[exceptions]]\nmatch.session = 2\nevents.recode = { 1 = 2, 2 = 1 }\n"
        '[[exceptions]]\nmatch.session = "ses-10"\nskip = "practice"\n'
    )
    study.run("participant", *settings)
    printed = study.run("group", *settings)
    assert "1 of 1 included" in printed
    assert "other files" not in printed
    assert "1 up to date" in study.run("participant", *settings)

    rare, frequent = (
        np.concatenate([blocks[s].epochs(name) for s in "12"]).mean(axis=0)[3] for name in known_study.CODES
    )
    people = read_results(study.out)["Odd"].participants
    assert people["mean_amplitude"].tolist() == [pytest.approx(mean_amplitude(rare - frequent), abs=1e-3)]


def test_the_dry_run_names_who_is_sure_to_be_excluded_and_which_task_a_line_is_of(tmp_path):
    study = Study(tmp_path)
    recording = make_recording("001")
    wrong = replace(recording, trials=recording.trials.assign(response=np.resize([201, 202], len(recording.trials))))
    known_study.write_study(study.bids, {"001": recording, "002": wrong})
    recording.write(study.bids, "001", task="other")
    settings = QUICK.replace('["odd"]', '["odd", "other"]') + 'design.tasks = ["odd", "other"]\n'
    lines = study.run("participant", *study.config(settings), "--dry-run").splitlines()
    (excluded,) = [line for line in lines if "SURE TO BE EXCLUDED" in line]
    assert "sub-002" in excluded
    accuracy = 100 * (wrong.trials["response"] == 201).groupby(wrong.trials["bin"]).mean().mean()
    assert f"accuracy {accuracy:.1f}%" in excluded
    assert any("sub-001 task-other Odd: planned" in line for line in lines)


def select(tmp_path, text):
    """Each recording's stem, runs and exceptions, in a data set of names alone."""
    names = [f"sub-{who}/eeg/sub-{who}_task-odd_run-{run}_eeg.set" for who in ("S01", "02") for run in (1, 2)]
    plant(tmp_path, *names, "sub-02/eeg/sub-02_task-rest_eeg.set")
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-S01\t9\nsub-02\t30\n")
    (tmp_path / "study.toml").write_text(QUICK + text, encoding="utf-8")
    components, dataset = load_settings(tmp_path / "study.toml"), Dataset(tmp_path)
    selector = RecordingSelector(dataset)
    selector.check_all_match(components)
    recordings = [recording for subject in ("02", "S01") for recording in dataset.find_recordings(subject, {})]
    return selector.select(recordings, components["Odd"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('match.participant = ["02", "03"]\nskip = "x"', "no recording .* has participant 03"),
        ('match.participant = 1\nskip = "x"', "has participant 1"),
        ('match = { participant = "02", run = 3 }\nskip = "x"', "participant 02 and run 3"),
        ('match.task = "rest"\nskip = "x"', "has task rest"),
        ('match.age = ">40"\nskip = "x"', "has age >40"),
        ('match.agee = 9\nskip = "x"', "Did you mean age"),
        ("match.run = 1\neog.vertical = []", "fits only some runs"),
        ("match.run = 1", "changes nothing"),
        ("match.run = 1\nskip = true", "skip takes the reason"),
        ('match.run = 1\nskip = "x"\nevents.recode.1 = 2', "would not count"),
        ("match.run = 1\nica.seed = 2", r"exceptions\.ica: unknown key\. The choices"),
        ('skip = "x"', r"exceptions\.match: must be given"),
    ],
)
def test_mistakes_are_refused(tmp_path, text, words):
    with pytest.raises(BidsCoreError, match=words):
        select(tmp_path, f"[[exceptions]]\n{text}\n")


def test_tables_add_up_and_the_later_one_wins(tmp_path):
    text = (
        '[[components.Odd.exceptions]]\nMatch = { Participant = "s01", run = "02" }\nevents.recode = { "S 1" = 7 }\n'
        '[[exceptions]]\nmatch.age = "<18"\nevents.recode = { "1-2" = 5 }\nchannels.types = { Fz = "eog" }\n'
    )
    adult, child = select(tmp_path, text)
    assert adult.exceptions == ()
    component = load_settings(tmp_path / "study.toml")["Odd"]
    first, second = (apply_exceptions(component, child.exceptions, run.stem) for run in child.recording.runs)
    assert (first.events.recode, second.events.recode) == ({"1": "5", "2": "5"}, {"1": "7", "2": "5"})
    assert second.channels.types == {"Fz": "EOG"}
    (tmp_path / "shown.toml").write_text(format_settings("Odd", component), encoding="utf-8")
    assert load_settings(tmp_path / "shown.toml")["Odd"] == component


def test_a_channel_takes_the_type_that_the_settings_give_it():
    run = make_run(names=("Cz", "Pz", "Fz", "X1"), kinds=["EEG", "EEG", "EOG", "EEG"])
    channels = {"rename": {"X1": "Oz"}, "types": {"fz": "EEG", "Oz": "MISC"}}
    assert inspect(run, channels=channels)[0].roles.scalp == ("Cz", "Pz", "Fz")


def test_a_recoding_that_finds_none_of_its_codes_is_an_alarm():
    assert "NOTHING RECODED" in inspect(make_run(), events={"recode": {"7": 1}})[1]
    rows = pd.DataFrame({"onset": [1, 2], "value": ["S  7", "Cue"]}).to_dict("records")
    inspection, warnings = inspect(make_run(rows), events={"recode": {"7": 1, "cue": 3}})
    assert (inspection.events.codes.tolist(), warnings) == (["1", "3"], "")


def test_an_exception_that_names_the_codes_of_another_recoding_is_an_alarm(study):
    settings = QUICK + "events.recode = { 201 = 7, 7 = 201 }\n[[exceptions]]\nmatch.participant = 1\n"
    settings = settings.replace("[201]", "[7]")
    for recoding, is_idle in (("{ 7 = 202 }", True), ("{ 202 = 7 }", False)):
        config = study.config(f"{settings}events.recode = {recoding}\n")
        printed = study.run("participant", *config, "--participant-label", "001", "--dry-run")
        assert ("EXCEPTION RECODES NOTHING" in printed) == is_idle


def test_an_override_for_one_of_the_joined_sessions_is_refused(tmp_path):
    study = Study(tmp_path)
    known_study.start_dataset(study.bids, {"001": known_study.Person()})
    make_recording("001").write(study.bids, "001", "1")
    table = study.write("no.csv", "participant_id,session,component,include,reason\n001,1,Odd,no,asleep\n")
    settings = study.config(QUICK + "recordings.join_sessions = true\n")
    assert "cannot be for ses-1 alone" in study.run("participant", *settings, "--overrides", table, expect=64)


def test_a_session_that_everyone_skips_needs_no_config_at_the_group_level(tmp_path):
    study = Study(tmp_path)
    known_study.start_dataset(study.bids, {"001": known_study.Person()})
    for session in "12":
        make_recording("001").write(study.bids, "001", session)
    settings = study.config(QUICK + '[[exceptions]]\nmatch.session = 1\nskip = "practice"\n')
    study.run("participant", *settings)
    study.run("group")
    odd = read_results(study.out)["Odd"]
    assert odd.participants["reason"].iloc[0] == "skipped: practice"
    assert odd.locate("001").stem == "sub-001_ses-2_task-odd"
    assert "2 up to date" in study.run("group", *settings)


def test_the_reader_warns_of_group_results_that_the_participants_have_left_behind(study):
    odd = read_results(study.out)["Odd"]
    settings = study.config(QUICK + EXCEPTIONS)
    study.run("participant", *settings, "--participant-label", "001", "--force")
    table = study.write("no.csv", "participant_id,component,include,reason\n002,Odd,no,asleep\n")
    study.run("group", "--overrides", table)
    odd.table("measures")  # no number has changed, and the group level has the last word; a warning would be an error

    table = study.write("no.csv", "participant_id,component,include,reason\n004,Odd,no,asleep\n")
    study.run("participant", *settings, "--participant-label", "004", "--overrides", table)
    with pytest.warns(UserWarning, match="those of sub-004_task-odd have changed"):
        odd.evokeds()
    study.run("group")

    changed = EXCEPTIONS.replace("[4]", "[1, 4]") + '[[exceptions]]\nmatch.participant = 2\nskip = "ill"\n'
    study.run("participant", *study.config(QUICK + changed), "--overrides", table)
    with pytest.warns(UserWarning, match="those of sub-001_task-odd, sub-002_task-odd have changed"):
        odd.table("measures")
    odd.table("measures", "001")
    study.run("group")
    odd.table("measures")
