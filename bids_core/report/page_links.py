"""Each participant's page links to the next one that exists.

Pages are written by separate jobs, in any order. So whoever adds or removes a page also mends the link of the one
before it, and no link is ever dead.
"""

import re
from pathlib import Path

from bids_core.derivatives import names
from bids_core.derivatives.atomic import locked, write_atomically

_PAGE = re.compile(r"sub-([A-Za-z0-9+]+)\.html")
_SLOT = re.compile(r'(?<=<span id="next">).*?(?=</span>)')


def publish_page(root: Path, subject: str, text: str) -> None:
    with locked(root, "pages"):
        before, after = _find_neighbors(root, subject)
        write_atomically(root / names.participant_page(subject), _with_link(text, after))
        _relink(root, before, subject)


def withdraw_page(root: Path, subject: str) -> None:
    with locked(root, "pages"):
        _relink(root, *_find_neighbors(root, subject))
        (root / names.participant_page(subject)).unlink()


def _find_neighbors(root: Path, subject: str) -> tuple[str | None, str | None]:
    labels = [found[1] for path in root.iterdir() if (found := _PAGE.fullmatch(path.name))]
    return (
        max((label for label in labels if label < subject), default=None),
        min((label for label in labels if label > subject), default=None),
    )


def _relink(root: Path, subject: str | None, target: str | None) -> None:
    if subject is not None:
        page = root / names.participant_page(subject)
        text = page.read_text(encoding="utf-8", errors="replace")
        if (linked := _with_link(text, target)) != text:
            write_atomically(page, linked)


def _with_link(text: str, target: str | None) -> str:
    link = f'<a rel="next" href="{names.participant_page(target)}">Next: sub-{target}</a>' if target else ""
    return _SLOT.sub(link, text, count=1)
