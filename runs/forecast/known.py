"""A scenario as it could have been written on a day: with nothing that is dated later."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ...inputs.crop_names import match_crop
from ...inputs.crops import FALLOW, price_in
from ...inputs.land.history import read_crop_history
from ...inputs.price_table import read_prices
from ...inputs.scenario import Scenario
from ...inputs.scenario.sections.sowing import STANDARD_ROTATION
from ...inputs.tables import has_dates, read_dates, read_table
from ...landscape.site import Site

# A field's crops in one season, each with its sowing date if that is not the usual one.
Sown = list[tuple[str, date | None]]
# The keys of these tables that hold a series hold prices.
PRICED = ("prices", "crops")


def as_known(site: Site, first_season: int, scratch: Path) -> Scenario:
    """The scenario of a site that ends today. Files with later rows are copied to `scratch`.

    Rotations keep the step that they would have in a run from `first_season`.
    """
    today, years = site.end, site.crops.years
    season, skipped = years.season_of(today), years.season_of(site.start) - first_season
    tables = site.scenario.model_dump(exclude_unset=True, warnings=False)
    changes = {name: _prices_until(tables[name], season) for name in PRICED if name in tables}
    changes["seasons"] = [
        {k: v for k, v in own.items() if k != "rain_mm" or years.last_day(own["year"]) <= today}
        for own in tables.get("seasons", [])
        if years.season_of(site.start) <= own["year"] <= season
    ]
    given = {entry.name: n for n, entry in enumerate(site.scenario.farmers)}
    entries = [_events_until(entry, today) for entry in tables.get("farmers", [])]
    for settings in site.farmers:
        if settings.name not in given:
            own = settings.model_dump(exclude_unset=True, warnings=False)  # of its type, if any
            entries.append(_events_until(own | {"name": settings.name}, today))
        entry, rule = entries[given.get(settings.name, -1)], settings.sowing
        sowing = entry["sowing"] = dict(entry.get("sowing", {}))
        if rule.rule == "history":
            sowing |= _history(site, rule.file, rule.seasons, scratch)
        elif rule.applies("first_year"):
            length = len(STANDARD_ROTATION if rule.rule == "adaptive" else rule.sequence)
            sowing["first_year"] = (rule.first_year - 1 + skipped) % length + 1
    changes |= {"farmers": entries} | _first_table(site, scratch) | _economy(site, scratch)
    return site.scenario.changed(changes)


def _economy(site: Site, scratch: Path) -> dict[str, Any]:
    """One draw of random prices would pass for knowledge of them, so margins use their means."""
    if (economy := site.scenario.economy) is None:
        return {}
    changes: dict[str, Any] = {"economy.price_variation": 0.0}
    if path := economy.price_file:
        prices = read_prices(path, site.crops.names, site.crops.years, site.warnings, site.end)
        # The latest prices are enough, so the first stand for the years before them.
        seasons = sorted({site.crops.years.season_of(site.start)}.union(*prices.values()))
        rows = [[y, *(f"{price_in(p, y):.6f}" for p in prices.values())] for y in seasons]
        copy = changes["economy.price_file"] = scratch / "prices" / f"{path.stem}.csv"
        copy.parent.mkdir(exist_ok=True)
        _write(copy, [["season", *prices], *rows])
    return changes


def _prices_until(value: Any, season: int) -> Any:
    if not isinstance(value, dict):
        return value
    if value and all(isinstance(key, int) for key in value):
        return {year: price for year, price in value.items() if year <= max(season, min(value))}
    return {key: _prices_until(item, season) for key, item in value.items()}


def _events_until(farmer: dict[str, Any], today: date) -> dict[str, Any]:
    def is_past(event: Any) -> bool:
        day = event["date"] if isinstance(event, dict) else event
        return not isinstance(day, date) or day <= today

    kept = dict(farmer)
    for name, table in farmer.items():
        for key in table.keys() & {"events", "dates"} if isinstance(table, dict) else ():
            kept[name] = table | {key: list(filter(is_past, table[key]))}
            if table.get("rule") == "dated" and not kept[name][key]:
                others = {k: v for k, v in table.items() if k != key}
                kept[name] = others | {"rule": "open"} if name == "drainage" else {"rule": "none"}
    return kept


def _first_table(site: Site, scratch: Path) -> dict[str, Any]:
    """A log of readings from which the first table is drawn may run past today."""
    from ...inputs.terrain.files.rasters import is_raster
    from ...inputs.terrain.files.vectors import is_vector

    key, path = "groundwater.initial_depth_m", site.scenario.groundwater.initial_depth_m
    if not isinstance(path, Path) or is_raster(path) or is_vector(path):
        return {}
    if not has_dates(table := read_table(path)):
        return {}
    rows = np.flatnonzero(read_dates(table) <= np.datetime64(site.end)).tolist()
    if len(rows) in (0, len(table)):
        return {} if rows else {key: None}
    copy = (scratch / path.name).with_suffix(".csv")
    _write(copy, [table.names, *table.select(rows).rows], table.delimiter or ",")
    return {key: copy}


def _write(path: Path, rows: list[list[Any]], delimiter: str = ",") -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter[0]).writerows(rows)


def _history(
    site: Site, file: Path | None, seasons: dict[str, dict[int, list[str]]] | None, scratch: Path
) -> dict[str, Any]:
    """The keys of a history rule that has what was sown by today, and then goes on as before."""
    fields: dict[str, dict[int, Sown]] = defaultdict(lambda: defaultdict(list))
    month = site.crops.years.month_and_day[0]
    for row in read_crop_history(file, site.scenario.fields, month) if file else ():
        fields[row.field][row.season].append((row.crop, row.sowing_date))
    for field, own in (seasons or {}).items():
        fields[field] |= {year: [(c, None) for c in own[year] or [FALLOW]] for year in own}
    plans = {field: dict(_carried_on(site, own)) for field, own in fields.items()}
    if not file:
        crops = {f: {y: [c for c, _ in own[y]] for y in own} for f, own in plans.items()}
        return {"seasons": crops}
    rows = [[f, y, *crop] for f, own in plans.items() for y in own for crop in own[y]]
    # Farmers who name one file share its copy.
    copy = scratch / f"history-{site.files.index(file)}" / f"{file.stem}.csv"
    copy.parent.mkdir(exist_ok=True)
    _write(copy, [["field", "season", "crop", "sowing date"], *rows])
    return {"file": copy}


def _carried_on(site: Site, recorded: dict[int, Sown]) -> Iterator[tuple[int, Sown]]:
    """From today on, a field grows what followed the last time that it stood as it does now."""
    crops, today = site.crops, site.end
    now = crops.years.season_of(today)

    def sowing(crop: str, season: int) -> date:
        name = match_crop(crop, crops.names) or crop
        is_sown = crops.number(name, "sowing")
        return crops.planned(name, season).sowing if is_sown else crops.years.last_day(season)

    plans = {year: sown for year, sown in recorded.items() if year < now}
    so_far = [(c, day) for c, day in recorded.get(now, []) if (day or sowing(c, now)) <= today]
    grown = {year: [crop for crop, _ in sown] for year, sown in plans.items()}
    for season in (now, now + 1, now + 2):
        begun = [crop for crop, _ in so_far]
        fitting = [
            year
            for year, own in grown.items()
            if own[: len(begun)] == begun
            and all(sowing(crop, season) > today for crop in own[len(begun) :])
        ]
        like = max(fitting, key=lambda y: (grown.get(y - 1) == grown.get(season - 1), y), default=0)
        grown[season] = grown.get(like) or begun or [FALLOW]
        plans[season] = so_far + [(crop, None) for crop in grown[season][len(begun) :]]
        so_far = []
    yield from sorted(plans.items())
