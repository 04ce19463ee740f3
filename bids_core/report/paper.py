"""Writing what a paper takes over: the methods, their references and the results."""

from dataclasses import replace
from pathlib import Path

from bids_core.derivatives import names
from bids_core.derivatives.atomic import read_manifest, write_atomically
from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.report.markdown import escape
from bids_core.report.methods.bibtex import format_bibtex
from bids_core.report.methods.cohort import join_words, read_cohorts
from bids_core.report.methods.text import Methods, compose_methods
from bids_core.report.results.text import compose_results


def write_paper(root: Path, records: list[GroupProvenance]) -> Methods:
    """Both texts, from one reading of the tables. The methods are returned for the page.

    A component that the last group run found to be out of date is left out.
    """
    outdated = (read_manifest(root, names.OUTDATED) or {}).get("components", [])
    cohorts = read_cohorts(root, [record for record in records if record.component not in outdated])
    designs = [design for design in read_design_provenances(root) if design.component not in outdated]
    methods = compose_methods(root, cohorts, designs)
    results = compose_results(root, cohorts, designs)
    banner = ""
    if outdated and not cohorts:  # the texts would say that nothing could be analysed
        methods, results = Methods({}), "# Results\n"
    if outdated:
        warning = (
            f"Group results of {join_words(outdated)} are out of date, and are left out here. Run the group level "
            "without a selection."
        )
        methods = replace(methods, warning=warning)
        banner = f"**{escape(warning)}**\n\n"
    write_atomically(root / names.METHODS, banner + methods.as_markdown())
    write_atomically(root / names.REFERENCES, format_bibtex(methods.references))
    write_atomically(root / names.RESULTS, banner + results)
    return methods
