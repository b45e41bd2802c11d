"""The properties that follow from the soil's texture."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..cache import cached, files_of, read_only
from ..terrain.grid import Floats, Terrain
from .settings import SoilMap, known_texture
from .textures import TEXTURES


class SoilProperties(dict[str, float | Floats]):
    """Each field of TextureClass, as one number or one for each cell.

    `hydrologic_group` is a number here: 0 for A to 3 for D. `number` is the place in TEXTURES.
    """

    files: Sequence[Path] = ()
    warnings: Sequence[str] = ()


def soil_properties(texture: str | SoilMap, terrain: Terrain) -> SoilProperties:
    if isinstance(texture, str):
        return SoilProperties(_numbers(known_texture(texture)))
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
