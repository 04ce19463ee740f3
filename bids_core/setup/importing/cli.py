"""`bids-core-import SOURCE BIDS_DIR --pattern P`: a lab's folder of recordings into BIDS."""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from bids_core._version import __version__
from bids_core.cli import Parser, run_command


def build_parser() -> Parser:
    parser = Parser(
        prog="bids-core-import",
        usage="bids-core-import SOURCE BIDS_DIR --pattern PATTERN [options]",
        description="Copy BrainVision, BioSemi, EDF, EEGLAB, Neuroscan, Curry, EGI, ANT, Nihon Kohden, GDF, XDF and "
        "FIF recordings into a BIDS data set, without the names and dates in their headers. Nothing is overwritten, "
        "so run it again as people are added.",
        epilog='For the download of ERP CORE: --pattern "{task}/{subject}/{subject}_{task}.set"',
        allow_abbrev=False,
    )
    parser.add_argument("source", type=Path, metavar="SOURCE", help="the folder of recordings; it is only read")
    parser.add_argument("bids_dir", type=Path, metavar="BIDS_DIR", help="a new folder, or a data set to add to")
    option = parser.add_option
    option(
        "--pattern",
        required=True,
        help="a recording's path under SOURCE, in double quotes, with {subject}, {task} and perhaps {session} and "
        '{run} in place of the labels, and * for anything else: "{subject}_{task}.vhdr"',
    )
    option("--task", metavar="LABEL", help="the task of all recordings, if the pattern has no {task}")
    option("--reference", metavar="TEXT", help="the online reference, such as Cz or 'left mastoid'")
    option("--line-frequency", type=int, choices=(50, 60), help="the mains frequency in Hz")
    option(
        "--trigger-channel",
        nargs="+",
        default=(),
        metavar="NAME",
        help="the channels that hold event codes, or none (default: Status, Trigger, STI 014 and the like)",
    )
    option("--trigger-mask", type=_mask, metavar="N", help="the bits of that channel to keep, such as 255 or 0xFF")
    option("--dry-run", action="store_true", help="show what would be imported, and write nothing")
    parser.add_argument("--version", action="version", version=f"bids-core {__version__}")
    parser.add_argument("-v", "--verbose", action="store_true", help="list every file that is skipped")
    return parser


def _mask(text: str) -> int:
    try:
        if 0 < (mask := int(text, 0)) < 2**32:
            return mask
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' must be a whole number above 0, such as 255 or 0xFF")


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(partial(_run, build_parser().parse_args(argv)))


def _run(options: argparse.Namespace) -> int:
    from bids_core.setup.importing.patterns import Pattern

    pattern = Pattern(options.pattern, options.task)

    from bids_core.raw.sources.events import TriggerOptions
    from bids_core.run.console import showing_progress
    from bids_core.setup.importing.import_folder import Request, run_import
    from bids_core.setup.importing.writing import Facts

    triggers = TriggerOptions(tuple(options.trigger_channel), options.trigger_mask)
    facts = Facts(options.reference, options.line_frequency)
    with showing_progress(options.verbose, quiet=False):
        return run_import(Request(options.source, options.bids_dir, pattern, triggers, facts, options.dry_run))
