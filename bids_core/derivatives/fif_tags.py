"""A FIF file is a row of tags. We walk it ourselves where MNE's reader is too slow or its writer too large."""

import struct
from collections.abc import Iterator

TAG_HEAD = struct.Struct(">iiIi")
"""A tag's kind, the type and size of its content, and where the next tag is."""


def split_into_tags(content: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Each tag's kind, head and content. Raises ValueError or struct.error if the file is cut short."""
    start = 0
    while start < len(content):
        kind, _, size, _ = TAG_HEAD.unpack_from(content, start)
        end_of_head = start + TAG_HEAD.size
        end = end_of_head + size
        if end > len(content):
            raise ValueError("the file is cut short")
        yield kind, content[start:end_of_head], content[end_of_head:end]
        start = end
