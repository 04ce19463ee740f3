"""What the group's page says of the planning of a next study."""

from pathlib import Path
from typing import Any

from bids_core.derivatives.group_records import GroupRecord


def describe_planning(root: Path, record: GroupRecord) -> dict[str, Any] | None:
    return None
