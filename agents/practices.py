"""A farmer's irrigation, fertiliser and manure rules, as standing orders."""

from collections.abc import Iterable
from datetime import date

import numpy as np

from ..inputs.calendar import days_between, in_year
from ..inputs.errors import InputError
from ..inputs.scenario.sections.farmers import FarmerSettings
from ..inputs.scenario.sections.practices import IrrigationSettings
from ..inputs.settings import Settings
from ..landscape.site import Site
from ..landscape.units import KG_HA_PER_KG_M2, MG_L_PER_KG_M3, MM_PER_M, T_HA_PER_KG_M2
from .farm import Farm
from .view import MANURE_RULES, SOURCES, Fertiliser, Irrigation, LandscapeView, Manure

MM, KG_HA, MG_L = 1 / MM_PER_M, 1 / KG_HA_PER_KG_M2, 1 / MG_L_PER_KG_M3
# Efficiency (the usual figures, after Brouwer et al. 1989), and our share of the loss evaporated.
METHODS = {"drip": (0.9, 0.5), "sprinkler": (0.75, 1.0), "flood": (0.6, 0.2)}
# A soil test counts the nitrate that is there already.
TARGET_OVER_DOSE = 1.4
DOSED_BY_CROP = ("constant", "split", "top_up")


def irrigation_of(site: Site, farm: int) -> IrrigationSettings:
    """A planner who may buy a well would water by the usual threshold."""
    settings = site.farmers[farm]
    may_buy = settings.sowing.rule == "planner" and site.scenario.invests_in("well")
    if may_buy and settings.irrigation.rule == "none":
        return site.once("usual irrigation", lambda: IrrigationSettings(rule="threshold"))
    return settings.irrigation


def source_of(site: Site, settings: IrrigationSettings) -> str:
    return settings.source or ("external" if site.scenario.groundwater.mode == "free" else "well")


class Practices:
    def __init__(self, view: LandscapeView, farm: Farm) -> None:
        number, key = farm.number, farm.key
        self._view, self._farm, self._number, self._key = view, farm, number, key
        self._site = view.site
        self._settings: FarmerSettings = view.site.farmers[number]
        watering, feeding = self._settings.irrigation, self._settings.fertiliser
        self._waterings = watering.events if watering.rule == "schedule" else []
        self._dressings = feeding.events if feeding.rule == "dated" else []
        model = self._site.scenario.nitrogen.model
        if feeding.rule != "none" and model == "off":
            self._dressings = []
            self._site.warnings.append(
                f'{key}.fertiliser has no effect, and no cost, unless nitrogen.model = "mineral" '
                'or "pools".'
            )
        pools, spreading = model == "pools", self._settings.manure
        self._spreadings = spreading.events if pools and spreading.rule == "dated" else []
        if spreading.rule != "none" and not pools:
            self._site.warnings.append(
                f'{key}.manure has no effect, and no cost, unless nitrogen.model = "pools".'
            )
        if feeding.rule != "none" and feeding.depth_m and model == "mineral":
            self._site.warnings.append(f'{key}.fertiliser.depth_m needs nitrogen.model = "pools".')
        dated: dict[str, list] = {"irrigation": self._waterings, "fertiliser": self._dressings}
        dated["manure"] = self._spreadings
        for name, events in dated.items():
            self._site.warnings += [
                f"{key}.{name}.events: {event.date} is outside the run, {self._site.start} to "
                f"{self._site.end}."
                for event in events
                if isinstance(event.date, date)
                and not self._site.start <= event.date <= self._site.end
            ]
            self._warn_of_idle_events(name, [event.date for event in events])
        self.dates = [event.date for events in dated.values() for event in events]
        self._spring = self._site.crops["maize"].sowing
        self.dates += [self._spring] if self._settings.perennial else []
        self.give_orders()

    def _warn_of_idle_events(self, name: str, days: list[str | date]) -> None:
        listed, crops, key = getattr(self._settings, name).crops, self._site.crops, self._key
        if not (days and listed) or self._flags(listed, f"{key}.{name}")[0]:
            return
        for day in days:
            today = day if isinstance(day, date) else in_year(day, 2001)
            if all(today < crops[crop].season(today).sowing for crop in listed):
                self._site.warnings.append(
                    f"{key}.{name}.events: none of its crops ({', '.join(listed)}) stands on "
                    f'{day}, so nothing is given. To include bare land, add "fallow" to crops.'
                )

    def give_orders(self) -> None:
        view = self._view
        if view.irrigation:
            self._order_irrigation(view.irrigation)
        if view.fertiliser:
            self._order_fertiliser(view.fertiliser)
        if view.manure:
            self._order_manure(view.manure)

    def wake(self, today: date) -> None:
        """Order today's dated irrigations and doses."""
        view = self._view
        if due := [event.amount_mm for event in self._waterings if falls_on(event.date, today)]:
            self.irrigate(self._farm.owned, sum(MM * amount for amount in due))
        for orders, amounts in (
            (view.fertiliser, [(e.date, KG_HA * e.amount_kg_ha) for e in self._dressings]),
            (view.manure, [(e.date, e.amount_t_ha / T_HA_PER_KG_M2) for e in self._spreadings]),
        ):
            if orders and amounts:
                plan = orders.plans[self._number]
                plan["event_day"] = today.toordinal()
                plan["event_amount"] = sum(
                    amount for day, amount in amounts if falls_on(day, today)
                )
        if (perennial := self._settings.perennial) and falls_on(self._spring, today):
            for orders, dose in (
                (view.fertiliser, KG_HA * perennial.fertiliser_kg_ha),
                (view.manure, perennial.manure_t_ha / T_HA_PER_KG_M2),
            ):
                if orders:
                    orders.owed[self._farm.perennial] = self._settings.dose_scale * dose

    def irrigate(self, cells: np.ndarray, depth_m: np.ndarray | float) -> None:
        orders = self._view.irrigation
        if orders is None or not orders.crops[self._number].any():
            raise InputError('this farm has no irrigation. Give it irrigation = "ordered".')
        orders.ordered[cells] += depth_m

    def fertilise(self, cells: np.ndarray, kg_m2: np.ndarray | float) -> None:
        if (orders := self._view.fertiliser) is None:
            raise InputError(
                'nitrogen is off, so fertiliser would do nothing. Set nitrogen.model = "mineral".'
            )
        is_fed = orders.amounts[self._number, self._view.crop[cells]] > 0
        is_fed |= self._settings.fertiliser.choice in DOSED_BY_CROP
        orders.owed[cells] += is_fed * orders.scale[cells] * kg_m2
        orders.owed_until[cells] = (
            self._view.today.toordinal() + self._settings.fertiliser.wait_days
        )

    def _order_irrigation(self, orders: Irrigation) -> None:
        settings, key = irrigation_of(self._site, self._number), f"{self._key}.irrigation"
        orders.crops[self._number] = settings.rule != "none" and self._flags(settings.crops, key)
        if settings.rule == "none":
            return
        has_table = self._view.has_table
        method = settings.method or ("drip" if settings.rule == "micro" else "sprinkler")
        source = source_of(self._site, settings)
        if source == "well" and not has_table:
            raise InputError(
                f'{key}.source: there is no aquifer to pump with groundwater.mode = "free". '
                'Use source = "external".'
            )
        efficiency = settings.efficiency or METHODS[method][0]
        filled = {"method": method, "source": source, "efficiency": efficiency}
        if settings is self._settings.irrigation:
            self._site.defaults |= {f"{key}.{name}": value for name, value in filled.items()}
        for name, needs in (("max_lift_m", "well"), ("nitrogen_mg_l", "external")):
            if getattr(settings, name) and source != needs:
                self._site.warnings.append(f'{key}.{name} has no effect with source = "{source}".')
        self._warn_of_salt(key, source)
        if source == "pond":
            self._warn_of_no_ponds(key)
        # To the kernel, what a user's class orders is a schedule with nothing on it.
        is_schedule = settings.rule not in ("micro", "threshold")
        numbers = {
            "rule": {"micro": 2, "threshold": 3}.get(settings.rule, 1),
            "source": SOURCES[source],
            "interval": settings.interval_days if is_schedule else settings.min_interval_days,
            "amount": MM * (settings.amount_mm or 0) * (settings.rule == "schedule"),
            "trigger": settings.trigger,
            "target": settings.target,
            "dose": MM * _or_unlimited(settings.dose_mm if settings.max_mm is None else None),
            "most": MM * _or_unlimited(settings.max_mm),
            "from_cover": settings.from_cover,
            "stop_days": settings.stop_days,
            "season_cap": MM * _or_unlimited(settings.season_cap_mm),
            "min_depth": settings.min_depth_m if has_table else 0,
            "efficiency": efficiency,
            "evaporated_share": METHODS[method][1],
            "capacity": _or_unlimited(settings.capacity_m3_day) / (1e4 * self._site.cell_ha),
            "max_lift": _or_unlimited(settings.max_lift_m),
            "leaching": settings.leaching_fraction,
            "leach_above": settings.leach_above_ds_m,
        }
        self._view.set_irrigation_nitrogen(self._number, MG_L * settings.nitrogen_mg_l)
        for name, number in numbers.items():
            orders.plans[name][self._number] = number

    def _warn_of_no_ponds(self, key: str) -> None:
        scenario = self._site.scenario
        if scenario.surface.routing == "direct":
            cause = 'runoff leaves at once with surface.routing = "direct"'
        elif not self._view.has_hollows and self._site.exits().any():
            cause = "the terrain has no hollow to hold runoff"
        else:
            return
        self._site.warnings.append(
            f'{key}.source = "pond" will find no standing water, as {cause}. Use "well" or '
            '"external".'
        )

    def _warn_of_salt(self, key: str, source: str) -> None:
        settings, has_salt = self._settings.irrigation, self._site.scenario.salt.enabled
        for name in ("salt_ds_m", "sar", "leach_above_ds_m"):
            if getattr(settings, name) == type(settings).model_fields[name].default:
                continue
            if not has_salt:
                self._site.warnings.append(f"{key}.{name} needs salt.enabled = true.")
            elif source != "external" and name != "leach_above_ds_m":
                self._site.warnings.append(f'{key}.{name} has no effect with source = "{source}".')

    def _order_fertiliser(self, orders: Fertiliser) -> None:
        settings, key = self._settings.fertiliser, f"{self._key}.fertiliser"
        name = "target_kg_ha" if settings.rule == "top_up" else "amount_kg_ha"
        # To the kernel, what a user's class orders is dated, and so needs no crop.
        rule = settings.rule if settings.rule in DOSED_BY_CROP else "dated"
        amounts = 1.0 if rule == "dated" else KG_HA * self._by_crop(settings, name, key)
        orders.amounts[self._number] = amounts * self._flags(settings.crops, key)
        if settings.rule == "top_up" or (settings.rule == "split" and settings.share < 1):
            self._warn_of_late_doses(orders.amounts[self._number], key)
        numbers = {
            "rule": ("none", "constant", "split", "dated", "top_up").index(rule),
            "delay": settings.delay_days,
            "wait": settings.wait_days,
            "share": settings.share,
            "min_depth": settings.min_depth_m if self._view.has_table else 0,
            "max_available": _or_unlimited(settings.max_available_water),
        }
        for name, number in numbers.items():
            orders.plans[name][self._number] = number

    def _order_manure(self, orders: Manure) -> None:
        settings, key = self._settings.manure, f"{self._key}.manure"
        amounts = 1.0
        if settings.rule == "at_sowing":
            amounts = self._by_crop(settings, "amount_t_ha", key) / T_HA_PER_KG_M2
        orders.amounts[self._number] = amounts * self._flags(settings.crops, key)
        numbers = {
            "rule": MANURE_RULES.index(settings.rule),
            "carbon": 0.01 * settings.carbon_percent,
            "organic_nitrogen": 0.01 * settings.organic_nitrogen_percent,
            "ammonium": 0.01 * settings.ammonium_nitrogen_percent,
        }
        for name, number in numbers.items():
            orders.plans[name][self._number] = number

    def _by_crop(self, settings: Settings, name: str, key: str) -> np.ndarray:
        """A key that is one amount for all crops, a table of them, or left to each crop."""
        dose, amounts = getattr(settings, name), np.zeros(len(self._site.crops.names))
        if dose is None:
            amounts[1:] = [crop.usual_nitrogen_kg_ha for crop in self._site.crops.sown]
            return amounts * (TARGET_OVER_DOSE if name == "target_kg_ha" else 1.0)
        if not isinstance(dose, dict):
            return amounts + dose
        for crop, amount in dose.items():
            amounts[self._site.crops.number(crop, f"{key}.{name}")] = amount
        return amounts

    def _warn_of_late_doses(self, amounts: np.ndarray, key: str) -> None:
        crops, sowing = self._site.crops, self._settings.sowing
        delay = self._settings.fertiliser.delay_days
        grown = {n for year in sowing.sequence for n in year} if sowing.rule == "rotation" else None
        missed = [
            crop.name
            for crop, amount in zip(crops.sown, amounts[1:], strict=True)
            if amount and days_between(crop.sowing, crop.harvest) < delay
            if grown is None or crop.name in grown
        ]
        if missed:
            self._site.warnings.append(
                f"{key}.delay_days: {delay} days is after the harvest of {', '.join(missed)}, "
                "where that dose is never given."
            )

    def _flags(self, names: Iterable[str] | None, key: str) -> np.ndarray:
        crops = self._site.crops
        flags = np.full(len(crops.names), names is None)
        flags[[crops.number(name, f"{key}.crops") for name in names or ()]] = True
        return flags


def falls_on(day: str | date, today: date) -> bool:
    return (day if isinstance(day, date) else in_year(day, today.year)) == today


def _or_unlimited(limit: float | None) -> float:
    return np.inf if limit is None else limit
