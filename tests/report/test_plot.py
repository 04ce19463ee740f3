"""`ComponentResults.plot`, and the figures that the runs save."""

import re
import shutil

import pytest
from matplotlib.figure import Figure

from bids_core import BidsCoreError, read_results
from bids_core.named_figures import find_plot
from bids_core.plotting import figure as figures
from bids_core.plotting.saving import save_figures
from bids_core.report.figures.participant import list_participant_plots
from tests.group.conftest import known  # noqa: F401
from tests.group.known_study import ODD, SIDE
from tests.plotting.test_files import Folder
from tests.report.reading_figures import read_waves
from tests.support import ROOT, Study, read_tsv


def list_names(results, participant=None):
    with pytest.raises(BidsCoreError, match="has no figure nothing") as refusal:
        results.plot("nothing", participant)
    return set(re.search(r"The figures are: ([^.]*)", str(refusal.value))[1].split(", "))


def test_the_names_are_those_of_the_files(demo):
    p3 = read_results(demo / "results")["P3"]
    for participant, folder, further in (("002", "sub-002", set()), (None, "group", {"overview"})):
        files = (demo / "results" / folder / "figures").glob("*desc-P3_*.pdf")
        assert list_names(p3, participant) == {path.stem.rpartition("_")[2] for path in files} | further


def test_a_refilled_figure_is_the_same_as_a_new_one(demo, tmp_path, monkeypatch):
    """Nothing of one person may stay in the next one's. The demo's were drawn after those of other components."""
    monkeypatch.setattr(figures, "_kept", {})
    p3 = read_results(demo / "results")["P3"]
    for subject in ("001", "002"):  # only the second has a bad channel
        names = p3.locate(subject)
        save_figures(list_participant_plots(p3.root, names, p3.provenance(subject)), Folder(tmp_path), names)
    saved = sorted((demo / "results" / "sub-002" / "figures").glob("*desc-P3_*.svg"))
    assert len(saved) == 14
    assert [path.name for path in saved if path.read_bytes() != (tmp_path / path.name).read_bytes()] == []


@pytest.mark.parametrize(("saved", "component"), [("format-1", "P3"), ("format-2", "Own")])
def test_earlier_formats_are_drawn(tmp_path, saved, component):
    shutil.unpack_archive(ROOT / "tests" / "data" / saved / "results.zip", tmp_path)
    results = read_results(tmp_path)[component]
    (wave,) = read_waves(results.plot("difference").axes[-1]).values()
    assert wave == pytest.approx(results.evokeds(lowpass=True)["difference"].get_data("Pz", "uV")[0], abs=1e-4)
    plot = find_plot(results, "spectrum", "001", {"spectrum_channels": ["Cz"]})
    assert "need the participant level again" in plot.caption
    assert len(plot.draw().axes[0].lines) == 1
    if saved == "format-2":
        assert {"cells1", "scores1", "clustertime", "planning"} <= list_names(results)


def test_a_figure_goes_into_the_callers_axes(known):  # noqa: F811
    odd, figure = read_results(known.out)["Odd"], Figure()
    left, middle, right = figure.subplots(1, 3)
    assert odd.plot("plusminus", "001", ax=left) is figure
    assert odd.plot("difference", ax=[middle, right], line_styles={"rare": "dotted"}) is figure
    assert [len(read_waves(ax)) for ax in figure.axes] == [3, 2, 1]
    assert (middle.lines[0].get_linestyle(), right.get_ylabel()) == (":", "Amplitude (µV)")
    for options, message in (
        ({"name": "difference", "ax": left}, "2 panels, and ax has 1"),
        ({"name": "allsites", "ax": left}, "lays out its own panels"),
        ({"name": "sites", "fontsize": 9}, "report.fontsize: unknown key.*font_size"),
        ({"name": "sites", "colors": {"rare": "rot"}}, "rot is no colour"),
    ):
        with pytest.raises(BidsCoreError, match=message):
            odd.plot(**options)


def test_the_groups_eog_has_the_chosen_limits(demo):
    p3 = read_results(demo / "results")["P3"]
    assert {ax.get_ylim() for ax in p3.plot("eog", group_eog_limits_uv=[-7, 3]).axes} == {(-7, 3)}


def test_a_new_look_is_saved_with_its_numbers_and_taken_back(known, tmp_path, monkeypatch):  # noqa: F811
    """Only the figure of baseline noise is drawn, to save time."""
    from bids_core.report.figures import group

    list_all = group.list_group_plots
    monkeypatch.setattr(
        group, "list_group_plots", lambda *given: [p for p in list_all(*given) if p.name == "baselinenoise"]
    )
    monkeypatch.setattr("bids_core.report.analysis_parts.list_figures", lambda *_: [])
    monkeypatch.setattr("bids_core.report.figures.overview.list_overview", lambda *_: [])
    study = Study(shutil.copytree(known.folder, tmp_path / "study"))
    look = 'report = { baseline_noise.channels = "Fz", image_formats = "png", image_dpi = 50 }\n'
    for settings, kinds in ((ODD + look + SIDE, {"pdf", "svg", "png", "tsv"}), (ODD + SIDE, {"pdf", "svg"})):
        study.run("group", "--reports-only", "--component", "Odd", *study.config(settings), reports=True)
        assert {path.suffix[1:] for path in study.out.glob("group/figures/desc-Odd_baselinenoise.*")} == kinds
        if "tsv" in kinds:
            table = read_tsv(study.out / "group" / "figures" / "desc-Odd_baselinenoise.tsv")
            assert (len(table), set(table["channel"])) == (7 * 3 * 2, {"Fz"})
