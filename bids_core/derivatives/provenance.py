"""The record beside each result: what it was made from, what was decided, and which files belong to it."""

import hashlib
import json
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ValidationError, computed_field, model_validator

from bids_core.analyses.declaration import RecordingFacts
from bids_core.derivatives import names
from bids_core.derivatives.atomic import read_manifest
from bids_core.derivatives.folders import eeg_folders
from bids_core.derivatives.methods_facts import Demographics, MethodsFacts
from bids_core.derivatives.names import FORMAT_VERSION, ResultNames
from bids_core.derivatives.recording_form import RecordingForm
from bids_core.derivatives.upgrade.provenance import upgrade_participant
from bids_core.erp.exclusion import InclusionMetrics, find_exclusion_reasons, warn_of_few_trials, warn_of_gaze
from bids_core.errors import SettingsError, list_some
from bids_core.notices import Notice, list_texts, make_notice
from bids_core.notices.verdict import Verdict
from bids_core.settings.component import Component, with_changes
from bids_core.settings.decisions import Decisions
from bids_core.settings.exceptions import apply_exceptions
from bids_core.settings.mistakes import explain
from bids_core.settings.releases import complete_settings
from bids_core.settings.sections.exceptions import AppliedException


class FileStamp(BaseModel):
    """An input file's content, and what lets us tell without reading it that it has not changed."""

    sha256: str
    size: int
    modified_ns: int
    changed_ns: int

    @classmethod
    def of(cls, path: Path) -> Self:
        status = path.stat()
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        return cls(sha256=digest, size=status.st_size, modified_ns=status.st_mtime_ns, changed_ns=status.st_ctime_ns)

    def has_size_and_date_of(self, path: Path) -> bool:
        status = path.stat()
        return (status.st_size, status.st_mtime_ns) == (self.size, self.modified_ns)

    def describes(self, path: Path) -> bool:
        try:
            status = path.stat()
            untouched = (status.st_mtime_ns, status.st_ctime_ns) == (self.modified_ns, self.changed_ns)
            return status.st_size == self.size and (untouched or FileStamp.of(path).sha256 == self.sha256)
        except OSError:
            return False


@lru_cache(maxsize=64)
def parse_saved_settings(text: str, release: str = "") -> Component:
    """The settings as that release of bids-core meant them. Cached, since a whole study shares its settings."""
    try:
        return Component.model_validate(complete_settings(json.loads(text), release))
    except ValidationError as error:
        keys = dict.fromkeys(line.partition(": ")[0] for line in explain(error))
        raise SettingsError(
            f"The saved results have settings that this bids-core does not know: {list_some(keys, 10)}. They may come "
            "from a newer release, or from a copy with a score, detector or analysis of its own. Open them with that "
            "one, or run the participant level into another output folder."
        ) from None


class Choices(BaseModel):
    """The decisions that the authors made by eye."""

    bad_channels: list[str]
    """Scalp channels; all are interpolated but a measurement channel."""
    removed_components: list[int]
    """Counted from 1."""

    def departures_in(self, overrides: Decisions) -> Decisions:
        """The overrides, less bad channels that only repeat these and that no one is known to have typed."""
        if "interpolate" in overrides.edited or not same_channels(overrides.bad_channels or (), self.bad_channels):
            return overrides
        return overrides.model_copy(update={"bad_channels": None})


def same_channels(one: Iterable[str], other: Iterable[str]) -> bool:
    return {name.casefold() for name in one} == {name.casefold() for name in other}


class Provenance(BaseModel):
    format_version: int = FORMAT_VERSION
    component: str
    stem: str
    simulated: bool
    versions: dict[str, str]
    bids_dir: str
    listed_inputs: list[str]
    """The files that belong to the recording by their names."""
    inputs: dict[str, FileStamp]
    """Those, and the files that a header or the settings point to."""
    settings: dict[str, Any]
    """The study's; `authors` and `overrides` hold what differs for this person."""
    authors: Decisions | None
    overrides: Decisions
    ica_key: str
    """All that the decomposition depends on, hashed."""
    decomposition: str | None
    has_0_1_decomposition: bool = False
    """Whether the data were prepared and decomposed by the procedure of 0.1.0, as settings or overrides may ask."""
    automatic: Choices
    used: Choices
    training_threshold_uv: float
    training_seconds: float
    thresholds_uv: dict[str, float]
    recorded_hz: list[float]
    positions: dict[str, tuple[float, float, float] | None]
    """The scalp channels."""
    other_channels: list[str]
    """The averages' other rows: the EOG, and clusters of sites."""
    pairs: list[str]
    site: str
    evidence: InclusionMetrics
    half_amplitudes_uv: tuple[float | None, float | None]
    """The scored wave's mean amplitude in odd and in even trials."""
    halves_may_share_trials: bool = False
    """Whether a trial in several bins could be odd in one of them and even in another."""
    notices: list[Notice]
    reference: list[str] = []
    """The electrodes whose mean was subtracted."""
    reference_positions: dict[str, tuple[float, float, float]] = {}
    """Those of them that were then dropped, if they have a position and are not bad."""
    site_notices: list[Notice] = []
    """Of the measured sites and the clusters. Apart from the others, since measuring again replaces them."""
    handling: RecordingForm = RecordingForm()
    """What the recording's form decided."""
    account: MethodsFacts = MethodsFacts()
    demographics: Demographics = Demographics()
    """It changes no number, so it is kept up to date without computing again."""
    exceptions: tuple[AppliedException, ...] = ()
    """Those of the settings that held for this recording."""
    files: dict[str, int] = {}

    _upgrade = model_validator(mode="before")(upgrade_participant)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> list[str]:
        """The notices' texts, which programs read from the saved file."""
        return list_texts(self.notices)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def site_warnings(self) -> list[str]:
        return list_texts(self.site_notices)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def inclusion_notices(self) -> list[Notice]:
        """What `[exclusion]` makes of the evidence. It follows the settings, with nothing computed again."""
        study = self.study
        rules = study.exclusion
        alarms = [*warn_of_gaze(self.evidence, rules), *warn_of_few_trials(self.evidence, study)]
        return [*find_exclusion_reasons(self.evidence, rules), *alarms]

    @property
    def entities(self) -> dict[str, str]:
        return names.parse_entities(self.stem)

    @property
    def participant_id(self) -> str:
        return f"sub-{self.entities['sub']}"

    @property
    def release(self) -> str:
        return self.versions["bids-core"]

    @property
    def study(self) -> Component:
        return parse_saved_settings(json.dumps(self.settings), self.release)

    @property
    def before_overrides(self) -> Component:
        return self.authors.apply_to(self.study) if self.authors else self.study

    @property
    def own_settings(self) -> Component:
        """The study's settings, with this person's changes."""
        settings = apply_exceptions(self.overrides.apply_to(self.before_overrides), self.exceptions)
        if not self.handling.changes:
            return settings
        return Component(**with_changes(settings.as_dict(), self.handling.changes))

    def describe_recording(self) -> RecordingFacts:
        component = self.own_settings
        eog = [name for name in self.other_channels if name not in component.channels.clusters]
        channels = [*self.positions, *eog]
        return RecordingFacts(
            component=component,
            channels=channels,
            positions=self.positions,
            recorded_hz=self.recorded_hz,
            sidecar=self.account.sidecar,
            is_density=self.handling.is_density,
            stored_epoch_ms=self.handling.stored_epoch_ms,
        )

    def overridden(self) -> list[str]:
        """What the overrides table changed, in words."""
        return list_texts(self._list_overridden())

    def _list_overridden(self) -> list[Notice]:
        changes = [
            make_notice("setting_overridden", key=key, value=str(value))
            for key, value in self.overrides.changes.items()
        ]
        used, automatic = _spell_out(self.used.bad_channels), _spell_out(self.automatic.bad_channels)
        if used != automatic:
            changes.append(make_notice("bad_channels_overridden", used=used, automatic=automatic))
        used, automatic = _spell_out(self.used.removed_components), _spell_out(self.automatic.removed_components)
        if used != automatic:
            changes.append(make_notice("components_overridden", used=used, automatic=automatic))
        if self.overrides.include is not None:
            changes.append(
                make_notice("inclusion_overridden", case="included" if self.overrides.include else "excluded")
            )
        return changes

    def verdict(self) -> Verdict:
        study = self.study
        rules = study.exclusion
        exclusions = find_exclusion_reasons(self.evidence, rules)
        notices = [*self.notices, *self.site_notices, *warn_of_gaze(self.evidence, rules)]
        notices += warn_of_few_trials(self.evidence, study)
        include = self.overrides.include
        has_wave = all(self.evidence.accepted[name] for name in self.evidence.presented)
        if include is None or (include and not has_wave):
            return Verdict(not exclusions, exclusions, None, notices, self._list_overridden())
        return Verdict(include, exclusions, self.overrides.reason, notices, self._list_overridden())


def _spell_out(items: Iterable[object]) -> str:
    return " ".join(map(str, items)) or "none"


FailureState = Literal["failed", "skipped", "excluded"]


class Failure(BaseModel):
    format_version: int = FORMAT_VERSION
    component: str
    stem: str
    message: str
    state: FailureState = "failed"
    """`skipped` by an exception, or `excluded` by an override and impossible to analyse. The message is then why."""


def read_provenance(root: Path, result: ResultNames) -> Provenance | None:
    """The record, or None if there is no sound one."""
    content = read_manifest(root, result.record)
    if content is None:
        return None
    check_format_version(content.get("format_version"), root / result.record)
    return parse_provenance(content)


def parse_provenance(content: dict[str, Any]) -> Provenance | None:
    """The record in a saved manifest, or None if it is not sound."""
    try:
        return Provenance.model_validate(content)
    except ValidationError:
        return None


def read_failure(root: Path, result: ResultNames) -> Failure | None:
    content = read_manifest(root, result.failure)
    return None if content is None else Failure.model_validate(content)


def check_format_version(version: object, path: Path) -> None:
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise SettingsError(
            f"{path} has format version {version}, and this bids-core knows versions up to {FORMAT_VERSION}. "
            "Update bids-core, or use another output folder."
        )


def find_results(root: Path, subject: str) -> list[ResultNames]:
    """Every component of a participant's that has a result or a noted failure."""
    found = set()
    for folder in eeg_folders(root, subject):
        for path in folder.iterdir():
            start, _, ending = path.name.rpartition("_")
            stem, has_desc, component = start.rpartition("_desc-")
            if has_desc and ending in (names.RECORD_SUFFIX, names.FAILURE_SUFFIX) and stem.startswith("sub-"):
                found.add(ResultNames(folder.relative_to(root), stem, component))
    return sorted(found, key=lambda result: (result.stem, result.component))
