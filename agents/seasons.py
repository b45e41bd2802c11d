"""What the scenario's [[seasons]] lay down for one farm, over the head of its rules."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from ..inputs.crops import FALLOW
from ..inputs.errors import InputError, suggest
from ..landscape.site import Site
from .farm import Farm
from .orders import Order
from .rules.rotation import in_turn
from .view import LandscapeView

REASON = "chosen for this season"


def check_seasons(site: Site) -> None:
    fields, years = set(site.tenure.field_names), site.crops.years
    for number, season in enumerate(site.scenario.seasons):
        key = f"seasons.{number}"
        for name in ("crops", "irrigated", "fertiliser_share"):
            for field in getattr(season, name) or ():
                if field not in fields:
                    near = suggest(field, site.tenure.field_names)
                    raise InputError(f"{key}.{name}: there is no field '{field}'. {near}")
        for crop in season.subsidy_per_ha:
            site.crops.number(crop, f"{key}.subsidy_per_ha")
        if not years.season_of(site.start) <= season.year <= years.season_of(site.end):
            site.warnings.append(
                f"{key}: {season.year} is outside the run, {site.start} to {site.end}."
            )


class Seasons:
    """The farmer's own rule goes on deciding, but is not obeyed on fields whose crops are set."""

    def __init__(self, view: LandscapeView, farm: Farm) -> None:
        self._view, self._farm = view, farm
        site = view.site
        self._years = site.crops.years
        self._settings = site.once("seasons", lambda: {s.year: s for s in site.scenario.seasons})
        self._fields: dict[str, int] = {}
        self._sowings: dict[date, dict[str, list[int]]] = {}
        if self._settings:
            self._fields = dict(zip(farm.field_names, farm.fields.tolist(), strict=True))
        for number, season in enumerate(site.scenario.seasons):
            first = self._years.first_day(season.year)
            for name, field in self._fields.items():
                if name not in season.crops:
                    continue
                key = f"seasons.{number}.crops: field '{name}'"
                for crop in in_turn(site.crops, season.crops[name], key) or [FALLOW]:
                    usual = (
                        first if crop == FALLOW else site.crops.planned(crop, season.year).sowing
                    )
                    day = max(usual, first)
                    self._sowings.setdefault(day, {}).setdefault(crop, []).append(field)
        self.dates = list(self._sowings)

    def orders(self, today: date) -> Iterator[tuple[Order, np.ndarray]]:
        """Today's orders, each with a flag for each of the farm's cropped cells."""
        for crop, fields in self._sowings.get(today, {}).items():
            yield Order(crop, True, REASON), np.isin(self._farm.field_of_cell, fields)

    def left_to_rule(self, today: date) -> np.ndarray | None:
        """A flag for each cropped cell, or None for all."""
        season = self._settings.get(self._years.season_of(today))
        taken = [field for name, field in self._fields.items() if season and name in season.crops]
        return ~np.isin(self._farm.field_of_cell, taken) if taken else None
