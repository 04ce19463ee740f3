"""What differs on Windows and macOS, imitated here."""

import errno
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.group import known_study
from tests.support import ROOT, Study, snapshot

IMPORT_ALL = """
import contextlib, importlib, os, pathlib, signal, sys
import bids, filelock, loky, mne, psutil, pytest  # they ask the real system
for name in "sched_getaffinity getuid geteuid killpg wait4 sysconf".split():
    vars(os).pop(name, None)
vars(signal).pop("SIGKILL", None)
sys.modules.update(resource=None, fcntl=None, pwd=None)
for folder in ("bids_core", "tests"):
    for path in pathlib.Path(folder).rglob("*.py"):
        if path.stem != "__main__":
            with contextlib.suppress(pytest.skip.Exception):
                importlib.import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))
"""


def test_the_code_and_the_tests_import_without_what_only_linux_has():
    finished = subprocess.run([sys.executable, "-c", IMPORT_ALL], cwd=ROOT, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


def test_no_command_in_the_manual_has_a_pattern_in_single_quotes():
    """cmd.exe passes them on as part of the pattern."""
    for path in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        assert re.findall(r"'[^' ]*\{subject\}[^' ]*'", path.read_text(encoding="utf-8")) == [], path


@pytest.fixture
def small(tmp_path):
    known_study.write_study(tmp_path / "bids", {"001": known_study.make_recording("001")})
    study = Study(tmp_path)
    study.settings = study.config(known_study.ODD + "measurement.n_bootstraps = 100\n")
    return study


@pytest.mark.parametrize(("level", "table"), [("participant", "_measures.tsv"), ("group", "decisions.tsv")])
def test_a_table_that_is_open_in_excel_is_named_and_nothing_is_lost(small, monkeypatch, level, table):
    for each in ("participant", "group"):
        small.run(each, *small.settings)
    before, replace = snapshot(small.out, "*.tsv"), Path.replace

    def refuse(source, target):
        if str(target).endswith(table):
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        printed = small.run(level, *small.settings, "--force", expect=1 if level == "participant" else 74)
    assert re.search(rf"{table} .*open in another program", printed)
    assert "free space" not in printed
    small.run(level, *small.settings)
    assert snapshot(small.out, "*.tsv") == before


def test_paths_are_short_and_one_that_is_too_long_is_explained(small, monkeypatch):
    written = []
    open_file = Path.open

    def open_within_limit(path, *arguments, **options):
        if len(str(path)) > 259:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", str(path))
        written.append(path)
        return open_file(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_within_limit)
    small.run("participant", *small.settings)
    longest_passing = max(len(str(path)) for path in written if path.is_relative_to(small.out))
    longest_staying = max(len(str(path)) for path in small.out.rglob("*"))
    assert longest_staying < longest_passing <= longest_staying + 18

    small.out = small.out / ("x" * (200 - len(str(small.out))))
    assert "too long; Windows allows 259" in small.run("participant", *small.settings, expect=1)
