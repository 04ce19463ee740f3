"""A kind of notice as the user looks it up: in the manual, in warnings.html, or with --explain."""

import re
import string
import textwrap
from collections.abc import Mapping

from bids_core.errors import SettingsError, find_similar
from bids_core.notices.catalogue import KINDS
from bids_core.notices.notice import Kind, Severity

SEVERITIES = {
    Severity.ALARM: "The result may be wrong, so read it. Its text begins with its tag in capitals.",
    Severity.WARNING: "Something may be wrong, or could be better.",
    Severity.EXCLUSION: "A rule keeps the participant out of the group's results.",
    Severity.NOTE: "It says what was done. Nothing is known to be wrong.",
}
_LINE_WIDTH = 100


def list_wordings(kind: Kind) -> list[str]:
    """What it says, with … for each value. Empty if that is put together from parts, or is hardly more than values."""
    if callable(kind.wording):
        return []
    templates = kind.wording.values() if isinstance(kind.wording, Mapping) else [kind.wording]
    wordings = []
    for template in templates:
        wording = ""
        for literal, value_name, _, _ in string.Formatter().parse(template):
            wording += f"{literal}…" if value_name else literal
        if re.search(r"[a-z]{3}", wording):
            wordings.append(wording)
    return wordings


def explain(words: str) -> str:
    """The entry of a code or a tag, as plain text. Or else that of the only kind which says these words."""
    kind = _look_up(words)
    paragraphs = [f"{kind.tag} ({kind.severity}, code {kind.code})", f"Cause: {kind.cause}", f"Remedy: {kind.remedy}"]
    return "\n\n".join(textwrap.fill(paragraph, _LINE_WIDTH, break_on_hyphens=False) for paragraph in paragraphs)


def _look_up(words: str) -> Kind:
    code = "_".join(re.findall(r"[a-z0-9]+", words.lower()))
    if code in KINDS:
        return KINDS[code]
    for tag in re.findall(r"([A-Z][A-Z ]+): ", words):  # an alarm's whole line was pasted
        if kind := KINDS.get(tag.lower().replace(" ", "_")):
            return kind
    matches = []
    for kind in KINDS.values():
        searched = " ".join([kind.code, kind.tag, *list_wordings(kind)])
        if words.strip().lower() in searched.lower():
            matches.append(kind.code)
    if len(matches) == 1:
        return KINDS[matches[0]]
    candidates = matches[:8] if code and matches else find_similar(code, KINDS, most=3)
    hint = f"Did you mean {' or '.join(candidates)}?" if candidates else "The manual's reference lists them all."
    raise SettingsError(f"No warning has the code or tag {words!r}. {hint}")
