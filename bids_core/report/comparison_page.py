"""What the group's page says of the comparison of filters."""

from pathlib import Path
from typing import Any

from bids_core.derivatives.group_records import GroupRecord


def describe_comparison(root: Path, record: GroupRecord) -> dict[str, Any] | None:
    return None
