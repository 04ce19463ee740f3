"""Notices on the channels: their names, their faults, and the sites that are measured."""

from collections.abc import Sequence

from bids_core.errors import list_some
from bids_core.notices.notice import Kind, Severity


def _word_unplaced(channels: list[str], table: str | None, likely_montage: str | None, namesakes: list[str]) -> str:
    """`table` is the file that could give the positions, and `namesakes` are labels that only look like sites."""
    sentences = [f"There is no position for {list_some(channels, 8)}, so these are neither mapped nor interpolated."]
    if table:
        sentences.append(f"List them in {table}, or set [channels] montage or rename.")
    else:
        sentences.append("Set [channels] montage or rename.")
    if likely_montage:
        sentences.append(f'If the cap is the standard one, that is montage = "{likely_montage}".')
    if namesakes:
        sentences.append(f"In a numbered cap, {list_some(namesakes, 8)} are not the 10-05 sites.")
    return " ".join(sentences)


def word_absent_channels(absent: Sequence[str], used: Sequence[str]) -> str:
    """Also the note on each score at such a site."""
    outcome = f"the mean is of {', '.join(used)}" if used else "there is no score"
    return f"the analysed channels lack {', '.join(absent)}, so {outcome}"


def _word_missing_site(site: str, absent: Sequence[str], used: Sequence[str]) -> str:
    return (
        f"At {site}, {word_absent_channels(absent, used)}. Check the spelling. If it was recorded, add it to the list "
        'in [channels] scalp, or set that to "all".'
    )


KINDS = (
    Kind(
        "labels_simplified",
        Severity.NOTE,
        'Labels such as "{label}" were read as "{name}".',
        cause="The labels have a prefix or the reference's name, and the settings' do not.",
        remedy="None is needed.",
    ),
    Kind(
        "channels_read_as",
        Severity.NOTE,
        "Read under the settings' names: {renamed}.",
        cause="The file and the settings have different names for a site, such as T5 and P7.",
        remedy="None is needed.",
    ),
    Kind(
        "channel_types_guessed",
        Severity.WARNING,
        "channels.tsv gives {n_channels} electrodes the type {types}. Going by their names, they were taken for EEG: "
        "{channels:8}.",
        cause="The column `type` of channels.tsv was not filled in, so the channels' names decided.",
        remedy="If those are the scalp electrodes, the result is right. To confirm it, write `EEG` in that column.",
    ),
    Kind(
        "channel_types_unclear",
        Severity.WARNING,
        "Neither type nor name says that these are EEG: {channels}. If they are, list the channels in [channels] "
        "scalp.",
        cause="The column `type` of channels.tsv was not filled in, and the names are not those of sites. These "
        "channels are not analysed.",
        remedy="If they are scalp electrodes, give them the type `EEG` in channels.tsv, or list all scalp channels in "
        "`[channels] scalp`.",
    ),
    Kind(
        "channels_absent",
        Severity.WARNING,
        {
            "average reference": "The recording lacks {channels}. The average reference is made without them.",
            "other reference": "The recording lacks {channels}.",
        },
        cause="`[channels] scalp` lists channels that were not recorded, or that have other names here. The built-in "
        "components list ERP CORE's sites.",
        remedy="If they have other names, map those with `[channels] rename`. If you have another cap, set "
        '`[channels] scalp = "all"`.',
    ),
    Kind(
        "channels_unused",
        Severity.NOTE,
        'Not analysed: {channels:8}. To use every EEG channel, set [channels] scalp = "all".',
        cause="`[channels] scalp` does not list every recorded channel.",
        remedy='Set `[channels] scalp = "all"`.',
    ),
    Kind(
        "channels_not_eeg",
        Severity.NOTE,
        "Not analysed, since the name or the type in channels.tsv is not that of EEG: {channels:8}. To use them, list "
        "the channels in [channels] scalp.",
        cause="A channel's name and its type disagree.",
        remedy="List the channels in `[channels] scalp`.",
    ),
    Kind(
        "channel_names",
        Severity.ALARM,
        "the cap is numbered, so its {channels} are not the 10-05 sites that [channels] scalp lists. Give the right "
        'electrodes those names with [channels] rename, or set scalp = "all".',
        cause="A numbered cap has labels, such as C3, that are also names of 10-05 sites but lie elsewhere. Scores "
        "there are not from the site that you mean.",
        remedy="Find the right electrodes in the cap's layout, and give them those names with `[channels] rename`. Or "
        'set `[channels] scalp = "all"`, and measure by the cap\'s own labels.',
        concerns_inclusion=False,
    ),
    Kind(
        "channels_without_position",
        Severity.WARNING,
        _word_unplaced,
        cause="Neither the montage nor an electrodes.tsv places these channels. They are averaged, but are in no "
        "topography, and are not interpolated if bad.",
        remedy="Name your cap in `[channels] montage`, give the channels 10-05 names with `[channels] rename`, or add "
        "an electrodes.tsv.",
    ),
    Kind(
        "online_reference_absent",
        Severity.NOTE,
        "The sidecar gives {channel} as the online reference, and the file has no such channel. To analyse it too, "
        'set [preprocessing] recorded_reference = "{channel}".',
        cause="Most amplifiers do not store their reference.",
        remedy="None is needed. To get that site back after re-referencing, name it in `[preprocessing] "
        "recorded_reference`.",
    ),
    Kind(
        "channel_all_zero",
        Severity.WARNING,
        "{channel} is exactly zero throughout. If it was the amplifier's reference, it is not faulty: set "
        '[preprocessing] recorded_reference = "{channel}".',
        cause="Some amplifiers store their reference as zeros, which looks like a dead electrode.",
        remedy="If it was the reference, name it in `[preprocessing] recorded_reference`. Otherwise none is needed.",
    ),
    Kind(
        "too_few_channels_to_check",
        Severity.WARNING,
        "There are too few channels to tell noisy ones automatically. Check them by eye.",
        cause="A noisy channel is found by comparing it with the others, which needs seven channels.",
        remedy="Open Bad channels on the participant's page, and mark any that looks faulty.",
    ),
    Kind(
        "flat_channel",
        Severity.ALARM,
        "no signal at {channels}, but bad channels are not looked for. Give it the status bad in channels.tsv or, if "
        "it was the amplifier's reference, set [preprocessing] recorded_reference.",
        cause="A channel has no signal, and `[bad_channels] detect` is off. So it is not interpolated, and enters the "
        "averages.",
        remedy="If it was the amplifier's reference, name it in `[preprocessing] recorded_reference`. Otherwise give "
        "it the `status` `bad` in channels.tsv, or switch `detect` on.",
    ),
    Kind(
        "bad_reference_channel",
        Severity.ALARM,
        {
            "named reference": "{channel} is {reason}, which affects every channel. Look at the data, and consider "
            "excluding this participant.",
            "kept by the settings": "{channel} is {reason}, and is part of the average reference. To leave it out, "
            "set [bad_channels] in_average_reference = false.",
            "found late": "{channel} is {reason}, and is part of the average reference. To leave it out, give it the "
            "status bad in channels.tsv.",
        },
        cause="A bad electrode is part of the reference, so its noise is subtracted from every channel. Interpolation "
        "cannot mend that.",
        remedy="For an average reference, leave it out as the text says. For a named one, such as a mastoid, look at "
        "the waves on the participant's page, and exclude the person if they are contaminated. Another "
        "`[preprocessing] reference` would have to be everyone's.",
    ),
    Kind(
        "bad_channel_in_average",
        Severity.WARNING,
        {
            "kept by the settings": "{channel} is {reason}, and is part of the average reference. To leave it out, "
            "set [bad_channels] in_average_reference = false.",
            "found late": "{channel} is {reason}, and is part of the average reference. To leave it out, give it the "
            "status bad in channels.tsv.",
        },
        cause="The average reference is made before bad channels are interpolated, so a part of this one's noise is "
        "in every channel. The built-in components keep it in, as published.",
        remedy="Set `[bad_channels] in_average_reference = false`. One that was found only from the rejections also "
        "needs the `status` `bad` in channels.tsv.",
    ),
    Kind(
        "bad_eog_channel",
        Severity.ALARM,
        "{channel} is {reason}, and the {eog} is made from it. Look at the {eog} on this participant's page, or name "
        "other electrodes in [eog].",
        cause="An electrode of the bipolar EOG is bad. The detectors on that EOG may then reject good trials, or miss "
        "blinks and eye movements.",
        remedy="Look at the EOG and under Ocular correction on the participant's page. If the EOG is contaminated, "
        "name other electrodes for this person with `eog` in `[[exceptions]]`, or exclude them.",
    ),
    Kind(
        "noisy_channel",
        Severity.WARNING,
        "{channel} alone caused {n_caused} of {n_rejected} rejections, and counts as bad unless overridden.",
        cause="A channel looks sound on the whole, but is often the only one over a limit. Interpolating it saves "
        "those trials.",
        remedy="None is needed. To keep the channel, clear its mark under Bad channels on the participant's page, "
        "save, and run again with `--overrides`.",
    ),
    Kind(
        "bad_channel_left_out",
        Severity.WARNING,
        "{channels}: bad, but too few positions are known to interpolate; left out.",
        cause="Interpolation needs the positions of the channel and of its neighbours. This person's results lack the "
        "channel.",
        remedy="Name your cap in `[channels] montage`, give the channels 10-05 names with `[channels] rename`, or add "
        "an electrodes.tsv.",
    ),
    Kind(
        "many_bad_channels",
        Severity.ALARM,
        "{n_bad} of {n_channels} scalp channels are bad.",
        cause="More than a quarter of the cap is bad, so much of the topography is interpolated from the rest.",
        remedy="Open Bad channels on the participant's page, and clear any that looks sound. For line noise alone, set "
        "`[preprocessing] notch_hz`. If they are truly bad, consider excluding the person there.",
    ),
    Kind(
        "missing_site",
        Severity.ALARM,
        _word_missing_site,
        cause="A measurement or a cluster names a channel that is not analysed. A cluster is then the mean of its "
        "other channels, and a single site has no score.",
        remedy='Check the spelling. If the channel was recorded, add it to `[channels] scalp`, or set that to `"all"`.',
        concerns_inclusion=False,
    ),
    Kind(
        "site_interpolated",
        Severity.WARNING,
        "At {site}, {channels:all} had to be interpolated.",
        cause="A further measurement or a cluster uses a bad channel, whose signal was estimated from its neighbours.",
        remedy="Look at it under Bad channels on the participant's page, and clear its mark if it is sound. Otherwise "
        "report the interpolation.",
    ),
    Kind(
        "bad_site",
        Severity.ALARM,
        "At {site}, {channels:all} counts as bad, and was not interpolated.",
        cause="A measured channel is bad, and is used as it is, since the main site and EOG electrodes are never "
        "interpolated. Its scores may be noise.",
        remedy="Look at it on the participant's page. If it is faulty, exclude the person, or measure everyone at a "
        "cluster of `[channels] clusters`, whose bad members are interpolated.",
    ),
)
