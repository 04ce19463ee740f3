"""The examples run, and links lead somewhere."""

import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest

from bids_core import score_wave
from tests.chain import write_signal
from tests.support import ROOT, read_waves

EXAMPLES = ROOT / "docs" / "examples"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def other_lab(channels):
    """Recorded against the left mastoid, with other names."""
    left = channels.pop("P9")
    new_names = {"P10": "M2", "HEOG_left": "LO1", "HEOG_right": "LO2", "VEOG_lower": "IO2", "FP2": "Fp2"}
    return {new_names.get(name, name): samples - left for name, samples in channels.items()}


def bipolar_eog(channels):
    horizontal = channels.pop("HEOG_left") - channels.pop("HEOG_right")
    vertical = channels.pop("VEOG_lower") - channels["FP2"]
    return channels | {"HEOG": horizontal, "VEOG": vertical}


def no_eog(channels):
    channels["F8"] = channels["F4"] + np.random.default_rng(0).normal(0, 2, len(channels["F4"]))  # F8 is noisy here
    return {name: samples for name, samples in channels.items() if "EOG" not in name}


@pytest.mark.parametrize("rewire", [other_lab, bipolar_eog, no_eog])
def test_other_recording_set_ups_find_the_same_p3(study, rewire):
    data, names = study.take_signal()
    channels = rewire(dict(zip(names, data, strict=True)))
    write_signal(study.stem, "set", np.array(list(channels.values())), list(channels))
    study.write_channels(channels, kinds=dict.fromkeys(("LO1", "LO2", "IO2"), "EOG"))
    example = EXAMPLES / f"{rewire.__name__.replace('_', '-')}.toml"
    assert "BAD" not in study.run("participant", "--config", example, reports=True)
    assert study.scores()["mean_amplitude"] == pytest.approx(study.expected["measurements"]["mean_amplitude"], abs=1)
    assert study.table("components").query("removed")["veog_correlation"].max() > 0.9
    assert (study.table("channels")["type"] == "EEG").sum() == 28


def test_own_task(trio):
    for level in ("participant", "group"):
        trio.run(level, "--config", EXAMPLES / "own-task.toml", "--component", "aftertarget")
    events = trio.table("events", desc="AfterTarget").query("value < 100")
    is_rare = events["value"] % 11 == 0
    expected = is_rare.shift(fill_value=False) & ~is_rare & (events["onset"].diff() < 1.8)
    assert (events["bins"] == "after_rare").equals(expected & events["bins"].notna())
    assert (events["bins"] == "after_rare").sum() >= 5
    assert trio.table("summary", None, "AfterTarget")["n"][0] == 3


def test_notebook(trio, monkeypatch):
    plt.switch_backend("agg")  # for MNE, which would open a window
    trio.out = trio.out.rename(trio.folder / "results")
    monkeypatch.chdir(trio.folder)
    found = {}
    for cell in json.loads((EXAMPLES / "notebook.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), found)
    plt.close(found["topographies"])
    assert (trio.folder / "p3.pdf").read_bytes().startswith(b"%PDF")
    assert (found["parents"].lines[0].get_color(), found["scored"].yaxis_inverted()) == ("darkred", True)
    assert 0 < found["at_cz"]["mean_amplitude"] < 15
    wave = read_waves(trio.file("ave.fif"))["difference"]
    at_pz = score_wave(wave.get_data("Pz")[0] * 1e6, wave.times * 1000, "P3")
    assert at_pz == pytest.approx(trio.scores()[list(at_pz)].to_dict(), abs=1e-4)
