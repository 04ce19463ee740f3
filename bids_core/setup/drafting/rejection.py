"""The draft's sections on rejection and exclusion."""

from collections import defaultdict

from bids_core.settings.recommended import RECOMMENDED_EXCLUSION, recommend_rejection
from bids_core.setup.drafting.cap import Cap
from bids_core.setup.drafting.entries import Entry, comment, section

_EXPLANATIONS = {
    "rejection.adaptive_limits": "Raise the limits of the detectors and of ICA's training data for those whose "
    "ordinary EEG exceeds them. With false, everyone gets the fixed limits, which suit ERP CORE's quiet lab and adults",
    "bad_channels.max_repaired_per_epoch": "a tenth of the cap may be interpolated to keep an epoch; 0 for no repairs",
    "bad_channels.rereference_repaired": "take what was repaired out of an average reference too",
    "bad_channels.dense_cap": "repair the measured site too; with false, its artifacts cost the epoch",
    "exclusion.min_trials_per_bin": "fewer give no usable score. Most components need more: decide before you look",
    "exclusion.max_percent_rejected": "exclude for too few trials, not for a share; ERP CORE has 25",
    "exclusion.min_percent_trials_left": "no least share of a bin's trials either; ERP CORE has 50",
}


def write_rejection(cap: Cap) -> list[str]:
    n_placed_sites = len(cap.positions.keys() & set(cap.scalp))
    recommended = recommend_rejection(n_placed_sites) | RECOMMENDED_EXCLUSION
    entries: dict[str, list[Entry | str]] = defaultdict(list)
    for dotted_key, value in recommended.items():
        name, key = dotted_key.split(".")
        entries[name].append(Entry(key, value, _EXPLANATIONS[dotted_key]))
    if "bad_channels" not in entries:
        entries["rejection"].append(f"No channel is repaired within an epoch: {n_placed_sites} positions are too few.")
    lines = []
    for name, parts in entries.items():
        lines += section(name, parts)
    return lines


def offer_rejection(cap: Cap) -> list[str]:
    """The same sections as comments, for recordings that may be ERP CORE's own."""
    lines = ["", *comment("If you recorded these data, remove the # signs below to fit the rejection to them.")]
    for line in write_rejection(cap):
        if line:
            lines.append(f"# {line}")
    return lines
