"""What `participant.html` and `section.html` show."""

from dataclasses import dataclass, field

import pandas as pd

from bids_core.analyses.decoding import tables
from bids_core.analyses.decoding.eyes import LEAST_UNTESTED, are_eyes_as_good, choose_untested_times
from bids_core.analyses.decoding.findings import ShownTest, list_tests, name_eye_signals, remark_on_correction
from bids_core.analyses.decoding.settings import METHODS, Decoding, Decodings
from bids_core.analyses.decoding.text import name_classes
from bids_core.derivatives.analyses.data import AnalysisData, GroupData, ParticipantData
from bids_core.report.wording import format_number, format_span


@dataclass(frozen=True)
class ShownDecoding:
    name: str
    sentences: list[str]
    warning: str = ""
    """One person's, if the eyes do as well as the channels."""
    tests: list[ShownTest] = field(default_factory=list)
    """The group's."""


def build_participant_content(data: ParticipantData[Decodings]) -> list[ShownDecoding]:
    all_classes = data.table(tables.CLASSES.name)
    all_scores = data.table(tables.SCORES.name)
    shown = []
    for name, settings in data.settings.items():
        classes = all_classes[all_classes["decoding"] == name]
        if problem := classes["note"].iloc[0]:
            shown.append(ShownDecoding(name, [f"There is nothing to show ({problem})."]))
            continue
        sentences = _introduce(data, settings, classes)
        sentences.insert(1, _count_trials(data, classes))
        means, warning = _state_means(all_scores[all_scores["decoding"] == name], settings)
        shown.append(ShownDecoding(name, [*sentences, means], warning))
    return shown


def build_group_content(data: GroupData[Decodings]) -> list[ShownDecoding]:
    all_classes = data.stack(tables.CLASSES.name)
    shown = []
    for name, settings in data.settings.items():
        sentences = _introduce(data, settings, all_classes[all_classes["decoding"] == name])
        shown.append(ShownDecoding(name, sentences, tests=list_tests(data, name)))
    return shown


def _introduce(data: AnalysisData[Decodings], settings: Decoding, classes: pd.DataFrame) -> list[str]:
    """What was decoded, and what stood for the eyes. `classes` are rows of decodingclasses.tsv."""
    chance = f"{settings.chance:.2g}"
    sentences = [
        f"Decoding {name_classes(data.component, settings)}, by {METHODS[settings.method].name}. Chance is {chance}."
    ]
    if eyes := name_eye_signals(classes):
        sentences += [f"The eyes’ curve is from {eyes}.", remark_on_correction(classes)]
    else:
        sentences.append("There is no curve of the eyes, since no electrode is near them.")
    return [sentence for sentence in sentences if sentence]


def _count_trials(data: ParticipantData[Decodings], classes: pd.DataFrame) -> str:
    counts = []
    for row in classes.to_dict("records"):
        counts.append(f"{data.component.label(row['class'])} {row['n_dealt']} of {row['n_trials']}")
    return f"Trials in each iteration: {', '.join(counts)}. Channels: {classes['n_channels'].iloc[0]}."


def _state_means(scores: pd.DataFrame, settings: Decoding) -> tuple[str, str]:
    """A sentence with the mean scores after the event, and one more if the eyes do as well as the channels."""
    scores = scores[choose_untested_times(scores["time_ms"].to_numpy(float))]
    score, eyes_score = scores["score"].mean(), scores["eyes_score"].mean()
    span = format_span((scores["time_ms"].min(), scores["time_ms"].max()))
    sentence = (
        f"Mean {METHODS[settings.method].noun} from {span} ms: channels {format_number(score)}, eyes "
        f"{format_number(eyes_score)}."
    )
    if are_eyes_as_good(score, eyes_score, settings, LEAST_UNTESTED):
        return sentence, "The eyes alone do about as well as the channels, or better."
    return sentence, ""
