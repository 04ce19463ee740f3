"""The floor: seconds to read, resample and high-pass one recording with MNE and SciPy, imports left out."""

import sys
import time
from pathlib import Path

import mne
from scipy import signal

seconds = []
for path in sorted(Path(sys.argv[1]).rglob("*_eeg.set")):
    started = time.process_time()
    data = mne.io.read_raw_eeglab(path, preload=True, verbose="error").get_data()
    signal.filtfilt(
        *signal.butter(1, 0.1, "highpass", fs=256), signal.resample_poly(data, 1, 4, axis=1, padtype="edge")
    )
    seconds.append(time.process_time() - started)
# The first reading also imports MNE's reader.
print(sum(seconds[1:]) / len(seconds[1:]))
