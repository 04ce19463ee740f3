"""A methods text with references, put together from what ran."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bids_core.analyses import ANALYSES
from bids_core.analyses.declaration import Analysis
from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import DesignProvenance, read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.report.analysis_parts import describe_methods
from bids_core.report.markdown import escape
from bids_core.report.methods import correction, measurement, preparation, recording, rejection, sample, trials
from bids_core.report.methods.blanks import blank, split_at_blanks
from bids_core.report.methods.cohort import CohortResults, capitalize, join_words, name_occasion, read_cohorts
from bids_core.report.methods.design import describe_design
from bids_core.report.methods.merging import Step, find_holders, list_versions, merge, merge_grounds
from bids_core.report.methods.people import describe_participants, gather_people
from bids_core.report.methods.references import REFERENCES

SIMULATED = "THESE DATA WERE SIMULATED."

# Each of these is a paragraph. Its steps give a sentence that starts in lower case, or nothing, and are said once for
# the components that agree.
RECORDING = (
    recording.describe_amplifier,
    recording.describe_cap,
    recording.describe_online_reference,
    recording.describe_online_filters,
    recording.describe_earlier_filters,
    recording.describe_electrodes,
)
PREPARATION = (
    preparation.describe_stored_epochs,
    preparation.describe_delay,
    preparation.describe_resampling,
    preparation.describe_signal_loss,
    preparation.describe_highpass,
    preparation.describe_other_filters,
    preparation.describe_bad_channels,
    preparation.describe_reference,
)
CORRECTION = (
    correction.describe_correction,
    correction.describe_training,
    correction.describe_choice,
    preparation.describe_eog,
    preparation.describe_interpolation,
    preparation.describe_positions,
)
AFTER_REJECTION = (rejection.describe_adaptive_rule, preparation.describe_repair, sample.describe_authors_files)
SCORING = (measurement.describe_scoring, measurement.describe_score_rules, measurement.describe_measurement_error)
ESTIMATES = (measurement.describe_jackknife, measurement.describe_reliability)

# These give whole sentences, for a paragraph of each component's own.
TRIALS = (
    trials.describe_bins,
    trials.describe_accuracy,
    sample.describe_exceptions,
    sample.describe_overrides,
    sample.describe_bad_channel_counts,
    correction.describe_decompositions,
    rejection.describe_adaptive_limits,
    rejection.describe_losses,
    sample.describe_exclusions,
    sample.describe_review,
    sample.describe_trials_kept,
)
MEASUREMENTS = (
    measurement.describe_scored_wave,
    measurement.describe_further_measurements,
    measurement.describe_clusters,
)


@dataclass(frozen=True)
class Methods:
    sections: dict[str, list[str]]
    """By heading, the paragraphs. What comes before the first heading has an empty one."""
    warning: str = ""
    """For the author, and no part of the text."""

    @property
    def paragraphs(self) -> list[str]:
        return [paragraph for paragraphs in self.sections.values() for paragraph in paragraphs]

    @property
    def references(self) -> list[str]:
        text = " ".join(self.paragraphs)
        known = dict(REFERENCES)
        for analysis in ANALYSES:
            known |= analysis.references
        return [known[cited] for cited in sorted(known) if cited in text]

    split_at_blanks = staticmethod(split_at_blanks)

    def as_markdown(self) -> str:
        blocks = ["# Methods"]
        for heading, paragraphs in self.sections.items():
            if heading:
                blocks.append(f"## {heading}")
            blocks += [_mark_blanks(paragraph) for paragraph in paragraphs]
        if references := self.references:
            blocks += ["## References", "\n".join(f"- {escape(entry)}" for entry in references)]
        return "\n\n".join(blocks) + "\n"


def _mark_blanks(paragraph: str) -> str:
    return re.sub(r"\\\[(FILL IN: .*?)\\\]", r"**[\1]**", escape(paragraph))


def write_methods(root: Path, records: list[GroupProvenance]) -> Methods:
    return compose_methods(root, read_cohorts(root, records), read_design_provenances(root))


def compose_methods(root: Path, cohorts: list[CohortResults], designs: list[DesignProvenance]) -> Methods:
    if not cohorts:
        return Methods({"": ["No recording could be analysed."]})
    records = [cohort.record for cohort in cohorts]
    people = gather_people(cohorts)
    shared = partial(_write_shared, cohorts)
    separate = partial(_write_separate, cohorts)
    grounds = merge_grounds(rejection.list_grounds, cohorts)
    sections = {
        "": [SIMULATED] if any(record.simulated for record in records) else [],
        "Participants": [describe_participants(cohorts, designs)],
        "Stimuli and task": [
            *separate([recording.describe_task]),
            blank("the stimuli's physical properties, the equipment that presented them, and the instructions"),
        ],
        "Recording": [shared(RECORDING)],
        "Preprocessing": [
            f"{_describe_software(records)} The steps ran in the order in which they are given. {shared(PREPARATION)}",
            shared(CORRECTION),
            _join(
                merge(trials.describe_epochs, cohorts),
                f"Epochs were rejected for {grounds}." if grounds else "",
                merge(rejection.describe_idle_detectors, cohorts),
                shared(AFTER_REJECTION),
            ),
        ],
        "Trials and exclusions": [
            f"Participants were excluded by rule if they had {merge_grounds(sample.list_exclusion_rules, cohorts)}.",
            *_write_trials(cohorts),
        ],
        "Measurement": [
            shared(SCORING),
            *separate(MEASUREMENTS),
            blank("how the sites and time windows were chosen, and whether before the data were seen"),
        ],
        "Statistics": [shared(_list_tests(root)), *(describe_design(root, design, people) for design in designs)],
    }
    for analysis in ANALYSES:
        if analysis.has_own_methods:
            sections[analysis.title] = _write_analysis(root, analysis, cohorts, designs)
    return Methods({heading: [*filter(None, texts)] for heading, texts in sections.items() if any(texts)})


def _list_tests(root: Path) -> list[Step]:
    """The steps of the paragraph on each cohort's statistics."""
    steps: list[Step] = [measurement.describe_t_tests]
    for analysis in ANALYSES:
        if not analysis.has_own_methods:
            steps.append(partial(_describe_analysis, root, analysis))
    return [*steps, *ESTIMATES]


def _describe_analysis(root: Path, analysis: Analysis, cohort: CohortResults) -> str:
    return describe_methods(root, Source.of_group(cohort.record), analysis)


def _write_analysis(
    root: Path, analysis: Analysis, cohorts: list[CohortResults], designs: list[DesignProvenance]
) -> list[str]:
    """The paragraphs under an analysis' own heading: one for each way in which it ran, and one for each design."""
    paragraphs = list_versions(partial(_describe_analysis, root, analysis), cohorts)
    for design in designs:
        text = describe_methods(root, Source.of_group(design), analysis)
        if text and len(cohorts) > 1:
            text = f"For {design.component}{name_occasion(design.session)}, {text}"
        paragraphs.append(capitalize(text))
    return paragraphs


def _write_shared(cohorts: list[CohortResults], steps: Iterable[Step]) -> str:
    return _join(*(merge(step, cohorts) for step in steps))


def _write_separate(cohorts: list[CohortResults], steps: Iterable[Step]) -> list[str]:
    """A paragraph for each component, or one for those of which the same is to be said."""
    texts = find_holders(lambda cohort: [_join(*(step(cohort) for step in steps))], cohorts)
    return [f"{whose}. {text}" if whose else text for text, whose in texts.items()]


def _join(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _write_trials(cohorts: list[CohortResults]) -> list[str]:
    """A paragraph for each cohort, which begins with its title if there are several."""
    paragraphs = []
    for cohort in cohorts:
        text = _join(*(step(cohort) for step in TRIALS))
        paragraphs.append(f"{cohort.title}. {text}" if len(cohorts) > 1 else text)
    return paragraphs


def _describe_software(records: list[GroupProvenance]) -> str:
    ours = _list_versions(records, "bids-core")
    sentences = [
        f"The EEG was analysed with bids-core {join_words(ours)}, which follows the ERP CORE procedure (Kappenman et "
        "al., 2021) with the arithmetic of ERPLAB (Lopez-Calderon & Luck, 2014), and uses MNE-Python "
        f"{join_words(_list_versions(records, 'mne'))} (Gramfort et al., 2013)."
    ]
    if len(ours) > 1:
        sentences.append("Not all recordings were analysed with the same version.")
    of_group = sorted({record.group_version for record in records if record.group_version})
    if of_group and of_group != ours:
        sentences.append(f"Group results were computed with bids-core {join_words(of_group)}.")
    return " ".join(sentences)


def _list_versions(records: list[GroupProvenance], program: str) -> list[str]:
    versions = set()
    for record in records:
        versions.update(record.all_versions.get(program, [record.versions[program]]))
    return sorted(versions)
