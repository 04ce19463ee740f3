"""The results of a design: for each measurement's primary score its means, ANOVA, contrasts and covariates."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from bids_core.derivatives.design_provenance import EVERYONE, DesignProvenance
from bids_core.report.design_tables import read_design_table
from bids_core.report.markdown import escape
from bids_core.report.methods.cohort import join_words
from bids_core.report.results import apa, findings, means, selection
from bids_core.report.results.apa import Row, has
from bids_core.report.results.document import Document
from bids_core.report.wording import spell_formula
from bids_core.settings.measurements import Measurement
from bids_core.settings.score_kinds import unit_of

_TESTS = ("anova", "contrasts", "jackknife", "correlations", "slopes")
_KINDS = ("cells", "marginalmeans", *_TESTS)
_BEHAVIOR = {"rt": ("Response time", "ms"), "accuracy": ("Accuracy", "%")}
"""By the name in design.behavior, the heading and the unit."""

Tables = dict[str, list[Row]]
"""By the table's name, some of its rows."""


@dataclass(frozen=True)
class Outcome:
    """One score of one measurement at the sites that are reported, or one measure of behaviour."""

    name: str
    """In Markdown, to stand within a sentence."""
    unit: str
    tables: Tables
    n_sites: int
    is_asked_for: bool


class DesignResults:
    """Reads a design's tables once, and writes its part of the text."""

    def __init__(self, root: Path, design: DesignProvenance) -> None:
        self._design = design
        self._settings = design.study
        self._outcomes = OutcomeWriter(design)
        self._of_scores = {kind: _read_rows(root, design, kind) for kind in _KINDS}
        self._of_behavior = {kind: _read_rows(root, design, f"behavior{kind}") for kind in _KINDS}

    @property
    def tested_measurements(self) -> set[str]:
        return {row["measurement"] for row in self._of_scores["cells"]}

    def count_tests(self) -> int:
        return count_tests(self._of_scores) + count_tests(self._of_behavior)

    def write(self, document: Document) -> None:
        document.add(*self._introduce())
        for measure in self._settings.design.behavior:
            heading, unit = _BEHAVIOR[measure]
            document.add(f"### {heading}")
            tables = pick_rows(self._of_behavior, "measure", [measure])
            self._outcomes.write(document, Outcome(heading.lower(), unit, tables, n_sites=1, is_asked_for=True))
        for measurement in self._settings.all_measurements.values():
            self._write_measurement(document, measurement)

    def _introduce(self) -> list[str]:
        """How to read the contrasts, and the derived waves after which cells and contrasts are named."""
        design = self._design
        sentences = []
        if design.contrasts and len(design.between | design.within) > 1:
            sentences.append("A contrast is averaged over the factors that it does not name.")
        names = [*design.cells, *(contrast.within for contrast in design.contrasts)]
        used = {part for name in names for part in name.split(", ")}
        waves = self._settings.waves
        meanings = [f"“{name}” is {spell_formula(formula)}" for name, formula in waves.items() if name in used]
        if meanings:
            sentences.append(f"The waveform {escape('; '.join(meanings))}.")
        return sentences

    def _write_measurement(self, document: Document, measurement: Measurement) -> None:
        of_measurement = pick_rows(self._of_scores, "measurement", [measurement.name])
        scores = _list_values(of_measurement["cells"] + of_measurement["jackknife"], "measure")
        for score in selection.choose_scores(self._settings, scores):
            of_score = pick_rows(of_measurement, "measure", [score])
            for channel in self._choose_anovas(measurement, of_score):
                sites = channel.split(",")
                document.add(f"### {apa.title_measurement(measurement, score, sites)}")
                outcome = Outcome(
                    name=apa.name_score(score),
                    unit=unit_of(score),
                    tables=pick_rows(of_score, "channel", [channel, *sites]),
                    n_sites=len(sites),
                    is_asked_for=selection.is_asked_for(self._settings, score),
                )
                self._outcomes.write(document, outcome)

    def _choose_anovas(self, measurement: Measurement, of_score: Tables) -> list[str]:
        """The `channel` of each ANOVA to report. One over the design's sites takes the place of the first site's."""
        channels = _list_values(of_score["cells"] + of_score["jackknife"], "channel")
        sites = selection.choose_sites(self._settings, measurement, channels)
        over_sites = [channel for channel in _list_values(of_score["anova"], "channel") if channel not in channels]
        if not over_sites:
            return sites
        named = {self._settings.channels.spell(site).casefold() for site in self._settings.report.text_sites}
        alone = [site for site in sites if site.casefold() in named and site not in over_sites[0].split(",")]
        return over_sites + alone


class OutcomeWriter:
    """Writes one outcome's means, ANOVAs, contrasts and covariates."""

    def __init__(self, design: DesignProvenance) -> None:
        self._design = design
        self._settings = design.study

    def write(self, document: Document, outcome: Outcome) -> None:
        self._write_means(document, outcome)
        self._write_anovas(document, outcome)
        self._write_contrasts(document, outcome)
        self._write_covariates(document, outcome)

    def _write_means(self, document: Document, outcome: Outcome) -> None:
        design = self._design
        covariates = escape(join_words(self._settings.design.covariates))
        cells, marginal = outcome.tables["cells"], outcome.tables["marginalmeans"]
        is_large = len(design.groups) * len(design.cells) > selection.MOST_ROWS
        has_cells = bool(cells) and not (is_large and marginal)
        if has_cells:
            note = f"These means are not adjusted for {covariates}." if covariates else ""
            title = apa.title_with_unit(f"Descriptive statistics of the {outcome.name}", outcome.unit)
            document.add_table(title, means.tabulate_cell_means(design, cells), note)
        if covariates or not has_cells:
            note = f"These means are adjusted for {covariates}." if covariates else ""
            title = apa.title_with_unit(f"Estimated marginal means of the {outcome.name}", outcome.unit)
            document.add_table(title, means.tabulate_marginal_means(design, marginal, by_level=is_large), note)

    def _write_anovas(self, document: Document, outcome: Outcome) -> None:
        """A design with a group that was measured once has several."""
        parts = defaultdict(list)
        for row in outcome.tables["anova"]:
            parts[row["within"]].append(row)
        covariates = self._settings.design.covariates
        for within, effects in parts.items():
            kind = "ANCOVA" if covariates else "ANOVA"
            if within != EVERYONE:
                kind += f" within {escape(within)}"
            shown = selection.keep_effects(effects)
            remarks = [f"The {kind} included {effects[0]['n']} participants."]
            if any(map(findings.is_robust, shown)):
                remarks.append("Since the groups' variances differed, each *F* is the robust one.")
            if any(has(row["p"]) and findings.has_epsilon(row) for row in shown):
                remarks.append("Where ε is given, *df* and *p* have the Greenhouse-Geisser correction.")
            if len(shown) < len(effects):
                remarks.append(f"Its {len(effects) - len(shown)} interactions of higher order are not shown.")
            reported = [findings.report_effect(row, covariates) for row in shown]
            document.add_findings(f"{kind} of the {outcome.name}", reported, outcome.is_asked_for, " ".join(remarks))

    def _write_contrasts(self, document: Document, outcome: Outcome) -> None:
        chosen = selection.choose_contrasts(self._design, outcome.n_sites)
        adjustment = ""
        if covariates := escape(join_words(self._settings.design.covariates)):
            verb = "are" if outcome.tables["marginalmeans"] else "are not"  # formats 1 and 2 have no model
            adjustment = f"The contrasts {verb} adjusted for {covariates}."
        by_jackknife = f"The following latencies were found by jackknife. {adjustment}".strip()
        for kind, title, remark in (
            ("contrasts", "Contrasts", adjustment),
            ("jackknife", "Jackknife contrasts", by_jackknife),
        ):
            rows = selection.keep_contrasts(outcome.tables[kind], chosen)
            reported = [findings.report_contrast(row, outcome.unit, outcome.n_sites > 1) for row in rows]
            document.add_findings(f"{title} of the {outcome.name}", reported, outcome.is_asked_for, remark)

    def _write_covariates(self, document: Document, outcome: Outcome) -> None:
        """Correlations over everyone. Slopes too, where there are groups or covariates to hold constant."""
        has_sites = outcome.n_sites > 1
        of_everyone = [row for row in outcome.tables["correlations"] if row["group"] == EVERYONE]
        reported = [findings.report_correlation(row, has_sites) for row in self._keep_quantities(of_everyone)]
        document.add_findings(f"Correlations with the {outcome.name}", reported, outcome.is_asked_for)
        if self._design.between or self._settings.design.covariates:
            slopes = self._keep_quantities(outcome.tables["slopes"])
            reported = [findings.report_slope(row, outcome.unit, has_sites) for row in slopes]
            remark = "The slopes are those within groups." if self._design.between else ""
            document.add_findings(f"Slopes of the {outcome.name}", reported, outcome.is_asked_for, remark)

    def _keep_quantities(self, rows: list[Row]) -> list[Row]:
        """The mean over conditions and, if they fit a table, the differences. Single cells come before them."""
        quantities = _list_values(rows, "cell")
        first = quantities.index(EVERYONE) if EVERYONE in quantities else 0
        kept = [row for row in rows if row["cell"] in quantities[first:]]
        if len(kept) > selection.MOST_ROWS:
            return [row for row in kept if row["cell"] == quantities[first]]
        return kept


def count_tests(tables: Tables) -> int:
    """The rows of a design's tables that have a p value."""
    n_tests = 0
    for kind in _TESTS:
        n_tests += sum(has(row["p"]) or has(row.get("model_p", row["p"])) for row in tables[kind])
    return n_tests


def _read_rows(root: Path, design: DesignProvenance, kind: str) -> list[Row]:
    return list(read_design_table(root, design, kind).to_dict("records"))


def pick_rows(tables: Tables, column: str, values: list[str]) -> Tables:
    picked = {}
    for kind, rows in tables.items():
        picked[kind] = [row for row in rows if row[column] in values]
    return picked


def _list_values(rows: list[Row], column: str) -> list[str]:
    """Each once, in the table's order."""
    return list(dict.fromkeys(row[column] for row in rows))
