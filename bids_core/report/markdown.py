"""Writing Markdown in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence


def escape(text: str) -> str:
    """On one line, with nothing that a renderer takes for markup, a formula or a link's target."""
    flat = re.sub(r"([\\`*_\[\]|~^$#@{]|<(?! )|(?<! )>|&(?=\S))", r"\\\1", " ".join(text.split()))
    return re.sub(r"^(\d*)([-+>=]|(?<=\d)[.)](?= |$))", r"\1\\\2", flat)


def format_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The cells are Markdown already."""
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *rows))
