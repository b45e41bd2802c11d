"""Mineral nitrogen on a site."""

from collections.abc import Mapping

import numpy as np

from ...hydrology.columns.contract import MIXING, ROOTS
from ...hydrology.compiler import Floats
from ...hydrology.rain import Forcing
from ...hydrology.solutes.solute import Sources
from ...hydrology.stages import Stage, each_cell
from ..climate import Climate
from ..columns.soil import alike
from ..crops.cropping import Cropping
from ..crops.growth import Growth
from ..crops.nutrition import Feeding
from ..crops.stand import Stand
from ..exchange import NITROGEN_IN_GROUNDWATER, NITROGEN_ON_SURFACE, Exchange
from ..process import Land, Phase, Stages, during
from ..transport import Transport, layers_of, solute_variables
from ..units import DAYS_PER_YEAR, KG_HA_PER_KG_M2, MG_L_PER_KG_M3
from ..variables import (
    GAIN,
    LOSS,
    WITHIN,
    Budget,
    Flux,
    Map,
    Reading,
    State,
    Term,
)
from .supply import deposit, mineralise
from .uptake import feed_from_root_zone

BULK_DENSITY = 1400.0  # kg/m³
# In moist soil at this temperature, each per cent of carbon frees this many kg N/ha a year.
USUAL_C, MINERALISED_PER_CARBON = 16.0, 80.0
LINES = ("deposition", "mineralisation", "fertiliser", "withheld", "uptake", "fixation")
MINERAL = Budget("nitrogen_", "kg_ha", KG_HA_PER_KG_M2, "nitrogen", "nitrogen", "mineral")


def _returned(totals: Mapping[str, float]) -> float:
    """What crops gave back to the soil."""
    if "organic_nitrogen_returned_kg_ha" in totals:
        return totals["organic_nitrogen_returned_kg_ha"] + totals["nitrogen_from_residue_kg_ha"]
    return totals["residue_nitrogen_returned_kg_ha"]


def _straw_removed(totals: Mapping[str, float]) -> float:
    if "crop_nitrogen_returned_kg_ha" in totals and "organic_nitrogen_returned_kg_ha" not in totals:
        return totals["crop_nitrogen_returned_kg_ha"] - _returned(totals)
    return totals["organic_nitrogen_straw_removed_kg_ha"]


def _kept_by_crops(totals: Mapping[str, float]) -> float:
    """By those that keep no account: their harvest, and the change in what stands."""
    if "crop_nitrogen_returned_kg_ha" in totals:
        return 0.0
    gained = totals["nitrogen_uptake_kg_ha"] + totals["nitrogen_fixation_kg_ha"]
    return gained - _returned(totals) - _straw_removed(totals)


class Nitrogen(Transport):
    """Nitrate, which moves with the water, and what enters and leaves the root zone."""

    budget, only_with = MINERAL, "nitrogen"
    variables = (
        Flux(MINERAL, GAIN, "deposition", "from the air"),
        Flux(
            MINERAL,
            GAIN,
            "mineralisation",
            "from organic matter; with `pools`, the gross release",
            passes="organic_nitrogen_",
        ),
        Flux(MINERAL, GAIN, "fertiliser", "as given"),
        Flux(MINERAL, LOSS, "uptake", "to crops", passes=True),
        *solute_variables(MINERAL, "nitrogen"),
        Flux(MINERAL, WITHIN, "fixation", "from the air straight into legumes"),
        Flux(MINERAL, WITHIN, "withheld", "fertiliser that was due but not given"),
        Term("nitrogen", GAIN, "fixation", lambda totals: totals["nitrogen_fixation_kg_ha"]),
        Term("nitrogen", LOSS, "straw_removed", _straw_removed),
        Term("nitrogen", LOSS, "kept_by_crops", _kept_by_crops),
        State("nitrogen_taken_up", "taken_up"),
        Reading(
            "groundwater_nitrogen_mg_l",
            "in the aquifer's mixing layer",
            "nitrogen.mixing_concentration",
            MG_L_PER_KG_M3,
        ),
        Map(
            "soil_nitrogen",
            "mineral nitrogen in the root zone",
            "kg hm-2",
            lambda own: KG_HA_PER_KG_M2 * own.soil,
            write=lambda own, kg_ha: np.copyto(own.soil, kg_ha / KG_HA_PER_KG_M2),
        ),
        Map(
            "groundwater_nitrogen",
            "nitrate nitrogen in the top of the aquifer",
            "mg L-1",
            lambda own: MG_L_PER_KG_M3 * own.solute.mass[MIXING] / own.solute.water[MIXING],
            write=lambda own, mg_l: np.copyto(
                own.solute.mass[MIXING], mg_l / MG_L_PER_KG_M3 * own.solute.water[MIXING]
            ),
        ),
    )

    def __init__(self, land: Land) -> None:
        self._site = site = land.site
        settings, sent = site.scenario.nitrogen, land[Exchange].sent
        background = site.values("nitrogen.groundwater_mg_l") / MG_L_PER_KG_M3
        sources = Sources(settings.rain_mg_l / MG_L_PER_KG_M3, background)
        crossing = (sent[NITROGEN_IN_GROUNDWATER], sent[NITROGEN_ON_SURFACE])
        super().__init__(land, sources, layers_of(land, settings.mixing_layer_m), crossing)
        self.book = land.ledger.open("nitrogen", LINES)
        self.soil, self.taken_up = self.solute.mass[ROOTS], np.zeros(land.cells)
        self.dose: Floats | None = None  # where fertiliser waits, if not in the root zone

    def stages(self, land: Land) -> Stages:
        yield from super().stages(land)
        crops = land[Growth]
        if crops.feeding:
            yield from during(Phase.UPTAKE, *self._supply(crops.feeding, land[Cropping].stand))
        yield from crops.uptake(self.solute, self.taken_up, self.book)

    def _supply(self, feeding: Feeding, stand: Stand) -> list[Stage]:
        """Answer a crop's demand, once the column has transpired."""
        raise NotImplementedError

    def fill(self) -> None:
        super().fill()
        self.soil[:] = self._site.values("nitrogen.initial_kg_ha") / KG_HA_PER_KG_M2


class MineralNitrogen(Nitrogen):
    @classmethod
    def is_on(cls, land: Land) -> bool:
        return land.site.scenario.nitrogen.model == "mineral"

    def stages(self, land: Land) -> Stages:
        yield from super().stages(land)
        site, is_steady = (
            self._site,
            self._site.scenario.nitrogen.mineralisation_kg_ha_year is not None,
        )
        steady = site.values("nitrogen.mineralisation_kg_ha_year") if is_steady else 0.0
        yearly = (site.values("nitrogen.deposition_kg_ha_year"), steady)
        daily = alike(*(rate / KG_HA_PER_KG_M2 / DAYS_PER_YEAR for rate in yearly))
        yield Phase.TOPSOIL, each_cell(deposit, *daily, self.soil, self.book)
        if not is_steady:
            yield Phase.TOPSOIL, self._mineralise(land[Climate].forcing)

    def _mineralise(self, forcing: Forcing) -> Stage:
        weather, warmth = self._site.weather, np.ones(forcing.rain.shape)
        if weather.tmin_c is not None and weather.tmax_c is not None:
            mean = (weather.tmin_c + weather.tmax_c) / 2
            warmth *= 2 ** ((np.minimum(mean, 25) - USUAL_C) / 10) * np.clip(mean / 5, 0, 1)
        carbon = self._site.values("nitrogen.organic_carbon_percent")
        usual = carbon * MINERALISED_PER_CARBON / KG_HA_PER_KG_M2 / DAYS_PER_YEAR
        ground = (forcing, self._column.water, self.soil, self.book)
        return each_cell(mineralise, usual, warmth, *ground)

    def _supply(self, feeding: Feeding, stand: Stand) -> list[Stage]:
        site, settings = self._site, self._site.scenario.soil
        least, most = settings.min_root_zone_m, np.inf
        if settings.column == "bucket":
            least = most = site.values("soil.depth_m")
        roots = (stand.roots, self._column.water, *alike(least, most, BULK_DENSITY))
        stores = (self.soil, self.taken_up, self.book)
        return [each_cell(feed_from_root_zone, feeding, *roots, *stores)]
