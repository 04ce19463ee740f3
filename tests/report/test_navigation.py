"""The blind view, and following the ranking from page to page."""

import re

from bids_core.report.page_links import publish_page
from bids_core.report.pages import render
from bids_core.report.ranking import Candidate, Finding, Kind
from tests.report.browsing import open_page

OPEN_ALL = "document.querySelectorAll('details').forEach(fold => fold.open = true)"
# Notes whether the view was blind when the first thing that could be painted came.
WATCH = """new MutationObserver(() => {
  if (document.body) window.blindAtFirst ??= document.documentElement.classList.contains("blind");
}).observe(document, { childList: true, subtree: true })"""


def test_the_blind_view_hides_every_score_and_stays_on(browser, demo):
    page = open_page(browser, demo / "results" / "group.html")
    page.add_init_script(WATCH)
    effect = page.locator("#P3 table.sortable tbody tr").last.locator("td").nth(1).inner_text()
    page.get_by_role("button", name="Blind").press("Enter")

    def check_blind():
        page.evaluate(OPEN_ALL)
        text = page.locator("main").inner_text()
        assert "SME" in text
        assert not re.search(r"Mean amplitude \(|Peak|95% CI|Cluster test|of the score's", text)
        assert effect not in page.locator("#P3 table.sortable, .verdicts").inner_text()
        assert page.locator(".explorer:visible").count() == 0
        shown = page.locator("figure:visible figcaption a").evaluate_all("links => links.map(link => link.href)")
        assert not [link for link in shown if re.search("_(scores|difference|sites|allsites|maps|eog|trials)", link)]

    check_blind()
    page.locator("#P3 table.sortable").get_by_role("link", name="sub-002").press("Enter")
    page.wait_for_url("**/sub-002.html?*")
    assert page.evaluate("blindAtFirst")
    check_blind()
    page.get_by_role("button", name="Blind").click()
    assert effect in page.locator(".verdicts").inner_text()
    page.goto((demo / "results" / "group.html").as_uri() + "#blind")
    assert page.evaluate("blindAtFirst")
    page.close()


def test_pages_lead_on_in_the_order_of_the_ranking(browser, tmp_path):
    common = {"title": "", "key": "", "sections": [], "simulated": False}
    for subject in ("1", "2", "3", "a+b"):
        publish_page(tmp_path, subject, render("base.html", **common))
    kinds = {"3": Kind.NO_RESULT, "a+b": Kind.WARNING, "1": Kind.OUTLIER, "2": None}
    ranking = [Candidate(f"sub-{s}", f"sub-{s}.html", [Finding("", kind, "why")]) for s, kind in kinds.items()]
    table = render("ranking.html", ranking=ranking, **common)
    (tmp_path / "group.html").write_text(render("base.html", **common).replace("</main>", f"{table}</main>"), "utf-8")
    page = open_page(browser, tmp_path / "group.html")

    def walk():
        visited = []
        while True:
            page.wait_for_load_state()
            visited.append(re.search(r"sub-([^/]*)\.html", page.url)[1].replace("%2B", "+"))
            if not page.locator("a[rel=next]").count():
                return visited
            page.locator("a[rel=next]").click()

    page.get_by_role("link", name="sub-3").click()
    assert walk() == ["3", "a+b", "1", "2"]
    page.get_by_role("button", name="Blind").click()
    page.get_by_role("link", name="Group").click()
    page.get_by_role("link", name="sub-3").click()
    assert walk() == ["3", "a+b", "1"]
    page.goto((tmp_path / "sub-1.html").as_uri())
    assert walk() == ["1", "2", "3", "a+b"]
    page.close()
