"""The variables of maps.nc, each described once."""

import re

import numpy as np

from ...hydrology.columns.contract import FLOOD_DEPTH
from ...landscape.landscape import Landscape
from ...landscape.process import Layer
from ...landscape.tallies import FAR_DOWN_M

NO_CLASS = -1


def _depth(landscape: Landscape) -> np.ndarray:
    return landscape.water.depth if landscape.has_table else np.nan * landscape.water.depth


def _share(part: np.ndarray, whole: np.ndarray | float) -> np.ndarray:
    return np.divide(part, whole, out=np.full(part.shape, np.nan), where=np.greater(whole, 0))


def _mean_depth(landscape: Landscape) -> np.ndarray:
    sums, days = landscape.tallies.sums, (landscape.today - landscape.site.start).days
    return _share(sums.earlier_depth + sums.depth, days)


def _shallowest_depth(landscape: Landscape) -> np.ndarray:
    least = landscape.tallies.sums.least_depth
    return np.where(least < FAR_DOWN_M, np.maximum(least, 0), np.nan)


CHANGING = {
    "water_table_depth": Layer("depth of the water table", "m", _depth),
    "ponded_depth": Layer("depth of ponded water", "m", lambda land: land.water.pond),
    "cover": Layer("living crop", None, lambda land: land.cropping.cover),
    "root_depth": Layer("depth of living roots", "m", lambda land: land.cropping.stand.roots),
    "root_saturation": Layer(
        "root-zone water over porosity", "1", lambda land: land.water.saturation
    ),
}
WHOLE_RUN = {
    "elevation": Layer("elevation of the ground", "m", lambda land: land.site.elevation_m),
    "farm": Layer(
        "place in the summary's list of farmers",
        None,
        lambda land: np.where(land.site.tenure.field_of_cell < 0, NO_CLASS, land.owner),
    ),
    "field": Layer(
        "place in the summary's list of fields", None, lambda land: land.site.tenure.field_of_cell
    ),
    "flood_frequency": Layer(
        f"share of days with over {FLOOD_DEPTH:g} m of ponded water",
        "1",
        lambda land: _share(land.water.flooded_days, (land.today - land.site.start).days),
    ),
    "mean_depth": Layer("mean depth of the water table", "m", _mean_depth),
    "shallowest_depth": Layer("least depth of the water table on any day", "m", _shallowest_depth),
    "crop_loss_frequency": Layer(
        "share of annual crops that died",
        "1",
        lambda land: _share(land.cropping.outcomes.lost, land.cropping.outcomes.annuals),
    ),
    "unsown_frequency": Layer(
        "share of crop years with nothing sown",
        "1",
        lambda land: _share(land.cropping.outcomes.unsown, land.cropping.outcomes.seasons[0]),
    ),
    "mean_relative_yield": Layer(
        "mean yield over potential yield",
        "1",
        lambda land: _share(land.cropping.outcomes.relative_yield, land.cropping.outcomes.harvests),
    ),
}


def spoken(units: str | None) -> str:
    """CF's "kg hm-2 year-1" as "kg/ha/year"."""
    if units is None or units == "1":
        return ""
    return re.sub(r" (\w+)-1", r"/\1", units.replace("hm-2", "ha-1")).replace("km2", "km²")


def changing(landscape: Landscape) -> dict[str, Layer]:
    return CHANGING | {k: v for part in landscape.parts for k, v in part.changing_maps().items()}


def of_whole_run(landscape: Landscape) -> dict[str, Layer]:
    parts = landscape.parts
    return WHOLE_RUN | {k: v for part in parts for k, v in part.whole_run_maps().items()}


def snapshot(landscape: Landscape) -> np.ndarray:
    """The changing layers, as [layer, cell]."""
    layers = changing(landscape).values()
    values = np.empty((len(layers), landscape.site.terrain.cells), np.float32)
    for row, layer in zip(values, layers, strict=True):
        row[:] = layer.read(landscape)
    return values


def whole_run(landscape: Landscape) -> dict[str, np.ndarray]:
    layers = of_whole_run(landscape)
    return {name: np.array(layer.read(landscape), float) for name, layer in layers.items()}
