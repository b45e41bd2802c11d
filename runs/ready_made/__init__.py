"""The ready-made scenarios, and finding a scenario by path or by name."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...inputs.errors import InputError, suggest
from ...inputs.scenario import Scenario, load_scenario
from ...inputs.scenario.reader import read_toml
from ...inputs.scenario.schema import build_scenario

ScenarioLike = Scenario | Path | str

_FOLDER = Path(__file__).parent


def _files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def study_files() -> dict[str, Path]:
    folder = _FOLDER.parent / "studies" / "ready_made"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def ready_made(source: Path | str) -> Path | None:
    """The file of a ready-made scenario, unless the user has a scenario of that name."""
    path = Path(source)
    is_users = path.is_file() or (path / "scenario.toml").is_file()
    return None if is_users else _files().get(str(source))


def open_scenario(source: ScenarioLike, changes: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario from a file, a folder with a scenario.toml, or a ready-made one's name."""
    if isinstance(source, Scenario):
        return source.changed(changes) if changes else source
    if file := ready_made(source):
        return build_scenario(read_toml(file), changes or {}, file.stem, Path.cwd())
    if not Path(source).exists():
        if str(source) in study_files():
            raise InputError(f"{source} is a study. Run it with: phreatic study {source}")
        raise InputError(
            f"There is no file {source}, and no ready-made scenario of that name. "
            f"{suggest(str(source), _files())}"
        )
    return load_scenario(source, changes)


def examples() -> dict[str, str]:
    """The name and title of each ready-made scenario, and then of each ready-made study."""
    titles = {name: read_toml(path)["title"] for name, path in _files().items()}
    return titles | {name: f"Study: {read_toml(p)['title']}" for name, p in study_files().items()}


def copy_example(name: str, folder: Path | str) -> Path:
    """Copy a ready-made scenario or study into a folder, to edit. Returns the new file."""
    if name not in (files := _files() | study_files()):
        raise InputError(f"There is no ready-made scenario '{name}'. {suggest(name, files)}")
    target = Path(folder) / ("scenario.toml" if name in _files() else "study.toml")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as file:
            file.write(files[name].read_bytes())
    except OSError as error:
        cause = "is there already" if target.exists() else f"cannot be written: {error.strerror}"
        raise InputError(f"{target} {cause}. Choose another folder.") from None
    return target
