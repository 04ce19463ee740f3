"""What labs call the electrodes at the eyes and the ears."""

import re

# Of a name in lower case, without `eog` and without signs between its parts.
_EYE_NAMES = {
    "horizontal": r"h|he|heo|hor|horiz|horizontal",
    "vertical": r"v|ve|veo|ver|vert|vertical",
    "left": r"(h|he|heo)?(l|left|li)(h|he|heo)?|h(eo)?1|h\+|lo1|loc|l(eft)?eye|eyel(eft)?|lhe?",
    "right": r"(h|he|heo)?(r|right|re)(h|he|heo)?|h(eo)?2|h-|lo2|roc|r(ight)?eye|eyer(ight)?|rhe?",
    "below": r"[lr]?(v|ve|veo)?(lower|low|lo|down|d|below|b|bottom|inf|i|under)[lr]?v?|v(eo)?l|lve?|v(eo)?2|v-"
    r"|[lr]?io[12lrz]?|le",
    "above": r"[lr]?(v|ve|veo)?(upper|up|u|above|a|top|t|sup|s)[lr]?v?|v(eo)?1|v\+|[lr]?so[12lr]?",
}
_SURELY_AT_AN_EYE = re.compile(
    r".*eog.*|[hv]eo?[lrud]?|[lr][hv]e|[lis]o[12]|[lr]?[is]o[lr]?|[lr]oc|le|(l|r|left|right)eye|eye(l|r|left|right)"
)
_EYE_WORDS = {
    "below": r"below|under|infra|lower|beneath",
    "above": r"above|supra|upper",
    "left": r"left.*(canth|horizontal|temple|heog)|(canth|horizontal|temple|heog).*left",
    "right": r"right.*(canth|horizontal|temple|heog)|(canth|horizontal|temple|heog).*right",
    "horizontal": r"horizontal",
    "vertical": r"vertical",
}
_EAR = r"(?:m|ma|mas|mast|mastoid|ear|earlobe)"
_EAR_NAMES = {
    "left": re.compile(rf"(l|left){_EAR}|{_EAR}(l|left|1)|a1|tp9(left)?{_EAR}"),
    "right": re.compile(rf"(r|right){_EAR}|{_EAR}(r|right|2)|a2|tp10(right)?{_EAR}"),
}


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_.()]|-(?!$)", "", name.casefold())


def is_at_an_eye(name: str, kind: str, description: str) -> bool:
    is_described = re.search(r"\beyes?\b|eog|canth|orbital", description, re.IGNORECASE)
    return "EOG" in kind or bool(_SURELY_AT_AN_EYE.fullmatch(_squeezed(name)) or is_described)


def find_eye_place(name: str, kind: str, description: str) -> str | None:
    """`left`, `right`, `below` or `above`; or `horizontal` or `vertical` for a channel that seems bipolar."""
    short = _squeezed(name).replace("eog", "")
    places = [place for place, words in _EYE_WORDS.items() if re.search(words, description, re.IGNORECASE)]
    places += [place for place, names in _EYE_NAMES.items() if re.fullmatch(names, short)]
    places += {"HEOG": ["horizontal"], "VEOG": ["vertical"]}.get(kind, [])
    if _squeezed(name) in ("heog", "veog"):  # the analysis takes a channel of this name only as it is
        return "horizontal" if short == "h" else "vertical"
    return min(places, key=lambda place: place in ("horizontal", "vertical"), default=None)


def find_ear(name: str, description: str = "") -> str | None:
    """The side of an electrode on a mastoid or an earlobe."""
    sides = re.findall("left|right", description.casefold()) if re.search(r"(?i)mastoid|\bear", description) else []
    by_name = (side for side, names in _EAR_NAMES.items() if names.fullmatch(_squeezed(name)))
    return next(by_name, sides[0] if len(sides) == 1 and "referenc" not in description.casefold() else None)


def is_at_an_ear(name: str) -> bool:
    return find_ear(name) is not None
