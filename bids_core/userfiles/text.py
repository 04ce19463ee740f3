"""Reading text that people have saved, in whatever encoding their program chose."""

import codecs
import re
from pathlib import Path

from bids_core.errors import BidsCoreError, InputMissingError, SettingsError, explain_os_error
from bids_core.notices import notify

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WINDOWS_LETTERS = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}
"""Where Windows-1252 differs from Latin-1. Its five gaps are filled, since Chinese or Japanese text has those bytes."""


def check_readable(path: Path, max_bytes: int | None, error: type[BidsCoreError]) -> None:
    """Refuse a file that is absent, not yet fetched, or too large."""
    if not path.is_file():
        absent = InputMissingError if error is SettingsError else error
        if path.is_symlink():
            raise absent(f"{path} is a link to a file that is not there. In a DataLad clone, run `datalad get`.")
        raise absent(f"{path} is missing, or is not a file. Check the path; in a container, check the bind mounts.")
    size = path.stat().st_size
    if size < 1024:
        with path.open("rb") as file:
            start = file.read(32)
        if start.startswith(b"/annex/objects/"):
            raise error(f"{path} is only a git-annex pointer. Run `datalad get` to fetch its content.")
        if start.startswith(b"version https://git-lfs"):
            raise error(f"{path} is only a Git LFS pointer. Run `git lfs pull` to fetch its content.")
    if max_bytes is not None and size > max_bytes:
        raise error(f"{path} has {size:,} bytes; the limit is {max_bytes:,}. Check that it is the right file.")


def read_user_text(path: Path, max_bytes: int, error: type[BidsCoreError]) -> str:
    """The file's text, with plain spaces and `\\n` line ends."""
    try:
        check_readable(path, max_bytes, error)
        text = _decode(path.read_bytes(), path)
    except OSError as cause:
        raise error(explain_os_error(cause)) from None
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise error(f"{path} is not text in an encoding that can be told. Save it as UTF-8.")
    text = re.sub("[\ufeff\u200b\x1a]", "", text.replace("\r\n", "\n").replace("\r", "\n"))
    return re.sub("[\u00a0\u202f]", " ", text)


def _decode(content: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) / 2 or even.count(0) > len(even) / 2:
        return content.decode("utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("latin-1").translate(_WINDOWS_LETTERS)
    # A file does not say which code page it is in; µ is the same in all that are in common use.
    if doubtful := re.search(r"\w*[^\x00-\x7fµ\xa0]\w*", text):
        notify("not_utf8", file=path.name, word=doubtful[0])
    return text
