"""The participant step: each decoding of one recording, beside that of its eyes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bids_core.analyses.decoding import tables
from bids_core.analyses.decoding.channels import (
    ChosenChannels,
    EyeSignal,
    choose_channels,
    choose_eye_signals,
    list_eye_weights,
)
from bids_core.analyses.decoding.folds import MOST_UNEQUAL, count_dealt
from bids_core.analyses.decoding.methods import decode
from bids_core.analyses.decoding.scores import Decoded
from bids_core.analyses.decoding.settings import METHODS, Decoding, Decodings
from bids_core.analyses.decoding.trials import (
    ChosenTrials,
    Times,
    choose_times,
    choose_trials,
    find_blocked_classes,
    read_trials,
)
from bids_core.derivatives.analyses.data import ParticipantData
from bids_core.derivatives.analyses.epochs import SavedEpochs
from bids_core.derivatives.analyses.writer import AnalysisWriter
from bids_core.derivatives.output_tables import OutputTable
from bids_core.notices import Notice, make_notice


@dataclass(frozen=True)
class _Inputs:
    """What goes into one decoding."""

    name: str
    settings: Decoding
    trials: ChosenTrials
    times: Times
    channels: ChosenChannels
    eyes: list[EyeSignal]
    are_eyes_corrected: bool

    @property
    def problem(self) -> str:
        """Why it cannot be made; empty if it can."""
        needed = self.settings.cross_validation.fewest_trials
        too_few = []
        for name, count in zip(self.settings.classes, self.trials.counts, strict=True):
            if count < needed:
                too_few.append(f"{name} has {count}")
        if too_few:
            trials = "accepted trials that are in no other class" if self.trials.n_shared else "accepted trials"
            return f"too few trials: each class needs {needed} {trials}, and {', '.join(too_few)}"
        if not self.channels.used:
            return "all of its channels are bad"
        if len(self.times.samples) < 2:
            return "the epochs hold fewer than two steps"
        return ""


def write_decodings(data: ParticipantData[Decodings], writer: AnalysisWriter) -> None:
    epochs = data.read_epochs()
    parts: dict[OutputTable, list[pd.DataFrame]] = defaultdict(list)
    for inputs in _choose_inputs(data, epochs):
        for notice in _list_notices(inputs):
            writer.notify(notice)
        decoded, of_eyes = _decode_channels_and_eyes(epochs, inputs)
        parts[tables.SCORES].append(_tabulate_scores(inputs, epochs, decoded, of_eyes))
        parts[tables.CLASSES].append(_tabulate_classes(inputs))
        if decoded is not None:
            parts[tables.PATTERNS].append(_tabulate_patterns(inputs, decoded))
            if decoded.generalization is not None:
                parts[tables.GENERALIZED].append(_tabulate_generalization(inputs, decoded.generalization))
    for table, of_decodings in parts.items():
        writer.table(table, pd.concat(of_decodings, ignore_index=True))


def _choose_inputs(data: ParticipantData[Decodings], epochs: SavedEpochs) -> Iterator[_Inputs]:
    facts = data.facts
    states = data.table("channels")
    bad = states[states["status"] == "bad"]
    still_bad = set(bad.loc[~bad["interpolated"].astype(bool), "name"])
    eyes = choose_eye_signals(facts, set(bad["name"]))
    eye_channels, _ = list_eye_weights(eyes)
    has_stand_ins = any(name in facts.scalp for name in eye_channels)
    for name, settings in data.settings.items():
        yield _Inputs(
            name=name,
            settings=settings,
            trials=choose_trials(epochs, settings.classes),
            times=choose_times(epochs, settings.step_ms),
            channels=choose_channels(settings.channels, facts, still_bad),
            eyes=eyes,
            are_eyes_corrected=has_stand_ins and bool(data.provenance.used.removed_components),
        )


def _decode_channels_and_eyes(epochs: SavedEpochs, inputs: _Inputs) -> tuple[Decoded | None, Decoded | None]:
    """None for what cannot be decoded."""
    if inputs.problem:
        return None, None
    trials = inputs.trials
    eye_channels, eye_weights = list_eye_weights(inputs.eyes)
    on_channels, near_eyes = read_trials(epochs, trials.rows, inputs.times, [inputs.channels.used, eye_channels])
    decoded = decode(on_channels, trials.labels, inputs.settings)
    if not inputs.eyes:
        return decoded, None
    for_eyes = inputs.settings.model_copy(update={"generalize": False})
    return decoded, decode(near_eyes @ eye_weights, trials.labels, for_eyes)


def _list_notices(inputs: _Inputs) -> Iterator[Notice]:
    name, classes, trials = inputs.name, inputs.settings.classes, inputs.trials
    if inputs.problem:
        yield make_notice("decoding_not_made", decoding=name, why=inputs.problem)
        return
    if trials.n_shared:
        yield make_notice("decoding_classes_overlap", decoding=name, n_trials=trials.n_shared)
    if inputs.channels.lacking:
        yield make_notice("decoding_lacks_channels", case="absent", decoding=name, channels=inputs.channels.lacking)
    if inputs.channels.bad:
        yield make_notice("decoding_lacks_channels", case="bad", decoding=name, channels=inputs.channels.bad)
    if not inputs.eyes:
        yield make_notice("decoding_without_eyes", decoding=name)
    if blocked := find_blocked_classes(trials.labels):
        yield make_notice("decoding_of_blocks", decoding=name, classes=[classes[label] for label in blocked])

    plan = inputs.settings.cross_validation
    fewest, most = trials.counts.min(), trials.counts.max()
    if most <= MOST_UNEQUAL * fewest:
        return
    if inputs.settings.method == "svm" and not plan.is_equalized:
        yield make_notice("decoding_unequal_trials", case="averages", decoding=name, fewest=fewest, most=most)
    elif plan.is_equalized and not plan.is_random:
        yield make_notice("decoding_unequal_trials", case="first", decoding=name, fewest=fewest, most=most)


def _tabulate_scores(
    inputs: _Inputs, epochs: SavedEpochs, decoded: Decoded | None, of_eyes: Decoded | None
) -> pd.DataFrame:
    columns = {
        "decoding": inputs.name,
        "time_ms": inputs.times.steps_ms,
        "chance": inputs.settings.chance,
        "measure": METHODS[inputs.settings.method].measure,
        "sample_ms": epochs.times_ms[inputs.times.samples],
        "note": inputs.problem,
    }
    if decoded is not None:
        columns |= {"score": decoded.score, **decoded.further_scores}
    if of_eyes is not None:
        columns["eyes_score"] = of_eyes.score
    return pd.DataFrame(columns).reindex(columns=[column.name for column in tables.SCORES.columns])


def _tabulate_classes(inputs: _Inputs) -> pd.DataFrame:
    counts = inputs.trials.counts
    return pd.DataFrame(
        {
            "decoding": inputs.name,
            "class": inputs.settings.classes,
            "n_trials": counts,
            "n_dealt": 0 if inputs.problem else count_dealt(counts, inputs.settings.cross_validation),
            "n_channels": len(inputs.channels.used),
            "eye_channels": ", ".join(signal.name for signal in inputs.eyes),
            "eyes_corrected": inputs.are_eyes_corrected,
            "note": inputs.problem,
        }
    )


def _tabulate_patterns(inputs: _Inputs, decoded: Decoded) -> pd.DataFrame:
    levels = {
        "decoding": [inputs.name],
        "class": list(inputs.settings.pattern_classes),
        "time_ms": inputs.times.steps_ms.tolist(),
        "channel": inputs.channels.used,
    }
    return _cross(levels).assign(pattern_uv=decoded.patterns_uv.swapaxes(0, 1).ravel())


def _tabulate_generalization(inputs: _Inputs, scores: np.ndarray) -> pd.DataFrame:
    times_ms = inputs.times.steps_ms.tolist()
    levels = {"decoding": [inputs.name], "train_ms": times_ms, "test_ms": times_ms}
    return _cross(levels).assign(score=scores.ravel(), chance=inputs.settings.chance)


def _cross(levels: dict[str, list[str] | list[float]]) -> pd.DataFrame:
    """A row for each combination. The last column changes fastest."""
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)
