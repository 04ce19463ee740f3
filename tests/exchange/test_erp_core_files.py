"""The ERP CORE authors' real workbooks and bin descriptor files. These need BIDS_CORE_SHARED."""

from bids_core import load_settings
from bids_core.exchange.erp_core_files import ErpCoreFiles
from bids_core.settings.bin_descriptors import read_bin_descriptors

BUILT_IN = load_settings()


def test_all_workbooks_load(shared):
    folder = shared / "erp-core" / "files"
    assert len(list(folder.rglob("*.xlsx"))) == 50
    files = ErpCoreFiles(folder)
    decisions = {
        (name, n): files.find_decisions(name, f"{n:03d}", c.detectors)
        for name, c in BUILT_IN.items()
        for n in range(1, 41)
    }
    settings = {key: found.apply_to(BUILT_IN[key[0]]) for key, found in decisions.items()}
    # The ranges are those that the procedure's description gives for the authors' thresholds.
    ranges = {
        "N170": (85, 175),
        "MMN": (85, 200),
        "N2pc": (65, 175),
        "N400": (70, 160),
        "P3": (65, 180),
        "LRP": (40, 250),
        "ERN": (50, 200),
    }
    for name, expected in ranges.items():
        thresholds = [settings[name, n].detectors["peak_to_peak"].threshold_uv for n in range(1, 41)]
        assert (min(thresholds), max(thresholds)) == expected
    assert sum(not found.bad_channels for found in decisions.values()) == 182
    assert decisions["P3", 31].bad_channels == ("F3", "C4")
    assert decisions["ERN", 36].bad_channels == ("Oz", "PO8")
    assert sum(own.training.threshold_uv == 400 for own in settings.values()) == 153
    assert sum(own.detectors["heog"].threshold_uv == 64 for own in settings.values()) == 258
    visual = [own.detectors for own in settings.values() if "blink" in own.detectors]
    assert (
        sum(own["blink"].threshold_uv == 150 for own in visual)
        == sum(own["heog_stimulus"].threshold_uv == 32 for own in visual)
        == 146
    )
    assert {(own["blink"].channels, own["heog_stimulus"].channels) for own in visual} == {
        (("VEOG_uncorrected",), ("HEOG_uncorrected",))
    }
    assert {own.detectors["extreme_value"].threshold_uv for own in settings.values()} == {200}
    assert all(own.ocular.remove is None for own in settings.values())
    assert all("weights" in found.notes[0] for found in decisions.values())


def test_all_bin_descriptor_files_load_and_equal_our_bins(shared):
    paths = sorted((shared / "erp-core" / "files").rglob("BDF_*.txt"))
    assert len(paths) == 19
    loaded = {path.stem: list(read_bin_descriptors(path).values()) for path in paths}

    def meaning(rule):
        return [
            part and (set(part.codes), getattr(part, "within_ms", None)) for part in (rule.previous, rule, rule.next)
        ]

    for name, component in BUILT_IN.items():
        assert list(map(meaning, loaded[f"BDF_{name}"])) == list(map(meaning, component.bins.values()))
        behavior, timed = component.behavior, list(map(meaning, loaded.get(f"BDF_{name}_RTs", [])))
        for condition in behavior.conditions.values():
            for responses in filter(None, (condition.responses, condition.errors)):
                assert [None, (set(condition.stimuli), None), (set(responses), behavior.window_ms)] in timed
        histogram = [
            [None, (set(c.stimuli), None), (set(c.responses), None)] for c in list(behavior.conditions.values())[:2]
        ]
        assert list(map(meaning, loaded.get(f"BDF_Histo_RTs_{name}", []))) == histogram
