"""The group's page."""

from pathlib import Path

from bids_core.derivatives import names
from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.report.cohort_page import build_cohort_section
from bids_core.report.design_page import build_design_section
from bids_core.report.diagnoses import collect_diagnoses
from bids_core.report.methods.text import Methods
from bids_core.report.pages import read_figures, render
from bids_core.report.published import CITATION
from bids_core.report.ranking import rank_people


def render_group_page(root: Path, records: list[GroupProvenance], methods: Methods, key: str) -> str:
    designs = [build_design_section(root, record) for record in read_design_provenances(root)]
    sections = [build_cohort_section(root, record, designs) for record in records]
    return render(
        "group.html",
        title="Group results",
        overview={"figures": read_figures(root, names.OVERVIEW)},
        designs=designs,
        sections=sections,
        diagnoses=collect_diagnoses(records),
        ranking=rank_people(sections),
        simulated=any(record.simulated for record in records),
        methods=methods,
        citation=CITATION,
        decisions=names.DECISIONS.as_posix() if (root / names.DECISIONS).exists() else None,
        methods_file=names.METHODS.as_posix(),
        results_file=names.RESULTS.as_posix() if (root / names.RESULTS).exists() else None,
        key=key,
    )
