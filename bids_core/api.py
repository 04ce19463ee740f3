"""The functions of the Python API."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import cache, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, ParamSpec

from bids_core.errors import SettingsError, spelling_hint
from bids_core.run.closing import log_closing_warnings
from bids_core.run.group_level import run_group_level
from bids_core.run.participant_level import run_participant_level
from bids_core.run.request import Request, RunSummary
from bids_core.settings.component import Component
from bids_core.settings.in_memory import check_components
from bids_core.settings.loading import BUILT_IN, find_component, load_settings
from bids_core.settings.measurements import MAIN
from bids_core.settings.score_kinds import USUAL_SCORES, score_kind

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from bids_core.erp.arrays import FloatArray

_FEWEST_SAMPLES = 32
_Options = ParamSpec("_Options")


def _explain_unknown_options(run: Callable[_Options, RunSummary]) -> Callable[_Options, RunSummary]:
    """Make a misspelt keyword a `BidsCoreError` with a hint, in place of Python's TypeError."""
    known = list(inspect.signature(run).parameters)

    @wraps(run)
    def check_and_run(*folders: _Options.args, **options: _Options.kwargs) -> RunSummary:
        for name in options:
            if name not in known:
                raise SettingsError(f"There is no option {name}. {spelling_hint(name, known)}")
        return run(*folders, **options)

    return check_and_run


@_explain_unknown_options
def run_participant(
    bids_dir: str | Path,
    output_dir: str | Path,
    *,
    participant_label: str | Iterable[str] | None = None,
    session_label: str | Iterable[str] | None = None,
    task_label: str | Iterable[str] | None = None,
    bids_filter_file: str | Path | None = None,
    component: str | Iterable[str] | None = None,
    config: str | Path | Mapping[str, Component] | None = None,
    overrides: str | Path | Iterable[str | Path] | None = None,
    erp_core_files: str | Path | None = None,
    export: str | Iterable[str] | None = None,
    n_cpus: int | None = None,
    cluster: Literal["slurm"] | None = None,
    queue_group: bool = False,
    skip_bids_validation: bool = False,
    dry_run: bool = False,
    force: bool = False,
    no_reports: bool = False,
    reports_only: bool = False,
) -> RunSummary:
    """Run the participant level: from raw EEG to each person's averages, scores and page.

    The options are the command line's flags. Progress goes to the `bids_core` logger.

    Parameters
    ----------
    bids_dir : path
        The raw BIDS data set. It is only read.
    output_dir : path
        Where the results go. Those that are up to date are kept.
    participant_label, session_label, task_label : str or list of str, optional
        Only these participants, sessions or tasks, such as ["001", "sub-002"].
    bids_filter_file : path, optional
        A JSON file that selects by entity, such as run or acquisition.
    component : str or list of str, optional
        Only these components. By default, all whose task is present.
    config : path or dict, optional
        A TOML settings file, or components by name as `load_settings` returns them. You may drop, replace or add
        components in that dict. They are checked and used as they stand: unlike in a file, no value follows another.
    overrides : path or list of paths, optional
        Per-participant decisions: TSV, CSV or XLSX files, or a folder of them.
    erp_core_files : path, optional
        The ERP CORE authors' workbooks and ICA weights, as downloaded.
    export : str or list of str, optional
        Also write averages for "erplab", epochs for "eeglab", or continuous data as "brainvision".
    n_cpus : int, optional
        The most CPUs to use. By default, all that are allowed, but at most one per GB of memory.
    cluster : "slurm", optional
        Run as a job array. `config` must then be a file, if it is given.
    queue_group : bool
        With `cluster`: run the group level when the array has ended.
    skip_bids_validation : bool
        Do not run the BIDS validator.
    dry_run : bool
        List what would run, and check it without reading samples.
    force : bool
        Compute again what is up to date, ICA included.
    no_reports : bool
        Make no figures and no pages.
    reports_only : bool
        Draw figures and pages from saved results, without the raw data.

    Returns
    -------
    RunSummary
        What became of each recording. One that fails does not raise: see `failures`.

    Raises
    ------
    BidsCoreError
        For a problem with the whole run.
    """
    request = _make_request(**locals())
    summary = run_participant_level(request)
    log_closing_warnings(summary, request.config_file)
    return summary


@_explain_unknown_options
def run_group(
    bids_dir: str | Path,
    output_dir: str | Path,
    *,
    participant_label: str | Iterable[str] | None = None,
    session_label: str | Iterable[str] | None = None,
    task_label: str | Iterable[str] | None = None,
    bids_filter_file: str | Path | None = None,
    component: str | Iterable[str] | None = None,
    config: str | Path | Mapping[str, Component] | None = None,
    overrides: str | Path | Iterable[str | Path] | None = None,
    erp_core_files: str | Path | None = None,
    export: str | Iterable[str] | None = None,
    n_cpus: int | None = None,
    cluster: Literal["slurm"] | None = None,
    queue_group: bool = False,
    skip_bids_validation: bool = False,
    dry_run: bool = False,
    force: bool = False,
    no_reports: bool = False,
    reports_only: bool = False,
) -> RunSummary:
    """Run the group level: grand averages, statistics, figures and texts, from the participants' results.

    It takes the options of `run_participant`, so that one set serves both. Progress goes to the `bids_core` logger.

    Parameters
    ----------
    bids_dir : path
        The raw data set, for its participants.tsv and to name those whose results are missing or outdated. It need
        not exist.
    output_dir : path
        The folder that the participant level wrote.
    participant_label, session_label, task_label : str or list of str, optional
        Only these participants, sessions or tasks.
    bids_filter_file : path, optional
        A JSON file that selects by entity.
    component : str or list of str, optional
        Only these components. By default, all that have results.
    config : path or dict, optional
        As for `run_participant`. A component that it lacks keeps the settings that were saved with its results.
    overrides : path or list of paths, optional
        Per-participant decisions, such as whom to include.
    n_cpus : int, optional
        The most CPUs to use.
    dry_run, force, no_reports, reports_only : bool
        As for `run_participant`.
    erp_core_files, export, skip_bids_validation
        These are for the participant level, and may be left out here.
    cluster, queue_group
        These are refused here.

    Returns
    -------
    RunSummary
        What became of each component.

    Raises
    ------
    BidsCoreError
        For a problem with the whole run.
    """
    request = _make_request(**locals())
    if request.cluster:
        raise SettingsError("--cluster is for the participant level. Add --queue-group there, or leave it out here.")
    summary = run_group_level(request)
    log_closing_warnings(summary, request.config_file)
    return summary


def _make_request(config: Any, **options: Any) -> Request:
    if isinstance(config, Component):
        raise SettingsError('config is one component, and needs its name: write config={"P3": component}.')
    if isinstance(config, Mapping):
        config = check_components(config)
    return Request(config=config, **options)


@cache
def _built_in(name: str) -> Component:
    """Loading takes longer than scoring, and people score in loops."""
    return load_settings()[name]


def score_wave(
    wave_uv: "ArrayLike", times_ms: "ArrayLike", component: Component | str, *, measurement: str = MAIN
) -> dict[str, float]:
    """Score one average as the participant level does, with a component's windows, baseline and low-pass.

    Parameters
    ----------
    wave_uv : array, shape (n_times,)
        One channel of an unfiltered average, in µV.
    times_ms : array, shape (n_times,)
        Its evenly spaced times, in ms.
    component : str or Component
        A built-in name, or a value from `load_settings`.
    measurement : str
        The name of one of the component's `[measurements]`, to get its scores in place of the main ones.

    Returns
    -------
    dict
        The scores by name, in the units of measures.tsv, and NaN where there is none. The main measurement always has
        `mean_amplitude` and `peak_amplitude` in µV, and `peak_latency`, `area_latency`, `area_latency_erplab8` and
        `onset_latency` in ms; then come the others that `[measurement] scores` lists, which are NaN
        if the wave does not cover their window.
    """
    import numpy as np

    from bids_core.erp.scores import score_waves, windows_of

    if isinstance(component, str):
        component = _built_in(find_component(component, BUILT_IN))
    measurements = component.all_measurements
    if measurement not in measurements:
        raise SettingsError(
            f"The component has no measurement {measurement}. {spelling_hint(measurement, measurements)}"
        )
    chosen = measurements[measurement]

    wave, times = np.asarray(wave_uv, float), np.asarray(times_ms, float)
    is_one_row = wave.ndim == 1 and wave.shape == times.shape
    if not is_one_row or len(wave) < _FEWEST_SAMPLES or not np.isfinite(wave + times).all():
        raise SettingsError(
            f"score_wave needs one channel and its times: two equally long rows of {_FEWEST_SAMPLES} or more numbers."
        )
    windows = windows_of(chosen)
    limits_ms = list(chosen.baseline_ms)
    score_names = USUAL_SCORES if measurement == MAIN else chosen.scores
    for score in score_names:
        limits_ms += windows.select(score_kind(score))
    start_ms, end_ms = min(limits_ms), max(limits_ms)
    if not _is_evenly_spaced(times) or not _covers(times, start_ms, end_ms):
        raise SettingsError(
            f"score_wave needs evenly spaced times in ms that cover {start_ms:g} to {end_ms:g}; these run from "
            f"{times[0]:g} to {times[-1]:g}. MNE's times are in seconds: multiply them by 1000."
        )

    scores = {}
    for name, values in score_waves(wave[None], times, chosen).values.items():
        is_covered = _covers(times, *windows.select(score_kind(name)))
        scores[name] = float(values[0]) if is_covered else np.nan
    return scores


def _is_evenly_spaced(times_ms: "FloatArray") -> bool:
    steps = times_ms[1:] - times_ms[:-1]
    return bool(steps.mean() > 0 and steps.max() - steps.min() <= steps.mean() / 10)


def _covers(times_ms: "FloatArray", start_ms: float, end_ms: float) -> bool:
    """With some slack, since an epoch's last sample lies before the end of its window."""
    step = (times_ms[-1] - times_ms[0]) / (len(times_ms) - 1)
    return bool(times_ms[0] - step <= start_ms and end_ms <= times_ms[-1] + 2 * step)
