"""Write the files that are made from the code: `make generate`."""

import json
from pathlib import Path

from tools.boutiques import boutiques_descriptor
from tools.reference import flags, notices, python, settings, tables
from tools.schema import settings_schema

ROOT = Path(__file__).parents[1]


def generate():
    """Each file's path in the repository, and its text."""
    return {
        "container/boutiques.json": _format_json(boutiques_descriptor()),
        "docs/settings.schema.json": _format_json(settings_schema()),
        "docs/reference/settings.md": settings.write_page(),
        "docs/reference/flags.md": flags.write_page(),
        "docs/reference/tables.md": tables.write_page(),
        "docs/reference/python.md": python.write_page(),
        "docs/reference/warnings.md": notices.write_page(),
    }


def _format_json(content):
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    for name, text in generate().items():
        (ROOT / name).write_text(text, encoding="utf-8", newline="\n")
