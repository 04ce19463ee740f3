"""Settings that say how a recording's events are read."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from bids_core.errors import spelling_hint
from bids_core.settings.base import (
    Codes,
    LowerCase,
    Model,
    Names,
    Number,
    Positive,
    SomeCodes,
    expand_codes,
    normalize_code,
)
from bids_core.settings.values import Values
from bids_core.userfiles.tables import column_key

Matching = Literal["exact", "erplab"]
PLACEHOLDER = re.compile(r"\{(\w+)\}")
_PLACEHOLDERS = ("bids", "subject", "session", "task", "run", "subject_number", "session_number", "run_number")


def _read_recoding(table: Any) -> Any:
    """Each recorded code with its new one, both spelt as codes are. A range such as `11-15` stands for its codes."""
    if not isinstance(table, dict):
        return table
    recoding: dict[str, str] = {}
    for old, new in table.items():
        if isinstance(new, bool) or not isinstance(new, str | int | float):
            raise ValueError(f'{old} needs one new code, as in {{ 6 = "target" }}')
        for code in expand_codes(old):
            if recoding.setdefault(code, normalize_code(new)) != normalize_code(new):
                raise ValueError(f"{code} gets two new codes")
    return recoding


Recode = Annotated[dict[str, str], BeforeValidator(_read_recoding, json_schema_input_type=dict[str, int | str])]
DelayMs = Annotated[Number, Field(ge=-1000, le=1000)]


class Join(Model):
    """A table with a row for each trial, such as beh.tsv or a log, whose columns are added to the events.

    The table can be TSV, CSV or XLSX, with a title above it: PsychoPy's CSV, Presentation's log (the first of its
    tables that has the columns) or an export from E-DataAid. When it changes, the result is computed again.

    Each run is checked against the table. The numbers of rows and events must always agree, and:

    - With `time_column`, so must every interval between two trials, within `tolerance_ms` and 0.1% for drift. The log's
      clock may start anywhere and start again, and the recording may be paused at a boundary.
    - With `rt_column`, so must the RT and the time to the first response, within `tolerance_ms` of a constant offset.
      Up to 3% may differ, but never two in a row.
    - With `code_column`, the column and the event's code must be the same, or one must determine the other.

    With `extra_rows` or `extra_events`, these checks must leave exactly one way to line the two up, and a warning says
    what was left out.
    """

    codes: SomeCodes
    """The events that the rows belong to, in order: one a trial."""
    path: str | None = None
    """The file, with `{bids}`, `{subject}`, `{session}`, `{task}`, `{run}` and `*`. If not given, the run's beh.tsv.
    It is relative to the settings file. `{subject_number}`, `{session_number}` and `{run_number}` are 7 for `007`.
    With `*`, exactly one file must fit."""
    sheet: str | None = None
    """A workbook's sheet. If not given, the first that has the columns which the settings name."""
    where: dict[str, Values] = {}
    """Values that a row must have to be a trial, such as `{ practice = 0 }`. They can hold the placeholders of
    `path`."""
    carry_to: Codes | None = None
    """Later events of the same trial, which get its row too."""
    columns: Names | None = None
    """Columns to take from the table even though events.tsv has them."""
    time_column: str | None = None
    """The column with each trial's time, on any clock and in any unit, or `none`. If not given, `onset` or any other
    column that runs like the recording's clock."""
    rt_column: str | None = None
    """A column of RTs, to be checked against the time from each of `codes` to one of `responses`."""
    responses: SomeCodes | None = None
    """The response events, for `rt_column`."""
    code_column: str | None = None
    """A column with each trial's code, or a word for it, to be checked against the events."""
    tolerance_ms: Positive = 50
    """By how much an interval or an RT may differ from the recording's."""
    extra_rows: bool = False
    """Whether the table may begin before the run, or go on after it."""
    extra_events: bool = False
    """Whether the run may begin before the table, or go on after it."""

    @property
    def checked_columns(self) -> list[str]:
        return [name for name in (self.time_column, self.rt_column, self.code_column) if name and name != "none"]

    @model_validator(mode="after")
    def _check_join(self) -> Self:
        if (self.rt_column is None) != (self.responses is None):
            raise ValueError("rt_column is checked against the events in responses, so give both")
        for name in PLACEHOLDER.findall(self.path or ""):
            if name not in _PLACEHOLDERS:
                raise ValueError(f"path: {{{name}}} is no placeholder. {spelling_hint(name, _PLACEHOLDERS)}")
        return self


class EventSettings(Model):
    """How events.tsv is read.

    These marks are boundaries, in events.tsv and in the signal file alike, also after `Comment/`:

    - EEGLAB's and ERPLAB's `boundary` and `-99`.
    - BrainVision's `New Segment`, `DC Correction`, `Buffer Overflow` and `LostSamples`.
    - In BioSemi's `Status`, resumed saving (bit 16), and both ends of a segment with CMS out of range (bit 20).
    - MNE's `BAD boundary` and `EDGE` marks, and both ends of `BAD_ACQ_SKIP` and `BAD_disconnection`.
    - `epoc`, `break cnt`, `DC reset`, `REC START`, `Recording paused`, `Acquisition resumed`, `Amplifier disconnected`,
      `Data loss` and the like.

    Bad spans are labelled `BAD_blink`, `bad_segment`, `Bad Interval` and the like. Epochs that EEGLAB or ERPLAB marked
    are `BAD_marked_in_EEGLAB`, and a segment whose two ends are boundaries, as listed above, is always bad. A span
    lasts for its duration, or one sample. It is no event, so it does not come between a stimulus and its response.
    Unless `bad_spans` settles it, such a label is taken for a condition if:

    - the settings use it as a code, or in `where`;
    - it goes with all rows of codes that they use, and with no others;
    - it has a counterpart with `good`, as in `good_outcome` and `bad_outcome`; or
    - it is not in capitals, and never has a duration or always falls on an event that they use.

    Marks are looked for in the column of the codes, in `value`, `trial_type` and columns such as `event_type`. In a
    column such as `word`, a plain `bad` or `boundary` beside a code is no mark.
    """

    column: str | None = None
    """The column that holds the event codes. If not given, `value`, or `trial_type` in a table without it. Give it
    where those two hold different codes, as MNE-BIDS can write them."""
    recode: Recode | None = None
    """New codes for the recorded ones, all at once, such as `{ 6 = "target" }`. All other settings use the new ones.
    `"11-15" = 1` recodes a range."""
    stimuli: Codes = ()
    """The stimulus codes: they are delayed, and pauses between them are breaks. With no delay, the bins' codes do."""
    delay_ms: DelayMs = 0
    """The monitor's lag, added to the stimuli and rounded down to a sample of the recording."""
    boundaries: Codes = ("-99", "boundary")
    """Further codes in events.tsv that mark a cut in the recording, besides the marks above."""
    bad_spans: Codes | None = None
    """The labels of spans that reject the trials they touch. If not given, `BAD_...` and the like; `[]` for none."""
    matching: Annotated[Matching, LowerCase] = "exact"
    """With `exact`, the limits of `within_ms` hold for the recorded samples, and simultaneous events are both before
    and after each other, so neither hides the next one. With `erplab`, which the built-in bins and bin descriptor
    files have, ERPLAB's rounding decides an event on a limit, the order of the rows counts, and a recording's first
    or last event meets no rule with a time window on its open side."""
    keep: Names | None = None
    """Columns, such as the item, to copy into events.tsv, trials.tsv and the epochs' metadata as `event_<name>`.
    `Word Frequency` becomes `event_word_frequency`. They stay text, so `007` is not 7. A response with an empty cell
    gets that of its `previous` event. If the code is the item, keep `value`."""
    join: Join | None = None
    """A table whose columns the rules, `[behavior]` and `keep` can use like those of events.tsv."""

    @property
    def kept_names(self) -> dict[str, str]:
        """Each kept column, with a spelling that R and pandas take for a name."""
        return {column: re.sub(r"\W+", "_", column_key(column)).strip("_") for column in self.keep or ()}

    @model_validator(mode="after")
    def _check_kept(self) -> Self:
        names = list(self.kept_names.values())
        if twice := [column for column, name in self.kept_names.items() if names.count(name) > 1]:
            raise ValueError(f"keep: {twice[0]} and {twice[1]} would get the same name in the tables; keep one")
        return self

    @model_validator(mode="after")
    def _check_delay(self) -> Self:
        if self.delay_ms and not self.stimuli:
            raise ValueError("delay_ms moves stimuli and must not move responses, so list the codes in stimuli")
        return self
