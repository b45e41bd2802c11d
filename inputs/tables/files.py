"""From a file's bytes to its text or its sheets."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from datetime import date, datetime, time
from pathlib import Path

from ..errors import InputError

MAX_BYTES = 200_000_000
_MEMORY_A_BYTE = 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_LETTERS = set("áéíóúñüçãõâêôàèëïäößÁÉÍÓÚÑÇÃÕÜ°ºª²³µ€")


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """A file's content, unpacked if it is gzip or a zip of one file. `limit` reads its start."""
    size = MAX_BYTES + 1 if limit is None else limit
    try:
        with path.open("rb") as file:
            magic = file.read(4)
            file.seek(0)
            if magic[:2] == b"\x1f\x8b":
                data = gzip.GzipFile(fileobj=file).read(size)
            elif magic == b"PK\x03\x04":
                data = _unzip(path, size)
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


def _unzip(path: Path, size: int) -> bytes:
    with zipfile.ZipFile(path) as archive:
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if "[Content_Types].xml" in names or "mimetype" in names:
            with path.open("rb") as file:
                return file.read(size)
        if len(names) != 1:
            raise InputError(f"{path}: this zip holds {len(names)} files. Unpack it first.")
        with archive.open(names[0]) as file:
            return file.read(size)


def is_workbook(data: bytes) -> bool:
    return data[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def to_lines(data: bytes, path: Path) -> list[str]:
    """The lines of a text file in any common encoding."""
    text = _decode(data).replace("\ufeff", "").rstrip("\x00\x1a")
    if len(re.findall(r"[\x00-\x08]", text[:4096])) > min(len(text), 4096) // 200:
        raise InputError(f"{path}: this is not a text table or a workbook. Save it as CSV or xlsx.")
    # UTF-8 that a spreadsheet opened as Windows text and saved again has "Ã³" for "ó".
    text = re.sub("[ÂÃ][\xa0-\xbf]", lambda pair: pair[0].encode("latin-1").decode(), text)
    return re.split(r"\r*\n|\r", text.replace("\x00", ""))


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    start = data[:2000]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if start[zeros::2].count(0) > 0.4 * len(start) and 0 not in start[others::2]:
            return data.decode(encoding, errors="replace")
    try:
        return codecs.getincrementaldecoder("utf-8")().decode(data, final=data[-1:] < b"\x80")
    except UnicodeDecodeError:
        text = data.decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    mostly_utf_8 = len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * stray
    return text if mostly_utf_8 else data.decode(_code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    # Statistical detection fails on a table of numbers with one accented word, so it is kept for
    # scripts in which whole words lie outside ASCII.
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) >= 4 for run in runs) > len(runs) / 3:
        from charset_normalizer import from_bytes

        if best := from_bytes(sample).best():
            return best.encoding
    high = b"".join(runs)
    return max(
        ("cp1252", "cp850", "mac_roman"),
        key=lambda page: sum(c in _WESTERN_LETTERS for c in high.decode(page, errors="replace")),
    )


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
    return str(cell).strip()
