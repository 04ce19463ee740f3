"""The procedure for one recording and component, step by step."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bids_core.erp.arrays import FloatArray
from bids_core.erp.channels import bipolar_weights
from bids_core.erp.exclusion import Evidence
from bids_core.erp.ica import Decomposition
from bids_core.erp.noise import compute_spectrum
from bids_core.erp.scores import compute_mean_amplitude, scoring_windows
from bids_core.io.records import Choices
from bids_core.settings.component import Component
from bids_core.workflow import correction, measuring, tabulating
from bids_core.workflow.averaging import Waves, compute_waves
from bids_core.workflow.correction import Cleaned
from bids_core.workflow.flagging import flag_artifacts
from bids_core.workflow.inspection import Inspection, resolve_bad_channels
from bids_core.workflow.planning import Task
from bids_core.workflow.preparation import Prepared, TrainingData, choose_training_data, warn_of_dropouts
from bids_core.workflow.reuse import Reuse
from bids_core.workflow.trials import Trials, cut_trials

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Analysis:
    """Everything that is saved of one component."""

    inspection: Inspection
    prepared: Prepared
    training: TrainingData
    ica_key: str
    decomposition: Decomposition | None
    automatic: Choices
    used: Choices
    cleaned: Cleaned
    trials: Trials
    trial_waves: FloatArray
    thresholds_uv: dict[str, float]
    waves: Waves
    tables: dict[str, pd.DataFrame]
    evidence: Evidence


def analyse(inspection: Inspection, task: Task, weights_file: Path | None, reuse: Reuse) -> Analysis:
    """The numbers are those of the authors' scripts. `reuse` spares steps 1 and 3 where it can."""
    component, layout, events = task.settings, inspection.layout, inspection.events
    sfreq = component.preprocessing.resample_hz
    tables: dict[str, pd.DataFrame] = {}

    # 1. Resample, re-reference and high-pass. 2. Choose the training data. 3. Fit ICA.
    prepared = reuse.prepare(inspection, component)
    training = choose_training_data(prepared, inspection, component)
    ica_key, decomposition = reuse.decompose(prepared, training, inspection, component, weights_file)

    # 4. Remove ocular components. 6. Interpolate bad channels, which commutes with cutting epochs.
    ocular = correction.find_ocular_components(decomposition, prepared, training, layout, component)
    default_components = ocular.passing if component.ocular.remove is None else sorted(set(component.ocular.remove))
    removed = correction.choose_components(decomposition, default_components, task.overrides)
    default_bad, bad = _choose_bad_channels(prepared, inspection, task)
    bad_scalp = [name for name in layout.scalp if name in bad]
    cleaned = correction.clean(prepared, decomposition, removed, bad_scalp, layout, component)
    tables["channels"] = tabulating.tabulate_channels(prepared, cleaned, bad, layout)
    if decomposition is not None:
        tables["components"] = tabulating.tabulate_components(decomposition, ocular, removed)

    # 5. Cut epochs. 6. Flag artifacts. 7. Average, and 18. form the plus-minus averages.
    trials = cut_trials(cleaned, inspection, component)
    warn_of_dropouts(prepared, inspection, events.samples[trials.epochs.events])
    flags = flag_artifacts(trials, layout, component)
    waves = compute_waves(trials, flags.flagged, component)
    tables["counts"] = tabulating.tabulate_counts(trials, flags)
    if flags.sweep is not None:
        tables["thresholds"] = flags.sweep

    # 12. Score, with 17. and 19., the noise.
    tables["measures"] = measuring.measure_waves(waves, trials, flags.flagged, component)

    # 14. Behaviour.
    performances = tabulating.assess_behavior(events, component)
    tables["events"] = tabulating.tabulate_events(inspection, trials, flags, performances, component)
    if performances:
        flagged_events = np.isin(np.arange(len(events)), trials.epochs.events[flags.flagged])
        tables["behavior"] = tabulating.tabulate_behavior(performances, flagged_events, component)
        tables["rts"] = tabulating.tabulate_rts(performances, events, sfreq)
    trial_waves = measuring.single_trial_waves(trials, component)
    tables["trials"] = tabulating.tabulate_trials(
        tables["events"].iloc[trials.epochs.events], trial_waves, trials, component
    )

    # 16. The spectrum, before any correction.
    weights = np.mean([bipolar_weights(layout.kept, layout.electrodes_of(name)) for name in trials.site], axis=0)
    at_site = weights.astype(np.float32) @ prepared.data
    frequencies, amplitudes = compute_spectrum(at_site, training.segments, sfreq)
    spectrum = pd.DataFrame({"frequency_hz": frequencies, "spectral_amplitude_uv": amplitudes})
    # Above this, upsampled data hold only mirror images.
    tables["spectrum"] = spectrum[frequencies <= min(part.run.signal.sfreq for part in inspection.parts) / 2]

    counts = tables["counts"].set_index("bin")
    accuracy = tabulating.total_accuracy(performances, component)
    evidence = Evidence(
        percent_rejected=float(counts["percent_rejected"]["total"]),
        accuracy=None if np.isnan(accuracy) else accuracy,
        accepted={name: int(counts["accepted"][name]) for name in component.bins},
        presented=tabulating.count_presented(events, performances, component),
        bad_measurement_channels=[name for name in trials.site if name in bad],
        heog_difference_uv=_compute_heog_difference(waves, trials, component),
    )
    if empty := [name for name, n in evidence.accepted.items() if not n]:
        logger.warning(f"No accepted trials in {', '.join(empty)}: the waves and scores that need them are absent.")
    return Analysis(
        inspection=inspection,
        prepared=prepared,
        training=training,
        ica_key=ica_key,
        decomposition=decomposition,
        automatic=Choices(bad_channels=default_bad, removed_components=default_components),
        used=Choices(bad_channels=bad_scalp, removed_components=removed),
        cleaned=cleaned,
        trials=trials,
        trial_waves=trial_waves,
        thresholds_uv=flags.thresholds_uv,
        waves=waves,
        tables=tables,
        evidence=evidence,
    )


def _choose_bad_channels(prepared: Prepared, inspection: Inspection, task: Task) -> tuple[list[str], dict[str, str]]:
    """The scalp channels that would be bad without overrides; and all that are, with the reasons."""
    layout = inspection.layout
    bad = dict.fromkeys(resolve_bad_channels(task.authors, layout) or (), "listed by the authors") | prepared.bad
    default = [name for name in layout.scalp if name in bad]
    if (chosen := resolve_bad_channels(task.overrides, layout)) is not None:
        off_scalp = {name: reason for name, reason in bad.items() if name not in layout.scalp}
        bad = off_scalp | {name: bad.get(name, "listed in the overrides") for name in chosen}
    return default, bad


def _compute_heog_difference(waves: Waves, trials: Trials, component: Component) -> float | None:
    bins = waves.variants[""]
    sides = [bins[name] for name in component.main_bins if name in bins]
    if not component.is_lateralized or "HEOG" not in trials.channels or len(sides) != 2:
        return None
    difference = (sides[0].data - sides[1].data)[trials.channels.index("HEOG")]
    return float(compute_mean_amplitude(difference, trials.epochs.times_ms, scoring_windows(component)))
