"""The real studies in BIDS_CORE_SHARED, and a first run of each: import, init, one component, run."""

import os
import time
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pandas as pd

import bids_core
from benchmarks.measure import ROOT
from bids_core.participant import pipeline
from bids_core.participant.epoched.screening import screen_trials
from bids_core.setup.drafting import cli as init
from bids_core.setup.importing import cli as importing

REAL = Path(os.environ.get("BIDS_CORE_SHARED", ROOT.parent / "shared"), "real")

MOTOR_COMPONENT = """
[components.Target]
tasks = ["move"]
channels.pairs = [["PO7", "PO8"]]
bins = { left.codes = ["left"], right.codes = ["right"] }
waves.contralateral = "contra(left, right)"
waves.ipsilateral = "ipsi(left, right)"
waves.difference = "contralateral - ipsilateral"
measurement = { channel = "PO7/PO8", window_ms = [175, 275], polarity = "negative" }
"""
HEADBAND_COMPONENT = """
[components.Target]
tasks = ["cueing"]
bins = { valid.codes = [21, 22], invalid.codes = [11, 12] }
waves.difference = "valid - invalid"
measurement = { channel = "TP10", window_ms = [200, 400], polarity = "positive" }
"""
NO_REJECTION = """
detectors = { extreme_value.enabled = false, peak_to_peak.enabled = false, heog.enabled = false }
"""
_HEADBAND_IMPORT = "--pattern {subject}_{run}_raw.fif --task cueing --reference Fpz --line-frequency 60"


@dataclass(frozen=True)
class Study:
    bids_dir: Path
    component: str
    """What the user appends to the draft."""
    people: list[str]


def list_people(bids_dir):
    return sorted(path.name for path in bids_dir.glob("sub-*"))


def open_motor(name):
    return Study(REAL / name, MOTOR_COMPONENT, list_people(REAL / name))


def import_headband(bids_dir):
    """The half that the rule was developed on, and the other."""
    if importing.main([str(REAL / "muse"), str(bids_dir), *_HEADBAND_IMPORT.split()]):
        raise RuntimeError("The headband's recordings could not be imported.")
    people = list_people(bids_dir)
    return Study(bids_dir, HEADBAND_COMPONENT, people[::2]), Study(bids_dir, HEADBAND_COMPONENT, people[1::2])


def run_as_drafted(study, folder, examine):
    """A row for each person, with and without rejection.

    `examine` gets the outcome and the arguments of each person's `screen_trials`, and returns further figures.
    """
    folder.mkdir()
    if init.main([str(study.bids_dir), str(folder / "draft.toml")]):
        raise RuntimeError(f"No settings could be drafted for {study.bids_dir}.")
    settings = (folder / "draft.toml").read_text(encoding="utf-8") + study.component
    further = {}

    def screen_and_examine(prepared, correction, inspection, job):
        started = time.process_time()
        screened = screen_trials(prepared, correction, inspection, job)
        seconds = time.process_time() - started
        person = inspection.parts[0].run.signal.path.name.partition("_")[0]
        further[person] = {"seconds": seconds} | examine(screened, prepared, inspection, job)
        return screened

    # The second run takes over the first one's ICA.
    unrejected = _run(study, folder, settings + NO_REJECTION)
    with mock.patch.object(pipeline, "screen_trials", screen_and_examine):
        drafted = _run(study, folder, settings)
    return drafted.join(unrejected.add_prefix("unrejected_")).join(pd.DataFrame.from_dict(further, orient="index"))


def _run(study, folder, settings):
    config, out = folder / "settings.toml", folder / "out"
    config.write_text(settings, encoding="utf-8")
    options = {"config": config, "participant_label": study.people, "n_cpus": 1, "no_reports": True}
    bids_core.run_participant(study.bids_dir, out, skip_bids_validation=True, **options)
    bids_core.run_group(study.bids_dir, out, **options)
    people = bids_core.read_results(out)["Target"].participants.set_index("participant_id").reindex(study.people)
    return pd.DataFrame(
        {
            "included": people["included"].eq(True),
            "percent_kept": 100 - people["percent_rejected"],
            "sme": people["mean_amplitude_sme"],
        }
    )
