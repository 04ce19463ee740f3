"""A rerun equals --force: after a change of any settings key, any order or any input."""

import shutil
from dataclasses import replace

import pytest

from bids_core import load_settings
from bids_core.derivatives.provenance import read_provenance
from bids_core.run.recording_jobs import find_jobs
from bids_core.run.request import Request
from bids_core.run.staleness import ResultKey, why_compute
from bids_core.settings.component import PRESENTATION, Component
from bids_core.settings.mistakes import models_in
from tests.support import Study, simulate, snapshot

NO_ICA = '[ica]\nmethod = "none"\n'


def list_keys(model, value, path=()):
    """The path of every key that the models have, through the tables that `value` holds."""
    for name, field in model.model_fields.items():
        inner, own = models_in(field.annotation), getattr(value, name)
        if inner and isinstance(own, dict) and own:
            first = next(iter(own))
            yield from list_keys(inner[0], own[first], (*path, name, first))
        elif inner and isinstance(own, inner[0]):
            yield from list_keys(inner[0], own, (*path, name))
        else:
            yield (*path, name)


def table_at(settings, path):
    for key in path:
        settings = settings[key]
    return settings


@pytest.fixture
def single(once, tmp_path):
    def make(folder):
        simulate(folder / "bids", ["001"], n_trials=20)
        Study(folder).run("participant", *Study(folder).config(NO_ICA))

    return Study(shutil.copytree(once("single", make), tmp_path / "single"))


def plan(study):
    (job,) = find_jobs(Request(study.bids, study.out, config=study.config(NO_ICA)[1]))
    return job, job.component_jobs[0], read_provenance(study.out, job.recording.names("P3"))


def test_every_key_and_order_is_computed_again_unless_it_is_presentation(single):
    job, component_job, record = plan(single)
    assert why_compute(job, component_job) is None
    keys = [key for key in list_keys(Component, component_job.study) if key[0] != "export"]
    assert len(keys) > 70
    for *parents, last in keys:
        earlier = record.model_copy(deep=True)
        table_at(earlier.settings, parents)[last] = "something else"
        key = ".".join((*parents, last))
        if key.partition(".")[0] not in PRESENTATION:
            assert key in ResultKey(job, component_job).compare_with(earlier)
    for path in (("bins",), ("detectors",), ("behavior", "conditions")):
        earlier = record.model_copy(deep=True)
        table = table_at(earlier.settings, path)
        table[first] = table.pop(first := next(iter(table)))
        assert ResultKey(job, component_job).compare_with(earlier) == f"settings changed: the order of {'.'.join(path)}"
    assert why_compute(replace(job, simulated=False), component_job) is not None


def test_every_input_is_computed_again(single):
    job, component_job, _ = plan(single)
    assert len(job.recording.files) >= 5
    for path in job.recording.files:
        content = path.read_bytes()
        path.write_bytes(content + b" ")
        assert why_compute(job, component_job) == f"input changed: {path.name}"
        path.write_bytes(content)
    (single.bids / "eeg.json").write_text("{}")
    assert why_compute(*plan(single)[:2]) == "input changed: eeg.json"


OTHER_PRESENTATION = """
[components.P3]
description = "Other"
[components.P3.statistics]
n_permutations = 200
seed = 1
cluster_sites = ["Oz"]
cluster_over_channels = true
cluster_window_ms = [0, 500]
[components.P3.design]
between = ["group"]
covariates = ["age"]
correlate = ["score"]
cells = ["rare", "frequent"]
sites = ["Pz"]
tasks = ["P3"]
counterbalanced = { drug = "drug" }
measured_once = ["control"]
levels = { group = ["control", "patient"] }
measures = ["mean_amplitude"]
contrasts = []
behavior = ["rt"]
[components.P3.planning]
effect_uv = 1
participants = [12]
trials = [20]
alpha = 0.01
[components.P3.exclusion]
max_percent_rejected = 0.1
min_accuracy_percent = 99.9
min_percent_trials_left = 99
min_trials = { rare = 99 }
min_trials_per_bin = 99
max_heog_difference_uv = 0.001
exclude_for_heog = true
[components.P3.report]
channels = ["Oz"]
negative_up = true
wave_limits_uv = [-1, 1]
group_limits_uv = [-1, 1]
eog_limits_uv = [-1, 1]
map_limits_uv = [-1, 1]
difference_map_limits_uv = [-1, 1]
difference_limits_uv = [-1, 1]
group_difference_limits_uv = [-1, 1]
time_limits_ms = [0, 400]
baseline_ms = [0, 100]
map_waves = ["rare"]
map_window_ms = [0, 100]
group_eog_limits_uv = [-1, 1]
map_channels = ["Oz", "Pz", "Cz", "C3", "C4", "Fz", "O1", "O2"]
map_limits_by_wave_uv = { rare = [-1, 1] }
spectrum_channels = ["Oz"]
histograms = { waves = ["rare"], channels = ["Pz"] }
baseline_noise = { window_ms = [-100, 0], channels = ["Oz"], waves = ["rare"] }
window_noise = { window_ms = [0, 100], channels = ["Oz"], waves = ["rare"] }
colors = { rare = "red" }
line_styles = { rare = "dotted" }
group_colors = { control = "red" }
font = "DejaVu Serif"
font_size = 9
width_columns = 1
style = ["lines.linewidth: 3"]
image_formats = ["png"]
image_dpi = 72
text_scores = ["peak_latency"]
text_sites = ["Pz"]
"""


@pytest.mark.parametrize(
    ("settings", "state"),
    [(OTHER_PRESENTATION, "1 up to date"), ("[components.P3]\nbehavior.window_ms = [300, 450]", "1 computed")],
)
def test_a_rerun_writes_what_force_writes(single, settings, state):
    def outputs():
        record = single.record()
        files = snapshot(single.out / "sub-001", "*.tsv") | snapshot(single.out / "sub-001", "*.npz")
        return files, {key: value for key, value in record.items() if key not in ("inputs", "bids_dir", "files")}

    options = single.config(NO_ICA + settings)
    assert state in single.run("participant", *options)
    rerun = outputs()
    single.run("participant", *options, "--force")
    assert outputs() == rerun


def test_that_test_changes_every_key_of_the_presentation(single):
    usual, other = load_settings()["P3"], load_settings(single.config(OTHER_PRESENTATION)[1])["P3"]
    keys = [key for key in list_keys(Component, usual) if key[0] in PRESENTATION]
    # These add files or hold for some recordings only, and have such tests of their own.
    with_own_tests = ("compare", "mixed_models", "time_frequency", "decoding", "csd", "exceptions")
    keys = [key for key in keys if key[0] not in with_own_tests]
    # These need a further measurement, and a file, which becomes `style`.
    keys = [key for key in keys if key not in (("report", "histograms", "measurements"), ("report", "style_file"))]
    unchanged = [key for key in keys if table_at(usual.model_dump(), key) == table_at(other.model_dump(), key)]
    assert unchanged == [("design", "sessions"), ("design", "pool_sessions")]  # they cannot go with counterbalanced
