"""report.html and handout.html: two offline pages about a run."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..results.reader import Results


def write_pages(results: "Results", folder: Path, language: str) -> None:
    from .handout import handout_html
    from .kit.page import write_page
    from .page import html_of
    from .subject import Subject

    run = Subject(results, language)
    write_page(folder / "report.html", html_of(run))
    write_page(folder / "handout.html", handout_html(run))


def write_report(results: "Results", path: Path | str) -> None:
    # Imported here so that other pages can use the kit without the report's sections.
    from .kit.page import write_page
    from .page import report_html

    write_page(path, report_html(results))
