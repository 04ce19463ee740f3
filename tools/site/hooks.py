"""The steps that MkDocs calls. A warning that is logged here fails the build."""

import logging
import os
import sys
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

sys.path.insert(0, str(Path(__file__).parents[2]))  # MkDocs loads this file by its path, and resets this afterwards

from tools.site import demo_reports, dialect, repository_links

logger = logging.getLogger("mkdocs.hooks")


def on_files(files, config):
    docs_dir = Path(config.docs_dir)
    pages = {file.src_uri: file.content_string for file in files.documentation_pages()}
    for uri, text in repository_links.make_linked_pages(pages, docs_dir).items():
        files.append(File.generated(config, uri, content=text, inclusion=InclusionLevel.NOT_IN_NAV))
    if demo_dir := _find_demo():
        for path in demo_reports.list_files(demo_dir):
            uri = f"{demo_reports.FOLDER}/{path.relative_to(demo_dir).as_posix()}"
            files.append(_CopiedFile.generated(config, uri, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, page, config, files):
    uri = page.file.src_uri
    for problem in dialect.list_problems(markdown):
        logger.warning(f"{uri}: {problem}")
    if demo_dir := _find_demo():
        markdown = markdown.replace(demo_reports.MARKER, demo_reports.word_links(demo_dir))
    if uri.startswith(f"{repository_links.FOLDER}/"):
        page.meta["search"] = {"exclude": True}
    return repository_links.redirect_links(markdown, uri, Path(config.docs_dir))


def on_page_content(html, page, config, files):
    html, problems = dialect.render_formulas(dialect.unescape_bars(html))
    for problem in problems:
        logger.warning(f"{page.file.src_uri}: {problem}")
    return html


def _find_demo():
    """The demo's folder, if the site is to hold its reports. Only `make site` gives one."""
    folder = os.environ.get("DEMO_DIR")
    return Path(folder).resolve() if folder else None


class _CopiedFile(File):
    """Copied as it is, even if it is Markdown, since the reports link to it by its name."""

    def is_documentation_page(self):
        return False
