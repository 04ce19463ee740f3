"""The Boutiques descriptor of the command line."""

import argparse

from bids_core import __version__
from bids_core.cli import LEVELS, build_parser


def boutiques_descriptor():
    inputs = []
    for action in build_parser()._actions:
        if action.help == argparse.SUPPRESS or action.dest in ("help", "version", "explain"):
            continue
        is_file = action.metavar in ("FILE", "DIR", "PATH", "BIDS_DIR")
        kind = "Flag" if action.nargs == 0 else "Number" if action.type is int else "File" if is_file else "String"
        choices = LEVELS if action.dest == "analysis_level" else action.choices
        entry = {"id": action.dest, "name": action.dest.replace("_", " "), "description": action.help, "type": kind}
        entry |= {"value-key": f"[{action.dest.upper()}]", "optional": bool(action.option_strings)}
        entry |= {"command-line-flag": action.option_strings[-1]} if action.option_strings else {}
        # Saved invocations give one path of overrides, and a folder holds several tables.
        entry |= {"list": True} if action.nargs == "+" and action.dest != "overrides" else {}
        entry |= {"integer": True, "minimum": 1} if kind == "Number" else {}
        inputs.append(entry | ({"value-choices": choices} if choices else {}))
    return {
        "name": "bids-core",
        "description": build_parser().description,
        "tool-version": __version__,
        "schema-version": "0.5",
        "command-line": " ".join(["bids-core", *(entry["value-key"] for entry in inputs)]),
        "inputs": inputs,
        "output-files": [{"id": "results", "name": "BIDS derivatives", "path-template": "[OUTPUT_DIR]"}],
    }
