"""The measures from MNE's own transform, by their definitions."""

import numpy as np
from mne.time_frequency import tfr_array_morlet


def transform(trials, sfreq, frequencies_hz, cycles):
    """From (n_trials, n_channels, n_times) to (n_trials, n_channels, n_frequencies, n_times)."""
    return tfr_array_morlet(np.asarray(trials, float), sfreq, frequencies_hz, cycles, zero_mean=True, verbose="error")


def in_db(coefficients, baseline):
    """Of the mean power of all trials and channels. Shape (n_frequencies, n_times)."""
    power = np.mean(np.abs(coefficients) ** 2, axis=(0, 1))
    return 10 * np.log10(power / power[:, baseline].mean(axis=1, keepdims=True))


def induced_in_db(coefficients, baseline):
    return in_db(coefficients - coefficients.mean(axis=0), baseline)


def jackknifed(measure, coefficients, baseline):
    n = len(coefficients)
    without_each = [measure(np.delete(coefficients, trial, axis=0), baseline) for trial in range(n)]
    return n * measure(coefficients, baseline) - (n - 1) * np.mean(without_each, axis=0)


def measure_all(coefficients, baseline):
    """By column of bands.tsv, the map of a site that is made of all these channels."""
    phases = coefficients / np.abs(coefficients)
    first, second = np.triu_indices(len(phases), 1)
    return {
        "db": in_db(coefficients, baseline),
        "induced_db": induced_in_db(coefficients, baseline),
        "itc": np.abs(phases.mean(axis=0)).mean(axis=0),
        "ppc": np.real(phases[first] * phases[second].conj()).mean(axis=(0, 1)),
        "db_corrected": jackknifed(in_db, coefficients, baseline),
        "induced_db_corrected": jackknifed(induced_in_db, coefficients, baseline),
    }
