"""Overrides in several files, or in a folder."""

import shutil
from itertools import permutations

import pandas as pd
import pytest

from bids_core import api
from bids_core.derivatives.tables import format_table
from bids_core.errors import InputMissingError, SettingsError
from bids_core.exchange.override_files import find_tables
from bids_core.exchange.overrides import Overrides
from bids_core.group.decisions import find_unedited
from bids_core.run.request import Request, RunSummary
from bids_core.settings.decisions import Decisions
from tests.exchange.test_checksums import BARE_ROW, RECORD, ROW
from tests.support import cli

ICA = RECORD.decomposition


@pytest.fixture
def save(tmp_path):
    def write(name, **cells):
        row = {"participant_id": "sub-001", "component": "P3"} | cells
        (tmp_path / name).write_text(format_table(pd.DataFrame([row])), encoding="utf-8")
        return tmp_path / name

    return write


def read(*paths):
    return Overrides(find_tables(paths), {"P3": RECORD.study}, {"001": ["1", "2"], "002": []})


def decide(*paths, session="1"):
    return read(*paths).find_decisions("P3", "001", session, RECORD.study, lambda: find_unedited(RECORD))


def test_tables_add_up_in_any_order(save):
    paths = [
        save("a.tsv", interpolate="F3", blink_period_start_ms="-50", reason="a loose cap"),
        save("b.tsv", blink_period_end_ms="700", remove_components="3 1", decomposition=ICA),
        save("c.tsv", include="no", reason="slept; a loose cap", decomposition="ica-0"),
    ]
    expected = Decisions(
        changes={"detectors.blink.period_ms": [-50, 700]},
        bad_channels=("F3",),
        removed_components=(1, 3),
        decomposition=ICA,
        include=False,
        reason="slept; a loose cap",
        edited=("blink_period_end_ms", "blink_period_start_ms", "interpolate"),
    )
    assert [decide(*order) for order in permutations(paths)] == [expected] * 6


@pytest.mark.parametrize(
    ("column", "value", "same", "other"),
    [
        ("include", "no", "FALSE", "yes"),
        ("include", "no", "0", "auto"),
        ("interpolate", "F3 O2", "o2, f3", "F3"),
        ("interpolate", "none", "none!", "auto"),
        ("remove_components", "1 3", "3;1", "none"),
        ("blink_threshold_uv", "151", "151,0", ROW["blink_threshold_uv"]),
        ("peak_to_peak_threshold_uv", "auto", "auto (90)", "90"),
        ("peak_to_peak_threshold_uv", "default", "Default", "auto"),
    ],
)
def test_only_different_values_conflict(save, column, value, same, other):
    def table(name, cell):
        return save(name, reason="why", decomposition=ICA, **{column: cell})

    first = table("a.tsv", value)
    assert decide(first, table("b.tsv", same)) == decide(first)
    with pytest.raises(SettingsError, match=rf"sub-001 P3, {column}: '{value}.*a.tsv, line 2, but '{other}.*b.tsv"):
        read(first, table("b.tsv", other))


def test_the_same_numbers_of_another_decomposition_conflict(save):
    with pytest.raises(SettingsError, match="remove_components: '1 of ica-a' in"):
        read(*(save(f"{name}.tsv", remove_components="1", decomposition=f"ica-{name}") for name in "ab"))


def test_cells_that_do_not_fit_together_name_both_tables(save):
    with pytest.raises(SettingsError, match=r"b\.tsv.*a\.tsv.*the tested period"):
        decide(save("a.tsv", blink_period_start_ms="40"), save("b.tsv", blink_period_end_ms="160"))


def test_sessions_conflict_only_where_they_overlap(save):
    first, second = (save(f"{label}.tsv", session=label, interpolate=f"O{label}") for label in "12")
    both = save("both.tsv", include="no", reason="left")
    found = [decide(first, second, both, session=label) for label in "12"]
    assert [(own.bad_channels, own.include) for own in found] == [(("O1",), False), (("O2",), False)]
    with pytest.raises(SettingsError, match="conflict"):
        read(first, save("both.tsv", interpolate="none"))


@pytest.mark.parametrize("row", [ROW, BARE_ROW])
def test_of_a_copy_of_the_decisions_only_edits_can_conflict(save, row):
    copy = save("copy.tsv", **row | {"heog_threshold_uv": "51"})
    found = decide(copy, save("page.tsv", interpolate="F3", blink_threshold_uv="151", include="no", reason="slept"))
    assert found.changes == {"detectors.blink.threshold_uv": 151, "detectors.heog.threshold_uv": 51}
    assert (found.bad_channels, found.include) == (("F3",), False)
    with pytest.raises(SettingsError, match="heog_threshold_uv: '51' in"):
        decide(copy, save("page.tsv", heog_threshold_uv="52"))


def test_a_folder_says_what_it_does_not_read(save, tmp_path, caplog):
    caplog.set_level("INFO", "bids_core")
    unread = ["~$a.xlsx", ".~lock.a.tsv#", "._a.tsv", "notes.ods", "b.tsv.crdownload"]
    for name in unread:
        (tmp_path / name).write_bytes(b"\0\1")
    (tmp_path / "old.tsv").mkdir()
    with pytest.raises(SettingsError, match=r"no overrides table.*notes\.ods"):
        find_tables([tmp_path])
    caplog.clear()
    tables = [save("B.CSV"), save("a.tsv")]
    assert sorted(find_tables([tmp_path, tmp_path / "old.tsv" / ".." / "a.tsv"])) == sorted(tables)
    assert all(name in caplog.text for name in [*unread, "old.tsv/"])


@pytest.mark.parametrize("name", ["page (1).tsv", "page(2).tsv", "page-2.tsv"])
def test_a_second_download_is_named_if_it_differs(save, tmp_path, caplog, name):
    shutil.copy(save("page.tsv", interpolate="F3", blink_threshold_uv="151"), tmp_path / name)
    read(tmp_path)
    assert "downloads" not in caplog.text
    save(name, interpolate="F3")
    assert decide(tmp_path).changes == {"detectors.blink.threshold_uv": 151}
    assert "look like downloads of one page, but not all have P3 blink_threshold_uv" in caplog.text


@pytest.mark.parametrize(
    ("line", "tables"),
    [
        ("--overrides a in out group", "a"),
        ("--overrides=a in out group", "a"),
        ("in --overrides a out group", "a"),
        ("in out --overrides a group --force", "a"),
        ("--overrides a in --force out group", "a"),
        ("in out group --overrides a b --component P3", "ab"),
        ("in out group --overrides a --overrides group", ["a", "group"]),
        ("--overrides a b in out group", "ab"),
        ("--overrides a in --overrides b out group", "ab"),
    ],
)
def test_the_flag_may_stand_anywhere(monkeypatch, line, tables):
    given = {}
    monkeypatch.setattr(api, "run_group", lambda **options: given.update(options) or RunSummary("out"))
    cli(*line.split())
    assert (given["bids_dir"], given["output_dir"], given["overrides"]) == ("in", "out", list(tables))


def test_the_api_takes_one_path_or_many(tmp_path):
    path = tmp_path / "a.tsv"
    for given in (path, str(path), [str(path)], iter([path])):
        assert Request(tmp_path, tmp_path, overrides=given).overrides == (path,)
    with pytest.raises(SettingsError, match="--overrides is empty"):
        Request(tmp_path, tmp_path, overrides="")


def test_a_folder_at_both_levels(trio):
    folder = trio.folder / "decisions"
    folder.mkdir()
    for subject in ("001", "003"):
        trio.write(f"decisions/{subject}.csv", f"participant_id,component,include,reason\n{subject},P3,no,slept\n")
    assert "3 up to date" in trio.run("participant", "--overrides", folder)
    trio.run("group", "--overrides", *folder.iterdir())
    assert trio.table("participants", None)["included"].tolist() == [False, True, False]


def test_a_folder_that_was_never_made_is_explained(tmp_path):
    with pytest.raises(InputMissingError, match=r"no folder .*decisions\. Make it, and move the files"):
        find_tables([tmp_path / "decisions"])
