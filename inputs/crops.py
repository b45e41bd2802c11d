"""The crops of a run: the built-in table, with the scenario's changes."""

import tomllib
from dataclasses import dataclass, fields
from datetime import date
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from .calendar import CropYears, days_between, on_or_after, on_or_before, shifted
from .crop_names import match_crop
from .errors import InputError, suggest
from .scenario.sections.crops import CropSettings, CropsSettings, Price, PriceSettings

FALLOW = "fallow"
DATES = ("sowing", "start", "full", "peak", "decline", "harvest")
YEAR_START = {"south": "05-01", "north": "11-01"}
DAYS_TO_EMERGE = 7
MOST_CROPS = 120
# With nitrogen off a crop never lacks it, so its costs hold its usual dose at this price.
USUAL_NITROGEN_PRICE = PriceSettings.model_fields["fertiliser_per_kg"].default
# A crop may stand for this share of its days after the end of the year in which it is planned.
OVERRUN_SHARE = 1 / 3
# Built in since users could name crops of their own. They are numbered after those, and give way
# to one of the same name, so that every older scenario keeps its crops and their numbers.
NEWER = ("alfalfa", "grass_hay", "switchgrass", "forest")
_RISING = (
    ("emergence_degree_days", "flowering_degree_days", "maturity_degree_days"),
    ("base_temperature_c", "best_temperature_c", "top_temperature_c"),
    ("no_transpiration_c", "full_transpiration_c"),
    ("cold_kill_c", "cold_damage_c"),
    ("stubble_t_ha", "cut_at_t_ha"),
)


class Season(NamedTuple):
    """The usual dates of one crop in one year."""

    sowing: date
    start: date
    harvest: date


@dataclass(frozen=True)
class Crop:
    """`CropSettings` with nothing left out."""

    name: str
    sowing: str
    start: str
    full: str
    peak: str
    decline: str
    harvest: str
    first_kcb: float
    peak_kcb: float
    last_kcb: float
    root_depth_m: float
    potential_yield_t_ha: float
    attainable_share: float
    critical_days: int
    other_days_weight: float
    drought_sensitivity: float
    nitrogen_response: float
    warmth_degree_days: float
    light_mj_m2: float
    heat_damage_c: float
    heat_loss_percent: float
    warm_night_loss_percent: float
    ripe_rain_loss_percent: float
    wet_day_loss_percent: float
    best_table_m: float
    waterlogging_days: float
    days_to_die: int
    perennial: bool
    canopy_kcb: float
    initial_cover: float
    cover_growth_m2_kg: float
    cover_decay_per_day: float
    senescence_per_day2: float
    water_productivity_g_m2_day: float
    harvest_index: float
    nitrogen_need_mg_l: float
    usual_nitrogen_kg_ha: float
    fixation_share: float
    salt_threshold_ds_m: float
    salt_loss_percent: float
    is_cover: bool
    root_regrowth_share: float
    price_per_t: Price
    seed_cost_per_ha: Price
    emergence_degree_days: float
    flowering_degree_days: float
    maturity_degree_days: float
    base_temperature_c: float
    best_temperature_c: float
    top_temperature_c: float
    vernalisation_days: float
    stand_density: float
    full_cover_kc: float
    max_transpiration_mm_day: float
    no_transpiration_c: float
    full_transpiration_c: float
    radiation_use_g_mj: float
    transpiration_use_g_kg: float
    first_shoot_share: float
    last_shoot_share: float
    harvested_part: str
    min_harvest_index: float
    max_harvest_index: float
    harvest_index_rate: float
    dry_day_loss_percent: float
    cold_damage_c: float
    cold_kill_c: float
    max_nitrogen_share: float
    nitrogen_dilution: float
    dilution_from_t_ha: float
    cut_at_t_ha: float
    cut_at_maturity_share: float
    max_cut_share: float
    stubble_t_ha: float

    def season(self, day: date) -> Season:
        """The season that is under way on a day, or else the next."""
        harvest = on_or_after(self.harvest, day)
        if self.perennial:
            start = on_or_before(self.start, day)
            return Season(start, start, CropYears(self.start).last_day(start.year))
        start = on_or_before(self.start, harvest)
        return Season(on_or_before(self.sowing, start), start, harvest)


class Crops:
    """The crops of a run. Each has a number, and fallow is 0."""

    def __init__(
        self, settings: CropsSettings, latitude_deg: float | None, *, has_nitrogen: bool = False
    ) -> None:
        self._settings, self._has_nitrogen = settings, has_nitrogen
        self._latitude_deg = 90.0 if latitude_deg is None else abs(latitude_deg)
        self.calendar = settings.calendar or ("north" if (latitude_deg or 0) > 0 else "south")
        self.years = CropYears(settings.year_start or YEAR_START[self.calendar])
        changes = settings.changes
        if FALLOW in changes:
            raise InputError("crops.fallow: fallow is bare soil and has no settings. Remove them.")
        names = [name for name in _built_in() if name not in NEWER]
        self._own = [name for name in changes if name not in names and _is_own(name, changes[name])]
        names += self._own
        # Those that take nothing from a built-in crop.
        self.made_anew = [name for name in self._own if changes[name].like in (None, name)]
        if len(names) > MOST_CROPS:
            raise InputError(f"crops: {len(names)} crops are too many. Keep to {MOST_CROPS}.")
        names += [name for name in NEWER if name not in names]
        self.sown = [self._complete(name, changes.get(name)) for name in names]
        # Columns are laid out for this, so a newer crop counts only once it has been changed.
        self.deepest_roots_m = max(
            crop.root_depth_m
            for crop in self.sown
            if crop.name not in NEWER or crop.name in changes
        )
        self.names = [FALLOW, *names]

    def __getitem__(self, name: str) -> Crop:
        return self.sown[self.names.index(name, 1) - 1]

    def overruns(self, name: str) -> bool:
        """Whether a crop of one year is harvested early in the next, as a late soybean is."""
        crop = self[name]
        into_year = days_between(self.years.start, crop.harvest)
        return into_year < OVERRUN_SHARE * days_between(crop.sowing, crop.harvest)

    def planned(self, name: str, season: int) -> Season:
        """The dates of a crop that a rotation or history lists under a season."""
        return self[name].season(self.years.first_day(season + self.overruns(name)))

    def planned_in(self, name: str, dates: Season) -> int:
        return self.years.season_of(dates.harvest) - self.overruns(name)

    def late_harvests(self) -> dict[str, str]:
        """A warning for each crop whose harvest falls in the season after its own."""
        return {
            crop.name: f"{crop.name} is harvested on {crop.harvest}, after the crop year ends, so "
            "its yield and revenue count in the next season. To keep them in its own, set "
            f'crops.year_start = "{shifted(crop.harvest, 1)}".'
            for crop in self.sown
            if self.overruns(crop.name)
        }

    def number(self, name: str, key: str) -> int:
        """The number of a crop that the setting `key` names."""
        if name not in self.names:
            if meant := match_crop(str(name), self.names):
                raise InputError(f"{key}: '{name}' is not a crop's name here. Write '{meant}'.")
            raise InputError(
                f"{key}: '{name}' is not a crop. {suggest(str(name), self.names)} "
                f"A table [crops.{name}] would add it."
            )
        return self.names.index(name)

    def _complete(self, name: str, change: CropSettings | None) -> Crop:
        given = {key: value for key, value in change or () if value is not None}
        like = given.pop("like", name)
        if like != name and like not in _built_in():
            raise InputError(
                f"crops.{name}.like: '{like}' is not built in. {suggest(like, _built_in())}"
            )
        is_own = like == name and name in self._own
        base = _table()["all"] if is_own else _built_in()[like]
        usual = base.get(self.calendar)
        values = base | base.get(f"in_{self.calendar}", {})
        if self._settings.built_in == "idealised":
            values |= _table()["all"]["idealised"] | base["idealised"]
        elif self._latitude_deg < base.get("southern_variety_within_deg", 0):
            values |= base["in_south"]
        if not self._has_nitrogen:
            values["seed_cost_per_ha"] += USUAL_NITROGEN_PRICE * values["usual_nitrogen_kg_ha"]
        values |= given
        if self._settings.yields == "potential":
            values["attainable_share"] = 1.0
        values.setdefault("harvested_part", "cuts" if values["perennial"] else "grain")
        values.setdefault("canopy_kcb", values.get("peak_kcb"))
        if lacking := _missing_keys(values, usual):
            near = suggest(name, _built_in())
            raise InputError(
                f"crops.{name} is a new crop, and lacks {', '.join(lacking)}. Give them, or take "
                f'them from another with like = "maize". {near if near.startswith("Did") else ""}'
            )
        if values["perennial"]:
            if dated := [key for key in DATES if key in given]:
                raise InputError(
                    f"crops.{name}.{dated[0]}: a perennial stands the whole crop year. Remove it."
                )
            values |= dict.fromkeys(DATES, self.years.start)
            values["harvest"] = shifted(self.years.start, -1)
        else:
            values |= _dates(name, given, usual)
        _check_order(name, values)
        return Crop(name, *(values[field.name] for field in fields(Crop)[1:]))


def _is_own(name: str, change: CropSettings) -> bool:
    """Whether a table makes a crop, as it did before one of that name was built in."""
    given = change.model_dump(exclude_none=True)
    return name not in NEWER or given.get("like", name) != name or not _missing_keys(given, None)


def _missing_keys(values: dict[str, Any], usual: list[str] | None) -> list[str]:
    needed = ["peak_kcb", "potential_yield_t_ha"]
    needed += [] if usual or values.get("perennial") else ["start", "peak", "harvest"]
    return [key for key in needed if key not in values]


def _check_order(name: str, values: dict[str, Any]) -> None:
    pairs = [(low, high, True) for keys in _RISING for low, high in pairwise(keys)]
    for low, high, must_differ in [*pairs, ("min_harvest_index", "max_harvest_index", False)]:
        if values[low] > values[high] or (must_differ and values[low] == values[high]):
            raise InputError(
                f"crops.{name}: {low} ({values[low]:g}) must be below {high} ({values[high]:g}). "
                "Change one of them."
            )


def _dates(name: str, given: dict[str, Any], usual: list[str] | None) -> dict[str, str]:
    """Dates that are left out keep their place between those that are given."""
    lead = days_between(usual[0], usual[1]) if usual else DAYS_TO_EMERGE
    dates = {key: given[key] for key in DATES if key in given}
    if usual:
        dates.setdefault("start", shifted(dates["sowing"], lead) if "sowing" in dates else usual[1])
        dates.setdefault("harvest", usual[-1])
    dates.setdefault("sowing", shifted(dates["start"], -lead))
    places = [days_between(usual[1], day) for day in usual[1:]] if usual else [0, 7, 10, 13, 20]
    place: dict[str, int] = dict(zip(DATES[1:], places, strict=True))
    for key in ("peak", "full", "decline"):
        if key not in dates:
            before = next(k for k in reversed(DATES[: DATES.index(key)]) if k in dates)
            after = next(k for k in DATES[DATES.index(key) :] if k in dates)
            share = (place[key] - place[before]) / (place[after] - place[before])
            span = days_between(dates[before], dates[after])
            dates[key] = shifted(dates[before], round(share * span))
    days = [days_between(dates["sowing"], dates[key]) for key in DATES]
    if days != sorted(days) or days[1] == days[-1]:
        listed = ", ".join(f"{key} {dates[key]}" for key in DATES)
        raise InputError(
            f"crops.{name}: its dates must follow one another within a year, but are {listed}."
        )
    return dates


@cache
def _table() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _built_in() -> dict[str, dict[str, Any]]:
    return {name: _table()["all"] | row for name, row in _table().items() if name != "all"}


def price_in(price: Price, season: int) -> float:
    """A series holds each price until the next, and its first price before it starts."""
    if not isinstance(price, dict):
        return price
    return price[max((year for year in price if year <= season), default=min(price))]
