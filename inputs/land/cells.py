"""Whose each cell is, and which cells a map marks. Readers of maps are imported on demand."""

from collections.abc import Sequence
from pathlib import Path

from ..cache import cached, read_only
from ..terrain.grid import Flags, Terrain
from .settings import FieldsSettings, Land
from .tenure import Tenure, share_out


def assign_land(
    terrain: Terrain, farmers: Sequence[tuple[str, Land | None]], fields: FieldsSettings | None
) -> Tenure:
    """The farms and fields of a site. The result is shared between runs: do not change it."""
    claims = tuple((name, Land.model_validate(land or {})) for name, land in farmers)
    paths = [fields.file if fields else None, *(land.file for _, land in claims)]
    return cached((terrain, claims, fields), paths, lambda: share_out(terrain, claims, fields))


def cell_mask(path: Path, terrain: Terrain, key: str) -> Flags:
    """The cells inside polygons, crossed by lines, under points, or not zero in a raster."""
    from .maps import read_mask

    return cached(("mask", terrain), [path], lambda: read_only(read_mask(path, terrain, key)))
