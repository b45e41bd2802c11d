"""The land and its years, in the form in which the pages draw them."""

from base64 import b64encode
from typing import Any

import numpy as np
from rasterio.features import shapes

from ....inputs.crops import Crops, price_in
from ...report.kit import colours
from ..game.board import INPUT_PRICES, Board
from ..game.diagnosis import Moment

OUTSIDE = 255


def rounded(values: Any, digits: int = 2) -> Any:
    """Numbers for JSON, with None for NaN."""
    array = np.round(np.asarray(values, float), digits) + 0.0
    return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()


def centres(board: Board, group: np.ndarray, count: int) -> np.ndarray:
    """The column and row of the middle of each farm or field."""
    rows, columns = np.nonzero(board.site.terrain.active)
    cells = np.bincount(group, minlength=count)[:count]
    return (
        np.array([np.bincount(group, place)[:count] / cells for place in (columns, rows)]).T + 0.5
    )


def _label_places(board: Board, group: np.ndarray, count: int) -> list[list[float]]:
    """The middle of each, or its nearest cell where the middle lies outside it."""
    places, grid = centres(board, group, count), board.site.on_grid(group, -1)
    for number, (x, y) in enumerate(places):
        if grid[int(y), int(x)] != number:
            cells = np.argwhere(number == grid.T) + 0.5
            places[number] = cells[np.hypot(*(cells - (x, y)).T).argmin()]
    return rounded(places)


def _outlines(board: Board, group: np.ndarray, count: int) -> list[str]:
    return outlines(board.site.on_grid(group.astype(np.int32), -1), count)


def outlines(grid: np.ndarray, count: int) -> list[str]:
    """An SVG path round the cells of each number from 0 to `count`."""
    paths = [""] * count
    for shape, number in shapes(grid, (grid >= 0) & (grid < count)):
        for ring in shape["coordinates"]:
            paths[int(number)] += "M" + "L".join(f"{x:g} {y:g}" for x, y in ring[:-1]) + "Z"
    return paths


def _short_name(field: str, farm: str) -> str:
    return field.removeprefix(f"{farm} ") if field != farm else "1"


def board_view(board: Board) -> dict[str, Any]:
    site, farms, fields = board.site, len(board.farms), len(board.fields)
    farm_outlines, field_outlines = (
        _outlines(board, *group) for group in ((board.owner, farms), (board.field, fields))
    )
    farm_centres = _label_places(board, board.owner, farms)
    field_centres = _label_places(board, board.field, fields)
    crop_colours = colours.cover_colours(site.crops.names)
    return {
        "size": site.terrain.active.shape[::-1],
        "shown": board.shown.shape[::-1],
        "stride": board.stride,
        "patch_ha": site.cell_ha * board.stride**2,
        "currency": site.scenario.prices.currency,
        "first_month": site.start.month,
        "normal_rain": round(board.normal_rain_mm),
        "options": board.options,
        "offered": board.offered,
        "pastures": board.pastures,
        "unfarmed": _outlines(board, (board.owner < farms).astype(int), 1)[0],
        "has_table": board.has_table,
        "firm_depth": site.scenario.crops.firm_depth_m if board.has_table else 0,
        "irrigates": any(farmer.irrigation.rule != "none" for farmer in site.farmers),
        "crops": [
            {
                "name": name,
                "colour": colour,
                "perennial": bool(number) and site.crops[name].perennial,
                "is_sold": bool(number and site.crops[name].price_per_t),
                "roots": site.crops[name].root_depth_m if number else 0,
            }
            for number, (name, colour) in enumerate(
                zip(site.crops.names, crop_colours, strict=True)
            )
        ],
        "relief": _relief(board),
        "relief_colours": colours.EARTH[2:],
        "depth_edges": colours.DEPTH_M.edges,
        "depth_colours": [colours.POND, *colours.DEPTH_M.colours],
        "farms": [
            {
                "name": name,
                "zone": "upland" if board.is_upland[farm] else "lowland",
                "ha": round(float(board.farm_ha[farm]), 6),
                "fields": board.fields_of[farm],
                "outline": farm_outlines[farm],
                "centre": farm_centres[farm],
            }
            for farm, name in enumerate(board.farms)
        ],
        "fields": [
            {
                "name": _short_name(name, board.farms[site.tenure.field_farm[field]]),
                "ha": round(float(board.field_ha[field]), 6),
                "pasture_ha": round(float(board.lasting_pasture_ha[field]), 6),
                "outline": field_outlines[field],
                "centre": field_centres[field],
            }
            for field, name in enumerate(board.fields)
        ],
        "section": {
            "runs_south": board.section_runs_south,
            "place": board.section_place * board.stride + 0.5,
            "ground": rounded(site.elevation_m[board.section]),
        },
    }


def price_lists(board: Board, crops: Crops, season: int) -> dict[str, Any]:
    """Of each crop that players are offered, and of what they may add to it.

    The crops are the game's own, as their costs hold a dose only where players choose none.
    """
    names = dict.fromkeys(name for option in board.offered for name in board.options[option])
    prices = board.scenario.prices
    return {
        "prices": [
            {
                "crop": crops.names.index(name),
                "price": price_in(crops[name].price_per_t, season),
                "cost": price_in(crops[name].seed_cost_per_ha, season),
            }
            for name in names
        ],
        "input_prices": {key: price_in(getattr(prices, key), season) for key in INPUT_PRICES},
    }


def water_map(board: Board, level_m: np.ndarray) -> str:
    """A byte for each shown cell: its level in steps of 5 cm, from a pond 1 m deep downwards."""
    steps = np.clip(np.floor(20 * (np.nan_to_num(level_m, nan=99) + 1)), 0, OUTSIDE - 1)
    return _packed(board, steps)


def _relief(board: Board) -> str:
    """A byte for each shown cell: its rank in height, from 0 at the lowest towards 250."""
    heights = board.site.elevation_m
    ranks = np.searchsorted(np.sort(heights), heights[board.shown])
    return _packed(board, 250 * ranks / heights.size)


def _packed(board: Board, steps: np.ndarray) -> str:
    return b64encode(np.where(board.shown < 0, OUTSIDE, steps).astype(np.uint8).tobytes()).decode()


def frame(board: Board, moment: Moment, with_crops: bool) -> dict[str, Any]:
    """Crops and roots would give choices away."""
    water = {
        "month": moment.day.month,
        "depth": rounded(moment.mean_depth_m),
        "flooded": rounded(moment.flooded_share, 3),
        "water": water_map(board, moment.map_level_m),
        "section": rounded(moment.section_level_m),
        "wells": rounded(np.maximum(moment.well_level_m, 0)),
    }
    if not with_crops:
        return water
    return water | {
        "covers": moment.well_cover.tolist(),
        "section_roots": rounded(moment.section_roots_m),
        "section_cover": moment.section_cover.tolist(),
    }
