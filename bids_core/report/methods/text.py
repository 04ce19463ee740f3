"""A methods text with references, put together from what ran."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bids_core.derivatives.design_records import read_design_records
from bids_core.derivatives.group_records import GroupRecord
from bids_core.report.methods import measurement, preparation, sample, trials
from bids_core.report.methods.analysis import GroupAnalysis, join_words, read_analysis
from bids_core.report.methods.correction import describe_correction
from bids_core.report.methods.design import describe_design
from bids_core.report.methods.references import REFERENCES

_SHARED_STEPS = (
    preparation.describe_stored_epochs,
    preparation.describe_delay,
    preparation.describe_resampling,
    preparation.describe_reference,
    preparation.describe_highpass,
    preparation.describe_other_filters,
    preparation.describe_stretches,
    describe_correction,
    preparation.describe_bad_channels,
    preparation.describe_positions,
    preparation.describe_repair,
    sample.describe_authors_files,
    measurement.describe_scoring,
    measurement.describe_measurement_error,
    measurement.describe_t_tests,
    measurement.describe_cluster_test,
    measurement.describe_jackknife,
    measurement.describe_reliability,
)
"""Said once for all components where they agree. Each gives a sentence that starts in lower case, or nothing."""
_OWN_STEPS = (
    trials.describe_bins,
    trials.describe_epochs,
    trials.describe_rejection,
    measurement.describe_scored_wave,
    measurement.describe_further_measurements,
    measurement.describe_clusters,
    trials.describe_accuracy,
    sample.describe_overrides,
    sample.describe_losses,
    sample.describe_exclusions,
    sample.describe_trials_kept,
)
"""Said in each component's paragraph."""


@dataclass(frozen=True)
class Methods:
    paragraphs: list[str]

    @property
    def references(self) -> list[str]:
        return [entry for cited, entry in REFERENCES.items() if any(cited in text for text in self.paragraphs)]

    def as_markdown(self) -> str:
        def plain(text: str) -> str:
            return re.sub(r"([\\`*_<>\[\]]|&(?=\S))", r"\\\1", " ".join(text.split()))

        references = "\n".join(f"- {plain(entry)}" for entry in self.references)
        return "\n\n".join(["# Methods", *map(plain, self.paragraphs), "## References", references]) + "\n"


def write_methods(root: Path, records: list[GroupRecord]) -> Methods:
    analyses = [analysis for record in records if len((analysis := read_analysis(root, record)).people)]
    if not analyses:
        return Methods(["No recording could be analysed."])
    opening = _describe_software([analysis.record for analysis in analyses])
    shared = [opening, *(_merge(step, analyses) for step in _SHARED_STEPS)]
    own = [[f"{analysis.title}.", *(step(analysis) for step in _OWN_STEPS)] for analysis in analyses]
    designs = [describe_design(root, design) for design in read_design_records(root)]
    return Methods([" ".join(filter(None, sentences)) for sentences in (shared, *own)] + designs)


def _describe_software(records: list[GroupRecord]) -> str:
    ours, mne = (
        sorted({version for record in records for version in record.versions_of(program)})
        for program in ("bids-core", "mne")
    )
    of_group = sorted({record.group_version for record in records if record.group_version})
    sentences = [
        "THESE DATA WERE SIMULATED." * any(record.simulated for record in records),
        f"The EEG was analysed with bids-core {join_words(ours)}, which follows the ERP CORE procedure (Kappenman et "
        "al., 2021) with the arithmetic of ERPLAB (Lopez-Calderon & Luck, 2014), and uses MNE-Python "
        f"{join_words(mne)} (Gramfort et al., 2013).",
        "Not all recordings were analysed with the same version." * (len(ours) > 1),
        f"Group results were computed with bids-core {join_words(of_group)}." * (of_group not in ([], ours)),
    ]
    return " ".join(filter(None, sentences))


def _merge(step: Callable[[GroupAnalysis], str], analyses: list[GroupAnalysis]) -> str:
    """A step's sentence once if it holds for all components, and else each version with its components."""
    holders: dict[str, list[str]] = {}
    for analysis in analyses:
        holders.setdefault(step(analysis), []).append(analysis.title)
    if len(holders) == 1:
        return "".join(text[:1].upper() + text[1:] for text in holders)
    return " ".join(f"For {join_words(titles)}, {text}" for text, titles in holders.items() if text)
