"""The one way in which runs, studies, calibrations and games write to a user's folder.

A list in the folder has the checksum of each file that was put there. Only a file that still has
its checksum is ever replaced or removed. No link is followed, and no input is touched.
"""

import errno
import hashlib
import json
import os
import shutil
import stat
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from filelock import FileLock, Timeout

from ...inputs.errors import InputError

FORMAT, VERSION = "phreatic-files", 1
DISK_FULL = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_JUNCTION = 0xA0000003  # the reparse tag of Windows' other kind of link
# On Windows, a virus scanner or OneDrive holds each new file for a moment.
PAUSES_SECONDS = (0.02, 0.1, 0.3, 0.6)


class WriteError(InputError):
    """How to go on depends on the outermost command, as a calibration makes a run."""

    def __init__(self, fault: str, again: str = "try again") -> None:
        super().__init__(f"{fault}, and {again}.")
        self.fault = fault


def is_link(path: Path) -> bool:
    try:
        found = path.lstat()
    except OSError:
        return False
    return stat.S_ISLNK(found.st_mode) or getattr(found, "st_reparse_tag", 0) == _JUNCTION


def unlinked(path: Path, option: str = "--out") -> Path:
    """For a path that the user did not name: a link there came with someone else's folder."""
    if is_link(path):
        raise InputError(
            f"{path} is a link, and nothing is written through one. Remove it, or choose another "
            f"folder with {option}."
        )
    return path


def move(source: Path, target: Path) -> None:
    """Replace a file whole, or not at all."""
    for pause in PAUSES_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def checksum(path: Path) -> str:
    with path.open("rb") as content:
        if path.suffix == ".gpkg":  # QGIS alters SQLite's header just by opening the file
            content.seek(100)
        return hashlib.file_digest(content, "sha256").hexdigest()


class OwnedFolder:
    """`writer` is "run", "study" and so on, and `again` says how to go on after a failed write.

    Names are relative to the folder, with "/". `unlisted` names the unedited files of a folder
    that has no list, as those of release 0.1 have none.
    """

    def __init__(
        self,
        path: Path,
        writer: str,
        again: str,
        *,
        option: str = "--out",
        unlisted: Callable[[], Iterable[str]] = tuple,
    ) -> None:
        self.path, self._writer, self._again, self._option = path, writer, again, option
        self._list, self._unlisted = f".phreatic-{writer}.json", unlisted
        self._inputs: list[Path] = []
        self._checksums: dict[tuple[str, int, int, int], str] = {}
        self.elsewhere = f"choose another folder with {option}"

    def spare(self, inputs: Iterable[Path]) -> None:
        """Note files that are being read, which are then never replaced or removed."""
        self._inputs += [Path(os.path.realpath(file)) for file in inputs]

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other programs out, and explain a write that fails.

        A folder that gets nothing is not left behind.
        """
        file, is_new = self.place(f"{self._writer}.lock"), not self.path.exists()
        if file.exists() and file.stat().st_size:
            raise self._not_ours(file)
        lock = FileLock(file, timeout=0, thread_local=False)
        with self._explained():
            self.path.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire()
            except Timeout:
                raise InputError(
                    f"Another {self._writer} is writing to {self.path}. Wait for it to end, or "
                    f"{self.elsewhere}."
                ) from None
            try:
                yield
            finally:
                lock.release()
                with suppress(OSError):
                    file.unlink(missing_ok=True)
                    if is_new:
                        self.path.rmdir()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except WriteError as error:
            raise WriteError(error.fault, self._again) from None
        except OSError as error:
            file = Path(os.fsdecode(error.filename2 or error.filename or self.path))
            if error.errno in DISK_FULL:
                file, cure = self.path, "Make room"
            elif not (error.filename and _is_within(file, self.path)):
                raise
            elif os.path.isfile(file):  # noqa: PTH113 (it raises nothing)
                cure = "Close any program that has it open"
            else:
                raise InputError(
                    f"{self.path} cannot be written to: {error.strerror}. Change that, or "
                    f"{self.elsewhere}."
                ) from None
            fault = f"{file} could not be written: {error.strerror}. {cure}"
            raise WriteError(fault, self._again) from None

    def place(self, name: str) -> Path:
        """The path of a name, if it leads through no link and is not that of an input."""
        path = self.path
        with self._explained():
            for part in name.split("/"):
                if path.exists() and not path.is_dir():
                    raise InputError(f"{path} is a file. Move it, or {self.elsewhere}.")
                path = unlinked(path / part, self._option)
            is_input = self._is_input(path)
        if is_input:
            raise InputError(
                f"{path} is an input of this {self._writer}, and the results would replace it. "
                f"Copy it elsewhere and name the copy, or {self.elsewhere}."
            )
        return path

    def in_place(self, name: str) -> Path:
        """The path of a journal or a database, which its writer knows by what it holds."""
        path = self.place(name)
        if path.is_file() and path.stat().st_nlink > 1:  # its other name must not change with it
            with self.drafts() as drafts:
                move(Path(shutil.copy2(path, drafts)), path)
        return path

    def _is_input(self, path: Path) -> bool:
        # The names come first, as some network drives give every file the same number.
        alike = [file for file in self._inputs if file.name.casefold() == path.name.casefold()]
        return path.exists() and any(file.exists() and file.samefile(path) for file in alike)

    def _not_ours(self, path: Path) -> InputError:
        return InputError(
            f"{path} is not from an earlier {self._writer}, or has been edited since, and the "
            f"results would replace it. Move or rename it, or {self.elsewhere}."
        )

    def listed(self) -> dict[str, list[str]]:
        """The checksums of each file that was put here. It has two while it is being replaced."""
        if not (path := self.place(self._list)).exists():
            return {name: [self._checksum(name)] for name in self._unlisted()}
        try:
            found = json.loads(path.read_bytes())
            if found["format_version"] > VERSION:
                raise InputError(f"{self.path} is from a newer Phreatic. Upgrade.")
            return {name: list(sums) for name, sums in found["sha256"].items() if _is_plain(name)}
        except (json.JSONDecodeError, UnicodeError, LookupError, TypeError, AttributeError):
            raise self._not_ours(path) from None

    def _checksum(self, name: str) -> str:
        found = (path := self.path / name).stat()
        key = name, found.st_size, found.st_mtime_ns, found.st_ctime_ns
        if key not in self._checksums:
            self._checksums[key] = checksum(path)
        return self._checksums[key]

    def _is_ours(self, name: str, listed: Mapping[str, list[str]]) -> bool:
        try:
            return self.place(name).is_file() and self._checksum(name) in listed.get(name, ())
        except InputError:
            return False

    def _obstacles(self, names: Iterable[str]) -> Iterator[tuple[str, InputError]]:
        with self._explained():
            listed = self.listed()
            for name in names:
                try:
                    if (path := self.place(name)).exists() and not self._is_ours(name, listed):
                        yield name, self._not_ours(path)
                except InputError as error:
                    yield name, error

    def in_the_way(self, names: Iterable[str]) -> list[str]:
        return [name for name, _ in self._obstacles(names)]

    def check(self, names: Iterable[str]) -> None:
        """Refuse unless files of these names can be put here."""
        for _, refusal in self._obstacles(names):
            raise refusal

    @contextmanager
    def drafts(self) -> Iterator[Path]:
        """An empty folder on the same disk, in which to make files for `put`."""
        # Not `tempfile`'s: on Windows, files made there stay closed to the user's colleagues.
        (drafts := self.path / f".phreatic-{uuid.uuid4().hex[:8]}").mkdir()
        try:
            yield drafts
        finally:
            shutil.rmtree(drafts, ignore_errors=True)

    def put(self, files: Mapping[str, Path | bytes]) -> None:
        """Move finished files, or write bytes, into place in this order. Call it within `held`."""
        self.check(files)
        with self.drafts() as drafts:
            sources = {}
            for number, (name, content) in enumerate(files.items()):
                draft = drafts / f"{number}{Path(name).suffix}"
                sources[name] = content if isinstance(content, Path) else draft
                if isinstance(content, bytes):
                    sources[name].write_bytes(content)
            listed, new = self.listed(), {name: [checksum(sources[name])] for name in files}
            self._keep(listed | {name: listed.get(name, []) + new[name] for name in new})
            for name, source in sources.items():
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                move(source, self.path / name)
        cut_short = [n for n in listed.keys() - new if listed[n][1:] and self._is_ours(n, listed)]
        self._keep(listed | {name: [self._checksum(name)] for name in cut_short} | new)

    def remove(self, names: Iterable[str]) -> None:
        """Delete those of these files that are ours. The rest are the user's from now on."""
        listed = self.listed()
        self._keep(listed)
        for name in list(names):
            if self._is_ours(name, listed):
                (self.path / name).unlink()
                with suppress(OSError):
                    for folder in Path(name).parents[:-1]:
                        (self.path / folder).rmdir()
            listed.pop(name, None)
        self._keep(listed)

    def _keep(self, listed: Mapping[str, list[str]]) -> None:
        content = {"format": FORMAT, "format_version": VERSION, "sha256": listed}
        with self.drafts() as drafts:
            with (drafts / self._list).open("xb") as file:
                file.write(json.dumps(content, indent=1, sort_keys=True).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
            move(drafts / self._list, self.path / self._list)


def files_under(folder: Path) -> dict[str, Path]:
    """By their names, as `put` takes them. macOS adds hidden files of its own."""
    paths = sorted(path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path for path in paths}


def _is_within(path: Path, folder: Path) -> bool:
    one, other = path.absolute(), folder.absolute()
    return one.is_relative_to(other) or other.is_relative_to(one)


def _is_plain(name: str) -> bool:
    """A list may have come with someone else's folder, and must name nothing outside it."""
    path = PureWindowsPath(name)
    return bool(path.parts) and not path.anchor and ".." not in path.parts and "\\" not in name
