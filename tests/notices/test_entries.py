"""A warning leads to its entry: from the console, from a page, and with --explain."""

import logging
import re

import pytest

from bids_core.cli import build_parser
from bids_core.derivatives.guides import update_guides
from bids_core.group.diagnosis import find_shared_notices
from bids_core.notices import KINDS, make_notice, notify
from bids_core.report.pages import _environment
from bids_core.run.console import showing_progress
from bids_core.run.progress import Progress
from bids_core.run.request import Outcome
from bids_core.setup.importing import cli as importing
from tests.support import cli
from tools.reference.settings import list_tables


@pytest.mark.parametrize(
    "words", [["blinks_left"], ["BLINKS", "LEFT"], ["sub-1 ERN: BLINKS LEFT: the correction"], ["of the blinks' power"]]
)
def test_an_entry_is_printed_for_its_code_its_tag_or_its_words(words):
    printed = " ".join(cli("--explain", *words).split())
    kind = KINDS["blinks_left"]
    assert printed == f"BLINKS LEFT (alarm, code blinks_left) Cause: {kind.cause} Remedy: {kind.remedy}"


def test_an_unknown_code_gets_the_likely_ones():
    assert "Did you mean blinks_left" in cli("--explain", "blinks_lfet", expect=64)
    assert "blinks_unchecked or " in cli("--explain", "blinks", expect=64)


def test_the_console_keeps_a_warnings_words_and_names_its_entry(capsys, caplog):
    notice = make_notice("simulated_and_recorded")
    with showing_progress(verbose=False, quiet=True):
        notify("many_bad_channels", n_bad=9, n_channels=30)
        Progress(1).add(Outcome("group", "P3", "computed").with_notices([notice]))
        logging.getLogger("bids_core").warning("Paste:\nkey = 1", extra={"entry": "study_loses_data"})
    assert capsys.readouterr().err.splitlines() == [
        "Warning: MANY BAD CHANNELS: 9 of 30 scalp channels are bad. (Help: bids-core --explain many_bad_channels)",
        "Warning: group P3: Simulated and recorded data are mixed. (Help: bids-core --explain simulated_and_recorded)",
        "Warning: Paste: (Help: bids-core --explain study_loses_data)",
        "key = 1",
    ]
    assert caplog.messages[0] == "MANY BAD CHANNELS: 9 of 30 scalp channels are bad."


def test_a_page_links_a_shared_warning_to_the_entry_of_what_is_shared(tmp_path):
    notice = make_notice("ica_not_converged")
    (shared,) = find_shared_notices({f"sub-{number}": [notice] for number in range(3)}, set())
    html = _environment().get_template("parts.html").module.notices([notice, shared])
    assert re.findall('href="(.*?)"', html) == ["warnings.html#ica_not_converged"] * 2

    update_guides(tmp_path)
    page = (tmp_path / "warnings.html").read_text(encoding="utf-8")
    assert re.findall('<section id="(.*?)"', page) == list(KINDS)


def test_the_entries_name_only_settings_and_flags_that_exist():
    keys = {}
    for table in list_tables():
        names = {field.alias or name for name, field in table.model.model_fields.items()}
        keys[table.path.removesuffix(".NAME")] = names
    flags = build_parser().format_help() + importing.build_parser().format_help()
    for kind in KINDS.values():
        text = f"{kind.cause} {kind.remedy}"
        for section, key in re.findall(r"`\[+([\w.]+)\]+(?: (\w+))?", text):
            section = section.removesuffix(".NAME")
            assert section in keys, kind.code
            assert not key or key in keys[section], kind.code
        for flag in re.findall(r"--[a-z-]+", text):
            assert flag in flags, kind.code
