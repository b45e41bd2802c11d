"""From a file's bytes to its text or its sheets."""

import gzip
import html
import io
import re
import zipfile
import zlib
from itertools import pairwise
from math import inf
from pathlib import Path

from ..errors import InputError
from .encoding import decode, fix_mojibake

MAX_BYTES = 200_000_000
_MEMORY_A_BYTE = 20
_MOST_STRAYS = 100
_XLSX_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>/]*>.*?</c>', re.DOTALL)
_ODS_GAP = re.compile(rb'(?<=-repeated=")\d{4,}')


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """A file's content, unpacked if it is gzip or a zip of one file. `limit` reads its start."""
    size = MAX_BYTES + 1 if limit is None else limit
    try:
        with on_disk(path).open("rb") as file:
            magic = file.read(4)
            file.seek(0)
            if magic[:2] == b"\x1f\x8b":
                data = gzip.GzipFile(fileobj=file).read(size)
            elif magic == b"PK\x03\x04":
                data = _unzip(on_disk(path), path, size)
            elif limit is None and path.stat().st_size > MAX_BYTES:
                raise _too_large(path, path.stat().st_size)
            else:
                data = file.read(min(size, path.stat().st_size))
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and folder.") from None
    except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path}: cannot unpack it ({error}). Save or fetch it again.") from None
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"{path}: cannot read it ({cause}). Name a readable file.") from None
    if len(data) > MAX_BYTES:
        raise _too_large(path, len(data))
    return data


def _too_large(path: Path, size: int) -> InputError:
    return InputError(
        f"{path}: it holds {size / 1e6:,.0f} MB or more, and reading it would take about "
        f"{size * _MEMORY_A_BYTE / 1e9:.0f} GB of memory. A table may hold up to "
        f"{MAX_BYTES / 1e6:.0f} MB. Keep only the rows and columns needed."
    )


def _members(archive: zipfile.ZipFile) -> dict[Path, zipfile.ZipInfo]:
    """A zip's files, under names that cannot lead out of it. A workbook has none."""
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return {}
    return {
        Path(*re.findall(r"[^/\\:]*[^/\\:.][^/\\:]*", member.filename)): member
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"__MACOSX|(^|/)\.[^./]", member.filename)
    }


def files_within(path: Path) -> list[Path]:
    """The files in a zip of several, as paths below it that `read_bytes` takes; else itself."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = _members(archive)
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return [path]  # reading it gives the message
    if len(members) < 2:
        return [path]
    if (size := sum(member.file_size for member in members.values())) > MAX_BYTES:
        raise _too_large(path, size)
    return [path / name for name in sorted(members)]


def on_disk(path: Path) -> Path:
    """The zip that holds a file, or else the file."""
    return next((parent for parent in path.parents if parent.is_file()), path)


def _unzip(file: Path, path: Path, size: int) -> bytes:
    with zipfile.ZipFile(file) as archive:
        members = _members(archive)
        if not members:
            with file.open("rb") as whole:
                return whole.read(size)
        if file == path and len(members) > 1:
            raise InputError(f"{path}: this zip holds {len(members)} files. Unpack it first.")
        member = members.get(path.relative_to(file)) if file != path else members.popitem()[1]
        if member is None:
            raise FileNotFoundError
        if member.filename.lower().endswith((".zip", ".kmz")):
            raise InputError(f"{path}: this zip holds another. Unpack it first.")
        with archive.open(member) as stream:
            packed = member.filename.lower().endswith(".gz")
            return (gzip.GzipFile(fileobj=stream) if packed else stream).read(size)


def to_lines(data: bytes, path: Path) -> list[str]:
    """The lines of a text file in any common encoding."""
    text = decode(data).replace("\u00a0", " ").rstrip("\x00\x1a")
    if len(re.findall(r"[\x00-\x08]", text[:4096])) > min(len(text), 4096) // 200:
        raise InputError(f"{path}: this is not a text table or a workbook. Save it as CSV or xlsx.")
    if re.match(r"(?i)\s*<(!doctype html|html|table|meta)", text):
        return _html_lines(text)
    return re.split(r"\r*\n|\r", text.replace("\x00", ""))


def _html_lines(text: str) -> list[str]:
    """Web sites often serve a page with a table under a workbook's name."""
    text = re.sub(r"(?is)<(script|style)\b.*?</\1>|\s+", " ", text)
    text = re.sub(
        r"(?i)</t[dh]>", "\t", re.sub(r"(?i)</(tr|p|h\d|caption)>|<table", r"\n\g<0>", text)
    )
    lines = html.unescape(re.sub(r"<[^<>]*>", "", text)).split("\n")
    return [line.strip(" ").removesuffix("\t") for line in lines]


def is_workbook(data: bytes) -> bool:
    return data[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def to_sheets(
    data: bytes, path: Path, notes: list[str] | None = None
) -> dict[str, list[list[str]]]:
    """Each sheet of a workbook as rows of text, with its dates in ISO form."""
    import pandas as pd

    notes = [] if notes is None else notes
    try:
        book = io.BytesIO(data) if data[:2] != b"PK" else _without_strays(data, path, notes)
        sheets = pd.read_excel(
            book, None, header=None, dtype=str, na_filter=False, engine="calamine"
        )
    except (KeyboardInterrupt, SystemExit, InputError):
        raise
    except BaseException as error:  # a damaged workbook can make the Rust library panic
        raise InputError(
            f"{path}: cannot read this workbook ({error}). Save it again, without a password."
        ) from None
    return {
        str(name): [
            [fix_mojibake(cell).strip() for cell in row] for row in sheet.to_numpy().tolist()
        ]
        for name, sheet in sheets.items()
    }


def _without_strays(data: bytes, path: Path, notes: list[str]) -> io.BytesIO:
    """The library fills the whole box around a sheet's cells: 1 GB for one at Z1048576."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(book := io.BytesIO(), "w") as new,
    ):
        for member in old.infolist():
            if new.start_dir + member.file_size > 5 * MAX_BYTES:
                raise _too_large(path, member.file_size)
            xml = _ODS_GAP.sub(b"2", old.read(member))
            for place, cell in _far_cells(xml):
                xml = xml.replace(cell, b"")
                notes.append(f"{path.name}: cell {place}, far from any table, was left out.")
            new.writestr(member.filename, xml)
    return book


def _far_cells(xml: bytes) -> list[tuple[str, bytes]]:
    """The few that lie beyond thousands of empty rows, or hundreds of empty columns."""
    cells = list(_XLSX_CELL.finditer(xml))
    rows, columns = {int(cell[2]) for cell in cells}, {int(cell[1], 36) for cell in cells}
    last_row, last_column = (
        next((a for a, b in pairwise(sorted(used)) if b - a > gap), inf)
        for used, gap in ((rows, 5000), (columns, 500))
    )
    far = [cell for cell in cells if int(cell[2]) > last_row or int(cell[1], 36) > last_column]
    return [((c[1] + c[2]).decode(), c[0]) for c in far] if len(far) <= _MOST_STRAYS else []
