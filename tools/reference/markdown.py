"""Markdown that GitHub and the site show alike."""

import inspect
import re


def join_page(title, source, blocks):
    note = f"<!-- Made by `make generate` from {source}. Edit those, and not this file. -->"
    return "\n\n".join([f"# {title}", note, *filter(None, blocks)]) + "\n"


def format_table(header, rows):
    """Empty if there are no rows."""
    if not rows:
        return ""
    lines = [_format_row(header), "|" + "---|" * len(header)]
    return "\n".join(lines + [_format_row(row) for row in rows])


def _format_row(cells):
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def escape(text):
    """Keep what is outside backticks from being taken for HTML, emphasis or a formula."""
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = [re.sub(r"([*$])", r"\\\1", part).replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts)


def format_docstring(docstring):
    return escape(inspect.cleandoc(docstring or ""))


def link_to_heading(heading):
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{heading}](#{anchor})"
