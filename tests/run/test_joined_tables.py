"""A joined table's columns reach the results as text, and the table is an input of them."""

import mne
import pandas as pd

from tests.support import Study, read_tsv, simulate

SETTINGS = """
[ica]
method = "none"
[events]
keep = ["Item", "epoch", "Word shown"]
join = { codes = ["11-55"], path = "logs/{subject_number}.csv" }
[components.P3.behavior]
rt = { column = "rt", unit = "ms" }
"""


def test_from_the_log_to_the_group_and_again_after_a_change(tmp_path):
    study = Study(tmp_path)
    simulate(study.bids, ["001"], n_trials=20)
    stimuli = read_tsv(study.raw("events.tsv")).query("value < 100")
    items = [f"{number:03d}" for number in range(1, 21)]
    log = pd.DataFrame({"time": stimuli["onset"] + 9, "rt": range(401, 421), "item": items, "epoch": "1e3"})
    (tmp_path / "logs").mkdir()
    log.assign(word_shown="=NA").to_csv(tmp_path / "logs" / "1.csv", index=False)
    options = study.config(SETTINGS)
    study.run("participant", *options)
    study.run("group", *options)

    metadata = mne.read_epochs(study.file("epo.fif"), verbose="error").metadata
    trials = read_tsv(study.file("trials.tsv", None), dtype=str)
    assert len(trials) > 10
    for table, word in ((metadata, "=NA"), (trials, "'=NA")):
        assert table["event_item"].tolist() == [f"{float(rt) - 400:03.0f}" for rt in table["rt_ms"]]
        assert (set(table["event_epoch"]), set(table["event_word_shown"])) == ({"1e3"}, {word})
    assert study.table("events")["event_item"].count() == 20

    assert "1 up to date" in study.run("participant", *options)
    log.assign(word_shown="other").to_csv(tmp_path / "logs" / "1.csv", index=False)
    assert "input changed: 1.csv" in study.run("participant", "--dry-run", *options)
