"""results.md as it grows: its paragraphs, its numbered tables, and the count of the tests in them."""

import re
from dataclasses import dataclass

from bids_core.report.markdown import escape, format_table
from bids_core.report.methods.cohort import count_of

_MOST_IN_PROSE = 3
_TABLE_LABEL = re.compile(r"^\*\*Table \d+\.\*\*")


@dataclass(frozen=True)
class Finding:
    """One test, ready for a sentence or for a row of a table."""

    name: str
    """In Markdown, as the sentence and the cells are."""
    sentence: str
    """Without the caution and the full stop."""
    cells: dict[str, str]
    """By the column's heading."""
    has_run: bool
    is_valid: bool
    caution: str
    """Plain text: what must be said beside the test, or why there is none."""


class Document:
    def __init__(self) -> None:
        self.blocks: list[str] = []
        self.n_tests = 0
        """How many rows of the tables of tests have been reported."""
        self._n_tables = 0

    def add(self, *sentences: str) -> None:
        """A paragraph or a heading, unless it is empty."""
        if text := " ".join(filter(None, sentences)):
            self.blocks.append(text)

    def add_blocks(self, blocks: list[str]) -> None:
        """Those of another document, whose tables are numbered anew."""
        for block in blocks:
            self.blocks.append(_TABLE_LABEL.sub(lambda _: self._label_next_table(), block))

    def add_table(self, title: str, rows: list[dict[str, str]], note: str = "") -> None:
        """Each row has its cells by heading. An empty column is left out, and so is an empty table."""
        if not rows:
            return
        headings = dict.fromkeys(heading for row in rows for heading in row)
        filled = [heading for heading in headings if any(row.get(heading) for row in rows)]
        self.blocks.append(f"{self._label_next_table()} *{title}*")
        self.blocks.append(format_table(filled, [[row.get(heading, "") for heading in filled] for row in rows]))
        if note:
            self.blocks.append(f"*Note.* {note}")

    def add_findings(self, title: str, findings: list[Finding], with_invalid: bool, remark: str = "") -> None:
        """A few as a paragraph, and more as a table. `remark` is a sentence that holds for them all."""
        shown = [finding for finding in findings if finding.has_run and (finding.is_valid or with_invalid)]
        self.n_tests += len(shown)
        absent = _explain_absent([finding for finding in findings if finding not in shown], title)
        if len(shown) > _MOST_IN_PROSE:
            self._tabulate(title, shown, remark)
            self.add(*absent)
        elif shown:
            self.add(remark, *map(_write_sentence, shown), *absent)
        else:
            self.add(*absent)

    def _label_next_table(self) -> str:
        self._n_tables += 1
        return f"**Table {self._n_tables}.**"

    def _tabulate(self, title: str, findings: list[Finding], remark: str) -> None:
        cautions = {finding.caution for finding in findings}
        if len(cautions) == 1 and all(finding.is_valid for finding in findings):
            caution = cautions.pop()
            note = f"{remark} For each test: {escape(caution)}." if caution else remark
            self.add_table(title, [finding.cells for finding in findings], note.strip())
            return
        rows = [finding.cells | {"Caution": escape(finding.caution)} for finding in findings]
        self.add_table(title, rows, remark)


def _write_sentence(finding: Finding) -> str:
    if finding.caution:
        return f"{finding.sentence} ({escape(finding.caution)})."
    return f"{finding.sentence}."


def _explain_absent(findings: list[Finding], title: str) -> list[str]:
    """A sentence for each reason why tests are not given."""
    names_of: dict[tuple[bool, str], list[str]] = {}
    for finding in findings:
        reason = finding.caution.partition("; ")[0]
        names_of.setdefault((finding.has_run, reason), []).append(finding.name)
    sentences = []
    for (has_run, reason), names in names_of.items():
        which = "; ".join(names)
        if len(names) > _MOST_IN_PROSE:
            which = f"{count_of(len(names), 'test')} for “{title}”"
        lead = "Not reported" if has_run else "Could not be tested"
        sentences.append(f"{lead}: {which} ({escape(reason)})." if reason else f"{lead}: {which}.")
    return sentences
