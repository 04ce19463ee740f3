"""The forecast of reliability within a design's groups, and of power between them."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from bids_core.derivatives.design_provenance import DesignProvenance
from bids_core.derivatives.provenance import Provenance
from bids_core.derivatives.tables import read_table, select_main
from bids_core.group.planning import SAMPLE, tabulate_planning


def tabulate_group_planning(root: Path, design: DesignProvenance, records: Iterable[Provenance]) -> pd.DataFrame:
    """For each task and session by itself. Pooled sessions have no SME, and so give no row."""
    by_stem = {record.stem: record for record in records}
    samples: dict[str, dict[str, list[tuple[float, ...]]]] = defaultdict(lambda: {name: [] for name in design.groups})
    for person in design.tested:
        for occasion, stems in person.results.items():
            groups = samples[occasion]
            if len(stems) == 1:
                groups[person.group].append(_read_sample(root, design, by_stem[stems[0]]))
    tables = {
        occasion: tabulate_planning(
            {name: pd.DataFrame(rows, columns=SAMPLE) for name, rows in groups.items()}, design.study.planning
        )
        for occasion, groups in samples.items()
    }
    filled = {occasion: table for occasion, table in tables.items() if len(table)} or tables
    return pd.concat(filled, names=["occasion"]).reset_index("occasion")


def _read_sample(root: Path, design: DesignProvenance, record: Provenance) -> tuple[float, ...]:
    measures = select_main(read_table(root / design.locate(record.stem).file("measures.tsv")), record.site)
    values = measures[measures["waveform"] == record.study.scored_wave].set_index("measure")["value"]
    return values["mean_amplitude"], values["mean_amplitude_sme"], record.evidence.fewest_trials
