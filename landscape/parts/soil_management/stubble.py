"""The residue and cover crops of a site."""

import numpy as np

from ....hydrology.arrays import per_cell
from ....hydrology.columns.contract import Demand, Water
from ....hydrology.compiling import Floats, Indices
from ....hydrology.ledger import Ledger
from ....hydrology.stages import Stage, each_cell, whole_grid
from ....inputs.scenario.soil_management import is_used
from ...site import Site
from ...soil import residue
from ..cropping import Cropping
from ..nitrogen import Nitrogen


def has_residue(site: Site) -> bool:
    return any(is_used(farmer.residue) or is_used(farmer.cover_crop) for farmer in site.farmers)


class Stubble:
    """`ground_cover` is that of crop and litter together, which runoff follows."""

    def __init__(
        self,
        site: Site,
        owner: Indices,
        cropping: Cropping,
        water: Water,
        tilled: Floats,
        nitrogen: Nitrogen | None,
        ledger: Ledger,
    ) -> None:
        settings, count, stand = site.scenario.residue, owner.size, cropping.stand
        self._water, self._stand = water, stand
        self.state = state = residue.Residue(*(per_cell(count) for _ in residue.Residue._fields))
        self.ground_cover = per_cell(count)
        self._taken_up = nitrogen.taken_up if nitrogen else per_cell(count)
        book = ledger.open("residue", residue.LINES)

        kept = [farmer.residue.share * is_used(farmer.residue) for farmer in site.farmers]
        cropping.gives_way[1:] = [crop.is_cover and not crop.perennial for crop in site.crops.sown]
        fates = residue.Fates(
            np.array([*kept, 0.0])[owner], cropping.gives_way, cropping.traits.perennial
        )
        orders = (cropping.orders, cropping.terms, cropping.clock)
        self.before_sowing = whole_grid(residue.end_cover_crops, state, fates, stand, *orders, book)
        rates = residue.turnover(settings.fall_days, settings.decay_days)
        soil = nitrogen.soil if nitrogen else per_cell(count)
        covers = (stand.cover, self.ground_cover)
        self.at_dawn = each_cell(residue.decay, state, rates, tilled, *covers, soil, book)
        self.before_harvest = whole_grid(
            residue.leave_residue, state, fates, stand, cropping.clock, book
        )
        self.tally = each_cell(residue.tally_residue, state, book)

    def around_growth(self, demand: Demand) -> tuple[Stage, Stage]:
        """The stages before the column answers the demand, and after the crops have grown."""
        uptake = (self._taken_up, per_cell(self._taken_up.size))
        return (
            each_cell(residue.mulch, self.state.litter, self._water, demand, *uptake),
            each_cell(residue.follow_crop, self.state, self._stand, *uptake),
        )
