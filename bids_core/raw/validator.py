"""Running the official BIDS validator on some participants, with no network."""

import json
import os
import shutil
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

_TIME_LIMIT_S = 900
_ABOUT_THE_SELECTION = ("PARTICIPANT_ID_MISMATCH", "SIDECAR_WITHOUT_DATAFILE", "STIMULUS_FILE_MISSING")
"""Complaints that follow from showing the validator only a part of the data set."""


@dataclass(frozen=True)
class Validation:
    errors: dict[str, list[str]]
    """The files that each kind of error was found in."""
    n_warnings: int


def validate(bids_dir: Path, subjects: list[str]) -> Validation:
    """Raises OSError, SubprocessError or ValueError if the validator cannot run."""
    with tempfile.TemporaryDirectory(prefix="bids-core-") as scratch:
        try:
            view, is_whole = _link_selection(bids_dir, subjects, Path(scratch, "view"))
        except OSError:  # Windows may not allow links
            view, is_whole = bids_dir, True
        issues = run_validator(view, Path(scratch))
    errors: dict[str, list[str]] = defaultdict(list)
    for issue in issues:
        if issue["severity"] == "error" and (is_whole or issue["code"] not in _ABOUT_THE_SELECTION):
            errors[" ".join(filter(None, (issue["code"], issue.get("subCode"))))].append(issue.get("location", ""))
    return Validation(dict(errors), sum(issue["severity"] == "warning" for issue in issues))


def run_validator(dataset: Path, scratch: Path) -> list[dict[str, str]]:
    from deno import find_deno_bin

    package = find_spec("bids_validator_deno")
    if package is None or package.origin is None:
        raise OSError("bids-validator-deno is not installed")
    report, script = scratch / "report.json", scratch / "node_modules" / "bids-validator" / "main.mjs"
    # Anywhere else, Deno would first search these 13 MB for imports, which takes as long as the validation.
    script.parent.mkdir(parents=True)
    shutil.copyfile(Path(package.origin).with_name("bids-validator.js"), script)
    (scratch / "package.json").write_text("{}", encoding="utf-8")
    # The package's own launcher would also grant network access.
    command = [find_deno_bin(), "run", "--no-prompt", "--no-config", "--no-code-cache", "--v8-flags=--single-threaded"]
    command += ["--allow-read", "--allow-env", "--allow-sys=osRelease", "--allow-write"]
    command += ["--node-modules-dir=manual", script, dataset, "--format", "json", "--outfile", report]
    environment = os.environ | {"DENO_DIR": str(scratch / "deno"), "DENO_NO_UPDATE_CHECK": "1", "HOME": str(scratch)}
    finished = subprocess.run(
        command, env=environment, cwd=scratch, capture_output=True, timeout=_TIME_LIMIT_S, check=False
    )
    if not report.exists():
        raise OSError(finished.stderr.decode(errors="replace").strip()[:300])
    return json.loads(report.read_text(encoding="utf-8"))["issues"]["issues"]


def _link_selection(bids_dir: Path, subjects: list[str], view: Path) -> tuple[Path, bool]:
    """A folder of links to the top-level files and these participants' files, and whether that is everyone."""
    view.mkdir()
    wanted = {f"sub-{subject}" for subject in subjects}
    is_whole = True
    with os.scandir(bids_dir.absolute()) as entries:
        for entry in entries:
            if entry.name in wanted or (not entry.name.startswith("sub-") and entry.is_file()):
                _link(Path(entry.path), view / entry.name)
            elif entry.name.startswith("sub-") or entry.name == "stimuli":
                is_whole = False
    return view, is_whole


def _link(source: Path, target: Path) -> None:
    if not source.is_dir():
        target.symlink_to(source)
        return
    target.mkdir()
    for child in source.iterdir():
        _link(child, target / child.name)
