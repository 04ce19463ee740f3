"""The waves that show their values, and the map that follows the time."""

import mne
import numpy as np
import pytest

from bids_core.derivatives.fif import Averages
from bids_core.erp.averages import Wave
from bids_core.report.embedding import embed
from bids_core.report.explorer import pack_averages
from bids_core.report.pages import render
from bids_core.settings.loading import load_settings
from tests.report.browsing import ROUNDING_UV, open_page, read_shown


@pytest.mark.parametrize(
    ("name", "file", "site", "other"),
    [
        ("sub-002", "sub-002/eeg/*desc-P3Lowpass_ave.fif", "Pz", "F3"),
        ("group", "group/desc-P3Lowpass_ave.fif", "Pz", "Oz"),
    ],
)
def test_the_values_shown_are_the_saved_ones(browser, demo, name, file, site, other):
    saved = {own.comment: own for own in mne.read_evokeds(next((demo / "results").glob(file)), verbose="error")}
    times_ms = saved["rare"].times * 1000
    page = open_page(browser, demo / "results" / f"{name}.html")
    explorer = page.locator("#P3 .explorer")
    explorer.scroll_into_view_if_needed()
    plot = explorer.locator(".lines > svg")

    def check(sample, channel):
        *values, time = read_shown(explorer)
        expected = [saved[wave].get_data(channel, units="uV")[0, sample] for wave in ("rare", "frequent", "difference")]
        assert values == pytest.approx(expected, abs=ROUNDING_UV)
        assert time == pytest.approx(times_ms[sample], abs=0.501)
        assert explorer.locator(".scale div").inner_text() == explorer.locator("output").last.inner_text()

    # The pointer goes to the axis' own label.
    label, box = plot.locator("text", has_text="400").bounding_box(), plot.bounding_box()
    page.mouse.move(label["x"] + label["width"] / 2, box["y"] + 50)
    sample = int(np.abs(times_ms - read_shown(explorer)[-1]).argmin())
    assert times_ms[sample] == pytest.approx(400, abs=4)
    check(sample, site)
    plot.press("ArrowLeft")
    check(sample - 1, site)
    explorer.get_by_label("Waves at").select_option(other)
    check(sample - 1, other)

    def redness(x, y):
        script = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x * canvas.width, y * canvas.height, 1, 1).data]"  # noqa: E501
        red, green, blue, _ = explorer.locator("canvas").evaluate(script, [x, y])
        return (247 - green) * np.sign(red - blue)

    # The demo's P3 is planted at the back of the head, and after the stimulus.
    at_peak = redness(0.5, 0.72)
    assert at_peak > 60 + max(redness(0.5, 0.1), 0)
    plot.press("Home")
    check(0, other)
    assert abs(redness(0.5, 0.72)) < at_peak / 2
    page.close()


def test_a_touch_shows_values_on_the_plots_baseline_and_time_axis(browser):
    p3 = load_settings()["P3"]
    report = p3.report.model_copy(update={"baseline_ms": (100, 200), "time_limits_ms": (0, 400)})
    times_ms = np.arange(-200.0, 800, 4)
    step = np.where(times_ms < 250, 2.0, 7.5) * (times_ms > 50)
    averages = Averages({"rare": Wave(step[None], 10)}, ["Pz"], times_ms)
    data = pack_averages(averages, {"rare": "rare"}, p3.model_copy(update={"report": report}), "Pz", {})
    scripts = "".join(f"<script>{render(name)}</script>" for name in ("page.js", "draw.js", "explorer.js"))
    page = browser.new_page(viewport={"width": 375, "height": 600}, has_touch=True)
    page.set_content(render("waves.html", section={"id": "P3", "explorer": data}) + scripts)
    plot = page.locator(".lines > svg")
    plot.tap(position={"x": 3, "y": 50})
    assert read_shown(page) == [-2, 0]
    plot.tap(position={"x": 352, "y": 50})
    assert read_shown(page) == [5.5, 400]
    assert "Baseline: 100 to 200 ms" in page.locator("p").inner_text()
    page.close()


def test_a_dense_cap_stays_small_and_keeps_every_sample_at_its_site():
    rng, component = np.random.default_rng(0), load_settings()["P3"]
    channels = [f"E{number}" for number in range(255)] + ["Pz"]
    waves = {name: Wave(rng.normal(size=(256, 1500)), 10) for name in component.main_waves}
    positions = {name: tuple(rng.normal(size=3)) for name in channels}
    labels = dict(zip(waves, waves, strict=True))
    data = pack_averages(Averages(waves, channels, np.linspace(-200, 800, 1500)), labels, component, "Pz", positions)
    assert len(embed("waves", data)) < 200_000
    assert data["sites"][data["site"]] == "Pz"
    assert data["lines"]["shape"] == [3, len(data["sites"]), 1500]
    assert data["maps"]["values"]["shape"][1] == 256
