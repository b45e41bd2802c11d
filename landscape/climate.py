"""The weather as kernels read it, with the snow and the soil's warmth that follow from it."""

from functools import cached_property
from typing import Any

import numpy as np

from ..hydrology.arrays import per_cell
from ..hydrology.climate import snow
from ..hydrology.climate.air import Air
from ..hydrology.climate.heat import Heat, conduct, first_heat
from ..hydrology.columns.contract import Demand, Water
from ..hydrology.compiling import Floats
from ..hydrology.ledger import Book, Ledger
from ..hydrology.rain import Forcing
from ..hydrology.stages import Stage, each_cell, whole_grid
from ..inputs.errors import InputError
from ..inputs.weather.crop_weather import CropWeather, crop_weather
from .balances import Columns, Days
from .process import Layer, Part
from .site import Site
from .transport import Transport
from .units import MM_PER_M


class Climate(Part):
    """`air`, `heat` and `snow_cover` cost nothing until some part reads them as it is built."""

    def __init__(self, site: Site, ledger: Ledger, water_book: Book) -> None:
        self._site, weather, settings = site, site.weather, site.scenario.snow
        rain, et0 = (np.ascontiguousarray(days, float) for days in (weather.rain_m, weather.et0_m))
        stations = (weather.station_of_cell, site.start.toordinal())
        self.pack: snow.Pack | None = None
        if settings.enabled:
            air = self.air_for("snow.enabled")
            self._is_cold = 0.5 * (air.tmin + air.tmax) < settings.falls_below_c
            fall = rain * self._is_cold
            thaw = snow.degree_days(air.tmin, air.tmax, settings.melts_above_c)
            thaw *= settings.melt_mm_degree_day / MM_PER_M
            self._snowfall, rain = snow.Snowfall(fall, thaw, *stations), rain - fall
            self.pack = snow.Pack(per_cell(site.terrain.cells), self.snow_cover)
            self._books = (water_book, ledger.open("snow", snow.LINES))
        self.forcing = Forcing(rain, et0, *stations)

    def impose(self, days: slice, rain_m: float, et0_m: float) -> None:
        """Give these days other weather, the same everywhere. NaN leaves what there is."""
        if not np.isnan(et0_m):
            self.forcing.et0[days] = self._site.weather.et0_m[days] = et0_m
        if not np.isnan(rain_m):
            self.forcing.rain[days] = self._site.weather.rain_m[days] = rain_m
            if self.pack:
                self._snowfall.fall[days] = rain_m * self._is_cold[days]
                self.forcing.rain[days] -= self._snowfall.fall[days]

    def air_for(self, key: str) -> Air:
        """The temperatures, or a message that this key of the scenario needs them."""
        if self._site.weather.tmin_c is None or self._site.weather.tmax_c is None:
            raise InputError(
                f"{key} needs daily temperatures, and the weather has none. Add the columns "
                "tmin_c and tmax_c to the weather file."
            )
        return self.air

    @cached_property
    def air(self) -> Air:
        weather, first_day = self._site.weather, self._site.start.toordinal()
        assert weather.tmin_c is not None and weather.tmax_c is not None
        tmin, tmax = (
            np.ascontiguousarray(np.broadcast_to(days, weather.rain_m.shape), float)
            for days in (weather.tmin_c, weather.tmax_c)
        )
        return Air(tmin, tmax, weather.station_of_cell, first_day)

    @cached_property
    def growing(self) -> CropWeather:
        return crop_weather(self._site.weather)

    @cached_property
    def radiation(self) -> Floats:
        days = np.broadcast_to(self.growing.radiation_mj_m2, self.air.tmin.shape)
        return np.ascontiguousarray(days, float)

    @cached_property
    def heat(self) -> Heat:
        return first_heat(self.air)

    @cached_property
    def snow_cover(self) -> Floats:
        return per_cell(self._site.terrain.cells)

    def warm_soil(self) -> list[Stage]:
        return [whole_grid(conduct, self.air, self.heat)] if "heat" in vars(self) else []

    def melt(self, water: Water, solutes: list[Transport]) -> list[Stage]:
        if not self.pack:
            return []
        melted = per_cell(water.pond.size)
        return [
            each_cell(snow.fall_and_melt, self._snowfall, self.pack, melted, water, *self._books),
            *(
                each_cell(snow.dissolve_in_melt, melted, one.sources.rain, one.solute, one.book)
                for one in solutes
            ),
        ]

    def sublimate(self, demand: Demand) -> list[Stage]:
        return [each_cell(snow.sublimate, self.pack, demand, *self._books)] if self.pack else []

    def stock(self) -> list[Stage]:
        return [each_cell(snow.tally_snow, self.pack, *self._books)] if self.pack else []

    def state(self) -> dict[str, Any]:
        warmth = self.heat.temperature if "heat" in vars(self) else None
        return {"snow": self.pack, "soil_temperature": warmth}

    def columns(self, days: Days) -> Columns:
        if not self.pack:
            return {}
        return {
            "snowfall_mm": MM_PER_M * days["snow.fallen"],
            "snowmelt_mm": MM_PER_M * days["snow.melted"],
            "sublimation_mm": MM_PER_M * days["snow.sublimated"],
            "snow_pack_mm": MM_PER_M * days["snow.storage"],
            "snow_cover": days["snow.cover"],
        }

    def changing_maps(self) -> dict[str, Layer]:
        layer = Layer("water in the snow pack", "m", lambda land: land.climate.pack.depth)
        return {"snow_pack": layer} if self.pack else {}
