"""The output files that are no declared tables. A test holds this list against the files that a run writes."""

from bids_core.analyses import ANALYSES
from bids_core.settings.component import AVERAGE_VARIANTS
from tools.reference.markdown import format_table

BY_PATH = {
    "README": "Where to begin, and which files matter",
    "group.html": "The group's report",
    "sub-<label>.html": "A participant's report, on which decisions can be changed",
    "warnings.html": "The cause and remedy of [every warning](warnings.md)",
    "dataset_description.json": "The version, the format's version and the raw data's place. Fields that you add stay",
    ".bidsignore": "What the BIDS validator is to pass over",
    "logs/": "A log of each recording, and the scripts and logs of Slurm's jobs",
    ".locks/": "Keeps two runs from writing the same result",
    "group/decisions.tsv": "Every decision on every participant, as a table for `--overrides`",
    "group/decisions.json": "Tells whether that table has been edited",
    "group/methods.md": "A methods section for the paper",
    "group/results.md": "A results section for the paper",
    "group/references.bib": "The works that the methods cite",
    "group/outdated.json": "Only after a run of a selection: the components that it found to be out of date",
    "group/figures/": "The group's figures, as PDF and SVG",
    "sub-<label>/figures/": "A participant's figures, as PDF and SVG",
}
BY_ENDING = {
    "ave.fif": "Averages of the bins and derived waves, in volts; the group's are grand averages. "
    f"Further ones add to the component's name: {', '.join(f'`{name}`' for name in AVERAGE_VARIANTS if name)}",
    "epo.fif": "Corrected epochs in volts, with rows of `events.tsv` as metadata. **Rejected ones too**: use "
    '`epochs["not rejected"]`',
    "ica.fif": "The ICA for MNE, which counts components from 0; we count from 1",
    "decomposition.npz": "Its unmixing and mixing matrices, for re-referenced data in µV",
    "diagnostics.npz": "What the report draws besides the tables",
    "traces.json": "Coarse excerpts of the recording and of rejected trials. For the page, not for analysis",
    "comparison.npz": "With `[compare]`: the measured wave, its scores and their SMEs under each filter and cleaning",
    "tfr.h5": "With `[time_frequency]`: an `AverageTFR` for each wave, for `mne.time_frequency.read_tfrs`. The "
    "component's name is followed by `Db`, `InducedDb`, `Itc` or `Power` (in V²), after `Lateralized` for pairs and "
    "`Cells` for a design. From 250 Hz, only every n-th sample is kept, so that at least 125 a second remain",
    "sitemaps.npz": "With `[time_frequency]`: the maps at the bands' first sites, for the figures and cluster tests",
    "provenance.json": "Inputs with checksums, all settings, overrides, decisions and library versions. `notices`, "
    "`site_notices` and `inclusion_notices` give each [warning](warnings.md) with its `code`, `severity` and `values`",
    "design.json": "The same for a design: who is in which group, and which wave fills each cell",
    "analysis.json": "The settings and files of one analysis, whose name comes before the ending; or why it failed",
    "failure.json": "Only after a failure: its cause",
    "figures.json": "In `figures/`: each figure's name and caption",
    "mixedmodels.R": "With `[mixed_models]`: a script that fits the same models with lmerTest",
    "ave.erp": "With `--export erplab`: the averages",
    "epo.set": "With `--export eeglab`: the epochs",
    "eeg.vhdr": "With `--export brainvision`: the cleaned continuous data, with its `.vmrk` and `.eeg`",
}


def write_section():
    by_ending = [(f"`{ending}`", contents) for ending, contents in BY_ENDING.items()]
    described = {ending.partition(".")[0] for ending in BY_ENDING}
    for analysis in ANALYSES:
        for suffix in analysis.file_suffixes:
            if suffix not in described:
                by_ending.append((f"`{suffix}.*`", f"With `[{analysis.section}]`. Its sidecar says what it holds"))
    return [
        "## Other files",
        format_table(("Ending", "Contents"), by_ending),
        format_table(("In the output folder", "Contents"), [(f"`{path}`", text) for path, text in BY_PATH.items()]),
    ]
