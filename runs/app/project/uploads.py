"""Files that are dropped in: where they are put, and what each is taken for."""

import filecmp
import re
import shutil
from collections.abc import AsyncIterator
from pathlib import Path, PurePosixPath

from ....inputs.errors import InputError
from ...results.ownership import move
from ...setup.checks import check, is_scenario
from ...setup.observations import describe_readings
from .project import INCOMING, Project

MOST_BYTES, MOST_FILES = 2_000_000_000, 500
ROLES = ("dem", "weather", "fields", "wells", "yields")
_ROLE_OF = {"well": "wells"} | {role: role for role in ROLES}
_BESIDE = re.compile(r"\.(prj|dbf|shx|cpg|hdr|tfw|xml|sbn|sbx|qix|qmd|qml|ovr|cli)$", re.IGNORECASE)
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def safe_name(name: str) -> str:
    """Only the last part, with nothing that Windows refuses or that would hide the file."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "-", re.split(r"[/\\]", name)[-1]).strip(" ._")
    while len(name.encode()) > 200:
        name = name[1:]
    return f"file-{name}" if not name or _RESERVED.match(name) else name


def may_be_input(name: str) -> bool:
    return not (_BESIDE.search(name) or name.endswith((".toml", ".py", ".png")))


def check_count(count: int) -> None:
    if count > MOST_FILES:
        raise InputError(f"That is over {MOST_FILES:,} files at once. Put them in a zip.")


def check_size(name: str, size: int, folder: Path) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name} is over the limit of {MOST_BYTES / 1e9:,.0f} GB for a file. Cut it down to "
            "your land, or copy it into the project's folder yourself."
        )
    if size > shutil.disk_usage(folder).free:
        raise InputError(f"The disk has no room for {name}. Make room, and try again.")


async def receive(project: Project, batch: str, name: str, content: AsyncIterator[bytes]) -> None:
    """Into a folder of the app's own, so that half a file is never taken for an input."""
    folder = project.folder.inside(f"{INCOMING}/{batch}")
    folder.mkdir(parents=True, exist_ok=True)
    check_count(1 + sum(1 for _ in folder.iterdir()))
    path = folder / safe_name(name)
    try:
        with path.open("wb") as file:
            async for chunk in content:
                file.write(chunk)
    except BaseException as error:
        path.unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise InputError(
                f"The disk has no room for {name}. Make room, and try again."
            ) from None
        raise


def take(
    project: Project, batch: str, role: str | None
) -> tuple[dict[str, str], list[dict[str, str]]]:
    """Move a batch into the project. Returns its files by role, and those of no known kind."""
    folder = project.folder
    incoming = folder.inside(f"{INCOMING}/{batch}")
    files = sorted(incoming.glob("*"))
    home = _home(project, files)
    folder.inside(home).mkdir(exist_ok=True)
    for file in files:
        if not (target := folder.inside(f"{home}/{file.name}")).exists():
            move(file, target)
    shutil.rmtree(incoming, ignore_errors=True)
    names = [f"{home}/{file.name}" for file in files]
    found: dict[str, list[str]] = {}
    unread = []
    for name in [name for name in names if not _BESIDE.search(name)] or names[:1]:
        try:
            found.setdefault(role or _role(project, name), []).append(name)
        except InputError as error:
            unread.append({"file": name, "fault": str(error)})
    if role is None and len(weather := found.get("weather", [])) > 1:
        # A station that also reads a well, beside the weather of another.
        wells = [name for name in weather if _has_well(readable(project, name))]
        if len(wells) == 1:
            weather.remove(wells[0])
            found.setdefault("wells", []).append(wells[0])
    roles = {}
    for own, alike in found.items():
        if len(alike) > 1 and own in ("dem", "weather"):
            roles[own] = _gathered(project, own, alike, names)
        else:
            roles[own] = alike[0]
            again = "Another file of this kind was dropped with it, and that one is in use."
            unread += [{"file": name, "fault": again} for name in alike[1:]]
    return roles, unread


def _home(project: Project, files: list[Path]) -> str:
    """No file is ever replaced, and a shapefile's parts stay together."""
    number = 1
    while True:
        home = "inputs" if number == 1 else f"inputs-{number}"
        there = [(file, project.folder.inside(f"{home}/{file.name}")) for file in files]
        if not project.folder.inside(home).is_file() and all(
            filecmp.cmp(file, other, shallow=False) for file, other in there if other.exists()
        ):
            return home
        number += 1


def readable(project: Project, name: str) -> Path:
    """A scenario is no input: checking one would read whatever it names."""
    path = project.folder.inside(name)
    project.folder.confine(path)
    if is_scenario(path):
        raise InputError(f"{name} is a file of settings. Put it in the project's folder itself.")
    return path


def _role(project: Project, name: str) -> str:
    kind = check(readable(project, name))["kind"]
    if kind not in _ROLE_OF:
        raise InputError(f"{name} is a kind of record that only phreatic calibrate reads.")
    return _ROLE_OF[kind]


def _has_well(path: Path) -> bool:
    try:
        return (describe_readings(path, {}) or {}).get("kind") == "well"
    except InputError:
        return False


def _gathered(project: Project, role: str, alike: list[str], batch: list[str]) -> str:
    """Tiles, or a file for each year, are read as the folder that holds them."""
    folder, stems = (
        project.folder,
        tuple(str(PurePosixPath(n).with_suffix("")) + "." for n in alike),
    )
    home = folder.free(f"{PurePosixPath(alike[0]).parent}/{role}")
    folder.inside(home).mkdir()
    for name in batch:
        if name in alike or (name.startswith(stems) and _BESIDE.search(name)):
            # A file that was there before may be named by a scenario.
            keep = shutil.copy2 if name in project.files else move
            keep(folder.inside(name), folder.inside(f"{home}/{PurePosixPath(name).name}"))
    return home
