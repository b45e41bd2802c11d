"""CSV files in which users' text stays text, and numbers keep twelve digits."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

TEXT_COLUMNS = ("farmer", "field", "crop", "reason", "from_farmer", "to_farmer", "gauge")
TEXT_COLUMNS += ("owner", "type", "status", "purpose", "payer", "payee")
# As text, a row takes many times the memory of its numbers.
ROWS_AT_ONCE = 2048
# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_MAY_NEED_CARE = re.compile(r"""[",;\t\r\n]|\0['\s=+\-@]""")


@lru_cache(maxsize=1 << 15)
def as_text(text: str) -> str:
    text = f"'{text}" if _FORMULA.match(text) else text
    # A semicolon or a tab starts a new cell in some countries' spreadsheets.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def _restored(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def header(names: Iterable[str], *, with_bom: bool) -> str:
    """Excel needs the byte-order mark to read anything but ASCII."""
    return "\ufeff" * with_bom + ",".join(map(as_text, names)) + "\n"


def headings(path: Path) -> list[str]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [_restored(name) for name in next(csv.reader(file))]


def lines(columns: Mapping[str, np.ndarray]) -> str:
    forms, cells = zip(*map(_cells, columns.values()), strict=True)
    rows = (",".join(forms) + "\n") * len(cells[0])
    return rows % tuple(chain.from_iterable(zip(*cells, strict=True)))


def whole_table(table: pd.DataFrame) -> str:
    columns = {str(name): column.to_numpy() for name, column in table.items()}
    for name in columns.keys() & {"date", "today"}:
        columns[name] = np.asarray(columns[name], "datetime64[D]")
    rows = lines(columns)
    return header(columns, with_bom=not (rows + "".join(columns)).isascii()) + rows


def pieces(columns: Mapping[str, np.ndarray]) -> Iterator[str]:
    """The same lines, a few at a time."""
    for first in range(0, max(map(len, columns.values()), default=0), ROWS_AT_ONCE):
        yield lines({key: values[first : first + ROWS_AT_ONCE] for key, values in columns.items()})


def _cells(values: np.ndarray) -> tuple[str, list[Any]]:
    """A column's % format and its values. One that often repeats is written out once."""
    if values.dtype.kind in "OU":
        texts = values.tolist()
        # One search of them all is far quicker than one of each, and seldom finds anything.
        is_plain = not _MAY_NEED_CARE.search("\0" + "\0".join(texts))
        return "%s", texts if is_plain else list(map(as_text, texts))
    distinct, places = np.unique(values, return_inverse=True)
    if values.dtype.kind != "f":
        texts = distinct.astype(str).tolist()
    elif 2 * distinct.size > values.size and not np.isnan(distinct[-1]):
        return "%.12g", (values + 0.0).tolist()
    else:
        texts = [f"{x:.12g}" if x == x else "" for x in (distinct + 0.0).tolist()]
    return "%s", np.array(texts, object)[places].tolist()


def read_csv(path: Path) -> pd.DataFrame:
    return _typed(pd.read_csv(path, **_how_to_read(path)), path)


def read_labelled(path: Path, labels: Iterable[str] = ()) -> pd.DataFrame:
    """A study's table, whose columns are not known beforehand. `labels` are text in any case."""
    kinds: Any = dict.fromkeys(labels, str)
    table = pd.read_csv(
        path, dtype=kinds, keep_default_na=False, na_values="", encoding="utf-8-sig"
    )
    restored = table.map(lambda cell: _restored(cell) if isinstance(cell, str) else cell)
    return restored.rename(columns=_restored)


def read_pieces(path: Path, rows: Iterable[int]) -> Iterator[pd.DataFrame]:
    """The table in pieces of these many rows, until either runs out."""
    reader: Any = pd.read_csv(path, iterator=True, **_how_to_read(path))
    with reader:
        for count in rows:
            try:
                yield _typed(reader.get_chunk(count), path)
            except StopIteration:
                return


def _texts(names: Iterable[str], path: Path) -> list[str]:
    return [name for name in names if name in TEXT_COLUMNS and path.stem != "wells"]


def _users_own(names: Iterable[str], path: Path) -> list[str]:
    """Users' farmers add columns of numbers or of text, after those that every farm has."""
    names = [name for name in names if name not in TEXT_COLUMNS] if path.stem == "farms" else []
    return names[names.index("working_capital") + 1 :] if names else []


def _how_to_read(path: Path) -> dict[str, Any]:
    names = pd.read_csv(path, nrows=0, encoding="utf-8-sig").columns
    texts = _texts(names, path)
    kinds = {name: str if name in (*texts, "date") else float for name in names}
    kinds |= {"season": int} if texts else {}
    kinds |= dict.fromkeys(_users_own(names, path), str)
    blanks = {name: [""] for name, kind in kinds.items() if kind is float}
    return {"dtype": kinds, "keep_default_na": False, "na_values": blanks, "encoding": "utf-8-sig"}


def _typed(table: pd.DataFrame, path: Path) -> pd.DataFrame:
    for name in _texts(table.columns, path):
        if "'" in "".join(np.asarray(table[name], object)):
            table[name] = table[name].map(cache(_restored))
    for name in _users_own(table.columns, path):
        try:
            table[name] = table[name].replace("", "nan").astype(float)
        except ValueError:
            table[name] = table[name].map(_restored)
    if "date" in table and path.stem != "farms":
        table["date"] = np.array(table["date"].tolist(), "datetime64[s]")
    return table.rename(columns=_restored)
