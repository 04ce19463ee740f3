"""Units of voltage as files and tables spell them."""

import re
from functools import cache

# µ in its two Unicode forms, and as UTF-8, Shift JIS, GBK and DOS bytes look when read as Western text.
_MICRO = ("u", "µ", "μ", "micro", "mikro", "Âµ", "Î¼", "\x83Ê", "ƒÊ", "¦Ì", "æ")
_MICROVOLTS = {prefix.casefold(): 1.0 for prefix in _MICRO} | {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3}
_PER_AREA = re.compile(r"(?P<voltage>.+?)(?:\s*/\s*[cm]?m\W*(?:2|Â?²)|\W+[cm]?m\^?(?:-2|⁻²))", re.IGNORECASE)
_VOLTS = {1e6: 1.0, 1e3: 1e-3, 1.0: 1e-6, 1e-3: 1e-9}


def microvolts_per(unit: str) -> float | None:
    """None for what is no voltage, or cannot be told."""
    spelt = re.fullmatch(r"(.*?)[ _-]?v(?:olts?)?", unit.strip(" \0[]()").casefold())
    return _MICROVOLTS.get(spelt[1]) if spelt else None


def is_density_unit(unit: str) -> bool:
    """Whether it is a voltage per area, such as µV/cm², V/m^2 or uV m-2."""
    spelt = _PER_AREA.fullmatch(unit.strip(" \0[]()"))
    return spelt is not None and microvolts_per(spelt["voltage"]) is not None


@cache
def volts_per(unit: str) -> float | None:
    factor = microvolts_per(unit)
    return _VOLTS[factor] if factor else None
