"""report.html: one offline page about a run."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..results.reading import Results


def write_report(results: "Results", path: Path | str) -> None:
    # Imported here so that other pages can use the kit without the report's sections.
    from .assembling import report_html
    from .kit.page import write_page

    write_page(path, report_html(results))
