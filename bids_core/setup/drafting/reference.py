"""The online reference, from the sidecars' words, and a reference to analyse with."""

import re
from dataclasses import dataclass

from bids_core.errors import list_some
from bids_core.raw.channel_tables import match_rows
from bids_core.raw.positions import find_position
from bids_core.setup.drafting.cap import Cap
from bids_core.setup.drafting.entries import Entry, counted
from bids_core.setup.drafting.places import find_ear
from bids_core.setup.drafting.survey import Survey

_FEWEST_FOR_AVERAGE = 16
_OTHER_EAR = {"m1": "M2", "m2": "M1", "a1": "A2", "a2": "A1", "lm": "RM", "rm": "LM", "tp9": "TP10", "tp10": "TP9"}
_SIDES = {"tp9": "left", "tp10": "right"}
_FOREHEAD = re.compile("fp|af", re.IGNORECASE)
_VERTEX_OF_A_NET = re.compile(r"e(33|65|129|257)|vref|vertex reference", re.IGNORECASE)


@dataclass(frozen=True)
class Online:
    """What the signals are measured against."""

    kind: str = "unknown"
    """Or `site`, `left` or `right` ear, `both` ears, `nose`, `average`, or BioSemi's `cms`."""
    name: str | None = None


def read_online_reference(text: str, cap: Cap) -> Online:
    if name := cap.find(text):
        return _at_electrode(name, cap)
    words = re.sub(r"\b(?:ground|gnd)\b[^,;]*|\b\w+ (?:as|was|is)(?: the)? (?:ground|gnd)\b", "", text, flags=re.I)
    lower = words.casefold()
    if re.search(r"\w.*(?:\bre-?referenc|\boff-?line)", lower):
        return Online()  # of two references, nothing says which the files have
    tokens = [token for token in re.findall(r"[A-Za-z]+\d*h?\b|(?<=\d)[A-Za-z]\d", words) if len(token) > 1]
    named = [cap.find(token) or token for token in tokens if _is_electrode(token, cap)]
    electrodes = [_at_electrode(name, cap) for name in dict.fromkeys(named)]
    sides = {*re.findall("left|right", lower), *(each.kind for each in electrodes)} & {"left", "right"}
    is_of_ears = bool(re.search(r"mastoid|\bear", lower))
    if re.search(r"\bcms\b|\bdrl\b|common mode", lower):
        return Online("cms")
    if (len(sides) == 2 and (is_of_ears or electrodes)) or re.search(r"linked|mastoids|\bears|lobes|m1m2|a1a2", lower):
        return Online("both")
    if len(electrodes) == 1 and not re.search("between|near|anterior|posterior|close", lower):
        return electrodes[0]
    if is_of_ears:
        return Online(sides.pop() if sides else "both")
    if "vertex" in lower:
        return _at_electrode(cap.site("Cz") or "Cz", cap)
    if re.search(r"\bnose|nasion", lower):
        return Online("nose")
    return Online("average" if re.search(r"average|\bavg|\bcar\b", lower) else "unknown")


def _is_electrode(word: str, cap: Cap) -> bool:
    is_known = cap.find(word) or find_position(word) is not None or word.casefold() in _OTHER_EAR
    return bool(is_known or _VERTEX_OF_A_NET.fullmatch(word)) and word.casefold() not in ("ref", "nose", "eeg")


def _at_electrode(name: str, cap: Cap) -> Online:
    if name.casefold() == "cz" and not cap.find(name) and _VERTEX_OF_A_NET.fullmatch(cap.shared[-1].name):
        name = cap.shared[-1].name
    return Online(_side(name, "", cap) or "site", name)


def _side(name: str, description: str, cap: Cap) -> str | None:
    is_numbered = name.upper() in ("A1", "A2") and cap.find("A3")
    return None if is_numbered else find_ear(name, description) or _SIDES.get(name.casefold())


def reference_entries(cap: Cap, survey: Survey, preferred: tuple[str, ...]) -> list[Entry | str]:
    """`preferred` are the sites of the built-in components, where those are to run."""
    stated = survey.stated("EEGReference")
    readings = {read_online_reference(text, cap) for text in stated}
    online = next(iter(readings)) if len(readings) == 1 else Online()
    origin = f"EEGReference says '{next(iter(stated))[:80]}'" if stated else "no sidecar states EEGReference"
    ears = _find_ears(cap)
    recorded = _choose_recorded(online, ears, origin, survey, cap)
    if recorded and (side := _side(recorded.value, "", cap) or online.kind) in ("left", "right"):
        ears.setdefault(side, recorded.value)
    entries: list[Entry | str] = [_choose_reference(online, ears, origin, cap, preferred)]
    if len(readings) > 1:
        counts = list_some((f"'{text[:40]}' ({counted(n, 'run')})" for text, n in stated.most_common()), 5)
        return [*entries, f"CHECK: the online references differ: {counts}. Only re-referencing makes them alike."]
    return [*entries, recorded or f"No recorded_reference is needed or known: {origin}."]


def _find_ears(cap: Cap) -> dict[str, str]:
    """The electrode of each side; one on the mastoid or ear rather than TP9 or TP10."""
    ears = {}
    for channel in sorted(cap.shared, key=lambda each: each.name.casefold() not in _SIDES):
        if side := _side(channel.name, channel.description, cap):
            ears[side] = channel.name
    if len(ears) == 2 and sum(name.casefold() in _SIDES for name in ears.values()) == 1:
        return {side: name for side, name in ears.items() if name.casefold() not in _SIDES}
    return ears


def _choose_recorded(online: Online, ears: dict[str, str], origin: str, survey: Survey, cap: Cap) -> Entry | None:
    name, is_guess = online.name, False
    if name is None and online.kind in ("left", "right"):
        other = ears.get("right" if online.kind == "left" else "left")
        usual = _OTHER_EAR.get(other.casefold(), "M1" if online.kind == "left" else "M2") if other else None
        name = ears.get(online.kind) or usual
        # TP9 and TP10 may be on the mastoids, or beside them.
        if name and name.casefold() in _SIDES and cap.find(name):
            name = None
    if (absent := _listed_but_absent(survey)) and absent.casefold() != (name or "").casefold():
        name, is_guess, origin = absent, True, "channels.tsv lists it, and the signal lacks it"
    if name is None:
        return None
    fate = "it is flat without being bad" if cap.find(name) else "it is not in the files, and is added"
    return Entry("recorded_reference", name, f"{origin}; {fate}", is_guess)


def _listed_but_absent(survey: Survey) -> str | None:
    absent = set()
    for run in survey.headers:
        rows = run.channel_table.rows if run.channel_table else {}
        matched = match_rows(run.channel_table, run.signal.names, {}) if run.channel_table else []
        absent.add(tuple(name for name, entry in rows.items() if entry.kind == "EEG" and name not in matched))
    return names[0] if len(absent) == 1 and len(names := absent.pop()) == 1 else None


def _choose_reference(online: Online, ears: dict[str, str], origin: str, cap: Cap, preferred: tuple[str, ...]) -> Entry:
    def entry(value: str | list[str], why: str, is_guess: bool = True) -> Entry:
        return Entry("reference", value, why, is_guess)

    if preferred and all(sites := [cap.site(name) for name in preferred]):
        return entry([name for name in sites if name], "as in ERP CORE", False)
    if online.kind == "both" and not (len(ears) == 2 and not any(name.casefold() in _SIDES for name in ears.values())):
        return entry("as_recorded", origin, False)
    if online.kind == "average":
        return entry("average", origin, False)
    # A headband has only the forehead besides TP9 and TP10, and a reference cannot be measured.
    if len(ears) == 2 and not all(name in ears.values() or _FOREHEAD.match(name) for name in cap.scalp):
        return entry([ears["left"], ears["right"]], 'the mastoids or ears, as is usual for ERPs; or "average"')
    if online.kind in ("left", "right", "nose"):
        return entry("as_recorded", f"{origin}, and no pair of mastoids is known")
    if len(cap.scalp) >= _FEWEST_FOR_AVERAGE:
        return entry("average", 'no pair of mastoids is known; or name two channels, or "as_recorded"')
    warning = ". CMS is no reference, so name channels here" if online.kind == "cms" else ""
    return entry("as_recorded", f"no pair of mastoids is to spare, and the channels are too few to average{warning}")
