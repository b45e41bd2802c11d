"""`nitrogen.model = "pools"` on a site: its stages, budgets and maps."""

from typing import Any

import numpy as np

from ....hydrology.arrays import per_cell
from ....hydrology.columns.bucket import BucketSoil
from ....hydrology.columns.contract import ROOTS, SUBSOIL, Water
from ....hydrology.compiling import Floats, Indices
from ....hydrology.stages import Stage, each_cell, heavy, whole_grid
from ....inputs.scenario.sections.practices import AMMONIUM_SHARES
from ....inputs.scenario.sections.soil_management import is_used
from ...balances import Columns, Days, balance
from ...climate import Climate
from ...columns.soil import Texture, plain
from ...crops.nutrition import Feeding, Returns
from ...crops.stand import Stand
from ...process import Layer
from ...transport import Paths
from ...units import DAYS_PER_YEAR, KG_HA_PER_KG_M2, PPM, T_HA_PER_KG_M2
from .. import manure
from ..mineral import GAINS, LOSSES, WITHIN, Nitrogen
from . import additions, day, nitrate, stores, wetness
from .ground import Ground, pores_of
from .stores import HUMUS, MICROBES, Pools

FARMED_PH, FOREST_PH = 6.5, 5.0
GASES = ("denitrification", "nitrification_n2o", "volatilisation")
STORES = {"soil": "carbon", "humus": "humus", "microbial": "microbes", "surface": "surface"}


class PoolNitrogen(Nitrogen):
    """Nitrate is the `transport` that it always is. All else is in `pools`.

    It is made before the crops. The soil's management then calls `join`.
    """

    def __init__(self, paths: Paths, texture: Texture | None, climate: Climate) -> None:
        super().__init__(paths)
        site, count = paths.site, paths.site.terrain.cells
        self._ground = Ground(site, texture, paths.column)
        self.profile = profile = self._ground.profile
        layers = profile.faces.size - 1
        self._is_layered = site.scenario.soil.column == "richards"
        self.pools = Pools.empty(count, layers, self._is_layered)
        self.gases = np.zeros((3, count))
        self.history = np.zeros((count * site.scenario.time.spin_up, layers, stores.TURNED + 1))
        self.dose = self._dose = per_cell(count)
        self._own_book = paths.ledger.open("pools", stores.LINES)
        self._draining: Floats | None = None
        self.forcing = climate.forcing
        air = climate.air_for('nitrogen.model = "pools"')
        stations = air.tmin.shape[1]
        self._stations = day.Stations(
            air.station, *map(np.zeros, [(stations, layers), (stations, 2)])
        )
        self._feel = whole_grid(day.feel_weather, air, climate.heat, profile.faces, self._stations)
        if self._is_layered:
            self._follow_slices(paths)
        else:
            self._follow_compartments(paths, texture)

    def _follow_slices(self, paths: Paths) -> None:
        transport, profile, column = self.transport, self.profile, paths.column
        follow = each_cell(nitrate.follow_compartments, self.pools.nitrate, profile, self.solute)
        flows = (self.solute, transport.sources, transport.layers, paths.inflow, column.water)

        def read(with_air: bool) -> Stage:
            seen = (column.soil, column.state, column.water, transport.layers, profile)
            return heavy(wetness.read_slices, *seen, with_air)

        def settle(has_dried: bool) -> list[Stage]:
            moves = (self.pools, profile, *flows, has_dried, transport.book)
            return [*describe, read(has_dried), each_cell(nitrate.settle_layers, *moves)]

        self._uptake = each_cell(wetness.read_uptake, column.soil, profile)
        describe, rain = transport.describe, transport.after_rain[0]
        transport.after_rain = [rain, *settle(False)]
        transport.after_vapour = [follow, self._uptake, *settle(True)]
        # Since then water has moved only from pond to pond.
        transport.settle = [*describe, transport.follow_ponds]
        transport.describe = [*describe, read(True), follow]

    def _follow_compartments(self, paths: Paths, texture: Texture | None) -> None:
        transport, column, count = self.transport, paths.column, paths.site.terrain.cells
        soil, pores, draining = column.soil, pores_of(column, texture), per_cell(count)
        if isinstance(soil, BucketSoil):
            is_free = soil.drains_freely
            rooted = soil.thickness if np.ndim(soil.thickness) else per_cell(count, soil.thickness)
        else:
            is_free = paths.site.scenario.groundwater.mode == "free"
            rooted, self._draining = column.state.rooted, draining
            passing = (self.solute, transport.layers, pores, rooted, draining)
            transport.after_rain.insert(-1, each_cell(wetness.note_percolation, *passing))
        seen = (column.water, transport.layers, pores, rooted, draining, is_free, self.profile)
        read = each_cell(wetness.read_compartments, *seen)
        transport.describe = [*transport.describe, read]
        self._rooted, self.at_dusk = rooted, [read]

    def join(
        self,
        owner: Indices,
        stand: Stand,
        tilled: Floats,
        loosened: Floats | None,
        returns: Returns,
        straw_left: Floats,
    ) -> None:
        """Make the stages that meet farmers, crops and tillage."""
        site, count, book = self._site, owner.size, self._own_book
        soil = (self.pools, self.profile, self.solute)
        rules = [farmer.fertiliser for farmer in site.farmers]
        shares = np.array([*(AMMONIUM_SHARES[rule.form] for rule in rules), 0.0])[owner]
        depths = np.array([*(rule.depth_m for rule in rules), 0.0])[owner]
        deepest = np.count_nonzero(self.profile.ground["thickness"], axis=1) - 1
        reached = np.searchsorted(self.profile.faces[1:], depths, side="right")
        placed = np.minimum(reached, deepest).astype(float)
        fallen = site.values("nitrogen.deposition_kg_ha_year") / (KG_HA_PER_KG_M2 * DAYS_PER_YEAR)
        doses = additions.Doses(per_cell(count, fallen), self._dose, shares, placed)
        self.at_dawn = [each_cell(additions.add_mineral, *soil, doses, self.book)]
        if any(is_used(farmer.tillage) for farmer in site.farmers):
            self.at_dawn.insert(0, each_cell(additions.mix_tilled, *soil[:2], self.history, tilled))
        if any(is_used(farmer.manure) for farmer in site.farmers):
            owners = len(site.farmers) + 1
            orders = np.zeros(owners, manure.PLAN), np.zeros((owners, len(site.crops.names)))
            self.manure = manure.Manure(*orders, *(per_cell(count) for _ in range(4)))
            self.at_dawn.append(
                each_cell(manure.spread, self.manure, owner, stand, self.pools, book)
            )

        is_forest = (owner == len(site.farmers)) & (site.scenario.crops.unfarmed == "forest")
        ph = site.values("nitrogen.ph", plain(np.where(is_forest, FOREST_PH, FARMED_PH)))
        acidity = per_cell(count, 10.0**-ph)
        loosened = per_cell(count) if loosened is None else loosened
        surface = day.Surface(stand.cover, loosened, acidity, site.scenario.nitrogen.wind_m_s)
        totals = (self.history, self.gases, book, self.book)
        self.at_dusk = [
            self._feel,
            *self.at_dusk,
            each_cell(additions.take_returns, *soil, returns, straw_left, stand.reach, book),
            heavy(day.react, *soil, self._stations, surface, *totals),
        ]

    def supply(self, feeding: Feeding, stand: Stand, water: Water) -> list[Stage]:
        soil = (self.pools, self.profile, self.solute)
        feed = each_cell(day.feed_from_layers, feeding, *soil, self.taken_up, self.book)
        if self._is_layered:
            later = self.transport.after_vapour
            later[:] = [stage for stage in later if stage is not self._uptake]
            return [self._uptake, feed]
        reach = (stand.roots, self._rooted, self.profile)
        return [each_cell(wetness.share_transpiration, water, *reach), feed]

    def fill(self) -> None:
        super().fill()
        self._ground.fill(self.pools)
        mass, wet = self.solute.mass, self.profile.wetness
        in_roots = mass[ROOTS, :, None] * wet["of_roots"]
        in_subsoil = mass[SUBSOIL, :, None] * wet["of_subsoil"]
        given, ppm = (np.append(values, 0.0) for values in self._ground.sampled("nitrate_mg_kg"))
        if given.any():
            soil = np.pad(self.profile.ground["mass"], ((0, 0), (0, 1)))
            sampled = given * ppm / PPM * soil * wet["own"] / np.maximum(wet["water"], 1e-12)
            in_roots = (1 - given) * in_roots + sampled * wet["rooted"]
            in_subsoil = (1 - given) * in_subsoil + sampled * (1 - wet["rooted"])
            mass[ROOTS], mass[SUBSOIL] = in_roots.sum(axis=1), in_subsoil.sum(axis=1)
        if self._is_layered:
            self.pools.nitrate[:] = in_roots + in_subsoil

    def stock(self) -> list[Stage]:
        return [each_cell(day.tally_pools, self.pools, self._own_book)]

    def state(self) -> dict[str, Any]:
        return {"pools": self.pools, "gases": self.gases, "draining": self._draining} | (
            {"manure.given": self.manure.given, "manure.nitrogen": self.manure.nitrogen}
            if self.manure
            else {}
        )

    def columns(self, days: Days) -> Columns:
        own, book = days.book("pools"), days.book("nitrogen")

        def closed(name: str, lines: Columns, *terms: tuple[str, ...]) -> Columns:
            return balance(name, "kg_ha", KG_HA_PER_KG_M2, lines, terms, days.first)

        mineral = own | book | {"manure": own["manure_ammonium"]}
        mineral["from_residue"] = own["returned_nitrate"]
        mineral["storage"] = book["storage"] + own["ammonium"]
        mineral["change"] = book["change"] + days.change("pools.ammonium")
        mineral["n2o"] = own["nitrification_n2o"] + own["denitrification_n2o"]
        gains, losses = (*GAINS, "manure", "from_residue"), (*LOSSES, "immobilisation", *GASES)
        within = (*WITHIN, "nitrification", "denitrification_n2o", "n2o")
        columns = closed("nitrogen", mineral, gains, losses, within) | self._concentration(days)
        columns["soil_ammonium_kg_ha"] = KG_HA_PER_KG_M2 * own["ammonium"]

        for element, name, gains, losses in (
            ("nitrogen", "organic_nitrogen", ("immobilisation",), ("mineralisation",)),
            ("carbon", "carbon", (), ("respiration",)),
        ):
            lines = own | {"mineralisation": book["mineralisation"], "storage": own[element]}
            lines |= {way: own[f"{way}_{element}"] for way in ("returned", "manure")}
            lines["straw_removed"] = own[f"removed_{element}"]
            lines["change"] = days.change(f"pools.{element}")
            gains = ("returned", "manure", *gains)
            columns |= closed(name, lines, gains, losses, ("straw_removed",))
        columns["soil_organic_nitrogen_kg_ha"] = KG_HA_PER_KG_M2 * own["nitrogen"]
        return columns | {
            f"{name}_carbon_t_ha": T_HA_PER_KG_M2 * own[line] for name, line in STORES.items()
        }

    @property
    def organic_carbon(self) -> Floats:
        """Humus and microbes in each cell, kg/m²."""
        return self.pools.carbon[..., [HUMUS, MICROBES]].sum(axis=(1, 2))

    def changing_maps(self) -> dict[str, Layer]:
        return super().changing_maps() | {
            "soil_ammonium": Layer(
                "ammonium nitrogen in the soil",
                "kg hm-2",
                lambda land: KG_HA_PER_KG_M2 * land.nitrogen.pools.ammonium.sum(axis=1),
            ),
            "soil_carbon": Layer(
                "carbon in the soil's humus and microbes",
                "t hm-2",
                lambda land: T_HA_PER_KG_M2 * land.nitrogen.organic_carbon,
            ),
        }

    def whole_run_maps(self) -> dict[str, Layer]:
        def yearly(what: str, gas: int) -> Layer:
            def read(land: Any) -> Floats:
                years = max((land.today - land.site.start).days / DAYS_PER_YEAR, 1.0)
                return KG_HA_PER_KG_M2 * land.nitrogen.gases[gas] / years

            return Layer(f"nitrogen lost {what}", "kg hm-2 year-1", read)

        return {
            "denitrification": yearly("by denitrification, as N2 and N2O", stores.DENITRIFIED),
            "n2o_emission": yearly("as N2O, from both its sources", stores.NITROUS_OXIDE),
            "volatilisation": yearly("as ammonia", stores.VOLATILISED),
        }
