"""Real waves of 64 people through the command line, against afex's ANOVAs and R's t tests."""

import re
import shutil

import numpy as np
import pytest

from tests import novelty
from tests.support import Study, read_tsv

DESIGN = """
[components.Novelty.statistics]
cluster_sites = []
n_permutations = 200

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


def check_text(results, anovas, ours):
    """R's effects at each measurement's reported sites. R has no robust F."""
    assert len(results.split()) < 3000
    robust = set(ours[["measurement", "channel"]][ours["use_robust"]].itertuples(index=False, name=None))
    for row in anovas[anovas["channel"] != "Fz"].itertuples():
        start = f"### {row.measurement}: Mean amplitude at {row.channel.replace(',', ', ')}, "
        section = re.search(rf"{start}\d.*?(?=\n#)", results, re.S)[0]
        effect = row.effect.replace(":", " × ")
        pattern = rf"(?:of|The) {effect} (?:was|int).*?\*F\*\((?P<df1>\S+), (?P<df2>\S+)\) = (?P<F>\S+), .*?"
        pattern += r"p</sub>² . (?P<eta2_partial>\S+), .*?G</sub>² . (?P<eta2_generalized>\.\d+)"
        if "," in row.channel:
            pattern = rf"\| {effect} \| (?P<F>\S+) \| (?P<df1>\S+), (?P<df2>\S+) .*?"
            pattern += r"(?P<eta2_partial>\.\d+) \[.*?(?P<eta2_generalized>\.\d+) \|"
        for name, text in re.search(pattern, section).groupdict().items():
            if name.startswith("eta"):
                assert float(text) == pytest.approx(getattr(row, name), abs=0.001)
            elif (row.measurement, row.channel) not in robust:
                assert float(text) == pytest.approx(getattr(row, name), abs=0.006, rel=1e-4)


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
        methods, results = ((study.out / f"group/{name}.md").read_text("utf-8") for name in ("methods", "results"))
        check_text(results, anovas[anovas["design"] == sites + design], study.table("anova", None, "Novelty"))
        assert "ANOVAs of the mean amplitude used" in methods
        keys = [*SCORE, "test", "contrast", "within"]
        check(study.table("contrasts", None, "Novelty"), contrasts[contrasts["design"] == design], keys)
