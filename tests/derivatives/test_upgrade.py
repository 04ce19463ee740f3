"""Records that earlier releases wrote get today's fields, and keep their meaning when they are saved again."""

import json
import zipfile

import pytest

from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.provenance import Provenance
from bids_core.group.cohort import reconcile
from bids_core.settings.loading import read_settings
from tests.support import ROOT


def read_saved(format_version, folder):
    with zipfile.ZipFile(ROOT / "tests" / "data" / f"format-{format_version}" / "results.zip") as saved:
        name = min(name for name in saved.namelist() if name.startswith(folder) and name.endswith("provenance.json"))
        return json.loads(saved.read(name))


@pytest.mark.parametrize(("saved_by", "stated_format"), [(1, 1), (1, 2), (2, 2)])
def test_a_record_says_what_its_release_did_also_after_it_is_saved_again(saved_by, stated_format):
    """0.2.0 stated format 2 when it saved a record of 0.1.0 again."""
    participant = Provenance.model_validate(read_saved(saved_by, "sub-001") | {"format_version": stated_format})
    group = GroupProvenance.model_validate(read_saved(saved_by, "group") | {"format_version": stated_format})
    assert participant.decomposition is not None
    assert participant.has_0_1_decomposition == participant.halves_may_share_trials == (saved_by == 1)
    assert (group.tables_format, group.has_interpolated_onsets) == (saved_by, saved_by == 2)
    assert group.all_versions["bids-core"] == [f"0.{saved_by}.0"]
    for record in (participant, group):
        text = record.model_dump_json()
        assert json.loads(text)["format_version"] == 3
        again = type(record).model_validate_json(text)
        assert (again.model_dump_json(), again.study) == (text, record.study)


CHANGED_BUILT_IN = """
[components.N170.measurement]
window_ms = [120, 160]
[components.P3]
bins.rare.codes = [11]
"""


@pytest.mark.parametrize("name", ["N170", "P3"])
def test_keys_that_are_new_since_0_2_0_are_no_other_settings(tmp_path, name):
    config = tmp_path / "changed.toml"
    config.write_text(CHANGED_BUILT_IN, encoding="utf-8")
    then, now = (read_settings(config, release).components[name] for release in ("0.2.0", ""))
    assert then.events.matching == "erplab"
    assert then.measurement == now.measurement  # dependent keys followed in 0.2.0 too
    settings = then.as_dict()
    del settings["events"]["matching"]
    record = Provenance.model_validate(read_saved(2, "sub-001") | {"settings": settings})
    assert reconcile(record, now, then) == (then, [])
