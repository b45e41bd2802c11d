"""A season's results: what each field earned and cost, and what each farm grew."""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from ..hydrology.compiler import Floats
from ..inputs.crops import FALLOW, price_in
from ..landscape.seasons import SeasonTotals
from ..landscape.site import Site
from .farm import Farm


def _fertiliser_prices(site: Site, season: int) -> Floats | float:
    """For each field, that of the form which its farmer uses."""
    prices = site.scenario.prices
    usual = price_in(prices.fertiliser_per_kg, season)
    if not prices.fertiliser_by_form_per_kg:
        return usual
    by_form = {form: price_in(p, season) for form, p in prices.fertiliser_by_form_per_kg.items()}
    by_farm = [by_form.get(farmer.fertiliser.form, usual) for farmer in site.farmers]
    return np.array(by_farm)[site.tenure.field_farm]


def field_accounts(site: Site, totals: SeasonTotals) -> dict[str, Floats]:
    """The columns of accounts.csv, after Pelak et al. (2017). Money is for the whole field."""
    prices, season, area = site.scenario.prices, totals.season, totals.area_ha

    def by_crop(name: str) -> Floats:
        return np.array([0.0, *(price_in(getattr(crop, name), season) for crop in site.crops.sown)])

    def ratio(gain: Floats, effort: Floats) -> Floats:
        return np.divide(gain, effort, out=np.full(area.size, np.nan), where=effort > 0)

    revenue = (totals.production_t * by_crop("price_per_t")).sum(axis=1)
    costs = {
        "seed_cost": (totals.sown_ha * by_crop("seed_cost_per_ha")).sum(axis=1),
        "fertiliser_cost": totals.fertiliser_kg * _fertiliser_prices(site, season),
        "water_cost": totals.irrigation_m3 * price_in(prices.water_per_m3, season),
        "pumping_cost": totals.lifted_m3_m * price_in(prices.pumping_per_m3_m, season),
        "leaching_cost": np.maximum(totals.leached_kg, 0)
        * price_in(prices.leaching_per_kg, season),
    }
    for name, amount, price in (
        ("tillage_cost", totals.tilled_ha, prices.tillage_per_ha),
        ("residue_cost", totals.residue_kept_ha, prices.residue_per_ha),
        ("drainage_cost", totals.drains_m, prices.drain_per_m_year),
        ("manure_cost", totals.manure_t, prices.manure_per_t),
    ):
        if amount is not None:
            costs[name] = amount * price_in(price, season)
    paid = next((s.subsidy_per_ha for s in site.scenario.seasons if s.year == season), {})
    subsidy = paid.get(FALLOW, 0.0) * totals.unsown_ha
    subsidy += (totals.sown_ha * [paid.get(name, 0.0) for name in site.crops.names]).sum(axis=1)
    profit = revenue + subsidy - sum(costs.values())
    nitrogen, of_some_runs = totals.fertiliser_kg, {}
    if totals.manure_nitrogen_kg is not None:
        nitrogen = nitrogen + totals.manure_nitrogen_kg
        of_some_runs["manure_nitrogen_kg_ha"] = totals.manure_nitrogen_kg / area
    if totals.unmet_m3 is not None:
        of_some_runs["irrigation_unmet_mm"] = 0.1 * totals.unmet_m3 / area
    return {
        "area_ha": area,
        "unsown_ha": totals.unsown_ha,
        "revenue": revenue,
        "subsidy": subsidy,
        **costs,
        "profit": profit,
        "profit_per_ha": profit / area,
        "irrigation_mm": 0.1 * totals.irrigation_m3 / area,
        "fertiliser_kg_ha": totals.fertiliser_kg / area,
        "nitrogen_uptake_kg_ha": totals.uptake_kg / area,
        "nitrogen_leached_kg_ha": totals.leached_kg / area,
        "nitrogen_use_efficiency": ratio(totals.uptake_kg, nitrogen),
        "irrigation_efficiency": ratio(totals.transpired_m3, totals.irrigation_m3),
        **of_some_runs,
    }


class MainCrops:
    """Worked out when first asked for, which few runs do."""

    def __init__(self, site: Site, farms: Sequence[Farm], totals: SeasonTotals) -> None:
        self._season = (site, farms, totals)

    def of(self, farm: int) -> list[str]:
        """Its most widely grown crop, with those that fit before or after it."""
        return self._by_farm[farm]

    @cached_property
    def _by_farm(self) -> list[list[str]]:
        return _main_crops(*self._season)


def _main_crops(site: Site, farms: Sequence[Farm], totals: SeasonTotals) -> list[list[str]]:
    crops = site.crops

    @cache
    def fitting(numbers: tuple[int, ...]) -> list[str]:
        kept = {}
        for number in numbers:
            season = crops.planned(crops.names[number], totals.season)
            if all(season.harvest < s.sowing or s.harvest < season.sowing for s in kept.values()):
                kept[crops.names[number]] = season
        return sorted(kept, key=lambda name: kept[name])

    area = np.zeros((len(farms), len(crops.names)))
    np.add.at(area, site.tenure.field_farm, totals.harvested_ha)
    pasture, cropped = np.array([(farm.pasture.size, farm.cells.size) for farm in farms]).T
    area[:, crops.names.index("pasture")] -= site.cell_ha * pasture
    for farm, settings in zip(farms, site.farmers, strict=True):
        if settings.perennial:
            planted = crops.names.index(settings.perennial.crop)
            area[farm.number, planted] -= site.cell_ha * farm.perennial.size
    least = np.maximum(np.maximum(0.5 * area.max(axis=1), 0.25 * site.cell_ha * cropped), 1e-12)
    counts = (area >= least[:, None]).sum(axis=1).tolist()
    widest = np.argsort(-area, axis=1, kind="stable")[:, : max(counts)].tolist()
    return [fitting(tuple(row[:count])) for row, count in zip(widest, counts, strict=True)]
