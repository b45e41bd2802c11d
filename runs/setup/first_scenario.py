"""A first scenario for a user's own files."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...inputs.crops import Crops
from ...inputs.errors import InputError
from ...inputs.in_memory import Data, as_file, copies
from ...inputs.land import assign_land
from ...inputs.land.description import describe_fields
from ...inputs.scenario import Scenario
from ...inputs.scenario.reader import set_key
from ...inputs.scenario.schema import build_scenario
from ...inputs.terrain import Terrain, load_terrain
from ...inputs.terrain.files.dem import describe_dem
from ...inputs.terrain.files.rasters import is_raster
from ...inputs.terrain.grid import size_that_fits
from ...inputs.weather import describe_weather, open_weather
from ...landscape.site import read_site
from ..results.summary import for_readers
from . import choices as choosing
from .checks import checked_site
from .preview import draw_preview
from .scenario_text import commented
from .site_description import site_lines

SCENARIO, PREVIEW, OUTLINE = "scenario.toml", "preview.png", "outline.csv"
_SITE_TABLES = ("title", "time", "weather", "terrain", "fields", "output")
_MOST_FARMERS_LISTED = 50
_ROUGH_CELLS = 40_000
_FAR_DEGREES = 2.0


@dataclass(frozen=True)
class Setup:
    """The files that `init` wrote, and what it found and assumed."""

    scenario: Path
    preview: Path
    notes: list[str]
    warnings: list[str]


def init(
    folder: Path | str,
    *,
    dem: "Path | str | Data",
    weather: "Path | str | Data",
    fields: "Path | str | Data | None" = None,
    latitude: float | None = None,
    crs: str | None = None,
    vertical_unit: str | None = None,
    changes: Mapping[str, Any] | None = None,
) -> Setup:
    """Write a scenario that runs as it is, and a picture of its site, in a new or existing folder.

    `changes` set further keys, as in `{"weather.units.rain": "inch"}`. No file is overwritten,
    and nothing is written unless all of it can be.
    """
    folder = Path(folder).expanduser()
    _check_free(folder, [SCENARIO, PREVIEW])
    given = {
        "terrain.dem": _whole(dem),
        "weather.file": _whole(weather),
        "fields.file": None if fields is None else _whole(fields),
        "weather.latitude": None if latitude is None else choosing.check_latitude(latitude),
        "terrain.crs": crs,
        "terrain.vertical_unit": vertical_unit,
    }
    given = {key: value for key, value in given.items() if value is not None} | dict(changes or {})
    with TemporaryDirectory() as scratch:
        draft = _Draft(folder.resolve(), given)
        draft.choose(Path(scratch, OUTLINE))
        # Building a model may mean compiling it, so that is done only to try the user's own keys.
        only_site = all(key.partition(".")[0] in _SITE_TABLES for key in given)
        site = (read_site if only_site else checked_site)(draft.scenario())
        contents = {PREVIEW: draw_preview(site)} | copies(site.files)
    if draft.outline:
        contents[OUTLINE], draft.chosen["terrain.clip"] = draft.outline.encode(), OUTLINE
    notes = [line.replace(scratch, str(folder)) for line in (*site_lines(site), *draft.notes)]
    warnings = for_readers([*site.warnings, *draft.warnings], site)
    remarks = [*notes, *(f"Warning: {warning}" for warning in warnings)]
    contents[SCENARIO] = commented(draft.tables(), draft.folder, remarks).encode()
    _write(folder, contents)
    return Setup(folder / SCENARIO, folder / PREVIEW, notes, warnings)


def _whole(given: "Path | str | Data") -> Path:
    return Path(as_file(given)).expanduser().resolve()


class _Draft:
    """A scenario in the making. What the user gave overrides what is chosen here."""

    def __init__(self, folder: Path, given: dict[str, Any]) -> None:
        self.folder, self.given = folder, given
        self.chosen: dict[str, Any] = {"version": 1, "title": folder.name, "seed": 1}
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.outline: str | None = None
        self._latitude: tuple[float | None, str] | None = None

    def tables(self) -> dict[str, Any]:
        tables: dict[str, Any] = {}
        sources = {key: value for key, value in self.given.items() if key.endswith(("dem", "file"))}
        for key, value in (*sources.items(), *self.chosen.items(), *self.given.items()):
            if "farmers" in self.chosen or not key.startswith("farmers."):
                set_key(tables, key, deepcopy(value))
        return tables

    def scenario(self) -> Scenario:
        return build_scenario(self.tables(), {}, "init", self.folder)

    def choose(self, outline_file: Path) -> None:
        dem = describe_dem(self.scenario().terrain)
        fields = self._fields()
        days = self._period(dem, fields)
        self._cells(dem, days, outline_file if fields else None)
        self._note_latitude()
        self._farmers()
        self._snow()
        self._guesses()

    def _rough_terrain(self, dem: dict[str, Any]) -> Terrain:
        """Enough to tell where the land lies, before the size of its cells is chosen."""
        settings, cells = self.scenario().terrain, dem["rows"] * dem["columns"]
        if cells > _ROUGH_CELLS and not settings.cell_size_m:
            size = size_that_fits(cells, dem["cell_size_m"], _ROUGH_CELLS)
            settings = settings.model_copy(update={"cell_size_m": size})
        return load_terrain(settings)

    def _fields(self) -> dict[str, Any]:
        settings = self.scenario().fields
        if settings is None or is_raster(settings.file):
            return {}
        found = describe_fields(settings)
        self.chosen |= {f"fields.{key}": found[key] for key in ("layer", "owner_column")}
        self.notes += found["notes"]
        self.notes.append(
            f"The farms are the owners in column '{found['owner_column']}'."
            if found["owner_column"]
            else "No column of the fields is named like an owner; fields.owner_column chooses one."
        )
        return found

    def _period(self, dem: dict[str, Any], fields: dict[str, Any]) -> int:
        scenario, site_latitude = self.scenario(), dem["latitude"]
        if site_latitude is None:
            site_latitude = fields.get("latitude")
        latitude = open_weather(scenario.weather, latitude_deg=site_latitude).latitude_deg
        if latitude is None:
            describe_weather(scenario.weather)  # a fault in the file comes before the question
            raise choosing.NoLatitudeError(
                "Neither the DEM nor the weather file gives a latitude, which sets the seasons "
                "and evaporation. Add --latitude in degrees, negative in the south, or --crs with "
                "the DEM's coordinate system."
            )
        if "weather.latitude" not in self.given:
            source = "the weather file"
            if latitude == site_latitude:
                source = "the fields" if dem["latitude"] is None else "the DEM"
            if source == "the fields":
                self.chosen["weather.latitude"] = round(latitude, 3)
            self._latitude = None if source == "the DEM" else latitude, source
        if site_latitude is not None and abs(latitude - site_latitude) > _FAR_DEGREES:
            self.warnings.append(
                f"The weather is taken to be at latitude {latitude:.2f}, but the land is at "
                f"{site_latitude:.2f}. Crops follow the weather's seasons."
            )
        crops = Crops(scenario.crops, latitude)
        self.chosen["crops.calendar"] = crops.calendar
        source = open_weather(self.scenario().weather, latitude_deg=site_latitude)
        period = source.usable_period(
            crops.years.month_and_day, lambda: self._rough_terrain(dem).places()
        )
        if period:
            self.chosen["time.start"], self.chosen["time.end"] = period
        time = self.scenario().time
        days = (time.end - time.start).days + 1 if time.start and time.end else 14_610
        if days < 365:
            self.warnings.append(f"The run is only {days} days long, less than one crop year.")
        return days

    def _cells(self, dem: dict[str, Any], days: int, outline_file: Path | None) -> None:
        scenario, own = self.scenario(), dem["cell_size_m"]
        active, grid = dem["active_cells"], dem["rows"] * dem["columns"]
        if scenario.terrain.clip:
            rough = self._rough_terrain(dem)
            grid = min(grid, rough.active.size * (rough.cell_size_m / own) ** 2)
        size = None if scenario.terrain.cell_size_m else choosing.cell_size(own, active, grid, days)
        fields = scenario.fields if size and not scenario.terrain.clip else None
        around = (
            outline_file and fields and choosing.around_fields(fields, self._rough_terrain(dem))
        )
        if outline_file and around:
            self.outline, share = around
            outline_file.write_text(self.outline, encoding="utf-8")
            self.chosen["terrain.clip"] = outline_file
            size = choosing.cell_size(own, min(active, share * grid), share * grid, days)
            self.notes.append(
                f"The fields are a small part of the DEM, so {OUTLINE} is a box around them. No "
                "water enters from beyond it; remove terrain.clip to use the whole DEM."
            )
        if size:
            self.chosen["terrain.cell_size_m"] = int(size) if size == int(size) else size
            self.notes.append(f"Cells of {size:g} m keep the run to about a minute or less.")
        elif not scenario.terrain.cell_size_m:
            self.notes.append("The cells are the DEM's own size.")
        terrain = load_terrain(self.scenario().terrain)
        self.chosen["output.maps"] = choosing.map_interval(terrain.active.size, days)

    def _note_latitude(self) -> None:
        """The DEM's is that of the land that is modelled, which may be a corner of it."""
        if self._latitude:
            degrees, source = self._latitude
            if degrees is None:
                degrees = load_terrain(self.scenario().terrain).latitude_deg
            self.notes.append(f"The latitude, {degrees:.2f}, is from {source}.")

    def _farmers(self) -> None:
        scenario = self.scenario()
        terrain = load_terrain(scenario.terrain)
        names = assign_land(terrain, [], scenario.fields).farm_names
        if len(names) > _MOST_FARMERS_LISTED:
            names = names[:1]
            self.notes.append(
                "Add a [[farmers]] entry for each owner who needs rules of their own."
            )
        self.chosen["farmers"] = [{"name": name, "sowing": {"rule": "rotation"}} for name in names]
        if scenario.fields is None and (
            grid := choosing.field_grid(terrain.active.shape, terrain.cell_size_m)
        ):
            self.chosen["farmers"][0]["land"] = {"field_grid": grid}
            self.notes.append(
                f"The farm is cut into {grid[0]} x {grid[1]} fields, which stand in different "
                "years of the rotation. Give --fields for the real ones."
            )

    def _snow(self) -> None:
        """It is written out, so that a change of period or weather does not turn it off."""
        site = read_site(self.scenario())
        if site.scenario.snow.enabled:
            self.chosen["snow.enabled"] = True
            self.notes += [note for note in site.notes if note.startswith("Snow")]

    def _guesses(self) -> None:
        """The defaults that matter most are written out, so that they are seen to be guesses."""
        scenario = self.scenario()
        water = scenario.groundwater
        self.chosen["soil.column"] = scenario.soil.column
        for key in ("initial_depth_m", "thickness_m", "conductivity_m_day"):
            if water.applies(key) and key not in water.model_fields_set:
                self.chosen[f"groundwater.{key}"] = getattr(water, key)
        is_guessed = "groundwater.initial_depth_m" in self.chosen and water.mode == "aquifer"
        if is_guessed and scenario.defaults == "realistic":
            terrain = load_terrain(scenario.terrain)
            self.chosen["groundwater.initial_depth_m"] = choosing.first_depth(terrain, water)
        self.notes.append(
            "The soil, the aquifer, the first water table and the crop rotation are defaults from "
            "the Pampas, unless you set them. Put in what you know of your site."
        )


def _check_free(folder: Path, names: list[str]) -> None:
    try:
        taken = [folder / name for name in names if (folder / name).exists()]
        blocking = [path for path in (folder, *folder.parents) if path.is_file()]
    except (OSError, ValueError) as error:
        raise InputError(f"{folder} cannot be used as a folder ({error}). Name another.") from None
    if taken:
        raise InputError(f"{taken[0]} exists already. Move it away, or name another folder.")
    if blocking:
        raise InputError(f"{blocking[0]} is a file, not a folder. Name another folder.")


def _write(folder: Path, contents: dict[str, bytes]) -> None:
    _check_free(folder, list(contents))
    holders = {parent for name in contents for parent in (folder / name).parents}
    new_folders = sorted((path for path in holders if not path.exists()), reverse=True)
    written: list[Path] = []
    try:
        for name, content in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write(content)
    except BaseException as error:
        for undo in [*(path.unlink for path in written), *(path.rmdir for path in new_folders)]:
            with suppress(OSError):
                undo()
        if isinstance(error, OSError):
            raise InputError(
                f"{folder} cannot be written: {error.strerror}. Name another folder."
            ) from None
        raise
