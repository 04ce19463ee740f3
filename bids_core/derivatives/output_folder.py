"""The output folder as a whole: where it may be, and the files that make it a BIDS derivative."""

import tempfile
from collections.abc import Sequence
from functools import cache
from importlib import metadata
from pathlib import Path
from platform import python_version

from bids_core._version import __version__
from bids_core.analyses import ANALYSES, list_analysis_tables
from bids_core.derivatives import names
from bids_core.derivatives.atomic import format_json, read_manifest, write_atomically
from bids_core.derivatives.guides import update_guides
from bids_core.derivatives.output_tables import OUTPUT_TABLES, OutputTable
from bids_core.derivatives.provenance import check_format_version
from bids_core.errors import BIND_MOUNT_HINT, OutputNotWritableError, SettingsError

_LIBRARIES = ("numpy", "scipy", "mne", "python-picard", "pandas", "matplotlib")


@cache
def library_versions() -> dict[str, str]:
    return {"bids-core": __version__, "python": python_version()} | {n: metadata.version(n) for n in _LIBRARIES}


def check_output_folder(output_dir: Path, bids_dir: Path) -> None:
    """Refuse a place where results would mix with raw data, or with another program's."""
    output, raw = output_dir.resolve(), bids_dir.resolve()
    if output.is_relative_to(raw) and not output.is_relative_to(raw / "derivatives"):
        raise SettingsError(
            f"The output folder {output_dir} is inside the raw data. Choose one outside it, or "
            f"{bids_dir / 'derivatives' / 'bids-core'}."
        )
    if output.exists() and not output.is_dir():
        raise OutputNotWritableError(f"The output folder {output_dir} is a file. Choose a folder.")
    if description := read_manifest(output, names.DESCRIPTION):
        if "BidsCoreFormatVersion" not in description:
            raise SettingsError(f"{output_dir} holds another data set. Choose an empty folder, or one inside it.")
        check_format_version(description["BidsCoreFormatVersion"], output / names.DESCRIPTION)


def prepare_output_folder(output_dir: Path, bids_dir: Path | None) -> None:
    """Create the folder; with `bids_dir`, describe it too. Many processes may do this at once."""
    try:
        (output_dir / names.LOGS).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=output_dir).close()
        if bids_dir is not None:
            _describe(output_dir, bids_dir)
            _update_bidsignore(output_dir, [*OUTPUT_TABLES, *list_analysis_tables()])
        else:
            _raise_format_version(output_dir)
        update_guides(output_dir)
    except OSError as error:
        raise OutputNotWritableError(
            f"Cannot write to {output_dir}: {error.strerror}. Choose a folder with space that you may write to. "
            f'{BIND_MOUNT_HINT} With Docker, add --user "$(id -u):$(id -g)".'
        ) from None


def _describe(output_dir: Path, bids_dir: Path) -> None:
    source = bids_dir.resolve().as_uri()
    earlier = read_manifest(output_dir, names.DESCRIPTION) or {}
    # Fields that the user added, such as Authors, stay.
    description = {"Name": "bids-core results"} | earlier
    description |= {
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "bids-core", "Version": __version__, "Description": "The ERP CORE analysis"}],
        "SourceDatasets": [{"URL": source}],
        "DatasetLinks": {"raw": source},
        "BidsCoreFormatVersion": names.FORMAT_VERSION,
    }
    if description != earlier:
        write_atomically(output_dir / names.DESCRIPTION, format_json(description))


def _raise_format_version(output_dir: Path) -> None:
    """An earlier release goes by this number alone, and would misread the group's results and the figures."""
    description = read_manifest(output_dir, names.DESCRIPTION)
    if description and description.get("BidsCoreFormatVersion") != names.FORMAT_VERSION:
        description["BidsCoreFormatVersion"] = names.FORMAT_VERSION
        write_atomically(output_dir / names.DESCRIPTION, format_json(description))


def _update_bidsignore(output_dir: Path, tables: Sequence[OutputTable]) -> None:
    """Have the validator ignore the files that BIDS does not define. Lines that the user added stay."""
    suffixes = list(names.OTHER_SUFFIXES)
    for analysis in ANALYSES:
        suffixes += analysis.file_suffixes
    for table in tables:
        if "participant" in table.levels and not table.is_defined_by_bids:
            suffixes.append(table.name)
    patterns = ["*.html", "logs", "group", "figures", *(f"*_{suffix}.*" for suffix in dict.fromkeys(suffixes))]
    ignore_file = output_dir / names.BIDSIGNORE
    present = ignore_file.read_text(encoding="utf-8").splitlines() if ignore_file.exists() else []
    if missing := [pattern for pattern in patterns if pattern not in present]:
        write_atomically(ignore_file, "\n".join([*present, *missing, ""]))
