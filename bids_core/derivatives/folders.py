"""The participants' folders, which raw data and results arrange alike."""

import os
from pathlib import Path


def list_subjects(root: Path) -> list[str]:
    if not root.is_dir():
        return []
    with os.scandir(root) as entries:
        return sorted(entry.name[4:] for entry in entries if entry.name.startswith("sub-") and entry.is_dir())


def eeg_folders(root: Path, subject: str) -> list[Path]:
    top = root / f"sub-{subject}"
    candidates = [parent / "eeg" for parent in (top, *sorted(top.glob("ses-*")))]
    return [folder for folder in candidates if folder.is_dir()]
