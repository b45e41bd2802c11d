"""An outlook's files for a GIS. Its runs keep results by field, so its maps are by field too."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...forecast.tables import best_options
from ...report.geotiff import Map, write_maps
from ...report.kit import colours
from ...report.kit.colours import round_scale
from ...results.geopackage import (
    FIELDS_FILE,
    field_outlines,
    plain_names,
    with_outlines,
    write_layers,
)
from ..questions.outlook import Season
from ..questions.question import Answer

# Columns of years.csv that those of release 0.1 lack.
_OF_YEARS = ["flooded_fraction", "mean_depth_m"]


def gis_files(answer: Answer) -> dict[str, bytes]:
    """By their names."""
    season: Season = answer.details
    site, years, keys = season.site, answer.tables["years"], ["field", "option", "crop"]
    means: Any = years.reindex(columns=keys + _OF_YEARS).groupby(keys, as_index=False).mean()
    options = (
        answer.tables["outlook"].drop(columns=_OF_YEARS, errors="ignore").merge(means, on=keys)
    )
    layers = {"fields": best_options(options), "options": options, "seasons": years}
    outlines = field_outlines(site)
    with tempfile.TemporaryDirectory(prefix="phreatic-") as scratch:
        folder = Path(scratch)
        pieces = ((name, with_outlines(table, site, outlines)) for name, table in layers.items())
        write_layers(folder / FIELDS_FILE, site, pieces)
        names = [FIELDS_FILE, *write_maps(folder, site, _maps(season, options))]
        return {name: (folder / name).read_bytes() for name in names}


def _maps(season: Season, options: pd.DataFrame) -> Iterator[tuple[str, Map]]:
    site, names = season.site, list(season.options)
    tenure, money = site.tenure, f"{site.scenario.prices.currency}/ha"

    def on_cells(rows: pd.DataFrame, column: str) -> np.ndarray:
        by_field = pd.Series(rows.groupby("field")[column].max()).reindex(tenure.field_names)
        return np.append(by_field.to_numpy(float), np.nan)[tenure.field_of_cell]

    heights = round_scale(site.elevation_m, colours.EARTH)
    yield "elevation", Map("elevation of the ground", "m", site.elevation_m, heights)
    if site.scenario.groundwater.mode != "free":
        meaning = f"depth of the water table on {site.start}"
        yield "first_depth", Map(meaning, "m", season.depth_m, colours.DEPTH_M)
    best = best_options(options)
    best = np.nan_to_num(on_cells(best.assign(n=best["option"].map(names.index)), "n"), nan=-1)
    yield "best_option", Map("the option that pays most on average", "", best, names)
    # Options are there to be compared, so they share their scales.
    margins = colours.money_scale(options["profit_per_ha_mean"].to_numpy())
    crops = plain_names(site.crops.names)
    for option, plain in plain_names(names).items():
        rows = options.loc[options["option"] == option]
        for name, column, meaning, unit, scale in (
            ("margin", "profit_per_ha_mean", "mean margin", money, margins),
            ("money_loss", "chance_of_money_loss", "chance of losing money", "", colours.LOSSES),
            ("crop_loss", "chance_of_crop_loss", "chance of losing a crop", "", colours.LOSSES),
            ("flooded", "flooded_fraction", "mean share under water", "", colours.FLOODING),
            ("mean_depth", "mean_depth_m", "mean depth to water", "m", colours.DEPTH_M),
            ("last_depth", "last_depth_m_mean", "mean last depth to water", "m", colours.DEPTH_M),
        ):
            yield (
                f"{name}-{plain}",
                Map(f"{meaning}: {option}", unit, on_cells(rows, column), scale),
            )
        for crop in dict.fromkeys(season.options[option]):
            yields = options.loc[options["crop"] == crop, "yield_t_ha_mean"].to_numpy()
            values = on_cells(rows.loc[rows["crop"] == crop], "yield_t_ha_mean")
            meaning, scale = f"mean yield of {crop}: {option}", round_scale(yields, colours.GREENS)
            yield f"yield_{crops[crop]}-{plain}", Map(meaning, "t/ha", values, scale)
