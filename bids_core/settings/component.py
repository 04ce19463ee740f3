"""A component: every setting of one analysis, checked as a whole."""

import hashlib
import json
from collections.abc import Iterable
from copy import deepcopy
from types import GenericAlias
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, create_model, model_validator

from bids_core.analyses import ANALYSES
from bids_core.analyses.compare.settings import Compare, Cutoffs
from bids_core.errors import spelling_hint
from bids_core.limits import MAX_BINS
from bids_core.settings.base import Model, Name, Names
from bids_core.settings.formulas import Formula, read_formulas
from bids_core.settings.measurements import MAIN, Measurement, borrow_main, check_waves_and_sites, resolve_measurement
from bids_core.settings.sections.analysis import EpochSettings, Exclusion, Export
from bids_core.settings.sections.behavior import Behavior
from bids_core.settings.sections.channels import Channels, Eog, split_pair
from bids_core.settings.sections.correction import Ica, Ocular
from bids_core.settings.sections.design import Design
from bids_core.settings.sections.detectors import TUNABLE_DETECTOR, Detector, Rejection, add_site_detector
from bids_core.settings.sections.events import EventSettings
from bids_core.settings.sections.exceptions import RecordingException, Recordings
from bids_core.settings.sections.measurement import FurtherMeasurement, Lowpass, MainMeasurement
from bids_core.settings.sections.preparation import BadChannels, Preprocessing, Training
from bids_core.settings.sections.report import Report
from bids_core.settings.sections.rules import Bin
from bids_core.settings.times import check_lowpasses, check_times

ANALYSIS_SECTIONS = tuple(analysis.section for analysis in ANALYSES)
PRESENTATION = ("description", "exclusion", "design", "report", "exceptions", *ANALYSIS_SECTIONS)
"""Sections that change none of a participant's results. An analysis only adds files of its own, and the exceptions
that hold for a recording are compared by themselves."""

EVENT_COLUMNS = ("onset", "duration", "sample", "value", "bins", "epoch", "rt_ms", "rejected", "boundary")
_OTHER_COLUMNS = ("bin", "accepted", "percent_rejected", "participant_id", "included", "training")


class _Pipeline(Model):
    """A component without the sections of the analyses. `Component`, below, adds those."""

    description: str = ""
    """A line for the reports."""
    tasks: Annotated[Names, Field(min_length=1)]
    """The BIDS task labels of the recordings that hold the component."""
    recordings: Recordings = Recordings()
    exceptions: tuple[RecordingException, ...] | None = None
    events: EventSettings = EventSettings()
    channels: Channels = Channels()
    eog: Eog = Eog()
    preprocessing: Preprocessing = Preprocessing()
    bad_channels: BadChannels = BadChannels()
    training: Training = Training()
    ica: Ica = Ica()
    ocular: Ocular = Ocular()
    epochs: EpochSettings = EpochSettings()
    bins: Annotated[dict[Name, Bin], Field(min_length=1, max_length=MAX_BINS)]
    waves: Annotated[dict[Name, str], Field(max_length=MAX_BINS)] = {}
    """Derived waves by name, such as `difference = "rare - frequent"`."""
    detectors: dict[Name, Detector] = {}
    rejection: Rejection = Rejection()
    lowpass: Lowpass = Lowpass()
    measurement: MainMeasurement
    measurements: Annotated[dict[Name, FurtherMeasurement], Field(max_length=MAX_BINS)] = {}
    behavior: Behavior = Behavior()
    exclusion: Exclusion = Exclusion()
    design: Design = Design()
    report: Report = Report()
    export: Export = Export()
    if TYPE_CHECKING:  # an analysis' section that the pipeline reads too
        compare: Compare | None = None

    @property
    def formulas(self) -> dict[str, Formula]:
        """Every bin and derived wave, as a weighted sum of bins."""
        return read_formulas(self.bins, self.waves)

    @property
    def scored_wave(self) -> str:
        only_bin = next(iter(self.bins)) if len(self.bins) == 1 and "difference" not in self.waves else None
        listed = self.measurement.waves or ("difference",)
        return self.measurement.wave or only_bin or ("difference" if "difference" in listed else listed[0])

    @property
    def main_waves(self) -> tuple[str, ...]:
        """The parents, and then the scored wave."""
        formulas = self.formulas
        scored = formulas[self.scored_wave]
        conditions = [name for name in scored.operands if formulas[name].is_lateralized == scored.is_lateralized]
        return (*conditions, self.scored_wave)

    @property
    def main_bins(self) -> tuple[str, ...]:
        return self.formulas[self.scored_wave].bins

    @property
    def is_lateralized(self) -> bool:
        return self.formulas[self.scored_wave].is_lateralized

    @property
    def all_measurements(self) -> dict[str, Measurement]:
        """The main measurement under the name `main`, and then the further ones."""
        formulas, measurements = self.formulas, {}
        tables: dict[str, MainMeasurement | FurtherMeasurement] = {MAIN: self.measurement, **self.measurements}
        for name, given in tables.items():
            sites = tuple(map(self.channels.spell, given.channels))
            at_pairs = self.is_lateralized if name == MAIN else any(map(self.channels.names_pair, sites))
            waves = given.waves or tuple(wave for wave in formulas if formulas[wave].is_lateralized == at_pairs)
            if name == MAIN:
                waves = (self.scored_wave, *(waves if given.waves or given.scores else ()))
            measurements[name] = resolve_measurement(name, given, sites, waves, at_pairs, self.epochs, self.lowpass)
        return measurements

    @property
    def site(self) -> str:
        """The main measurement's site, pair or cluster."""
        return self.channels.spell(self.measurement.channels[0])

    @property
    def measurement_channels(self) -> tuple[str, ...]:
        """The site, or the left and right channel of the pair. Not a cluster's, which are interpolated if bad."""
        sides = split_pair(self.site) if self.is_lateralized else self.measurement.channels[:1]
        return tuple(name for name in sides if not self.channels.find_cluster(name))

    @property
    def screening_clusters(self) -> dict[str, tuple[str, ...]]:
        """The clusters that the main site, a pair or a detector names, with their electrodes."""
        named = list(split_pair(self.site))
        for pair in self.channels.pairs:
            named += pair
        for detector in self.detectors.values():
            if not isinstance(detector.channels, str):
                named += detector.channels
        return {name: self.channels.members(name) for name in filter(None, map(self.channels.find_cluster, named))}

    @property
    def onset_window_ms(self) -> tuple[float, float]:
        return self.all_measurements[MAIN].onset_window_ms

    @property
    def compared_cutoffs(self) -> list[Cutoffs]:
        return self.compare.list_cutoffs(self.preprocessing) if self.compare else []

    @property
    def own_cutoffs(self) -> Cutoffs:
        return self.preprocessing.highpass_hz, self.preprocessing.lowpass_hz

    @property
    def stimuli(self) -> tuple[str, ...]:
        return self.events.stimuli or self.time_locking_codes

    @property
    def time_locking_codes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(code for rule in self.bins.values() for code in rule.codes))

    def is_response_locked(self, name: str) -> bool:
        """Whether a bin's time zero is a response to its previous event, rather than one stimulus after another."""
        rule = self.bins[name]
        if rule.previous is None or rule.next is not None:
            return False
        is_no_stimulus = bool(self.events.stimuli) and set(rule.codes).isdisjoint(self.events.stimuli)
        return is_no_stimulus or self._are_responses(rule.codes)

    def awaits_response(self, name: str) -> bool:
        """Whether a bin's next event is a response, rather than a part of the design."""
        following = self.bins[name].next
        if following is None or not following.codes or not set(following.codes).isdisjoint(self.stimuli):
            return False
        return following.within_ms is not None or self._are_responses(following.codes)

    def _are_responses(self, codes: tuple[str, ...]) -> bool:
        return any(set(codes) & {*rule.responses, *rule.errors} for rule in self.behavior.conditions.values())

    def is_adaptive(self, name: str) -> bool:
        """Whether a detector's limit is raised to fit each person."""
        detector = self.detectors[name]
        if detector.adaptive is not None:
            return detector.adaptive
        return self.rejection.adaptive_limits and detector.can_adapt

    def label(self, wave: str) -> str:
        return (self.bins[wave].label if wave in self.bins else "") or wave.replace("_", " ")

    def as_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    @model_validator(mode="before")
    @classmethod
    def _borrow_main(cls, table: Any) -> Any:
        return borrow_main(table) if isinstance(table, dict) else table

    @model_validator(mode="before")
    @classmethod
    def _add_site_detector(cls, table: Any) -> Any:
        return add_site_detector(table) if isinstance(table, dict) else table

    @model_validator(mode="after")
    def _check_waves(self) -> Self:
        formulas = self.formulas
        if self.scored_wave not in formulas:
            raise ValueError(
                f"measurement.wave: there is no wave {self.scored_wave} to score. Define it in [waves], or "
                f"name another. {spelling_hint(self.scored_wave, formulas)}"
            )
        if "total" in self.bins or "total" in self.behavior.conditions:
            raise ValueError("bins: the name total is kept for the tables' last row; choose another")
        if not self.channels.pair_names and any(formula.is_lateralized for formula in formulas.values()):
            raise ValueError('channels.pairs: contra() and ipsi() need pairs, such as [["PO7", "PO8"]]')
        if MAIN in map(str.casefold, self.measurements):
            raise ValueError(f"measurements: the name {MAIN} is kept for [measurement]; choose another")
        for measurement in reversed(self.all_measurements.values()):
            check_waves_and_sites(measurement, formulas, self.channels)
        self.design.check_waves(formulas)
        if self.recordings.join_sessions and self.design.spans_sessions:
            raise ValueError("recordings.join_sessions: leaves no sessions for [design] to compare or pool; keep one")
        _check_known("exclusion.min_trials", self.exclusion.min_trials, self.bins)
        _check_known("behavior.accuracy_over", self.behavior.accuracy_over, self.behavior.conditions)
        return self

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        # The main one last, since it may be a copy of another.
        measurements = list(reversed(self.all_measurements.values()))
        check_times(self.epochs, measurements, self.detectors, 1000 / self.preprocessing.resample_hz)
        check_lowpasses(self.lowpass, measurements, self.preprocessing)
        return self

    @model_validator(mode="after")
    def _check_corrections(self) -> Self:
        for name, detector in self.detectors.items():
            if detector.threshold_uv == "auto" and name != TUNABLE_DETECTOR:
                raise ValueError(f'detectors.{name}.threshold_uv: only {TUNABLE_DETECTOR} can be "auto"')
            if name == TUNABLE_DETECTOR and detector.traits.rejects == "under":
                raise ValueError(
                    f"detectors.{name}.kind: this name is for a test of large voltages, whose thresholds the report "
                    f"compares. Give the {detector.kind} detector another name."
                )
            if pair := next(filter(self.channels.is_pair, detector.channels), None):
                raise ValueError(f"detectors.{name}.channels: {pair} is of pairs, and a detector tests single sites")
            if name in (*EVENT_COLUMNS, *_OTHER_COLUMNS):
                raise ValueError(f"detectors.{name}: the tables already have such a column; choose another name")
        if self.ocular.remove is not None and self.ica.weights_file is None:
            raise ValueError(
                "ocular.remove: component numbers mean something only with [ica] weights_file. To choose among "
                "fitted components, use --overrides."
            )
        if self.ica.weights_file is not None and self.ica.method == "none":
            raise ValueError('ica.weights_file: cannot be used with method = "none"; remove one of the two')
        return self

    @model_validator(mode="after")
    def _check_analyses(self) -> Self:
        for analysis in ANALYSES:
            section = getattr(self, analysis.section)
            if analysis.has_named_tables:
                for name, settings in section.items():
                    try:
                        settings.check(self)
                    except ValueError as error:
                        raise ValueError(f"{analysis.section}.{name}.{error}") from None
            elif section:
                section.check(self)
        return self


def _list_analysis_fields() -> dict[str, Any]:
    """By section, its type and its default."""
    fields: dict[str, Any] = {}
    for analysis in ANALYSES:
        if analysis.has_named_tables:
            fields[analysis.section] = (GenericAlias(dict, (Name, analysis.settings)), {})
        elif analysis.is_on_by_default:
            fields[analysis.section] = (analysis.settings, analysis.settings())
        else:
            fields[analysis.section] = (analysis.settings | None, None)
    return fields


if TYPE_CHECKING:
    Component = _Pipeline
else:
    Component = create_model(
        "Component",
        __base__=_Pipeline,
        __module__=__name__,
        __doc__="One ERP component's whole analysis.",
        **_list_analysis_fields(),
    )


def differ_only_in_measuring(saved: Component, current: Component) -> bool:
    """Whether both make the same epochs, accept the same ones, and judge the participant alike."""
    return not changed_settings(_before_measuring(saved), _before_measuring(current), (*PRESENTATION, "export")) and (
        "erplab" not in saved.export.formats or list(saved.waves.items()) == list(current.waves.items())
    )


def _before_measuring(component: Component) -> dict[str, Any]:
    """The main site, wave, window and baseline stay, since thresholds and the checks of the eyes look at them."""
    settings, main = component.as_dict(), component.all_measurements[MAIN]
    clusters = component.screening_clusters
    scored = component.formulas[component.scored_wave]
    return settings | {
        "channels": settings["channels"] | {"clusters": {name: component.channels.clusters[name] for name in clusters}},
        "measurement": [component.site, scored.terms, scored.left_bins, main.window_ms, main.baseline_ms],
        "measurements": {},
        "waves": {},
    }


def _check_known(key: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{key}: {name} is not defined. {spelling_hint(name, known)}")


def fingerprint(*values: object) -> str:
    """A short hash of anything that JSON can hold. The order of keys counts, as the order of bins does."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:16]


def flatten(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested settings under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def with_changes(settings: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A copy of nested settings, with new values under dotted keys."""
    changed = deepcopy(settings)
    for key, value in changes.items():
        *parents, last = key.split(".")
        table = changed
        for parent in parents:
            table = table.setdefault(parent, {})
        table[last] = value
    return changed


def find_differences(first: dict[str, Any], second: dict[str, Any]) -> list[str]:
    """The dotted keys at which two sets of settings differ."""
    if first == second:
        return []
    one, other = flatten(first), flatten(second)
    return [key for key in one | other if one.get(key) != other.get(key)]


def changed_settings(saved: dict[str, Any], current: dict[str, Any], ignoring: Iterable[str]) -> list[str]:
    old = {key: value for key, value in saved.items() if key not in ignoring}
    new = {key: value for key, value in current.items() if key not in ignoring}
    return find_differences(old, new) + [f"the order of {key}" for key in _find_reordered(old, new)]


def _find_reordered(old: dict[str, Any], new: dict[str, Any], prefix: str = "") -> list[str]:
    """The tables whose entries have changed places. Bins, waves, detectors and conditions are output in order."""
    found = []
    for key, table in old.items():
        if isinstance(table, dict) and isinstance(other := new.get(key), dict) and key not in ("where", "rename"):
            is_reordered = table.keys() == other.keys() and list(table) != list(other)
            if is_reordered:
                found.append(prefix + key)
            found += _find_reordered(table, other, f"{prefix}{key}.")
    return found


AVERAGE_VARIANTS = (
    "",
    "Lowpass",
    "Sem",
    "LowpassSem",
    "Lateralized",
    "LateralizedLowpass",
    "LateralizedSem",
    "LateralizedLowpassSem",
    "PlusMinus",
    "PlusMinusLowpass",
)
"""What follows the component's name in the `desc` of an `_ave.fif`."""
