"""The [streams] table, and each [[gauges]] entry."""

from pathlib import Path
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from ...land import WellSettings
from ...settings import InputPath, Label, Settings
from ...terrain.settings import CrsName
from ..keys import Mappable

OUTLET = "outlet"


class StreamSettings(Settings):
    """The channels of `surface.routing = "manning"`."""

    enabled: bool = True
    """Without streams, water runs over the land all the way to its edge."""
    file: InputPath | None = None
    """Lines (shapefile, GeoPackage, GeoJSON, KML or KMZ). Default: found from the terrain."""
    layer: str | None = None
    """The layer to read, where the file has several."""
    crs: CrsName | None = None
    """The file's coordinate system, where it has none or a wrong one."""
    source_area_ha: float = Field(default=20.0, gt=0, le=1e8)
    """Without a file, a stream starts where this much land drains."""
    width_m: Annotated[float | Path, Mappable(0.05, 5000)] = 2.5
    """The width of a stream that drains 1 km²."""
    width_exponent: float = Field(default=0.4, ge=0, le=1)
    """Width grows as the area drained to this power. With 0, `width_m` is the width itself."""
    depth_m: Annotated[float | Path, Mappable(0.01, 100)] = 0.8
    """From the valley floor down to the bed of a stream that drains 1 km²."""
    depth_exponent: float = Field(default=0.2, ge=0, le=1)
    """Depth grows as the area drained to this power."""
    roughness: Annotated[float | Path, Mappable(0.005, 2)] = 0.04
    """Manning's n of the channels."""
    bed_resistance_days: Annotated[float | Path, Mappable(0.001, 1e9)] = 0.5
    """The bed's thickness over its conductivity. A lined channel has thousands."""

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if not self.file and (self.layer or self.crs):
            raise ValueError("'layer' and 'crs' describe a 'file'. Add it.")
        return self


class GaugeSettings(WellSettings):
    """A named place on a stream: by x and y, by longitude and latitude, or by row and column."""

    noun: ClassVar[str] = "gauge"

    name: Label = Field(min_length=1)
    """The gauge's name in the results."""
    area_km2: float | None = Field(default=None, gt=0)
    """The area that drains to it, if known. Of the streams nearby, the closest match is taken."""

    @model_validator(mode="after")
    def _not_the_outlet(self) -> Self:
        if self.name == OUTLET:
            raise ValueError(f"'{OUTLET}' is always in the results. Give this gauge another name.")
        return self
