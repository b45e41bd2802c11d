"""The crops, strategies and means that a scenario allows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ....agents.rules import build_rule
from ....agents.rules.rotation import in_turn
from ....inputs.calendar import on_or_after
from ....inputs.errors import InputError, suggest
from ....inputs.scenario import Scenario
from ....inputs.scenario.sections.sowing import SowingSettings
from ....inputs.scenario.writer import plain
from ....landscape.site import Site

# What a player may sow in a year. Other crops that the scenario names are offered too, each alone.
OPTIONS = {
    "soybean": ["soybean"],
    "maize": ["maize"],
    "wheat+short_soybean": ["wheat", "short_soybean"],
    "cover+soybean": ["cover", "soybean"],
    "pasture": ["pasture"],
    "fallow": [],
}
STRATEGIES: dict[str, dict[str, Any]] = {
    "strict": {"rule": "rotation"},
    "adaptive": {"rule": "adaptive", "precision": "field", "well": "middle"},
    "coordinated": {"rule": "coordinated", "trigger_depth_m": 2.0},
}
# For farms whose scenario gives them no rule of their own.
MEANS: dict[str, dict[str, dict[str, Any]]] = {
    "realistic": {
        "irrigation": {"rule": "threshold"},
        "fertiliser": {"rule": "split"},
        "nitrogen": {"model": "mineral"},
    },
    # Those of release 0.1, whose games go on with them.
    "idealised": {
        "irrigation": {"rule": "threshold", "trigger": 0.5, "max_mm": 30, "min_interval_days": 4},
        "fertiliser": {"rule": "split", "amount_kg_ha": {"maize": 200, "wheat": 100}},
        "nitrogen": {"model": "mineral", "mineralisation_kg_ha_year": 100},
    },
}


def means_of(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """The tables that irrigation and fertiliser need, with every key spelled out."""
    usual = MEANS[scenario.defaults]
    changes = {f"farmers.0.{name}": usual[name] for name in ("irrigation", "fertiliser")}
    if scenario.nitrogen.model == "off":
        changes["nitrogen"] = usual["nitrogen"]
    one = scenario.changed(changes)
    means = {name: plain(getattr(one.farmers[0], name)) for name in ("irrigation", "fertiliser")}
    return means | ({"nitrogen": plain(one.nitrogen)} if "nitrogen" in changes else {})


def options_of(site: Site, asked: Sequence[str] | None) -> tuple[dict[str, list[str]], list[str]]:
    """The crops of each option that anyone may grow, and the options that players are offered.

    A choice that the model would refuse would hold up the whole room, so none is offered.
    """
    usual = {crop for crops in OPTIONS.values() for crop in crops}
    named = {*site.scenario.crops.changes, *_words(plain(site.scenario.farmer_tables))}
    if site.scenario.salt.enabled:
        named.add(site.farmers[0].soil_test.crop)
    own = {crop.name: [crop.name] for crop in site.crops.sown if crop.name in named - usual}
    options = {name: crops for name, crops in (OPTIONS | own).items() if _fit_a_year(site, crops)}
    if asked is not None:
        chosen = {"+".join(crops) or "fallow": crops for crops in _read(site, asked)}
        return options | chosen, list(chosen | {"fallow": []})
    if left_out := [name for name in OPTIONS | own if name not in options]:
        site.warnings.append(
            f"Players are not offered {', '.join(left_out)}: the dates do not fit in a crop year "
            f"from {site.crops.years.start}. Change them, or crops.year_start."
        )
    return options, list(options)


def _read(site: Site, asked: Sequence[str]) -> Iterator[list[str]]:
    known = [crop.name for crop in site.crops.sown]
    if not asked:
        raise InputError(f"--crops names no crop. Choose from: {', '.join(known)}.")
    for option in asked:
        crops = [] if option == "fallow" else [name.strip() for name in option.split("+")]
        for name in crops:
            if name not in known:
                raise InputError(
                    f"--crops: there is no crop '{name}'. {suggest(name, known)} To add one, "
                    "give the scenario a [crops.NAME] table."
                )
        if not _fit_a_year(site, crops):
            raise InputError(
                f"--crops: the dates of {option} do not fit in a crop year from "
                f"{site.crops.years.start}. Change them, or crops.year_start."
            )
        seasons = [site.crops.planned(name, 2001) for name in crops]
        if crops not in OPTIONS.values() and any(
            later.sowing < earlier.harvest for earlier, later in pairwise(seasons)
        ):
            raise InputError(
                f"--crops: in {option}, one crop would be sown before the other is harvested. "
                "Offer them apart, with a comma, or change their dates."
            )
        yield crops


def _words(settings: Any) -> Iterator[str]:
    if isinstance(settings, str):
        yield settings
    elif isinstance(settings, dict | list):
        for part in settings.values() if isinstance(settings, dict) else settings:
            yield from _words(part)


def _fit_a_year(site: Site, names: list[str]) -> bool:
    try:
        in_turn(site.crops, names, "")
    except InputError:
        return False
    years = site.crops.years
    first, last = years.first_day(2001), years.last_day(2001)
    crops = (site.crops[name] for name in names)
    return all(crop.season(on_or_after(crop.sowing, first)).harvest <= last for crop in crops)


def strategies_of(site: Site) -> list[str]:
    strategies = [name for name in STRATEGIES if _can_follow(site, name)]
    if left_out := [name for name in STRATEGIES if name not in strategies]:
        site.warnings.append(
            "The debrief and Explore leave out the strategies that the crops' dates do not fit: "
            f"{', '.join(left_out)}."
        )
    return strategies


def _can_follow(site: Site, strategy: str) -> bool:
    farmer = site.farmers[0].model_copy(update={"sowing": SowingSettings(**STRATEGIES[strategy])})
    try:
        build_rule(replace(site, farmers=[farmer], warnings=[], defaults={}), 0, "sowing")
    except InputError:
        return False
    # It sows winter crops when the year opens, which would be in spring where they do not fit.
    return strategy != "adaptive" or any(
        _fit_a_year(site, crops) for crops in OPTIONS.values() if len(crops) > 1
    )
