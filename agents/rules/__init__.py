"""The sowing rules."""

from ...landscape.site import Site
from ..orders import SowingRule
from .adaptive import Adaptive
from .history import History
from .neighbours import Coordinated, Imitate
from .rotation import Rotation

_BUILT_IN = {
    "rotation": Rotation,
    "adaptive": Adaptive,
    "imitate": Imitate,
    "coordinated": Coordinated,
    "history": History,
}


def build_rule(site: Site, farm: int, key: str) -> SowingRule:
    """One that does nothing, where planners or a user's class do the sowing."""
    kind = _BUILT_IN.get(site.farmers[farm].sowing.rule)
    rule = kind(site, farm, f"{key}.sowing") if kind else SowingRule()
    if not hasattr(rule, "memory"):
        rule.memory = {}
    return rule
