"""Numeric settings that may lie anywhere between two ends."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ....inputs.errors import InputError
from ....inputs.scenario import Scenario
from ....inputs.scenario.writer import plain
from ...simulation import Simulation
from ...states import site_of

DIGITS = 8


class Range(NamedTuple):
    key: str
    low: float
    high: float
    is_whole: bool

    def at(self, share: float) -> float:
        """The value at a share of the way up. Each whole number has an equal part of the way."""
        if self.is_whole:
            return int(min(self.low + math.floor(share * (self.high - self.low + 1)), self.high))
        value = float(f"{self.low + share * (self.high - self.low):.{DIGITS}g}")
        return min(max(value, self.low), self.high)


def values_at(ranges: Sequence[Range], shares: Sequence[float]) -> dict[str, float]:
    return {one.key: one.at(float(share)) for one, share in zip(ranges, shares, strict=True)}


def value_of(scenario: Scenario, key: str) -> float | None:
    """The number that a key has, if the scenario gives it or has a fixed default for it."""
    node: Any = plain(scenario)
    for part in re.sub(r"\[([^\]]*)\]", r".\1", key).split("."):
        if isinstance(node, list):
            named = [e for e in node if isinstance(e, dict) and e.get("name") == part]
            node = (named or node[int(part) if part.isdecimal() else 0 :] or [None])[0]
        else:
            node = node.get(part) if isinstance(node, dict) else None
    return node if type(node) in (int, float) else None


def _default_of(scenario: Scenario, key: str) -> float | None:
    """The number that a run works out for a key, from a texture, a method or a built-in crop."""
    site = site_of(scenario)
    Simulation(site).release()
    of_crops = {f"crops.{c.name}.{name}": v for c in site.crops.sown for name, v in vars(c).items()}
    value = of_crops.get(key) or value_of(site.resolved(), key)
    return value if type(value) in (int, float) else None


def read_ranges(scenario: Scenario, given: dict[str, Any], table: str) -> list[Range]:
    ranges = []
    for key, ends in given.items():
        if isinstance(ends, str):
            if not (value := value_of(scenario, key) or _default_of(scenario, key)):
                raise InputError(
                    f'{table}.{key}: "{ends}" needs that key to be a single number other '
                    "than 0. Give it one under [set], or write [low, high]."
                )
            ends = sorted(value * (1 + sign * float(ends[:-1]) / 100) for sign in (-1, 1))
        low, high = ends
        fraction = low + (high - low) / math.pi
        if is_whole := "a whole number" in _fault(scenario, {key: fraction}):
            low, high = math.ceil(low), math.floor(high)
        if low >= high or key == "seed":
            raise InputError(f"{table}.{key}: there is nothing to vary. Widen or remove it.")
        ranges.append(Range(key, low, high, is_whole))
    middle = values_at(ranges, [0.5] * len(ranges))
    if fault := _fault(scenario, middle):
        raise InputError(f"{table}: {fault}")
    for one in ranges:
        for end in (0.0, 1.0):
            # An end that only clashes with another key's value fails in its own runs alone.
            if "out of range" in (fault := _fault(scenario, middle | {one.key: one.at(end)})):
                raise InputError(f"{table}: {fault}")
    return ranges


def _fault(scenario: Scenario, changes: dict[str, float]) -> str:
    try:
        scenario.changed(changes)
    except InputError as error:
        return str(error)
    return ""
