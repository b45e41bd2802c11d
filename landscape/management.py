"""Whichever of drains, salt, tillage, structure and residue a site has, as stages of its day."""

from typing import Any

import numpy as np

from ..hydrology.arrays import per_cell
from ..hydrology.columns.contract import Demand, Water
from ..hydrology.compiling import Indices
from ..hydrology.ledger import Ledger
from ..hydrology.stages import Stage, each_cell
from . import tillage
from .columns.structure import Structure, has_structure, has_tillage
from .crops.cropping import Cropping, Hooks
from .drainage.process import Drainage
from .nitrogen.mineral import Nitrogen
from .nitrogen.pools.process import PoolNitrogen
from .residue.process import Stubble, has_residue
from .salt.process import Salt
from .site import Site


class SoilManagement:
    """The landscape adds `drainage` and `salt` as it builds the flows, then calls `finish`."""

    def __init__(self, site: Site, owner: Indices, ledger: Ledger) -> None:
        self._site, self._owner, self._ledger = site, owner, ledger
        self.drainage: Drainage | None = None
        self.salt: Salt | None = None
        self.stubble: Stubble | None = None
        self.tillage: tillage.Tillage | None = None
        self.tillage_plans: tillage.Plans | None = None
        is_shaped = has_structure(site)
        self._tilled = per_cell(owner.size if is_shaped or has_residue(site) else 0)
        self.structure = Structure(site, self._tilled, ledger) if is_shaped else None
        self.before_sowing: list[Stage] = []
        self.at_dawn: list[Stage] = []
        self.after_dawn: list[Stage] = []  # once the soil has been tilled and manured
        self.before_harvest: list[Stage] = []
        self.after_harvest: list[Stage] = []
        self.tally: list[Stage] = []

    def finish(self, cropping: Cropping, water: Water, nitrogen: Nitrogen | None) -> None:
        site, self._stand = self._site, cropping.stand
        if self.drainage:
            self.at_dawn += self.drainage.control(cropping)
        if has_tillage(site):
            self.before_harvest.append(self._till(cropping))
        if has_residue(site):
            living = (cropping, water, self._tilled, nitrogen)
            self.stubble = stubble = Stubble(site, self._owner, *living, self._ledger)
            self.before_sowing.append(stubble.before_sowing)
            self.at_dawn += stubble.at_dawn
            self.after_dawn += stubble.after_dawn
            self.after_harvest += stubble.after_harvest
            self.before_harvest.append(stubble.before_harvest)
            self.tally.append(stubble.tally)
            if isinstance(nitrogen, PoolNitrogen):
                tilled = (self._tilled, self.structure.loosened if self.structure else None)
                nitrogen.join(self._owner, cropping.stand, *tilled, *stubble.shed)
        self.tally += self.structure.tally if self.structure else []
        self.tally += [self.salt.read] if self.salt else []

    def _till(self, cropping: Cropping) -> Stage:
        rules, count = [farmer.tillage for farmer in self._site.farmers], self._owner.size
        crops = [not (crop.perennial or crop.is_cover) for crop in self._site.crops.sown]
        self.tillage = tillage.Tillage(self._tilled, per_cell(count))
        self.tillage_plans = tillage.Plans(
            np.array([*(tillage.RULES.index(r.rule) for r in rules), 0], np.int32)[self._owner],
            np.array([*(rule.intensity for rule in rules), 0.0])[self._owner],
            per_cell(count, 0, np.int32),
            np.array([False, *crops], np.int32),
        )
        return each_cell(tillage.till, self.tillage_plans, self.tillage, cropping.stand)

    def around_growth(self, demand: Demand) -> Hooks:
        hooks = Hooks([], [], [])
        if self.salt:
            before, after = self.salt.stress(self._stand.crop, demand)
            hooks.before_column.append(before)
            hooks.after_column.append(after)
        if self.stubble:
            before, after = self.stubble.around_growth(demand)
            hooks.before_column.append(before)
            hooks.after_growth.extend(after)
        return hooks

    def state(self) -> dict[str, Any]:
        """Groups of arrays, as `Landscape.state` takes them."""
        structure = self.structure
        return {
            "tillage": self.tillage,
            "loosened": structure and structure.loosened,
            "bucket_thickness": structure and structure.thickness,
        }
