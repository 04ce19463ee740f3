"""Giving the saved provenance of an earlier format today's fields.

Whatever was different about its release goes into a field, so that it still holds if the record is saved again.
A field that was merely absent needs no line here, only a default in its model.
"""

import re
from typing import Any

from bids_core.derivatives.names import FORMAT_VERSION
from bids_core.notices.earlier_formats import add_notices

_NAME_OF_0_1_DECOMPOSITION = re.compile(r"ica-[0-9a-f]{10}")
"""Format 2 recorded only by this form of the name that 0.1.0's procedure had been followed."""
_SEVERAL_VERSIONS = re.compile(r"several versions of bids-core: (.*)\.$")


def upgrade_participant(content: Any) -> Any:
    if not _is_earlier_than(content, 3):
        return content
    decomposition = str(content.get("decomposition"))
    # 0.2.0 saved a record of 0.1.0 again as format 2 if [report] changed, so the release counts here.
    is_of_0_1 = content.get("versions", {}).get("bids-core") == "0.1.0"
    return _upgrade_any(content) | {
        "has_0_1_decomposition": _NAME_OF_0_1_DECOMPOSITION.fullmatch(decomposition) is not None,
        "halves_may_share_trials": is_of_0_1,
    }


def upgrade_group(content: Any) -> Any:
    if not _is_earlier_than(content, 3):
        return content
    is_of_0_1 = not content.get("group_version")  # also if 0.2.0 has saved it again
    return _upgrade_any(content) | {
        "all_versions": content.get("all_versions") or _recover_versions(content),
        "tables_format": 1 if is_of_0_1 else 2,
        "has_interpolated_onsets": not is_of_0_1,
    }


def upgrade_design(content: Any) -> Any:
    if not _is_earlier_than(content, 3):
        return content
    return _upgrade_any(content)


def _is_earlier_than(content: Any, format_version: int) -> bool:
    """A record that is being made, and not read, states no format."""
    saved = content.get("format_version") if isinstance(content, dict) else None
    return isinstance(saved, int) and saved < format_version


def _upgrade_any(content: dict[str, Any]) -> dict[str, Any]:
    return {**add_notices(content), "format_version": FORMAT_VERSION}


def _recover_versions(content: dict[str, Any]) -> dict[str, list[str]]:
    """Format 1 has the first participant's versions, and names other releases of bids-core only in a warning."""
    versions = {program: [version] for program, version in content.get("versions", {}).items()}
    for warning in content.get("warnings", []):
        if found := _SEVERAL_VERSIONS.search(warning):
            versions["bids-core"] = re.findall(r"\d[^\s,]*", found[1])
    return versions
