"""From a file's bytes to its text or its sheets."""

import gzip
import html
import io
import re
import zipfile
import zlib
from datetime import date, datetime, time
from pathlib import Path

from ..errors import InputError
from .text import decode, ungarbled

MAX_BYTES = 200_000_000
_MEMORY_A_BYTE = 20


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
        with archive.open(member) as stream:
            packed = member.filename.lower().endswith(".gz")
            return (gzip.GzipFile(fileobj=stream) if packed else stream).read(size)


def is_workbook(data: bytes) -> bool:
    return data[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def to_lines(data: bytes, path: Path) -> list[str]:
    """The lines of a text file in any common encoding."""
    text = ungarbled(decode(data)).replace("\ufeff", "").rstrip("\x00\x1a")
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


def to_sheets(data: bytes, path: Path) -> dict[str, list[list[str]]]:
    """Each sheet of a workbook as rows of text, with its dates in ISO form."""
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged workbook can make the Rust library panic
        raise InputError(
            f"{path}: cannot read this workbook ({error}). Save it again, without a password."
        ) from None
    return {name: [[_as_text(c) for c in row] for row in rows] for name, rows in sheets.items()}


def _as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, date | datetime | time):
        return cell.isoformat()
    return ungarbled(str(cell)).strip()
