"""The [population] table: many farms, described by their sizes and their types."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from ...land import Land
from ...settings import Label, Settings
from ..traits import Trait, bounds_of, dotted
from .farmers import FarmerSettings
from .sowing import Share

MOST_FARMS = 1_000_000
ROUNDING = 0.011  # by which shares may miss 1, as three of 0.33 do


class SizeClass(Settings):
    """One row of a table of farm sizes, as a census gives it."""

    from_ha: float = Field(ge=0, le=1e7)
    """The smallest farm of the class."""
    to_ha: float = Field(gt=0, le=1e7)
    """The largest."""
    farms: float = Field(ge=0, le=1e9)
    """Their number, share or percentage. Only the proportions between classes count."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to_ha < self.from_ha:
            raise ValueError(f"to_ha ({self.to_ha:g}) is below from_ha. Swap them")
        return self


class FarmerType(FarmerSettings):
    """A type of farmer. It also takes the keys of [[farmers]], but for those that place land."""

    name: Label = Field(default="", max_length=200)
    """The type's name in the results. Each of several types needs one."""
    share: Share | None = None
    """Its share of the farms. Default: an equal part of what the other types leave."""
    traits: dict[str, Trait] = Field(default={})
    """Keys that each farm draws, as in { "sowing.reading_error_m" = { low = 0, high = 0.5 } }."""

    @field_validator("traits", mode="before")
    @classmethod
    def _dotted(cls, given: Any) -> Any:
        return dict(dotted(given)) if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _fits_any_farm(self) -> Self:
        placed = {"land": self.land, "pasture_cells": self.pasture_cells}
        placed |= {f"perennial.{k}": getattr(self.perennial, k, None) for k in ("cells", "fields")}
        if key := next((key for key, value in placed.items() if value is not None), None):
            raise ValueError(
                f"'{key}' names the land of one farm, and a type has many. Remove it, or give "
                "that farm a [[farmers]] entry"
            )
        farmer = self.as_farmer()
        for key, trait in self.traits.items():
            trait.within(bounds_of(farmer, key), key)
        return self

    def as_farmer(self) -> FarmerSettings:
        keys = {key: getattr(self, key) for key in FarmerSettings.model_fields}
        return FarmerSettings.model_construct(self.model_fields_set & set(keys), **keys)


class PopulationSettings(Settings):
    """Many farms, laid over the land that no farmer names. See [Populations](population.md)."""

    farms: int | None = Field(default=None, ge=1)
    """How many, up to 1,000,000. Default: as many as `mean_ha` or `sizes` fit in the land."""
    mean_ha: float | None = Field(default=None, ge=1e-4, le=1e7)
    """The mean size of a farm, in place of their number."""
    size_spread: float = Field(default=1.0, ge=0, le=3)
    """Sizes are lognormal, and this is the standard deviation of their logarithm. 0: all alike."""
    sizes: list[SizeClass] | None = Field(default=None, min_length=1)
    """Size classes in place of that, as in [{ from_ha = 50, to_ha = 200, farms = 40 }, ...]."""
    field_ha: float = Field(default=50.0, ge=1e-4, le=1e7)
    """Each farm is cut into equal fields of about this size. A [fields] map has its own."""
    land: Land | None = None
    """Where the farms lie, as a farmer's `land`. Default: all that is left."""
    name: Label = Field(default="Farm", min_length=1, max_length=100)
    """The farms are called this, with a number from 1."""
    seed: int | None = Field(default=None, ge=0, le=10**18)
    """Sets where the farms lie, their types and their traits. Default: the scenario's seed."""
    types: list[FarmerType] = Field(default_factory=lambda: [FarmerType()], max_length=1000)

    @field_validator("types")
    @classmethod
    def _add_up(cls, types: list[FarmerType]) -> list[FarmerType]:
        types = types or [FarmerType()]
        names = {kind.name for kind in types} - {""}
        if len(types) > max(len(names), 1):
            raise ValueError("give each type a name of its own")
        total = sum(kind.share or 0 for kind in types)
        has_rest = any(kind.share is None for kind in types)
        if total > 1 + ROUNDING or (total < 1 - ROUNDING and not has_rest):
            raise ValueError(
                f"the shares add up to {total:g}. Make them add up to 1, or leave out the share "
                "of a type that takes the rest"
            )
        return types

    @model_validator(mode="after")
    def _counted(self) -> Self:
        if self.farms and self.mean_ha:
            raise ValueError("give 'farms' or 'mean_ha', not both")
        if not (self.farms or self.mean_ha or self.sizes):
            raise ValueError("say how many farms there are, with 'farms', 'mean_ha' or 'sizes'")
        if self.farms and self.farms > MOST_FARMS:
            raise ValueError(f"{self.farms:,} farms are too many. The limit is {MOST_FARMS:,}")
        if self.sizes and not any(row.farms for row in self.sizes):
            raise ValueError("no class of 'sizes' has any farms. Give their numbers")
        return self

    @property
    def shares(self) -> list[float]:
        given = [kind.share for kind in self.types]
        rest = max(1 - sum(filter(None, given)), 0) / max(given.count(None), 1)
        return [rest if share is None else share for share in given]

    def type_key(self, place: int) -> str:
        return f"population.types.{self.types[place].name or place}"
