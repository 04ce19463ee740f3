"""Settings of decoding over time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from bids_core.analyses.declaration import AnalysisSettings, RecordingFacts
from bids_core.errors import RecordingError, list_some, spelling_hint
from bids_core.settings.base import LowerCase, Names, Positive, Seed

if TYPE_CHECKING:
    from bids_core.settings.component import Component

_FEWEST_TRIALS = 6


@dataclass(frozen=True)
class Method:
    name: str
    measure: str
    """What its score is, as the tables say."""
    noun: str
    """The same within a sentence."""
    n_folds: int
    n_iterations: int
    """Where the trials are dealt at random."""
    averages_folds: bool

    @property
    def title(self) -> str:
        """The score's name on an axis."""
        return self.noun[0].upper() + self.noun[1:]


METHODS = {
    "svm": Method("SVM on averages", "accuracy", "accuracy", n_folds=3, n_iterations=100, averages_folds=True),
    "lda": Method("shrinkage LDA on single trials", "auc", "AUC", n_folds=5, n_iterations=10, averages_folds=False),
    "crossnobis": Method(
        "the crossnobis distance", "crossnobis", "distance", n_folds=2, n_iterations=10, averages_folds=True
    ),
}


@dataclass(frozen=True)
class CrossValidation:
    """How trials are dealt into folds, with the method's defaults filled in."""

    n_folds: int
    n_iterations: int
    is_random: bool
    is_equalized: bool
    has_equal_folds: bool
    """Whether equalising also gives each fold equally many trials."""
    max_trials: int | None
    seed: int

    @property
    def fewest_trials(self) -> int:
        """What each class needs."""
        return max(self.n_folds, _FEWEST_TRIALS)


class Decoding(AnalysisSettings):
    """Tell bins apart by the voltages over the channels, at each time and for each person. The eyes alone are always
    decoded too. The tests over participants take their permutations and seed from `[statistics]`."""

    classes: Annotated[Names, Field(min_length=2)]
    """Two or more bins. Their accepted trials are used, but for any that are in more than one of them."""
    method: Annotated[Literal["svm", "lda", "crossnobis"], LowerCase] = "svm"
    """`svm`: ERPLAB's linear support vector machine on averages of trials; the score is its accuracy. `lda`: shrinkage
    linear discriminant analysis of single trials; the score is the AUC. `crossnobis`: the score is the textbook's
    cross-validated squared Mahalanobis distance, and ERPLAB's variant is in the column `crossnobis_erplab`."""
    step_ms: Positive = 20
    """Each multiple of this time within the epoch is decoded, from its nearest sample. Nothing is smoothed."""
    channels: Annotated[Literal["scalp"], LowerCase] | Annotated[Names, Field(min_length=1)] = "scalp"
    """All `scalp` channels, or a list of channels and clusters. Any that a recording lacks is left out, with a
    warning."""
    generalize: StrictBool = False
    """Also test what was learnt at each time at every other time."""
    equalize: StrictBool = True
    """Take equally many trials from each class. Without it, the chance level of `svm` rises with unequal classes. Those
    of `lda` and `crossnobis` hold, so `false` lets them learn from all trials at once."""
    max_trials: Annotated[StrictInt, Field(ge=_FEWEST_TRIALS)] | None = None
    """Take at most so many trials of each class in an iteration. Scores depend on the number of trials, so set it to
    what everyone has before you compare groups or sessions."""
    dealing: Annotated[Literal["random", "in_turn"], LowerCase] = "random"
    """How a class's trials go to the folds. `random`: drawn afresh from all of them in each iteration. `in_turn`: once,
    in the order of the recording, and `equalize` keeps the first ones. That is for checking against other programs:
    it parts neighbouring trials of a class, and so scores above chance where those are alike."""
    n_folds: Annotated[StrictInt, Field(ge=2, le=20)] | None = None
    """3 for `svm`, where they are the averaged blocks, and 5 for `lda`. `crossnobis` always has 2."""
    n_iterations: Annotated[StrictInt, Field(ge=1, le=10_000)] | None = None
    """How often the trials are randomly assigned to folds: 100 times for `svm`, and else 10."""
    seed: Seed = 0
    """The seed of that dealing, together with the recording's own sequence of classes."""

    @property
    def cross_validation(self) -> CrossValidation:
        method = METHODS[self.method]
        is_random = self.dealing == "random"
        n_iterations = self.n_iterations or method.n_iterations
        return CrossValidation(
            n_folds=self.n_folds or method.n_folds,
            n_iterations=n_iterations if is_random else 1,
            is_random=is_random,
            is_equalized=self.equalize,
            has_equal_folds=method.averages_folds,
            max_trials=self.max_trials,
            seed=self.seed,
        )

    @property
    def chance(self) -> float:
        """The score that is expected if the classes do not differ."""
        if self.method == "svm":
            return 1 / len(self.classes)
        return 0.5 if self.method == "lda" else 0.0

    @property
    def pattern_classes(self) -> tuple[str, ...]:
        """The classes that have a pattern against the others. Of two, the second's would mirror the first's."""
        return self.classes[:1] if len(self.classes) == 2 else self.classes

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if len(set(self.classes)) < len(self.classes):
            raise ValueError("classes: name each bin once")
        if self.method == "crossnobis" and self.n_folds not in (None, 2):
            raise ValueError("n_folds: crossnobis compares two halves of the trials. Leave n_folds out")
        plan = self.cross_validation
        if self.max_trials is not None and not plan.is_equalized:
            raise ValueError("max_trials: it needs equal classes. Leave equalize out")
        if self.max_trials is not None and self.max_trials < plan.n_folds:
            raise ValueError(f"max_trials: each of the {plan.n_folds} folds needs a trial")
        if self.n_iterations not in (None, 1) and not plan.is_random:
            raise ValueError("n_iterations: trials that are assigned in turn are assigned once. Leave out one key")
        return self

    def check(self, component: "Component") -> None:
        for name in self.classes:
            if name in component.waves:
                raise ValueError(f"classes: {name} is a derived wave, which has no trials. Name bins")
            if name not in component.bins:
                raise ValueError(f"classes: there is no bin {name}. {spelling_hint(name, component.bins)}")

        sample_ms = 1000 / component.preprocessing.resample_hz
        if self.step_ms < 0.99 * sample_ms:
            raise ValueError(f"step_ms: the samples are {sample_ms:g} ms apart, so take at least that")
        start_ms, end_ms = component.epochs.window_ms
        if self.step_ms > (end_ms - start_ms) / 2:
            raise ValueError("step_ms: the epoch must hold two steps. Take a shorter one")

    def check_recording(self, facts: RecordingFacts) -> None:
        from bids_core.analyses.decoding.channels import choose_channels

        channels = choose_channels(self.channels, facts)
        if channels.lacking and not channels.used:
            raise RecordingError(
                f"none of the channels to decode ({list_some(channels.lacking)}) is among those analysed. Correct "
                f"the decoding's channels. {spelling_hint(channels.lacking[0], facts.channels)}"
            )


Decodings = dict[str, Decoding]
"""A component's section: its decodings by name."""
