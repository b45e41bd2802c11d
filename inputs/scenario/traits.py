"""Numeric keys of a farmer that differ from farm to farm, drawn from a distribution."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, Self, get_args, get_origin

import numpy as np
from pydantic import BaseModel, Field, model_validator
from pydantic.fields import FieldInfo

from ..errors import suggest
from ..settings import Settings


class Bounds(NamedTuple):
    low: float
    high: float
    is_whole: bool


class Trait(Settings):
    """How a key varies between farms: about a mean, or evenly from `low` to `high`."""

    mean: float | None = None
    """Of the distribution before its tails are cut off, at `low` and `high` or the key's limits."""
    sd: float | None = Field(default=None, ge=0, le=1e15)
    """Its standard deviation."""
    distribution: Literal["normal", "lognormal"] = "normal"
    """With `mean` and `sd`."""
    low: float | None = None
    """The least that a farm may draw."""
    high: float | None = None
    """The most."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        is_even = self.mean is None and self.sd is None and self.distribution == "normal"
        if None in ((self.low, self.high) if is_even else (self.mean, self.sd)):
            raise ValueError("give 'mean' and 'sd', or 'low' and 'high' for an even spread")
        if self.low is not None and self.high is not None and self.high < self.low:
            raise ValueError(f"high ({self.high:g}) is below low. Swap them")
        if self.distribution == "lognormal" and (self.mean or 0) <= 0:
            raise ValueError("a lognormal distribution needs a mean above 0")
        return self

    def within(self, bounds: Bounds, key: str) -> tuple[float, float]:
        """The least and the most that may be drawn."""
        low, high = bounds.low, bounds.high
        for name, value in (("low", self.low), ("high", self.high), ("mean", self.mean)):
            if value is not None and not low <= value <= high:
                raise ValueError(
                    f"traits.{key}.{name}: {value:g} is out of range. Give {low:g} to {high:g}"
                )
            if value is not None and name != "mean":
                low, high = (value, high) if name == "low" else (low, value)
        if bounds.is_whole:
            low, high = float(np.ceil(low)), float(np.floor(high))
        if high < low:
            raise ValueError(f"traits.{key} takes whole numbers, and none lies from low to high")
        return low, high

    def values(self, quantiles: np.ndarray, bounds: Bounds) -> list[float]:
        """The distribution is truncated and not clipped, so farms do not pile up on a limit."""
        low, high = self.within(bounds, "")
        start, end = low - bounds.is_whole / 2, high + bounds.is_whole / 2
        if self.mean is None:
            values = start + quantiles * (end - start)
        elif not self.sd:
            values = np.full(quantiles.size, self.mean)
        elif self.distribution == "normal":
            values = normal(quantiles, self.mean, self.sd, start, end)
        else:
            variance = np.logaddexp(0, 2 * (math.log(self.sd) - math.log(self.mean)))
            ends = (math.log(limit) if limit > 0 else -math.inf for limit in (start, end))
            middle = math.log(self.mean) - variance / 2
            values = np.exp(normal(quantiles, middle, math.sqrt(variance), *ends))
        values = values.clip(low, high)
        return (np.rint(values).astype(int) if bounds.is_whole else values).tolist()


def normal(
    quantiles: np.ndarray, mean: float, sd: float, low: float = -math.inf, high: float = math.inf
) -> np.ndarray:
    """The quantiles of a normal distribution that is truncated at `low` and `high`."""
    from scipy.special import ndtr, ndtri

    first, last = ndtr((low - mean) / sd), ndtr((high - mean) / sd)
    return mean + sd * ndtri(first + quantiles * (last - first))


def dotted(traits: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each trait by its whole key, which without quotes TOML reads as tables within tables."""
    for key, inner in traits.items():
        if isinstance(inner, dict) and any(isinstance(value, dict) for value in inner.values()):
            yield from dotted(inner, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", inner


def _marks(annotation: Any) -> Iterator[Any]:
    """The types and constraints at any depth of an annotation."""
    if isinstance(annotation, FieldInfo):
        yield from annotation.metadata
        annotation = annotation.annotation
    yield get_origin(annotation) or annotation
    if get_origin(annotation) not in (list, tuple, Literal):
        for argument in get_args(annotation):
            yield from _marks(argument)


def home_of(farmer: BaseModel, key: str) -> tuple[BaseModel, str, list[str]]:
    """The table that has a dotted key, the name there, and what picks an entry, such as a crop."""
    table, (name, *rest) = farmer, key.split(".")
    while rest and isinstance(inner := vars(table).get(name), BaseModel):
        table, (name, *rest) = inner, rest
    if name not in type(table).model_fields:
        advice = suggest(name, type(table).model_fields)
        raise ValueError(f"traits: '{key}' is not a key of a farmer. {advice}")
    return table, name, rest


def bounds_of(farmer: BaseModel, key: str) -> Bounds:
    table, name, entry = home_of(farmer, key)
    marks = list(_marks(type(table).model_fields[name]))
    is_number = float in marks or int in marks or bool(entry and Any in marks)
    if not is_number or len(entry) > (dict in marks):
        raise ValueError(
            f"traits: '{key}' is not a number that this type has, so it cannot be drawn. For "
            "farmers who differ in other ways, add a type"
        )

    def limits(name: str) -> list[float]:
        return [getattr(mark, name) for mark in marks if getattr(mark, name, None) is not None]

    lows = [*limits("ge"), *(math.nextafter(limit, math.inf) for limit in limits("gt"))]
    highs = [*limits("le"), *(math.nextafter(limit, -math.inf) for limit in limits("lt"))]
    is_whole = int in marks and float not in marks
    return Bounds(max(lows, default=-math.inf), min(highs, default=math.inf), is_whole)


def varied(table: Any, drawn: Mapping[str, list[Any]]) -> list[Any]:
    """A copy of a table for each of the values drawn. What they leave alone stays shared."""
    columns = {key: values for key, values in drawn.items() if "." not in key}
    for name in dict.fromkeys(key.partition(".")[0] for key in drawn if "." in key):
        inner = {
            k.removeprefix(f"{name}."): v for k, v in drawn.items() if k.startswith(f"{name}.")
        }
        draws = list(zip(*inner.values(), strict=True))
        distinct = list(dict.fromkeys(draws))  # farms that draw alike share a table too
        by_key = {key: [draw[n] for draw in distinct] for n, key in enumerate(inner)}
        made = dict(zip(distinct, varied(getattr(table, name), by_key), strict=True))
        columns[name] = [made[draw] for draw in draws]
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    if not isinstance(table, BaseModel):
        return [(table if isinstance(table, dict) else {}) | row for row in rows]
    # As pickle would make them. `model_copy` takes twice the time and memory.
    state = table.model_copy(update=dict.fromkeys(columns)).__getstate__()
    copies = []
    for row in rows:
        copies.append(object.__new__(type(table)))
        copies[-1].__setstate__(state | {"__dict__": vars(table) | row})
    # Validating anew would unshare the tables, and forget which keys were left out.
    for check in table.__pydantic_decorators__.model_validators.values():
        if check.info.mode == "after":
            copies = [check.func(copy) for copy in copies]
    return copies
