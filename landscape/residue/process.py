"""The residue and cover crops of a site."""

from typing import Any

import numpy as np

from ...hydrology.arrays import per_cell
from ...hydrology.columns.contract import Demand, Water
from ...hydrology.compiling import Floats, Indices
from ...hydrology.ledger import Ledger
from ...hydrology.stages import Stage, each_cell, whole_grid
from ...inputs.scenario.sections.soil_management import is_used
from ..crops.cropping import Cropping
from ..crops.nutrition import Returns
from ..nitrogen.mineral import Nitrogen
from ..nitrogen.pools.process import PoolNitrogen
from ..process import Layer, Part
from ..site import Site
from . import kernels as residue
from . import straw


def _keeps_residue(site: Site) -> bool:
    return any(is_used(farmer.residue) or is_used(farmer.cover_crop) for farmer in site.farmers)


def has_residue(site: Site) -> bool:
    """Roots stay in the soil whatever farmers do, wherever crops have them and they count."""
    nitrogen, crops = site.scenario.nitrogen.model, site.scenario.crops.model
    return (
        _keeps_residue(site) or nitrogen == "pools" or (nitrogen, crops) == ("mineral", "thermal")
    )


def _note_removal(site: Site) -> None:
    """A file written for another nitrogen model says "remove" without its author's choosing."""
    if removing := sum(farmer.residue.rule == "remove" for farmer in site.farmers):
        site.notes.append(
            f'{removing} of {len(site.farmers)} farm(s) take all straw, with residue = "remove"'
            ", so only roots feed their soil."
        )


class Stubble(Part):
    """`ground_cover` is that of crop and litter together, which runoff follows.

    With pools the residue is their dry matter on the ground, and its covers follow from that.
    """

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
        self._water = water
        self.residue = state = residue.Residue(*(per_cell(count) for _ in residue.Residue._fields))
        self.ground_cover = per_cell(count)
        self._grown: straw.Grown | None = None
        self._soaked: Floats | None = None
        self._mulch: tuple = (residue.mulch, state.litter)
        book = ledger.open("residue", residue.LINES)

        kept = [farmer.residue.share * is_used(farmer.residue) for farmer in site.farmers]
        if _keeps_residue(site):
            cropping.gives_way[1:] = [c.is_cover and not c.perennial for c in site.crops.sown]
        crops, straw_left = (cropping.gives_way, cropping.traits.perennial), per_cell(count, 1)
        fates = residue.Fates(np.array([*kept, 0.0])[owner], *crops, straw_left)
        orders = (cropping.orders, cropping.terms, cropping.clock)
        self.before_sowing = whole_grid(residue.end_cover_crops, state, fates, stand, *orders, book)
        self.before_harvest = whole_grid(
            residue.leave_residue, state, fates, stand, cropping.clock, book
        )
        self.tally = each_cell(residue.tally_residue, state, book)
        self.at_dawn: list[Stage] = []
        self.after_dawn: list[Stage] = []
        self.after_harvest: list[Stage] = []
        self._after_growth: list[Stage] = []

        # Crops that keep their own account say what they return. Of others, uptake is followed.
        returns = cropping.returns
        taken_up = nitrogen.taken_up if nitrogen and not returns else per_cell(count)
        self._uptake = (taken_up, per_cell(count))
        covers = (stand.cover, self.ground_cover)
        rates = residue.turnover(settings.fall_days, settings.decay_days)
        if isinstance(nitrogen, PoolNitrogen):
            _note_removal(site)
            self.shed = (returns or self._follow_growth(site, cropping), straw_left)
            self._soaked, on_ground = per_cell(count), nitrogen.pools.surface_carbon
            self._mulch = (straw.mulch, on_ground, state, nitrogen.forcing, self._soaked)
            falling = 1.0 - rates.standing_left
            self.after_dawn.append(each_cell(straw.fall, nitrogen.pools, falling, state, *covers))
            return
        soil = nitrogen.soil if nitrogen else per_cell(count)
        self.at_dawn.append(each_cell(residue.decay, state, rates, tilled, *covers, soil, book))
        self._after_growth.append(each_cell(residue.follow_crop, state, stand, *self._uptake))
        if nitrogen and returns:
            shed = (returns, straw_left, state.nitrogen, book)
            self.after_harvest.append(each_cell(residue.keep_returned_nitrogen, *shed))

    def _follow_growth(self, site: Site, cropping: Cropping) -> Returns:
        count, stand, traits = self.ground_cover.size, cropping.stand, cropping.traits
        returns = Returns(*(per_cell(count) for _ in Returns._fields))
        self._grown = grown = straw.Grown(per_cell(count, 0, np.int32), *map(per_cell, [count] * 2))
        living = (stand, traits, self._water, site.scenario.crops.model == "canopy", *self._uptake)
        self._after_growth.append(each_cell(straw.follow_growth, grown, *living, returns))
        crops = (stand.crop, traits, cropping.gives_way)
        self.after_harvest.append(each_cell(straw.shed_harvested, grown, *crops, returns))
        return returns

    def around_growth(self, demand: Demand) -> tuple[Stage, list[Stage]]:
        """The stage before the column answers the demand, and those after the crops have grown."""
        mulch = each_cell(*self._mulch, self._water, demand, *self._uptake)
        return mulch, self._after_growth

    def state(self) -> dict[str, Any]:
        return {"residue": self.residue, "grown": self._grown, "soaked_straw": self._soaked}

    def changing_maps(self) -> dict[str, Layer]:
        return {
            "litter_cover": Layer(
                "share of the ground under litter",
                "1",
                lambda land: land.soil_management.stubble.residue.litter,
            )
        }
