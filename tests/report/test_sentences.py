"""No setting and no step can be added or changed without its sentence in the methods text being looked at."""

import ast
import inspect
import textwrap
import tomllib
from dataclasses import replace
from types import SimpleNamespace
from typing import get_args

from pydantic import BaseModel

from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.participant import methods_facts, pipeline
from bids_core.participant.job import ComponentJob
from bids_core.report.methods import correction, measurement, preparation, rejection, sample, text, trials
from bids_core.report.methods.cohort import read_cohort
from bids_core.settings.component import ANALYSIS_SECTIONS, Component
from bids_core.settings.decisions import Decisions
from tests.group.conftest import known  # noqa: F401

SENTENCES_OF_STEPS = {
    "prepare": preparation.describe_highpass,
    "decompose": correction.describe_correction,
    "find_eyes": correction.describe_choice,
    "choose_correction": correction.describe_choice,
    "screen_trials": preparation.describe_interpolation,
    "measure_trials": measurement.describe_scoring,
    "assess_behavior": trials.describe_accuracy,
    "compute_inclusion_metrics": sample.describe_exclusions,
}
CHANGE_NO_SCORE = {
    "replace",
    "round_as_saved",
    "_list_states",
    "check_eyes",
    "measure_spectrum",
    "warn_of_losses",
    "warn_of_raised_eye_limits",
    "ProcessedRecording",
}

NOT_IN_THE_WORDS = {
    "said through what it gave, which the results hold": "Channels.scalp Channels.ignore Channels.rename "
    "Channels.montage Channels.pairs Component.eog Preprocessing.drop BadChannels.detect "
    "BadChannels.in_average_reference Ica.max_components Ica.weights_file Ocular.remove MainMeasurement.channel "
    "Detector.enabled Condition.where EventSettings.bad_spans EventSettings.boundaries Condition.errors",
    "said from the tables of the tests": "Component.design",
    "said by the analysis itself": " ".join(f"Component.{section}" for section in ANALYSIS_SECTIONS),
    "how the files are read": "Component.tasks Channels.axes EventSettings.column EventSettings.stimuli "
    "EventSettings.matching EventSettings.recode Channels.types Component.exceptions Component.recordings "
    "Join.sheet "
    "EventSettings.keep Join.path Join.carry_to Join.columns Join.responses Join.tolerance_ms",
    "a detail that is left to the saved settings": "Ica.seed MainMeasurement.seed Training.step_ms",
    "it changes no number of the analysis": "Component.description Component.report Component.export "
    "EventMatch.unflagged",
}

EVERYTHING = """
tasks = ["odd"]
events = { stimuli = [1, 2], delay_ms = 20, join = { codes = [1], where.practice = 0, time_column = "t", \
  rt_column = "rt", responses = [201], code_column = "c" } }
channels.clusters.back = ["P3", "P4"]
preprocessing = { resample_hz = 125, reference = "average", recorded_reference = "Cz", notch_hz = 50, lowpass_hz = 30 }
bad_channels.max_repaired_per_epoch = 2
rejection.adaptive_limits = true
training = { break_ms = 2000, buffer_ms = 1000, threshold_uv = 300 }
ocular.rule = "thresholds"
bins.rare = { codes = [1], label = "rare", where.x = 1, next = { codes = [201], within_ms = [200, 1000] } }
waves = { difference = "rare - frequent", sum = "rare + frequent" }
detectors.extreme_value = { kind = "extreme_value", channels = "scalp", threshold_uv = 99, lower_threshold_uv = -70 }
detectors.peak_to_peak = { kind = "peak_to_peak", channels = "scalp", threshold_uv = "auto", period_ms = [0, 500] }
detectors.jump = { kind = "step", channels = ["Fz"], threshold_uv = 64 }
detectors.pop = { kind = "step", channels = ["Cz"], threshold_uv = 64, adaptive = true }
measurement = { channel = "Pz", window_ms = [320, 480], polarity = "positive", wave = "difference" }
exclusion = { min_trials.rare = 5, max_heog_difference_uv = 3, exclude_for_heog = true }

[bins.frequent]
codes = [2]
previous = { other_than = [7], then = { codes = [3] } }
not_previous.codes = [4]
not_next.codes = [5]
most_recent = { codes = [6], among = [6, 7] }

[measurements.late]
channels = ["Cz"]
window_ms = [400, 600]
polarity = "negative"
onset_window_ms = [300, 600]
offset_window_ms = [400, 700]
instant_ms = 450
scores = ["onset_latency", "offset_latency", "instantaneous_amplitude"]
waves = ["rare"]
baseline_ms = [-100, 0]
lowpass = 10

[behavior]
accuracy_over = ["rare"]
rt = { column = "rt", unit = "s" }
accuracy = { column = "acc", correct = 1, errors = 0 }
conditions.rare = { stimuli = [1], responses = [201], errors = [202], no_response = "error" }
conditions.frequent = { stimuli = [2], responses = [201], errors = [202] }
"""
OTHER_VALUES = {
    "Ica.method": "infomax",
    "Ocular.rule": "events",
    "Detector.kind": "step",
    "MainMeasurement.wave": "sum",
    "Scoring.waves": ("sum",),
    "Scoring.scores": ("integral",),
    "Component.waves": {"difference": "frequent - rare", "sum": "rare"},
    "Condition.stimuli": ("9",),
    "Condition.responses": ("9",),
    "Condition.no_response": "correct",
    "Behavior.accuracy_over": (),
    "Join.time_column": "none",
    "Join.rt_column": None,
    "Join.code_column": None,
}


def name_key(model, field):
    owner = next(base for base in reversed(model.__mro__) if field in getattr(base, "model_fields", ()))
    return f"{'Component' if model is Component else owner.__name__}.{field}"


def find_models(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in find_models(part)]


def list_keys(model, excused):
    for field, info in model.model_fields.items():
        yield (key := name_key(model, field))
        for inner in find_models(info.annotation) if key not in excused else ():
            yield from list_keys(inner, excused)


def vary(value, excused, keys=()):
    """Copies with one value changed, each with the keys that lead to it."""
    if keys and keys[-1] in OTHER_VALUES:
        yield keys, OTHER_VALUES[keys[-1]]
    elif isinstance(value, BaseModel):
        for field, inner in value:
            if (key := name_key(type(value), field)) not in excused:
                for path, changed in vary(inner, excused, (*keys, key)):
                    yield path, value.model_copy(update={field: changed})
    elif isinstance(value, dict):
        for name, inner in value.items():
            yield from ((path, value | {name: changed}) for path, changed in vary(inner, excused, keys))
    elif isinstance(value, tuple) and value:
        yield from ((path, (changed, *value[1:])) for path, changed in vary(value[0], excused, keys))
    elif isinstance(value, bool | int | float | str):
        yield keys, not value if isinstance(value, bool) else value + ("9" if isinstance(value, str) else 2)


def test_every_setting_changes_the_text_or_is_excused(known):  # noqa: F811
    analysis = read_cohort(known.out, read_group_provenances(known.out)[0])
    analysis = replace(analysis, people=analysis.people.assign(removed_components="1", heog_difference_uv=1.0))
    inspection = SimpleNamespace(roles=SimpleNamespace(bipolar={}), handling=SimpleNamespace(stored_epoch_ms=None))
    steps = [
        lambda own: methods_facts.describe_training(
            inspection, ComponentJob("", own.settings, None, Decisions(), own.settings)
        ),
        *text.MEASUREMENTS,
        trials.describe_bins,
        trials.describe_epochs,
        sample.list_exclusion_rules,
        *(*text.RECORDING, *text.AFTER_REJECTION, *text.SCORING, *text.CORRECTION, *text.PREPARATION),
        *(rejection.list_grounds, *text.TRIALS),
    ]
    settings = Component(**tomllib.loads(EVERYTHING))
    before = [step(replace(analysis, settings=settings)) for step in steps]
    excused, said = set(" ".join(NOT_IN_THE_WORDS.values()).split()), set()
    for keys, changed in vary(settings, excused):
        after = (step(replace(analysis, settings=changed)) for step in steps)
        if not said.issuperset(keys) and any(one != other for one, other in zip(before, after, strict=True)):
            said.update(keys)
    keys = set(list_keys(Component, excused))
    remedy = "Give it a sentence in report/methods/ and a value in EVERYTHING, or a reason in NOT_IN_THE_WORDS."
    assert keys - said - excused == set(), remedy
    assert excused <= keys


def parse(function):
    return ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]


def test_every_step_of_the_procedure_has_a_sentence_in_its_place():
    calls = sorted((n for n in ast.walk(parse(pipeline.analyse)) if isinstance(n, ast.Call)), key=lambda n: n.lineno)
    names = [ast.unparse(call.func).rpartition(".")[2] for call in calls]
    assert [name for name in names if name not in CHANGE_NO_SCORE] == list(SENTENCES_OF_STEPS)
    in_order = [*text.PREPARATION, *text.CORRECTION, *text.SCORING, *text.TRIALS]
    places = [in_order.index(sentence) for sentence in SENTENCES_OF_STEPS.values()]
    assert places == sorted(places)
