"""The group's tests with their clusters, and what they say of the eyes, for the page and the results."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from bids_core.analyses.decoding import tables
from bids_core.analyses.decoding.eyes import EyeFinding
from bids_core.analyses.decoding.settings import METHODS, Decoding, Decodings
from bids_core.derivatives.analyses.data import GroupData
from bids_core.erp.statistics.samples import ALPHA
from bids_core.report.methods.cohort import join_words
from bids_core.report.wording import format_number, is_missing

_EYES = {
    EyeFinding.AS_GOOD: "The eyes alone did about as well as the channels, or better{means}, so any decoding may be "
    "due to eye movements.",
    EyeFinding.ABOVE_CHANCE: "The eyes alone were above chance{means}, so eye movements may add to any decoding.",
    EyeFinding.NOT_SIGNIFICANT: "The eyes alone were not significantly above chance{means}.",
    EyeFinding.TOO_FEW: "With so few participants, eye movements cannot be ruled out.",
    EyeFinding.ABSENT: "There were no electrodes near the eyes to test, so eye movements cannot be ruled out.",
}
_CORRECTED = (
    "The scalp sites that stand for the EOG{in_some} were taken after the ocular correction, so they show what it "
    "left, and not whether the eyes moved."
)


@dataclass(frozen=True)
class ShownTest:
    row: dict[str, Any]
    """Of decodingtests.tsv."""
    clusters: pd.DataFrame
    """Its rows of decodingclusters.tsv."""
    eyes: str
    """For the channels against chance, a sentence on the eyes."""
    note: str
    """The row's, unless it only repeats that of the channels' test of the same comparison."""

    @property
    def significant(self) -> list[dict[Any, Any]]:
        return self.clusters[self.clusters["p"] < ALPHA].to_dict("records")


def list_tests(data: GroupData[Decodings], name: str) -> list[ShownTest]:
    """Those of one decoding."""
    tests = data.table(tables.TESTS.name)
    clusters = data.table(tables.CLUSTERS.name)
    shown = []
    note_of_channels = ""
    for record in tests[tests["decoding"] == name].to_dict("records"):
        row = {str(column): value for column, value in record.items()}
        of_test = clusters[clusters["decoding_test"] == row["decoding_test"]]
        note = row["note"]
        if row["signal"] == tables.CHANNELS:
            note_of_channels = note
        elif note == note_of_channels:
            note = ""
        shown.append(ShownTest(row, of_test, _state_eyes(row, data.settings[name]), note))
    return shown


def _state_eyes(test: dict[str, Any], settings: Decoding) -> str:
    if not test["eyes"]:
        return ""
    means = ""
    if not is_missing(test["mean_eyes_score"]) and settings.method != "crossnobis":
        means = (
            f" (mean {METHODS[settings.method].noun} during the significant clusters of either: eyes "
            f"{format_number(test['mean_eyes_score'])}, channels {format_number(test['mean_score'])})"
        )
    return _EYES[EyeFinding(test["eyes"])].format(means=means)


def name_eye_signals(classes: pd.DataFrame) -> str:
    """From rows of decodingclasses.tsv: the signals that stood for the eyes, in words. Empty if there were none."""
    choices = classes.loc[classes["eye_channels"] != "", "eye_channels"].value_counts()
    if choices.empty:
        return ""
    names = str(choices.index[0]).split(", ")
    usual = join_words([_spell_out(name) for name in names])
    if choices.index.str.casefold().nunique() > 1:
        usual += ", or the nearest good sites where those were bad or absent"
    return usual + _count_participants(classes, classes["eye_channels"] != "")


def _count_participants(classes: pd.DataFrame, holds: pd.Series) -> str:
    """Such as " (in 2 of 6 participants)", from rows of decodingclasses.tsv. Empty if it holds in all rows."""
    if holds.all():  # as it always does in one recording's own table, which has no participant_id
        return ""
    people = classes["participant_id"]
    return f" (in {people[holds].nunique()} of {people.nunique()} participants)"


def _spell_out(signal: str) -> str:
    eog = signal.removesuffix("_uncorrected")
    return signal if eog == signal else f"the uncorrected {eog}"


def remark_on_correction(classes: pd.DataFrame) -> str:
    """From rows of decodingclasses.tsv. Empty if the eyes' signals were those before any correction."""
    is_corrected = classes["eyes_corrected"].astype(bool)
    if not is_corrected.any():
        return ""
    return _CORRECTED.format(in_some=_count_participants(classes, is_corrected))
