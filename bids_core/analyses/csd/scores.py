"""The component's scores, as they are of densities."""

from bids_core.analyses.csd.laplacian import UNIT
from bids_core.derivatives.analyses.scores import AnalysisScore
from bids_core.measuring.measures import list_measured_waves
from bids_core.report.results.apa import name_window
from bids_core.settings.component import Component
from bids_core.settings.score_kinds import score_kind, title_score, unit_of


def name_unit(measure: str) -> str:
    """The unit of any row of csd.tsv: µV becomes µV/cm², µV·s becomes µV/cm²·s, and ms stays."""
    return unit_of(measure).replace("µV", UNIT)


def list_scores(component: Component) -> list[AnalysisScore]:
    """Each score of each measurement, with the waves that have it."""
    scores = []
    for measurement in component.all_measurements.values():
        by_wave = list_measured_waves(measurement, component)
        for measure in measurement.scores:
            kind = score_kind(measure)
            score = AnalysisScore(
                measurement=measurement.name,
                measure=measure,
                waves=tuple(wave for wave in by_wave if measure in by_wave[wave].scores),
                channels=measurement.channels,
                unit=name_unit(measure),
                title=title_score(measure),
                window=name_window(measurement, measure),
                is_signed=kind.is_signed,
                is_biased_from_zero=not kind.is_linear,
            )
            scores.append(score)
    return scores
