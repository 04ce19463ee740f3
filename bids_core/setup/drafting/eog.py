"""The channels that show the eyes: EOG electrodes, or else the scalp sites nearest to them."""

from collections import defaultdict

import numpy as np

from bids_core.errors import list_some
from bids_core.raw.positions import find_position
from bids_core.raw.runs import OpenRun
from bids_core.setup.drafting.blinks import find_inverted_by_blinks
from bids_core.setup.drafting.cap import Cap
from bids_core.setup.drafting.entries import Entry
from bids_core.setup.drafting.places import find_eye_place, is_at_an_eye
from bids_core.userfiles.tables import is_blank

_BESIDE_THE_EYES = (("F9", "F10"), ("F7", "F8"), ("AF7", "AF8"), ("FT9", "FT10"))
_ABOVE_THE_EYES = ("Fp2", "Fp1", "Fpz", "AFp2", "AFp1", "AF8", "AF7", "AF4", "AF3")
_MOST_DEGREES_AWAY = 20


def choose_eog(cap: Cap, run: OpenRun) -> tuple[Entry, Entry, list[str]]:
    """The horizontal and the vertical entry, and remarks."""
    placed: dict[str | None, list[str]] = defaultdict(list)
    for channel in cap.shared:
        facts = (channel.name, channel.kind, channel.description)
        is_site = channel.name in cap.positions and channel.name.casefold().startswith(("f", "af"))
        if not channel.is_scalp and not is_site and is_at_an_eye(*facts):
            placed[find_eye_place(*facts)].append(channel.name)
    external = [each.name for each in cap.shared if each.name.upper().startswith("EXG") and is_blank(each.description)]
    unplaced = list(dict.fromkeys([*placed[None], *external]))
    horizontal, vertical = _choose_horizontal(placed, cap), _choose_vertical(placed, cap)
    is_settled = any(placed[place] for place in ("below", "vertical"))
    forehead = None if is_settled else _find_forehead(cap)
    if forehead and (below := find_inverted_by_blinks(run, unplaced, forehead)):
        origin = f"in {run.signal.path.name} blinks are inverted at {below}, as they are below the eye"
        vertical = Entry("vertical", [below, forehead], origin, is_guess=True)
    remarks = []
    unplaced = [name for name in unplaced if name not in vertical.value]
    if unplaced and (horizontal.is_guess or vertical.is_guess):
        remarks.append(
            f"CHECK: nothing says where {list_some(unplaced, 8)} lay. If at the eyes, name them here: left and right, "
            "and below and above."
        )
    return horizontal, vertical, remarks


def _choose_horizontal(placed: dict[str | None, list[str]], cap: Cap) -> Entry:
    def entry(names: list[str], origin: str, is_guess: bool = True) -> Entry:
        return Entry("horizontal", names, origin, is_guess)

    sides = placed["left"][:1] + placed["right"][:1]
    if len(sides) == 2:
        return entry(sides, "left minus right, by their names or descriptions", False)
    if len(found := placed["horizontal"]) > 1:
        return entry(found[:2], "both are horizontal EOG; the left one belongs first")
    if found:
        return entry(found, "horizontal EOG by its name or type, taken as bipolar", found[0].upper() == "HE")
    if sides:
        return entry(sides, "the one electrode beside an eye, taken as it is")
    for pair in _BESIDE_THE_EYES:
        if len(typed := _list_typed_as_eog(pair, cap)) == 2:
            return entry(typed, "the sites beside the eyes, which channels.tsv calls EOG")
    for pair in _BESIDE_THE_EYES:
        if len(sites := [name for name in map(cap.site, pair) if name]) == 2:
            return entry(sites, "no horizontal EOG is named, so the sites beside the eyes stand in")
    if len(nearest := {name: None for site in ("F7", "F8") if (name := find_nearest(site, cap))}) == 2:
        return entry(list(nearest), "no horizontal EOG is named, so the electrodes nearest to F7 and F8 stand in")
    return entry([], "no channel is known to lie beside the eyes, so eye movements are not detected")


def _choose_vertical(placed: dict[str | None, list[str]], cap: Cap) -> Entry:
    def entry(names: list[str], origin: str, is_guess: bool = True) -> Entry:
        return Entry("vertical", names, origin, is_guess)

    below, above, found = placed["below"], placed["above"], placed["vertical"]
    if below and above:
        return entry([below[0], above[0]], "below minus above the eye, by their names or descriptions", False)
    if len(found) > 1 and not any(name.upper() == "VEOG" for name in found):
        return entry(found[:2], "both are vertical EOG; the lower one belongs first")
    if found:
        return entry(found[:1], "vertical EOG by its name or type, taken as bipolar", found[0].upper() == "VE")
    forehead = _find_forehead(cap, is_left=bool(below) and below[0].upper() in ("LE", "LIO", "IO1", "LVE"))
    if below and forehead:
        return entry([below[0], forehead], f"{below[0]} seems to lie below an eye, and {forehead} lies above")
    if lone := below or above or (placed[None] if len(placed[None]) == 1 or not forehead else []):
        return entry(lone[:1], "an EOG channel that may show blinks, taken as it is")
    if typed := _list_typed_as_eog(_ABOVE_THE_EYES, cap):
        return entry(typed[:1], "the site above an eye that channels.tsv calls EOG")
    if forehead:
        return entry([forehead], "no vertical EOG is named, so the electrode above an eye stands in")
    return entry([], "no channel is known to lie near the eyes, so blinks are not corrected")


def _list_typed_as_eog(sites: tuple[str, ...], cap: Cap) -> list[str]:
    typed = {channel.name.casefold(): channel.name for channel in cap.shared if "EOG" in channel.kind}
    return [typed[site.casefold()] for site in sites if site.casefold() in typed]


def _find_forehead(cap: Cap, is_left: bool = False) -> str | None:
    preferred = ("Fp1", *_ABOVE_THE_EYES) if is_left else _ABOVE_THE_EYES
    sites = filter(None, map(cap.site, preferred))
    return next(sites, None) or find_nearest("Fp2", cap)


def find_nearest(site: str, cap: Cap) -> str | None:
    """The scalp channel at about the place of a 10-05 site."""
    place = np.asarray(find_position(site))
    cosines = {name: float(np.dot(cap.positions[name], place)) for name in cap.scalp if name in cap.positions}
    best = max(cosines, key=cosines.__getitem__, default=None)
    return best if best and cosines[best] > np.cos(np.radians(_MOST_DEGREES_AWAY)) else None
