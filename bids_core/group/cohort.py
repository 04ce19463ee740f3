"""The people of one group analysis, and whether their results may be put together."""

from collections import defaultdict
from dataclasses import dataclass, field

from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.records import Record
from bids_core.errors import SettingsError, list_some
from bids_core.settings.component import PRESENTATION, Component, changed_settings, fingerprint

_NOT_COMPARED = ("description", "report", "export")


@dataclass
class Cohort:
    """Everyone with one component in one session."""

    component: str
    session: str | None
    """Only where the component has several."""
    settings: Component
    members: list[tuple[ResultNames, Record]] = field(default_factory=list)
    absent: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By participant_id: `failed` or `missing`, and why."""
    warnings: list[str] = field(default_factory=list)


def agree_on_settings(name: str, records: list[Record], given: Component | None) -> Component:
    """The settings that everyone was analysed with. A settings file decides the group level's own sections."""
    ignoring = (*_NOT_COMPARED, *(PRESENTATION if given else ()))
    camps = defaultdict(list)
    for record in records:
        compared = {key: value for key, value in record.settings.items() if key not in ignoring}
        camps[fingerprint(_sorted(compared), list(compared["bins"]), record.authors is None)].append(record)
    usual, *others = sorted(camps.values(), key=len, reverse=True)
    if others:
        lines = [
            f"{list_some(record.participant_id for record in camp)}: "
            f"{list_some(changed_settings(usual[0].settings, camp[0].settings, ignoring), 6) or '--erp-core-files'}"
            for camp in others
        ]
        raise SettingsError(
            f"{name}: the results were made with different settings, and cannot be put together. Compared with "
            f"{list_some((record.participant_id for record in usual), 5)}, these differ:\n  "
            + "\n  ".join(lines)
            + "\nRun the participant level again for everyone with the same options."
        )
    if given and (keys := changed_settings(usual[0].settings, given.as_dict(), ignoring)):
        raise SettingsError(
            f"{name}: the results of {list_some((record.participant_id for record in usual), 5)} were made with other "
            f"settings than --config gives ({list_some(keys, 6)}). Run the participant level with it first."
        )
    return given or usual[0].study


def _sorted(value: object) -> object:
    return {key: _sorted(value[key]) for key in sorted(value)} if isinstance(value, dict) else value


Members = list[tuple[ResultNames, Record]]
