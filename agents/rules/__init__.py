"""The sowing rules."""

from ...landscape.site import Site
from ..orders import SowingRule
from .adaptive import Adaptive
from .history import History
from .neighbours import Coordinated, Imitate
from .rotation import Rotation
from .user_rules import load_rule

_BUILT_IN = {
    "rotation": Rotation,
    "adaptive": Adaptive,
    "imitate": Imitate,
    "coordinated": Coordinated,
    "history": History,
}


def build_rule(site: Site, farm: int, key: str) -> SowingRule:
    settings = site.farmers[farm].sowing
    kind = _BUILT_IN.get(settings.rule)
    rule = kind(site, farm, f"{key}.sowing") if kind else load_rule(site, settings, key)
    if not hasattr(rule, "memory"):
        rule.memory = {}
    return rule
