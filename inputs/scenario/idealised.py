"""The second set of defaults: those of the papers' idealised land, and of release 0.1."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

Table = TypeVar("Table", bound=BaseModel)


@cache
def _tables() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def idealised_defaults(name: str) -> dict[str, Any]:
    """Of a table such as "farmers.sowing". TOML has no None, so "none given" stands for it."""
    table = _tables().get(name, {})
    return {key: None if value == "none given" else value for key, value in table.items()}


def with_defaults(table: Table, values: Mapping[str, Any]) -> Table:
    """A copy with other values for the keys that were left out. They still count as left out."""
    given = table.model_fields_set
    copy = table.model_copy()
    vars(copy).update({key: value for key, value in values.items() if key not in given})
    return copy


def with_types(population: Table, types: list[Any]) -> Table:
    """A copy with these types, which still count as left out if they were."""
    copy = population.model_copy()
    vars(copy)["types"] = types
    return copy


def idealise(scenario: BaseModel) -> None:
    """Swap each of a new scenario's tables for a copy with the idealised defaults."""
    made: dict[int, Any] = {}  # thousands of farmers may share one rule

    def swap_within(outer: BaseModel, prefix: str) -> None:
        for key, value in vars(outer).items():
            if any(f"{name}.".startswith(f"{prefix}{key}.") for name in _tables()):
                vars(outer)[key] = swapped(value, prefix + key)

    def swapped(table: Any, name: str) -> Any:
        if isinstance(table, list):
            return [swapped(entry, name) for entry in table]
        if id(table) not in made:
            copy = with_defaults(table, idealised_defaults(name))
            swap_within(copy, f"{name}.")
            made[id(table)] = table, copy
        return made[id(table)][1]

    swap_within(scenario, "")
    if population := vars(scenario)["population"]:
        vars(scenario)["population"] = with_types(population, swapped(population.types, "farmers"))


def is_whole_from_0_1(tables: Mapping[str, Any]) -> bool:
    """Whether release 0.1 wrote these tables. It spelled out every key, and had no `defaults`."""
    marks = {"structure": "settles_when_wet", "residue": "fall_days", "crops": "light_extinction"}
    return "defaults" not in tables and all(
        isinstance(tables.get(table), dict) and key in tables[table] for table, key in marks.items()
    )
