"""Who needs a look, and the links from one person's page to the next."""

import re
from itertools import permutations
from types import SimpleNamespace

from bids_core.notices import make_notice
from bids_core.notices.verdict import Verdict
from bids_core.report.outliers import QUALITY_COLUMNS
from bids_core.report.page_links import publish_page, withdraw_page
from bids_core.report.ranking import rank_people

OF_THE_SCORE = make_notice("eog_difference", eog="VEOG", difference_uv=9, at_site_uv=1.5, score_uv=2, has_ica=True)
BLINKS = make_notice("blinks_left", percent_left=19, limit_percent=10, before_uv=100, after_uv=40)


def person(name, alarms=(), included=True, by_hand=None, **cells):
    verdict = Verdict(included, override_reason=by_hand, notices=list(alarms))
    usual = {"state": "analysed", "verdict": verdict, "reason": "", "outliers": [], "baseline_noise": 9.0}
    return usual | {"participant_id": name, "page": None} | cells


def rank(*sections):
    return rank_people([SimpleNamespace(title="P3", people=rows, quality_columns=QUALITY_COLUMNS) for rows in sections])


def test_the_worst_come_first_whatever_their_effect():
    first = [
        person("a", alarms=[OF_THE_SCORE]),
        person("b", outliers=["mean_amplitude"]),
        person("c", outliers=["baseline_noise"]),
        person("d", alarms=[BLINKS]),
        person("e", alarms=[BLINKS, OF_THE_SCORE], outliers=["blinks_left_percent", "mean_amplitude"]),
        person("f", alarms=[BLINKS], outliers=["baseline_noise"]),
        person("g", alarms=[BLINKS]),
        person("h", included=False, reason="40% of epochs rejected", alarms=[BLINKS], outliers=["baseline_noise"]),
        person("i", included=False, state="failed", reason="failed: no events"),
        person("l", by_hand="looked at", alarms=[BLINKS]),
        person("j", included=False, by_hand="slept", alarms=[BLINKS]),
    ]
    ranking = rank(first, [person("g", alarms=[BLINKS]), person("k")])
    assert "".join(one.participant_id for one in ranking) == "igfdeca"
    assert [one.is_ranked for one in ranking] == [True] * 6 + [False]
    assert [(own.title, own.detail) for own in ranking[0].findings] == [("failed", "no events")]
    assert [own.title for own in ranking[2].findings] == ["BLINKS LEFT", "Baseline noise (µV) 9.00"]


def read_links(folder):
    return {path.name: re.findall('href="(.*?)"', path.read_text(encoding="utf-8")) for path in folder.glob("*.html")}


def test_each_page_leads_to_the_next_in_whatever_order_they_are_made(tmp_path):
    for order in permutations(["01", "02", "03"]):
        root = tmp_path / "".join(order)
        for subject in order:
            publish_page(root, subject, '<span id="next"></span><span>µ</span>')
            assert all((root / link).exists() for links in read_links(root).values() for link in links)
        assert read_links(root) == {"sub-01.html": ["sub-02.html"], "sub-02.html": ["sub-03.html"], "sub-03.html": []}
    written = (root / "sub-01.html").stat().st_ino
    publish_page(root, "02", '<span id="next"></span>')
    assert (root / "sub-01.html").stat().st_ino == written
    withdraw_page(root, "02")
    assert read_links(root) == {"sub-01.html": ["sub-03.html"], "sub-03.html": []}
