"""Notices on a recording's files, and on the positions that they give."""

from bids_core.notices.notice import Kind, Severity

KINDS = (
    Kind(
        "not_utf8",
        Severity.WARNING,
        "{file} is not UTF-8, and was read as Western European Windows text. If '{word}' looks wrong, save it as "
        "UTF-8.",
        cause="A text file has letters such as é or µ, and is not in UTF-8. They were guessed, and a wrong guess can "
        "keep a label from matching the settings.",
        remedy="If the quoted word looks right, none is needed. Otherwise save the file as UTF-8; Excel calls that "
        '"CSV UTF-8".',
    ),
    Kind(
        "export_lacks_zero",
        Severity.WARNING,
        "The epochs run from {start_ms:.0f} to {end_ms:.0f} ms, and ERPLAB would shift a time axis that lacks 0 ms. So "
        "no .set is written, and an .erp's times need checking there. Let [epochs] window_ms include 0.",
        cause="An export for EEGLAB or ERPLAB was asked for, and the epochs do not hold their time-locking event.",
        remedy="Let `[epochs] window_ms` include 0, or use the FIF files.",
    ),
    Kind(
        "sampling_rate_differs",
        Severity.WARNING,
        "{sidecar} gives {stated_hz:.9g} Hz, but the file's own {used_hz:.9g} Hz was used. If the onsets were "
        "computed with the former, events drift by up to {drift_ms:.0f} ms: correct the file's header.",
        cause="The JSON sidecar and the signal's header give slightly different rates. If the onsets were computed "
        "with the sidecar's, late events are misplaced and the ERP is smeared.",
        remedy="Find the true rate in the amplifier's settings, and correct the file that is wrong. A drift of a few "
        "ms does no harm.",
    ),
    Kind(
        "duration_differs",
        Severity.WARNING,
        "{sidecar} gives a RecordingDuration of {stated_s:g} s, but {file} lasts {actual_s:.1f} s. Check that the "
        "events belong to this file.",
        cause="The signal is longer than its sidecar says. The sidecar, and so perhaps the events, may be another "
        "recording's.",
        remedy="Check that the signal, the sidecar and events.tsv belong together. If they do, correct "
        "`RecordingDuration`.",
    ),
    Kind(
        "read_by_mne",
        Severity.WARNING,
        "{file} was read by MNE, since our own reader failed ({failure}). Pauses in it are known only from markers "
        "and events.tsv.",
        cause="The file's header has an unusual form. A pause that only the file's own time stamps show may be "
        "missed, and then be filtered across.",
        remedy="None is needed if the recording was never paused, or if events.tsv has a `boundary` at each pause.",
    ),
    Kind(
        "uncounted_records",
        Severity.NOTE,
        "{file} has {n_present} records, though its header counts {n_stated}. All were read.",
        cause="The recorder was not stopped properly, and left an EDF or BDF header unfinished.",
        remedy="None is needed.",
    ),
    Kind(
        "marker_file_missing",
        Severity.WARNING,
        "{file} is missing, so pauses in the recording are known only from events.tsv.",
        cause="A BrainVision header names a marker file that is absent. That file tells where the recording was "
        "paused.",
        remedy="Copy the .vmrk file into the folder of the .vhdr, and run again.",
    ),
    Kind(
        "units_ignored",
        Severity.WARNING,
        "The units in channels.tsv cannot be right for {file}; it was read as µV.",
        cause="With the units of channels.tsv, the EEG would be impossibly large or small. Converters often write V "
        "beside an EEGLAB file, which is in µV.",
        remedy="Check on the participant's page that the waves have a usual size, and correct the column `units`.",
    ),
    Kind(
        "recording_is_density",
        Severity.WARNING,
        "By its channels.tsv, {file} holds current source densities. They are analysed and labelled as µV.",
        cause="Scalp channels have the type CSD, or a unit such as µV/m². The reference, the limits for artifacts and "
        "every unit in the results are meant for voltages. `[csd]` is refused.",
        remedy="Start from the recorded voltages, and add `[csd]`. If these are voltages, correct channels.tsv.",
    ),
    Kind(
        "channels_unlisted",
        Severity.WARNING,
        "{table} does not list {channels}.",
        cause="The signal has channels that channels.tsv lacks, so their type and status are not stated.",
        remedy="Add a row for each to channels.tsv, with its name as the signal file spells it.",
    ),
    Kind(
        "channels_resampled",
        Severity.NOTE,
        "Stored at another rate, and brought to {sfreq:g} Hz: {channels:8}.",
        cause="Some channels were stored at a rate of their own.",
        remedy="None is needed.",
    ),
    Kind(
        "standard_cap",
        Severity.NOTE,
        "By the labels and the sidecar the cap is {montage}, whose positions were used.",
        cause="There is no electrodes.tsv, and the cap is a known one.",
        remedy="None is needed. If it is another cap, name it in `[channels] montage`.",
    ),
    Kind(
        "positions_not_used",
        Severity.ALARM,
        "{problem} Or choose a [channels] montage.",
        cause="electrodes.tsv cannot be read, or nothing tells which way its axes point. Channels that need it for a "
        "position are neither mapped nor interpolated.",
        remedy='Say where x, y and z point with `[channels] axes`: `"RAS"` is right, anterior, superior, and EEGLAB '
        'has `"ALS"`. Or correct the file, or name a standard cap in `[channels] montage`.',
        concerns_inclusion=False,
    ),
    Kind(
        "positions_unchecked",
        Severity.ALARM,
        "{file}: {remarks}",
        cause="electrodes.tsv has no landmarks, and the cap's shape cannot confirm where the front is. If the stated "
        "axes are wrong, the topographies are turned or mirrored.",
        remedy="Look at a blink component on the participant's page: it must lie at the front. Then confirm or "
        "correct the axes with `[channels] axes`.",
        concerns_inclusion=False,
    ),
    Kind(
        "positions_adjusted",
        Severity.WARNING,
        "{file}: {remarks}",
        cause="The axes, the unit or some rows of electrodes.tsv are not what the files say. The text says what was "
        "done instead.",
        remedy="Check on the participant's page that blinks lie at the front of the topographies. Then correct the "
        "files, or set `[channels] axes`.",
    ),
    Kind(
        "positions_in_doubt",
        Severity.ALARM,
        "{file} has {channels:8} far from the sites of those names. Check the file, and [channels] axes and rename.",
        cause="Channels with 10-05 names lie far from the sites of those names. The axes may be wrong, or rows "
        "swapped, which spoils topographies and interpolation.",
        remedy="Correct electrodes.tsv or `[channels] axes`. If the labels only look like 10-05 names, change them "
        "with `[channels] rename`.",
        concerns_inclusion=False,
    ),
    Kind(
        "demographics_unreadable",
        Severity.WARNING,
        "The methods text will lack age, sex and handedness: {problem}",
        cause="participants.tsv or its JSON sidecar cannot be read. No score is affected.",
        remedy="Correct what the text names and run again, or fill in those blanks of the methods text yourself.",
    ),
    Kind(
        "other",
        Severity.WARNING,
        "{text}",
        cause="This warning has no code of its own. Mostly it was saved by an earlier release.",
        remedy="Do as its text says. Results that are computed again get codes.",
    ),
)
