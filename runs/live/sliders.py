"""The keys that a live view can vary, each starting where the scenario has it."""

from collections.abc import Mapping
from math import floor, log10
from typing import Any, NamedTuple

import numpy as np

from ...inputs.errors import InputError
from ...inputs.scenario import Scenario
from ...landscape.site import Site

USUAL = {
    "weather.rain_scale": (0.5, 1.5),
    "groundwater.initial_depth_m": (0.0, 6.0),
    "farmers.*.pasture_share": (0.0, 1.0),
}
STEPS = 20  # at least


class Slider(NamedTuple):
    key: str
    low: float
    high: float
    step: float
    first: float


def sliders_of(site: Site, asked: Mapping[str, tuple[float, float]] | None) -> list[Slider]:
    """Of the usual ones, those that the scenario has a number for."""
    scenario = site.resolved()
    if asked is None:
        has_table = scenario.groundwater.mode != "free"
        is_shared = not any(f.pasture_map or f.pasture_cells for f in scenario.farmer_tables)
        fits = zip(USUAL.items(), (True, has_table, is_shared), strict=True)
        asked = {key: ends for (key, ends), fit in fits if fit and _numbers(site, scenario, key)}
    return [_slider(site, scenario, key, ends) for key, ends in asked.items()]


def _slider(site: Site, scenario: Scenario, key: str, ends: Any) -> Slider:
    is_pair = isinstance(ends, tuple | list) and len(ends) == 2
    if not (is_pair and all(isinstance(end, int | float) for end in ends) and ends[0] < ends[1]):
        raise InputError(f"sliders: give {key} its least and its greatest value, as in (0, 1).")
    low, high = ends
    changed = [site.scenario.changed({key: end}) for end in ends]
    numbers = _numbers(site, scenario, key)
    is_whole = any(type(number) is int for number in _at(changed[0], key.split(".")))
    if is_whole:
        first, step = round(np.mean(numbers or [low])), max((high - low) // STEPS, 1)
    else:
        first, step = float(np.mean(numbers or [low])), 10.0 ** floor(log10((high - low) / STEPS))
    return Slider(key, min(low, first), max(high, first), step, first)


def _numbers(site: Site, scenario: Scenario, key: str) -> list[float]:
    parts = key.split(".")
    found = _at(site.farmers, parts[1:]) if parts[:2] == ["farmers", "*"] else _at(scenario, parts)
    return [value for value in found if isinstance(value, int | float)]


def _at(node: Any, parts: list[str]) -> list[Any]:
    """The values that a dotted key picks."""
    if not parts:
        return [node]
    name = parts[0]
    if isinstance(node, list):
        inner = [x for n, x in enumerate(node) if name in ("*", str(n), getattr(x, "name", None))]
    else:
        inner = [node.get(name) if isinstance(node, dict) else getattr(node, name, None)]
    return [value for one in inner for value in _at(one, parts[1:])]
