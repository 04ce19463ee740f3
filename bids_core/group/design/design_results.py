"""The steps for one design, from the derivatives alone."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.output_tables import Column, find_table
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.writer import ResultWriter
from bids_core.group.design import tables
from bids_core.group.design.anovas import tabulate_anovas
from bids_core.group.design.differences import tabulate_contrasts, tabulate_correlations, tabulate_jackknife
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
            grand = CellAverages(record, used)
            waves = gather_waves(root, record, grand)
            grand.write(writer, waves.times_ms[0])
            record.notices = [*record.notices, *_write_tests(root, record, waves, writer)]
        record.files = bundle.commit(record.model_dump(mode="json"))
    return record


def _write_tests(root: Path, record: DesignProvenance, waves: SiteWaves, writer: ResultWriter) -> list[Notice]:
    """Write the scores and their tests, and return any warnings."""
    scores = gather_scores(root, record, waves)
    anovas = tabulate_anovas(record, scores)
    writer.table(find_table("scores"), tables.tabulate_scores(record, scores))
    wide, meanings = tables.tabulate_wide(record, scores)
    writer.table(find_table("wide"), wide, [Column(name, meaning) for name, meaning in meanings.items()])
    writer.table(find_table("cells"), tables.tabulate_cells(record, scores))
    writer.table(find_table("omissions"), tables.tabulate_omissions(record, scores))
    writer.table(find_table("anova"), anovas)
    writer.table(find_table("contrasts"), tabulate_contrasts(record, scores))
    writer.table(find_table("jackknife"), tabulate_jackknife(record, waves))
    if record.study.design.all_covariates:
        writer.table(find_table("correlations"), tabulate_correlations(record, scores))
    return [*_warn_of_gaps(record, scores, anovas), *_warn_of_few_trials(root, record)]


def _warn_of_few_trials(root: Path, record: DesignProvenance) -> Iterator[Notice]:
    if depleted := list(tables.find_depleted_bins(root, record)):
        yield make_notice("few_trials_in_cell", participants=depleted)


def _warn_of_gaps(record: DesignProvenance, scores: Scores, anovas: pd.DataFrame) -> Iterator[Notice]:
    lacking = dict.fromkeys(score.measure for score, values in scores.values.items() if np.isnan(values).any())
    if lacking:
        yield make_notice("scores_missing", measures=list(lacking), table=record.names.file("omissions.tsv").name)
    untested = anovas[anovas["F"].isna()]
    if len(untested):
        first = untested.iloc[0]
        yield make_notice(
            "effects_untested",
            n_untested=len(untested),
            n_effects=len(anovas),
            effect=first["effect"],
            measure=first["measure"],
            measurement=first["measurement"],
            channel=first["channel"],
            why=first["note"],
        )
