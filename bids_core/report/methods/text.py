"""A methods text with references, put together from what ran."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bids_core.derivatives.group_records import GroupRecord
from bids_core.derivatives.tables import read_table
from bids_core.report.methods.analysis import GroupAnalysis, join_words
from bids_core.report.methods.correction import describe_correction
from bids_core.report.methods.preparation import (
    describe_bad_channels,
    describe_delay,
    describe_highpass,
    describe_reference,
    describe_resampling,
)
from bids_core.report.wording import format_span
from bids_core.settings.component import Component
from bids_core.settings.detectors import Detector

_REFERENCES = {
    "Ablin et al., 2018": "Ablin, P., Cardoso, J.-F., & Gramfort, A. (2018). Faster independent component analysis by "
    "preconditioning with Hessian approximations. IEEE Transactions on Signal Processing, 66, 4040–4049.",
    "Gramfort et al., 2013": "Gramfort, A., et al. (2013). MEG and EEG data analysis with MNE-Python. Frontiers in "
    "Neuroscience, 7, 267.",
    "Kappenman et al., 2021": "Kappenman, E. S., Farrens, J. L., Zhang, W., Stewart, A. X., & Luck, S. J. (2021). ERP "
    "CORE: An open resource for human event-related potential research. NeuroImage, 225, 117465.",
    "Lee et al., 1999": "Lee, T.-W., Girolami, M., & Sejnowski, T. J. (1999). Independent component analysis using an "
    "extended infomax algorithm for mixed subgaussian and supergaussian sources. Neural Computation, 11, 417–441.",
    "Lopez-Calderon & Luck, 2014": "Lopez-Calderon, J., & Luck, S. J. (2014). ERPLAB: An open-source toolbox for the "
    "analysis of event-related potentials. Frontiers in Human Neuroscience, 8, 213.",
    "Luck et al., 2021": "Luck, S. J., Stewart, A. X., Simmons, A. M., & Rhemtulla, M. (2021). Standardized "
    "measurement error: A universal metric of data quality for averaged event-related potentials. "
    "Psychophysiology, 58, e13793.",
    "Maris & Oostenveld, 2007": "Maris, E., & Oostenveld, R. (2007). Nonparametric statistical testing of EEG- and "
    "MEG-data. Journal of Neuroscience Methods, 164, 177–190.",
    "Miller et al., 1998": "Miller, J., Patterson, T., & Ulrich, R. (1998). Jackknife-based method for measuring LRP "
    "onset latency differences. Psychophysiology, 35, 99–115.",
}


@dataclass(frozen=True)
class Methods:
    paragraphs: list[str]

    @property
    def references(self) -> list[str]:
        return [entry for cited, entry in _REFERENCES.items() if any(cited in text for text in self.paragraphs)]

    def as_markdown(self) -> str:
        def plain(text: str) -> str:
            return re.sub(r"([\\`*_<>\[\]]|&(?=\S))", r"\\\1", " ".join(text.split()))

        references = "\n".join(f"- {plain(entry)}" for entry in self.references)
        return "\n\n".join(["# Methods", *map(plain, self.paragraphs), "## References", references]) + "\n"


def write_methods(root: Path, records: list[GroupRecord]) -> Methods:
    analyses = []
    for record in records:
        people = read_table(root / record.names.file("participants.tsv"))
        analysed = people[people["state"] == "analysed"]
        title = record.component + (f" (session {record.session})" if record.session else "")
        if len(analysed):
            analyses.append(GroupAnalysis(title, record, record.study, analysed, len(people) - len(analysed)))
    if not analyses:
        return Methods(["No recording could be analysed."])
    versions = analyses[0].record.versions
    opening = (
        "THESE DATA WERE SIMULATED. "
        * any(record.simulated for record in records)
        + f"The EEG was analysed with bids-core {versions['bids-core']}, which follows the ERP CORE procedure "
        "(Kappenman et al., 2021) with the arithmetic of ERPLAB (Lopez-Calderon & Luck, 2014), and uses MNE-Python "
        f"{versions['mne']} (Gramfort et al., 2013)."
    )
    steps = (
        describe_delay,
        describe_resampling,
        describe_reference,
        describe_highpass,
        describe_correction,
        describe_bad_channels,
        _authors,
        _scoring,
        _statistics,
    )
    common = " ".join(filter(None, (opening, *(_merge(step, analyses) for step in steps))))
    return Methods([common, *map(_describe_component, analyses)])


def _merge(step: Callable[[GroupAnalysis], str], analyses: list[GroupAnalysis]) -> str:
    """A step's sentence once if it holds for all components, and else each version with its components."""
    holders: dict[str, list[str]] = {}
    for analysis in analyses:
        holders.setdefault(step(analysis), []).append(analysis.title)
    if len(holders) == 1:
        return "".join(text[:1].upper() + text[1:] for text in holders)
    return " ".join(f"For {join_words(titles)}, {text}" for text, titles in holders.items() if text)


def _authors(analysis: GroupAnalysis) -> str:
    if not analysis.record.n_with_authors_files:
        return ""
    return (
        "the ERP CORE authors' per-participant values replaced the limits given here wherever their workbooks had them."
    )


def _scoring(analysis: GroupAnalysis) -> str:
    lowpass = analysis.settings.lowpass
    return (
        "mean amplitude and 50% area latency were measured on the unfiltered average, and local peak amplitude, peak "
        f"latency and 50%-of-peak onset latency after a low-pass at {lowpass.cutoff_hz:g} Hz ({6 * lowpass.order} "
        "dB/octave). The standardized measurement error (Luck et al., 2021) was computed analytically for mean "
        f"amplitude, and from {analysis.settings.measurement.n_bootstraps:,} bootstrap resamples for the other scores."
    )


def _statistics(analysis: GroupAnalysis) -> str:
    if analysis.people["included"].sum() < 2:
        return ""
    return (
        "amplitudes were tested against zero with two-sided one-sample t tests, and the time course at the measurement "
        f"site with a cluster-mass permutation test (up to {analysis.settings.statistics.n_permutations:,} "
        "permutations, clusters formed at p < .05; Maris & Oostenveld, 2007). Onset latency was also "
        "estimated by jackknife (Miller et al., 1998)."
    )


def _describe_detector(detector: Detector) -> str:
    where = (
        f"any {detector.channels} channel"
        if isinstance(detector.channels, str)
        else join_words(detector.channels, "or")
    )
    where = re.sub(r"(\w+)_uncorrected", r"the uncorrected \1", where)
    period = f" from {format_span(detector.period_ms)} ms" if detector.period_ms else ""
    if detector.threshold_uv == "auto":
        limit = f"a threshold ({format_span(detector.auto_range_uv)} µV) chosen per participant by the SME"
    else:
        limit = f"{detector.threshold_uv:g} µV"
    if detector.kind == "extreme_value":
        lower = detector.lower_threshold_uv
        return f"a voltage beyond {f'±{limit}' if lower is None else f'{lower:g} or {limit}'} in {where}{period}"
    kind = "a peak-to-peak amplitude" if detector.kind == "peak_to_peak" else "a step"
    return f"{kind} over {limit} within {detector.window_ms:g} ms in {where}{period}"


def _describe_exclusion(settings: Component) -> str:
    rules = settings.exclusion
    grounds = [f"{rules.max_percent_rejected:g}% or more rejected epochs"] * (rules.max_percent_rejected <= 100)
    if any(rule.errors for rule in settings.behavior.conditions.values()) and rules.min_accuracy_percent:
        grounds.append(f"accuracy under {rules.min_accuracy_percent:g}%")
    if rules.min_percent_trials_left:
        grounds.append(f"under {rules.min_percent_trials_left:g}% of a condition's trials left")
    grounds += [f"fewer than {n} {settings.label(name)} trials" for name, n in rules.min_trials.items()]
    if rules.exclude_for_heog and rules.max_heog_difference_uv:
        grounds.append(f"a left-right HEOG difference of {rules.max_heog_difference_uv:g} µV or more")
    return join_words([*grounds, "a bad measurement channel"], "or")


def _describe_component(analysis: GroupAnalysis) -> str:
    settings, people = analysis.settings, analysis.people
    wave = settings.waves.get(settings.scored_wave, settings.label(settings.scored_wave)).replace(" - ", " minus ")
    detectors = [
        _describe_detector(detector)
        for name, detector in settings.detectors.items()
        if name not in analysis.record.idle_detectors
    ]
    changes = [
        f"{key} was {join_words(sorted(set(values)), 'or')} for {len(values)}"
        for key, values in analysis.record.overridden_settings.items()
    ]
    n_removed = people["removed_components"].str.split().str.len()
    n_overridden = int((people["overridden"] != "").sum())
    sentences = [
        f"{analysis.title}. Epochs ran from {format_span(settings.epochs.window_ms)} ms, with a baseline from "
        f"{format_span(settings.epochs.baseline_ms)} ms.",
        f"They were rejected for {'; '.join(detectors[:-1])}{'; or ' * (len(detectors) > 1)}{detectors[-1]}."
        if detectors
        else "",
        f"The scored wave, {wave}, was measured at {analysis.record.site} from "
        f"{format_span(settings.measurement.window_ms)} ms as a {settings.measurement.polarity} deflection.",
        f"On average, {n_removed.mean():.1f} ICA components were removed "
        f"(range {n_removed.min()} to {n_removed.max()}) "
        f"and {people['percent_rejected'].mean():.1f}% of epochs rejected.",
        f"Participants were excluded for {_describe_exclusion(settings)}, "
        f"which left {people['included'].sum()} of {len(people)}.",
        f"A further {analysis.n_absent} had no results." if analysis.n_absent else "",
        f"For {n_overridden} of them, some decisions were overridden (see the table of decisions)."
        if n_overridden
        else "",
        f"In place of the values above, {'; '.join(changes)}." if changes else "",
    ]
    return " ".join(filter(None, sentences))
