"""A scenario's farms: those that it lists, those of its map of fields, and its population."""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..land import POPULATION, Tenure, assign_land
from ..terrain import Terrain
from .idealised import idealised_defaults
from .keys import Switched
from .schema import Scenario
from .sections.farmers import FarmerSettings
from .sections.population import MOST_FARMS, PopulationSettings
from .sections.sowing import STANDARD_ROTATION
from .traits import bounds_of, home_of, normal, varied

POPULATION_STREAM = 1000
# Beyond these, the farms are not as the user described them.
MOST_SCALING, MOST_TOO_SMALL = 1.25, 0.25


class Farms(NamedTuple):
    """The lists have an entry for each farm of the tenure."""

    tenure: Tenure
    farmers: list[FarmerSettings]
    type_places: list[int | None]  # in population.types
    warnings: list[str]


def lay_farms(scenario: Scenario, terrain: Terrain) -> Farms:
    named = {farmer.name: farmer for farmer in scenario.farmers}
    if scenario.population:
        tenure, drawn, places, warnings = _populated(scenario, scenario.population, terrain)
    else:
        tenure = assign_land(terrain, [(f.name, f.land) for f in scenario.farmers], scenario.fields)
        drawn, places, warnings = [], [], []
    others = tenure.farm_names[: len(tenure.farm_names) - len(drawn)]
    farmers = [
        named.get(name) or FarmerSettings(name=name).with_usual_residue(scenario.nitrogen.model)
        for name in others
    ]
    farmers += [named.get(farmer.name, farmer) for farmer in drawn]
    return Farms(tenure, farmers, [*[None] * len(others), *places], warnings)


def _populated(scenario: Scenario, population: PopulationSettings, terrain: Terrain) -> Farms:
    """The lists are of the population alone."""
    from ..land.subdivision import Holding

    # An entry with no land and the name of one of the population's farms is that farm's farmer.
    claims, adopted = [], []
    for farmer in scenario.farmers:
        stem, _, number = farmer.name.rpartition(" ")
        if farmer.land is None and stem == population.name and number.isdecimal():
            adopted.append(farmer.name)
        else:
            claims.append((farmer.name, farmer.land))
    whole = assign_land(terrain, [*claims, (POPULATION, population.land)], scenario.fields)
    holding = Holding(terrain, whole, POPULATION, by_field=scenario.fields is not None)
    count = population.farms or max(round(holding.area_ha / _mean_ha(population)), 1)
    _check_room(count, holding.units, by_field=holding.by_field)
    names = [f"{population.name} {number + 1}" for number in range(count)]
    _check_names(names, whole.farm_names, adopted)

    seed = scenario.seed if population.seed is None else population.seed
    sizes = _sizes(population, _quantiles(count, seed, "sizes"))
    tenure = holding.divided(names, sizes, population.field_ha)
    ends = np.cumsum(population.shares)
    places = np.searchsorted(ends / ends[-1], _quantiles(count, seed, "types"), "right")
    farmers: dict[int, FarmerSettings] = {}
    fields = np.bincount(tenure.field_farm)[-count:]
    for place in range(len(population.types)):
        farms = np.flatnonzero(places == place).tolist()
        drawn = _farmers(population, place, [names[farm] for farm in farms], fields[farms], seed)
        farmers.update(zip(farms, drawn, strict=True))

    warnings = [*_misfits(population, sizes, holding.area_ha, holding.units)]
    warnings += _idle_keys(population, by_field=holding.by_field)
    warnings += [
        f"{population.type_key(place)} has no farm, as its share is under one in {count:,}."
        for place, share in enumerate(population.shares)
        if share and place not in places
    ]
    return Farms(tenure, [farmers[farm] for farm in range(count)], places.tolist(), warnings)


def _check_room(count: int, units: int, *, by_field: bool) -> None:
    if count > units and by_field:
        raise InputError(
            f"population: {count:,} farms do not fit on the {units:,} fields that are free. Ask "
            "for fewer farms, or remove [fields] to have fields laid out too."
        )
    if count > units:
        raise InputError(
            f"population: {count:,} farms do not fit on the {units:,} cells that are free. Ask "
            "for fewer farms, or use more and smaller cells."
        )
    if count > MOST_FARMS:
        raise InputError(f"population: {count:,} farms are too many. The limit is {MOST_FARMS:,}.")


def _check_names(names: list[str], others: list[str], adopted: list[str]) -> None:
    free = set(names)
    if taken := [name for name in others if name in free]:
        raise InputError(
            f"'{taken[0]}' has land of its own, and is also the name of a farm of the "
            "population. Rename it, or set population.name."
        )
    for name in adopted:
        if name not in free:
            raise InputError(
                f"Farmer '{name}' is listed twice, or is none of the population's farms, which "
                f"end with '{names[-1]}'. Remove that entry."
            )
        free.remove(name)


def _quantiles(count: int, seed: int, purpose: str) -> np.ndarray:
    """Evenly spaced and dealt by lot, so that even a few farms have the distribution asked for."""
    random = np.random.default_rng([seed, POPULATION_STREAM, zlib.crc32(purpose.encode())])
    return (random.permutation(count) + 0.5) / count


def _mean_ha(population: PopulationSettings) -> float:
    if population.mean_ha or not population.sizes:
        return population.mean_ha or 1.0
    middles = [(row.from_ha + row.to_ha) / 2 for row in population.sizes]
    return float(np.average(middles, weights=[row.farms for row in population.sizes]))


def _sizes(population: PopulationSettings, quantiles: np.ndarray) -> np.ndarray:
    """Within a class, sizes are spread evenly."""
    if not population.sizes:
        return np.exp(population.size_spread * normal(quantiles, 0, 1))
    rows = sorted((row.from_ha, row.to_ha, row.farms) for row in population.sizes if row.farms)
    low, high, farms = np.array(rows).T
    place = np.interp(quantiles * farms.sum(), np.append(0, np.cumsum(farms)), range(len(rows) + 1))
    row = place.astype(int)
    return low[row] + (place - row) * (high - low)[row]


def _farmers(
    population: PopulationSettings, place: int, names: list[str], fields: np.ndarray, seed: int
) -> list[FarmerSettings]:
    kind = population.types[place]
    farmer = kind.as_farmer()
    drawn = {
        key: trait.values(_quantiles(len(names), seed, f"{place} {key}"), bounds_of(farmer, key))
        for key, trait in kind.traits.items()
    }
    if (sowing := farmer.sowing).applies("stagger") and sowing.stagger:
        # The stagger goes on from farm to farm, or all small farms would have the same crop.
        years = len(sowing.sequence if sowing.applies("sequence") else STANDARD_ROTATION)
        first = (sowing.first_year - 1 + np.cumsum(fields) - fields) % years + 1
        drawn.setdefault("sowing.first_year", first.tolist())
    try:
        return varied(farmer, {"name": names, **drawn})
    except ValueError as error:
        raise InputError(
            f"{population.type_key(place)}.traits: a farm drew values that cannot be used. Narrow "
            f"the traits with 'low' and 'high'. The fault: {error}."
        ) from None


def _misfits(
    population: PopulationSettings, sizes: np.ndarray, area_ha: float, units: int
) -> Iterator[str]:
    scale = area_ha / sizes.sum()
    if population.sizes and not 1 / MOST_SCALING < scale < MOST_SCALING:
        yield (
            f"population.sizes: to fill the land, each farm is {scale:.2f} times as large as its "
            "class says."
        )
    if (small := np.mean(sizes * units < 0.5 * sizes.sum())) > MOST_TOO_SMALL:
        yield (
            f"population: {100 * small:.0f} % of the farms would be under half a cell or mapped "
            "field, and get a whole one. So sizes are more alike than was asked."
        )


def _idle_keys(population: PopulationSettings, *, by_field: bool) -> Iterator[str]:
    """A stored scenario spells out every key, so only a value that is no default is a mistake."""
    fields = PopulationSettings.model_fields
    if by_field and population.field_ha != fields["field_ha"].default:
        yield "population.field_ha has no effect with a [fields] map, whose fields stay whole."
    if population.sizes and population.size_spread != fields["size_spread"].default:
        yield "population.size_spread has no effect with population.sizes."
    for place, kind in enumerate(population.types):
        whose = population.type_key(place)
        for key in kind.traits:
            table, name, entry = home_of(kind, key)
            idealised = idealised_defaults(f"farmers.{key.rpartition('.')[0]}").get(name)
            usual = (type(table).model_fields[name].default, idealised)
            if isinstance(table, Switched) and not table.applies(name):
                trait, choice = f"{whose}.traits", f'"{table.choice}"'
                yield f"{trait}.{key} has no effect with {table.switch} = {choice}."
            elif not entry and getattr(table, name) not in usual:
                yield f"{whose}.{key} has no effect, as each farm draws its own from 'traits'."
