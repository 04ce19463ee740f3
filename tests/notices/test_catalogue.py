"""The catalogue of notices, and the calls that raise them."""

import ast
import inspect
import json
import logging
import string
from dataclasses import asdict

import numpy as np
import pytest

from bids_core.notices import KINDS, Severity, collect_notices, make_notice, notify
from bids_core.notices.catalogue import TOPICS
from tests.support import ROOT

SOURCE = ROOT / "bids_core"


@pytest.fixture(scope="module")
def calls():
    """Each call in the source that makes a notice: its place, a code that it can give, its cases and its values."""
    found = []
    for path in SOURCE.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(text)) if "bids_core.notices" in text else ():
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("notify", "make_notice"):
                values = {keyword.arg: keyword.value for keyword in node.keywords}
                for code in list_literals(node.args[0]):
                    found.append((f"{path.name}:{node.lineno}", code, list_literals(values.get("case")), set(values)))
    return found


def list_literals(node):
    if isinstance(node, ast.IfExp):
        return list_literals(node.body) + list_literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


def list_needed_values(kind, cases):
    if callable(kind.wording):
        parameters = inspect.signature(kind.wording).parameters.values()
        return {each.name for each in parameters if each.default is each.empty and each.kind is not each.VAR_KEYWORD}
    if isinstance(kind.wording, str):
        templates, needed = [kind.wording, getattr(kind, "limit", "")], set()
    else:
        templates, needed = [kind.wording[case] for case in cases or kind.wording], {"case"}
    return needed | {name for template in templates for _, name, _, _ in string.Formatter().parse(template) if name}


def test_every_call_has_a_known_code_and_the_values_of_its_wording(calls):
    assert len(calls) > 100
    for place, code, cases, given in calls:
        assert code in KINDS, place
        if None not in given:  # `**values` cannot be checked here
            assert list_needed_values(KINDS[code], cases) <= given, place


def test_each_code_is_defined_once_with_a_cause_and_a_remedy():
    assert sum(map(len, TOPICS.values())) == len(KINDS)
    assert [code for code, kind in KINDS.items() if not (kind.cause and kind.remedy)] == []


def test_no_step_logs_a_warning_without_a_code():
    without_entry = []
    for path in SOURCE.rglob("*.py"):
        for line in path.read_text(encoding="utf-8").splitlines():
            if "logger.warning(" in line and '"entry"' not in line:
                without_entry.append(f"{path.name}: {line.strip()}")
    assert without_entry == []


def test_an_unknown_code_is_an_error():
    with pytest.raises(LookupError, match="blinks_lfet"):
        notify("blinks_lfet")


def test_severity_does_not_depend_on_a_channels_name():
    notices = [make_notice("bad_channel_left_out", channels=[name]) for name in ("FPZ", "Cz")]
    assert [notice.text[:8] for notice in notices] == ["FPZ: bad", "Cz: bad,"]
    assert [notice.severity for notice in notices] == [Severity.WARNING] * 2


def test_a_notice_is_logged_and_collected_once_with_plain_values(caplog):
    with collect_notices() as notices:
        for _ in range(2):
            notify("many_bad_channels", n_bad=np.int64(9), n_channels=30)
        logging.getLogger("bids_core.step").warning("FPZ: {no} code.")
    assert caplog.messages[0] == "MANY BAD CHANNELS: 9 of 30 scalp channels are bad."
    assert [(notice.code, notice.is_alarm) for notice in notices] == [("many_bad_channels", True), ("other", False)]
    assert json.loads(json.dumps(asdict(notices[0])))["values"] == {"n_bad": 9, "n_channels": 30}


def test_a_long_list_is_cut_in_the_text_and_whole_in_the_values():
    notice = make_notice("selection", recordings=list("abcdefg"))
    assert notice.text.endswith("leave out a, b, c, d, e and 2 more.")
    assert notice.values == {"recordings": list("abcdefg")}
