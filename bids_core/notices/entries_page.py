"""warnings.html: every entry as one page, for an output folder that is read with no network.

It is written without the pages' template engine, which a run with --no-reports does not import.
"""

import re
from html import escape

from bids_core.notices.catalogue import TOPICS
from bids_core.notices.entries import SEVERITIES, list_wordings
from bids_core.notices.notice import Kind

_HEAD = """\
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Warnings · bids-core</title>
<style>
body { max-width: 48rem; margin: 2rem auto; padding: 0 1rem; font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; }
section { margin: 1rem 0; padding: 0.1rem 1rem; border-left: 4px solid #ccc; }
section.alarm { border-color: #b3400a; }
section.warning { border-color: #e69f00; }
section:target { background: #fff6e0; }
small, blockquote { color: #555; font-weight: normal; }
blockquote { margin: 0.5rem 0; font-style: italic; }
</style>
<h1>Warnings: causes and remedies</h1>
<p>This page explains all that bids-core can say, and is the same for every study. The warnings of your own study are
on its reports, which link to their entries here.</p>"""


def format_page(first_lines: str) -> str:
    lines = [first_lines, _HEAD, "<ul>"]
    for severity, meaning in SEVERITIES.items():
        lines.append(f"<li><strong>{severity.capitalize()}.</strong> {escape(meaning)}</li>")
    lines.append("</ul>")
    for topic, kinds in TOPICS.items():
        lines.append(f"<h2>{escape(topic)}</h2>")
        lines += [_format_entry(kind) for kind in kinds]
    return "\n".join([*lines, "</html>", ""])


def _format_entry(kind: Kind) -> str:
    lines = [
        f'<section id="{kind.code}" class="{kind.severity}">',
        f"<h3>{kind.tag} <small>{kind.severity}, <code>{kind.code}</code></small></h3>",
    ]
    for wording in list_wordings(kind):
        lines.append(f"<blockquote>{_format_text(wording)}</blockquote>")
    lines.append(f"<p><strong>Cause.</strong> {_format_text(kind.cause)}</p>")
    lines.append(f"<p><strong>Remedy.</strong> {_format_text(kind.remedy)}</p>")
    return "\n".join([*lines, "</section>"])


def _format_text(text: str) -> str:
    return re.sub(r"`([^`]*)`", r"<code>\1</code>", escape(text, quote=False))
