"""Notices on the events, on a log that is joined to them, and on the responses."""

from bids_core.errors import list_some
from bids_core.notices.notice import Kind, Severity


def _word_idle_runs(tables: list[str], codes_found: str) -> str:
    verb = "adds" if len(tables) == 1 else "add"
    return f"{list_some(tables, 3)} {verb} no trials. {codes_found}"


KINDS = (
    Kind(
        "unclear_event_times",
        Severity.ALARM,
        {
            "samples used": "in {table}, sample and onset differ by {difference_ms:.0f} ms throughout. The onsets "
            "look rounded, so the samples were used. If the onsets are the exact ones, remove the column sample.",
            "onsets used": "in {table}, the column sample disagrees with onset. The onsets were used: check that they "
            "are the right ones.",
        },
        cause="The columns `onset` and `sample` of events.tsv give different times. If the wrong one was used, the "
        "ERP is shifted or smeared.",
        remedy="Compare a few events with the markers in the raw file. If `sample` is wrong, delete that column. If "
        "`onset` is, compute it again as the sample divided by the sampling rate.",
    ),
    Kind(
        "onsets_rounded",
        Severity.WARNING,
        "{table}: every onset is a multiple of {step_s:g} s. If they were rounded, the ERPs are smeared: give exact "
        "onsets, or an exact column sample.",
        cause="The onsets have too few decimals, as when a spreadsheet has saved the table. Rounding moves each trial "
        "a little, which flattens sharp peaks.",
        remedy="Write events.tsv again with exact times, or import the recording with `bids-core-import`. If the "
        "stimuli really came at such even times, none is needed.",
    ),
    Kind(
        "events_without_onset",
        Severity.WARNING,
        "{table}: {n_events} events with no onset or a negative one were left out.",
        cause="Rows of events.tsv have no place in the signal, so they are in no bin and no count.",
        remedy="None is needed, unless they are trials of this recording: then fill in their onsets.",
    ),
    Kind(
        "events_repeated",
        Severity.NOTE,
        "{table}: {n_rows} rows repeat an event at the same sample, and count once.",
        cause="events.tsv has the same event twice.",
        remedy="None is needed.",
    ),
    Kind(
        "nothing_recoded",
        Severity.ALARM,
        "{table} has none of the codes that events.recode names ({codes:8}), so its events keep their codes.",
        cause="None of the codes on the left of `[events] recode` occurs here. They are spelt otherwise, or are "
        "another recording's, so trials may be in the wrong bins.",
        remedy="Compare them with the codes in events.tsv. Correct `recode`, or the `match` of its `[[exceptions]]` "
        "table.",
    ),
    Kind(
        "exception_recodes_nothing",
        Severity.ALARM,
        "{table} has none of the codes that an exception recodes ({codes:8}), so the exception does nothing there.",
        cause="All recodings act at once on the recorded codes, and none sees what another makes of them. This one "
        "finds none of its codes, so what it was to correct is still wrong.",
        remedy="In the `[[exceptions]]` table, name the codes as events.tsv has them, and check that `match` names "
        "the right recording.",
    ),
    Kind(
        "cell_may_be_missing",
        Severity.WARNING,
        {
            "missing": "{table}: in the column {column}, {cell} counts as empty. If it is a value, name it in the "
            "rule's `where` too.",
            "value": "{table}: in the column {column}, {cell} counts as a value. If it means that there is none, "
            'name it in the rule\'s `where` beside n/a, as in "!=n/a and !={cell}".',
        },
        cause="A column of words has a cell that could be a word, or a program's mark for a missing value.",
        remedy="Name that cell in the rule's `where`, which settles what it is.",
    ),
    Kind(
        "triggers_doubled",
        Severity.WARNING,
        "{table}: {n_events} events ({codes:8}) come within {within_ms} ms after the same code. They were taken for "
        "doubled triggers, and only the first of each counts.",
        cause="A trigger was registered twice.",
        remedy="None is needed, unless they are separate events: then give them different codes, or let a bin ask for "
        "the pair.",
    ),
    Kind(
        "trials_very_close",
        Severity.WARNING,
        "{table}: {n_events} events ({codes:8}) come within {within_ms} ms after the same code, and count as trials "
        "of their own. If they are doubled triggers, remove them, or the trials and their precision are overstated.",
        cause="The same code comes twice within a very short time. If a trigger was registered twice, one trial is "
        "counted as two.",
        remedy="Remove the second of each pair from events.tsv, if it is no event of its own.",
    ),
    Kind(
        "events_from_markers",
        Severity.WARNING,
        "{file} has no events.tsv, so its own {n_events} markers and trigger codes were used.",
        cause="The data set keeps its events only in the signal files.",
        remedy="None is needed. To edit the events or to mask a trigger channel, convert the recording with "
        "`bids-core-import`.",
    ),
    Kind(
        "markers_remark",
        Severity.WARNING,
        "{file}: {remark} (Options such as --trigger-mask belong to bids-core-import, which writes an events.tsv.)",
        cause="Something in the signal file's own markers or trigger channel is unusual.",
        remedy="Convert the recording with `bids-core-import`, and check the events.tsv that it writes.",
    ),
    Kind(
        "codes_differ_in_case",
        Severity.WARNING,
        "{table} has both {used} and {others}; only the first counts. If they are the same event, list both in the "
        "settings.",
        cause="Two event codes differ only in capitals, and the settings name one. Events with the other are in no "
        "bin.",
        remedy="If they mean the same, list both in the bin's `codes`.",
    ),
    Kind(
        "cells_not_numbers",
        Severity.WARNING,
        "{table}: the column {column} has cells that are no numbers, and so count as empty: {cells:4}.",
        cause="A rule or the RT needs numbers from a column that also holds text. Those trials have no value there.",
        remedy="Correct those cells, and write `n/a` where there is no value.",
    ),
    Kind(
        "mark_without_onset",
        Severity.WARNING,
        "{table}: a boundary or bad span with no onset was left out (line {lines:8}).",
        cause="A row that marks a boundary or bad signal has no time, so the trials there are not rejected for it.",
        remedy="Fill in its `onset` in events.tsv, or delete the row.",
    ),
    Kind(
        "bad_label_is_condition",
        Severity.WARNING,
        "{table}: {labels:8} was taken for a condition, and not for bad signal. To settle it, list the labels of bad "
        "spans, or none, in [events] bad_spans.",
        cause="A label looks like a mark of bad signal, but occurs like a condition. So it rejects no trials.",
        remedy="List the labels that do mark bad signal in `[events] bad_spans`, or write `bad_spans = []` if there "
        "are none.",
    ),
    Kind(
        "bad_label_ignored",
        Severity.WARNING,
        "{table}: the spans labelled {labels:8} reject nothing. If they mark bad signal, list all such labels in "
        "[events] bad_spans.",
        cause="A label begins with bad, but is none of the known marks of bad signal. The trials in those spans are "
        "kept.",
        remedy="If it marks bad signal, list it in `[events] bad_spans`, with all other such labels.",
    ),
    Kind(
        "spans_marked_bad",
        Severity.NOTE,
        "{seconds:.1f} s of {file} are marked {labels:8}, which rejects the trials there. [events] bad_spans chooses "
        "the labels that do.",
        cause="The data set marks segments of the signal as bad.",
        remedy="None is needed. To keep their trials, write `[events] bad_spans = []`.",
    ),
    Kind(
        "run_without_trials",
        Severity.WARNING,
        _word_idle_runs,
        cause="A run has none of the bins' codes. It may be a rest or practice run, or have other codes.",
        remedy="If it has other codes, map them with `events.recode` in `[[exceptions]]`. If it is no part of the "
        "task, leave it out with `skip` there, or with `--bids-filter-file`.",
    ),
    Kind(
        "stimuli_lost_by_delay",
        Severity.WARNING,
        "{table}: the monitor delay moves {n_stimuli} of the stimuli across a boundary or out of the recording, so "
        "they are in no count: {stimuli:8}.",
        cause="Stimuli lie just before a boundary or the end.",
        remedy="None is needed.",
    ),
    Kind(
        "bin_not_delayed",
        Severity.WARNING,
        "The bin {bin} gets no monitor delay, since its codes are not in [events] stimuli.",
        cause="`[events] delay_ms` applies only to the listed stimuli. If this bin's events are on the screen too, "
        "its ERP is late by that much.",
        remedy="If they are stimuli, add their codes to `[events] stimuli`. For responses, none is needed.",
    ),
    Kind(
        "unchecked_join",
        Severity.ALARM,
        "only the number of rows in {log} could be checked against the recording: {why}. Name a time_column, "
        "rt_column or code_column in [events.join] that tells the trials apart.",
        cause="The log would fit the recording as well if it were shifted by a trial, because it has no times or the "
        "pace is fixed. Such a slip would give each trial its neighbour's values.",
        remedy="In `[events.join]`, name a column that the recording can confirm: `code_column`, `time_column`, or "
        "`rt_column` with `responses`.",
    ),
    Kind(
        "joined_in_part",
        Severity.NOTE,
        "{log} has {counts}, and was joined without {left_out}.",
        cause="The log and the recording have different numbers of trials, which the settings allow.",
        remedy="None is needed.",
    ),
    Kind(
        "join_adds_nothing",
        Severity.WARNING,
        "[events.join] adds nothing: events.tsv has every column that the settings use. To take one from the joined "
        "table all the same, name it in [events.join] columns.",
        cause="The settings use no column that only the log has.",
        remedy="To take a column from the log all the same, name it in `[events.join] columns`. Otherwise remove the "
        "section.",
    ),
    Kind(
        "column_in_both_tables",
        Severity.WARNING,
        "{columns} was taken from {table}, though {log} has it too. For the latter's, name it in [events.join] "
        "columns.",
        cause="events.tsv and the log have a column of the same name.",
        remedy="If the log's is meant, name it in `[events.join] columns`.",
    ),
    Kind(
        "condition_never_occurs",
        Severity.WARNING,
        "No RT or accuracy for {conditions}: the stimuli never occur. Check [behavior.conditions].",
        cause="The recording has none of a condition's stimuli, so it has no RT and no accuracy.",
        remedy="Compare the codes in `[behavior.conditions]` with those in events.tsv.",
    ),
    Kind(
        "no_responses",
        Severity.WARNING,
        "No stimulus has its response in time, so there are no RTs, and accuracy may exclude no one. Check the codes "
        "in [behavior.conditions], and any columns in [behavior].",
        cause="The responses have other codes, or fall outside the window. Then there are no RTs, and people who did "
        "not do the task may go unnoticed.",
        remedy="Compare the codes in `[behavior.conditions]` with those in events.tsv, and check `[behavior] "
        "window_ms`.",
    ),
    Kind(
        "accuracy_value_unknown",
        Severity.WARNING,
        "In the column {column}, {cells:4} is neither correct nor an error in [behavior] accuracy, and counts as no "
        "response.",
        cause="The column of accuracy has values that the settings do not name.",
        remedy="If they mean a correct response or an error, list them in `[behavior.accuracy]`. If they mean no "
        "response, none is needed.",
    ),
)
