"""The [snow] table."""

from typing import Annotated

from pydantic import Field

from ..keys import Only, Switched

ON = Only("snow on")
# Snow is worth modelling where more than this share of the precipitation falls in frost.
NOTABLE_SNOW = 0.05


class SnowSettings(Switched):
    """Snow that lies and melts. It needs the weather's temperatures."""

    switch = "enabled"

    enabled: bool = False
    """Without it, all precipitation is rain. If left out, it is on where 5 % falls in frost."""
    falls_below_c: Annotated[float, ON] = Field(default=1.0, ge=-10, le=10)
    """Precipitation is snow on days whose mean temperature is below this."""
    melts_above_c: Annotated[float, ON] = Field(default=-1.0, ge=-10, le=10)
    """Degree-days are counted from this temperature."""
    melt_mm_degree_day: Annotated[float, ON] = Field(default=2.5, gt=0, le=20)
    """The water that melts for each degree-day."""

    @property
    def choice(self) -> str:
        return "snow on" if self.enabled else "snow off"
