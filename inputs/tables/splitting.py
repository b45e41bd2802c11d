"""From lines of text to rows of cells."""

import csv
import re
from collections.abc import Sequence

from .numbers import is_missing, is_value

SPACES = " "

_TOKEN = re.compile(r'"[^"]*"|(?:\([^()]*\)|\[[^\[\]]*\]|\S)+')
_RULER = re.compile(r" *[-=]{2,}( +[-=]{2,})+ *")
_CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?")
_NUMERIC_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}")


def is_comment(first_cell: str) -> bool:
    return first_cell.startswith(("#", "!", "//"))


def find_delimiter(lines: Sequence[str]) -> str:
    """The character between cells, judged from the lines that hold most of the table."""
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.IGNORECASE):
        return declared[1]
    body = [line for line in lines if line.strip(" \t,;") and not is_comment(line.lstrip())]
    with_digits = [line for line in body if 4 * sum(map(str.isdigit, line[:60])) > len(line[:60])]
    body = with_digits or body
    body = body[len(body) // 4 :]
    sample = body[:: max(1, len(body) // 60)]
    by_spaces = _share_of_values([row for row in map(split_spaces, sample) if len(row) > 1])
    for delimiter in "\t;|,":
        rows = [_split_line(line, delimiter) for line in sample]
        if sum(len(row) > 1 for row in rows) > 0.6 * len(rows):
            spaced = by_spaces >= 0.7 and by_spaces > _share_of_values(rows) + 0.2
            return SPACES if spaced or (delimiter == "\t" and _padded(lines, rows)) else delimiter
    return SPACES


def cut_by_ruler(lines: list[str]) -> list[str]:
    """Where dashes underline each heading, put tabs between the columns that they mark."""
    ruler = next((n for n, line in enumerate(lines[1:60], 1) if _RULER.fullmatch(line)), None)
    if ruler is None:
        return lines
    starts = [0, *(run.start() for run in re.finditer(r"\S+", lines[ruler]))]
    del starts[1]
    body = [line for line in lines[ruler - 1 :] if line.strip()]
    if any(line[start - 1 : start].strip() for line in body[:200] for start in starts[1:]):
        return lines
    spans = list(zip(starts, [*starts[1:], None], strict=True))
    cut = ["\t".join(line[a:b].strip() for a, b in spans) for line in lines[ruler - 1 :]]
    return [*lines[: ruler - 1], cut[0], "", *cut[2:]]


def _padded(lines: Sequence[str], rows: list[list[str]]) -> bool:
    """Whether runs of tabs only line the columns up, so that two tabs are not an empty cell."""
    filled = {sum(map(bool, row)) for row in rows}
    if len(filled) != 1 or any(" " in cell for row in rows for cell in row):
        return False
    for line in lines[:50]:
        names = _split_line(line, "\t")
        if len(split_spaces(line)) in filled and not any(map(is_value, line.split())):
            return any(list(map(bool, names)) != list(map(bool, row)) for row in rows) and (
                len({len(row) for row in rows} | {len(names)}) > 1
            )
    return False


def _share_of_values(rows: list[list[str]]) -> float:
    cells = [cell for row in rows for cell in row if not is_missing(cell)]
    return sum(map(is_value, cells)) / max(1, len(cells))


def _split_line(line: str, delimiter: str) -> list[str]:
    cells = line.split(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def split_spaces(line: str) -> list[str]:
    """The cells of a line set out with spaces. A time stays with the date before it."""
    plain = not any(mark in line for mark in '"([')
    cells = line.split() if plain else [cell.strip('"') for cell in _TOKEN.findall(line)]
    if ":" in line:
        for index in range(len(cells) - 1, 0, -1):
            if _CLOCK.fullmatch(cells[index]) and _NUMERIC_DATE.fullmatch(cells[index - 1]):
                cells[index - 1 : index + 1] = [f"{cells[index - 1]} {cells[index]}"]
    return cells


def split_lines(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """A row for each line. A quoted cell that runs over several lines leaves empty rows."""
    if delimiter == SPACES:
        return [split_spaces(line) for line in lines]
    rows: list[list[str]] = []
    while len(rows) < len(lines):
        first = last = len(rows)
        if lines[first].count('"') % 2 and re.search(
            rf'(^|{re.escape(delimiter)})"([^"]|"")*$', lines[first]
        ):
            ends = range(first + 1, min(first + 10, len(lines)))
            closing = re.compile(rf'([^"]|"")*"({re.escape(delimiter)}|$)')
            last = next((end for end in ends if closing.match(lines[end])), first)
        rows.append(_split_line(" ".join(lines[first : last + 1]), delimiter))
        rows.extend([] for _ in range(last - first))
    return rows


def headings_of(line: str, width: int) -> list[str]:
    """The headings in a line set out with spaces, in which a heading may hold a space."""
    line = line.lstrip("#!@ ")
    names = split_spaces(line)
    joined = split_spaces(re.sub(r"(?<=\w)\s+(?=[(\[])", "", line))
    wide = re.split(r"\s{2,}|\t", line.strip())
    return next((way for way in (names, joined, wide) if len(way) == width), joined)


def cells_under(heading_line: str, line: str) -> list[str] | None:
    """The cells of a short line in aligned columns; None unless each lies under one heading."""
    headings = [m.span() for m in re.finditer(r"[^\s#!@]\S*( [(\[]\S*)?", heading_line)]
    cells = [""] * len(headings)
    for token in re.finditer(r"\S+", line):
        under = [i for i, (a, b) in enumerate(headings) if a < token.end() and token.start() < b]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = token[0]
    return cells
