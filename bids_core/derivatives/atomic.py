"""Writing results so that a kill or a full disk never leaves a half-written one that looks complete.

A bundle is a set of files with a JSON manifest. It is written to a hidden folder, which is renamed
once it is whole. Only then are the old manifest removed, the files moved, and the new manifest put in
place. A move that was cut short is finished by the next run, so the old or the new result always survives.
"""

import errno
import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bids_core.derivatives.names import LOCKS

if TYPE_CHECKING:
    from filelock import BaseFileLock

_PARTIAL, _READY = ".partial", ".ready"
_JOURNAL = "journal.json"
_LEASE_S = 15.0
# How file systems say that they lack a call. 524 is Linux's inner ENOTSUPP, which NFS and Cray's DVS let out.
_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL, 524)


def write_atomically(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}{_PARTIAL}")
    try:
        temporary.write_text(text, encoding="utf-8", newline="\n")
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def format_json(content: Any) -> str:
    return json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


@contextmanager
def locked(root: Path, name: str) -> Iterator[None]:
    """Keep other processes away from one recording's files. The lock dies with its process."""
    from filelock import FileLock

    (root / LOCKS).mkdir(parents=True, exist_ok=True)
    # filelock's own fallback is a marker that outlives a job killed on another node.
    lock: BaseFileLock = FileLock(root / LOCKS / name, fallback_to_soft=False)
    try:
        lock.acquire()
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
        lock = _take_lease(root / LOCKS / f"{name}.lease")
    try:
        yield
    finally:
        lock.release()


def _take_lease(marker: Path) -> "BaseFileLock":
    """For cluster file systems that have no locks: a marker that lapses unless its holder renews it."""
    from filelock import SoftFileLease, Timeout

    lease = SoftFileLease(marker, lease_duration=_LEASE_S, heartbeat_interval=_LEASE_S / 10)
    while True:
        with suppress(Timeout):
            lease.acquire(timeout=1.5 * _LEASE_S)
            return lease
        # A node that crashes can leave the marker empty, and filelock lets no such marker lapse.
        with suppress(FileNotFoundError):
            if not marker.read_bytes():
                marker.unlink()


def _flush(path: Path) -> None:
    """A network file system may report a full disk only now."""
    with path.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise


def read_manifest(root: Path, manifest: Path) -> dict[str, Any] | None:
    try:
        content = json.loads((root / manifest).read_text(encoding="utf-8"))
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    return content if isinstance(content, dict) else None


def find_damaged(root: Path, folder: Path, files: dict[str, int]) -> list[str]:
    """The listed files that are gone, or have another size."""
    prefix = f"{root / folder}{os.sep}"  # a Path for each of a study's 20,000 files would take longer than the asking

    def size(name: str) -> int | None:
        try:
            return os.stat(prefix + name).st_size  # noqa: PTH116
        except OSError:
            return None

    return [name for name, expected in files.items() if size(name) != expected]


class Bundle:
    """Files in the manifest's folder. Use it while holding the lock."""

    def __init__(self, root: Path, manifest: Path) -> None:
        self._root, self._manifest = root, manifest
        self._staging = (root / manifest).with_name(_name_hidden(manifest.stem) + _PARTIAL)

    def __enter__(self) -> "Bundle":
        finish_interrupted(self._root, self._manifest)
        self._staging.mkdir(parents=True)
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._staging, ignore_errors=True)

    def path(self, name: Path) -> Path:
        """Where to write the file that will have this name."""
        return self._staging / name.name

    def keep(self, names: Iterable[str]) -> None:
        """Take over these files of the present bundle, unless they have been written anew."""
        for name in names:
            old, new = (self._root / self._manifest).with_name(name), self._staging / name
            if not new.exists():
                try:
                    new.hardlink_to(old)
                except OSError:  # some file systems have no links
                    shutil.copy2(old, new)

    def commit(self, content: dict[str, Any]) -> dict[str, int]:
        """Publish the files, and a manifest of this content and the files' sizes. Returns those sizes."""
        files = {path.name: path.stat().st_size for path in sorted(self._staging.iterdir())}
        outdated = sorted(_listed(self._root, self._manifest) - files.keys())
        self.path(self._manifest).write_text(format_json(content | {"files": files}), encoding="utf-8")
        (self._staging / _JOURNAL).write_text(json.dumps(outdated), encoding="utf-8")
        for path in self._staging.iterdir():
            _flush(path)
        self._staging.rename(self._staging.with_suffix(_READY))
        finish_interrupted(self._root, self._manifest)
        return files


def has_leftovers(root: Path, manifest: Path) -> bool:
    """Whether a run was stopped while it wrote this bundle."""
    prefixes = tuple(f"{name}." for name in _list_hidden(manifest))
    return any(name.startswith(prefixes) for name in os.listdir(root / manifest.parent))  # noqa: PTH208


def find_interrupted(root: Path, folder: Path) -> list[Path]:
    """The manifests of bundles that were whole but not yet in place."""
    manifests = []
    for path in (root / folder).glob(f".*{_READY}/*.json"):
        if path.parent.name.removesuffix(_READY) in _list_hidden(path):
            manifests.append(folder / path.name)
    return manifests


def finish_interrupted(root: Path, manifest: Path) -> None:
    """Put a whole bundle in place, and clear away a partial one."""
    target = root / manifest
    for hidden in _list_hidden(manifest):
        shutil.rmtree(target.with_name(hidden + _PARTIAL), ignore_errors=True)
        ready = target.with_name(hidden + _READY)
        if (ready / manifest.name).exists():
            _move_into_place(ready, target)
        shutil.rmtree(ready, ignore_errors=True)


def _move_into_place(ready: Path, manifest: Path) -> None:
    manifest.unlink(missing_ok=True)
    for name in json.loads((ready / _JOURNAL).read_text(encoding="utf-8")):
        manifest.with_name(name).unlink(missing_ok=True)
    for path in list(ready.iterdir()):
        if path.name not in (manifest.name, _JOURNAL):
            path.replace(manifest.with_name(path.name))
    (ready / manifest.name).replace(manifest)


def _name_hidden(stem: str) -> str:
    """How a bundle's hidden folders begin. It is short, since Windows ends a path at 259 characters."""
    return "." + hashlib.sha256(stem.encode()).hexdigest()[:8]


def _list_hidden(manifest: Path) -> tuple[str, str]:
    """With the name that a stopped run of format 1 or 2 left behind."""
    return f".{manifest.stem}", _name_hidden(manifest.stem)


def remove_bundle(root: Path, manifest: Path) -> None:
    """Remove a bundle's files, and no others."""
    finish_interrupted(root, manifest)
    for name in _listed(root, manifest):
        (root / manifest).with_name(name).unlink(missing_ok=True)
    (root / manifest).unlink(missing_ok=True)


def _listed(root: Path, manifest: Path) -> set[str]:
    names = (read_manifest(root, manifest) or {}).get("files", {})
    return {name for name in names if Path(name).name == name and not name.startswith(".")}
