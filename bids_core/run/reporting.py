"""Keeping figures and pages in step with the results that they are drawn from.

Their key is a hash of those results' manifests. Outdated ones that are not to be drawn again are removed.
"""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from bids_core.analyses import ANALYSES
from bids_core.analyses.declaration import Analysis
from bids_core.derivatives import names
from bids_core.derivatives.analyses.provenance import Source, list_analysis_manifests, read_analysis_provenance
from bids_core.derivatives.atomic import Bundle, locked, read_manifest, remove_bundle, write_atomically
from bids_core.derivatives.design_provenance import DESIGN_SUFFIX, DesignProvenance, read_design_provenances
from bids_core.derivatives.group_provenance import GroupProvenance
from bids_core.derivatives.keys import Key, hash_files, why_outdated
from bids_core.derivatives.names import ResultNames
from bids_core.derivatives.provenance import find_results, read_failure, read_provenance
from bids_core.report.failures import has_report_failures, note_report_failure
from bids_core.report.page_links import publish_page, withdraw_page
from bids_core.run.later_settings import without_analyses
from bids_core.settings.component import fingerprint

if TYPE_CHECKING:
    from bids_core.plotting.plot import Plot

_PAGE_KEY = re.compile(r'<meta name="bids-core-key" content="(\w+)">')


def make_report_key(root: Path, manifests: Iterable[Path], of_analyses: Iterable[Path] = ()) -> Key:
    """The key of the figures or the page that show these results, and these of their analyses."""
    results = [_hash_result(root, manifest, hash_files(root, [manifest])) for manifest in manifests]
    return Key([results, hash_files(root, of_analyses)])


@lru_cache(maxsize=4096)
def _hash_result(root: Path, manifest: Path, content_hash: str) -> str:
    """The figures' key and the page's both need it, so it is remembered for as long as the file has that content."""
    return fingerprint(without_analyses(read_manifest(root, manifest) or {}))


def figures_are_current(root: Path, source: Source) -> bool:
    """Whether a participant's figures show the result and its analyses as they are."""
    if why_outdated(root, source.names.figure_index, make_report_key(root, [source.names.record])):
        return False
    for analysis in ANALYSES:
        if not _has_figures(root, source, analysis):
            continue
        if why_outdated(root, source.figure_index(analysis), _make_analysis_key(root, source, analysis)):
            return False
    return True


def update_participant_figures(root: Path, result: ResultNames, draw: bool, force: bool = False) -> None:
    record = read_provenance(root, result)
    if record is None:
        remove_bundle(root, result.figure_index)
        return

    def list_plots() -> Iterable["Plot"]:
        from bids_core.report.figures.participant import list_participant_plots

        return list_participant_plots(root, result, record)

    _update_figures(root, result, make_report_key(root, [result.record]), list_plots, draw, force)
    _update_figures_of_analyses(root, Source.of_participant(result, record), draw, force)


def update_group_figures(root: Path, record: GroupProvenance, draw: bool, force: bool = False) -> None:
    def list_plots() -> Iterable["Plot"]:
        from bids_core.report.figures.group import list_group_plots

        return list_group_plots(root, record)

    source = Source.of_group(record)
    marked = [source.manifest(analysis) for analysis in ANALYSES if analysis.significant_spans]
    _update_figures(root, record.names, make_report_key(root, [record.manifest], marked), list_plots, draw, force)
    _update_figures_of_analyses(root, source, draw, force)


def update_design_figures(root: Path, record: DesignProvenance, draw: bool, force: bool = False) -> None:
    def list_plots() -> Iterable["Plot"]:
        from bids_core.report.figures.design import list_design_plots

        return list_design_plots(root, record)

    _update_figures(root, record.figure_names, make_report_key(root, [record.manifest]), list_plots, draw, force)
    _update_figures_of_analyses(root, Source.of_group(record), draw, force)


def _update_figures_of_analyses(root: Path, source: Source, draw: bool, force: bool) -> None:
    """After the result's own figures, whose bundle held these files in formats 1 and 2."""

    def list_plots(analysis: Analysis) -> Iterable["Plot"]:
        from bids_core.report.analysis_parts import list_figures

        return list_figures(root, source, analysis)

    for analysis in ANALYSES:
        index = source.figure_index(analysis)
        if not _has_figures(root, source, analysis):
            remove_bundle(root, index)
            continue
        key = _make_analysis_key(root, source, analysis)
        try:
            _update_figures(root, source.figure_names, key, partial(list_plots, analysis), draw, force, index)
        except Exception as error:
            note_report_failure(analysis, source, error)
            with Bundle(root, index) as bundle:
                bundle.commit({"failure": f"its figures could not be drawn ({error}). The logs say more."})


def _has_figures(root: Path, source: Source, analysis: Analysis) -> bool:
    function = analysis.participant_figures if source.level == "participant" else analysis.group_figures
    saved = read_analysis_provenance(root, source, analysis) if function else None
    return saved is not None and bool(saved.files)


def _make_analysis_key(root: Path, source: Source, analysis: Analysis) -> Key:
    """The result's manifest counts too, since it holds `[report]`."""
    manifest = source.names.file(DESIGN_SUFFIX) if source.level == "design" else source.names.record
    return make_report_key(root, [manifest], [source.manifest(analysis)])


def _update_figures(
    root: Path,
    figure_names: ResultNames,
    key: Key,
    list_plots: Callable[[], Iterable["Plot"]],
    draw: bool,
    force: bool = False,
    manifest: Path | None = None,
) -> None:
    """`manifest` is that of an analysis' figures. Without it, they are the result's own."""
    manifest = manifest or figure_names.figure_index
    if why_outdated(root, manifest, key, force=force and draw) is None:
        return
    if not draw:
        remove_bundle(root, manifest)
        return
    from bids_core.plotting.saving import save_figures

    with Bundle(root, manifest) as bundle:
        figures = save_figures(list_plots(), bundle, figure_names)
        bundle.commit(key.as_manifest() | {"figures": figures})


def make_page_key(root: Path, results: list[ResultNames]) -> Key:
    """The key of a participant's page, which shows failures too."""
    manifests = []
    of_analyses = []
    for result in results:
        manifests += [result.record, result.failure]
        of_analyses += list_analysis_manifests("participant", result, result)
    return make_report_key(root, manifests, of_analyses)


def page_is_current(root: Path, subject: str) -> bool:
    key = make_page_key(root, find_results(root, subject))
    return _read_page_key(root / names.participant_page(subject)) == key.digest


def update_participant_page(root: Path, subject: str, draw: bool, force: bool = False) -> None:
    with locked(root, f"sub-{subject}"):
        if page_is_current(root, subject) and not force:
            return
        results = find_results(root, subject)
        if not draw or not results:
            if _read_page_key(root / names.participant_page(subject)) is not None:
                withdraw_page(root, subject)
            return
        from bids_core.report.participant_page import render_participant_page

        for result in results:
            if read_failure(root, result) is None:
                with locked(root, result.stem):
                    update_participant_figures(root, result, draw=True)
        key = make_page_key(root, results)
        text = render_participant_page(root, subject, results, key.digest)
        if has_report_failures():  # so that the next run tries again
            text = text.replace(key.digest, "incomplete", 1)
        publish_page(root, subject, text)


def update_group_page(root: Path, records: list[GroupProvenance], draw: bool) -> None:
    """Write the texts for a paper, the figure of all components, and group.html."""
    from bids_core.report.paper import write_paper

    methods = write_paper(root, records)
    designs = read_design_provenances(root)
    manifests = [record.manifest for record in records] + [design.manifest for design in designs]
    sources = [Source.of_group(record) for record in records] + [Source.of_group(design) for design in designs]
    key = make_report_key(root, manifests, [source.manifest(analysis) for source in sources for analysis in ANALYSES])

    def make_overview() -> Iterable["Plot"]:
        from bids_core.report.figures.overview import list_overview

        return list_overview(root, records, designs)

    _update_figures(root, names.OVERVIEW, make_report_key(root, manifests), make_overview, draw)
    page = root / names.GROUP_PAGE
    if not draw:
        if _read_page_key(page) not in (key.digest, None):
            page.unlink()
        return
    from bids_core.report.group_page import render_group_page

    for record in records:
        update_group_figures(root, record, draw=True)
    for design in designs:
        update_design_figures(root, design, draw=True)
    write_atomically(page, render_group_page(root, records, methods, key.digest))


def _read_page_key(page: Path) -> str | None:
    """A page is one file, and holds its key itself. None for a page that is absent, or is not ours."""
    if not page.exists():
        return None
    with page.open(encoding="utf-8", errors="replace") as file:
        found = _PAGE_KEY.search(file.read(1000))
    return found[1] if found else None
