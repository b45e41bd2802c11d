"""From a record with gaps to every day's rain, ET0, temperature and radiation."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import InputError, counted
from . import et0
from .days import Flags, Floats, Integers, after, days_of_year, name_days, slots, stretches
from .gaps import GapRule, seasonal_mean
from .record import LABELS, Record
from .series import Fill

METHOD_NAMES = {
    "given": "as given",
    "constant": "constant",
    "penman_monteith": "by FAO-56 Penman-Monteith",
    "hargreaves": "by Hargreaves",
}


@dataclass(frozen=True)
class InfillOptions:
    """All that completing a record depends on. The fields are those of `WeatherSettings`."""

    latitude: float | None
    elevation_m: float
    wind_height_m: float
    et0_method: str
    et0_mm: float | None
    rain_fill: str
    temperature_shift_c: float
    max_missing_rain_share: float
    max_rain_gap_days: int
    max_missing_share: float
    estimated: frozenset[str] = frozenset()
    """Those of radiation, humidity and wind that the run lacks too often for seasonal means."""


@dataclass(eq=False)
class FilledRecord:
    """A whole record with its gaps filled. `rules` say which stretches of it may be used."""

    record: Record
    recipe: InfillOptions
    values: dict[str, Floats] = field(default_factory=dict)
    """rain and et0 in mm, and where the record allows, tmin, tmax, radiation, humidity_min."""
    et0_method: str = "given"
    filled: list[tuple[str, Flags, str]] = field(default_factory=list)
    """A variable, the days on which it was missing, and what stood in."""
    rules: list[GapRule] = field(default_factory=list)
    spare_rules: list[GapRule] = field(default_factory=list)
    """For temperatures that ET0 does not need: a run that breaks these goes without them."""
    warnings: list[str] = field(default_factory=list)

    def fills(self, used: Flags, without: tuple[str, ...] = ()) -> tuple[list[Fill], list[str]]:
        """What was filled on the record's `used` days, as a list and as warnings."""
        start, fills, warnings = self.record.start, [], []
        for variable, missing, method in self.filled:
            days = missing & used
            if variable in without or not days.any():
                continue
            for first, stop in zip(*(edges.tolist() for edges in stretches(days)), strict=True):
                span = after(start, first), after(start, stop - 1)
                fills.append(Fill(variable, *span, stop - first, method))
            warnings.append(
                f"{self.record.label}: {LABELS[variable]} is missing on "
                f"{counted(days.sum(), 'day')} ({name_days(start, days, 3)}) and was filled "
                f"with {method}."
            )
        return fills, warnings


def merged_warnings(by_place: list[list[str]]) -> list[str]:
    """Each place's warnings, with those that differ only in their place and figures said once."""
    if len(by_place) <= 3:
        return list(dict.fromkeys(text for texts in by_place for text in texts))
    alike: dict[str, dict[str, None]] = {}
    for text in (text for texts in by_place for text in texts):
        kind = re.sub(r"\(\d[^)]*\)|[\d.,]+|days?", "", text.partition(": ")[2])
        alike.setdefault(kind, {})[text] = None
    return [
        next(iter(texts))
        + (f" Likewise at {len(texts) - 1} more place(s)." if len(texts) > 1 else "")
        for texts in alike.values()
    ]


_SEASONAL = "the mean for the day of the year"
_FROM_RANGE = "an estimate from temperature"
_HUMIDITIES = ("vapour_pressure", "dew_point", "humidity_min", "humidity_max", "humidity")


def complete(record: Record, recipe: InfillOptions) -> FilledRecord:
    """The last few results stay with the record, since a study asks for them again and again."""
    done = record.completed.get(recipe) or _GapFiller(record, recipe).run()
    record.completed = dict([*record.completed.items(), (recipe, done)][-4:])
    return done


def for_days(done: FilledRecord, days: Integers) -> FilledRecord:
    """The record as a run over these days may use it."""
    limit = done.recipe.max_missing_share
    scarce = frozenset(
        name
        for name, missing, method in done.filled
        if name in ("radiation", "humidity", "wind") and method == _SEASONAL
        if missing[days].any() and limit <= missing[days].mean() and limit < 1
    )
    return complete(done.record, replace(done.recipe, estimated=scarce)) if scarce else done


class _GapFiller:
    def __init__(self, record: Record, recipe: InfillOptions) -> None:
        self.record, self.recipe = record, recipe
        self.done = FilledRecord(record, recipe)
        self.slot = slots(record.start, record.days)
        self.used = {"", "rain", "tmin", "tmax"}
        self.sun = None
        if recipe.latitude is not None:
            self.sun = et0.sun(recipe.latitude, days_of_year(record.start, record.days))

    def run(self) -> FilledRecord:
        self._rain()
        self._temperatures()
        self._et0(self._radiation())
        self._least_humidity()
        for name in {"tmin", "tmax"} & set(self.done.values):
            self.done.values[name] = self.done.values[name] + self.recipe.temperature_shift_c
        self.done.warnings += [text for name, text in self.record.doubts if name in self.used]
        return self.done

    def _warn(self, text: str) -> None:
        self.done.warnings.append(f"{self.record.label}: {text}")

    def _fill(self, variable: str, values: Floats, stand_in: Floats, method: str) -> Floats:
        self.done.filled.append((variable, np.isnan(values), method))
        return np.where(np.isnan(values), stand_in, values)

    def _fill_seasonal(self, variable: str, values: Floats) -> Floats:
        return self._fill(variable, values, seasonal_mean(values, self.slot), _SEASONAL)

    def _subject(self, variable: str) -> str:
        origin = self.record.origins.get(variable)
        return LABELS[variable] + (f" (column '{origin.column}')" if origin else "")

    def _rule(self, variable: str, missing: Flags) -> GapRule:
        share = self.recipe.max_missing_share
        subject = self._subject(variable)
        return GapRule(subject, self.record.start, missing, share, "max_missing_share")

    def _rain(self) -> None:
        record, recipe = self.record, self.recipe
        rain = record.get("rain")
        if recipe.rain_fill == "mean" and "rain" in record.values:
            self.done.values["rain"] = self._fill_seasonal("rain", rain)
        else:
            self.done.values["rain"] = self._fill("rain", rain, np.zeros(record.days), "no rain")
        limits = recipe.max_missing_rain_share, "max_missing_rain_share", recipe.max_rain_gap_days
        rule = GapRule(self._subject("rain"), record.start, np.isnan(rain), *limits)
        self.done.rules.append(rule)

    def _temperatures(self) -> None:
        values, done = self.record.values, self.done
        if "tmin" in values and "tmax" in values:
            low, high = (self._fill_seasonal(name, values[name]) for name in ("tmin", "tmax"))
            # A mean that stands in must not cross the day's other reading.
            done.values["tmin"] = np.where(np.isnan(values["tmin"]), np.minimum(low, high), low)
            done.values["tmax"] = np.maximum(done.values["tmin"], high)
            done.spare_rules = [self._rule(n, np.isnan(values[n])) for n in ("tmin", "tmax")]
            self._check_hemisphere((low + high) / 2)
        elif "tmean" in values:
            self.used.add("tmean")
            mean = self._fill_seasonal("tmean", values["tmean"])
            done.values["tmin"] = done.values["tmax"] = mean
            done.spare_rules = [self._rule("tmean", np.isnan(values["tmean"]))]

    def _check_hemisphere(self, tmean: Floats) -> None:
        latitude = self.recipe.latitude
        if latitude is None or abs(latitude) < 15 or self.record.days < 300:
            return
        july, january = (self.slot >= 166) & (self.slot < 228), (self.slot < 46) | (self.slot > 349)
        if not (july.any() and january.any()):
            return
        if (tmean[july].mean() - tmean[january].mean()) * np.sign(latitude) < -4:
            self._warn(
                f"its seasons are those of the other hemisphere than latitude {latitude:g}. "
                "Check weather.latitude, which is negative in the south."
            )

    def _radiation(self) -> Floats:
        """Measured, or else from sunshine; NaN on days with neither."""
        measured = self.record.get("radiation")
        self.used |= {"radiation", "sunshine"}
        if self.sun is not None:
            top, daylight = self.sun
            lit = ~np.isnan(measured) & (top > 5)
            clearest = np.percentile(measured[lit] / top[lit], 90) if lit.sum() >= 30 else 0.7
            if not 0.3 < clearest < 1.1:
                self._warn(
                    f"{self._subject('radiation')} was left out: bright days have {clearest:.0%} "
                    f"of the sunlight above the air at latitude {self.recipe.latitude:g}, where "
                    "about 70% is usual. Check weather.latitude and weather.units.radiation."
                )
                measured = np.full(self.record.days, np.nan)
            from_sunshine = et0.radiation_from_sunshine(self.record.get("sunshine"), top, daylight)
            measured = np.where(np.isnan(measured), from_sunshine, measured)
        values = self.done.values
        if not self._mostly_known(measured):
            return measured
        if "radiation" not in self.recipe.estimated:
            values["radiation"] = self._fill_seasonal("radiation", measured)
        elif self.sun is not None and {"tmin", "tmax"} <= set(self.record.values):
            estimate = et0.radiation_from_temperature(values["tmin"], values["tmax"], self.sun[0])
            values["radiation"] = self._estimate("radiation", measured, estimate, _FROM_RANGE)
        else:
            self._warn(f"{self._subject('radiation')} is missing too often, and was left out.")
        return measured

    def _mostly_known(self, values: Floats) -> bool:
        days = max(1, np.count_nonzero(~np.isnan(self.record.get("tmax"))))
        return bool(2 * np.count_nonzero(~np.isnan(values)) >= days)

    def _et0(self, radiation: Floats) -> None:
        record, recipe, done = self.record, self.recipe, self.done
        method, shift = recipe.et0_method, recipe.temperature_shift_c
        if recipe.et0_mm is not None:
            done.et0_method, values = "constant", np.full(record.days, recipe.et0_mm)
        elif method in ("auto", "given") and "et0" in record.values:
            values = self._given(radiation)
        else:
            self._require_computable()
            done.et0_method = self._method(radiation)
            done.values["et0"] = self._compute_et0(done.et0_method, shift)
            done.rules += done.spare_rules
            done.spare_rules = []
            return
        tmean = (done.values["tmin"] + done.values["tmax"]) / 2 if "tmin" in done.values else 15.0
        if shift and "tmin" not in done.values:
            self._warn("it has no temperatures, so ET0 follows their shift as it would at 15 °C.")
        done.values["et0"] = values * et0.warming_factor(tmean, shift)

    def _given(self, radiation: Floats) -> Floats:
        """The record's ET0. In its gaps, ET0 computed from the day's weather, if that is known."""
        self.used.add("et0")
        values = self.record.values["et0"]
        missing = np.isnan(values)
        computable = ~np.isnan(self.record.get("tmin") + self.record.get("tmax"))
        self._compare_with_hargreaves(values, ~missing & computable)
        if self.recipe.et0_method == "auto" and self.sun and (missing & computable).any():
            method, listed = self._method(radiation), len(self.done.filled)
            computed = self._compute_et0(method, 0.0)
            self.done.filled[listed:] = [
                (name, days & missing & computable, how)
                for name, days, how in self.done.filled[listed:]
            ]
            both, how = ~missing & computable, f"ET0 {METHOD_NAMES[method]}"
            if both.sum() >= 30 and computed[both].sum() > 0:
                scale = values[both].sum() / computed[both].sum()
                computed, how = scale * computed, f"{how}, times {scale:.2f} to match the rest"
            self.done.filled.append(("et0", missing & computable, how))
            values = np.where(missing & computable, computed, values)
        self.done.rules.append(self._rule("et0", np.isnan(values)))
        return self._fill_seasonal("et0", values)

    def _compare_with_hargreaves(self, given: Floats, days: Flags) -> None:
        if self.sun is None or days.sum() < 300:
            return
        low, high = self.done.values["tmin"][days], self.done.values["tmax"][days]
        mean, expected = given[days].mean(), et0.hargreaves(low, high, self.sun[0][days]).mean()
        if expected > 0.5 and not 0.5 < mean / expected < 2:
            self._warn(
                f"{self._subject('et0')} averages {mean:.2f} mm a day, where its temperatures "
                f"suggest {expected:.2f}. Check weather.units.et0, or set weather.et0_method."
            )

    def _require_computable(self) -> None:
        record = self.record
        if self.recipe.et0_method == "given":
            raise InputError(
                f'{record.label}: et0_method is "given", but no column holds ET0. Name it, as in '
                'weather.columns = { et0 = "ETo" }, or leave et0_method out.'
            )
        if not {"tmin", "tmax"} <= set(record.values):
            raise InputError(
                f"{record.label}: ET0 is needed, or the minimum and maximum temperature to compute "
                f"it, but only {', '.join(LABELS[name] for name in record.values)} was found. Name "
                'the columns, as in weather.columns = { tmin = "Low", tmax = "High" }, or give '
                "a constant weather.et0_mm. If each variable has a file, name their folder."
            )
        if self.sun is None:
            raise InputError(
                f"{record.label}: computing ET0 needs the latitude, which the file does not give. "
                "Set weather.latitude or --latitude, in degrees, negative in the south."
            )

    def _method(self, radiation: Floats) -> str:
        if self.recipe.et0_method != "auto":
            return self.recipe.et0_method
        needs = radiation, self._humidity(), self.record.get("wind")
        return "penman_monteith" if all(map(self._mostly_known, needs)) else "hargreaves"

    def _humidity(self) -> Floats:
        """Vapour pressure as a share of saturation, by the best of FAO-56's 14, 17 and 19."""
        get, low, high = self.record.get, self.done.values["tmin"], self.done.values["tmax"]
        saturation = et0.mean_saturation_kpa(low, high)
        by_extremes = et0.saturation_kpa(low) * get("humidity_max")
        by_extremes += et0.saturation_kpa(high) * get("humidity_min")
        share = get("vapour_pressure") / saturation
        for vapour in (et0.saturation_kpa(get("dew_point")), by_extremes / 200):
            share = np.where(np.isnan(share), vapour / saturation, share)
        return np.minimum(np.where(np.isnan(share), get("humidity") / 100, share), 1)

    def _least_humidity(self) -> None:
        """That of the afternoon, as read or else from the day's vapour. Gaps stay."""
        values = self.done.values
        if "tmin" in values:
            vapour = self._humidity() * et0.mean_saturation_kpa(values["tmin"], values["tmax"])
            read = self.record.get("humidity_min")
            least = np.where(
                np.isnan(read), 100 * vapour / et0.saturation_kpa(values["tmax"]), read
            )
            values["humidity_min"] = np.minimum(least, 100)

    def _compute_et0(self, method: str, shift: float) -> Floats:
        assert self.sun is not None
        top, values = self.sun[0], self.done.values
        low, high = values["tmin"], values["tmax"]
        if method == "hargreaves":
            return et0.hargreaves(low + shift, high + shift, top)
        self.used |= {"wind", *_HUMIDITIES}
        radiation = values.get("radiation")
        if radiation is None:
            estimate = et0.radiation_from_temperature(low, high, top)
            nothing = np.full(len(top), np.nan)
            radiation = self._fill("radiation", nothing, estimate, _FROM_RANGE)
        dew_at_dawn = et0.saturation_kpa(low) / et0.mean_saturation_kpa(low, high)
        share = self._or_else("humidity", self._humidity(), dew_at_dawn, "dew at the day's minimum")
        wind = et0.wind_at_2_m(self.record.get("wind"), self.recipe.wind_height_m)
        wind = self._or_else("wind", wind, np.full(len(top), 2.0), "2 m/s")
        low, high = low + shift, high + shift
        vapour = share * et0.mean_saturation_kpa(low, high)
        return et0.penman_monteith(low, high, radiation, vapour, wind, top, self.recipe.elevation_m)

    def _or_else(self, variable: str, values: Floats, estimate: Floats, method: str) -> Floats:
        if not self._mostly_known(values):
            return self._fill(variable, values, estimate, method)
        if variable in self.recipe.estimated:
            return self._estimate(variable, values, estimate, method)
        return self._fill_seasonal(variable, values)

    def _estimate(self, variable: str, values: Floats, estimate: Floats, method: str) -> Floats:
        """FAO-56's rule for missing data (its chapter 3), calibrated on the days that have it."""
        known = ~np.isnan(values)
        scale = values[known].sum() / max(estimate[known].sum(), 1e-9)
        how = f"{method} (FAO-56's rule for missing data), times {scale:.2f} to match the rest"
        estimate = np.minimum(scale * estimate, values[known].max())
        return self._fill(variable, values, estimate, how)
