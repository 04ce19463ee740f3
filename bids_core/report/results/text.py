"""The whole of results.md."""

from pathlib import Path

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.report.markdown import escape
from bids_core.report.methods.analysis import GroupAnalysis, name_occasion
from bids_core.report.methods.text import SIMULATED
from bids_core.report.results import clusters, quality
from bids_core.report.results.cohort import describe_cohort, tabulate_further_scores
from bids_core.report.results.design import describe_design

_CONVENTIONS = (
    "Tests are two-sided. Intervals and *p* are not corrected for the number of tests, except for *p*<sub>Holm</sub>, "
    "which is corrected over the tests of one factor or covariate on one score at one site."
)
_UNCORRECTED = "Tests are two-sided. Intervals and *p* are not corrected for the number of tests."
_EPSILON = "Where ε is given, the degrees of freedom and *p* have the Greenhouse-Geisser correction."
_QUALITY = (
    "Data quality of the scored wave. Accuracy and baseline noise (the wave's *SD* in the baseline) are means over "
    "those included. The standardized measurement error (SME) of the mean amplitude is their root mean square. The "
    "reliability is that of the mean amplitude in odd and even trials, with the Spearman-Brown correction if positive."
)


def compose_results(root: Path, analyses: list[GroupAnalysis], designs: list[DesignProvenance]) -> str:
    if not analyses:
        return "# Results\n\nNo recording could be analysed.\n"
    tables = _Tables()
    blocks = [
        "## Trials and data quality",
        *tables.add("Trials of the included participants.", quality.tabulate_trials(analyses)),
        *tables.add("Trials of those in a design's tests.", quality.tabulate_group_trials(root, designs)),
        *tables.add(_QUALITY, quality.tabulate_quality(analyses)),
    ]
    blocks *= tables.count > 0
    for component in dict.fromkeys(analysis.record.component for analysis in analyses):
        own = [design for design in designs if design.component == component]
        for design in own:
            blocks += [
                f"## {escape(component + name_occasion(design.session))}: design",
                *describe_design(root, design),
            ]
        pooled = ": all groups together" * any(design.between for design in own)
        for analysis in (analysis for analysis in analyses if analysis.record.component == component):
            caption = f"The scores of {escape(analysis.title)}. Each *t* is against zero, with *n* − 1 *df*."
            blocks += [f"## {escape(analysis.title)}{pooled}", *describe_cohort(root, analysis)]
            blocks += tables.add(caption, tabulate_further_scores(root, analysis))
    body = "\n\n".join(filter(None, blocks))
    notes = [_CONVENTIONS if "<sub>Holm" in body else _UNCORRECTED, _EPSILON * (", ε = " in body)]
    notes.append(clusters.CAUTION * (" permutations" in body))
    simulated = SIMULATED * any(analysis.record.simulated for analysis in analyses)
    return "\n\n".join(filter(None, ("# Results", simulated, " ".join(filter(None, notes)), body))) + "\n"


class _Tables:
    """Numbers the tables that have rows."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, caption: str, table: str) -> list[str]:
        self.count += bool(table)
        return [f"**Table {self.count}.** {caption}", table] if table else []
