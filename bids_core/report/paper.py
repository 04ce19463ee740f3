"""Writing what a paper takes over: the methods and the results."""

from pathlib import Path

from bids_core.derivatives import names
from bids_core.derivatives.atomic import write_atomically
from bids_core.derivatives.design_provenance import read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.report.methods.cohort import read_cohorts
from bids_core.report.methods.text import Methods, compose_methods
from bids_core.report.results.text import compose_results


def write_paper(root: Path, records: list[GroupProvenance]) -> Methods:
    """Both texts, from one reading of the tables. The methods are returned for the page."""
    cohorts, designs = read_cohorts(root, records), read_design_provenances(root)
    methods = compose_methods(root, cohorts, designs)
    write_atomically(root / names.METHODS, methods.as_markdown())
    write_atomically(root / names.RESULTS, compose_results(root, cohorts, designs))
    return methods
