"""The steps for one design, from the derivatives alone."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.output_tables import Column, OutputTable, find_table
from bids_core.derivatives.output_tables.design import BEHAVIOR_TABLES, TABLES
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.writer import ResultWriter
from bids_core.erp.arrays import FloatArray
from bids_core.group.design import tables
from bids_core.group.design.anovas import tabulate_anovas
from bids_core.group.design.behavior import gather_behavior
from bids_core.group.design.covariates import tabulate_correlations, tabulate_slopes
from bids_core.group.design.differences import tabulate_contrasts, tabulate_jackknife
from bids_core.group.design.marginal_means import tabulate_marginal_means
from bids_core.group.design.models import DesignIndex
from bids_core.group.design.notices import warn_of_tests
from bids_core.group.design.scores import Scores, gather_scores
from bids_core.group.design.waves import CellAverages, SiteWaves, gather_waves
from bids_core.group.grand_averages import unite_positions
from bids_core.notices import Notice, make_notice


def analyse_design(root: Path, plan: DesignProvenance, records: list[Provenance]) -> DesignProvenance:
    """`records` holds at least those of the plan's results."""
    tested_stems = plan.tested_stems
    used = [result for result in records if result.stem in tested_stems]
    simulated = any(result.simulated for result in records)
    record = plan.model_copy(update={"positions": unite_positions(used), "simulated": simulated})
    sources = [f"bids::{record.locate(result.stem).record.as_posix()}" for result in used]
    with Bundle(root, record.manifest) as bundle:
        writer = ResultWriter(bundle, record.names, sources)
        writer.table(find_table("sample"), tables.tabulate_sample(record))
        writer.table(find_table("groups"), tables.tabulate_groups(record))
        if record.tested:
            writer.table(find_table("grouptrials"), tables.tabulate_trials(root, record))
            writer.table(find_table("reliability"), tables.tabulate_reliability(record, used))
            grand = CellAverages(record, used)
            waves = gather_waves(root, record, grand.add)
            grand.write(writer, waves.times_ms[0])
            record.notices = [*record.notices, *_write_scores(root, record, waves, writer)]
        record.files = bundle.commit(record.model_dump(mode="json"))
    return record


def _write_scores(root: Path, record: DesignProvenance, waves: SiteWaves, writer: ResultWriter) -> list[Notice]:
    """Write the ERP's scores and the behaviour with their tests, and return any warnings."""
    scores = gather_scores(root, record, waves)
    design_index = DesignIndex(record)
    by_kind = {table.name: table for table in TABLES}
    anovas = write_tests(writer, by_kind, design_index, scores, read_behavior_correlates(root, record))
    wide, meanings = tables.tabulate_wide(record, scores)
    writer.table(find_table("wide"), wide, [Column(name, meaning) for name, meaning in meanings.items()])
    writer.table(find_table("jackknife"), tabulate_jackknife(design_index, waves))
    if design_index.design.behavior:
        write_tests(writer, BEHAVIOR_TABLES, design_index, gather_behavior(root, record), correlates={})
    return [*warn_of_tests(record, by_kind, scores, anovas), *_warn_of_few_trials(root, record)]


def write_tests(
    writer: ResultWriter,
    by_kind: Mapping[str, OutputTable],
    design_index: DesignIndex,
    scores: Scores,
    correlates: Mapping[str, FloatArray],
) -> pd.DataFrame:
    """Write some scores and the design's tests of them, and return the ANOVAs.

    `by_kind` has the tables to write to, under the names that they have for the ERP's scores.
    """
    record = design_index.record
    anovas = tabulate_anovas(design_index, scores)
    writer.table(by_kind["scores"], tables.tabulate_scores(record, scores))
    writer.table(by_kind["anova"], anovas)
    writer.table(by_kind["contrasts"], tabulate_contrasts(design_index, scores))
    writer.table(by_kind["marginalmeans"], tabulate_marginal_means(design_index, scores))
    if "cells" in by_kind:
        writer.table(by_kind["cells"], tables.tabulate_cells(record, scores))
    if "omissions" in by_kind:
        writer.table(by_kind["omissions"], tables.tabulate_omissions(record, scores))
    if "correlations" in by_kind and (design_index.covariates or correlates):
        writer.table(by_kind["correlations"], tabulate_correlations(design_index, scores, correlates))
    if design_index.covariates:
        writer.table(by_kind["slopes"], tabulate_slopes(design_index, scores))
    return anovas


def read_behavior_correlates(root: Path, record: DesignProvenance) -> dict[str, FloatArray]:
    """The measures of design.behavior, each of shape (n_people, n_cells)."""
    if not record.study.design.behavior:
        return {}
    return {score.measure: values for score, values in gather_behavior(root, record).values.items()}


def _warn_of_few_trials(root: Path, record: DesignProvenance) -> Iterator[Notice]:
    if depleted := list(tables.find_depleted_bins(root, record)):
        yield make_notice("few_trials_in_cell", participants=depleted)
