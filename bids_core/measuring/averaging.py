"""Every wave of one participant, under the name of the file that it goes into."""

from dataclasses import dataclass

from bids_core.derivatives.names import scored_variant
from bids_core.erp.arrays import BoolArray, FloatArray
from bids_core.erp.averages import (
    Wave,
    average_bins,
    average_halves,
    compute_plus_minus,
    compute_standard_errors,
    derive_waves,
)
from bids_core.erp.filters import lowpass
from bids_core.measuring.trials import Trials
from bids_core.settings.component import Component

WaveSet = dict[str, Wave]


@dataclass(frozen=True)
class Waves:
    variants: dict[str, WaveSet]
    """By the variants of `names.AVERAGE_VARIANTS`."""
    halves: tuple[WaveSet, WaveSet]
    """The main waves of the odd and of the even trials."""
    site_row: int
    scored_variant: str

    def at_site(self, waves: WaveSet, name: str) -> FloatArray | None:
        return waves[name].data[self.site_row] if name in waves else None


def compute_waves(trials: Trials, flagged: BoolArray, component: Component) -> Waves:
    formulas, (data, sides) = component.formulas, trials.with_clusters
    accepted = trials.accepted(flagged)
    waves = derive_waves(average_bins(data, accepted), formulas, sides)
    main = {name: formulas[name] for name in component.main_waves}
    unflagged = {}
    for formula in main.values():
        for name in formula.bins:
            unflagged[name] = trials.in_bin[name] & ~flagged
    halves = average_halves(data, unflagged, trials.epochs.has_boundary)
    odd, even = (derive_waves(half, main, sides) for half in halves)
    variants = {
        "": {name: wave for name, wave in waves.items() if not formulas[name].is_lateralized},
        "Lateralized": {name: wave for name, wave in waves.items() if formulas[name].is_lateralized and trials.pairs},
        "PlusMinus": compute_plus_minus(odd, even),
    }
    sfreq, filtering = trials.epochs.sfreq, component.lowpass
    for variant, unfiltered in list(variants.items()):
        variants[f"{variant}Lowpass"] = {
            name: Wave(lowpass(wave.data, sfreq, filtering.cutoff_hz, filtering.order), wave.n)
            for name, wave in unfiltered.items()
        }
    variants["Sem"] = compute_standard_errors(data[:, sides["all"]], accepted)
    rows = trials.pair_names if component.is_lateralized else trials.row_names
    return Waves(variants, (odd, even), rows.index(trials.site_name), scored_variant(component))
