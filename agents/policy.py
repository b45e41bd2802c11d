"""What is asked of farmers in a crop year, by [policy] and by [[seasons]].

A workshop's rules for a round are [[seasons]], so they are applied by the same code.
"""

from typing import NamedTuple

import numpy as np

from ..hydrology.compiler import Floats
from ..inputs.scenario.sections.economy import PolicySettings
from ..inputs.scenario.sections.seasons import SeasonSettings
from ..landscape.site import Site
from .groups import total_before


class Terms(NamedTuple):
    subsidy_per_ha: Floats  # by crop; the first is for land left unsown
    pumping_cap_mm: float
    pasture_share: float
    pumping_price_per_m3: float
    nitrogen_tax_per_kg: float
    water_payment_per_m3: float


def check_policy(site: Site) -> None:
    if (policy := site.scenario.policy) is None:
        return
    for crop in policy.subsidy_per_ha:
        site.crops.number(crop, "policy.subsidy_per_ha")
    if (policy.first_year or 0) > site.crops.years.season_of(site.end):
        site.warnings.append(
            f"policy.first_year: {policy.first_year} is outside the run, {site.start} to "
            f"{site.end}."
        )


def season_in(site: Site, year: int) -> SeasonSettings | None:
    return next((season for season in site.scenario.seasons if season.year == year), None)


def terms_in(site: Site, year: int) -> Terms:
    policy, season = site.scenario.policy, season_in(site, year)
    if policy is None or year < (policy.first_year or 0):
        policy = site.once("no policy", PolicySettings)
    subsidy = np.zeros(len(site.crops.names))
    for paid in (policy.subsidy_per_ha, season.subsidy_per_ha if season else {}):
        for crop, amount in paid.items():
            subsidy[site.crops.names.index(crop)] += amount
    caps = (policy.pumping_cap_mm, season.irrigation_cap_mm if season else None)
    return Terms(
        subsidy,
        min((cap for cap in caps if cap is not None), default=np.inf),
        policy.pasture_share,
        policy.pumping_price_per_m3,
        policy.nitrogen_tax_per_kg,
        policy.water_payment_per_m3,
    )


def lowest_for_pasture(
    farm: np.ndarray, height: Floats, cropped: np.ndarray, lacking: Floats
) -> np.ndarray:
    """Which parcels go under pasture, lowest first, so that each farm has the area it lacks.

    The parcels are cells or fields, and `cropped` is their area that is not yet pasture.
    """
    return total_before(farm, height, cropped) < lacking[farm] - 1e-9
