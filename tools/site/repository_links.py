"""Links that work in the repository and would not on a site: to a folder, or to a file outside docs/.

Each such target gets a page of the site: a folder's lists its files, and a file's shows its text.
"""

import os
import posixpath
import re
from pathlib import Path

FOLDER = "repository"
"""Of those pages, within the site."""

_LINK = re.compile(r"(?<=\]\()([^)#:\s]+)(?=[)#])")
_CODE_OR_LINK = re.compile(rf"(?s:```.*?```)|`[^`\n]*`|{_LINK.pattern}")


def make_linked_pages(pages: dict[str, str], docs_dir: Path) -> dict[str, str]:
    """The pages that these link to and that docs/ lacks, and those that they link to in turn, by their place."""
    made: dict[str, str] = {}
    waiting = list(pages.items())
    while waiting:
        uri, text = waiting.pop()
        for link in filter(None, _CODE_OR_LINK.findall(text)):
            target = _resolve(link, uri, docs_dir)
            target_uri = _place_on_site(target, docs_dir)
            if target_uri and target_uri.startswith(f"{FOLDER}/") and target_uri not in made:
                made[target_uri] = _write_page(target)
                waiting.append((target_uri, made[target_uri]))
    return made


def redirect_links(markdown: str, uri: str, docs_dir: Path) -> str:
    """Point each link to its target's place on the site. A dead one stays as it is, for MkDocs to report."""

    def redirect(match: re.Match) -> str:
        if match[1] is None:
            return match[0]
        target_uri = _place_on_site(_resolve(match[1], uri, docs_dir), docs_dir)
        if target_uri is None:
            return match[0]
        return posixpath.relpath(target_uri, posixpath.dirname(uri) or ".")

    return _CODE_OR_LINK.sub(redirect, markdown)


def _resolve(link: str, uri: str, docs_dir: Path) -> Path:
    """The path in the repository that a link means, on the page at `uri`."""
    if uri.startswith(f"{FOLDER}/"):
        page = docs_dir.parent / uri.removeprefix(f"{FOLDER}/").replace("dot-", ".")
    else:
        page = docs_dir / uri
    return Path(os.path.normpath(page.parent / link))


def _place_on_site(target: Path, docs_dir: Path) -> str | None:
    root = docs_dir.parent
    if not target.exists() or not target.is_relative_to(root):
        return None
    if target.is_file() and target.is_relative_to(docs_dir):
        return target.relative_to(docs_dir).as_posix()
    # Web servers tend to hide names that begin with a dot.
    parts = [re.sub(r"^\.", "dot-", part) for part in target.relative_to(root).parts]
    if target.is_dir():
        parts.append("files")
    return posixpath.join(FOLDER, *parts).removesuffix(".md") + ".md"


def _write_page(target: Path) -> str:
    if target.is_dir():
        names = sorted(path.name for path in target.iterdir() if not path.name.startswith((".", "__")))
        return "\n".join([f"# {target.name}/", "", *(f"- [`{name}`]({name})" for name in names)])
    try:
        text = target.read_text(encoding="utf-8")
    except UnicodeDecodeError:
        return f"# {target.name}\n\nThis file is no text. It is in the repository."
    if target.suffix == ".md":
        return text
    return f"# {target.name}\n\n``````{target.suffix.removeprefix('.')}\n{text}\n``````\n"
