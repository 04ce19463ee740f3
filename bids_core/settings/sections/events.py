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
    """A table with a row for each trial, such as beh.tsv or a log, whose columns are added to the events."""

    codes: SomeCodes
    """The events that the rows belong to, in order: one a trial."""
    path: str | None = None
    """The file, with `{bids}`, `{subject}`, `{session}`, `{task}`, `{run}` and `*`. If not given, the run's beh.tsv."""
    sheet: str | None = None
    """A workbook's sheet. If not given, the first that has the columns which the settings name."""
    where: dict[str, Values] = {}
    """Values that a row must have to be a trial, such as `{ practice = 0 }`."""
    carry_to: Codes | None = None
    """Later events of the same trial, which get its row too."""
    columns: Names | None = None
    """Columns to take from the table even though events.tsv has them."""
    time_column: str | None = None
    """The column with each trial's time, on any clock and in any unit, or `none`. If not given, it is looked for."""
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
    """How events.tsv is read."""

    column: str | None = None
    """The column that holds the event codes. If not given, `value`, or `trial_type` in a table without it."""
    recode: Recode | None = None
    """New codes for the recorded ones, all at once, such as `{ 6 = "target" }`. All other settings use the new ones."""
    stimuli: Codes = ()
    """The stimulus codes: they are delayed, and pauses between them are breaks. With no delay, the bins' codes do."""
    delay_ms: DelayMs = 0
    """The monitor's lag, added to the stimuli and rounded down to a sample of the recording."""
    boundaries: Codes = ("-99", "boundary")
    """The codes that mark a cut in the recording."""
    bad_spans: Codes | None = None
    """The labels of spans that reject the trials they touch. If not given, `BAD_...` and the like; `[]` for none."""
    matching: Annotated[Matching, LowerCase] = "exact"
    """How rules judge an event on a limit, or two at once. Built-in bins and bin descriptor files have `erplab`."""
    keep: Names | None = None
    """Columns, such as the item, to copy into events.tsv, trials.tsv and the epochs' metadata as `event_<name>`."""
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
