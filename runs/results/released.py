"""Which files are still as they were written, in a folder that has no list of checksums.

Release 0.1 kept none. What is left to go by is when a file was saved, and its form.
"""

import csv
import tomllib
from collections.abc import Iterable
from pathlib import Path

import tomli_w

from .ownership import is_link

# Files were written along with the summary, and pictures once they had been drawn.
MOST_SECONDS_LATER, MOST_SECONDS_TO_DRAW = 2, 600
_DRAWN_ENDINGS = {".html": b"</html>", ".svg": b"</svg>", ".pdf": b"%%EOF"}
_IN_EVERY_REPORT = b'<link rel="icon" href="data:,">'


def unedited(folder: Path, names: Iterable[str], summary: Path) -> list[str]:
    def is_unedited(path: Path) -> bool:
        if is_link(path) or not path.is_file():
            return False
        most = MOST_SECONDS_TO_DRAW if path.suffix in _DRAWN_ENDINGS else MOST_SECONDS_LATER
        try:
            return path.stat().st_mtime <= summary.stat().st_mtime + most and _has_our_form(path)
        except (ValueError, csv.Error):
            return False

    return [name for name in names if is_unedited(folder / name)]


def _has_our_form(path: Path) -> bool:
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            heading = file.readline()  # a spreadsheet saves other line ends or separators
            file.seek(0)
            widths = set(map(len, csv.reader(file)))
        return len(widths) == 1 and heading.endswith("\n") and not heading.endswith("\r\n")
    if path.name in ("scenario.toml", "best.toml"):
        text = path.read_text(encoding="utf-8")
        return tomli_w.dumps(tomllib.loads(text)).split() == text.split()
    if ending := _DRAWN_ENDINGS.get(path.suffix):
        content = path.read_bytes()
        is_whole = content.rstrip().endswith(ending)
        return is_whole and (path.suffix != ".html" or _IN_EVERY_REPORT in content)
    return True
