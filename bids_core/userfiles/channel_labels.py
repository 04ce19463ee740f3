"""What a channel's label says about it."""

import re
from collections import Counter
from collections.abc import Iterable

from bids_core.userfiles.labels import site_key

# A region or a cap's letter, a number or z, and perhaps a sign for a place between two sites. Or a number alone.
_SITE = re.compile(r"""(?!acc)(?:[acfinopt]{1,3}|cb|[a-hm])(?:\d{1,3}|z)[achps]?['"′″]*|i|\d{1,3}""")
_AUXILIARY = re.compile(r"eog|ecg|ekg|emg|^exg|^gsr|^erg|^resp|^plet|^temp|^aux|^sti|status|trig|marker", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"\W*(-\d+)?")
_TYPE_PREFIX = re.compile(r"^(?:(?:eeg|eog|pol)[ _:-]+(?=\w)|\d-(?=[a-z]))", re.IGNORECASE)
_REFERENCE_SUFFIX = re.compile(r"(?<=\w) ?[-_:] ?(ref\d?|le|ar|avg?|car|cms|[am][12]|a1a2|f?cz|cpz)$", re.IGNORECASE)
_EARS = {"a1", "a2", "m1", "m2"}


def match_channel(name: str, channels: Iterable[str]) -> str | None:
    """The channel of this name, or else of its plain, old or new form."""
    listed = list(channels)
    wanted = name.casefold()
    for channel in listed:
        if channel.casefold() == wanted:
            return channel
    # `Fz-Cz` is another signal than Fz.
    is_derivation = (suffix := _REFERENCE_SUFFIX.search(name)) and _SITE.fullmatch(suffix[1].casefold())
    key = site_key(name if is_derivation else plain_labels([name])[0])
    return next((channel for channel in listed if site_key(channel) == key), None)


def is_auxiliary(label: str) -> bool:
    return bool(_AUXILIARY.search(label) or _PLACEHOLDER.fullmatch(label))


def looks_like_eeg(label: str) -> bool:
    """A site such as `Pz`, or a numbered electrode such as `A19`, `E129` or `EEG 065`."""
    plain = _REFERENCE_SUFFIX.sub("", label.rstrip(".")).casefold()
    return not is_auxiliary(label) and (plain.startswith("eeg") or bool(_SITE.fullmatch(re.sub(r"^\d-", "", plain))))


def plain_labels(labels: list[str]) -> list[str]:
    """`Pz` for `EEG Pz-REF` or `Pz..`, unless another channel would have the same name."""
    references = {found[1].casefold() for label in labels if (found := _REFERENCE_SUFFIX.search(label))}
    plain = [_TYPE_PREFIX.sub("", label).rstrip(".") or label for label in labels]
    if len(references) == 1:  # channels with different references must not pass for one montage
        plain = [_REFERENCE_SUFFIX.sub("", label) for label in plain]
    counts = Counter(name.casefold() for name in plain)
    return [name if counts[name.casefold()] == 1 else label for name, label in zip(plain, labels, strict=True)]


def electrode_labels(labels: list[str]) -> list[str]:
    """Where each channel was recorded: its plain label, also if each side has its own ear as the reference."""
    references = {found[1].casefold() for label in labels if (found := _REFERENCE_SUFFIX.search(label))}
    return plain_labels([_REFERENCE_SUFFIX.sub("", label) for label in labels] if references <= _EARS else labels)


def number_repeats(labels: list[str]) -> list[str]:
    """`Cz-0` and `Cz-1` for two of `Cz`, as MNE numbers them, and so MNE-BIDS in channels.tsv."""
    counts = Counter(label.casefold() for label in labels)
    seen: Counter[str] = Counter()
    numbered = []
    for label in labels:
        key = label.casefold()
        numbered.append(f"{label}-{seen[key]}" if counts[key] > 1 else label)
        seen[key] += 1
    return numbered


def without_number(label: str, labels: list[str]) -> str:
    """Undo `number_repeats`."""
    stem, _, number = label.rpartition("-")
    is_repeat = number.isdecimal() and {f"{stem}-0".casefold(), f"{stem}-1".casefold()} <= set(
        map(str.casefold, labels)
    )
    return stem if is_repeat else label
