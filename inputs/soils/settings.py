"""The scenario's `soil.texture`: the name of a class, or a map."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ValidationInfo, WrapValidator

from ..errors import InputError, suggest
from ..in_memory import as_file
from ..labels import label
from ..settings import InputPath, Settings
from ..terrain.settings import CrsName
from .textures import TEXTURES, texture_name


def known_texture(text: str) -> str:
    if name := texture_name(text):
        return name
    raise InputError(f"'{text}' is not a soil texture class. {suggest(text, TEXTURES)}")


TextureName = Annotated[str, AfterValidator(known_texture)]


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
        return known_texture(value)
    table = {"file": value} if isinstance(value, str | Path) else value
    return SoilMap.model_validate(table, context=info.context)


# A class name in English, Spanish or Portuguese, the path of a map, or a table that describes one.
Texture = Annotated[str | SoilMap, WrapValidator(_name_or_map)]
