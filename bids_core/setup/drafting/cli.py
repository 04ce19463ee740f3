"""`bids-core-init BIDS_DIR FILE.toml`: a first settings file for a data set."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from bids_core._version import __version__
from bids_core.cli import Parser, run_command
from bids_core.errors import BIND_MOUNT_HINT, OutputNotWritableError, SettingsError

logger = logging.getLogger(__name__)


def build_parser() -> Parser:
    parser = Parser(
        prog="bids-core-init",
        description="Write a settings file for a BIDS data set: its reference, EOG, channels and event codes, each "
        "with where it came from, and an example component. Check the guesses, and add your bins and measurement.",
        allow_abbrev=False,
    )
    parser.add_argument("bids_dir", type=Path, metavar="BIDS_DIR", help="the raw BIDS data set; it is only read")
    parser.add_argument("file", type=Path, metavar="FILE.toml", help="the file to write; it must not exist yet")
    parser.add_argument("--version", action="version", version=f"bids-core {__version__}")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    options = build_parser().parse_args(argv)
    return run_command(partial(_run, options.bids_dir, options.file))


def _run(bids_dir: Path, file: Path) -> int:
    _check_target(bids_dir, file)

    from bids_core.logs import divert_log
    from bids_core.notices import notify
    from bids_core.run.console import showing_progress
    from bids_core.setup.drafting.draft import draft_settings

    with divert_log(None):  # the run itself gives the readers' warnings
        draft = draft_settings(bids_dir)
    _write_new(file, draft.text)
    with showing_progress(verbose=False, quiet=False):
        logger.info(f"Wrote {file}. {draft.advice}")
        for warning in draft.warnings:
            notify("draft_incomplete", problem=warning)
        config = f" --config {file}" if draft.is_needed else ""
        logger.info(f"Next: bids-core {bids_dir} results participant{config}")
    return 0


def _check_target(bids_dir: Path, file: Path) -> None:
    if file.exists() or file.is_symlink():
        raise OutputNotWritableError(f"{file} exists, and is not overwritten. Give the name of a new file.")
    place, root = file.resolve(), bids_dir.resolve()
    if place.is_relative_to(root) and place.relative_to(root).parts[:1] not in (("code",), ("derivatives",)):
        raise SettingsError(f"{file} is inside {bids_dir}, which is only read. Put it outside, or under code/ there.")


def _write_new(file: Path, text: str) -> None:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        stream = file.open("x", encoding="utf-8", newline="\n")
    except OSError as cause:
        raise OutputNotWritableError(
            f"{file} cannot be written: {cause.strerror}. Choose another place. {BIND_MOUNT_HINT}"
        ) from None
    try:
        with stream:
            stream.write(text)
    except BaseException:
        file.unlink()
        raise
