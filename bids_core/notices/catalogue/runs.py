"""Notices on a run as a whole: its settings, its overrides, and the earlier results. They are saved in no result."""

from bids_core.notices.notice import Kind, Severity

KINDS = (
    Kind(
        "import_remark",
        Severity.WARNING,
        "{file}: {remark}",
        cause="`bids-core-import` had to assume, change or leave out something in this file, such as a unit, a label, "
        "a stream or some markers. The text says what. The recording is imported all the same, unless it is a dry run.",
        remedy="Check that the import's line for this file shows the duration, channels and events that you expect. "
        "If the events are wrong, try `--trigger-channel` or `--trigger-mask`, and import into a new folder: nothing "
        "is overwritten.",
    ),
    Kind(
        "draft_incomplete",
        Severity.WARNING,
        "{problem}",
        cause="`bids-core-init` could not read every recording, found another cap in some, or could not make its "
        "example run. The settings file was written, but may not fit everyone.",
        remedy="Open the file, and settle each line that says CHECK. Then run the participant level with `--dry-run`. "
        "Give recordings with another cap an `[[exceptions]]` table.",
    ),
    Kind(
        "setting_in_doubt",
        Severity.WARNING,
        "{component}: {doubt}",
        cause="You changed a setting, and another one that depends on it may no longer fit. The run uses both as they "
        "are.",
        remedy="Set the key that the text names too. `bids-core --show-settings NAME --config FILE` prints all values "
        "in force.",
    ),
    Kind(
        "component_not_recorded",
        Severity.WARNING,
        "The settings have [components.{component}], but no recording has its task, so it is not analysed. The "
        "recordings hold {found}.",
        cause="An example was pasted with its component's name, such as P3, or the component's `tasks` do not match "
        "the files' names.",
        remedy="Write your own component's name in the heading, or correct `tasks`. Nothing is needed if the table is "
        "for another data set, or if other components are `based_on` it.",
    ),
    Kind(
        "validator_failed",
        Severity.WARNING,
        "The BIDS validator could not run ({error}). Going on without it.",
        cause="The validator is a separate program, which did not start or did not finish here. No result depends on "
        "it.",
        remedy="None is needed. `--skip-bids-validation` leaves it out.",
    ),
    Kind(
        "validator_finding",
        Severity.WARNING,
        "BIDS validator: {finding}. This does not stop the analysis.",
        cause="The raw data break a rule of BIDS; the words in capitals are the validator's name for it. bids-core "
        "checks for itself what the analysis needs.",
        remedy="Correct the files before you share the data set. `bids-validator-deno BIDS_DIR` explains each finding.",
    ),
    Kind(
        "group_level_will_stop",
        Severity.WARNING,
        {"doubles": "{component}: {problem}", "design": "{component}: the design cannot be tested as it is: {problem}"},
        cause="The group level would count someone twice, or `[design]` does not fit the people, sessions or tasks. "
        "Each person's own results are sound.",
        remedy="Correct what the text names before you run the group level. The participant level with `--dry-run` "
        "checks it again.",
    ),
    Kind(
        "settings_mixed",
        Severity.WARNING,
        "{component}: the results of {participants:5} were made with other settings ({keys}). The group level will "
        "refuse to put them together with this run's until they are computed again.",
        cause="You changed the settings, and this run covers only some of the people who have results.",
        remedy="Run the participant level for everyone, with the same `--config`.",
    ),
    Kind(
        "results_removed",
        Severity.WARNING,
        {
            "participant": "{label}: its recording is gone or no longer holds it; removing the results",
            "group": "{label}: the participants' results are gone or split; removing the group's",
            "design": "{label}: the settings no longer have this design; removing its results",
        },
        cause="Earlier results no longer have what they were made from, and would mislead if they stayed. A dry run "
        "removes nothing.",
        remedy="None is needed, if that is meant. Otherwise check BIDS_DIR and `--config`, and run again: the results "
        "are then made anew.",
    ),
    Kind(
        "group_results_outdated",
        Severity.WARNING,
        "Group results of {components} are out of date: the settings, the groups or the participants are not those "
        "that they were made with. Run the group level without a selection.",
        cause="This run covered only some components, and the others' inputs have changed too. The texts for a paper "
        "leave those out for now.",
        remedy="Run the group level without `--component`, labels and filters.",
    ),
    Kind(
        "participants_changed_since",
        Severity.WARNING,
        "The group's results of {component} are out of date: those of {recordings} have changed since. Run the group "
        "level again.",
        cause="`read_results` found participants' results that are not those from which the group's were made. The "
        "group's tables and figures are the old ones.",
        remedy="Run the group level, and then call `read_results` again.",
    ),
    Kind(
        "earlier_results_shown",
        Severity.WARNING,
        "{page} and the methods text also hold {label} from an earlier run, {why}. Run the group level for all of "
        "them, or give each selection a copy of the output folder.",
        cause="One page shows all group results in the output folder, and these were made from other people or "
        "results.",
        remedy="Run the group level for all components, with one selection of people.",
    ),
    Kind(
        "group_results_replaced",
        Severity.WARNING,
        "{label}: the earlier group results, of {n_before} recordings, are replaced by those of {n_now}, {changes}. "
        "To keep several selections, give each a copy of the output folder.",
        cause="The people in this run are not those of the last one, and a folder has one group result for a "
        "component.",
        remedy="None is needed, if you added or removed people on purpose. Otherwise run it again without labels and "
        "filters.",
    ),
    Kind(
        "no_one_analysed",
        Severity.WARNING,
        "{component}: every recording {fate} ({recordings}). Give --config to have them on the page.",
        cause="No one has a result for this component, so its settings were saved nowhere.",
        remedy="Correct what the participant level's errors name, and run it again. Its logs are in `logs/` of the "
        "output folder.",
    ),
    Kind(
        "overrides_not_read",
        Severity.WARNING,
        {
            "other files": "In {folder}, these are not read as overrides: {names}. If one holds decisions, save it as "
            "TSV, CSV or XLSX directly in that folder.",
            "lock": "{file} is a spreadsheet's lock file, and is not read. If the table is still open, save it.",
        },
        cause="`--overrides` reads only saved TSV, CSV and XLSX tables, and no subfolders. Decisions anywhere else do "
        "not count.",
        remedy="Save and close the table, in one of those formats, and run again. Other files may stay.",
    ),
    Kind(
        "overrides_downloaded_twice",
        Severity.WARNING,
        "sub-{subject}: {files} look like downloads of one page, but not all have {cells:5}. All of them count: delete "
        "any that is outdated.",
        cause="A browser saves a second download as `name (1).tsv`. The tables add up, so a decision that you took "
        "back still counts from the older file.",
        remedy="Keep only each person's newest file, and run both levels again.",
    ),
    Kind(
        "override_in_doubt",
        Severity.WARNING,
        "{participants:5} {component}: {doubt}",
        cause="The table has no checksums that tell which cells you edited, and a cell looks as if it was left over "
        "from `decisions.tsv`. The text says how it was taken.",
        remedy="Empty the cells that are not your decisions. To insist on a value, add `!`, as in `125!`.",
    ),
    Kind(
        "inclusion_differs",
        Severity.WARNING,
        "{component}: on including {participants}, --overrides differs from what the participant level was given. It "
        "counts here, but their pages, and any table saved from those, follow it only once the participant level has "
        "it too.",
        cause="The two levels were given different decisions on whom to include.",
        remedy="Run the participant level with the same `--overrides`. It only marks the pages, which is quick.",
    ),
    Kind(
        "inclusion_lapsed",
        Severity.WARNING,
        "{component}: last time, an override included or excluded {participants:40}. Now the rules decide, since no "
        "table in --overrides has it.",
        cause="Overrides count only in a run that is given them. Someone whom you excluded may be back in the results.",
        remedy="Run again with `--overrides`, unless you meant to take the decision back.",
    ),
    Kind(
        "decisions_table_kept",
        Severity.WARNING,
        "{file} is left as it is, since it holds overrides for people who are not in this run.",
        cause="You gave `decisions.tsv` itself as overrides, and writing it anew for a selection would lose some.",
        remedy="Copy it out of the output folder, and give the copy as `--overrides`.",
    ),
    Kind(
        "decisions_table_edited",
        Severity.WARNING,
        "{file} had been edited. That version is now {kept}; it counts only if given as --overrides.",
        cause="Each run of the group level writes `decisions.tsv` anew, so your edited version was moved aside.",
        remedy="Move that file out of the output folder, and give it to both levels as `--overrides`.",
    ),
    Kind(
        "letter_without_font",
        Severity.WARNING,
        "No installed font has the letter {letter}, so PDFs show a box for it. Install one that has it.",
        cause="A label or a channel's name has a letter that no font on this computer can draw.",
        remedy="Install a font for that script, or change the label. Then run with `--reports-only`.",
    ),
)
