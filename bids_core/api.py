"""The functions of the Python API."""

from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bids_core.errors import SettingsError, spelling_hint
from bids_core.run.group_level import run_group_level
from bids_core.run.participant_level import run_participant_level
from bids_core.run.request import Request, RunSummary
from bids_core.settings.component import Component
from bids_core.settings.loading import BUILT_IN, find_component, load_settings
from bids_core.settings.measurements import MAIN

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def run_participant(bids_dir: str | Path, output_dir: str | Path, **options: Any) -> RunSummary:
    """Run the participant level.

    The options are the command line's flags, with underscores: `participant_label=["001"]`,
    `component=["P3"]`, `config="study.toml"`, `n_cpus=2`, `no_reports=True`, and so on.
    `overrides` is a file, a folder, or a list of them.

    A recording that fails does not raise: see the summary's `failures`. A problem with the whole run
    raises `BidsCoreError`. Progress goes to the `bids_core` logger.
    """
    return run_participant_level(_make_request(bids_dir, output_dir, options))


def run_group(bids_dir: str | Path, output_dir: str | Path, **options: Any) -> RunSummary:
    """Run the group level on the results in `output_dir`, with the options of `run_participant`.

    `bids_dir` serves only to name participants whose results are missing or outdated; it need not exist.
    """
    request = _make_request(bids_dir, output_dir, options)
    if request.cluster:
        raise SettingsError("--cluster is for the participant level. Add --queue-group there, or leave it out here.")
    return run_group_level(request)


def _make_request(bids_dir: str | Path, output_dir: str | Path, options: dict[str, Any]) -> Request:
    known = [field.name for field in fields(Request)]
    for name in options.keys() - known:
        raise SettingsError(f"There is no option {name}. {spelling_hint(name, known)}")
    return Request(Path(bids_dir), Path(output_dir), **options)


@cache
def _built_in(name: str) -> Component:
    """Loading takes longer than scoring, and people score in loops."""
    return load_settings()[name]


def score_wave(wave_uv: "ArrayLike", times_ms: "ArrayLike", component: Component | str) -> dict[str, float]:
    """Score one unfiltered average as the participant level does, with a component's windows and low-pass.

    `wave_uv` is one channel in µV, and `times_ms` its evenly spaced times. `component` is a built-in
    name, or a value from `load_settings`. Returns `mean_amplitude` and `peak_amplitude` in µV, and
    `peak_latency`, `area_latency`, `area_latency_erplab8` and `onset_latency` in ms; NaN where there is none.
    """
    import numpy as np

    from bids_core.erp.scores import compute_scores, scoring_windows, smooth_waves

    if isinstance(component, str):
        component = _built_in(find_component(component, BUILT_IN))
    wave, times = np.asarray(wave_uv, float), np.asarray(times_ms, float)
    if wave.ndim != 1 or wave.shape != times.shape or len(wave) < 32 or not np.isfinite(wave + times).all():
        raise SettingsError("score_wave needs one channel and its times: two equally long rows of 32 or more numbers.")
    step = (times[-1] - times[0]) / (len(times) - 1)
    windows = scoring_windows(component)
    limits = (*windows.baseline_ms, *windows.window_ms, *windows.onset_window_ms)
    if (
        step <= 0
        or np.ptp(np.diff(times)) > step / 10
        or not times[0] - step <= min(limits) <= max(limits) <= times[-1] + 2 * step
    ):
        raise SettingsError(
            f"score_wave needs evenly spaced times in ms that cover {min(limits):g} to {max(limits):g}; these run from "
            f"{times[0]:g} to {times[-1]:g}. MNE's times are in seconds: multiply them by 1000."
        )
    smooth = smooth_waves(wave[None], times, component.all_measurements[MAIN])
    return {
        name: float(values[0]) for name, values in compute_scores(wave[None], smooth, times, windows).values.items()
    }
