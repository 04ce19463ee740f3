"""Handing data to a page's scripts. `templates/page.js` reads it back."""

import base64
import json
import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike


def pack(array: ArrayLike, bits: Literal[8, 16, 32] = 16) -> dict[str, Any]:
    """An array as text. With 32 bits it is in single precision; with fewer, each row is in steps of its own range."""
    values = np.atleast_1d(np.asarray(array, float))
    packed = {"shape": list(values.shape), "bits": bits}
    if bits == 32:
        return packed | {"base64": _encode(values, "<f4")}
    largest, known = 2 ** (bits - 1) - 1, np.isfinite(values)
    steps = np.abs(values).max(axis=-1, keepdims=True, initial=0, where=known) / largest
    counts = np.where(known, np.rint(values / np.where(steps > 0, steps, 1)), -largest - 1)
    return packed | {"base64": _encode(counts, f"<i{bits // 8}"), "steps": _encode(steps, "<f4")}


def embed(element_id: str, value: Any) -> Markup:
    """An element that holds the value as JSON. No text in it can end the element."""
    text = json.dumps(_make_plain(value), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Markup('<script type="application/json" id="{}">{}</script>').format(element_id, Markup(text))


def _encode(values: np.ndarray, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()


def _make_plain(value: Any) -> Any:
    match value:
        case np.ndarray() | np.generic():
            return _make_plain(value.tolist())
        case Mapping():
            return {key: _make_plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_make_plain(item) for item in value]
        case float() if not math.isfinite(value):
            return None
    return value
