"""The files that a folder, zip, tar or gzip holds."""

import errno
import gzip
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ...cache import files_of
from ...errors import InputError

_BAD_ARCHIVE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, OSError, UnicodeError)
_BAD_ARCHIVE += (RuntimeError,)  # a zip's password


class Member(NamedTuple):
    name: PurePosixPath
    address: str
    """The name under which GDAL opens it."""
    size: int
    open: Callable[[], Any]

    def read(self, size: int = -1) -> bytes:
        with self.open() as file:
            return file.read(size)


@contextmanager
def members_of(path: Path) -> Iterator[list[Member]]:
    """A file and its sidecars, or those of a folder, with what is packed in any of them."""
    at_fault, members = path, []
    try:
        with ExitStack() as stack:
            for at_fault in files_of(path):
                members += _unpack(at_fault.resolve(), at_fault.name, stack)
            at_fault = path
            yield [member for member in members if not member.name.name.startswith("._")]
    except _BAD_ARCHIVE as error:
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise InputError(f"There is no room for a temporary copy of {path}.") from None
        raise InputError(
            f"{at_fault} is damaged, cut short or has a password. Unpack it, or get it again."
        ) from None


def _unpack(file: Path, name: str, stack: ExitStack) -> Iterator[Member]:
    whole = Member(PurePosixPath(name), str(file), file.stat().st_size, partial(file.open, "rb"))
    start, place = whole.read(4), file.as_posix()
    if start == b"PK\3\4":
        archive = stack.enter_context(zipfile.ZipFile(file))
        for entry in archive.infolist():
            inner = PurePosixPath(name, entry.filename.replace("\\", "/"))
            address = f"/vsizip/{{{place}}}/{entry.filename}"
            yield Member(inner, address, entry.file_size, partial(archive.open, entry))
    elif name.lower().endswith((".tar", ".tar.gz", ".tgz")) and not name.startswith("._"):
        tar = stack.enter_context(tarfile.open(file))  # noqa: SIM115
        for part in filter(tarfile.TarInfo.isfile, tar):
            inner = PurePosixPath(name, part.name)
            address = f"/vsitar/{place}/{part.name.removeprefix('./')}"
            yield Member(inner, address, part.size, partial(tar.extractfile, part))
    elif start.startswith(b"\x1f\x8b"):
        inner = PurePosixPath(name.removesuffix(".gz"))
        yield Member(inner, f"/vsigzip/{place}", whole.size, partial(gzip.open, file))
    else:
        yield whole


def prefer_unpacked(found: list[Member]) -> list[Member]:
    """A download that lies beside its unpacked copy is not read twice."""
    return [member for member in found if not member.address.startswith("/vsi")] or found


def beside(main: Member, members: list[Member], suffix: str) -> Member | None:
    names = (str(main.name.with_suffix(suffix)).lower(), f"{main.name}{suffix}".lower())
    return next((member for member in members if str(member.name).lower() in names), None)
