"""The whole of results.md."""

from pathlib import Path

from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.report.analysis_parts import describe_results
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import CohortResults, name_occasion
from bids_core.report.methods.text import SIMULATED
from bids_core.report.results import quality
from bids_core.report.results.cohort import describe_cohort, tabulate_further_scores
from bids_core.report.results.design import describe_design, uses_epsilon, uses_holm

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


def compose_results(root: Path, cohorts: list[CohortResults], designs: list[DesignProvenance]) -> str:
    if not cohorts:
        return "# Results\n\nNo recording could be analysed.\n"
    text = _Text(root)
    text.add_table("Trials of the included participants.", quality.tabulate_trials(cohorts))
    text.add_table("Trials of those in a design's tests.", quality.tabulate_group_trials(root, designs))
    text.add_table(_QUALITY, quality.tabulate_quality(cohorts))
    if text.blocks:
        text.blocks.insert(0, "## Trials and data quality")

    for component in dict.fromkeys(cohort.record.component for cohort in cohorts):
        of_component = [design for design in designs if design.component == component]
        for design in of_component:
            text.add_design(design)
        has_groups = any(design.between for design in of_component)
        for cohort in cohorts:
            if cohort.record.component == component:
                text.add_cohort(cohort, has_groups)

    notes = [_CONVENTIONS if any(uses_holm(root, design) for design in designs) else _UNCORRECTED]
    if any(uses_epsilon(root, design) for design in designs):
        notes.append(_EPSILON)
    notes += dict.fromkeys(text.cautions)
    heading = ["# Results"]
    if any(cohort.record.simulated for cohort in cohorts):
        heading.append(SIMULATED)
    return "\n\n".join([*heading, " ".join(notes), *filter(None, text.blocks)]) + "\n"


class _Text:
    """The body of the text, as it grows."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._n_tables = 0
        self.blocks: list[str] = []
        self.cautions: list[str] = []

    def add_table(self, caption: str, table: str) -> None:
        """A table that is empty is left out, and takes no number."""
        if table:
            self._n_tables += 1
            self.blocks += [f"**Table {self._n_tables}.** {caption}", table]

    def add_design(self, design: DesignProvenance) -> None:
        self.blocks.append(f"## {escape(design.component + name_occasion(design.session))}: design")
        self.blocks += describe_design(self._root, design)
        self._add_analyses(Source.of_group(design))

    def add_cohort(self, cohort: CohortResults, has_groups: bool) -> None:
        title = escape(cohort.title)
        self.blocks.append(f"## {title}: all groups together" if has_groups else f"## {title}")
        self.blocks += describe_cohort(cohort)
        self._add_analyses(Source.of_group(cohort.record))
        caption = f"The scores of {title}. Each *t* is against zero, with *n* − 1 *df*."
        self.add_table(caption, tabulate_further_scores(self._root, cohort))

    def _add_analyses(self, source: Source) -> None:
        for text in describe_results(self._root, source):
            self.blocks += text.blocks
            if text.caution:
                self.cautions.append(text.caution)
