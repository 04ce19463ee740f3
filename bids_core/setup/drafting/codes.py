"""Which column holds the event codes, and what the tasks' tables contain."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from bids_core.errors import list_some
from bids_core.raw.events.marks import find_meaning
from bids_core.settings.base import normalize_code
from bids_core.setup.drafting.entries import Entry, as_toml, comment, counted
from bids_core.setup.drafting.survey import SeenRun, Survey, by_recording, by_task
from bids_core.userfiles.labels import in_natural_order
from bids_core.userfiles.tables import is_blank, parse_number

_TIMES = ("onset", "duration", "sample")
_USUAL_COLUMNS = ("trial_type", "event_type")
_CODE_COLUMN = re.compile(r"code|trig|mark|type|event|label|cond|stim(?!_file)")
_RESPONSE = re.compile(r"resp|button|press|key|^rt$|^r\d+$", re.IGNORECASE)
_NO_STIMULUS = re.compile(r"fix|cross|rest|start|end\b|sync|status|break|block|pause|^0$", re.IGNORECASE)
_ERPLAB_LABEL = re.compile(r"B[\d,]+\((.+)\)")
"""Its bins, and the code by which the settings can call it."""
_MOST_CODES, _MOST_LEVELS, _MOST_COLUMNS = 40, 6, 12


def count_cells(runs: list[SeenRun], column: str) -> Counter[str]:
    cells = Counter(cell for run in runs for cell in run.events.columns.get(column, ()))
    codes: Counter[str] = Counter()
    for cell, n in cells.items():
        if not is_blank(cell):
            codes[_as_code(cell)] += n
    return codes


def _as_code(cell: str) -> str:
    labelled = _ERPLAB_LABEL.fullmatch(cell)
    return normalize_code(labelled[1] if labelled else cell)


def find_locking_codes(runs: list[SeenRun], column: str) -> list[str]:
    """The codes at time zero in recordings that were stored as epochs."""
    found = set()
    for header in (run.header for run in runs if run.is_own_header):
        if epochs := header.signal.epochs:
            rows = zip(*(header.events.columns.get(name, ()) for name in (column, "sample")), strict=False)
            found |= {_as_code(cell) for cell, at in rows if at.isdecimal() and int(at) % epochs.length == epochs.zero}
    return sorted(found, key=in_natural_order)


def choose_column(survey: Survey) -> Entry | None:
    """One that suits all tasks, unless it tells fewer codes of the first task apart than that task's own."""
    found = [entry for runs in (survey.runs, survey.main_runs) if (entry := _choose_among(runs))]
    return max(found, key=lambda entry: len(count_cells(survey.main_runs, entry.value)), default=None)


def describe_other_columns(survey: Survey, column: str) -> Iterator[str]:
    for task, runs in survey.tasks.items():
        if len(count_cells(runs, column)) < 2 and (better := _choose_among(runs)) and better.value != column:
            yield f"CHECK: a component of the task {task} needs events.column = {as_toml(better.value)}."


def _choose_among(runs: list[SeenRun]) -> Entry | None:
    names = [name for name in runs[0].events.columns if name not in _TIMES]
    everywhere = [name for name in names if all(name in run.events.columns for run in runs)]
    counts = {name: found for name in everywhere or names if (found := count_cells(runs, name))}
    if not counts:
        return None
    most_filled = max(found.total() for found in counts.values())
    filled = [name for name in counts if counts[name].total() > most_filled / 2]
    telling = [name for name in filled if len(counts[name]) > 1] or filled
    free_texts = [name for name in telling if _is_free_text(runs[0], name)]
    telling = [name for name in telling if name not in free_texts] or telling
    if "value" in free_texts:
        best = _choose_likeliest(telling, counts)
        return Entry(
            "column", best, 'value is a text that differs from row to row; "face*" matches a part of one', True
        )
    if "value" in telling:
        if "trial_type" in telling and _are_numbered_anew(runs):
            return Entry("column", "trial_type", "from events.tsv, whose value only numbers these labels", True)
        return Entry("column", "value", "from events.tsv, where BIDS keeps the codes")
    origin = "from events.tsv, whose codes are not in a column value"
    return Entry("column", _choose_likeliest(telling, counts), origin, len(telling) > 1 or bool(free_texts))


def _is_free_text(run: SeenRun, column: str) -> bool:
    """Whether there are too many different words for kinds of event. As many numbers may be the items' codes."""
    counts = count_cells([run], column)
    words = [code for code in counts if parse_number(code) is None]
    return len(words) > max(_MOST_CODES, counts.total() / 3)


def _choose_likeliest(names: list[str], counts: dict[str, Counter[str]]) -> str:
    """Of those named as columns of codes are, the one with the most codes, unless these are too many for a task."""
    likely = [name for name in names if name in _USUAL_COLUMNS] or list(filter(_CODE_COLUMN.search, names))
    return max(likely or names, key=lambda name: len(counts[name]) if len(counts[name]) < 300 else 0)


def _are_numbered_anew(runs: list[SeenRun]) -> bool:
    """MNE-BIDS may number each file's labels, which can be codes themselves, and can differ between files."""
    numbers = defaultdict(set)
    for run in runs:
        pairs = set(zip(*(run.events.columns.get(name, ()) for name in ("trial_type", "value")), strict=False))
        if not len(pairs) == len(dict(pairs)) == len({value for _, value in pairs}):
            return False
        for label, value in pairs:
            numbers[normalize_code(label)].add(normalize_code(value))
    return any(len(values) > 1 or (label.isdecimal() and values != {label}) for label, values in numbers.items())


def describe_tasks(survey: Survey, column: str) -> Iterator[str]:
    for task, runs in (survey.tasks | by_task(survey.idle)).items():
        people = counted(len({run.recording.subject for run in runs}), "participant")
        yield from comment(f"Task {task}: {people}, {counted(len(runs), 'run')}")
        names = dict.fromkeys([column, *(name for run in runs for name in run.events.columns if name not in _TIMES)])
        filled = {name: found for name in names if (found := count_cells(runs, name))}
        for name in list(filled)[:_MOST_COLUMNS]:
            is_of_codes = name in (column, "value", *_USUAL_COLUMNS) or "code" in name
            yield from comment(f"{name}: {_describe_values(filled[name], is_of_codes)}", "  ")
        if locking := find_locking_codes(runs, column):
            yield from comment(f"At the epochs' time zero: {list_some(locking)}", "  ")
        if further := list(filled)[_MOST_COLUMNS:]:
            yield from comment(f"Further columns: {list_some(further)}", "  ")
    for task, n in survey.without_events.items():
        yield from comment(f"Task {task}: {counted(n, 'run')} without events")


def _describe_values(counts: Counter[str], is_of_codes: bool) -> str:
    numbers = [number for number in map(parse_number, counts) if number is not None]
    span = f", from {min(numbers):g} to {max(numbers):g}" if len(numbers) == len(counts) else ""
    if not is_of_codes and len(counts) > _MOST_LEVELS:
        return f"{len(counts)} values{span or ', such as ' + as_toml(next(iter(counts))[:40])}"
    shown = sorted((code for code, _ in counts.most_common(_MOST_CODES)), key=in_natural_order)
    rest = f" and {len(counts) - len(shown)} rarer ones; in all {len(counts)}{span}" if len(counts) > len(shown) else ""
    # The count is bound to its code, so that no line breaks between them.
    return ", ".join(f"{as_toml(as_setting(code))}×{counts[code]}" for code in shown) + rest


def as_setting(code: str) -> int | str:
    return int(code) if re.fullmatch(r"-?[0-9]{1,18}", code) else code


def choose_example_codes(runs: list[SeenRun], column: str) -> list[str]:
    """Two frequent codes that every recording has, stimuli if that can be told."""
    recordings = [count_cells(of_recording, column) for of_recording in by_recording(runs)]
    totals = count_cells(runs, column)
    responses = {
        normalize_code(code)
        for run in runs
        for other in _USUAL_COLUMNS
        for code, kind in set(zip(*(run.events.columns.get(name, ()) for name in (column, other)), strict=False))
        if _RESPONSE.search(kind)
    }

    def merit(code: str) -> tuple[int, bool, bool, int]:
        is_stimulus = not (code in responses or _RESPONSE.search(code) or _NO_STIMULUS.search(code))
        is_frequent = totals[code] >= 5 * len(recordings)
        return sum(code in of_recording for of_recording in recordings), is_frequent, is_stimulus, totals[code]

    # In the settings, 1-2 would be a range.
    usable = [code for code in totals if not find_meaning(code) and not re.fullmatch(r"\d+\s*[-–]\s*\d+", code)]
    locking = [code for code in find_locking_codes(runs, column) if code in usable]
    best = sorted(locking or usable, key=merit, reverse=True)[:2]
    return [code for code in best if merit(code)[:3] == merit(best[0])[:3]]
