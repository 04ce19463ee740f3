"""What a paper's methods need to know of a person and a recording, kept so that the raw data need not be there."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel

Metric = Literal[
    "recorded_channels",
    "stimuli",
    "interval_ms",
    "short_interval_ms",
    "long_interval_ms",
    "shortest_duration_ms",
    "longest_duration_ms",
    "ica_channels",
    "ica_components",
    "ica_seconds",
]


class Demographics(BaseModel):
    """From participants.tsv, with codes replaced by their Levels in participants.json. Empty is not stated."""

    age: str = ""
    """As written, since it may be `89+`."""
    age_unit: str = "years"
    sex: str = ""
    gender: str = ""
    handedness: str = ""


class MethodsFacts(BaseModel):
    """What the methods text says of one result. An earlier format may have none of it."""

    sidecar: dict[str, list[str]] = {}
    """By key of eeg.json, what the runs state, as plain text."""
    sentences: dict[str, str] = {}
    """What steps say of their own rules, so that the text is that of the version that ran."""
    figures: dict[Metric, float] = {}


class PooledMethodsFacts(BaseModel):
    """The facts of all analysed participants, counted."""

    sidecar: dict[str, dict[str, int]] = {}
    """By key of eeg.json and by its text, how many participants have that text."""
    n_stating: dict[str, int] = {}
    """By key of eeg.json, how many participants have that key."""
    sentences: dict[str, dict[str, int]] = {}
    figures: dict[Metric, list[float]] = {}


def pool_methods_facts(accounts: Iterable[MethodsFacts]) -> PooledMethodsFacts:
    sidecar: dict[str, Counter[str]] = defaultdict(Counter)
    n_stating: Counter[str] = Counter()
    sentences: dict[str, Counter[str]] = defaultdict(Counter)
    figures: dict[Metric, list[float]] = defaultdict(list)
    for facts in accounts:
        n_stating.update(facts.sidecar.keys())
        for key, texts in facts.sidecar.items():
            sidecar[key].update(texts)
        for step, sentence in facts.sentences.items():
            sentences[step][sentence] += 1
        for name, value in facts.figures.items():
            figures[name].append(value)
    return PooledMethodsFacts.model_validate(
        {"sidecar": sidecar, "n_stating": n_stating, "sentences": sentences, "figures": figures}
    )
