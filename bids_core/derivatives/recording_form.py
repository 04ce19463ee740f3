"""What the form of a recording decided: where its positions came from, and what its stored epochs ruled out."""

from typing import Any

from pydantic import BaseModel


class RecordingForm(BaseModel):
    positions: str = ""
    """`10-05`, `electrodes.tsv`, both joined by `and`, a montage's name, or `none`. Empty if not recorded."""
    position_files: list[str] | None = None
    """The names of the recording's electrodes.tsv and coordsystem.json; None if its positions need neither."""
    stored_epoch_ms: float | None = None
    """The length of the file's epochs; None for a continuous recording."""
    is_density: bool = False
    """Whether channels.tsv says that the signal is a current source density already."""
    changes: dict[str, Any] = {}
    """By dotted key, the settings that had to give way to the stored epochs."""
