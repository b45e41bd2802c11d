"""The keys that are fitted. The search sees each as a position from 0 to 1 in its range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ...inputs.errors import InputError
from ...inputs.scenario import Scenario
from ...inputs.scenario.keys import Switched
from ...inputs.scenario.writer import walk
from ...landscape.site import Site
from ..states import site_of
from .priors import USUAL, Belief, Prior
from .settings import Bounds, CalibrationSettings

LOG_FROM_RATIO = 20
OF_TEXTURE = (
    *("soil.large_pores", "soil.medium_pores", "soil.capillary_fringe_m"),
    *("soil.diffusivity_m2_day", "soil.porosity", "soil.conductivity_m_day"),
    *("surface.bare_curve_number", "surface.covered_curve_number"),
)


@dataclass(frozen=True)
class Parameter:
    key: str
    low: float
    high: float
    is_log: bool = False
    is_whole: bool = False
    start: float = 0.5
    """As a position."""
    prior: Prior | None = None

    def value(self, position: float) -> float:
        position = min(max(float(position), 0.0), 1.0)
        if self.is_whole:
            return min(int(self.low + position * (self.high - self.low + 1)), int(self.high))
        if self.is_log:
            value = self.low * (self.high / self.low) ** position
        else:
            value = self.low + position * (self.high - self.low)
        return min(max(value, self.low), self.high)

    def position(self, value: float) -> float:
        if self.is_whole:
            return (value - self.low + 0.5) / (self.high - self.low + 1)
        if self.is_log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def score(self, position: float) -> float:
        """How unlikely a position is, in the prior's standard deviations."""
        return self.prior.score(self.value(position)) if self.prior else 0.0

    def drawn(self, rng: np.random.Generator) -> float:
        if not self.prior:
            return rng.random()
        return self.position(min(max(self.prior.value(rng.normal()), self.low), self.high))

    @property
    def least_step(self) -> float:
        """The change in position that is sure to change the value."""
        return 1 / (self.high - self.low + 1) if self.is_whole else 0.0


def values_at(parameters: Sequence[Parameter], positions: np.ndarray) -> dict[str, float]:
    return {p.key: p.value(position) for p, position in zip(parameters, positions, strict=True)}


class Given:
    """What a scenario says of each key. Its site has been built, and so knows its defaults."""

    def __init__(self, site: Site) -> None:
        self.scenario, self.values = site.scenario, _leaves(site.resolved())
        for crop in site.crops.sown:
            self.values |= {f"crops.{crop.name}.{key}": value for key, value in vars(crop).items()}
        self.keys = {key for key, _ in walk(site.scenario, defaults=False)}
        for name, crop in site.scenario.crops.changes.items():
            self.keys |= {f"crops.{name}.{key}" for key in crop.model_fields_set}

    def stated(self, key: str) -> Any:
        """None for a mere default. A texture states what follows from it."""
        by_texture = self.scenario.soil.texture and key in OF_TEXTURE
        return self.values.get(key) if key in self.keys or by_texture else None

    def is_map(self, key: str) -> bool:
        value = self.values.get(key)
        return isinstance(value, Path) or (key in OF_TEXTURE and value is None)

    def applies(self, key: str) -> bool:
        name, _, rest = key.partition(".")
        table = getattr(self.scenario, name)
        return not isinstance(table, Switched) or table.applies(rest)


def believed(key: str, belief: Belief, *, has_prior: bool) -> Parameter:
    low, high, prior = belief
    parameter = Parameter(key, low, high, prior.is_log, prior=prior if has_prior else None)
    return replace(parameter, start=parameter.position(min(max(prior.centre, low), high)))


def _prior(key: str, bounds: Bounds, given: Given, *, is_log: bool) -> Prior | None:
    """A range that leaves out the usual values says that they do not hold here."""
    if bounds.likely:
        return Prior.between(*bounds.likely, is_log=is_log)
    if key not in USUAL:
        return None
    prior = USUAL[key].about(given.stated(key)).prior
    return prior if bounds.min <= prior.centre <= bounds.max else None


def read_parameters(
    settings: CalibrationSettings, given: Given, warnings: list[str]
) -> list[Parameter]:
    """Refuses a key that is unknown, idle, not a number, or out of its own range."""
    parameters, owners = [], {}
    for key, bounds in settings.parameters.items():
        places, is_whole = _places(given.scenario, key, bounds)
        for place in places:
            if owners.setdefault(place, key) != key:
                raise InputError(f"parameters: {owners[place]} and {key} set the same. Remove one.")
        now = given.values.get(places[0])
        if isinstance(now, Path):
            warnings.append(f"{key} is fitted as one number, in place of the map {now.name}.")
        is_wide = bounds.min > 0 and bounds.max > LOG_FROM_RATIO * bounds.min
        is_log = not is_whole and (bounds.scale == "log" if bounds.scale else is_wide)
        prior = _prior(key, bounds, given, is_log=is_log) if settings.priors else None
        parameter = Parameter(key, bounds.min, bounds.max, is_log, is_whole, prior=prior)
        start = now if bounds.start is None else bounds.start
        if isinstance(start, int | float) and bounds.min <= start <= bounds.max:
            parameter = replace(parameter, start=parameter.position(start))
        parameters.append(parameter)
    return parameters


def _leaves(scenario: Scenario) -> dict[str, Any]:
    leaves = {}
    for key, value in walk(scenario):
        if isinstance(value, dict):
            leaves |= {f"{key}.{name}": item for name, item in value.items()}
        elif not isinstance(value, BaseModel | list):
            leaves[key] = value
    return leaves


def _places(scenario: Scenario, key: str, bounds: Bounds) -> tuple[list[str], bool]:
    """The settings that a key changes, and whether they are whole numbers."""
    try:
        low, high = (
            _leaves(
                site_of(scenario.changed({key: int(end) if end.is_integer() else end})).scenario
            )
            for end in (bounds.min, bounds.max)
        )
    except InputError as error:
        raise InputError(f"parameters: {key} cannot be fitted in that range. {error}") from None
    places = [place for place, value in low.items() if high.get(place) != value]
    if not places:
        raise InputError(
            f"parameters: {key} has no effect with the column, mode or rule that the scenario "
            "chooses. Remove it, or choose one that uses it."
        )
    kinds = {type(low[place]) for place in places}
    if not kinds <= {int, float} or key.rpartition(".")[2] == "seed":
        raise InputError(f"parameters: {key} is not a quantity, so it cannot be fitted. Remove it.")
    # A rule's own options are untyped, and keep the form in which the range was passed.
    return places, kinds == {int} and ".options." not in places[0]
