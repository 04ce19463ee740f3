"""What depends on the ocular correction, seen from the command line."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.support import QUIET_PERSON, Study, read_waves, simulate

CHANNELS = "FP1 FP2 F7 F8 Fz Cz Pz PO7 PO8 P9 P10 HEOG_left HEOG_right VEOG_lower".split()  # noqa: SIM905


@pytest.fixture
def glancing(once, tmp_path):
    """Someone who looks at the target, with the participant level done."""

    def make(folder):
        simulate(folder / "bids", ["001"], "N2pc", 60, replace(QUIET_PERSON, looks_at_target=True), channels=CHANNELS)
        Study(folder).run("participant")

    return Study(shutil.copytree(once("glancing", make), tmp_path / "glancing"))


def test_the_heog_rule_reads_the_corrected_heog(glancing):
    waves = read_waves(glancing.file("ave.fif", desc="N2pc"))
    difference = 1e6 * (waves["left"].get_data(["HEOG", "HEOG_uncorrected"]))
    difference -= 1e6 * waves["right"].get_data(["HEOG", "HEOG_uncorrected"])
    # At 256 Hz, the samples nearest to 200 and 275 ms, and to -200 and 0 ms.
    corrected, uncorrected = difference[:, 102:122].mean(axis=1) - difference[:, :52].mean(axis=1)
    assert abs(corrected - uncorrected) > 0.5
    glancing.run("group")
    assert glancing.table("participants", None, "N2pc")["heog_difference_uv"][0] == pytest.approx(corrected, abs=1e-4)


def test_a_changed_signal_gets_a_new_decomposition(glancing):
    before = glancing.record(desc="N2pc")["decomposition"]
    samples = np.fromfile(glancing.raw("eeg.fdt"), "<f4").reshape(-1, len(CHANNELS))
    samples[:, [4, 5]] = samples[:, [5, 4]]  # the size, the bad channels and the training data stay as they were
    samples.tofile(glancing.raw("eeg.fdt"))
    glancing.run("participant")
    assert glancing.record(desc="N2pc")["decomposition"] not in (before, None)
