"""What a cap's labels say: which are 10-05 sites, and which standard cap it may be."""

import re
from collections import Counter
from collections.abc import Collection

from bids_core.raw.positions.templates import find_position

_IN_BANK = re.compile(r"([a-h])\d{1,3}", re.IGNORECASE)
_MANY_SITES = 8
_FEWEST_IN_BANK = 3
_BIOSEMI = {"biosemi128": "ABCD", "biosemi160": "ABCDE", "biosemi256": "ABCDEFGH"}
_HYDROCEL = {"GSN-HydroCel-32": 32, "GSN-HydroCel-65_1.0": 64, "GSN-HydroCel-129": 128, "GSN-HydroCel-257": 256}


def find_namesakes(labels: Collection[str]) -> set[str]:
    """Labels that only read like sites, as C3 does in a cap that is numbered from A1 to D32."""
    banks = {label: found[1].upper() for label in labels if (found := _IN_BANK.fullmatch(label))}
    sites = {label for label in labels if find_position(label) is not None}
    # A1 and A2 are the ears in any cap.
    numbered = Counter(
        bank for label, bank in banks.items() if label not in sites and label.upper() not in ("A1", "A2")
    )
    # Among many names that can only be sites, such as Fz and PO7, a C3 is the site too.
    n_plain_sites = len(sites - banks.keys())
    is_all_numbered = n_plain_sites < _MANY_SITES and numbered.total() >= max(_FEWEST_IN_BANK, n_plain_sites + 1)
    return {label for label in sites & banks.keys() if is_all_numbered or numbered[banks[label]] >= _FEWEST_IN_BANK}


def find_standard_cap(labels: Collection[str]) -> str | None:
    """The montage that has these labels, give or take a few. A custom cap may have them too."""
    bank_labels = {label.upper() for label in labels if _IN_BANK.fullmatch(label)}
    caps = {}
    for name, banks in _BIOSEMI.items():
        caps[name] = {f"{bank}{n}" for bank in banks for n in range(1, 33)}
    for name, size in _HYDROCEL.items():
        caps[name] = {f"E{n}" for n in range(1, size + 1)}
    for name, cap in caps.items():
        if len(bank_labels - cap) <= 1 and len(bank_labels & cap) > 0.8 * len(cap):
            return name
    return None


def is_named_in(description: str, montage: str) -> bool:
    """Whether the sidecar's words on the cap say that it is this standard one."""
    text = description.casefold()
    maker = "biosemi" if montage in _BIOSEMI else "hydrocel|hcgsn"
    return bool(re.search(maker, text)) and not re.search("custom|modified|equidistant|electro-?cap|easycap", text)


def find_vertex_labels(montage: str) -> tuple[str, ...]:
    """What recordings call the reference of a net, which its montage has as Cz."""
    return (f"e{_HYDROCEL[montage] + 1}", "vref", "vertex reference") if montage in _HYDROCEL else ()
