"""Notices on the people whose results are put together."""

from bids_core.errors import list_some
from bids_core.notices.notice import Kind, Severity


def _word_mixture(entity: str, participants: dict[str, list[str]]) -> str:
    kinds = "; ".join(f"{entity}-{label}: {list_some(people, 3)}" for label, people in participants.items())
    return f"Different recordings are put together ({kinds}). Unless that is meant, select one kind."


def _word_mixed_versions(versions: list[str], participants: list[str]) -> str:
    return (
        f"the results come from bids-core {' and '.join(versions)}, whose procedures may differ. "
        f"Run the participant level again for {list_some(participants, 10)}."
    )


KINDS = (
    Kind(
        "positions_differ",
        Severity.ALARM,
        "the electrodes of {participants:8} lie {degrees:.0f}° from where those of {others:3} do, so one of the two "
        "has the wrong axes or cap. The group's topographies use the latter's positions. Give the odd recordings "
        "their own channels.axes in [[exceptions]].",
        cause="Someone's median electrode lies over 25° from the others': their electrodes.tsv is turned or mirrored, "
        "or is of another cap.",
        remedy="See on the participants' pages whose blinks do not lie at the front. Give those people their own "
        "`channels.axes` or `channels.montage` in `[[exceptions]]`.",
    ),
    Kind(
        "references_differ",
        Severity.ALARM,
        "the data were not re-referenced, and the sidecars state different references: {references:4}. If these are "
        "different electrodes, set [preprocessing] reference.",
        cause='With `[preprocessing] reference = "as_recorded"`, waves that were recorded against different '
        "electrodes are averaged. Their amplitudes cannot be compared.",
        remedy="Set one `[preprocessing] reference` for all. If it is one electrode under several names, spell "
        "`EEGReference` alike in the sidecars.",
    ),
    Kind(
        "trial_counts_differ",
        Severity.WARNING,
        "Most people were shown about {usual:.0f} trials, but {participants:8} far more. Check for a run that is there "
        "twice, or for doubled triggers.",
        cause="Most people have the same number of trials, and someone has over 1.8 times as many.",
        remedy="Leave a surplus run out with `skip` in `[[exceptions]]`, or delete doubled rows from events.tsv.",
    ),
    Kind(
        "excluded",
        Severity.WARNING,
        "Excluded from the group: {reason}.",
        cause="A rule of `[exclusion]` or an override keeps this person out of the grand averages and the tests.",
        remedy="Look at the participant's page. To include them all the same, say so there with a reason, save, and "
        "run again with `--overrides`.",
    ),
    Kind(
        "participants_failed",
        Severity.WARNING,
        "The participant level failed for {participants:40}.",
        cause="Their recordings could not be analysed, so the group's results lack them.",
        remedy="Read the cause on the group's page, correct it, and run both levels again. To do without a recording, "
        "`skip` it in `[[exceptions]]`.",
    ),
    Kind(
        "results_missing",
        Severity.WARNING,
        "Results are missing for {participants:40}.",
        cause="The participant level has not run for them, or files were lost. The group's results lack them.",
        remedy="Run the participant level without `--participant-label`, and then the group level.",
    ),
    Kind(
        "selection",
        Severity.WARNING,
        "This is a selection: the labels and filters leave out {recordings:5}.",
        cause="The group level was run on some of the results.",
        remedy="None is needed, if that is meant. For everyone, run it without labels and filters.",
    ),
    Kind(
        "not_in_raw_data",
        Severity.WARNING,
        "{participants} had results but no folder in the raw data, and counted all the same. To leave them out, use "
        "--overrides or --participant-label.",
        cause="Participants were removed from the data set after they were analysed.",
        remedy="Exclude them, unless that is meant.",
    ),
    Kind(
        "inputs_changed",
        Severity.WARNING,
        "The results of {participants} were made from other files or runs than the raw data now has. Unless that is "
        "meant, run the participant level again.",
        cause="The raw data changed after they were analysed, so the results may be of the old files.",
        remedy="Run the participant level again, and then the group level. Only those people are computed again.",
    ),
    Kind(
        "mixed_recordings",
        Severity.WARNING,
        _word_mixture,
        cause="The participants' recordings have different tasks or acquisitions, and are averaged as if they were "
        "alike.",
        remedy="Select one kind with `--task-label` or `--bids-filter-file`.",
    ),
    Kind(
        "fewer_channels",
        Severity.NOTE,
        "{participants} lack some channels, whose grand average is over the others.",
        cause="The caps differ, or a bad channel could not be interpolated.",
        remedy="None is needed.",
    ),
    Kind(
        "simulated_and_recorded",
        Severity.WARNING,
        "Simulated and recorded data are mixed.",
        cause="The demo's results lie in the same output folder as a study's, so the group's numbers mean nothing.",
        remedy="Run the study into an output folder of its own.",
    ),
    Kind(
        "several_versions",
        Severity.WARNING,
        "The results come from several versions of bids-core: {versions}.",
        cause="Only some participants were analysed again after an update.",
        remedy="Run the participant level for everyone, and then the group level.",
    ),
    Kind(
        "mixed_versions",
        Severity.ALARM,
        _word_mixed_versions,
        cause="Only some participants were analysed again after an update. Differences between subjects may then be "
        "differences between the versions.",
        remedy="Run the participant level for everyone, and then the group level.",
    ),
    Kind(
        "settings_not_followed",
        Severity.WARNING,
        "In bids-core {release}, which made these results, {keys:6} did not follow the settings that were changed. "
        "Run the participant level again to correct that.",
        cause="An earlier release kept defaults that now follow other settings.",
        remedy="Run the participant level again.",
    ),
    Kind(
        "comparison_lacking",
        Severity.WARNING,
        {
            "not compared": "[compare]: filters and cleanings were not compared for {participants:40}. Run the "
            "participant level with this [compare].",
            "stored epochs": "[compare]: filters cannot be compared for {participants:40}, since only epochs were "
            "stored, and no continuous data.",
            "old procedure": "[compare]: filters cannot be compared for {participants:40}, whose settings or "
            "overrides keep the procedure of bids-core 0.1.0.",
            "other filters": "[compare]: other filters than these were compared for {participants:40}. Run the "
            "participant level with this [compare].",
        },
        cause="Some included participants lack the comparison of filters.",
        remedy="Run the participant level with the same `[compare]`, and then the group level. Stored epochs cannot "
        "be filtered anew.",
    ),
)
