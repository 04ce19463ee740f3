"""The whole of results.md."""

from collections.abc import Sequence
from pathlib import Path

from bids_core.derivatives.analyses.provenance import Source
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.report.analysis_parts import describe_results
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import CohortResults, name_occasion
from bids_core.report.methods.text import SIMULATED
from bids_core.report.results import apa
from bids_core.report.results.cohort import CohortScores
from bids_core.report.results.design import DesignResults
from bids_core.report.results.document import Document
from bids_core.report.results.quality import write_sample_and_quality
from bids_core.settings.measurements import MAIN

_TWO_SIDED = "Tests are two-sided."
_MOSTLY_TWO_SIDED = "Tests are two-sided, unless they are called one-sided."
_UNCORRECTED = "Intervals and *p* are not corrected for the number of tests."
_HOLM = (
    f"{apa.HOLM} is corrected over all tests of one factor or covariate on one score at one site, "
    "including any that are not reported here."
)


def compose_results(root: Path, cohorts: list[CohortResults], designs: list[DesignProvenance]) -> str:
    if not cohorts:
        return "# Results\n\nNo recording could be analysed.\n"
    writer = _Writer(root)
    write_sample_and_quality(writer.document, root, cohorts, designs)
    for component in dict.fromkeys(cohort.record.component for cohort in cohorts):
        writer.add_component(
            [cohort for cohort in cohorts if cohort.record.component == component],
            [design for design in designs if design.component == component],
        )
    writer.add_count_of_further_tests()
    body = writer.document.blocks

    has_one_sided = any("one-sided" in block for block in body)
    conventions = [_MOSTLY_TWO_SIDED if has_one_sided else _TWO_SIDED, _UNCORRECTED]
    if any(apa.HOLM in block for block in body):
        conventions.append(_HOLM)
    conventions += dict.fromkeys(writer.cautions)
    heading = ["# Results"]
    if any(cohort.record.simulated for cohort in cohorts):
        heading.append(SIMULATED)
    return "\n\n".join([*heading, " ".join(conventions), *body]) + "\n"


def _starts_with_heading(blocks: Sequence[str]) -> bool:
    return bool(blocks) and blocks[0].startswith("#")


class _Writer:
    """Adds the components to the document, and counts the tests that their tables hold."""

    def __init__(self, root: Path) -> None:
        self.document = Document()
        self.cautions: list[str] = []
        self._root = root
        self._n_tests_in_tables = 0
        self._n_further_in_analyses = 0

    def add_component(self, cohorts: list[CohortResults], designs: list[DesignProvenance]) -> None:
        reported: set[str] = set()
        for design in designs:
            results = DesignResults(self._root, design)
            self.document.add(f"## {escape(design.component + name_occasion(design.session))}")
            results.write(self.document)
            self._n_tests_in_tables += results.count_tests()
            self._add_analyses(Source.of_group(design))
            reported |= results.tested_measurements
            if len(design.study.design.cells) < 2:  # then no contrast has tested the difference wave against zero
                reported.discard(MAIN)
        for cohort in cohorts:
            self._add_cohort(cohort, reported, has_design=bool(designs))

    def _add_cohort(self, cohort: CohortResults, reported: set[str], has_design: bool) -> None:
        blocks = self.document.blocks
        start = len(blocks)
        scores = CohortScores(self._root, cohort)
        scores.write(self.document, skipped=reported)
        self._n_tests_in_tables += scores.count_tests()
        self._add_analyses(Source.of_group(cohort.record))
        if len(blocks) > start:
            title = escape(cohort.title)
            blocks.insert(start, f"## {title}: all participants together" if has_design else f"## {title}")

    def _add_analyses(self, source: Source) -> None:
        texts = describe_results(self._root, source)
        # A text without a heading goes first, or it would seem to belong under another analysis' heading.
        for text in sorted(texts, key=lambda text: _starts_with_heading(text.blocks)):
            self.document.add_blocks(text.blocks)
            self._n_further_in_analyses += text.n_further_tests
            if text.caution:
                self.cautions.append(text.caution)

    def add_count_of_further_tests(self) -> None:
        n_further = self._n_tests_in_tables - self.document.n_tests + self._n_further_in_analyses
        if not n_further:
            return
        tests = "1 further test" if n_further == 1 else f"{n_further:,} further tests"
        self.document.add("## Further tests")
        self.document.add(
            f"The analysis computed {tests}, which the tables of the group's results hold. The scores, sites and "
            "contrasts above follow from the settings, and were not picked by their *p* values."
        )
