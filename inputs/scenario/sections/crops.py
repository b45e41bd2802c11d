"""The [crops] and [prices] tables."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ...errors import suggest
from ...settings import InputPath, Settings
from ..keys import MonthDay
from .practices import Form

Money = Annotated[float, Field(ge=0, le=1e12)]
# One price, or one for each season from which it holds.
Price = Money | Annotated[dict[int, Money], Field(min_length=1)]
# Values on days of the year, with straight lines between them.
Curve = Annotated[dict[MonthDay, Annotated[float, Field(ge=0, le=20)]], Field(min_length=1)]


class CropSettings(Settings):
    """A table such as [crops.maize] changes a built-in crop. A new name adds one."""

    like: str | None = None
    """The built-in crop from which a new one takes what is left out."""
    sowing: MonthDay | None = None
    """The usual sowing day. Default: 7 days before `start`."""
    start: MonthDay | None = None
    """The first day of transpiration. Default: 7 days after `sowing`, if only that is given."""
    full: MonthDay | None = None
    """Kcb reaches 95 % of its peak. If the season is moved, this and the next two move along."""
    peak: MonthDay | None = None
    """Kcb and roots are at their greatest."""
    decline: MonthDay | None = None
    """Kcb falls from 95 % of its peak, and a `canopy` crop starts to senesce."""
    harvest: MonthDay | None = None
    """The crop's last day."""
    first_kcb: float | None = Field(default=None, ge=0.01, le=2)
    """The basal crop coefficient at `start`."""
    peak_kcb: float | None = Field(default=None, ge=0.01, le=2)
    """At `peak`."""
    last_kcb: float | None = Field(default=None, ge=0, le=2)
    """At `harvest`."""
    root_depth_m: float | None = Field(default=None, ge=0.1, le=20)
    """The depth of undamaged roots from `peak` on."""
    potential_yield_t_ha: float | None = Field(default=None, gt=0, le=500)
    """`calendar`: the yield with no stress, in the best of trials."""
    attainable_share: float | None = Field(default=None, gt=0, le=1)
    """What a good farm gets of a trial's yield, after weeds, pests and the like."""
    critical_days: int | None = Field(default=None, ge=0, le=366)
    """Water that is lacking this many days either side of `peak` costs yield."""
    other_days_weight: float | None = Field(default=None, ge=0, le=1)
    """`calendar`: what any other day under a full canopy counts for, beside one of those."""
    drought_sensitivity: float | None = Field(default=None, ge=0, le=5)
    """`calendar`: the share of yield lost for each share of that water (Ky)."""
    nitrogen_response: float | None = Field(default=None, ge=0.2, le=5)
    """`calendar`: the share of yield lost is that of the nitrogen lacking, to this power."""
    warmth_degree_days: float | None = Field(default=None, ge=0, le=20000)
    """The season's warmth for a full yield. Half gives none. `thermal` crops have their own."""
    light_mj_m2: float | None = Field(default=None, ge=0, le=50)
    """The daily radiation around `peak` for a full yield. `thermal` crops need no such number."""
    heat_damage_c: float | None = Field(default=None, ge=10, le=60)
    """Around flowering, a day hotter than this costs yield."""
    heat_loss_percent: float | None = Field(default=None, ge=0, le=100)
    """What each degree beyond that costs, each day."""
    warm_night_loss_percent: float | None = Field(default=None, ge=0, le=100)
    """What each degree of a night above 10 °C costs then. `thermal` crops just ripen sooner."""
    ripe_rain_loss_percent: float | None = Field(default=None, ge=0, le=100)
    """What each 10 mm of rain in its last month costs, by a late and spoilt harvest."""
    wet_day_loss_percent: float | None = Field(default=None, ge=0, le=100)
    """What each day with 2 mm of rain around flowering costs, by disease."""
    best_table_m: float | None = Field(default=None, ge=0, le=10)
    """A water table shallower than this costs yield."""
    waterlogging_days: float | None = Field(default=None, ge=1, le=10000)
    """It loses 63 % in this many days with the table at the surface, or 4 times as many halfway."""
    days_to_die: int | None = Field(default=None, ge=1, le=366)
    """The crop dies after this many days in a row with its roots drowned."""
    perennial: bool | None = None
    """It stands the whole crop year at its peak, never dies, and regrows drowned roots."""
    canopy_kcb: float | None = Field(default=None, gt=0, le=2)
    """`canopy`: transpiration over ET0 at full cover."""
    initial_cover: float | None = Field(default=None, gt=0, le=1)
    """`canopy`: the ground covered at `start`."""
    cover_growth_m2_kg: float | None = Field(default=None, gt=0, le=1e5)
    """`canopy`: cover gained for the nitrogen taken up (rG)."""
    cover_decay_per_day: float | None = Field(default=None, ge=0, le=0.9)
    """`canopy`: the loss of cover at full cover (rM)."""
    senescence_per_day2: float | None = Field(default=None, ge=0, le=0.1)
    """`canopy`: how fast that loss grows after `decline` (gamma)."""
    water_productivity_g_m2_day: float | None = Field(default=None, gt=0, le=200)
    """`canopy`: biomass made in a day on which transpiration equals ET0 (W*)."""
    harvest_index: float | None = Field(default=None, gt=0, le=1)
    """`canopy`: the share of biomass that is yield."""
    kc_curve: Curve | None = None
    """`leaf_area`: Kc by day, as in { "05-10" = 0.1, "07-15" = 1.05 }. Default: the Kcb curve."""
    leaf_area_curve: Curve | None = None
    """`leaf_area`: the leaf area index by day. Default: it follows Kcb, from 0 to 5."""
    root_curve_m: Curve | None = None
    """`leaf_area`: the depth of roots by day. Default: they grow until `peak`."""
    emergence_degree_days: float | None = Field(default=None, ge=1, le=2000)
    """`thermal`: from sowing until it emerges, in °C days (TTe)."""
    flowering_degree_days: float | None = Field(default=None, ge=1, le=20000)
    """`thermal`: from sowing until it flowers (TTf)."""
    maturity_degree_days: float | None = Field(default=None, ge=10, le=20000)
    """`thermal`: from sowing until it is ripe (TTm). It then stands until `harvest`."""
    base_temperature_c: float | None = Field(default=None, ge=-10, le=30)
    """Degree-days are counted from this (Tb)."""
    best_temperature_c: float | None = Field(default=None, ge=0, le=45)
    """`thermal`: it develops fastest at this (To)."""
    top_temperature_c: float | None = Field(default=None, ge=10, le=60)
    """`thermal`: it does not develop above this (Tx)."""
    vernalisation_days: float | None = Field(default=None, ge=0, le=150)
    """`thermal`: the days at 3 to 10 °C that it needs before it can go on to flower."""
    stand_density: float | None = Field(default=None, ge=0.05, le=2)
    """`thermal`: 1 is a full stand (rho)."""
    full_cover_kc: float | None = Field(default=None, gt=0, le=2)
    """`thermal`: transpiration over ET0 under a closed canopy (Kc)."""
    max_transpiration_mm_day: float | None = Field(default=None, gt=0, le=30)
    """`thermal`: the most that it can transpire (Trmax)."""
    no_transpiration_c: float | None = Field(default=None, ge=-20, le=30)
    """`thermal`: it hardly transpires or grows on a day whose mean is below this (Tt0)."""
    full_transpiration_c: float | None = Field(default=None, ge=-10, le=40)
    """`thermal`: cold does not slow it on a day whose mean is above this (Tt1)."""
    radiation_use_g_mj: float | None = Field(default=None, gt=0, le=10)
    """`thermal`: dry matter, roots included, for the sunlight that it catches (RUE)."""
    transpiration_use_g_kg: float | None = Field(default=None, gt=0, le=30)
    """`thermal`: dry matter for the water transpired, at a vapour deficit of 1 kPa (TUE)."""
    first_shoot_share: float | None = Field(default=None, ge=0.05, le=1)
    """`thermal`: the share of a seedling's growth that goes to the shoot (p0)."""
    last_shoot_share: float | None = Field(default=None, ge=0.05, le=1)
    """`thermal`: that of an old plant's (p1)."""
    harvested_part: Literal["grain", "shoot", "cuts", "nothing"] | None = None
    """`thermal`: what is taken: grain, the shoot once, cuts of hay, or nothing."""
    min_harvest_index: float | None = Field(default=None, ge=0, le=1)
    """`thermal`: grain over shoot if next to nothing grows after flowering (HIo)."""
    max_harvest_index: float | None = Field(default=None, gt=0, le=1)
    """`thermal`: what that tends to as more grows after flowering (HIx)."""
    harvest_index_rate: float | None = Field(default=None, ge=0, le=50)
    """`thermal`: how fast it does so (HIk)."""
    dry_day_loss_percent: float | None = Field(default=None, ge=0, le=100)
    """`thermal`: the grain lost on each day around flowering on which it cannot transpire."""
    cold_damage_c: float | None = Field(default=None, ge=-60, le=20)
    """`thermal`: a colder night kills part of the shoot, or ends a crop in flower (Tc1)."""
    cold_kill_c: float | None = Field(default=None, ge=-80, le=15)
    """`thermal`: a night this cold kills nearly all of a shoot that no snow covers (Tc0)."""
    max_nitrogen_share: float | None = Field(default=None, gt=0, le=0.15)
    """`thermal`: the most nitrogen in a young shoot's dry matter (Nx)."""
    nitrogen_dilution: float | None = Field(default=None, ge=0, le=0.9)
    """`thermal`: the power of the shoot's mass by which that share falls (s)."""
    dilution_from_t_ha: float | None = Field(default=None, ge=0.5, le=10)
    """`thermal`: the mass from which it falls (W0): 1 for C4 plants, and 1.5 for others."""
    cut_at_t_ha: float | None = Field(default=None, gt=0, le=100)
    """`thermal`: hay is cut when the shoot weighs this much."""
    cut_at_maturity_share: float | None = Field(default=None, gt=0, le=1)
    """`thermal`: or at this share of the degree-days to maturity."""
    max_cut_share: float | None = Field(default=None, gt=0, le=0.99)
    """`thermal`: the most of the shoot that a cut takes."""
    stubble_t_ha: float | None = Field(default=None, ge=0, le=50)
    """`thermal`: the least that it leaves."""
    nitrogen_need_mg_l: float | None = Field(default=None, gt=0, le=1000)
    """The nitrogen that the crop needs in the water it transpires (eta c)."""
    usual_nitrogen_kg_ha: float | None = Field(default=None, ge=0, le=10_000)
    """The fertiliser that it is given, unless the farmer's rule names an amount."""
    fixation_share: float | None = Field(default=None, ge=0, le=1)
    """The share of what the soil does not supply that it fixes from the air."""
    salt_threshold_ds_m: float | None = Field(default=None, ge=0, le=100)
    """The root zone's ECe up to which it takes no harm from salt."""
    salt_loss_percent: float | None = Field(default=None, ge=0, le=100)
    """What it loses for each dS/m beyond that."""
    is_cover: bool | None = None
    """Where farmers keep residue or sow cover crops, it gives no yield and is left on the land."""
    root_regrowth_share: float | None = Field(default=None, ge=0, le=1)
    """The share of its root depth that a perennial regrows in a day, after a flood."""
    price_per_t: Price | None = None
    """What the harvest sells for, at the farm gate."""
    seed_cost_per_ha: Price | None = None
    """Seed, sprays, work and harvest. With nitrogen off, the default adds the usual fertiliser."""


class CropsSettings(Settings):
    """How crops grow."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, CropSettings] = Field(init=False)  # pyright: ignore

    model: Literal["calendar", "canopy", "thermal", "leaf_area", "rates"] = "calendar"
    """Crops follow the calendar, a canopy, thermal time, curves of leaf area, or `rates_file`."""
    built_in: Literal["realistic", "idealised"] = "realistic"
    """Idealised crops feel no weather or waterlogging, and have illustrative prices."""
    yields: Literal["attainable", "potential"] = "attainable"
    """What farms get, or what the best trials do."""
    firm_depth_m: float = Field(default=0.5, ge=0, le=10)
    """Nothing is sown or harvested over a shallower water table."""
    calendar: Literal["south", "north"] | None = None
    """The built-in crops' dates. Default: by latitude, or else by the weather's seasons."""
    year_start: MonthDay | None = None
    """The first day of the crop year. Default: "05-01" in the south, "11-01" in the north."""
    unfarmed: str = "pasture"
    """What grows on land that has no farmer: a perennial crop, or "fallow"."""
    demand_scale: float = Field(default=1.0, ge=0.1, le=3)
    """Multiplies the ET0 that crops and soil meet, as for a sheltered site or a biased station."""
    autumn_demand_share: float = Field(default=0.0, ge=-0.9, le=0.9)
    """That ET0 is this much higher in autumn and lower in spring, as where plants green late."""
    evaporation_coefficient: float = Field(default=1.1, ge=0, le=2)
    """`canopy`: evaporation from bare, saturated soil over ET0 (Kec)."""
    bare_kc: float = Field(default=1.0, ge=0, le=2)
    """`leaf_area`: Kc where nothing grows."""
    light_extinction: float = Field(default=0.463, gt=0, le=2)
    """`leaf_area`: evaporation's share of the demand is exp(-this * leaf area index)."""
    interception_mm: float = Field(default=0.25, ge=0, le=10)
    """`leaf_area`: the most rain that a unit of leaf area catches in a day."""
    rates_file: InputPath | None = None
    """`rates`: date, potential_evaporation_mm, potential_transpiration_mm and root_depth_m."""

    @model_validator(mode="after")
    def _has_rates(self) -> Self:
        if self.model == "rates" and self.rates_file is None:
            raise ValueError('model = "rates" needs a rates_file')
        return self

    @model_validator(mode="before")
    @classmethod
    def _crops_are_tables(cls, given: Any) -> Any:
        for key, value in given.items() if isinstance(given, dict) else ():
            if key not in cls.model_fields and not isinstance(value, dict | CropSettings):
                raise ValueError(f"'{key}' is not a setting. {suggest(key, cls.model_fields)}")
        return given

    @property
    def changes(self) -> dict[str, CropSettings]:
        return self.__pydantic_extra__


class PriceSettings(Settings):
    """Each price is a number, or a table by season such as { 1990 = 0.5, 2000 = 0.7 }."""

    currency: str = "USD"
    """A label for the report."""
    fertiliser_per_kg: Price = 1.1
    """For each kg of nitrogen."""
    water_per_m3: Price = 0.07
    """For gross irrigation water from any source: its pressure, and the upkeep of the gear."""
    pumping_per_m3_m: Price = 0.0006
    """To lift a cubic metre by a metre from a well."""
    leaching_per_kg: Price = 0.0
    """A charge on each kg of nitrogen that leaches, net, into the aquifer."""
    tillage_per_ha: Price = 45.0
    """For each pass."""
    residue_per_ha: Price = 20.0
    """For each harvest whose residue is kept: chopping it, and the straw that is not sold."""
    drain_per_m_year: Price = 0.2
    """For each metre of tile drain: its upkeep, and its laying spread over its life."""
    fertiliser_by_form_per_kg: dict[Form, Price] = Field(default={})
    """In place of `fertiliser_per_kg`, for some forms, as in { urea = 0.9, uan = 1.1 }."""
    manure_per_t: Price = 25.0
    """For each tonne of dry matter, hauled and spread."""
