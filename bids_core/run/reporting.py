"""Keeping figures and pages in step with the results that they are drawn from."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from bids_core._version import __version__
from bids_core.derivatives import names
from bids_core.derivatives.atomic import Bundle, find_damaged, locked, read_manifest, remove_bundle, write_atomically
from bids_core.derivatives.design_provenance import DesignProvenance, read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import find_results, read_failure, read_provenance
from bids_core.report.page_links import publish_page, withdraw_page

if TYPE_CHECKING:
    from bids_core.report.figures.files import Drawing

_PAGE_KEY = re.compile(r'<meta name="bids-core-key" content="(\w+)">')


def figures_are_current(root: Path, result: ResultNames, manifest: Path | None = None) -> bool:
    index = read_manifest(root, result.figure_index)
    return (
        index is not None
        and index.get("key") == _key_of(root, [manifest or result.record])
        and not find_damaged(root, result.figure_index.parent, index["files"])
    )


def update_participant_figures(root: Path, result: ResultNames, draw: bool, force: bool = False) -> None:
    """Draw the figures if they are out of date; or, if none are to be drawn, remove outdated ones."""
    if figures_are_current(root, result) and not (force and draw):
        return
    record = read_provenance(root, result)
    if not draw or record is None:
        remove_bundle(root, result.figure_index)
        return
    from bids_core.report.figures.files import save_figures
    from bids_core.report.figures.participant import draw_participant_figures

    with Bundle(root, result.figure_index) as bundle:
        drawn = save_figures(draw_participant_figures(root, result, record), bundle, result)
        bundle.commit({"key": _key_of(root, [result.record]), "figures": drawn})


def update_group_figures(root: Path, record: GroupProvenance, draw: bool, force: bool = False) -> None:
    if _prepare_to_draw(root, record.names, record.manifest, draw, force):
        from bids_core.report.figures.group import draw_group_figures

        _save_figures(root, record.names, record.manifest, draw_group_figures(root, record))


def update_design_figures(root: Path, record: DesignProvenance, draw: bool, force: bool = False) -> None:
    if _prepare_to_draw(root, record.figure_names, record.manifest, draw, force):
        from bids_core.report.figures.design import draw_design_figures

        _save_figures(root, record.figure_names, record.manifest, draw_design_figures(root, record))


def _prepare_to_draw(root: Path, result: ResultNames, manifest: Path, draw: bool, force: bool) -> bool:
    """Whether to draw them now. Outdated ones that will not be drawn are removed."""
    if figures_are_current(root, result, manifest) and not (force and draw):
        return False
    if not draw:
        remove_bundle(root, result.figure_index)
    return draw


def _save_figures(root: Path, result: ResultNames, manifest: Path, drawings: Iterable["Drawing"]) -> None:
    from bids_core.report.figures.files import save_figures

    with Bundle(root, result.figure_index) as bundle:
        bundle.commit({"key": _key_of(root, [manifest]), "figures": save_figures(drawings, bundle, result)})


def page_is_current(root: Path, subject: str) -> bool:
    return _saved_key(root / names.participant_page(subject)) == _participant_key(root, find_results(root, subject))


def update_participant_page(root: Path, subject: str, draw: bool, force: bool = False) -> None:
    page = root / names.participant_page(subject)
    with locked(root, f"sub-{subject}"):
        results = find_results(root, subject)
        if page_is_current(root, subject) and not force:
            return
        if not draw or not results:
            if _saved_key(page) is not None:
                withdraw_page(root, subject)
            return
        from bids_core.report.participant_page import render_participant_page

        for result in results:
            if read_failure(root, result) is None:
                with locked(root, result.stem):
                    update_participant_figures(root, result, draw=True)
        publish_page(root, subject, render_participant_page(root, subject, results, _participant_key(root, results)))


def update_group_page(root: Path, records: list[GroupProvenance], draw: bool) -> None:
    from bids_core.report.paper import write_paper

    methods = write_paper(root, records)
    designs = read_design_provenances(root)
    key = _key_of(root, [record.manifest for record in records] + [design.manifest for design in designs])
    _update_overview(root, records, designs, key, draw)
    if draw:
        from bids_core.report.group_page import render_group_page

        for record in records:
            update_group_figures(root, record, draw=True)
        for design in designs:
            update_design_figures(root, design, draw=True)
        write_atomically(root / names.GROUP_PAGE, render_group_page(root, records, methods, key))
    elif _saved_key(root / names.GROUP_PAGE) not in (key, None):
        (root / names.GROUP_PAGE).unlink()


def _update_overview(
    root: Path, records: list[GroupProvenance], designs: list[DesignProvenance], key: str, draw: bool
) -> None:
    manifest = names.OVERVIEW.figure_index
    index = read_manifest(root, manifest) or {}
    if index.get("key") == key and not find_damaged(root, manifest.parent, index["files"]):
        return
    if not draw:
        remove_bundle(root, manifest)
        return
    from bids_core.report.figures.files import save_figures
    from bids_core.report.figures.overview import draw_overview

    with Bundle(root, manifest) as bundle:
        drawn = save_figures(draw_overview(root, records, designs), bundle, names.OVERVIEW)
        bundle.commit({"key": key, "figures": drawn})


def _participant_key(root: Path, results: list[ResultNames]) -> str:
    return _key_of(root, [path for result in results for path in (result.record, result.failure)])


def _key_of(root: Path, manifests: list[Path]) -> str:
    digest = hashlib.sha256(__version__.encode())
    for path in manifests:
        digest.update((root / path).read_bytes() if (root / path).exists() else b"-")
    return digest.hexdigest()[:16]


def _saved_key(page: Path) -> str | None:
    """None for a page that is absent, or is not ours."""
    if not page.exists():
        return None
    with page.open(encoding="utf-8", errors="replace") as file:
        found = _PAGE_KEY.search(file.read(1000))
    return found[1] if found else None
