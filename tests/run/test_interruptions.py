"""Kills, a full disk and other processes lose nothing."""

import errno
import itertools
import json
import multiprocessing
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from bids_core.derivatives import atomic
from tests.group import known_study
from tests.support import ONE, Study, cli, snapshot

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
# What a run would import late.
PRELOADED = (
    "tests.support bids_core.api bids_core.run.console bids_core.participant.output.results filelock picard "
    "mne.preprocessing.ica mne.forward mne.source_estimate mne.time_frequency.tfr"
)
QUICK = known_study.ODD + "measurement.n_bootstraps = 100\n"


@pytest.fixture(scope="module")
def processes():
    """Starts the command line in new processes that have the libraries loaded, so that kills hit the work."""
    context = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
    context.set_forkserver_preload(PRELOADED.split())

    def start(arguments, run=cli):
        process = context.Process(target=run, args=arguments)
        process.start()
        return process

    return start


def write_small_study(folder, n):
    """Four channels and no ICA, so that most of a run is spent on its files."""
    subjects = known_study.SUBJECTS[:n]
    known_study.write_study(folder / "bids", {subject: known_study.make_recording(subject) for subject in subjects})
    return Study(folder)


def numbers(study):
    return snapshot(study.out, "sub*.tsv") | snapshot(study.out, "sub*.npz")


def assert_whole(study, *versions):
    """Every result that has a record is complete, and all of one version."""
    now = numbers(study)
    for path in study.out.glob("sub-*/eeg/*_provenance.json"):
        files = json.loads(path.read_text(encoding="utf-8"))["files"]
        assert {name: path.with_name(name).stat().st_size for name in files} == files
        own = {name: content for name, content in now.items() if Path(name).name in files and "/." not in name}
        assert any(own.items() <= version.items() for version in versions)


def test_kills_at_twenty_random_moments(tmp_path, processes):
    """Two people are redone, so that a kill can fall between recordings. The third's result must stay as it is."""
    study = write_small_study(tmp_path, 3)
    study.run("participant", *study.config(QUICK))
    two = ("--participant-label", "001", "002")
    choices = [(*two, "--config", study.write(f"{hz}.toml", f"{QUICK}lowpass.cutoff_hz = {hz}")) for hz in (30, 20)]
    versions, seconds = [], 0
    for options in choices:
        process = processes(study.arguments("participant", *options))
        started = time.monotonic()
        process.join()
        seconds = time.monotonic() - started
        versions.append(numbers(study))
    assert versions[0] != versions[1]

    rng, n_killed = random.Random(0), 0
    for turn in itertools.count():
        options = choices[turn % 2]
        process = processes(study.arguments("participant", *options))
        time.sleep(rng.uniform(0, seconds))
        process.kill()
        process.join()
        n_killed += process.exitcode != 0
        assert_whole(study, *versions)
        for folder in study.out.glob("sub-*/eeg"):  # the old or the new result is always there
            assert list(folder.glob("*_provenance.json")) or list(folder.glob(".*.ready/*_provenance.json"))
        study.run("participant", *options)
        assert numbers(study) == versions[turn % 2]
        assert not list(study.out.glob("sub-*/eeg/.*"))
        if n_killed == 20:
            break


def test_a_stop_after_any_step_of_publishing_is_finished_later(tmp_path, monkeypatch):
    manifest = Path("result.json")

    def publish(files):
        with atomic.Bundle(tmp_path, manifest) as bundle:
            for name, text in files.items():
                bundle.path(Path(name)).write_text(text)
            bundle.commit({})

    def contents():
        return {path.name: path.read_text() for path in tmp_path.glob("*.txt")}

    old, new = {"a.txt": "old", "gone.txt": "old"}, {"a.txt": "newer", "b.txt": "newer"}
    seen = []
    for n_steps in range(6):
        publish(old)
        steps = itertools.count()
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            for method in ("rename", "replace", "unlink"):
                original = getattr(Path, method)

                def stopping(*args, original=original, steps=steps, n_steps=n_steps, **options):
                    if next(steps) == n_steps:
                        raise KeyboardInterrupt
                    return original(*args, **options)

                patch.setattr(Path, method, stopping)
            publish(new)
        assert not (tmp_path / manifest).exists() or contents() == old
        atomic.finish_interrupted(tmp_path, manifest)
        assert atomic.read_manifest(tmp_path, manifest)["files"].keys() == contents().keys()
        seen.append(contents())
    assert seen == [old] + [new] * 5


def test_eight_processes_write_into_one_folder(tmp_path, processes):
    together = write_small_study(tmp_path, 8)
    command = ("participant", *together.config(QUICK))
    running = [processes(together.arguments(*command, "--participant-label", f"00{n}")) for n in range(1, 9)]
    for process in running:
        process.join()
    assert [process.exitcode for process in running] == [0] * 8
    assert "8 up to date" in together.run(*command)
    found = numbers(together)
    shutil.rmtree(together.out)
    together.run(*command)
    assert numbers(together) == found


def test_a_full_disk(trio, monkeypatch):
    before = numbers(trio)

    def no_space(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", no_space)
        assert "No space left on device" in trio.run(
            "participant", *trio.config("[lowpass]\ncutoff_hz = 30"), expect=74
        )
    assert numbers(trio) == before
    assert not list(trio.out.glob("sub-*/eeg/.*"))
    assert "3 up to date" in trio.run("participant")
    assert "3 of 3 included" in trio.run("group")


def run_with_small_files(*arguments):
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
    cli(*arguments, expect=74)


@posix_only
def test_a_file_size_limit_in_mid_write(trio, processes):
    before = numbers(trio)
    process = processes(trio.arguments("participant", "--force", *ONE), run_with_small_files)
    process.join()
    assert process.exitcode == 0
    assert numbers(trio) == before


def start_with_two_workers(study):
    """The command, and its workers once both are at work."""
    shutil.rmtree(study.out)
    command = [sys.executable, "-m", "bids_core", *study.arguments("participant"), "--n-cpus", "2"]
    process = subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    )
    while len(list(study.out.glob(".locks/*task*"))) < 2:
        assert process.poll() is None, process.communicate()[0]
        time.sleep(0.02)
    workers = [child for child in psutil.Process(process.pid).children() if "LokyProcess" in " ".join(child.cmdline())]
    assert len(workers) == 2
    return process, workers


@posix_only
def test_a_killed_worker_costs_only_its_recording(trio):
    expected = numbers(trio)
    process, workers = start_with_two_workers(trio)
    workers[0].kill()
    printed = process.communicate()[0]
    assert process.returncode == 1
    assert "2 computed, 1 failed" in printed
    assert "lack of memory" in printed
    trio.run("participant")
    assert numbers(trio) == expected


def has_ended(worker):
    """In a container, no one may be there to collect an orphan."""
    try:
        return worker.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix_only
@pytest.mark.parametrize("how", ["Ctrl-C", "kill"])
def test_workers_stop_with_the_command(trio, how):
    process, workers = start_with_two_workers(trio)
    if how == "Ctrl-C":
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.kill()
    printed = process.communicate()[0]  # this ends only when the workers have let go of the pipe
    if how == "Ctrl-C":
        assert (process.returncode, "Traceback" in printed, "the same command does the rest" in printed) == (
            130,
            False,
            True,
        )
    deadline = time.monotonic() + 30
    while not all(map(has_ended, workers)):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    assert len(list(trio.out.glob("sub-*/eeg/*_provenance.json"))) < 3
