"""The demo's reports as part of the site: its pages and what they show or link to, without the epochs."""

import html
import re
from pathlib import Path
from urllib.parse import unquote

FOLDER = "demo"
"""Within the site."""
MARKER = "<!-- `make site` links the demo's reports here. -->"

_REFERENCE = re.compile(r'(?:href|src)="([^"#?:]+)["#?]')


def list_files(results: Path) -> list[Path]:
    pages = sorted(results.glob("*.html"))
    if results / "group.html" not in pages:
        raise FileNotFoundError(f"{results} has no group.html. Run the demo first, or `make site`, which does.")
    files = set(pages)
    for page in pages:
        for reference in _REFERENCE.findall(page.read_text(encoding="utf-8")):
            path = results / unquote(html.unescape(reference))
            if path.is_file():
                files.add(path)
    return sorted(files)


def word_links(results: Path) -> str:
    """For the marker's place, on a page at the top of docs/."""
    person = min(results.glob("sub-*.html"))
    return f"Or look at them here: [the group's page]({FOLDER}/group.html) and [one person's]({FOLDER}/{person.name})."
