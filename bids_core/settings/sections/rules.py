"""Rules that pick events: for bins, and for behaviour."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from bids_core.settings.base import Codes, LowerCase, Model, SomeCodes, Window
from bids_core.settings.values import Values

_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, dict) else value)


class EventMatch(Model):
    codes: SomeCodes
    """Event codes: numbers, ranges such as "1-40", or text, in which * stands for anything."""
    where: dict[str, Values] = {}
    """Values that other columns must have, such as `{ side = [1], rt = "0.2-1", rating = ">3", file = "*face*" }`."""
    unflagged: bool = False
    """ERPLAB's `:f<0>`. Bins are assigned before artifacts are flagged, so it changes nothing in a bin."""


class Step(EventMatch):
    """An event before or after the time-locking event."""

    codes: Codes = ()
    """Event codes: numbers, ranges such as "1-40", or text, in which * stands for anything."""
    other_than: Codes | None = None
    """In place of `codes`: any event but these. `[]` is any event at all."""
    within_ms: Window | None = None
    """How far from time zero it may be, both ends included. Without this, it must be the adjacent event."""

    @model_validator(mode="after")
    def _check_step(self) -> Self:
        if bool(self.codes) == (self.other_than is not None):
            raise ValueError("needs codes, or else other_than")
        if self.within_ms is not None and self.within_ms[0] < 0:
            raise ValueError("within_ms is a distance and cannot be negative, even for a previous event")
        return self


class Neighbor(Step):
    """An event before or after the time-locking event, which may begin a sequence.

    If several events fit, the earliest is taken; for `previous`, the adjacent one if it fits. `not_previous` and
    `not_next` also hold at the start and end of the recording, and ask that the whole sequence be absent.
    """

    then: Annotated[tuple[Step, ...], _ONE_OR_MORE] | None = None
    """More events, each further from time zero than the one before it. Each goes on from the event that was taken
    for the one before, but its `within_ms` counts from time zero."""

    @property
    def steps(self) -> tuple[Step, ...]:
        return (self, *(self.then or ()))


class Recent(EventMatch):
    """The last event of some kind before the time-locking event, such as the cue of a block.

    A cue holds until the next one, across pauses, but not into the next run.
    """

    among: SomeCodes | None = None
    """All codes of that kind. The last of them in the run must have one of `codes`, and meet `where`."""

    @model_validator(mode="after")
    def _check_choice(self) -> Self:
        if not self.where and set(self.among or ()) <= set(self.codes):
            raise ValueError("list in among the codes of the other cues too, or this cue would hold for ever")
        return self


class Context(Model):
    """What must, or must not, come before an event."""

    previous: Neighbor | None = None
    """An event that must come before."""
    not_previous: Neighbor | None = None
    """An event that must not come before."""
    most_recent: Annotated[tuple[Recent, ...], _ONE_OR_MORE] | None = None
    """What the last cue must have been; a list for cues of several kinds."""

    @property
    def context(self) -> list[EventMatch]:
        parts: list[EventMatch] = []
        for side in (self.previous, self.not_previous):
            if side:
                parts += side.steps
        return [*parts, *(self.most_recent or ())]


class Bin(Context, EventMatch):
    """A kind of trial, named by the event that is its time zero.

    A `next` event that is no stimulus counts as the response if it has `within_ms`, or is a response in
    `[behavior.conditions]`. It then gives the trial's RT, and trials without it still count as presented. So do trials
    that fail only for a response in `not_next`, or for the columns of RT and accuracy. A `previous` event gives the RT
    only in a bin of responses: one whose codes are responses in `[behavior.conditions]`, or are left out of a list in
    `[events] stimuli`.

    In `where`, a pattern with `*` ignores letter case, and numbers are compared to nine decimals however they are
    written. A range holds all numbers between its ends, as in `"-30 to -10"`, whereas a range of codes holds whole
    numbers. Comparisons can be joined, as in `"!=0 and <900"`. Where `<5` or `a*` is itself a cell of the column, it is
    taken for the name of a condition.
    """

    next: Neighbor | None = None
    """An event that must follow."""
    not_next: Neighbor | None = None
    """An event that must not follow."""
    label: str = ""
    """The text for legends; the bin's name if empty."""

    @property
    def parts(self) -> list[EventMatch]:
        """Everything in the rule that looks at an event."""
        parts = [self, *self.context]
        for side in (self.next, self.not_next):
            if side:
                parts += side.steps
        return parts


class Condition(Context):
    """A kind of trial whose response times and accuracy are reported.

    A built-in condition follows your changes to the bin of its name, in `codes` and `where`. With no monitor delay, so
    does `[events] stimuli`. If you give that bin new response codes, they become `responses`, and there is no accuracy
    until you list the `errors`.

    With `no_response = "error"`, a trial is correct if its first response in the window is one of `responses`. With
    `"correct"`, it is correct if none of `responses` and `errors` comes in the window or before it. In both, a response
    belongs only to the latest stimulus, of any condition, in whose window it falls. This changes neither the bins nor
    the RTs, but it can change who is excluded. behavior.tsv gains `n_without_response`.
    """

    stimuli: SomeCodes
    """The stimulus codes."""
    responses: Codes = ()
    """The responses whose RT is wanted: usually the correct ones. Not needed with columns, or for no-go trials."""
    errors: Codes = ()
    """The wrong responses. Without them, `no_response` or a column, the condition has no accuracy."""
    no_response: Annotated[Literal["error", "correct"], LowerCase] | None = None
    """A trial with no response in time is an `error` (go) or `correct` (no-go). If not given, it does not count."""
    where: dict[str, Values] = {}
    """Values that other columns must have for the stimulus."""

    @property
    def presented(self) -> Bin:
        """The rule that picks its stimuli."""
        context = {key: getattr(self, key) for key in Context.model_fields}
        return Bin(codes=self.stimuli, where=self.where, **context)

    @property
    def answers(self) -> tuple[str, ...]:
        return self.responses + self.errors
