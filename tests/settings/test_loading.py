"""Settings files and bin descriptor files."""

import pytest

from bids_core import BidsCoreError, load_settings
from bids_core.settings.loading import BUILT_IN
from tests.support import cli, read_tsv


@pytest.fixture
def load(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "study.toml").write_bytes(text.encode(encoding))
        return load_settings(tmp_path / "study.toml")

    return from_text


@pytest.mark.parametrize("name", BUILT_IN)
def test_shown_settings_are_a_config_that_changes_nothing(load, name):
    assert load(cli("--show-settings", name.lower())) == load_settings()


def test_a_components_own_settings_beat_shared_ones_which_beat_built_in_ones(load):
    settings = load(
        "[detectors.blink]\nthreshold_uv = 99\n[components.p3.detectors]\nblink = { threshold_uv = 77 }\nheog = false"
    )
    assert [settings[name].detectors["blink"].threshold_uv for name in ("N170", "P3")] == [99, 77]
    assert settings["P3"].detectors["blink"].window_ms == 175
    assert "heog" not in settings["P3"].detectors
    assert settings["MMN"] == load_settings()["MMN"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_as_people_save_them(load, encoding):
    text = '# µV\r\n\r\n [Components.P3] \r\nDescription = "Größe" \r\n'
    text += '[components.P3.Measurement]\r\nPolarity = " Negative"\r\n'
    component = load(text, encoding)["P3"]
    assert (component.description, component.measurement.polarity) == ("Größe", "negative")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[preprocesing]", "preprocesing: unknown section. Did you mean preprocessing?"),
        ("[preprocessing]\nhighpas_hz = 1", "preprocessing.highpas_hz: unknown key. Did you mean highpass_hz?"),
        ("[lowpass]\nlowpass_hz = 30", "set [lowpass] cutoff_hz. To filter the continuous data, set [preprocessing]"),
        ("highpass_hz = 1", "It belongs in [preprocessing] or [compare]. Move the line under that heading."),
        ("[P3.measurement]", "Write [components.P3]"),
        ("[components.P33.measurement]", "Did you mean P3?"),
        ("[detectors.blnk]\nthreshold_uv = 1", "Did you mean blink?"),
        ('[measurement]\npolarity = "postive"', "Did you mean positive?"),
        ("[measurement]\nwindow_ms = [600, 300]", "measurement.window_ms: the start (600) must be less"),
        ("[components.P3.measurement]\nwindow_ms = [0.3, 0.6]", "Times are in milliseconds"),
        ("[components.P3.measurement]\nwindow_ms = [300, 900]", "reaches outside the epoch"),
        (
            '[components.P3.waves]\ndifference = "rare - frequnt"',
            "waves.difference: frequnt is not a bin or an earlier wave. Did you mean frequent?",
        ),
        ('[components.P3.waves]\ndifference = "rare * frequent"', "cannot read the formula"),
        ("[components.P3.waves]\ndifference = \"__import__('os')\"", "cannot read the formula"),
        ('[components.N2pc.measurement]\nchannel = "PO8"', "not in channels.pairs"),
        (
            "[components.P3.bins.rare.next]\nwithin = [1, 2]",
            "bins.rare.next.within: unknown key. Did you mean within_ms?",
        ),
        ('[components.P3.bins.rare]\ncodes = ["1-999999999999"]', "more than 70,000 codes"),
        ("[exclusion]\nmin_trials = { rare = 9 }", "write it as [components.NAME.exclusion]"),
        ("[ocular]\nremove = [1]", "only with [ica] weights_file"),
        ('[detectors.heog]\nthreshold_uv = "auto"', "only peak_to_peak can be"),
        ("[preprocessing]\nhighpass_hz = 0,1", "highpass_hz = 0,1"),
        ("[preprocessing]\nhighpass_hz = nan", "finite"),
        ('[components."a/b"]\nbased_on = "P3"', "goes into file names"),
        ('[components.P3Lowpass]\nbased_on = "P3"', "goes into file names"),
        ('[cluster]\npartition = "a; rm -r"', "cluster.partition"),
        pytest.param("#" * 1_000_001, "the limit is 1,000,000", id="too large"),
    ],
)
def test_mistakes_name_the_file_and_the_key(load, text, message):
    with pytest.raises(BidsCoreError) as caught:
        load(text)
    assert message in str(caught.value)
    assert "study.toml" in str(caught.value)
    assert caught.value.exit_code == 64


DESCRIPTORS = """\
bin 1
Rare, Correct
.{11;22;33;44;55}{t<200-1000>201}

Bin 02
Frequent, Correct
.{12-15;21;23-25;31;32;34;35;41-43;45;51-54}{t<200-1000>201}
"""


@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
def test_bins_from_a_descriptor_file(study, encoding):
    (study.folder / "bins.txt").write_bytes(f"Our oddball\n{DESCRIPTORS}".replace("\n", " \r\n").encode(encoding))
    study.replay(*study.config('[components.P3.bin_file]\npath = "bins.txt"\nnames = ["rare", "frequent"]'))
    study.assert_erplab_scores()


@pytest.mark.parametrize(
    "rule",
    [
        ".{11:f<1>}",
        ".{11:fa<00000010>}",
        ".{11:w<1>}",
        ".{t<0-5>11}",
        ".{11 12}",
        ".{11}{t<9-1>201}",
        "{11}",
        ".{15-11}",
        ".{11}{201;t<1-9>202}",
    ],
)
def test_unsupported_descriptor_syntax_is_refused_by_line(load, tmp_path, rule):
    (tmp_path / "bins.txt").write_text(f"{DESCRIPTORS}bin 3\nOther\n{rule}\n")
    with pytest.raises(BidsCoreError, match=r"bins\.txt, line 10: "):
        load('[components.P3]\nbin_file = "bins.txt"')


def test_rules_on_other_columns_and_text_codes(study):
    def describe(events):
        is_rare = events["value"].isin(["11", "22", "33", "44", "55"])
        kind = events["trial_type"].where(events["value"] != "202", "=error")
        return events.assign(kind=kind.str.upper(), odd=is_rare.map({True: "yes", False: "no"}))

    study.edit_table("events.tsv", describe)
    rule = (
        '{{ codes = "stimulus", where = {{ odd = "{}" }}, next = {{ codes = "response", within_ms = [200, 1000] }} }}'
    )
    settings = f"""
        [components.P3]
        behavior = false
        events = {{ column = "kind", stimuli = ["stimulus"] }}
        bins = {{ rare = {rule.format("yes")}, frequent = {rule.format("no")} }}
    """
    study.replay(*study.config(settings))
    study.assert_erplab_scores()
    assert set(read_tsv(study.file("events.tsv"))["value"]) == {"stimulus", "response", "'=ERROR"}


def test_sections_at_the_top_need_to_fit_only_the_components_that_run(study):
    own = '[components.Mine]\nbased_on = "P3"\n'
    options = study.config(f"[epochs]\nwindow_ms = [-200, 1000]\n{own}")
    assert list(load_settings(options[1])) == ["N170", "MMN", "N2pc", "N400", "P3", "Mine"]
    assert "2 planned" in study.run("participant", *options, "--dry-run")
    assert "(component ERN)" in study.run("participant", *options, "--dry-run", "--component", "ERN", expect=64)

    options = study.config(f"[epochs]\nwindow_ms = [-200, 700]\n{own}detectors.peak_to_peak.window_ms = 500")
    assert "(component P3)" in study.run("participant", *options, "--dry-run", expect=64)
    assert "1 planned" in study.run("participant", *options, "--dry-run", "--component", "Mine")


def test_the_dry_run_lists_every_bin(study):
    options = study.config("[components.P3.bins]\nunused = { codes = [99] }")
    assert "22 rare, 31 frequent, 0 unused trials" in study.run("participant", *options, "--dry-run")
