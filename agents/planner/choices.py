"""What planners choose among: a year's crops, with a dose of nitrogen, watered or not."""

import numpy as np

from ...inputs.errors import InputError
from ...landscape.site import Site
from ..economy.appraisal import good_yields_t_ha
from ..practices import irrigation_of
from ..rules.rotation import in_turn

NOTHING = 0  # the first plan, and the first choice
PASTURE = ("pasture",)
# Shares of the farm's usual dose, and of the yield that they are at first believed to give.
DOSES = {0.0: 0.6, 0.5: 0.85, 1.0: 1.0, 1.5: 1.04}


class Choices:
    """Those of all planners. `plan`, `dose` and `is_watered` have an entry for each."""

    def __init__(self, site: Site, farms: np.ndarray) -> None:
        self._site, crops = site, site.crops
        self._checked: dict[tuple[str, ...], tuple[str, ...] | None] = {}
        own = [self._plans_of(farm) for farm in farms.tolist()]
        self.plans = list(dict.fromkeys([(), *(plan for plans in own for plan in plans)]))
        has_nitrogen = site.scenario.nitrogen.model != "off"
        self.feeds = has_nitrogen & np.array([f.fertiliser.rule != "none" for f in site.farmers])
        self.waters = np.array(
            [irrigation_of(site, n).rule != "none" for n in range(self.feeds.size)]
        )
        rows = []
        for number, plan in enumerate(self.plans):
            is_fed = has_nitrogen and any(crops[name].usual_nitrogen_kg_ha for name in plan)
            may_water = self.waters[farms].any() and any(not crops[name].perennial for name in plan)
            for is_watered in (False, True) if may_water else (False,):
                rows += [
                    (number, is_watered, is_fed, dose) for dose in (DOSES if is_fed else [1.0])
                ]
        self.plan, self.is_watered, self.is_fed, self.dose = map(np.array, zip(*rows, strict=True))
        self.names = [
            repr((self.plans[n], is_watered, is_fed, dose)) for n, is_watered, is_fed, dose in rows
        ]
        self.grows = np.array([[name in self.plans[n] for name in crops.names] for n in self.plan])
        self.good_t_ha = self.grows * good_yields_t_ha(site)  # [choice, crop]
        self.is_pasture = np.array([self.plans[plan] == PASTURE for plan in self.plan])
        listed = {
            plans: np.array([self.plans[n] in plans for n in self.plan]) for plans in set(own)
        }
        self.is_open = np.array([listed[plans] for plans in own])  # [planner, choice]
        self.is_open &= self.feeds[farms, None] | ~self.is_fed | (self.dose == 0)
        self.is_open &= self.waters[farms, None] | ~self.is_watered

    def _plans_of(self, farm: int) -> tuple[tuple[str, ...], ...]:
        site, sowing = self._site, self._site.farmers[farm].sowing
        is_paid = (policy := site.scenario.policy) and policy.subsidy_per_ha.get("pasture")
        plans = [(), PASTURE] if is_paid or site.scenario.invests_in("pasture") else [()]
        for names in map(tuple, sowing.choices):
            if names not in self._checked:
                key = f"{site.farmer_key(farm)}.sowing.choices"
                is_given = sowing.choices != type(sowing).model_fields["choices"].default
                self._checked[names] = self._within_a_year(list(names), key, is_given=is_given)
            plans += [plan] if (plan := self._checked[names]) else []
        return tuple(plans)

    def _within_a_year(
        self, names: list[str], key: str, *, is_given: bool
    ) -> tuple[str, ...] | None:
        """A planner learns at each crop year's end. A usual choice that does not fit is dropped."""
        crops = self._site.crops
        try:
            plan = tuple(in_turn(crops, names, key))
            if late := [name for name in plan if crops.overruns(name)]:
                raise InputError(
                    f"{key}: {late[0]} is harvested after the crop year ends, too late to learn "
                    "from. Move crops.year_start to after its harvest."
                )
        except InputError:
            if is_given:
                raise
            self._site.notes.append(
                f"Planners do not grow {', '.join(names)}: the dates do not fit in a crop year."
            )
            return None
        return plan

    def seen(self, grown: np.ndarray, crops: np.ndarray, farm: np.ndarray) -> np.ndarray:
        """The choice that another farmer's cells look like, or -1. `grown` is [crops, cell]."""
        found = np.full(farm.size, -1, np.int8)
        for choice in np.flatnonzero(self.plan != NOTHING):
            is_like = (grown == self.grows[choice, crops][:, None]).all(axis=0)
            if self.is_fed[choice]:
                is_like &= self.dose[choice] == self.feeds[farm]
            if self.is_watered[self.plan == self.plan[choice]].any():
                is_like &= self.is_watered[choice] == self.waters[farm]
            found[is_like] = choice
        return found
