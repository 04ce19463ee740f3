"""Opening a signal file of any format. Only its header and marks are read until samples are asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from bids_core.errors import RecordingError
from bids_core.notices import notify
from bids_core.raw.formats.base import Signal
from bids_core.raw.formats.brainvision import open_brainvision
from bids_core.raw.formats.edf import open_edf
from bids_core.raw.formats.eeglab import open_eeglab
from bids_core.raw.formats.through_mne import as_signal, read_instead
from bids_core.userfiles.text import check_readable


def open_signal(path: Path, stated_hz: float | None = None) -> Signal:
    """`stated_hz` is the sidecar's rate."""
    with explaining_failure(path):
        check_readable(path, None, RecordingError)
        if not path.stat().st_size:
            raise RecordingError(f"{path} cannot be read: it is empty. Copy or download it again.")
        opener = {".set": open_eeglab, ".vhdr": open_brainvision}.get(path.suffix.lower())
        try:
            signal = opener(path) if opener else open_edf(path, stated_hz)
        except Exception as failure:
            raw = read_instead(path, failure)
            if raw is None:
                raise
            signal = as_signal(path, raw)
            notify("read_by_mne", file=path.name, failure=str(failure)[:200])
    return replace(signal, read=explaining_failure(path)(signal.read))


@contextmanager
def explaining_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except (RecordingError, MemoryError):
        raise
    except PermissionError as cause:
        raise RecordingError(f"{cause.filename or path} may not be read. Check its permissions.") from cause
    except Exception as cause:  # a file can be unlike its format in many ways, so the cause is not guessed at
        raise RecordingError(
            f"{path} cannot be read ({type(cause).__name__}: {str(cause)[:200]}). If the program that wrote it "
            "opens it, export it again from there; if not, copy or download it again."
        ) from cause
