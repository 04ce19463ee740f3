"""The methods text."""


def test_methods_say_what_ran(study):
    study.replay(*study.config("[lowpass]\ncutoff_hz = 30"))
    study.run("group")
    methods = (study.out / "group" / "methods.md").read_text(encoding="utf-8")
    for phrase in (
        "from 1024 Hz to 256 Hz",
        "low-pass at 30 Hz",
        "weights imported",
        "removed as listed",
        "Kappenman, E. S.",
    ):
        assert phrase in methods
    for phrase in ("Picard", "Maris", "found automatically", "fast steps", "SIMULATED"):
        assert phrase not in methods


def test_the_methods_name_only_what_ran(trio):
    options = trio.config('[channels]\nscalp = ["Fz", "Cz", "Pz"]\n[eog]\nhorizontal = []\nvertical = []')
    table = trio.write("overrides.csv", "participant_id,component,peak_to_peak_threshold_uv\n001,P3,170")
    assert "too few channels" in trio.run("participant", *options, "--overrides", table)
    trio.run("group")
    methods = (trio.out / "group" / "methods.md").read_text(encoding="utf-8")
    assert "cular artifacts were not corrected" in methods
    assert "HEOG" not in methods
    assert "uv was 170 for 1" in methods
