"""Salt and sodium on a site."""

import numpy as np

from ...hydrology.arrays import per_cell
from ...hydrology.columns.contract import MIXING, ROOTS, SUBSOIL
from ...hydrology.compiler import TINY, Floats
from ...hydrology.solutes.solute import Sources
from ...hydrology.stages import Stage, each_cell
from ...inputs.soil_units import check_carbon_and_density
from ..columns.process import Columns
from ..columns.soil import plain
from ..crops.cropping import Cropping
from ..exchange import Exchange
from ..process import Land, Phase, Process, Stages
from ..transport import Transport, layers_of, solute_variables
from ..units import MMOL_PER_MOL
from ..variables import SOIL, Budget, Map, Reading, State, Store
from . import salinity
from .salinity import MMOL_L_PER_DS_M, sodium_share

# The pores of a root zone that starts with no water to measure them by.
USUAL_POROSITY = 0.43
# Soil water is taken to be at most twice as salty as the extract when the subsoil is filled.
FIELD_SATURATION = 0.5
SALT, SODIUM = (
    Budget(f"{name}_", "mmol_m2", MMOL_PER_MOL, name, name, "dissolved")
    for name in ("salt", "sodium")
)


class _WithSalt(Process):
    only_with = "salt"

    @classmethod
    def is_on(cls, land: Land) -> bool:
        return land.site.scenario.salt.enabled


class DissolvedSalt(Transport, _WithSalt):
    """All of it, in moles of charge."""

    budget = SALT
    variables = (*solute_variables(SALT, "salt"), State("salt_sent", "sent"))

    def __init__(self, land: Land) -> None:
        site, settings = land.site, land.site.scenario.salt
        below = MMOL_L_PER_DS_M * site.values("salt.groundwater_ds_m")
        self.sent, sent = land[Exchange].open_tallies(2)
        sources = Sources(MMOL_L_PER_DS_M * settings.rain_ds_m, below)
        super().__init__(land, sources, layers_of(land, settings.mixing_layer_m), sent)
        self.in_irrigation[:-1] = [MMOL_L_PER_DS_M * f.irrigation.salt_ds_m for f in site.farmers]


class Sodium(Transport, _WithSalt):
    """The part of that salt which is sodium."""

    budget = SODIUM
    variables = tuple(solute_variables(SODIUM, "sodium"))

    def __init__(self, land: Land) -> None:
        site, settings, salt = land.site, land.site.scenario.salt, land[DissolvedSalt]
        below = sodium_share(
            site.values("salt.groundwater_ds_m"), site.values("salt.groundwater_sar")
        )
        in_rain = salt.sources.rain * sodium_share(settings.rain_ds_m, settings.rain_sar)
        sources = Sources(float(in_rain), plain(salt.sources.groundwater * below))
        super().__init__(land, sources, salt.layers, land[Exchange].open_tallies(2)[1])
        for number, rule in enumerate(farmer.irrigation for farmer in site.farmers):
            part = sodium_share(rule.salt_ds_m, rule.sar)
            self.in_irrigation[number] = salt.in_irrigation[number] * part

    def _describe(self) -> list[Stage]:
        """The salt has just done so, in the same layers."""
        return []


class Salt(_WithSalt):
    """What salt and sodium do to the soil and to crops."""

    variables = (
        State("salinity", "salinity", SOIL),
        State("retired", "retired"),
        Store(SODIUM, "soil_test.adsorbed"),
        Reading("soil_ece_ds_m", "the root zone's saturation extract", "soil_test.ece"),
        Reading("soil_esp", "its exchangeable sodium percentage", "soil_test.esp"),
        Reading("soil_sar", "the sodium adsorption ratio of its water", "soil_test.sar"),
        Reading("saline_fraction", "the share of land over 4 dS/m", "soil_test.saline"),
        Reading("root_zone_water_mm", "in which that salt is dissolved", "soil_test.water", 1e3),
        Reading(
            "groundwater_ds_m",
            "in the aquifer's mixing layer",
            "salt.mixing_concentration",
            1 / MMOL_L_PER_DS_M,
        ),
        Map(
            "soil_salinity",
            "conductivity of the root zone's saturation extract (ECe)",
            "dS m-1",
            lambda salt: salt.salinity.ece,
        ),
        Map("soil_esp", "exchangeable sodium percentage", "percent", lambda salt: salt.esp),
        Map("soil_sar", "sodium adsorption ratio of the root zone's water", "1", lambda s: s.sar),
        Map(
            "groundwater_salinity",
            "conductivity of the top of the aquifer",
            "dS m-1",
            lambda salt: salt.groundwater_ds_m,
        ),
    )

    def __init__(self, land: Land) -> None:
        self._site, self._water, site = land.site, land[Columns].water, land.site
        settings, count = site.scenario.salt, land.cells
        self.charge, self.sodium = land[DissolvedSalt], land[Sodium]
        soil = site.scenario.soil
        least = site.values("soil.depth_m") if soil.column == "bucket" else soil.min_root_zone_m
        keys = "nitrogen.organic_carbon_percent", "salt.bulk_density_kg_m3"
        check_carbon_and_density(site.values(keys[0]), site.values(keys[1]), *keys)
        mass = site.values("salt.bulk_density_kg_m3") * site.values("salt.exchange_depth_m", least)
        capacity = per_cell(count, 1e-3 * site.values("salt.cec_mmol_kg") * mass)
        self._exchanger = salinity.Exchanger(capacity, settings.gapon_coefficient)
        pores = per_cell(count, USUAL_POROSITY * least)
        self.salinity = salinity.SaltState(per_cell(count), pores, per_cell(count))
        self.retired = np.zeros(count, bool)  # land that has failed a farmer's soil test
        self.vigour = per_cell(count, 1)  # the share of growth that salt leaves
        self._book = land.ledger.open("soil_test", salinity.READING_LINES)

    def stages(self, land: Land) -> Stages:
        sown, per_cent = self._site.crops.sown, 0.01 * self._site.scenario.salt.osmotic_stress
        tolerance = salinity.Tolerance(
            np.array([0.0, *(one.salt_threshold_ds_m for one in sown)]),
            np.array([0.0, *(per_cent * one.salt_loss_percent for one in sown)]),
        )
        soil, salt, water = (self._exchanger, self.salinity), self.charge.solute, self._water
        crops = (land[Cropping].stand.crop, self.vigour, land[Columns].demand.transpiration)
        yield Phase.DEMAND, each_cell(salinity.lessen_demand, *soil, tolerance, *crops)
        stunt = each_cell(salinity.lessen_growth, self.vigour, water.met_share)
        yield Phase.EVAPOTRANSPIRATION, stunt
        sodium = (self.sodium.solute.mass[ROOTS], self.salinity.adsorbed)
        yield Phase.OBSERVATION, each_cell(salinity.exchange_sodium, soil[0], salt, *sodium)
        roots = (salt.mass[ROOTS], self.charge.layers.water[ROOTS])
        yield Phase.STOCKS, each_cell(salinity.read_salt, *soil, *roots, water, self._book)

    def fill(self) -> None:
        """Put in the first day's salt, with the soil's sodium at equilibrium."""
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
