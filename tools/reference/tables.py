"""Every output table with its columns, from their declarations; and the other files."""

from bids_core.analyses import ANALYSES
from bids_core.derivatives.output_tables import design, group, participant
from tools.reference import other_files
from tools.reference.markdown import escape, format_docstring, format_table, join_page, link_to_heading

_INTRODUCTION = """\
Tables are TSV, with `n/a` for no value. Each has a JSON sidecar that explains its columns, and a file has only the
columns that apply to it. [Outputs](outputs.md) has the conventions. With `C` for the component, a file lies here:

| Level | Path |
|---|---|
| participant | `sub-<label>/[ses-<label>/]eeg/<recording>_desc-<C>_<ending>` |
| group | `group/[ses-<label>_]desc-<C>_<ending>` |
| design | The same as the group's, for a component with a `[design]` |

Where the group has a participant's table too, it holds everyone's rows with `participant_id`, or else their mean."""


def write_page():
    parts = {
        "Tables of a participant": participant.TABLES,
        "Tables of the group": group.TABLES,
        "Tables of a design": design.TABLES,
    }
    for analysis in ANALYSES:
        if analysis.tables:
            parts[f"Tables of `[{analysis.section}]`"] = analysis.tables

    contents = []
    for title, tables in parts.items():
        links = [link_to_heading(f"`{table.suffix}`") for table in tables]
        contents.append((title, ", ".join(links)))
    contents.append(("No tables", link_to_heading("Other files")))

    blocks = [_INTRODUCTION, format_table(("Part", "Endings"), contents)]
    for title, tables in parts.items():
        blocks.append(f"## {title}")
        for table in tables:
            blocks += _write_table(table)
    return join_page("Tables and other files", "the tables' declarations", blocks + other_files.write_section())


def _write_table(table):
    rows = [(f"`{column.name}`", column.units, escape(column.description)) for column in table.columns]
    if table.has_detector_columns:
        rows.append(("Each detector's name", "", "Epochs that it flagged"))
    if table.has_kept_columns:
        rows.append(("`event_<name>`", "", "Each column of `[events] keep`, as text"))
    return [
        f"### `{table.suffix}`",
        f"{format_docstring(table.description)} Level: {', '.join(table.levels)}.",
        format_table(("Column", "Unit", "Meaning"), rows),
    ]
