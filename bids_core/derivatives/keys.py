"""Whether a bundle is current: it was made from what it would be made from now, and its files are whole.

key = Key(sources=[hash_files(root, [result.record])], settings={"decoding": section})
if why := why_outdated(root, manifest, key):
    with Bundle(root, manifest) as bundle:
        ...
        bundle.commit(key.as_manifest())
"""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from bids_core._version import __version__
from bids_core.derivatives.atomic import find_damaged, read_manifest
from bids_core.errors import list_some
from bids_core.settings.component import changed_settings, fingerprint

NO_RESULT = "no result yet"


class MadeFrom(Protocol):
    """What a bundle would be made from now. That is a `Key`, except for a participant's result."""

    def describe_change(self, manifest: dict[str, Any]) -> str | None:
        """How the manifest's bundle was made from something else, in words; None if it was not."""


@dataclass(frozen=True)
class Key:
    """All that a bundle depends on. The version of bids-core is always part of it."""

    sources: Sequence[object]
    """What it is computed from, as hashes or anything else that JSON can hold."""
    settings: dict[str, Any] = field(default_factory=dict)
    """As JSON holds them. The manifest keeps these, so that the user can be told which have changed."""

    @property
    def digest(self) -> str:
        return fingerprint(__version__, self.sources, self.settings)

    def as_manifest(self) -> dict[str, Any]:
        """What to put in the bundle's manifest."""
        return {"key": self.digest, "made_with": {"version": __version__, "settings": self.settings}}

    def describe_change(self, manifest: dict[str, Any]) -> str | None:
        if manifest.get("key") == self.digest:
            return None
        if made_with := manifest.get("made_with"):
            if made_with["version"] != __version__:
                return f"made by bids-core {made_with['version']}"
            if changed := changed_settings(made_with["settings"], self.settings, ignoring=()):
                return f"settings changed: {list_some(changed, 4)}"
        return "the results that it is made from changed"


def why_outdated(root: Path, manifest: Path, made_from: MadeFrom, force: bool = False) -> str | None:
    """Why the bundle must be made again, in words for the user; None if it is current."""
    saved = read_manifest(root, manifest)
    if saved is None or "files" not in saved:
        return NO_RESULT
    if force:
        return "--force"
    if change := made_from.describe_change(saved):
        return change
    if damaged := find_damaged(root, manifest.parent, saved["files"]):
        return f"output missing or changed: {list_some(damaged, 2)}"
    return None


def hash_files(root: Path, paths: Iterable[Path]) -> str:
    """One hash of small files, such as manifests, for the `sources` of a key. A file may be absent."""
    digest = hashlib.sha256()
    for path in paths:
        try:
            digest.update((root / path).read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            digest.update(b"-")
    return digest.hexdigest()[:16]
