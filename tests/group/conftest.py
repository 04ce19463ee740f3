import shutil

import pytest

from tests.group.known_study import ODD, OVERRIDES, SIDE, SUBJECTS, make_recording, write_study
from tests.support import Study


@pytest.fixture(scope="session")
def known(once):
    """Nine people through both levels; one is excluded by a rule and one by hand. Not to be changed."""

    def make(folder):
        study = Study(folder)
        write_study(study.bids, {subject: make_recording(subject) for subject in SUBJECTS})
        study.run("participant", *study.config(ODD + SIDE))
        study.run("group", "--overrides", study.write("overrides.csv", OVERRIDES))

    return Study(once("known", make))


@pytest.fixture
def known_copy(known, tmp_path):
    return Study(shutil.copytree(known.folder, tmp_path / "known"))
