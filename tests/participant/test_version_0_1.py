"""Someone in mid-study keeps the components that version 0.1.0 gave them."""

import json

import numpy as np
import pytest

from bids_core.derivatives.archives import read_decomposition, write_decomposition
from tests.support import Study, simulate

OWN = "[ica]\nband_hz = [1, 30]\n"


def choose(study, components, decomposition):
    header = "participant_id,component,remove_components,decomposition\n"
    return "--overrides", study.write("chosen.csv", f"{header}001,P3,{components},{decomposition}\n")


def test_an_overrides_row_keeps_its_decomposition_under_other_defaults(tmp_path):
    study = Study(tmp_path)
    simulate(study.bids, ["001"])
    former = study.config('[ocular]\nrule = "0.1.0"')
    study.run("participant", *former)
    name = study.record()["decomposition"]
    study.run("participant", *former, *choose(study, "1 4", name))
    score = study.scores()["mean_amplitude"]

    study.out = tmp_path / "elsewhere"
    study.run("participant", *study.config(OWN), *choose(study, "1 4", name))
    assert study.record()["used"]["removed_components"] == [1, 4]
    assert study.scores()["mean_amplitude"] == score
    study.run("group")
    assert "those of bids-core 0.1.0" in (study.out / "group" / "methods.md").read_text(encoding="utf-8")

    # Another processor would have fitted it with other last digits.
    decomposition, channels = read_decomposition(study.file("decomposition.npz"))
    decomposition.unmixing[:] = np.nextafter(decomposition.unmixing, 1)
    write_decomposition(study.file("decomposition.npz"), decomposition, channels)
    other = decomposition.identifier[: len(name)]
    study.file("provenance.json").write_text(json.dumps(study.record() | {"decomposition": other}), encoding="utf-8")
    study.run("participant", "--force", *study.config(OWN), *choose(study, "1 4", other))
    assert study.record()["decomposition"] == other != name
    assert study.scores()["mean_amplitude"] == pytest.approx(score, abs=1e-4)
    refusal = study.run("participant", *study.config(OWN + "seed = 1"), *choose(study, "1 4", other), expect=1)
    assert "may mean other components" in refusal
    swapped = '[[exceptions]]\nmatch.participant = 1\nchannels.rename = { Fz = "Oz", Oz = "Fz" }\n'
    refusal = study.run("participant", *study.config(OWN + swapped), *choose(study, "1 4", other), expect=1)
    assert "may mean other components" in refusal


def test_the_rule_repeats_what_0_1_0_did_with_a_real_recording(shared, tmp_path):
    """The values are those of the release. Its rule left this person's blink in."""
    study = Study(tmp_path)
    study.bids = shared / "real" / "motor"
    settings = (shared / "real" / "motor.toml").read_text(encoding="utf-8") + '[ocular]\nrule = "0.1.0"\n'
    lenient = (
        "[detectors]\npeak_to_peak.threshold_uv = 400\nextreme_value.threshold_uv = 400\nheog.threshold_uv = 200\n"
    )
    assert "BLINKS LEFT" in study.run("participant", "--participant-label", "004", *study.config(settings + lenient))
    assert study.record("004", "Target")["used"] == {"bad_channels": ["FT8"], "removed_components": [2]}
    assert study.scores("004", "Target")["mean_amplitude"] == pytest.approx(1.0825, abs=0.02)
