"""A bundle is current when its key is the same and its files are whole."""

from pathlib import Path

from bids_core.derivatives import keys
from bids_core.derivatives.atomic import Bundle
from bids_core.derivatives.keys import Key, hash_files, why_outdated

MANIFEST = Path("group/desc-P3_madeup.json")


def test_each_reason_to_make_a_bundle_again_is_put_into_words(tmp_path, monkeypatch):
    def make_key(step_ms=25):
        return Key([hash_files(tmp_path, [Path("source.json")])], {"decoding": {"step_ms": step_ms, "method": "svm"}})

    assert why_outdated(tmp_path, MANIFEST, make_key()) == "no result yet"
    with Bundle(tmp_path, MANIFEST) as bundle:
        bundle.path(Path("scores.tsv")).write_text("12345")
        bundle.commit(make_key().as_manifest())
    key = make_key()
    assert why_outdated(tmp_path, MANIFEST, key) is None
    assert why_outdated(tmp_path, MANIFEST, key, force=True) == "--force"
    assert why_outdated(tmp_path, MANIFEST, make_key(step_ms=50)) == "settings changed: decoding.step_ms"

    (tmp_path / "source.json").write_text("{}")
    assert why_outdated(tmp_path, MANIFEST, make_key()) == "the results that it is made from changed"
    (tmp_path / "group/scores.tsv").write_text("123")
    assert why_outdated(tmp_path, MANIFEST, key) == "output missing or changed: scores.tsv"
    made_by = keys.__version__
    monkeypatch.setattr(keys, "__version__", "99.0")
    assert why_outdated(tmp_path, MANIFEST, key) == f"made by bids-core {made_by}"
