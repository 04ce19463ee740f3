"""Every argument and flag of the four commands, from their parsers."""

import argparse

from bids_core import cli
from bids_core.demo import cli as demo
from bids_core.setup.drafting import cli as drafting
from bids_core.setup.importing import cli as importing
from tools.reference.markdown import escape, format_table, join_page

COMMANDS = (cli, importing, drafting, demo)

_INTRODUCTION = """\
Each command prints the same with `--help`. A long flag may have underscores for its hyphens, as in
`--participant_label`. `…` marks a flag that takes several values; give the folders and the level before such a flag.
A label may have its prefix, such as `sub-`, and a number may lack its leading zeros.
[Run and rerun](../how-to/run-and-rerun.md) explains the exit codes."""


def write_page():
    blocks = [_INTRODUCTION]
    for command in COMMANDS:
        parser = command.build_parser()
        blocks += [f"## {parser.prog}", f"```text\n{_word_usage(parser)}\n```", escape(parser.description)]
        blocks.append(format_table(("Argument", "Meaning"), _list_rows(parser)))
        blocks.append(escape(parser.epilog or ""))
    return join_page("Commands and flags", "the commands' parsers", blocks)


def _word_usage(parser):
    """Not argparse's own, which depends on the terminal's width and on Python's version."""
    positionals = [action.metavar for action in parser._actions if not action.option_strings]
    return parser.usage or " ".join([parser.prog, *positionals, "[options]"])


def _list_rows(parser):
    rows = []
    for action in parser._actions:
        if action.help == argparse.SUPPRESS or action.dest == "help":
            continue
        meaning = "print the version" if action.dest == "version" else action.help
        if action.option_strings and action.required:
            meaning = f"required: {meaning}"
        if aliases := _list_aliases(parser, action):
            meaning += f" (also {', '.join(aliases)})"
        rows.append((_word_spelling(action), escape(meaning[0].upper() + meaning[1:])))
    return rows


def _word_spelling(action):
    if not action.option_strings:
        return f"`{action.metavar}`"
    value = action.metavar or action.dest.upper()
    if action.choices:
        value = "{" + ",".join(map(str, action.choices)) + "}"
    words = [", ".join(action.option_strings)]
    if action.nargs != 0:
        words.append(value)
    if action.nargs == "+":
        words.append("…")
    return f"`{' '.join(words)}`"


def _list_aliases(parser, action):
    """Its hidden spellings that differ by more than underscores."""
    spellings = {flag for other in parser._actions if other.dest == action.dest for flag in other.option_strings}
    return [f"`{flag}`" for flag in sorted(spellings) if "_" not in flag and flag not in action.option_strings]
