"""The references as BibTeX, from their entries in APA style."""

import re
import unicodedata
from collections.abc import Iterable

_ARTICLE = re.compile(
    r"(?P<author>.+?) \((?P<year>\d{4})\)\. (?P<title>.+[.?!]) (?P<journal>[^.]+), (?P<volume>\d+)"
    r"(?:\((?P<number>[^)]+)\))?, (?P<pages>[^.]+)\.(?: https://doi\.org/(?P<doi>\S+))?"
)
_SPECIAL = {
    "\\": r"\textbackslash{}",
    "{": r"\textbraceleft{}",
    "}": r"\textbraceright{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "–": "--",
    **{sign: f"\\{sign}" for sign in "&%$#_"},
}


def format_bibtex(references: Iterable[str]) -> str:
    """A journal's article is taken apart into its fields. Any other work is kept whole, as a note."""
    entries: dict[str, str] = {}
    for reference in references:
        key = _make_key(reference)
        while key in entries:
            key += "b"
        article = _ARTICLE.fullmatch(reference)
        fields = _list_fields(article) if article else {"note": _escape(reference)}
        lines = [f"  {name} = {{{value}}},\n" for name, value in fields.items()]
        entries[key] = f"@{'article' if article else 'misc'}{{{key},\n{''.join(lines)}}}\n"
    return "\n".join(entries.values())


def _make_key(reference: str) -> str:
    """The first author's surname and the year, as in `lopezcalderon2014`."""
    surname = unicodedata.normalize("NFKD", reference.partition(",")[0]).lower()
    year = re.search(r"\((\d{4})\)", reference)
    return (re.sub("[^a-z]", "", surname) or "work") + (year[1] if year else "")


def _list_fields(article: re.Match[str]) -> dict[str, str]:
    fields = {name: value for name, value in article.groupdict().items() if value}
    fields["author"] = " and ".join(re.split(r"(?<=\.), (?:& )?", fields["author"]))
    fields["title"] = fields["title"].removesuffix(".")
    escaped = {name: value if name == "doi" else _escape(value) for name, value in fields.items()}
    escaped["title"] = f"{{{escaped['title']}}}"  # so that a style keeps the capitals of EEG
    return escaped


def _escape(text: str) -> str:
    return "".join(_SPECIAL.get(character, character) for character in text)
