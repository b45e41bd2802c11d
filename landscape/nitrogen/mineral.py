"""Mineral nitrogen on a site."""

import numpy as np

from ...hydrology.columns.contract import MIXING, ROOTS, Water
from ...hydrology.compiling import Floats
from ...hydrology.solutes.solute import Sources
from ...hydrology.stages import Stage, each_cell
from ..balances import Columns, Days, balance
from ..columns.soil import alike
from ..crops.nutrition import Feeding
from ..crops.stand import Stand
from ..exchange import NITROGEN_IN_GROUNDWATER, NITROGEN_ON_SURFACE
from ..process import Layer, Part
from ..transport import Paths, Transport
from ..units import DAYS_PER_YEAR, KG_HA_PER_KG_M2, MG_L_PER_KG_M3
from .fertiliser import deposit, mineralise
from .manure import Manure
from .uptake import feed_from_root_zone

BULK_DENSITY = 1400.0  # kg/m³
# In moist soil at this temperature, each per cent of carbon frees this many kg N/ha a year.
USUAL_C, MINERALISED_PER_CARBON = 16.0, 80.0
LINES = ("deposition", "mineralisation", "fertiliser", "withheld", "uptake", "fixation")
GAINS = ("deposition", "mineralisation", "fertiliser", "rain", "irrigation")
LOSSES = ("uptake", "pumped", "surface_outflow", "groundwater_outflow")
WITHIN = ("leaching", "capillary_return", "fixation", "withheld", "root_zone")
MAPS = {
    "soil_nitrogen": Layer(
        "mineral nitrogen in the root zone",
        "kg hm-2",
        lambda land: KG_HA_PER_KG_M2 * land.nitrogen.soil,
    ),
    "groundwater_nitrogen": Layer(
        "nitrate nitrogen in the top of the aquifer",
        "mg L-1",
        lambda land: land.nitrogen.groundwater_mg_l,
    ),
}


class Nitrogen(Part):
    """What enters and leaves the root zone. `transport` moves it with the water."""

    def __init__(self, paths: Paths) -> None:
        self._site = site = paths.site
        settings, sent = site.scenario.nitrogen, paths.exchange.sent
        background = site.values("nitrogen.groundwater_mg_l") / MG_L_PER_KG_M3
        self.transport = Transport(
            "nitrogen",
            paths,
            Sources(settings.rain_mg_l / MG_L_PER_KG_M3, background),
            paths.layers(settings.mixing_layer_m),
            (sent[NITROGEN_IN_GROUNDWATER], sent[NITROGEN_ON_SURFACE]),
        )
        self.book = paths.ledger.open("nitrogen", LINES)
        self.solute = self.transport.solute
        self.soil = self.solute.mass[ROOTS]
        self.taken_up = np.zeros(site.terrain.cells)
        steady = settings.mineralisation_kg_ha_year
        daily = alike(
            site.values("nitrogen.deposition_kg_ha_year") / KG_HA_PER_KG_M2 / DAYS_PER_YEAR,
            (0.0 if steady is None else site.values("nitrogen.mineralisation_kg_ha_year"))
            / KG_HA_PER_KG_M2
            / DAYS_PER_YEAR,
        )
        self.dose: Floats | None = None  # where fertiliser waits, if not in the root zone
        self.manure: Manure | None = None
        self.at_dusk: list[Stage] = []
        self.at_dawn = [each_cell(deposit, *daily, self.soil, self.book)]
        if steady is None and settings.model == "mineral":
            self.at_dawn.append(self._mineralise(paths))

    def _mineralise(self, paths: Paths) -> Stage:
        weather, warmth = self._site.weather, np.ones(paths.forcing.rain.shape)
        if weather.tmin_c is not None and weather.tmax_c is not None:
            mean = (weather.tmin_c + weather.tmax_c) / 2
            warmth *= 2 ** ((np.minimum(mean, 25) - USUAL_C) / 10) * np.clip(mean / 5, 0, 1)
        carbon = self._site.values("nitrogen.organic_carbon_percent")
        usual = carbon * MINERALISED_PER_CARBON / KG_HA_PER_KG_M2 / DAYS_PER_YEAR
        ground = (paths.forcing, paths.column.water, self.soil, self.book)
        return each_cell(mineralise, usual, warmth, *ground)

    def supply(self, feeding: Feeding, stand: Stand, water: Water) -> list[Stage]:
        """Answer a crop's demand, once the column has transpired."""
        site, settings = self._site, self._site.scenario.soil
        least, most = settings.min_root_zone_m, np.inf
        if settings.column == "bucket":
            least = most = site.values("soil.depth_m")
        zone = alike(least, most, BULK_DENSITY)
        stores = (self.soil, self.taken_up, self.book)
        return [each_cell(feed_from_root_zone, feeding, stand.roots, water, *zone, *stores)]

    def fill(self) -> None:
        """Put in the first day's nitrogen."""
        self.transport.fill()
        self.soil[:] = self._site.values("nitrogen.initial_kg_ha") / KG_HA_PER_KG_M2

    def columns(self, days: Days) -> Columns:
        book, gains, of_residue = days.book("nitrogen"), GAINS, {}
        unit = ("kg_ha", KG_HA_PER_KG_M2)
        if residue := days.book("residue"):
            book, gains = book | {"from_residue": residue["released"]}, (*gains, "from_residue")
            terms = (("returned",), ("released",), ())
            of_residue = balance("residue_nitrogen", *unit, residue, terms, days.first)
            of_residue["residue_nitrogen_kg_ha"] = KG_HA_PER_KG_M2 * residue["storage"]
        mineral = balance("nitrogen", *unit, book, (gains, LOSSES, WITHIN), days.first)
        return mineral | self._concentration(days) | of_residue

    def _concentration(self, days: Days) -> Columns:
        return {"groundwater_nitrogen_mg_l": MG_L_PER_KG_M3 * days["nitrogen.mixing_concentration"]}

    @property
    def groundwater_mg_l(self) -> Floats:
        return MG_L_PER_KG_M3 * self.solute.mass[MIXING] / self.solute.water[MIXING]

    def changing_maps(self) -> dict[str, Layer]:
        return MAPS
