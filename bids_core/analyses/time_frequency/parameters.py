"""The settings with every default filled in, and what follows from them. It is light, since the settings ask it."""

import math
import re
from dataclasses import dataclass

from bids_core.analyses.time_frequency.settings import Band, TimeFrequency
from bids_core.settings.component import Component
from bids_core.settings.sections.channels import split_pair

Window = tuple[float, float]

WAVELET_REACH = 5
"""How far MNE's wavelets extend to either side, in standard deviations."""
SUFFICIENT_REACH = 3
"""An ERP's epoch that has this many standard deviations to spare is not made longer. That would only cost trials."""
BASELINE_DISTANCE = 2
"""How many standard deviations should lie between the baseline and time zero."""

_USUAL_FREQUENCIES_HZ = range(4, 31)
_USUAL_BANDS_HZ = {"theta": (4, 7), "alpha": (8, 12), "beta": (13, 30)}
_USUAL_BASELINE_MS = 300
_MOST_MAPPED_SITES = 4


@dataclass(frozen=True)
class ScoredBand:
    """A band with its window and sites filled in."""

    name: str
    hz: tuple[float, float]
    window_ms: Window
    sites: tuple[str, ...]
    """Channels and clusters, where the bins and their plain differences are scored."""
    pairs: tuple[str, ...]
    """Where the contralateral and ipsilateral waves are scored."""

    def list_sites(self, is_lateralized: bool) -> tuple[str, ...]:
        """Where a wave of this kind is scored."""
        return self.pairs if is_lateralized else self.sites

    def holds(self, frequency_hz: float) -> bool:
        return self.hz[0] <= frequency_hz <= self.hz[1]


@dataclass(frozen=True)
class TrialColumn:
    """One band at one site or pair, which gives the single trials two columns."""

    band: ScoredBand
    site: str
    is_pair: bool

    @property
    def power_name(self) -> str:
        return re.sub(r"\W+", "_", f"{self.band.name}_power_{self.site}")

    @property
    def baseline_name(self) -> str:
        return re.sub(r"\W+", "_", f"{self.band.name}_baseline_{self.site}")


@dataclass(frozen=True)
class Parameters:
    frequencies_hz: tuple[float, ...]
    cycles: tuple[float, ...]
    """For each frequency."""
    window_ms: Window
    baseline_ms: Window
    bands: tuple[ScoredBand, ...]

    @property
    def sigmas_ms(self) -> list[float]:
        """Each wavelet's standard deviation in time."""
        return compute_sigmas_ms(self.frequencies_hz, self.cycles)

    @property
    def sigmas_hz(self) -> list[float]:
        """Each wavelet's standard deviation in frequency."""
        return [hz / cycles for hz, cycles in zip(self.frequencies_hz, self.cycles, strict=True)]

    @property
    def baseline_distance_ms(self) -> float:
        """From time zero to the nearer end of the baseline; 0 if it lies inside."""
        start, end = self.baseline_ms
        return max(start, -end, 0)

    def find_rows(self, band: ScoredBand) -> list[int]:
        """The places of the band's frequencies."""
        return [row for row, hz in enumerate(self.frequencies_hz) if band.holds(hz)]

    def choose_epoch_ms(self, component: Component) -> Window:
        """The epoch that keeps its edges away from all that is reported. It holds the ERP's own."""
        first = min(self.window_ms[0], self.baseline_ms[0])
        last = max(self.window_ms[1], self.baseline_ms[1])
        sigma_ms = max(self.sigmas_ms)
        # Two samples more, since windows are rounded to samples and an epoch leaves out its last.
        margin_ms = math.ceil(WAVELET_REACH * sigma_ms + 2000 / component.preprocessing.resample_hz)
        start, end = component.epochs.window_ms
        if first - start < SUFFICIENT_REACH * sigma_ms:
            start = first - margin_ms
        if end - last < SUFFICIENT_REACH * sigma_ms:
            end = last + margin_ms
        return start, end

    def list_mapped_sites(self, is_lateralized: bool) -> list[str]:
        """The few sites whose maps are drawn: those that are tested, and then the bands' others."""
        sites = self.list_tested_sites(is_lateralized)
        for band in self.bands:
            for site in band.list_sites(is_lateralized):
                if site not in sites and len(sites) < _MOST_MAPPED_SITES:
                    sites.append(site)
        return sites

    def list_tested_sites(self, is_lateralized: bool) -> list[str]:
        """Where the cluster tests are made: at each band's first site."""
        sites: list[str] = []
        for band in self.bands:
            sites += band.list_sites(is_lateralized)[:1]
        return list(dict.fromkeys(sites))[:_MOST_MAPPED_SITES]

    def list_trial_columns(self) -> list[TrialColumn]:
        columns = []
        for band in self.bands:
            columns += [TrialColumn(band, site, is_pair=False) for site in band.sites]
            columns += [TrialColumn(band, pair, is_pair=True) for pair in band.pairs]
        return columns


def compute_sigmas_ms(frequencies_hz: tuple[float, ...], cycles: tuple[float, ...]) -> list[float]:
    return [1000 * n / (2 * math.pi * hz) for hz, n in zip(frequencies_hz, cycles, strict=True)]


def round_up_ms(ms: float) -> int:
    """To a number that one would write into the settings."""
    return 50 * math.ceil(ms / 50)


def resolve_parameters(settings: TimeFrequency, component: Component) -> Parameters:
    frequencies_hz = settings.frequencies_hz or _choose_frequencies(component)
    cycles = _spread_cycles(settings.cycles, frequencies_hz)

    baseline_ms = settings.baseline_ms
    if baseline_ms is None:
        distance_ms = round_up_ms(BASELINE_DISTANCE * max(compute_sigmas_ms(frequencies_hz, cycles)))
        end = min(-distance_ms, component.epochs.baseline_ms[1])
        baseline_ms = (end - _USUAL_BASELINE_MS, end)

    given_bands = settings.bands or _choose_bands(frequencies_hz, settings.window_ms, component)
    bands = tuple(_resolve_band(name, band, component) for name, band in given_bands.items())

    window_ms = settings.window_ms
    if window_ms is None:
        windows = [component.epochs.window_ms, baseline_ms, *(band.window_ms for band in bands)]
        window_ms = (min(start for start, _ in windows), max(end for _, end in windows))
    return Parameters(frequencies_hz, cycles, window_ms, baseline_ms, bands)


def choose_main_waves(parameters: Parameters, component: Component) -> list[str]:
    """The waves that are shown and reported: the scored one and its conditions, or if no band has a pair, its bins."""
    if parameters.list_mapped_sites(component.is_lateralized):
        return list(component.main_waves)
    return list(component.main_bins)


def _choose_frequencies(component: Component) -> tuple[float, ...]:
    """The usual ones that pass the filters. If hardly any do, all of them, for the checks to refuse."""
    filters = component.preprocessing
    highest_hz = filters.lowpass_hz or math.inf
    passing = [hz for hz in _USUAL_FREQUENCIES_HZ if filters.highpass_hz <= hz <= highest_hz]
    return tuple(passing if len(passing) > 1 else _USUAL_FREQUENCIES_HZ)


def _spread_cycles(given: float | tuple[float, float] | str, frequencies_hz: tuple[float, ...]) -> tuple[float, ...]:
    if isinstance(given, str):
        divisor = float(given.removeprefix("f/"))
        return tuple(hz / divisor for hz in frequencies_hz)
    first, last = given if isinstance(given, tuple) else (given, given)
    step = (last - first) / (len(frequencies_hz) - 1)
    return tuple(first + place * step for place in range(len(frequencies_hz)))


def _choose_bands(frequencies_hz: tuple[float, ...], window_ms: Window | None, component: Component) -> dict[str, Band]:
    """The usual bands, as far as the frequencies reach, in the measurement window if that is reported."""
    start, end = component.measurement.window_ms
    if window_ms is not None and not window_ms[0] <= start < end <= window_ms[1]:
        start, end = window_ms
    bands = {}
    for name, (lowest, highest) in _USUAL_BANDS_HZ.items():
        inside = [hz for hz in frequencies_hz if lowest <= hz <= highest]
        if inside:
            bands[name] = Band(hz=(inside[0], inside[-1]), window_ms=(start, end))
    if not bands:
        bands["broadband"] = Band(hz=(frequencies_hz[0], frequencies_hz[-1]), window_ms=(start, end))
    return bands


def _resolve_band(name: str, band: Band, component: Component) -> ScoredBand:
    """A pair also stands for its two sites, and the two sites of a known pair for the pair."""
    channels = component.channels
    sites: dict[str, str] = {}
    pairs: dict[str, str] = {}
    for site in map(channels.spell, band.channels or [component.site]):
        if not channels.names_pair(site):
            sites.setdefault(site.casefold(), site)
            continue
        pairs.setdefault(site.casefold(), site)
        sides = channels.members(site) if channels.find_cluster(site) else split_pair(site)
        for side in map(channels.spell, sides):
            sites.setdefault(side.casefold(), side)

    if band.channels:
        listed = {site.casefold() for site in band.channels}
        for left, right in channels.pairs:
            if left.casefold() in listed and right.casefold() in listed:
                pairs.setdefault(f"{left}/{right}".casefold(), f"{left}/{right}")
    if not any(formula.is_lateralized for formula in component.formulas.values()):
        pairs = {}
    window_ms = band.window_ms or component.measurement.window_ms
    return ScoredBand(name, band.hz, window_ms, tuple(sites.values()), tuple(pairs.values()))
