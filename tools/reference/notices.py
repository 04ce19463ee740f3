"""Every warning, note and reason for exclusion, from the catalogue."""

from bids_core.notices import KINDS, Severity
from bids_core.notices.catalogue import TOPICS
from bids_core.notices.entries import SEVERITIES, list_wordings
from tools.reference.markdown import escape, format_table, join_page

_INTRODUCTION = """\
Search this page for a tag such as BLINKS LEFT, for the code that follows a warning on the console, or for some of the
warning's words. The same entries are in `warnings.html` of every output folder, to which the reports link, and
`bids-core --explain blinks_left` prints one. A result's `provenance.json` has its warnings' codes."""


def write_page():
    severities = [(severity.capitalize(), meaning) for severity, meaning in SEVERITIES.items()]
    alarms = sorted((kind for kind in KINDS.values() if kind.severity is Severity.ALARM), key=lambda kind: kind.tag)
    blocks = [_INTRODUCTION, format_table(("Severity", "Meaning"), severities)]
    blocks.append("The alarms: " + " · ".join(f"[{kind.tag}](#{kind.code})" for kind in alarms))
    for topic, kinds in TOPICS.items():
        blocks.append(f"## {topic}")
        for kind in kinds:
            blocks += _write_entry(kind)
    return join_page("Warnings", "the kinds in bids_core/notices/catalogue", blocks)


def _write_entry(kind):
    label = f"Alarm: **{kind.tag}**" if kind.severity is Severity.ALARM else kind.severity.capitalize()
    quotation = "\n>\n".join(f"> {escape(wording)}" for wording in list_wordings(kind))
    return [
        f"### {kind.code}",
        label,
        quotation,
        f"**Cause.** {escape(kind.cause)}",
        f"**Remedy.** {escape(kind.remedy)}",
    ]
