"""Real waves of 64 people through the command line, against afex's ANOVAs and R's t tests."""

import shutil

import numpy as np
import pytest

from tests import novelty
from tests.support import Study, read_tsv

DESIGN = """
[components.Novelty.statistics]
cluster_sites = []

[components.Novelty.design]
between = ["group"]
cells = { standard = { sound = "standard" }, novel = { sound = "novel" } }
measures = ["mean_amplitude"]
"""
SCORE = ["measurement", "channel", "measure"]


def check(ours, theirs, keys):
    ours, theirs = ours.set_index(keys), theirs.drop(columns="design").set_index(keys)
    assert len(theirs) >= 12
    for name, expected in theirs.items():
        tolerance = 1e-3 if name in ("p", "p_uncorrected") else 1e-4
        np.testing.assert_allclose(ours.loc[theirs.index, name], expected, rtol=tolerance, err_msg=name)


@pytest.mark.parametrize("sites", ["", "sites_"])
def test_anovas_and_contrasts_are_rs(sites, shared, once, tmp_path):
    done = once("novelty", lambda folder: novelty.make(folder, shared))
    study = Study(tmp_path)
    shutil.copytree(done / "out", study.out, ignore=shutil.ignore_patterns("*_epo.fif"))
    settings = (
        (done / "settings.toml").read_text(encoding="utf-8") + DESIGN + 'sites = ["Fz", "Cz", "Pz"]' * bool(sites)
    )
    people = read_tsv(done / "bids/participants.tsv")
    anovas, contrasts = (read_tsv(shared / f"novelty/{name}.tsv") for name in ("anova", "contrasts"))
    study.bids.mkdir()
    for design, rows in (("balanced", people), ("unbalanced", people[7:])):
        rows.to_csv(study.bids / "participants.tsv", sep="\t", index=False)
        study.run("group", *study.config(settings))
        check(study.table("anova", None, "Novelty"), anovas[anovas["design"] == sites + design], [*SCORE, "effect"])
        keys = [*SCORE, "test", "contrast", "within"]
        check(study.table("contrasts", None, "Novelty"), contrasts[contrasts["design"] == design], keys)
