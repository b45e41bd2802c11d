"""A season's results: what each field earned and cost, and what each farm grew."""

from functools import cache, cached_property

import numpy as np

from ..hydrology.compiler import Floats
from ..inputs.crops import price_in
from ..landscape.seasons import SeasonTotals
from ..landscape.site import Site
from .policy import Terms
from .practices import irrigation_of, source_of


def fertiliser_prices(site: Site, season: int) -> Floats:
    """For each farm, that of the form which it uses; and last, for nobody."""
    prices = site.scenario.prices
    usual = price_in(prices.fertiliser_per_kg, season)
    if not prices.fertiliser_by_form_per_kg:
        return np.full(len(site.farmers) + 1, usual)
    by_form = {form: price_in(p, season) for form, p in prices.fertiliser_by_form_per_kg.items()}
    return np.array([*(by_form.get(one.fertiliser.form, usual) for one in site.farmers), usual])


def seed_costs(site: Site, season: int) -> Floats:
    return np.array([0.0, *(price_in(crop.seed_cost_per_ha, season) for crop in site.crops.sown)])


def taxed_nitrogen_kg_ha(site: Site) -> Floats:
    """By crop. With nitrogen off, the usual dose is part of its costs."""
    usual = np.array([0.0, *(crop.usual_nitrogen_kg_ha for crop in site.crops.sown)])
    return usual * (site.scenario.nitrogen.model == "off")


def pumps(site: Site) -> np.ndarray:
    """Which farms irrigate from wells; and last, nobody."""
    sources = (source_of(site, irrigation_of(site, farm)) for farm in range(len(site.farmers)))
    return site.once("pumps", lambda: np.array([*(one == "well" for one in sources), False]))


def field_accounts(
    site: Site, totals: SeasonTotals, crop_prices: Floats, terms: Terms
) -> dict[str, Floats]:
    """The columns of accounts.csv, after Pelak et al. (2017). Money is for the whole field."""
    prices, season, area = site.scenario.prices, totals.season, totals.area_ha

    def ratio(gain: Floats, effort: Floats) -> Floats:
        return np.divide(gain, effort, out=np.full(area.size, np.nan), where=effort > 0)

    revenue = (totals.production_t * crop_prices).sum(axis=1)
    costs = {
        "seed_cost": (totals.sown_ha * seed_costs(site, season)).sum(axis=1),
        "fertiliser_cost": totals.fertiliser_kg * fertiliser_prices(site, season)[totals.farm],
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
    if site.scenario.policy:
        taxed = totals.fertiliser_kg + (totals.sown_ha * taxed_nitrogen_kg_ha(site)).sum(axis=1)
        pumped = totals.irrigation_m3 * pumps(site)[totals.farm]
        costs["tax"] = terms.nitrogen_tax_per_kg * taxed + terms.pumping_price_per_m3 * pumped
    subsidy = terms.subsidy_per_ha[0] * totals.unsown_ha
    subsidy += (totals.sown_ha * terms.subsidy_per_ha).sum(axis=1)
    if (is_idle := totals.farm == len(site.farmers)).any():
        for money in (subsidy, *costs.values()):
            money[is_idle] = 0.0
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

    def __init__(self, site: Site, lasting_cells: np.ndarray, totals: SeasonTotals) -> None:
        """`lasting_cells` counts each farm's cells by what is there for good: [farm, crop]."""
        self._season = (site, lasting_cells, totals.season, totals.farm, totals.harvested_ha.copy())

    def of(self, farm: int) -> list[str]:
        """Its most widely grown crop, with those that fit before or after it."""
        return self._by_farm[farm]

    @cached_property
    def _by_farm(self) -> list[list[str]]:
        return _main_crops(*self._season)


def _main_crops(
    site: Site, lasting_cells: np.ndarray, year: int, farm: np.ndarray, harvested_ha: Floats
) -> list[list[str]]:
    crops = site.crops

    @cache
    def fitting(numbers: tuple[int, ...]) -> list[str]:
        kept = {}
        for number in numbers:
            season = crops.planned(crops.names[number], year)
            if all(season.harvest < s.sowing or s.harvest < season.sowing for s in kept.values()):
                kept[crops.names[number]] = season
        return sorted(kept, key=lambda name: kept[name])

    area = np.zeros(lasting_cells.shape)
    np.add.at(area, farm, harvested_ha)
    area[:, 1:] -= site.cell_ha * lasting_cells[:, 1:]
    cropped = lasting_cells[:, 0]
    least = np.maximum(np.maximum(0.5 * area.max(axis=1), 0.25 * site.cell_ha * cropped), 1e-12)
    counts = (area >= least[:, None]).sum(axis=1).tolist()
    widest = np.argsort(-area, axis=1, kind="stable")[:, : max(counts)].tolist()
    return [fitting(tuple(row[:count])) for row, count in zip(widest, counts, strict=True)]
