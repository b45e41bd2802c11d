"""A farmer's `land`, the [fields] table and each [[wells]] entry of a scenario."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from ..degrees import as_degrees
from ..in_memory import as_file
from ..settings import InputPath, Label, Settings
from ..terrain.settings import CrsName

DEPTH_KEY = "groundwater.initial_depth_m"
DEPTH_LIMITS_M = (-10.0, 500.0)

Index = Annotated[int, Field(ge=0)]
Count = Annotated[int, Field(ge=1, le=5000)]


class Land(Settings):
    """A farmer's land: a block of cells, or polygons or a raster of ids. A path alone is a file."""

    rows: tuple[Index, Index] | None = None
    """A block's first and last row, counted from 0 in the north. Default: all."""
    columns: tuple[Index, Index] | None = None
    """A block's first and last column, counted from 0 in the west. Default: all."""
    file: InputPath | None = None
    """Polygons, or a raster of ids. Each polygon or id is a field."""
    layer: str | None = None
    """The layer to read, where the file has several."""
    crs: CrsName | None = None
    """The file's coordinate system, where it has none or a wrong one."""
    column: str | None = None
    """The attribute in which to look for `values`, in `file` or else in the [fields] file."""
    values: tuple[Label, ...] | None = Field(default=None, min_length=1)
    """The attribute values or raster ids that are this farmer's. One may be given as `value`."""
    field_column: str | None = None
    """The attribute that names the fields. Neighbouring polygons with one name are one field."""
    field_grid: tuple[Count, Count] | None = None
    """Cuts the farm into fields: how many from north to south, and from west to east."""
    max_slope_percent: float | None = Field(default=None, ge=0, le=1000)
    """Steeper cells are left out of the farm, to `crops.unfarmed`."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        if isinstance(given := as_file(given), str | Path):
            return {} if given == "all" else {"file": given}
        if not isinstance(given, dict):
            return given
        keys = dict(given)
        if "value" in keys and "values" not in keys:
            keys["values"] = keys.pop("value")
        if isinstance(keys.get("values"), str | int | float):
            keys["values"] = [keys["values"]]
        return keys

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        for key, span in (("rows", self.rows), ("columns", self.columns)):
            if span and span[0] > span[1]:
                raise ValueError(f"'{key}' is [first, last]: write [{span[1]}, {span[0]}].")
            if span and (self.file or self.values):
                raise ValueError(f"Give either a block ('{key}') or a file and values, not both.")
        if self.column and not self.values:
            raise ValueError("'column' needs 'values': those that mark this farmer's land.")
        if not self.file and (self.layer or self.crs or self.field_column):
            raise ValueError("'layer', 'crs' and 'field_column' describe a 'file'. Add it.")
        return self


class FieldsSettings(Settings):
    """A map of the fields of the whole site."""

    file: InputPath
    """Polygons (shapefile, GeoPackage, GeoJSON, KML and others, or a zip) or a raster of ids."""
    owner_column: str | None = None
    """The attribute that names each field's farmer. Every owner becomes a farm."""
    name_column: str | None = None
    """The attribute that names each field. Default: found by its name, else fields are numbered."""
    layer: str | None = None
    """The layer to read, where the file has several."""
    crs: CrsName | None = None
    """The file's coordinate system, where it has none or a wrong one."""


class WellSettings(Settings):
    """A named well, placed by x and y, by longitude and latitude, or by row and column."""

    noun: ClassVar[str] = "well"

    name: Label = Field(min_length=1)
    """The well's name in the results."""
    x: float | None = None
    """Easting, in `crs`."""
    y: float | None = None
    """Northing, in `crs`."""
    crs: CrsName | None = None
    """The coordinate system of x and y. Default: the DEM's."""
    longitude: float | None = Field(default=None, ge=-180, le=360)
    """Degrees east (WGS 84); negative in the west."""
    latitude: float | None = Field(default=None, ge=-90, le=90)
    """Degrees north (WGS 84); negative in the south."""
    row: int | None = Field(default=None, ge=0)
    """The cell's row, counted from 0 in the north."""
    column: int | None = Field(default=None, ge=0)
    """The cell's column, counted from 0 in the west."""

    _degrees = field_validator("latitude", "longitude", mode="before")(as_degrees)

    @model_validator(mode="after")
    def _placed_once(self) -> Self:
        pairs = ((self.x, self.y), (self.longitude, self.latitude), (self.row, self.column))
        if sorted(pair.count(None) for pair in pairs) != [0, 2, 2]:
            raise ValueError(
                f"Place {self.noun} '{self.name}' by one pair of keys: x and y, longitude and "
                "latitude, or row and column."
            )
        if self.crs and self.x is None:
            raise ValueError(f"{self.noun.title()} '{self.name}': 'crs' goes only with x and y.")
        return self
