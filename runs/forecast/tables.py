"""The members' outcomes, summed up as the tables of a forecast."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...hydrology.compiler import Floats
from ...inputs.calendar import DAY
from ...landscape.variables import IMPOSED, WATER
from .case import Case
from .ensemble import likely_depths
from .member import Member
from .options import Row, Standing
from .scores import PERCENTILES

# A crop counts as lost in a year in which it dies, or cannot be sown, on this share of its land.
LOST_SHARE = 0.5
_SPREADS = ("yield_t_ha", "profit_per_ha", "last_depth_m")
_FLUXES = ("rain", "irrigation", "evaporation", "transpiration", "outflow")


def depth_table(at_wells: Floats, case: Case) -> pd.DataFrame:
    """forecast.csv: a row for each well and day, from tomorrow on."""
    parts = []
    for number, well in enumerate(case.wells):
        ends = np.percentile(likely_depths(at_wells, number, case), PERCENTILES, axis=1).round(3)
        days = np.datetime64(case.today, "s") + np.arange(1, ends.shape[1] + 1).astype("m8[D]")
        columns = {f"p{rank}_m": own for rank, own in zip(PERCENTILES, ends, strict=True)}
        parts.append(pd.DataFrame({"date": days, "well": well.name, **columns}))
    return pd.concat(parts, ignore_index=True)


def _spread(name: str, values: Floats) -> Row:
    known = values[~np.isnan(values)]
    figures = [known.mean(), *np.percentile(known, PERCENTILES)] if known.size else [np.nan] * 4
    labels = ("mean", *(f"p{rank}" for rank in PERCENTILES))
    return {f"{name}_{label}": value for label, value in zip(labels, figures, strict=True)}


def _losses(lost: Floats) -> Row:
    chance = np.mean((lost >= LOST_SHARE) + 0 * lost)
    return {"chance_of_crop_loss": chance, "mean_lost_fraction": lost.mean()}


def option_table(years: pd.DataFrame, fields: list[str]) -> pd.DataFrame:
    """A row for each field, option and crop, from one for each of their years."""
    keys, rows = ["farmer", "field", "option", "crop"], []
    figures = years.reindex(columns=["lost_fraction", *_SPREADS]).to_numpy(float)
    groups: list[Any] = list(years.groupby(keys, sort=False).indices.items()) if len(years) else []
    place = {field: number for number, field in enumerate(fields)}
    for labels, own in sorted(groups, key=lambda group: (place[group[0][1]], group[1][0])):
        lost, *spreads = figures[own].T
        row = dict(zip(keys, labels, strict=True)) | {"years": len(own)} | _losses(lost)
        row["chance_of_money_loss"] = np.mean(spreads[1] < 0)
        for name, values in zip(_SPREADS, spreads, strict=True):
            row |= _spread(name, values)
        rows.append(row)
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=keys)


def best_options(options: pd.DataFrame) -> pd.DataFrame:
    """For each field, the option that pays most on average, by the row of its riskiest crop."""
    top = options.loc[options.groupby("field", sort=False)["profit_per_ha_mean"].idxmax()]
    rows = options.merge(top[["field", "option"]])
    risks = ["mean_lost_fraction", "chance_of_crop_loss"]
    rows = rows.sort_values(risks, ascending=False, kind="stable")
    return rows.drop_duplicates("field").sort_index().reset_index(drop=True)


def standing_table(standing: list[Standing], harvests: Floats) -> pd.DataFrame:
    """`harvests` is [member, standing crop, yield or lost share], and NaN if it was not grown."""

    def rows() -> Iterator[Row]:
        for number, one in enumerate(standing):
            yields, lost = harvests[:, number].T
            if (grown := ~np.isnan(yields)).any():
                row = {"field": one.field, "crop": one.crop, "share_of_field": one.share}
                row["harvest"] = one.harvest.isoformat()
                yield row | _spread("yield_t_ha", yields) | _losses(lost[grown])

    return pd.DataFrame(list(rows()) or {"field": [], "crop": []})


def budget_table(history: Member) -> pd.DataFrame:
    """The water of the most likely history, by crop year. It runs the history into tomorrow."""
    case, years = history.case, history.site.crops.years
    history.advance(case.today + DAY)
    daily = pd.concat(map(pd.DataFrame, history.log.tables["daily"]), ignore_index=True)
    # An evening's update is booked on the next morning.
    booked = daily.reindex(columns=[WATER.column(IMPOSED)]).fillna(0.0).to_numpy()[:, 0]
    table = daily.loc[:, [f"{name}_mm" for name in _FLUXES]][:-1]
    table["assimilation_mm"] = booked[1:]
    table["storage_change_mm"] = daily["storage_change_mm"][:-1] + np.diff(booked)
    table["balance_error_mm"] = daily["balance_error_mm"][:-1]
    seasons = [years.season_of(case.site.start + n * DAY) for n in range(len(table))]
    return table.groupby(np.array(seasons)).sum().rename_axis("season").reset_index()
