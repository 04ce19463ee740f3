"""A component's measurements, with all that their settings leave open filled in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bids_core.errors import spelling_hint
from bids_core.settings.formulas import Formula, read_formulas
from bids_core.settings.score_kinds import USUAL_SCORES, split_score
from bids_core.settings.sections.analysis import EpochSettings
from bids_core.settings.sections.channels import Channels
from bids_core.settings.sections.measurement import FurtherMeasurement, Lowpass, Scoring

MAIN = "main"
"""The name of `[measurement]` among the others."""

_MARGIN_MS = 100
_STAND_IN = {"channel": "?", "window_ms": (0, 1), "polarity": "positive"}


@dataclass(frozen=True)
class Measurement:
    """One measurement: each of its waves gets each of its scores at each of its channels."""

    name: str
    channels: tuple[str, ...]
    waves: tuple[str, ...]
    scores: tuple[str, ...]
    is_lateralized: bool
    polarity: str
    window_ms: tuple[float, float]
    onset_window_ms: tuple[float, float]
    offset_window_ms: tuple[float, float]
    instant_ms: float
    baseline_ms: tuple[float, float]
    lowpass: Lowpass | None

    @property
    def key(self) -> str:
        """Its table in a settings file."""
        return "measurement" if self.name == MAIN else f"measurements.{self.name}"

    @property
    def is_usual(self) -> bool:
        """Whether it is the main measurement, with just the usual scores of one wave at one site."""
        return (self.name, len(self.channels), len(self.waves), self.scores) == (MAIN, 1, 1, USUAL_SCORES)

    @property
    def kinds(self) -> set[str]:
        """The scores, without their percentages."""
        return {split_score(score)[0] for score in self.scores}


def resolve_measurement(
    name: str,
    given: Scoring,
    sites: tuple[str, ...],
    waves: tuple[str, ...],
    is_lateralized: bool,
    epochs: EpochSettings,
    lowpass: Lowpass,
) -> Measurement:
    (start, end), (first, last) = given.window_ms, epochs.window_ms
    # The pages and the group level rely on the main measurement's usual scores.
    scores = (*USUAL_SCORES, *(given.scores or ())) if name == MAIN else given.scores or USUAL_SCORES
    return Measurement(
        name=name,
        channels=tuple(dict.fromkeys(sites)),
        waves=tuple(dict.fromkeys(waves)),
        scores=tuple(dict.fromkeys(scores)),
        is_lateralized=is_lateralized,
        polarity=given.polarity,
        window_ms=given.window_ms,
        onset_window_ms=given.onset_window_ms or (max(start - _MARGIN_MS, first), end),
        offset_window_ms=given.offset_window_ms or (start, min(end + _MARGIN_MS, last)),
        instant_ms=(start + end) / 2 if given.instant_ms is None else given.instant_ms,
        baseline_ms=given.baseline_ms or epochs.baseline_ms,
        lowpass=None if given.lowpass == "none" else given.lowpass or lowpass,
    )


def check_waves_and_sites(measurement: Measurement, formulas: Mapping[str, Formula], channels: Channels) -> None:
    key = f"{measurement.key}.{'channel' if measurement.name == MAIN else 'channels'}"
    for site in measurement.channels:
        if measurement.is_lateralized and not channels.is_pair(site):
            raise ValueError(f"{key}: {site} is not in channels.pairs. {spelling_hint(site, channels.pair_names)}")
        if not measurement.is_lateralized and site in channels.clusters and channels.is_pair(site):
            raise ValueError(f"{key}: {site} is a cluster of pairs, which needs a wave made with contra() or ipsi()")
    if not measurement.waves:
        raise ValueError(f"{key}: a pair needs a wave made with contra() or ipsi(), and [waves] has none")
    for wave in measurement.waves:
        if wave not in formulas:
            raise ValueError(f"{measurement.key}.waves: {wave} is not a bin or a wave. {spelling_hint(wave, formulas)}")
        if formulas[wave].is_lateralized != measurement.is_lateralized:
            has, lacks = ("single sites", "pairs") if measurement.is_lateralized else ("pairs", "single sites")
            raise ValueError(
                f"{measurement.key}.waves: {wave} is a wave of {has}, and this measurement is at {lacks}. Give it a "
                "measurement of its own."
            )


def borrow_main(table: dict[str, Any]) -> dict[str, Any]:
    """A component's unchecked settings, with its first measurement as the main one if it has no other."""
    main, further = table.get("measurement", {}), table.get("measurements")
    if not isinstance(main, dict) or {"channel", "window_ms"} & main.keys() or not isinstance(further, dict):
        return table
    name, first = next(iter(further.items()), ("", None))
    try:
        chosen = FurtherMeasurement.model_validate(first)
        channels = Channels.model_validate(table.get("channels", {}))
        formulas = read_formulas(table["bins"], table.get("waves", {}))
    except (ValueError, KeyError, TypeError, AttributeError):  # the checks will name the mistake
        return table | {"measurement": _STAND_IN} if name else table
    at_pairs = channels.names_pair(chosen.channels[0])
    waves = chosen.waves or [wave for wave, formula in formulas.items() if formula.is_lateralized == at_pairs]
    derived = [wave for wave in waves if wave in table.get("waves", {})]
    borrowed = chosen.model_dump(exclude={"channels", "waves", "scores"}, exclude_none=True)
    wave = "difference" if "difference" in waves else derived[-1] if derived else next(iter(waves), None)
    return table | {"measurement": borrowed | {"channel": chosen.channels[0], "wave": wave} | main}
