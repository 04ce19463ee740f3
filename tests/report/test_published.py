"""The paper's figures that the pages quote."""

import numpy as np
import pytest

from bids_core import load_settings
from bids_core.erp.statistics import summarize
from bids_core.report.published import find_published
from tests.support import read_tsv

BUILT_IN = load_settings()


@pytest.mark.parametrize("name", ["N170", "P3"])
def test_summary_reproduces_table_3(shared, name):
    scores = read_tsv(shared / f"erp-core/published/{name}_measures.tsv")
    paper = read_tsv(shared / "erp-core/published/table3_measures.tsv").set_index("component").loc[name]
    for column, mean, sd in (
        ("mean_amp_diff_uv", "mean_amp_uv", "mean_amp_sd"),
        ("peak_latency_ms", "peak_latency_ms", "peak_latency_sd"),
        ("area_latency_50_ms", "area_latency_50_ms", "area_latency_50_sd"),
    ):
        summary = summarize(scores[column].to_numpy(), against_zero=True)
        assert (summary.mean, summary.sd) == pytest.approx((paper[mean], paper[sd]), abs=0.005)
    assert abs(summarize(scores["mean_amp_diff_uv"].to_numpy(), True).dz) == pytest.approx(
        paper["mean_amp_dz"], abs=0.005
    )


def test_the_pages_quote_the_paper_correctly(shared):
    table = read_tsv(shared / "erp-core/published/table3_measures.tsv").set_index("component")
    parameters = read_tsv(shared / "erp-core/published/table1_2_parameters.tsv").set_index("component")
    for name, component in BUILT_IN.items():
        quoted, own = find_published(name, component), parameters.loc[name]
        assert (
            np.ravel(list(quoted.scores.values())).tolist()
            == table.loc[name].drop(["mean_amp_dz", "peak_amp_dz"]).tolist()
        )
        assert (quoted.n, quoted.dz) == (own["n"], table["mean_amp_dz"][name])
        assert quoted.significant_ms == pytest.approx((own["significant_start_ms"], own["significant_end_ms"]), abs=0.5)
        assert (component.measurement.channel, *component.measurement.window_ms) == (
            own["site"],
            own["window_start_ms"],
            own["window_end_ms"],
        )


def test_departures_from_the_published_settings_are_named(tmp_path):
    path = tmp_path / "settings.toml"
    path.write_text("[components.P3]\nlowpass.cutoff_hz = 30\nevents.delay_ms = 12\nreport.negative_up = true")
    found = find_published("P3", load_settings(path)["P3"], ["detectors.blink.threshold_uv"]).differences
    assert sorted(found) == ["detectors.blink.threshold_uv (overrides)", "events.delay_ms", "lowpass.cutoff_hz"]
