"""`bids-core-demo DIR`: simulate a study, and run both levels on it."""

import argparse
import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bids_core.cli import Parser, run_command
from bids_core.errors import NothingMatchedError, SettingsError

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Study:
    folder: Path
    recordings: list[Callable[[], None]]
    """Each writes one."""
    config: Path | None = None


def build_parser() -> Parser:
    parser = Parser(
        prog="bids-core-demo",
        description="Simulate a small study in ERP CORE's form in DIR/bids, and analyse it into DIR/results. "
        "Unless participants or tasks are chosen, a study of two groups follows in DIR/two-groups.",
        allow_abbrev=False,
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    parser.add_option("--participants", type=int, metavar="N", help="how many (default: 5, or all of --events-from)")
    parser.add_option(
        "--task-label",
        nargs="+",
        metavar="LABEL",
        help="only these of N170 MMN N2pc N400 P3 flankers, and rewards, which is the study of two groups",
    )
    parser.add_option(
        "--events-from",
        type=Path,
        metavar="BIDS_DIR",
        help="lay full-length signal under the events and sidecars of this data set",
    )
    parser.add_option("--simulate-only", action="store_true", help="do not run the analysis")
    parser.add_option("--seed", type=int, default=0, help="another seed gives another study")
    parser.add_option("--n-cpus", "--nprocs", type=int, metavar="N", help="the most CPUs to use")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = build_parser()
    options = parser.parse_args(argv)
    if options.seed < 0 or any(value is not None and value < 1 for value in (options.participants, options.n_cpus)):
        parser.error("--participants and --n-cpus must be 1 or more, and --seed 0 or more")
    return run_command(partial(_run, options))


def _run(options: argparse.Namespace) -> int:
    from bids_core.run import console

    with console.showing_progress(verbose=False, quiet=False):
        return max(_simulate_and_analyse(study, options) for study in _start_studies(options))


def _start_studies(options: argparse.Namespace) -> list[_Study]:
    from bids_core.demo import two_groups
    from bids_core.demo.study import DEMO_TRIALS

    folder = options.folder.absolute()
    if options.events_from:
        return [_Study(folder, _under_real_events(options, folder / "bids"))]
    choices = [*DEMO_TRIALS, two_groups.TASK]
    tasks = options.task_label or (list(DEMO_TRIALS) if options.participants else choices)
    if unknown := [task for task in tasks if task not in choices]:
        raise SettingsError(f"There is no task {unknown[0]}. The choices are: {', '.join(choices)}.")
    studies = []
    if of_erp_core := [task for task in tasks if task in DEMO_TRIALS]:
        studies.append(_Study(folder, _from_nothing(options, folder / "bids", of_erp_core)))
    if two_groups.TASK in tasks:
        study_folder = folder / "two-groups"
        recordings = two_groups.start_study(study_folder / "bids", options.participants, options.seed)
        studies.append(_Study(study_folder, recordings, two_groups.write_settings(study_folder)))
    return studies


def _simulate_and_analyse(study: _Study, options: argparse.Namespace) -> int:
    from bids_core import api
    from bids_core.run import console
    from bids_core.run.pool import Work, run_all

    def stop_on_error(result: object) -> None:
        if isinstance(result, BaseException):
            raise result

    bids_dir, output_dir = study.folder / "bids", study.folder / "results"
    logger.info(f"Simulating {len(study.recordings)} recordings in {bids_dir}. They are not real data.")
    run_all(deque(Work(write, stop_on_error) for write in study.recordings), options.n_cpus)
    if options.simulate_only:
        return 0
    exit_code = 0
    config = f" --config {study.config}" if study.config else ""
    for level, run in (("participant", api.run_participant), ("group", api.run_group)):
        logger.info(f"\nRunning: bids-core {bids_dir} {output_dir} {level}{config}")
        summary = run(bids_dir, output_dir, config=study.config, n_cpus=options.n_cpus)
        console.print_summary(summary)
        exit_code = max(exit_code, summary.exit_code)
    return exit_code


def _from_nothing(options: argparse.Namespace, bids_dir: Path, tasks: list[str]) -> list[Callable[[], None]]:
    from bids_core.demo.study import DEMO_TRIALS, make_person, start_dataset, write_recording, write_with_mne_bids

    subjects = [f"{number:03d}" for number in range(1, (options.participants or 5) + 1)]
    people = {subject: make_person(subject, options.seed) for subject in subjects}
    start_dataset(bids_dir, people)
    # One person misunderstands the P3 task, to show an exclusion.
    confused = {("004", "P3"): replace(people["004"], error_rate=0.3)} if "004" in people else {}
    return [
        partial(
            write_recording,
            bids_dir,
            subject,
            task,
            confused.get((subject, task), person),
            DEMO_TRIALS[task],
            seed=options.seed,
            writer=write_with_mne_bids,
        )
        for subject, person in people.items()
        for task in tasks
    ]


def _under_real_events(options: argparse.Namespace, bids_dir: Path) -> list[Callable[[], None]]:
    from bids_core.demo.study import lay_signal_under, make_person, start_dataset
    from bids_core.derivatives.folders import list_subjects
    from bids_core.raw.dataset import Dataset
    from bids_core.run.recording_jobs import check_dataset

    source = options.events_from.absolute()
    check_dataset(source)
    if bids_dir.resolve().is_relative_to(source.resolve()):
        raise SettingsError(f"{options.folder} is inside {source}, which is only read. Choose a folder outside it.")
    people = {subject: make_person(subject, options.seed) for subject in list_subjects(source)[: options.participants]}
    dataset, filters = Dataset(source), {"task": options.task_label} if options.task_label else {}
    recordings: list[Callable[[], None]] = [
        partial(lay_signal_under, run, source, bids_dir, person, options.seed)
        for subject, person in people.items()
        for recording in dataset.find_recordings(subject, filters)
        for run in recording.runs
    ]
    if not recordings:
        raise NothingMatchedError(f"{source} describes no such EEG recordings. Check --task-label.")
    start_dataset(bids_dir, people, source)
    return recordings
