"""What the data set does not say is left as a blank for the author, and is never guessed."""

import re

_BLANK = re.compile(r"(\[FILL IN: [^\]]*\])")


def blank(what: str) -> str:
    return f"[FILL IN: {what.replace('[', '(').replace(']', ')')}]"


def split_at_blanks(text: str) -> list[tuple[str, bool]]:
    """The text's pieces, each with whether it is a blank."""
    return [(piece, bool(place % 2)) for place, piece in enumerate(_BLANK.split(text)) if piece]
