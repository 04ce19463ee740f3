"""Notices on a recording's files, and on the positions that they give."""

from bids_core.notices.notice import Kind, Severity

KINDS = (
    Kind(
        "not_utf8",
        Severity.WARNING,
        "{file} is not UTF-8, and was read as Western European Windows text. If '{word}' looks wrong, save it as "
        "UTF-8.",
        cause="A text file has letters outside ASCII, and does not say how they are encoded.",
        remedy="Save it as UTF-8.",
    ),
    Kind(
        "export_lacks_zero",
        Severity.WARNING,
        "The epochs run from {start_ms:.0f} to {end_ms:.0f} ms, and ERPLAB would shift a time axis that lacks 0 ms. So "
        "no .set is written, and an .erp's times need checking there. Let [epochs] window_ms include 0.",
        cause="An export for EEGLAB or ERPLAB was asked for, and the epochs do not hold their time-locking event.",
        remedy="Widen [epochs] window_ms, or use the FIF files.",
    ),
    Kind(
        "sampling_rate_differs",
        Severity.WARNING,
        "{sidecar} gives {stated_hz:.9g} Hz, but the file's own {used_hz:.9g} Hz was used. If the onsets were "
        "computed with the former, events drift by up to {drift_ms:.0f} ms: correct the file's header.",
        cause="The sidecar and the signal's header give slightly different rates.",
        remedy="Correct whichever is wrong.",
    ),
    Kind(
        "duration_differs",
        Severity.WARNING,
        "{sidecar} gives a RecordingDuration of {stated_s:g} s, but {file} lasts {actual_s:.1f} s. Check that the "
        "events belong to this file.",
        cause="The signal is longer than its sidecar says.",
        remedy="Check that the signal, the sidecar and the events belong together.",
    ),
    Kind(
        "read_by_mne",
        Severity.WARNING,
        "{file} was read by MNE, since our own reader failed ({failure}). Pauses in it are known only from markers "
        "and events.tsv.",
        cause="The file's header has an unusual form.",
        remedy="None is needed, if events.tsv marks the pauses.",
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
        cause="A BrainVision header names a marker file that is absent.",
        remedy="Copy the .vmrk file too.",
    ),
    Kind(
        "units_ignored",
        Severity.WARNING,
        "The units in channels.tsv cannot be right for {file}; it was read as µV.",
        cause="Converters often write V beside an EEGLAB file, which is in µV.",
        remedy="Correct the column units.",
    ),
    Kind(
        "channels_unlisted",
        Severity.WARNING,
        "{table} does not list {channels}.",
        cause="The signal has channels that channels.tsv lacks.",
        remedy="Add their rows.",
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
        remedy="If it is another, set [channels] montage.",
    ),
    Kind(
        "positions_not_used",
        Severity.ALARM,
        "{problem} Or choose a [channels] montage.",
        cause="electrodes.tsv cannot be read, or its axes cannot be told.",
        remedy="Correct the file, or set [channels] axes or montage.",
        concerns_inclusion=False,
    ),
    Kind(
        "positions_unchecked",
        Severity.ALARM,
        "{file}: {remarks}",
        cause="Nothing confirms which way the axes of electrodes.tsv point.",
        remedy="Look at the topographies, and then set [channels] axes.",
        concerns_inclusion=False,
    ),
    Kind(
        "positions_adjusted",
        Severity.WARNING,
        "{file}: {remarks}",
        cause="The axes, the unit or some rows of electrodes.tsv are not what the files say.",
        remedy="Look at the topographies, and correct the files.",
    ),
    Kind(
        "positions_in_doubt",
        Severity.ALARM,
        "{file} has {channels:8} far from the sites of those names. Check the file, and [channels] axes and rename.",
        cause="Measured positions disagree with the channels' 10-05 names.",
        remedy="Correct electrodes.tsv, or set [channels] axes or rename.",
        concerns_inclusion=False,
    ),
    Kind(
        "demographics_unreadable",
        Severity.WARNING,
        "The methods text will lack age, sex and handedness: {problem}",
        cause="participants.tsv or its sidecar cannot be read.",
        remedy="Correct the file.",
    ),
    Kind(
        "other",
        Severity.WARNING,
        "{text}",
        cause="A warning that has no code of its own, as from an earlier release.",
        remedy="See its text.",
    ),
)
