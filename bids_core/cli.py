"""The command line: arguments in, exit code out."""

import argparse
import signal
import sys
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile
from typing import Any, NoReturn

from bids_core._version import __version__
from bids_core.environment import prepare_environment
from bids_core.errors import BidsCoreError, InputOutputError, SettingsError, explain_os_error, spelling_hint

LEVELS = ("participant", "group")
_UNKNOWN_LEVEL = 17
_INTERRUPTED = 130


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized arguments: --"):
            flags = [flag for action in self._actions for flag in action.option_strings if "_" not in flag]
            message += f". {spelling_hint(message.split()[2], flags)}"
        self.exit(SettingsError.exit_code, f"{self.prog}: {message}\nSee {self.prog} --help.\n")

    def add_option(self, name: str, *aliases: str, **options: Any) -> None:
        """A long flag that also takes underscores; the help shows only the first spelling."""
        action = self.add_argument(name, **options)
        spellings = {spelt for flag in (name, *aliases) for spelt in (flag, "--" + flag[2:].replace("-", "_"))}
        spellings |= {"--" + flag[2:].replace("_", "-") for flag in aliases}
        if others := sorted(spellings - {name}):
            self.add_argument(*others, **options | {"dest": action.dest, "help": argparse.SUPPRESS})


def build_parser() -> Parser:
    parser = Parser(
        prog="bids-core",
        usage="bids-core BIDS_DIR OUTPUT_DIR {participant,group} [options]",
        description="The ERP CORE analysis (N170, MMN, N2pc, N400, P3, LRP, ERN), from raw EEG to scores, statistics "
        "and reports. Run the participant level, and then the group level.",
        epilog="To try it on simulated data: bids-core-demo DIR",
        allow_abbrev=False,
    )
    parser.add_argument("bids_dir", nargs="?", metavar="BIDS_DIR", help="the raw BIDS data set; it is only read")
    parser.add_argument("output_dir", nargs="?", metavar="OUTPUT_DIR", help="where the results go")
    parser.add_argument("analysis_level", nargs="?", metavar="{participant,group}", help="the level to run")
    option = parser.add_option
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    option("--participant-label", **several, metavar="LABEL", help="only these participants, with or without sub-")
    option("--session-label", **several, metavar="LABEL", help="only these sessions")
    option("--task-label", **several, metavar="LABEL", help="only these tasks")
    option("--bids-filter-file", metavar="FILE", help="a JSON file that selects by entity, such as run or acquisition")
    option("--component", **several, metavar="NAME", help="only these components (default: all whose task is present)")
    option(
        "--config", metavar="FILE", help="a TOML file with changes to built-in components, or components of your own"
    )
    option(
        "--overrides",
        **several,
        metavar="PATH",
        help="per-participant decisions: TSV, CSV or XLSX files, or a folder of them",
    )
    option("--erp-core-files", metavar="DIR", help="the ERP CORE authors' workbooks and ICA weights, as downloaded")
    option(
        "--export",
        **several,
        choices=("erplab", "eeglab", "brainvision"),
        metavar="FORMAT",
        help="also write averages for erplab, epochs for eeglab, or continuous data as brainvision",
    )
    option(
        "--n-cpus",
        "--nprocs",
        type=int,
        metavar="N",
        help="the most CPUs to use (default: all that are allowed, but at most one per GB of memory)",
    )
    option("--cluster", choices=("slurm",), help="run the participant level as a job array")
    option("--queue-group", action="store_true", help="with --cluster: run the group level when the array has ended")
    option("--skip-bids-validation", "--skip_bids_validator", action="store_true", help="do not run the BIDS validator")
    option("--dry-run", action="store_true", help="list what would run, and check it without reading samples")
    option("--force", action="store_true", help="compute again what is up to date, ICA included")
    option("--no-reports", action="store_true", help="make no figures and no pages")
    option("--reports-only", action="store_true", help="draw figures and pages from saved results; needs no raw data")
    option("--show-settings", metavar="NAME", help="print all settings of a component, as a file for --config")
    option(
        "--explain",
        nargs="+",
        metavar="WARNING",
        help="print a warning's cause and remedy, by its code (blinks_left), its tag (BLINKS LEFT) or words from it",
    )
    parser.add_argument("--version", action="version", version=f"bids-core {__version__}")
    parser.add_argument("-v", "--verbose", action="store_true", help="also list what is skipped, and repeated warnings")
    parser.add_argument("-q", "--quiet", action="store_true", help="show only warnings and errors")
    return parser


def _parse(parser: Parser, words: list[str]) -> dict[str, Any]:
    """Also where the folders or the level follow the list of --overrides: they are its last words."""
    options = vars(parser.parse_intermixed_args(words))
    n_missing = [options[name] for name in ("bids_dir", "output_dir", "analysis_level")].count(None)
    for flag in reversed([index for index, word in enumerate(words) if word == "--overrides"]):
        listed = list(takewhile(lambda word: not word.startswith("-"), words[flag + 1 :]))
        if paths := listed[: max(1, len(listed) - n_missing)]:
            words[flag : flag + 1 + len(paths)] = [f"--overrides={path}" for path in paths]
            n_missing -= len(listed) - len(paths)
    return vars(parser.parse_intermixed_args(words))


def main(argv: Sequence[str] | None = None) -> int:
    parser = build_parser()
    options = _parse(parser, list(sys.argv[1:] if argv is None else argv))
    level, shown = options.pop("analysis_level"), options.pop("show_settings")
    verbose, quiet = options.pop("verbose"), options.pop("quiet")
    if words := options.pop("explain"):
        return run_command(partial(_explain_warning, " ".join(words)))
    if shown is None and level is None:
        parser.error("give BIDS_DIR, OUTPUT_DIR and participant or group, before the options that take lists")
    if shown is None and level not in LEVELS:
        print(f"bids-core: there is no level {level}. {spelling_hint(level, LEVELS)}", file=sys.stderr)
        return _UNKNOWN_LEVEL

    def run() -> int:
        from bids_core import api
        from bids_core.run import console
        from bids_core.settings.loading import find_component, format_settings, read_settings

        if shown is not None:
            settings = read_settings(options["config"])
            name = find_component(shown, [*settings.components, *settings.unfit])
            settings.check([name])
            print(format_settings(name, settings.components[name]), end="")
            return 0
        with console.showing_progress(verbose, quiet):
            summary = (api.run_participant if level == "participant" else api.run_group)(**options)
            console.print_summary(summary)
        return summary.exit_code

    return run_command(run)


def _explain_warning(words: str) -> int:
    from bids_core.notices.entries import explain

    print(explain(words))
    return 0


def run_command(run: Callable[[], int]) -> int:
    """Run a command so that every expected problem ends in a message and an exit code."""
    prepare_environment()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console that cannot show µ must not stop the run
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return run()
    except BidsCoreError as error:
        print(f"Error: {error}", file=sys.stderr)
        return error.exit_code
    except OSError as error:
        print(f"Error: {explain_os_error(error)}", file=sys.stderr)
        return InputOutputError.exit_code
    except KeyboardInterrupt:
        print("Stopped. Finished results are kept, and the same command does the rest.", file=sys.stderr)
        return _INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, previous)
