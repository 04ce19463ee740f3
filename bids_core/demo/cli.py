"""`bids-core-demo DIR`: simulate a study, and run both levels on it."""

import argparse
import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from bids_core.cli import Parser, run_command
from bids_core.errors import NothingMatchedError, SettingsError

logger = logging.getLogger(__name__)


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(
        prog="bids-core-demo",
        description="Simulate a small study in ERP CORE's form in DIR/bids, and analyse it into DIR/results.",
        allow_abbrev=False,
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
    parser.add_option("--participants", type=int, metavar="N", help="how many (default: 5, or all of --events-from)")
    parser.add_option("--task-label", nargs="+", metavar="LABEL", help="only these of N170 MMN N2pc N400 P3 flankers")
    parser.add_option(
        "--events-from",
        type=Path,
        metavar="BIDS_DIR",
        help="lay full-length signal under the events and sidecars of this data set",
    )
    parser.add_option("--simulate-only", action="store_true", help="do not run the analysis")
    parser.add_option("--seed", type=int, default=0, help="another seed gives another study")
    parser.add_option("--n-cpus", "--nprocs", type=int, metavar="N", help="the most CPUs to use")
    options = parser.parse_args(argv)
    if options.seed < 0 or any(value is not None and value < 1 for value in (options.participants, options.n_cpus)):
        parser.error("--participants and --n-cpus must be 1 or more, and --seed 0 or more")
    return run_command(partial(_run, options))


def _run(options: argparse.Namespace) -> int:
    from bids_core import api
    from bids_core.run import console
    from bids_core.run.pool import Work, run_all

    def stop_on_error(result: object) -> None:
        if isinstance(result, BaseException):
            raise result

    bids_dir, output_dir = options.folder.absolute() / "bids", options.folder.absolute() / "results"
    with console.showing_progress(verbose=False, quiet=False):
        recordings = _under_real_events(options, bids_dir) if options.events_from else _from_nothing(options, bids_dir)
        logger.info(f"Simulating {len(recordings)} recordings in {bids_dir}. They are not real data.")
        run_all(deque(Work(write, stop_on_error) for write in recordings), options.n_cpus)
        exit_code = 0
        for level, run in (
            () if options.simulate_only else (("participant", api.run_participant), ("group", api.run_group))
        ):
            logger.info(f"\nRunning: bids-core {bids_dir} {output_dir} {level}")
            summary = run(bids_dir, output_dir, n_cpus=options.n_cpus)
            console.print_summary(summary)
            exit_code = max(exit_code, summary.exit_code)
    return exit_code


def _from_nothing(options: argparse.Namespace, bids_dir: Path) -> list[Callable[[], None]]:
    from bids_core.demo.study import DEMO_TRIALS, make_person, start_dataset, write_recording, write_with_mne_bids

    tasks = options.task_label or list(DEMO_TRIALS)
    if unknown := [task for task in tasks if task not in DEMO_TRIALS]:
        raise SettingsError(f"There is no task {unknown[0]}. The choices are: {', '.join(DEMO_TRIALS)}.")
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
    from bids_core.run.planning import check_dataset

    source = options.events_from.absolute()
    check_dataset(source)
    if bids_dir.resolve().is_relative_to(source.resolve()):
        raise SettingsError(f"{options.folder} is inside {source}, which is only read. Choose a folder outside it.")
    people = {subject: make_person(subject, options.seed) for subject in list_subjects(source)[: options.participants]}
    dataset, filters = Dataset(source), {"task": options.task_label} if options.task_label else {}
    dataset.index(people)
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
