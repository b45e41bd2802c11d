"""Every file that a study's scenarios read."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ....inputs.cache import files_of
from ....inputs.errors import InputError
from ....inputs.scenario import Scenario
from ....inputs.scenario.writer import walk
from ....inputs.user_code import modules_under, own_code

# Beside those that `files_of` knows: world files, masks, overviews and other grids' headers.
_SIDECARS = (".wld", ".tifw", ".aux", ".msk", ".ovr", ".qpj", ".sgrd", ".rdc", ".grd", ".xsd")


def input_files(scenarios: Iterable[Scenario], others: Iterable[Path] = ()) -> list[Path]:
    """One that is missing is left for its run to report."""
    named: dict[tuple[str, Path], None] = {("files", path): None for path in others}
    rules: dict[tuple[Path, str], None] = {}
    for scenario in scenarios:
        for key, value in walk(scenario):
            if isinstance(value, Path) and not key.endswith(".folder"):
                named[key, value] = None
        rules |= {(code.folder, code.module): None for code in own_code(scenario)}
    files: set[Path] = set()
    for key, path in named:
        with suppress(InputError, OSError):
            files.update(_read_with(key, path))
    return sorted(files.union(*(modules_under(folder, module) for folder, module in rules)))


def _read_with(key: str, path: Path) -> Iterator[Path]:
    if key == "time.start_from" and path.is_dir():
        path = path / "state.npz"
    if key.startswith("weather."):
        from ....inputs.weather.readers.archive import files_in

        yield from filter(Path.is_file, files_in(path))
        return
    yield from files_of(path)
    for suffix in (*_SIDECARS, *map(str.upper, _SIDECARS)):
        yield from filter(Path.is_file, (path.with_suffix(suffix), Path(f"{path}{suffix}")))
