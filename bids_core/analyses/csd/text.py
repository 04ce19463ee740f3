"""The current source density in the methods and the results."""

from dataclasses import replace
from typing import Any

from bids_core.analyses.csd import tables
from bids_core.analyses.csd.laplacian import N_LEGENDRE_TERMS, UNIT
from bids_core.analyses.csd.scores import list_scores
from bids_core.analyses.csd.settings import Csd
from bids_core.analyses.csd.sites import Cap, name_sites, word_edge
from bids_core.derivatives.analyses.data import GroupData
from bids_core.derivatives.analyses.scores import AnalysisScore
from bids_core.report.analysis_parts import ResultsText
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import format_range, join_words
from bids_core.report.results import selection
from bids_core.report.score_tests import describe_score_tests
from bids_core.settings.measurements import MAIN

_TEN_FIVE = "the 10-05 system's on a sphere (Fpz and Oz about 92° from Cz, as in EEGLAB's template)"
_POSITIONS = {
    "10-05": _TEN_FIVE,
    "electrodes.tsv": "the data set's, projected onto a sphere",
    "10-05 and electrodes.tsv": f"{_TEN_FIVE} and, for other electrodes, the data set's",
}


def describe_laplacian(settings: Csd, data: GroupData[Any]) -> str:
    """Two sentences with all that the densities' values depend on. The first starts in lower case."""
    sources = {data.open(stem).provenance.handling.positions for stem in data.saved.recordings}
    positions = []
    for source in sorted(sources):
        positions.append(_POSITIONS.get(source, f"those of MNE-Python's montage {source}, projected onto a sphere"))
    return (
        f"current source densities ({UNIT}) were computed from the cleaned trials by MNE-Python's spherical-spline "
        f"surface Laplacian (Perrin et al., 1989; Kayser & Tenke, 2006), with m = {settings.m}, "
        f"λ = {settings.lambda_in_full}, {N_LEGENDRE_TERMS} Legendre terms and a head radius of "
        f"{settings.head_radius_cm:g} cm. The electrode positions were {join_words(positions, 'or')}."
    )


def describe_methods(data: GroupData[Csd]) -> str:
    """The cohort's sentences give the method, so a design's only say what was tested."""
    if not data.is_cohort:
        return "the scores of the current source densities were tested in the same way as those of the voltages."
    cap = Cap.read(data)
    n_sites = format_range([len(sites) for sites in cap.by_recording.values()])
    sentences = [
        describe_laplacian(data.settings, data),
        f"The densities rested on {n_sites} scalp sites, after the interpolation of bad channels.",
    ]
    if cap.lost_reference:
        sentences.append(f"These did not include {name_sites(cap.lost_reference)}, which had served as the reference.")
    if cap.unshared:
        sentences.append(f"Not all participants had {name_sites(cap.unshared)}.")
    sentences.append(
        "Trials were rejected on the voltages. The densities were averaged, combined over sites and scored as the "
        "voltages were."
    )
    return " ".join(sentences)


def describe_results(data: GroupData[Csd]) -> ResultsText:
    scores = _choose_scores(data)
    text = describe_score_tests(data, tables.TESTS, scores, heading_level=4)
    if not text.blocks:
        return text
    cap = Cap.read(data)
    edge = []
    for score in scores:
        for site in score.channels:
            edge += cap.find_edge_in(site, data.component)
    sentences = ["These scores are of the current source density, in which a source is positive."]
    if edge:
        sentences.append(f"{escape(word_edge(list(dict.fromkeys(edge))))}, where the density is poorly determined.")
    if cap.unshared:
        sentences.append(f"**[Not all participants had {escape(name_sites(cap.unshared))}, which can bias these.]**")
    return replace(text, blocks=["### Current source density", " ".join(sentences), *text.blocks])


def _choose_scores(data: GroupData[Csd]) -> list[AnalysisScore]:
    """Those that the text gives of the voltages too: each measurement's primary score, at its first site."""
    component = data.component
    tested = list_scores(component)
    if not data.is_cohort:
        in_tables: set[tuple[str, str]] = set()
        for kind in ("cells", "jackknife"):
            table = data.table(tables.TESTS.by_kind[kind].name)
            in_tables.update(zip(table["measurement"], table["measure"], strict=True))
        tested = [score for score in tested if (score.measurement, score.measure) in in_tables]
    has_contrast = len(component.design.cells) > 1
    chosen = []
    for measurement in component.all_measurements.values():
        if data.is_cohort and component.design.is_given and (measurement.name != MAIN or has_contrast):
            continue  # the design reports it
        scores = {score.measure: score for score in tested if score.measurement == measurement.name}
        sites = tuple(selection.choose_sites(component, measurement, measurement.channels))
        for measure in selection.choose_scores(component, list(scores)):
            chosen.append(replace(scores[measure], channels=sites, waves=measurement.waves))
    return chosen
