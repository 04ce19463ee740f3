"""The output folder's README and its page of warnings."""

import re

from bids_core.derivatives.guides import update_guides
from bids_core.derivatives.output_tables import design
from tests.support import ROOT

README_OF_0_2 = """\
ERP results made by bids-core.

Open group.html for the study, and sub-<label>.html for one participant. Tables are in microvolts and
milliseconds, and each has a JSON sidecar that explains its columns. FIF files open with MNE-Python and
are in volts. Each *_provenance.json holds the inputs, settings and decisions behind a result.

The procedure is that of Kappenman, Farrens, Zhang, Stewart and Luck (2021), NeuroImage 225:117465.
"""


def test_an_earlier_readme_is_replaced_and_the_users_words_stay(tmp_path):
    readme = tmp_path / "README"
    readme.write_text(f"{README_OF_0_2}Pilot study, März.\n", encoding="utf-8")
    update_guides(tmp_path)
    text = readme.read_text(encoding="utf-8")
    assert "FIVE FILES" in text
    assert "Open group.html for the study" not in text
    assert text.endswith("117465.\nPilot study, März.\n")

    for rewritten in (b"Ours.\n", "März".encode("cp1252")):
        readme.write_bytes(rewritten)
        update_guides(tmp_path)
        assert readme.read_bytes() == rewritten


def test_a_rerun_writes_nothing_unless_the_page_is_of_another_version(tmp_path):
    update_guides(tmp_path)
    written = {path: path.stat().st_ino for path in tmp_path.iterdir()}
    update_guides(tmp_path)
    assert {path: path.stat().st_ino for path in tmp_path.iterdir()} == written

    page = tmp_path / "warnings.html"
    current = page.read_text(encoding="utf-8")
    page.write_text(re.sub(r'data-bids-core=".*?"', 'data-bids-core="0.0.1"', current), encoding="utf-8")
    update_guides(tmp_path)
    assert page.read_text(encoding="utf-8") == current


def test_the_readme_names_files_that_are_written_and_the_reference_all_of_them(trio):
    trio.run("group")
    text = (trio.out / "README").read_text(encoding="utf-8")
    of_person = re.findall(r"^  (\*_desc-P3_\S+)", text, re.MULTILINE)
    assert len(of_person) == 4
    assert [pattern for pattern in of_person if not list(trio.out.glob(f"sub-001/**/eeg/{pattern}"))] == []
    of_group = re.findall(r"^  (desc-P3_\S+)", text, re.MULTILINE)
    assert len(of_group) == 3
    assert [name for name in of_group if not (trio.out / "group" / name).exists()] == []
    of_design = re.findall(r"factors are in desc-P3_(\S+) and desc-P3_(\S+)\.$", text, re.MULTILINE)
    assert set(of_design[0]) <= {table.suffix for table in design.TABLES}

    reference = (ROOT / "docs" / "reference" / "tables.md").read_text(encoding="utf-8")
    for path in trio.out.rglob("*desc-*"):
        is_sidecar = path.suffix == ".json" and len(list(path.parent.glob(f"{path.stem}.*"))) > 1
        assert is_sidecar or f"`{path.name.rpartition('_')[2]}`" in reference, path.name
