"""The tables within [soil] that only the `richards` column has."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from ...settings import Label, Settings
from ...soils.settings import TextureName
from ..keys import Mappable

Shape = Literal["linear", "uniform", "trapezoid", "exponential"]


class LayerSettings(Settings):
    """Each [[soil.layers]] entry, from the top. A number left out comes from its texture."""

    bottom_m: float | None = Field(default=None, ge=0.01, le=2000)
    """The depth at which it ends. The last layer goes on down to the aquifer's base."""
    texture: TextureName | None = None
    """Its texture class. Default: `soil.texture`, or else sandy loam."""
    residual_water: Annotated[float | Path | None, Mappable(0, 0.6)] = None
    """The water content that no suction removes (theta r)."""
    saturated_water: Annotated[float | Path | None, Mappable(0.05, 0.95)] = None
    """The water content at saturation (theta s)."""
    alpha_per_m: Annotated[float | Path | None, Mappable(0.05, 50)] = None
    """Van Genuchten's alpha: 100 times its value in 1/cm."""
    n: Annotated[float | Path | None, Mappable(1.05, 6)] = None
    """Van Genuchten's n."""
    conductivity_m_day: Annotated[float | Path | None, Mappable(1e-5, 100)] = None
    """The vertical conductivity at saturation (Ks)."""
    tortuosity: float = Field(default=0.5, ge=-20, le=20)
    """Mualem's exponent of saturation (l or tau)."""
    initial_water: float | None = Field(default=None, gt=0, le=0.95)
    """Its water content on the first day, above the table. Default: by `soil.initial_suction_m`."""


class RootSettings(Settings):
    """[soil.roots]: uptake after Feddes et al. (1978). The defaults are for maize."""

    shape: Shape = "linear"
    """Density falls evenly to nothing at the tips, is even, is even for a fifth, or decays."""
    airless_suction_m: float = Field(default=0.15, ge=0, le=10)
    """In wetter soil roots take nothing (h1)."""
    aerated_suction_m: float = Field(default=0.3, ge=0, le=10)
    """From here they take all that they want (h2)."""
    high_demand_suction_m: float = Field(default=3.25, gt=0, le=500)
    """Uptake starts to fall here when the demand is high (h3)."""
    low_demand_suction_m: float = Field(default=6.0, gt=0, le=500)
    """And here when it is low."""
    wilting_suction_m: float = Field(default=80.0, ge=5, le=1000)
    """In drier soil roots take nothing (h4)."""
    high_demand_mm_day: float = Field(default=5.0, gt=0, le=30)
    """The potential transpiration that counts as high."""
    low_demand_mm_day: float = Field(default=1.0, ge=0, le=30)
    """That which counts as low."""
    compensation: float = Field(default=0.0, ge=0, le=0.99)
    """Other roots make up for a shortfall of up to this share: 1 less Jarvis's critical index."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        stress = (self.high_demand_suction_m, self.low_demand_suction_m)
        wet = self.airless_suction_m <= self.aerated_suction_m <= min(stress)
        if not (wet and max(stress) < self.wilting_suction_m):
            raise ValueError("the suctions must rise from airless to aerated, demand and wilting")
        if self.low_demand_mm_day >= self.high_demand_mm_day:
            raise ValueError("low_demand_mm_day must be below high_demand_mm_day")
        return self


class SensorSettings(Settings):
    """Each [[soil.sensors]] entry records water content and suction in sensors.csv."""

    depth_m: float = Field(ge=0, le=2000)
    """Below the ground."""
    name: Label | None = Field(default=None, min_length=1, max_length=200)
    """Its name in the results. Default: its well and depth, as in "30cm"."""
    well: Label | None = None
    """The well beside which it is buried. Needed where there is more than one cell."""

    @property
    def label(self) -> str:
        return self.name or f"{self.well or ''} {100 * self.depth_m:g}cm".strip()


def _named_or_listed(value: Any, _handler: Any) -> str | list[list[float]]:
    """Chooses the form here, so that a mistake gets one message and not one for each form."""
    if value in ("landscape", "fine"):
        return value
    try:
        pairs = TypeAdapter(list[tuple[float, float]]).validate_python(value)
    except ValueError:
        pairs = []
    tops = [0.0, *(depth for depth, _ in pairs)]
    if not pairs or not all(
        top < depth <= 2000 and 0.001 <= thickness <= 2000
        for top, (depth, thickness) in zip(tops, pairs, strict=False)
    ):
        raise ValueError(
            'give "landscape", "fine", or pairs of a depth and the thickness of the slices above '
            "it, as in [[0.1, 0.01], [2.0, 0.05]]. Depths must rise, and 0.001 m is the thinnest"
        )
    return [list(pair) for pair in pairs]


Grid = Annotated[str | list[list[float]], WrapValidator(_named_or_listed)]
