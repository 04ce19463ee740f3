"""The tables of an analysis that has its own scores tested: the design's, under the analysis' prefix."""

from dataclasses import dataclass, replace

from bids_core.derivatives.output_tables import design, group
from bids_core.derivatives.output_tables.common_columns import UNIT
from bids_core.derivatives.output_tables.definition import OutputTable

_SUMMARY = replace(
    group.SUMMARY,
    description="Each score over the included participants, and its test against zero.",
    columns=(*group.SUMMARY.columns, UNIT),
    is_exact=True,
)
_KINDS = (
    _SUMMARY,
    design.SCORES,
    design.CELLS,
    design.OMISSIONS,
    design.ANOVA,
    design.CONTRASTS,
    design.MARGINAL_MEANS,
    design.CORRELATIONS,
    design.SLOPES,
)


@dataclass(frozen=True)
class ScoreTestTables:
    by_kind: dict[str, OutputTable]
    """By the name of the same table of the ERP's scores, such as `anova`."""

    @property
    def tables(self) -> tuple[OutputTable, ...]:
        """For the analysis' declaration."""
        return tuple(self.by_kind.values())


def declare_score_tests(prefix: str, subject: str, with_jackknife: bool = False) -> ScoreTestTables:
    """With the prefix `band`, the tables are `bandanova` and so on. `subject` follows "Of" in their descriptions."""
    kinds = list(_KINDS)
    if with_jackknife:
        kinds.append(design.JACKKNIFE)
    by_kind = {}
    for kind in kinds:
        by_kind[kind.name] = replace(kind, name=prefix + kind.name, description=f"Of {subject}. {kind.description}")
    return ScoreTestTables(by_kind)
