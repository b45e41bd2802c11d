"""A farmer's rules for irrigation, fertiliser and manure."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ...settings import InputPath, Settings
from ..code_names import OWN_CODE, CodeName
from ..keys import OWN, DayOrDate, Only, OpenRule, Rule
from .sowing import CropYear, Depth, Share

IRRIGATION_RULES = ("none", "schedule", "micro", "threshold", "ordered")
FERTILISER_RULES = ("none", "constant", "split", "dated", "top_up", "ordered")
WATERED, FED = Only(*IRRIGATION_RULES[1:], OWN_CODE), Only(*FERTILISER_RULES[1:], OWN_CODE)
MANURED = Only("at_sowing", "dated")

# The share of each fertiliser's nitrogen that reaches the soil as ammonium. Urea soon becomes it.
AMMONIUM_SHARES = {
    "nitrate": 0.0,
    "ammonium_nitrate": 0.5,
    "uan": 0.75,
    "ammonium": 1.0,
    "urea": 1.0,
}

Form = Literal["nitrate", "ammonium_nitrate", "uan", "ammonium", "urea"]
Tonnes = Annotated[float, Field(ge=0, le=500)]
Kilograms = Annotated[float, Field(ge=0, le=10_000)]
ByCrop = Kilograms | dict[str, Kilograms]


class Watering(Settings):
    """One dated irrigation."""

    date: DayOrDate
    """A date, or a day of every year such as "01-15"."""
    amount_mm: float = Field(ge=0, le=1000)
    """Gross."""


class IrrigationSettings(OpenRule):
    """When and how a farmer irrigates. Amounts and caps are gross."""

    built_in: ClassVar[tuple[str, ...]] = IRRIGATION_RULES
    code_kind: ClassVar[str] = "an irrigation rule"

    rule: CodeName = "none"
    """none; schedule, by date or interval; micro, a little daily to hold the stress point;
    threshold, below a trigger; ordered, by the farm's `agent`; or your module:Class."""
    events: Annotated[list[Watering], Only("schedule")] = Field(default=[])
    """Dated irrigations, as in [{ date = "01-15", amount_mm = 30 }]."""
    amount_mm: Annotated[float | None, Only("schedule")] = Field(default=None, ge=0, le=1000)
    """Given every `interval_days` while a crop stands."""
    interval_days: Annotated[int, Only("schedule")] = Field(default=7, ge=1, le=366)
    """Counted from sowing."""
    trigger: Annotated[Share, Only("threshold")] = 0.4
    """Irrigate when the root zone holds less than this share of its available water."""
    target: Annotated[float, Only("threshold")] = Field(default=1.0, gt=0, le=2)
    """The share to which it is refilled. 1 is field capacity."""
    min_interval_days: Annotated[int, Only("threshold")] = Field(default=5, ge=0, le=366)
    """The least time from one irrigation to the next."""
    dose_mm: Annotated[float | None, Only("threshold")] = Field(default=30.0, ge=0, le=1000)
    """The most in one pass, before any water for leaching, unless `max_mm` is given."""
    from_cover: Annotated[Share, Only("micro", "threshold")] = 0.5
    """While a crop covers less of the ground than this, it is watered only if it wilts."""
    stop_days: Annotated[int, Only("micro", "threshold")] = Field(default=35, ge=0, le=366)
    """An annual crop is left to ripen this long before its last day."""
    max_mm: Annotated[float | None, WATERED] = Field(default=None, ge=0, le=1000)
    """The most in one day."""
    season_cap_mm: Annotated[float | None, WATERED] = Field(default=None, ge=0, le=100_000)
    """The most in one crop year."""
    crops: Annotated[CropYear | None, WATERED] = None
    """The crops that are irrigated. Default: all."""
    min_depth_m: Annotated[Depth, WATERED] = 0.0
    """Hold off where the table is shallower than this."""
    method: Annotated[Literal["drip", "sprinkler", "flood"] | None, WATERED] = None
    """Of its loss, 50, 100 or 20 % evaporates; the rest seeps. Default: sprinkler; micro, drip."""
    efficiency: Annotated[float | None, WATERED] = Field(default=None, ge=0.05, le=1)
    """The share that reaches the soil. Default: 0.9 for drip, 0.75 sprinkler, 0.6 flood."""
    source: Annotated[Literal["well", "pond", "external"] | None, WATERED] = None
    """The aquifer below, the farm's ponds, or outside. Default: well, where there is a table."""
    capacity_m3_day: Annotated[float | None, WATERED] = Field(default=None, ge=0, le=1e12)
    """The most that the whole farm can draw in a day."""
    max_lift_m: Annotated[Depth | None, WATERED] = None
    """Wells cannot draw the table below this depth."""
    nitrogen_mg_l: Annotated[float, WATERED] = Field(default=0.0, ge=0, le=1000)
    """In external water."""
    salt_ds_m: Annotated[float, WATERED] = Field(default=0.5, ge=0, le=100)
    """The conductivity of external water."""
    sar: Annotated[float, WATERED] = Field(default=2.0, ge=0, le=200)
    """Its sodium adsorption ratio."""
    leaching_fraction: Annotated[float, WATERED] = Field(default=0.0, ge=0, le=0.9)
    """Each irrigation is made larger, so that this share of it is beyond what the rule asks."""
    leach_above_ds_m: Annotated[float, WATERED] = Field(default=0.0, ge=0, le=1000)
    """Only where the root zone's ECe is at least this."""
    options: Annotated[dict[str, Any], OWN] = Field(default={})
    """Keyword arguments for your class."""
    folder: Annotated[InputPath, OWN] = Field(default=Path(), validate_default=True)
    """Where your module is looked for first. Default: beside the scenario."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.rule == "threshold" and self.target < self.trigger:
            raise ValueError(f"target ({self.target:g}) must not be below trigger. Raise it")
        if self.rule == "schedule" and not self.events and self.amount_mm is None:
            raise ValueError("the schedule rule needs 'events', or 'amount_mm' and 'interval_days'")
        return self


class Dressing(Settings):
    """One dated dose of fertiliser."""

    date: DayOrDate
    """A date, or a day of every year such as "10-15"."""
    amount_kg_ha: Kilograms
    """Of nitrogen."""


class FertiliserSettings(OpenRule):
    """When a farmer applies nitrogen, and how much."""

    built_in: ClassVar[tuple[str, ...]] = FERTILISER_RULES
    code_kind: ClassVar[str] = "a fertiliser rule"

    rule: CodeName = "none"
    """none; constant, a little each day; split, at sowing and once more; dated; top_up, to a
    target after a soil test; ordered, by the farm's `agent`; or your module:Class.
    Naming any rule, even "none", turns nitrogen on."""
    amount_kg_ha: Annotated[ByCrop | None, Only("constant", "split")] = None
    """For each crop sown, or as in { maize = 180, wheat = 100 }. Default: each crop's usual."""
    share: Annotated[Share, Only("split")] = 0.3
    """The share given at sowing."""
    delay_days: Annotated[int, Only("split", "top_up")] = Field(default=40, ge=0, le=365)
    """From sowing to the second dose, or to the soil test."""
    events: Annotated[list[Dressing], Only("dated")] = Field(default=[])
    """Dated doses, as in [{ date = "10-15", amount_kg_ha = 80 }]."""
    target_kg_ha: Annotated[ByCrop | None, Only("top_up")] = None
    """What the root zone is brought up to, also by crop. Default: 1.4 times the usual dose."""
    crops: Annotated[CropYear | None, FED] = None
    """The crops that are fertilised. Default: all."""
    min_depth_m: Annotated[Depth, FED] = 0.0
    """Withhold where the table is shallower than this."""
    max_available_water: Annotated[float | None, FED] = Field(default=None, ge=0, le=5)
    """Withhold where the root zone is wetter than this. 1 is field capacity."""
    wait_days: Annotated[int, FED] = Field(default=0, ge=0, le=300)
    """A dose that is withheld is still given if conditions mend within this time."""
    form: Annotated[Form, FED] = "nitrate"
    """It sets the price, and with `pools` the share of ammonium: 0, a half, 3/4, all and all."""
    depth_m: Annotated[float, FED] = Field(default=0.0, ge=0, le=1)
    """With `pools`, how deep it is placed. Ammonium on the surface volatilises."""
    options: Annotated[dict[str, Any], OWN] = Field(default={})
    """Keyword arguments for your class."""
    folder: Annotated[InputPath, OWN] = Field(default=Path(), validate_default=True)
    """Where your module is looked for first. Default: beside the scenario."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.rule == "dated" and not self.events:
            raise ValueError("the dated rule needs 'events'")
        return self


class Spreading(Settings):
    """One dated spreading of manure."""

    date: DayOrDate
    """A date, or a day of every year such as "04-10"."""
    amount_t_ha: Tonnes
    """Of dry matter."""


class ManureSettings(Rule):
    """When a farmer spreads manure, and what is in it. It needs `nitrogen.model = "pools"`."""

    rule: Literal["none", "at_sowing", "dated"] = "none"
    """With the sowing of each crop, or by date. It lies on the ground until tillage buries it."""
    amount_t_ha: Annotated[Tonnes | dict[str, Tonnes], Only("at_sowing")] = 3.5
    """Of dry matter, for each crop sown, or by crop, as in { maize = 3.5 }."""
    events: Annotated[list[Spreading], Only("dated")] = Field(default=[])
    """Dated spreadings, as in [{ date = "04-10", amount_t_ha = 3.5 }]."""
    crops: Annotated[CropYear | None, MANURED] = None
    """The crops that are manured; "fallow" is bare land. Default: all."""
    carbon_percent: Annotated[float, MANURED] = Field(default=42.0, ge=0, le=70)
    """Of the dry matter. This and the next two are those of Shi et al. (2023)."""
    organic_nitrogen_percent: Annotated[float, MANURED] = Field(default=3.0, ge=0, le=15)
    """Of the dry matter."""
    ammonium_nitrogen_percent: Annotated[float, MANURED] = Field(default=1.0, ge=0, le=15)
    """Of the dry matter."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.rule == "dated" and not self.events:
            raise ValueError("the dated rule needs 'events'")
        return self
