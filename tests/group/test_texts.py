"""What the methods text, the notes and the page say about a group whose facts are known."""

import json
import re
from dataclasses import asdict, replace

import pandas as pd
import pytest

from bids_core.derivatives.group_provenance import read_group_provenances
from bids_core.notices import make_notice
from bids_core.report.group_page import render_group_page
from bids_core.report.methods.cohort import read_cohort
from bids_core.report.methods.correction import describe_correction
from bids_core.report.methods.text import write_methods
from bids_core.settings.sections.correction import Ica
from tests.group.known_study import BY_HAND, BY_RULE, INCLUDED, make_recording
from tests.support import read_tsv


def write_texts(study):
    """The methods text and the page's text, for the component Odd."""
    records = [record for record in read_group_provenances(study.out) if record.component == "Odd"]
    methods = write_methods(study.out, records)
    page = render_group_page(study.out, records, methods, "key")
    return " ".join(methods.paragraphs), " ".join(re.sub(r"<[^>]*>", " ", page).split())


def run_group(study, subjects, *options):
    study.run("group", "--component", "Odd", "--force", "--participant-label", *subjects, *options)


def edit_record(study, subject, edit):
    record = study.record(subject, "Odd")
    edit(record)
    study.file("provenance.json", subject, "Odd").write_text(json.dumps(record), encoding="utf-8")


def edit_table(study, kind, edit):
    path = study.file(f"{kind}.tsv", None, "Odd")
    edit(read_tsv(path)).to_csv(path, sep="\t", index=False, na_rep="n/a")
    edit_record(study, None, lambda record: record["files"].update({path.name: path.stat().st_size}))


def test_the_methods_state_the_rules_and_what_they_did(known):
    methods, _ = write_texts(known)
    rare = pd.Series([len(make_recording(subject).epochs("rare")) for subject in INCLUDED])
    lost = 100 * make_recording(BY_RULE).binned["has_artifact"].mean()
    for phrase in (
        "rare, code 1, if followed 200 to 1000 ms later by a correct response (code 201)",
        "onset was searched for from 160 to 480 ms",
        "1 detector in the settings could not run",
        "a trial without one was not counted",
        f"rules removed 1 participant: sub-{BY_RULE} ({lost:.1f}% of epochs rejected",
        f"By hand, 1 participant was excluded: sub-{BY_HAND} (fell asleep). That left 7 of 9.",
        f"{rare.mean():.1f} rare trials (range {rare.min()} to {rare.max()})",
        "These figures include those who were later excluded",
        "all possible sign flips",
        "interpolated between samples",
        "Spearman-Brown",
        "[FILL IN: the participants' education]",
        "were not necessarily blind",
    ):
        assert phrase in methods
    for phrase in ("HEOG", "ICA components", "cut in the recording", "cannot reach", "same version", "chosen by hand"):
        assert phrase not in methods
    assert "selected from" not in methods


def test_one_person_gets_reasons_in_place_of_statistics(known_copy):
    run_group(known_copy, ["001", BY_RULE])
    for kind, column in (("statistics", "value"), ("summary", "sd")):
        table = known_copy.table(kind, None, "Odd")
        assert len(absent := table[table[column].isna()]) >= 5
        assert absent["note"].str.contains("needs at least").all()
    methods, _ = write_texts(known_copy)
    assert not re.search("t tests|cluster|jackknife|reliability", methods)
    assert "selected from more who had results [FILL IN" in methods


def test_few_people_mixed_versions_alarms_and_an_inclusion_by_hand(known_copy):
    alarm = make_notice("many_components", n_removed=9)
    notices = [asdict(make_notice("ica_not_converged")), asdict(alarm)]
    edit_record(known_copy, "002", lambda record: record.update(notices=notices))
    edit_record(known_copy, "002", lambda record: record["versions"].update({"bids-core": "9.9", "mne": "8.8"}))
    rows = f"participant_id,component,include,reason\n{BY_RULE},Odd,yes,pilot\n"
    run_group(known_copy, ["001", "002", BY_RULE], "--overrides", known_copy.write("other.csv", rows))
    people = known_copy.table("participants", None, "Odd")
    assert people["needs_a_look"][:2].tolist() == [False, True]
    assert people["alarms"][1] == alarm.text
    methods, page = write_texts(known_copy)
    assert re.search(r"bids-core \S+ and 9\.9, .* MNE-Python \S+ and 8\.8 .* Not all recordings", methods)
    assert f"removed no one. By hand, 1 participant was included although a rule applied (sub-{BY_RULE})." in methods
    assert "cannot reach p < .05" in methods
    assert "jackknife" not in methods
    analysis = read_cohort(known_copy.out, read_group_provenances(known_copy.out)[0])
    fitted = analysis.settings.model_copy(update={"ica": Ica()})
    corrected = replace(analysis, settings=fitted, people=analysis.people.assign(removed_components="1"))
    assert "(for 1 of 3 participants, the fit stopped at its last iteration instead)" in describe_correction(corrected)
    assert re.search(r"Rank Participant Why .*\d sub-002 MANY COMPONENTS ?9 were removed", page)
    assert "takes at least 6 participants" in page
    assert "Jackknife onset latency: n/a (the peak has the wrong sign in" in page


def test_the_methods_follow_the_counts_of_rejections(known_copy):
    def drop(counts):
        return counts.assign(extreme_value=counts["extreme_value"].where(counts["participant_id"] != f"sub-{BY_HAND}"))

    edit_table(known_copy, "counts", drop)
    edit_table(known_copy, "counts", lambda counts: counts.assign(marked_bad=1, edge=2))
    methods, _ = write_texts(known_copy)
    assert "any monopolar channel (tested in 8 of 9 participants)" in methods
    assert "; or a span marked as bad." in methods
    assert "In all, 18 trials lay too near" in methods


@pytest.mark.parametrize("was_skipped", [False, True])
def test_results_of_the_first_release_claim_only_what_it_did(known_copy, was_skipped):
    def make_old(record):
        del record["all_versions"], record["group_version"], record["notices"], record["verdicts"]
        record["format_version"] = 1
        record["warnings"] = ["The results come from several versions of bids-core: 0.0.9, 0.1.0."]
        record["files"]["desc-Odd_clusters.tsv"] = known_copy.file("clusters.tsv", None, "Odd").stat().st_size

    for manifest in known_copy.out.glob("group/*_analysis.json"):
        manifest.unlink()
    edit_record(known_copy, None, make_old)
    edit_table(known_copy, "statistics", lambda t: t[~t["measure"].str.contains("cluster")].drop(columns="note"))
    edit_table(known_copy, "summary", lambda table: table.drop(columns="note"))
    edit_table(known_copy, "participants", lambda table: table.drop(columns=["needs_a_look", "alarms"]))
    edit_table(known_copy, "participants", lambda table: table.assign(overridden="lowpass.cutoff_hz = 30.0"))
    if was_skipped:
        edit_table(known_copy, "sitewaves", lambda t: t.assign(wave_uv=t["wave_uv"].where(t["time_ms"] != -8, 0)))
        edit_table(known_copy, "clusters", lambda table: table[:0])
    methods, page = write_texts(known_copy)
    assert ("cluster-mass" not in methods) == ("Cluster test: not run" in page) == was_skipped
    assert "lowpass.cutoff_hz was 30 for 9 participants" in methods
    assert "bids-core 0.0.9 and 0.1.0" in methods
    assert "(Miller et al., 1998), to a sample" in methods
    assert "makes the error unreliable" in page


@pytest.mark.parametrize(("version", "is_spoiled"), [("0.1.0", True), ("0.2.0", False)])
def test_halves_of_overlapping_bins_from_the_first_release_are_called_wrong(known_copy, version, is_spoiled):
    path = known_copy.file("trials.tsv", "001", "Odd")
    path.write_text(path.read_text("utf-8").replace("\trare\trare\t", "\trare\trare,frequent\t"), "utf-8")
    edit_record(known_copy, "001", lambda record: record["files"].update({path.name: path.stat().st_size}))
    edit_record(known_copy, "001", lambda record: record["versions"].update({"bids-core": version}))
    edit_record(known_copy, "001", lambda record: record.update(format_version=2))
    run_group(known_copy, ["001", "002", "004"])
    assert ("split overlapping bins wrongly" in write_texts(known_copy)[1]) == is_spoiled
