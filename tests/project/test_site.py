"""What the site adds to MkDocs, on a small manual with the real mkdocs.yml. `make docs` builds the real one."""

import logging
import re

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config

from tests.support import ROOT
from tools.site import demo_reports

SOUND = rf"""# Home

[The guide](../GUIDE.md#set-up), [a folder](../scripts), and `[no link](../GUIDE.md)`.

The SME is $\sigma / \sqrt{{n}}$, and `$HOME/$USER` is no formula.

| Formula |
|---|
| `(1 \| id)` |

{demo_reports.MARKER}
"""
FAULTY = r"""# Home

[Dead](gone.md), [dead outside](../GONE.md), [no such heading](#nowhere) and $\sqroot{n}$:
- an item
"""


@pytest.fixture
def build_site(tmp_path, caplog):
    """Takes the files of a repository by path, and gives the warnings."""

    def run(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        folders = {"docs_dir": str(tmp_path / "docs"), "site_dir": str(tmp_path / "site")}
        config = load_config(str(ROOT / "mkdocs.yml"), nav=["index.md"], **folders)
        assert config.strict
        config.strict = False
        with caplog.at_level(logging.WARNING):
            build(config)
        return caplog.messages

    return run


def test_links_formulas_and_the_demos_reports_work_with_nothing_from_another_host(build_site, tmp_path, monkeypatch):
    files = {"docs/index.md": SOUND, "GUIDE.md": "# Guide\n\n## Set up\n\n[Back](docs/index.md)", "scripts/a.sh": "ls"}
    for study in ("results", "two-groups/results"):
        files[f"demo/{study}/group.html"] = '<a href="group/methods.md">Methods</a>'
        for name in ("sub-1.html", "group/methods.md", "sub-1/epo.fif"):
            files[f"demo/{study}/{name}"] = "text"
    monkeypatch.setenv("DEMO_DIR", str(tmp_path / "demo"))
    assert build_site(files) == []

    site = tmp_path / "site"
    page = (site / "index.html").read_text(encoding="utf-8")
    targets = re.findall(r'(?:href|src)="([^"#]+)', page)
    assert [target for target in targets if not (site / target).exists()] == []
    assert {"repository/GUIDE.html", "repository/scripts/files.html", "demo/results/group.html"} <= set(targets)
    assert (site / "repository/scripts/a.sh.html").exists()
    assert (site / "demo/results/group/methods.md").exists()
    assert not list(site.rglob("*.fif"))
    assert page.count("<math") == page.count("<msqrt>") == 1
    assert "<code>(1 | id)</code>" in page
    assert "<code>[no link](../GUIDE.md)</code>" in page


def test_each_fault_of_a_page_is_a_warning(build_site):
    warnings = "\n".join(build_site({"docs/index.md": FAULTY, "docs/forgotten.md": "# Not in the sidebar"}))
    for fault in ("gone.md", "GONE.md", "#nowhere", "forgotten.md", r"\sqroot is not known", "blank line before '- an"):
        assert fault in warnings
