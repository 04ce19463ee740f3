"""Where the site's Markdown differs from GitHub's: mended here, or else reported."""

import html
import re

from latex2mathml.converter import convert

_FENCED_CODE = re.compile(r"^ *(`{3,}).*?^ *\1 *$", re.MULTILINE | re.DOTALL)
_FORMULA = re.compile(r'<(span|div) class="arithmatex">(.*?)</\1>', re.DOTALL)
_TABLE_CELL = re.compile(r"<t[dh][ >].*?</t[dh]>", re.DOTALL)
_LIST_ITEM = re.compile(r"([-*]|1\.) ")
_ANY_LIST_ITEM = re.compile(r" *([-*]|\d+\.) ")


def render_formulas(page: str) -> tuple[str, list[str]]:
    """The page with MathML for its LaTeX, which needs no script and no font; and what could not be rendered."""
    problems = []

    def render(match: re.Match) -> str:
        latex = html.unescape(match[2]).strip()
        mathml = convert(latex, display="block" if match[1] == "div" else "inline")
        # The converter passes on a command that it does not know.
        for command in re.findall(r"\\[A-Za-z]+", mathml):
            problems.append(f"{command} is not known, in the formula {latex}")
        return mathml

    return _FORMULA.sub(render, page), problems


def unescape_bars(page: str) -> str:
    """In a table, GitHub needs a backslash before a bar even within code, and does not show it."""
    return _TABLE_CELL.sub(lambda cell: cell[0].replace("\\|", "|"), page)


def list_problems(markdown: str) -> list[str]:
    """The lists and tables that GitHub shows, and that the site would run into the paragraph above them."""
    problems = []
    for block in re.split(r"\n\s*\n", _FENCED_CODE.sub("", markdown)):
        lines = [line for line in block.strip("\n").splitlines() if not line.startswith("#")]
        if not lines or lines[0].startswith(("|", " ", "$$")) or _ANY_LIST_ITEM.match(lines[0]):
            continue
        for line in lines[1:]:
            if _LIST_ITEM.match(line) or line.startswith("|"):
                problems.append(f"put a blank line before {line[:50]!r}")
                break
    return problems
