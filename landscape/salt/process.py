"""Salt and sodium on a site."""

from typing import Any

import numpy as np

from ...hydrology.arrays import per_cell
from ...hydrology.columns.contract import MIXING, ROOTS, SUBSOIL, Demand
from ...hydrology.compiling import TINY, Floats, Indices
from ...hydrology.solutes.solute import Sources
from ...hydrology.stages import Stage, each_cell
from ...inputs.soil_units import check_carbon_and_density
from ..balances import Columns, Days, balance
from ..columns.soil import plain
from ..process import Layer, Part
from ..transport import Paths, Transport
from ..units import MMOL_PER_MOL
from . import salinity
from .salinity import MMOL_L_PER_DS_M, sodium_share

# The pores of a root zone that starts with no water to measure them by.
USUAL_POROSITY = 0.43
# Soil water is taken to be at most twice as salty as the extract when the subsoil is filled.
FIELD_SATURATION = 0.5
GAINS, LOSSES = ("rain", "irrigation"), ("pumped", "surface_outflow", "groundwater_outflow")
WITHIN = ("leaching", "capillary_return", "root_zone")
READINGS = {
    "ece": "soil_ece_ds_m",
    "esp": "soil_esp",
    "sar": "soil_sar",
    "saline": "saline_fraction",
}
MAPS = {
    "soil_salinity": Layer(
        "conductivity of the root zone's saturation extract (ECe)",
        "dS m-1",
        lambda land: land.soil_management.salt.salinity.ece,
    ),
    "soil_esp": Layer(
        "exchangeable sodium percentage", "percent", lambda land: land.soil_management.salt.esp
    ),
    "soil_sar": Layer(
        "sodium adsorption ratio of the root zone's water",
        "1",
        lambda land: land.soil_management.salt.sar,
    ),
    "groundwater_salinity": Layer(
        "conductivity of the top of the aquifer",
        "dS m-1",
        lambda land: land.soil_management.salt.groundwater_ds_m,
    ),
}


class Salt(Part):
    """`charge` is all dissolved salt, and `sodium` is the part of it that is sodium."""

    def __init__(self, paths: Paths, *, is_last: bool) -> None:
        self._site, self._water = site, water = paths.site, paths.column.water
        settings, count = site.scenario.salt, site.terrain.cells
        rain, below = settings.rain_ds_m, site.values("salt.groundwater_ds_m")
        of_salt = Sources(MMOL_L_PER_DS_M * rain, MMOL_L_PER_DS_M * below)
        of_sodium = Sources(
            float(of_salt.rain * sodium_share(rain, settings.rain_sar)),
            plain(of_salt.groundwater * sodium_share(below, site.values("salt.groundwater_sar"))),
        )
        layers = paths.layers(settings.mixing_layer_m)
        (self.sent, sent), (_, unread) = (paths.exchange.open_tallies(2) for _ in range(2))
        self.charge = Transport("salt", paths, of_salt, layers, sent, is_last=False)
        self.sodium = Transport(
            "sodium", paths, of_sodium, layers, unread, describes=False, is_last=is_last
        )
        for number, farmer in enumerate(site.farmers):
            ds_m, sar = farmer.irrigation.salt_ds_m, farmer.irrigation.sar
            self.charge.in_irrigation[number] = MMOL_L_PER_DS_M * ds_m
            self.sodium.in_irrigation[number] = MMOL_L_PER_DS_M * ds_m * sodium_share(ds_m, sar)

        soil = site.scenario.soil
        least = site.values("soil.depth_m") if soil.column == "bucket" else soil.min_root_zone_m
        keys = "nitrogen.organic_carbon_percent", "salt.bulk_density_kg_m3"
        check_carbon_and_density(site.values(keys[0]), site.values(keys[1]), *keys)
        mass = site.values("salt.bulk_density_kg_m3") * site.values("salt.exchange_depth_m", least)
        capacity = per_cell(count, 1e-3 * site.values("salt.cec_mmol_kg") * mass)
        self._exchanger = exchanger = salinity.Exchanger(capacity, settings.gapon_coefficient)
        pores = per_cell(count, USUAL_POROSITY * least)
        self.salinity = state = salinity.SaltState(per_cell(count), pores, per_cell(count))
        self.retired = np.zeros(count, bool)  # land that has failed a farmer's soil test

        salt, dissolved = self.charge.solute, self.sodium.solute.mass[ROOTS]
        self.exchange = each_cell(
            salinity.exchange_sodium, exchanger, salt, dissolved, state.adsorbed
        )
        book = paths.ledger.open("soil_test", salinity.READING_LINES)
        roots = (salt.mass[ROOTS], layers.water[ROOTS])
        self.read = each_cell(salinity.read_salt, exchanger, state, *roots, water, book)

    def stress(self, crop: Indices, demand: Demand) -> tuple[Stage, Stage]:
        """The stages before and after the column answers the crops' demand."""
        self.vigour = vigour = per_cell(crop.size, 1)  # the share of growth that salt leaves
        sown = self._site.crops.sown
        per_cent = 0.01 * self._site.scenario.salt.osmotic_stress
        tolerance = salinity.Tolerance(
            np.array([0.0, *(one.salt_threshold_ds_m for one in sown)]),
            np.array([0.0, *(per_cent * one.salt_loss_percent for one in sown)]),
        )
        soil = (self._exchanger, self.salinity)
        return (
            each_cell(salinity.lessen_demand, *soil, tolerance, crop, vigour, demand.transpiration),
            each_cell(salinity.lessen_growth, vigour, self._water.met_share),
        )

    def fill(self) -> None:
        """Put in the first day's salt, with the soil's sodium at equilibrium."""
        self.charge.fill()
        self.sodium.fill()
        salt, state = self.charge.solute, self.salinity
        extract = MMOL_L_PER_DS_M * self._site.values("salt.initial_ece_ds_m")
        salt.mass[ROOTS] = extract * state.pores
        in_subsoil = extract / np.maximum(self._water.saturation, FIELD_SATURATION)
        salt.mass[SUBSOIL] = in_subsoil * salt.water[SUBSOIL]
        exchanged = 0.01 * self._site.values("salt.initial_esp")
        state.adsorbed[:] = exchanged * self._exchanger.capacity
        sar = exchanged / (1 - exchanged) / self._exchanger.gapon
        for layer in (ROOTS, SUBSOIL):
            water = MMOL_L_PER_DS_M * np.maximum(salt.water[layer], salinity.LEAST_WATER)
            share = sodium_share(salt.mass[layer] / water, sar)
            self.sodium.solute.mass[layer] = share * salt.mass[layer]

    def state(self) -> dict[str, Any]:
        return {
            "salt": self.charge.solute,
            "sodium": self.sodium.solute,
            "salinity": self.salinity,
            "salt_sent": self.sent,
            "retired": self.retired,
        }

    def columns(self, days: Days) -> Columns:
        salt, sodium, columns = days.book("salt"), days.book("sodium"), {}
        sodium["storage"] = sodium["storage"] + days["soil_test.adsorbed"]
        sodium["change"] = sodium["change"] + days.change("soil_test.adsorbed")
        for name, own in (("salt", salt), ("sodium", sodium)):
            terms = (GAINS, LOSSES, WITHIN)
            columns |= balance(name, "mmol_m2", MMOL_PER_MOL, own, terms, days.first)
        columns["groundwater_ds_m"] = salt["mixing_concentration"] / MMOL_L_PER_DS_M
        return columns | {name: days[f"soil_test.{line}"] for line, name in READINGS.items()}

    def changing_maps(self) -> dict[str, Layer]:
        return MAPS

    @property
    def esp(self) -> Floats:
        return 100 * np.minimum(self.salinity.adsorbed / self._exchanger.capacity, 1.0)

    @property
    def sar(self) -> Floats:
        """Of the root zone's water."""
        return self.esp / np.maximum(100 - self.esp, 1e-4) / self._exchanger.gapon

    @property
    def groundwater_ds_m(self) -> Floats:
        salt = self.charge.solute
        return salt.mass[MIXING] / np.maximum(MMOL_L_PER_DS_M * salt.water[MIXING], TINY)
