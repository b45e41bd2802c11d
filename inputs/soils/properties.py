"""The scenario's `soil.texture`, and the properties that follow from it."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator, ValidationInfo, WrapValidator

from ..cache import cached, files_of, read_only
from ..errors import InputError, suggest
from ..in_memory import as_file
from ..labels import label
from ..settings import InputPath, Settings
from ..terrain.grid import Floats, Terrain
from ..terrain.settings import CrsName
from .textures import TEXTURES, texture_name


def _known_texture(text: str) -> str:
    if name := texture_name(text):
        return name
    raise InputError(f"'{text}' is not a soil texture class. {suggest(text, TEXTURES)}")


TextureName = Annotated[str, AfterValidator(_known_texture)]


class SoilMap(Settings):
    """A map of soil textures."""

    file: InputPath
    """Polygons, or a raster of class numbers."""
    column: str | None = None
    """The attribute that holds the texture. Default: the one whose values are texture names."""
    classes: dict[Annotated[str, BeforeValidator(label)], TextureName] | None = None
    """The texture of each of the file's own labels or numbers, such as { SAL = "sandy_loam" }."""
    default: TextureName | None = None
    """The texture of land that the map leaves out. Default: that of the nearest mapped cell."""
    layer: str | None = None
    """The layer to read, where the file has several."""
    crs: CrsName | None = None
    """The file's coordinate system, where it has none or a wrong one."""


def _name_or_map(value: Any, _handler: Any, info: ValidationInfo) -> str | SoilMap:
    """Chooses the form here, so that a mistake gets one message and not one for each form."""
    value = as_file(value)
    if isinstance(value, str) and not Path(value).suffix:
        return _known_texture(value)
    table = {"file": value} if isinstance(value, str | Path) else value
    return SoilMap.model_validate(table, context=info.context)


# A class name in English, Spanish or Portuguese, the path of a map, or a table that describes one.
Texture = Annotated[str | SoilMap, WrapValidator(_name_or_map)]


class SoilProperties(dict[str, float | Floats]):
    """Each field of TextureClass, as one number or one for each cell.

    `hydrologic_group` is a number here: 0 for A to 3 for D. `number` is the place in TEXTURES.
    """

    files: Sequence[Path] = ()
    warnings: Sequence[str] = ()


def soil_properties(texture: str | SoilMap, terrain: Terrain) -> SoilProperties:
    if isinstance(texture, str):
        return SoilProperties(_numbers(_known_texture(texture)))
    from .maps import texture_of_cells

    def read() -> tuple[dict[str, Floats], list[str]]:
        classes, warnings = texture_of_cells(texture, terrain)
        table = [_numbers(name) for name in TEXTURES]
        values = {key: np.array([row[key] for row in table])[classes] for key in table[0]}
        return {key: read_only(array) for key, array in values.items()}, warnings

    values, warnings = cached((terrain, texture.model_dump_json()), [texture.file], read)
    properties = SoilProperties(values)
    properties.files, properties.warnings = files_of(texture.file), list(warnings)
    return properties


def _numbers(name: str) -> dict[str, float]:
    values = asdict(TEXTURES[name])
    group, number = "ABCD".index(values["hydrologic_group"]), list(TEXTURES).index(name)
    return values | {"hydrologic_group": float(group), "number": float(number)}
