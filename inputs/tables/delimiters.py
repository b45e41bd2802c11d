"""From lines of text to rows of cells."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import pairwise

from .names import is_unit
from .numbers import is_missing, is_number, is_value, split_typed_unit

SPACES = " "

# A time stays with the date before it.
_TOKEN = re.compile(
    r'\d+[-/.]\d\d?[-/.]\d+\s+\d\d?:\d\d\S*|"[^"]*"|(?:\([^()]*\)|\[[^\[\]]*\]|\S)+'
)
_RULER = re.compile(r" *[-=]{2,}( +[-=]{2,})+ *")
_HEADING = re.compile(r"[^\s#!@]\S*( [(\[]\S*)?")


def is_comment(first_cell: str) -> bool:
    return first_cell.startswith(("#", "!", "//"))


def find_delimiter(lines: Sequence[str]) -> str:
    """The character between cells. Sniffers go by the first lines, which are often a title."""
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0].strip(" "), re.IGNORECASE):
        return declared[1]
    body = [line for line in lines if line.strip(" \t,;") and not is_comment(line.lstrip())]
    body = body[:: 1 + len(body) // 2000]
    body = [line for line in body if 4 * sum(map(str.isdigit, line[:60])) > len(line[:60])] or body
    sample = body[len(body) // 4 :: 1 + len(body) // 80]
    by_spaces = _share_of_values([row for row in split_lines(sample, SPACES) if len(row) > 1])
    for delimiter in "\t;|,":
        rows = [_cells(line, delimiter) for line in sample]
        if sum(len(row) > 1 for row in rows) > 0.6 * len(rows):
            spaced = by_spaces >= 0.7 and by_spaces > _share_of_values(rows) + 0.2
            return (
                SPACES
                if spaced or (delimiter == "\t" and _is_tab_aligned(lines, rows))
                else delimiter
            )
    return SPACES


def _share_of_values(rows: list[list[str]]) -> float:
    cells = [cell for row in rows for cell in row if not is_missing(cell)]
    return sum(is_value(split_typed_unit(cell)[0]) for cell in cells) / max(1, len(cells))


def _is_tab_aligned(lines: Sequence[str], rows: list[list[str]]) -> bool:
    """Whether runs of tabs only line the columns up, so that two tabs are not an empty cell."""
    filled = {sum(map(bool, row)) for row in rows}
    if len(filled) != 1 or any(" " in cell for row in rows for cell in row):
        return False
    for line in lines[:50]:
        if len(line.split()) in filled and not any(map(is_value, line.split())):
            shapes = {tuple(map(bool, row)) for row in (*rows, _cells(line, "\t"))}
            return len(set(map(len, shapes))) > 1
    return False


def split_lines(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """A row for each line, as long as it was written: pandas would pad or refuse ragged ones."""
    if delimiter == SPACES:
        return [[cell.strip('"') for cell in _TOKEN.findall(line)] for line in lines]
    rows = [_cells(line, delimiter) for line in lines]
    # A quoted cell may run over a few lines. A stray quote must not swallow whole rows.
    for first, last in pairwise(n for n, line in enumerate(lines) if line.count('"') % 2):
        joined = _cells(" ".join(lines[first : last + 1]), delimiter) if last - first < 10 else []
        if rows[first] and "".join(joined).count(delimiter) < len(joined) - 1:
            rows[first : last + 1] = [joined, *[[]] * (last - first)]
    return rows


def _cells(line: str, delimiter: str) -> list[str]:
    line = line[: csv.field_size_limit()]
    row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in row]


def cut_by_ruler(lines: list[str]) -> list[str]:
    """Where dashes underline each heading, put tabs between the columns that they mark."""
    ruler = next((n for n, line in enumerate(lines[1:60], 1) if _RULER.fullmatch(line)), None)
    if ruler is None:
        return lines
    starts = [run.start() for run in re.finditer(r"\S+", lines[ruler])][1:]
    body = [lines[ruler - 1], "", *lines[ruler + 1 :]]
    if any(line[start - 1 : start].strip() for line in body[:200] for start in starts):
        return lines
    import pandas as pd

    text, spans = io.StringIO("\n".join(body)), list(pairwise([0, *starts, max(map(len, body))]))
    rows = pd.read_fwf(
        text, colspecs=spans, header=None, dtype=str, skip_blank_lines=False, na_filter=False
    )
    return lines[: ruler - 1] + ["\t".join(row) for row in rows.to_numpy()]


def headings_of(line: str, width: int) -> list[str]:
    """The headings in a line set out with spaces, in which a heading may hold a space."""
    line = line.lstrip("#!@ ")
    names, joined = split_lines([line, re.sub(r"(?<=\w)\s+(?=[(\[])", "", line)], SPACES)
    wide = re.split(r"\s{2,}|\t", line.strip())
    return next((way for way in (names, joined, wide) if len(way) == width), joined)


def cells_under(heading_line: str, line: str) -> list[str] | None:
    """The cells of a line in aligned columns, by where they lie; None if that does not tell."""
    spans = [heading.span() for heading in _HEADING.finditer(heading_line)]
    cells = [""] * len(spans)
    for token in re.finditer(r"\S+", line):
        start, end = token.span()
        under = [at for at, (a, b) in enumerate(spans) if a < end and start < b]
        if spans and start > spans[-1][1] and is_remark(token[0], line[:start].split()):
            break
        if not under or cells[under[0]]:
            return None
        # Numbers that fill their columns touch. They end with their headings, or start with them.
        cuts = [spans[at][1] for at in under[:-1]]
        if cuts and end != spans[under[-1]][1]:
            cuts = [spans[at][0] for at in under[1:]]
        parts = [line[a:b] for a, b in pairwise([start, *cuts, end])]
        in_line = end == spans[under[-1]][1] or start == spans[under[0]][0]
        if cuts and (is_number(token[0]) or not (in_line and all(map(is_number, parts)))):
            return None
        cells[under[0] : under[-1] + 1] = parts
    return cells


def is_remark(word: str, before: Sequence[str]) -> bool:
    """Whether a word beyond the last heading starts a remark, and is no value or unit."""
    is_text = not (is_value(word) or is_missing(word) or is_unit(word))
    return is_comment(word) or (is_text and any(map(is_number, before[-1:])))
