"""Running the command line and reading its results with nothing but pandas and MNE."""

import hashlib
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import mne
import pandas as pd

from bids_core.cli import main
from bids_core.demo.signal import Person
from bids_core.demo.study import start_dataset, write_recording

ROOT = Path(__file__).parents[1]
ONE = ("--participant-label", "001")
QUIET_PERSON = Person(brain_uv=4, alpha_uv=3, movements_per_minute=0)


def cli(*arguments, expect=0, main=main):
    """Run bids-core or another of our commands, check its exit code, and return all that it printed."""
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
    assert code == expect, printed.getvalue()
    assert "Traceback" not in printed.getvalue()
    return printed.getvalue()


def simulate(root, subjects, task="P3", n_trials=50, person=QUIET_PERSON, **options):
    start_dataset(root, dict.fromkeys(subjects, person))
    for subject in subjects:
        write_recording(root, subject, task, person, n_trials, **options)


def read_tsv(path, **options):
    return pd.read_csv(path, sep="\t", na_values="n/a", keep_default_na=False, **options)


def read_waves(path):
    return {evoked.comment: evoked for evoked in mne.read_evokeds(path, verbose="error")}


def snapshot(folder, pattern="*", with_times=False):
    """Every file's content, and if asked when it was written."""
    return {
        path.relative_to(folder).as_posix(): (
            hashlib.sha256(path.read_bytes()).hexdigest(),
            with_times and path.stat().st_mtime_ns,
        )
        for path in folder.rglob(pattern)
        if path.is_file()
    }


class Study:
    """A folder with `bids` and `out`."""

    def __init__(self, folder):
        self.folder, self.bids, self.out = folder, folder / "bids", folder / "out"

    def arguments(self, level, *options, reports=False):
        return [
            self.bids,
            self.out,
            level,
            "--n-cpus",
            "1",
            "--skip-bids-validation",
            *["--no-reports"] * (not reports),
            *options,
        ]

    def run(self, level, *options, expect=0, reports=False):
        return cli(*self.arguments(level, *options, reports=reports), expect=expect)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def config(self, text):
        return "--config", self.write("settings.toml", text)

    def raw(self, suffix, subject="001"):
        (path,) = self.bids.glob(f"sub-{subject}/**/*_{suffix}")
        return path

    def file(self, suffix, subject="001", desc="P3"):
        pattern = f"sub-{subject}/**/eeg/*_desc-{desc}_{suffix}" if subject else f"group/*desc-{desc}_{suffix}"
        (path,) = self.out.glob(pattern)
        return path

    def table(self, kind, subject="001", desc="P3"):
        """A participant's table; the group's if `subject` is None."""
        return read_tsv(self.file(f"{kind}.tsv", subject, desc))

    def record(self, subject="001", desc="P3"):
        return json.loads(self.file("provenance.json", subject, desc).read_text(encoding="utf-8"))

    def scores(self, subject="001", desc="P3", wave="difference"):
        measures = self.table("measures", subject, desc)
        return measures[measures["waveform"] == wave].set_index("measure")["value"]

    def log(self, subject="001"):
        return "".join(path.read_text(encoding="utf-8") for path in self.out.glob(f"logs/sub-{subject}_*.log"))
