"""The demo's reports as part of the site: its pages and the files that they link to. The epochs are not among those."""

import html
import re
from pathlib import Path
from urllib.parse import unquote

FOLDER = "demo"
"""Within the site."""
MARKER = "<!-- `make site` links the demo's reports here. -->"
_STUDIES = {"results": "ERP CORE's components", "two-groups/results": "Two groups"}
"""By their output folder within the demo's."""

_REFERENCE = re.compile(r'(?:href|src)="([^"#?:]+)["#?]')


def list_files(demo_dir: Path) -> list[Path]:
    files = set()
    for study in _STUDIES:
        results = demo_dir / study
        if not (results / "group.html").exists():
            raise FileNotFoundError(f"{results} has no group.html. `make site` runs the whole demo first.")
        for page in results.glob("*.html"):
            files.add(page)
            for reference in _REFERENCE.findall(page.read_text(encoding="utf-8")):
                path = results / unquote(html.unescape(reference))
                if path.is_file():
                    files.add(path)
    return sorted(files)


def word_links(demo_dir: Path) -> str:
    """For the marker's place, on a page at the top of docs/."""
    lines = ["Or look at its reports here:", ""]
    for study, title in _STUDIES.items():
        folder = f"{FOLDER}/{study}"
        person = min((demo_dir / study).glob("sub-*.html")).name
        lines.append(f"- {title}: [the group's page]({folder}/group.html) and [one person's]({folder}/{person})")
    return "\n".join(lines)
