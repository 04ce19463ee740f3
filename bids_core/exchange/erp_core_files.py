"""The ERP CORE authors' download: their parameter workbooks and ICA weights, as per-person decisions."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from bids_core.errors import BIND_MOUNT_HINT, InputMissingError, SettingsError
from bids_core.notices import Notice, list_texts, make_notice
from bids_core.settings.decisions import Decisions
from bids_core.settings.loading import BUILT_IN
from bids_core.userfiles.rows import read_sheets
from bids_core.userfiles.tables import parse_number

CHANNELS = [
    "FP1", "F3", "F7", "FC3", "C3", "C5", "P3", "P7", "PO7", "PO3", "O1", "Oz", "Pz", "CPz", "FP2", "Fz", "F4",
    "F8", "FC4", "FCz", "Cz", "C4", "C6", "P4", "P8", "PO8", "PO4", "O2", "HEOG_left", "HEOG_right", "VEOG_lower",
    "HEOG", "VEOG", "HEOG_uncorrected", "VEOG_uncorrected",
]  # fmt: skip
"""The workbooks number these from 1."""

_DETECTORS = {
    "AR_Parameters_for_SVT_CRAP": "extreme_value",
    "AR_Parameters_for_MW_CRAP": "peak_to_peak",
    "AR_Parameters_for_MW_Blinks": "blink",
    "AR_Parameters_for_SL_HEOG_Stim_Pres": "heog_stimulus",
    "AR_Parameters_for_SL_HEOG": "heog",
}
_DEFAULT_CHANNELS = {"extreme_value": "monopolar", "peak_to_peak": "scalp"}
_TRAINING, _INTERPOLATE, _COMPONENTS = "ICA_Prep_Values", "Interpolate_Channels", "ICA_Components"
_KINDS = (_TRAINING, _INTERPOLATE, _COMPONENTS, *_DETECTORS)
_WORKBOOK = re.compile(rf"({'|'.join(_KINDS)})_({'|'.join(BUILT_IN)})\.xlsx", re.IGNORECASE)
_WEIGHTS = re.compile(rf"(\d+)_({'|'.join(BUILT_IN)})_.*weighted\.set", re.IGNORECASE)


@dataclass(frozen=True)
class _Workbook:
    path: Path
    rows: dict[int, tuple[int, list[str]]]
    """By participant: the row's number, and its cells after the first."""


class ErpCoreFiles:
    """The whole download, or one component's folder."""

    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise InputMissingError(f"--erp-core-files: there is no folder {root}. {BIND_MOUNT_HINT}")
        self._paths: dict[tuple[str, str], Path] = {}
        self._weights: dict[tuple[str, int], list[Path]] = {}
        self._workbooks: dict[Path, _Workbook] = {}
        for path in sorted(root.absolute().rglob("*")):
            if match := _WORKBOOK.fullmatch(path.name):
                earlier = self._paths.setdefault((match[2].lower(), match[1].lower()), path)
                if earlier.read_bytes() != path.read_bytes():
                    raise SettingsError(f"{earlier} and {path} differ. Give the folder that holds just one of them.")
            elif match := _WEIGHTS.fullmatch(path.name):
                self._weights.setdefault((match[2].lower(), int(match[1])), []).append(path)
        if not self._paths and not self._weights:
            raise InputMissingError(
                f"--erp-core-files: {root} has no workbooks such as ICA_Prep_Values_P3.xlsx and no *_weighted.set. "
                "Give the folder of the authors' download, or of one of its components."
            )

    def find_decisions(self, component: str, subject: str, detectors: Collection[str]) -> Decisions | None:
        """The authors' decisions for one person; None if the download has nothing for the component."""
        if not any(key[0] == component.lower() for key in (*self._paths, *self._weights)):
            return None
        number = int(subject) if subject.isdecimal() else -1
        notices: list[Notice] = []

        def read(kind: str, parse: Callable[[list[str]], Any]) -> Any:
            workbook = self._workbook(component, kind)
            if workbook is None:
                return None
            if number not in workbook.rows:
                notices.append(
                    make_notice("authors_row_absent", workbook=workbook.path.name, participant=f"sub-{subject}")
                )
                return None
            line, cells = workbook.rows[number]
            try:
                return parse(cells)
            except ValueError as error:
                raise SettingsError(f"{workbook.path}, row {line}: {error}. Restore the authors' file.") from None

        changes = read(_TRAINING, _parse_training) or {}
        for kind, detector in _DETECTORS.items():
            values = read(kind, partial(_parse_detector, detector=detector)) if detector in detectors else None
            changes |= {f"detectors.{detector}.{key}": value for key, value in (values or {}).items()}
        bad_channels = read(_INTERPOLATE, lambda cells: _parse_channels(cells[0] if cells else ""))
        if bad_channels is not None:
            changes["bad_channels.detect"] = False
        components = read(_COMPONENTS, lambda cells: _parse_whole_numbers(" ".join(cells)))
        if weights := self._weights.get((component.lower(), number)):
            # Script 3 saves the same weights with the cut and with the uncut data.
            changes["ica.weights_file"] = str(min(weights, key=lambda path: ("prep" in path.name, path)))
            changes["ocular.remove"] = components
            if components is None:
                notices.append(make_notice("authors_components_absent"))
        elif components is not None:
            notices.append(make_notice("authors_weights_absent", number=number, component=component))
        return Decisions(
            changes=changes, bad_channels=bad_channels, notes=tuple(list_texts(notices)), notices=tuple(notices)
        )

    def _workbook(self, component: str, kind: str) -> _Workbook | None:
        path = self._paths.get((component.lower(), kind.lower()))
        if path is not None and path not in self._workbooks:
            rows: dict[int, tuple[int, list[str]]] = {}
            first_sheet = next(iter(read_sheets(path, SettingsError).values()), [])
            for line, (first, *cells) in first_sheet:
                if number := re.fullmatch(r"(?:sub-)?(\d+)(?:\.0)?", first):
                    if int(number[1]) in rows:
                        raise SettingsError(f"{path}, row {line}: participant {number[1]} has two rows. Keep one.")
                    rows[int(number[1])] = (line, cells)
            self._workbooks[path] = _Workbook(path, rows)
        return None if path is None else self._workbooks[path]


def _parse_numbers(cells: list[str], count: int) -> list[float]:
    numbers = [number for cell in cells[:count] if (number := parse_number(cell)) is not None]
    if len(numbers) < count:
        raise ValueError(f"expected {count} numbers, and found {', '.join(cells[:count]) or 'none'}")
    return numbers


def _parse_whole_numbers(cell: str) -> list[int]:
    """A list as MATLAB would read it: `3 18`, `[3, 18]` or `1:28`."""
    numbers: list[int] = []
    for part in re.findall(r"[^\s,;\[\]]+", re.sub(r"\s*:\s*", ":", cell.lower().replace("none", ""))):
        if not (match := re.fullmatch(r"(\d{1,4})(?:\.0)?(?::(\d{1,4}))?", part)):
            raise ValueError(f"'{part}' is not a whole number")
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    return sorted(set(numbers))


def _parse_channels(cell: str) -> tuple[str, ...]:
    numbers = _parse_whole_numbers(cell)
    if not all(1 <= number <= len(CHANNELS) for number in numbers):
        raise ValueError(f"channels are numbered from 1 to {len(CHANNELS)}, not '{cell}'")
    return tuple(CHANNELS[number - 1] for number in numbers)


def _parse_training(cells: list[str]) -> dict[str, Any]:
    keys = ("training.threshold_uv", "training.window_ms", "training.step_ms")
    return dict(zip(keys, _parse_numbers(cells, 3), strict=True))


def _parse_detector(cells: list[str], detector: str) -> dict[str, Any]:
    channels, *rest = cells or [""]
    values: dict[str, Any] = {}
    if channels.lower() != "default":
        values["channels"] = list(_parse_channels(channels))
    elif detector in _DEFAULT_CHANNELS:
        values["channels"] = _DEFAULT_CHANNELS[detector]
    if detector == "extreme_value":
        lower, upper, start, end = _parse_numbers(rest, 4)
        asymmetric = {"lower_threshold_uv": lower} if lower != -upper else {}
        return values | {"threshold_uv": upper, "period_ms": [start, end]} | asymmetric
    threshold, start, end, window, step = _parse_numbers(rest, 5)
    return values | {"threshold_uv": threshold, "period_ms": [start, end], "window_ms": window, "step_ms": step}
