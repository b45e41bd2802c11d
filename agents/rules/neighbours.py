"""Rules that depart from the rotation because of what other farmers do."""

from bisect import bisect_left
from functools import lru_cache

import numpy as np

from ...landscape.site import Site
from ..observation import Observation
from .rotation import Rotation, in_turn

COMPLIANCE_STREAM = 6


class _Departing(Rotation):
    def depart(self, season: int, crops: list[str] | None, reason: str) -> None:
        """With no crops, the rotation goes on for this reason."""
        self.memory["departure"] = [season, crops, reason]

    def plan(self, season: int, ahead: int) -> tuple[list[str], str]:
        when, crops, reason = self.memory.get("departure", (None, [], ""))
        usual = super().plan(season, ahead)
        return (usual[0] if crops is None else crops, reason) if when == season else usual


class Imitate(_Departing):
    """Sow what the neighbour grew who earned most a hectare, if that was more than one's own."""

    def __init__(self, site: Site, farm: int, key: str) -> None:
        super().__init__(site, farm, key)
        self.wake_for(site.crops.names)

    def start_year(self, observation: Observation) -> None:
        own = observation.last_profit_per_ha
        if own is None or not observation.neighbours:
            return
        best = max(observation.neighbours, key=lambda other: other.last_profit_per_ha or 0.0)
        if (best.last_profit_per_ha or 0.0) > own:
            self.depart(observation.season, best.last_crops, f"as {best.name}, who earned most")


class Coordinated(_Departing):
    """Sow thirsty covers in a year that starts with a high shared table, if one complies."""

    def __init__(self, site: Site, farm: int, key: str) -> None:
        super().__init__(site, farm, key)
        self._covers = in_turn(self.crops, self.settings.thirsty_covers, f"{key}.thirsty_covers")
        self.wake_for([*self._covers, *(name for year in self.sequence for name in year)])
        group = site.once(
            "coordinated farms",
            lambda: [n for n, one in enumerate(site.farmers) if one.sowing.rule == "coordinated"],
        )
        self._place, self._members = bisect_left(group, farm), len(group)

    def start_year(self, observation: Observation) -> None:
        settings, season = self.settings, observation.season
        if observation.shared_depth_m >= settings.trigger_depth_m:
            return
        reason = f"the shared table is shallower than {settings.trigger_depth_m:g} m"
        if _lots(self.site.scenario.seed, season, self._members)[self._place] < settings.compliance:
            self.depart(season, self._covers, reason)
        else:
            self.depart(season, None, f"does not comply, though {reason}")


@lru_cache(maxsize=8)
def _lots(seed: int, season: int, members: int) -> np.ndarray:
    """Lots are evenly spaced, so the share who comply is as near to the setting as can be."""
    random = np.random.default_rng([seed, COMPLIANCE_STREAM, season])
    return (random.permutation(members) + random.random()) / members
