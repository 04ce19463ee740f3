"""BIDS labels and the names of sites, as people type them."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import lru_cache

_NEW_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}


def same_label(one: str, other: str) -> bool:
    """Labels are equal but for letter case and, in a number, leading zeros."""
    return one.casefold() == other.casefold() or (one.isdecimal() and other.isdecimal() and int(one) == int(other))


@lru_cache(maxsize=4096)
def site_key(name: str) -> str:
    """The same for the old and new name of a site or a pair, as for T5 and P7, in any letter case."""
    return "/".join(_NEW_NAMES.get(side, side) for side in name.casefold().split("/"))


def choose_site_key(caps: Iterable[Collection[str]]) -> Callable[[str], str]:
    """What makes people's channels the same. If one cap has both T5 and P7, those are different electrodes."""
    has_both = any(len(set(map(site_key, cap))) < len(set(map(str.casefold, cap))) for cap in caps)
    return str.casefold if has_both else site_key


def locate_site(name: str, sites: Sequence[str]) -> int | None:
    """The place of this site or pair: under its own name, or else under its old or new one."""
    for key in (str.casefold, site_key):
        if key(name) in (keys := [key(site) for site in sites]):
            return keys.index(key(name))
    return None


def in_natural_order(text: str) -> str:
    """A key to sort by, with which 10 comes after 2."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), text)
