"""ICA weights from EEGLAB's .set files."""

from pathlib import Path

import numpy as np

from bids_core.erp.arrays import FloatArray
from bids_core.errors import RecordingError
from bids_core.raw.formats.matlab import column, load_fields
from bids_core.userfiles.text import check_readable

_ICA_FIELDS = ("icaweights", "icasphere", "icachansind", "chanlocs")


def read_ica_weights(path: Path) -> tuple[FloatArray, list[str]]:
    """The unmixing matrix, and the channel that each of its columns belongs to."""
    check_readable(path, None, RecordingError)
    try:
        fields = load_fields(path, _ICA_FIELDS)
        if not np.size(fields.get("icaweights", [])):
            raise RecordingError(f"{path} has no ICA weights. Give the file that was saved after running ICA.")
        unmixing = np.atleast_2d(fields["icaweights"]).astype(float) @ np.asarray(fields["icasphere"], float)
        labels = column(fields["chanlocs"], "labels")
        numbers = np.ravel(fields.get("icachansind", [])).astype(int).tolist() or range(1, len(labels) + 1)
        channels = [str(labels[number - 1]).strip() for number in numbers]
        if (
            len(channels) != unmixing.shape[1]
            or not np.isfinite(unmixing).all()
            or np.iscomplexobj(fields["icaweights"])
        ):
            raise ValueError("the weights are not real numbers, one per channel")
    except RecordingError:
        raise
    except Exception as cause:  # a damaged file fails anywhere in the MATLAB readers
        raise RecordingError(f"{path}: cannot read its ICA weights ({cause}). Save it again from EEGLAB.") from cause
    return unmixing, channels
