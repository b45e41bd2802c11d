"""A farmer's rules for tillage, residue, cover crops, drains and salty land."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...settings import Label, Settings
from ..keys import DayOrDate, Only, Rule

USUAL_DRAIN_DEPTH_M, USUAL_DRAIN_SPACING_M = 1.2, 20.0
DRAINED = Only("open", "dated", "controlled")
DrainDepth = Annotated[float, Field(ge=0.1, le=20)]
Spacing = Annotated[float, Field(ge=2, le=2000)]


class TillageSettings(Rule):
    """When a farmer tills. Land under a perennial is never tilled."""

    rule: Literal["none", "at_sowing", "after_harvest", "dated"] = "none"
    """With the sowing or the harvest of each crop but a cover crop, or by date."""
    dates: Annotated[list[DayOrDate], Only("dated")] = Field(default=[])
    """Dates, or days of every year such as "09-01". Land on which a crop stands is passed over."""
    intensity: Annotated[float, Only("at_sowing", "after_harvest", "dated")] = Field(
        default=1.0, gt=0, le=1
    )
    """The share of the topsoil that a pass loosens, and of the residue that it buries."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.rule == "dated" and not self.dates:
            raise ValueError("the dated rule needs 'dates'")
        return self


class StubbleSettings(Rule):
    """What a farmer does with the residue of a harvest."""

    rule: Literal["remove", "keep"] = "remove"
    """Take the whole plant, or leave a share of it standing. With `pools` the default is "keep"."""
    share: Annotated[float, Only("keep")] = Field(default=0.5, gt=0, le=1)
    """Of the crop's cover and nitrogen. The paper's 0.5 is all the straw."""


class CoverCropSettings(Rule):
    """Whether a farmer covers bare land. A cover crop gives way to any other, and is not sold."""

    rule: Literal["none", "when_bare"] = "none"
    """Sow on its sowing day, and after each harvest in its season, where nothing else stands."""
    crop: Annotated[str, Only("when_bare")] = "cover"
    """Any crop that has `is_cover = true`."""
    min_days: Annotated[int, Only("when_bare")] = Field(default=45, ge=1, le=365)
    """Do not sow if its season, or the gap in a rotation, ends sooner than this."""


class OutletChange(Settings):
    """A day from which the drains' outlet stands at a depth."""

    date: DayOrDate
    """A date, or a day of every year such as "11-01"."""
    depth_m: float = Field(ge=0, le=20)
    """Below the ground. At or below the drains, the outlet is open."""


class DrainageSettings(Rule):
    """A farmer's tile drains, and their outlet."""

    rule: Literal["none", "open", "dated", "controlled"] = "none"
    """The outlet is always open, is moved by date, or is raised except around field work."""
    fields: Annotated[list[Label] | None, DRAINED] = None
    """The fields that have drains. Default: all."""
    depth_m: Annotated[DrainDepth | dict[str, DrainDepth], DRAINED] = USUAL_DRAIN_DEPTH_M
    """Of the drains. It may be given by field, as in { "North 1" = 1.0, "North 2" = 1.4 }."""
    spacing_m: Annotated[Spacing | dict[str, Spacing], DRAINED] = USUAL_DRAIN_SPACING_M
    """From one drain to the next. It may be given by field."""
    diameter_m: Annotated[float, DRAINED] = Field(default=0.075, ge=0.02, le=0.5)
    """Of the pipe, with its envelope."""
    capacity_mm_day: Annotated[float, DRAINED] = Field(default=13.0, gt=0, le=200)
    """The most that the pipes carry."""
    conductivity_m_day: Annotated[float | None, DRAINED] = Field(default=None, gt=0, le=10_000)
    """Of the soil around the drains. Default: `groundwater.conductivity_m_day`."""
    barrier_depth_m: Annotated[float | None, DRAINED] = Field(default=None, ge=0.1, le=2000)
    """The depth of the tight layer below them. Default: the aquifer's base."""
    outlet: Annotated[Label | None, DRAINED] = None
    """The [[wells]] entry that marks where the water ponds. Default: it leaves the landscape."""
    events: Annotated[list[OutletChange], Only("dated")] = Field(default=[])
    """As in [{ date = "11-01", depth_m = 0.4 }, { date = "03-15", depth_m = 1.2 }]."""
    raised_depth_m: Annotated[float, Only("controlled")] = Field(default=0.6, ge=0, le=20)
    """The depth of the raised outlet."""
    open_days: Annotated[int, Only("controlled")] = Field(default=30, ge=0, le=365)
    """It is open while sowing waits, and for this long after sowing and before harvest."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.rule == "dated" and not self.events:
            raise ValueError("the dated rule needs 'events'")
        return self


class SoilTestSettings(Rule):
    """Whether a farmer gives salty land over to a tolerant crop."""

    rule: Literal["none", "yearly"] = "none"
    """Test on the first day of each crop year, by the sowing rule's `precision`."""
    max_ece_ds_m: Annotated[float, Only("yearly")] = Field(default=4.0, gt=0, le=1000)
    """Land fails the test above this salinity."""
    max_esp: Annotated[float, Only("yearly")] = Field(default=15.0, gt=0, le=100)
    """Or above this exchangeable sodium percentage."""
    crop: Annotated[str, Only("yearly")] = "tall_wheatgrass"
    """What is sown there, whatever the sowing rule says."""
    return_share: Annotated[float, Only("yearly")] = Field(default=0.75, ge=0, le=1)
    """It goes back to the sowing rule once both readings are below this share of their limits."""


def is_used(rule: Any) -> bool:
    """Whether a practice departs from doing nothing, which is its default."""
    return rule.rule != type(rule).model_fields["rule"].default
