"""The ledger's rows as daily landscape means, with the budgets checked."""

from datetime import date

import numpy as np

from ..hydrology.compiling import Floats
from ..inputs.calendar import DAY
from .balances import Days, check
from .landscape import Landscape
from .units import MM_PER_M

WATER_TOLERANCE_MM = 1e-6

MEANS_OF_SOME_RUNS = {
    "topsoil.loosened": "topsoil_loosened",
    "topsoil.porosity": "topsoil_relative_porosity",
    "topsoil.conductivity": "topsoil_relative_conductivity",
    "residue.standing": "standing_residue_cover",
    "residue.litter": "litter_cover",
}
OF_SOME_RUNS = {
    "soil_test.water": "root_zone_water_mm",
    "water.drain.diverted": "drain_diverted_mm",
    "leaves.interception": "interception_mm",
    "soil.potential_transpiration": "potential_transpiration_mm",
    "soil.potential_evaporation": "potential_evaporation_mm",
    "soil.stored": "soil_water_mm",
    "soil.residual": "solver_residual_mm",
}


class Budgets:
    def __init__(self, landscape: Landscape) -> None:
        self._landscape = landscape
        self._last_row = landscape.take_stock()
        self._next_day = landscape.today
        self.outflows = _outflows(landscape)

    @property
    def last_totals(self) -> dict[str, float]:
        """Taken afresh, their last bits may differ, as a day's threads add in another order."""
        return dict(zip(self._landscape.ledger.lines, self._last_row.tolist(), strict=True))

    def go_on_from(self, totals: dict[str, float]) -> None:
        """Take back `last_totals`, unless they are of other lines."""
        if totals.keys() == self._landscape.ledger.lines.keys():
            self._last_row = np.array([totals[line] for line in self._landscape.ledger.lines])

    def close(self, rows: Floats) -> dict[str, np.ndarray]:
        """The columns of daily.csv for the days that come next."""
        landscape, first = self._landscape, self._next_day
        lines, cells = landscape.ledger.lines, landscape.site.terrain.cells
        days = Days(first, lines, np.vstack([self._last_row, rows]).T / cells)
        self._last_row, self._next_day = rows[-1], first + len(rows) * DAY

        columns = {"date": np.datetime64(first) + np.arange(len(rows)).astype("m8[D]")}
        columns |= self._water(days.book("water"), first)
        for line, name in OF_SOME_RUNS.items():
            if line in lines:
                columns[name] = MM_PER_M * days[line]
        for part in landscape.parts:
            columns |= part.columns(days)
        for line, name in MEANS_OF_SOME_RUNS.items():
            if line in lines:
                columns[name] = days[line]
        return columns

    def _water(self, book: dict[str, Floats], first: date) -> dict[str, Floats]:
        landscape = self._landscape
        ways_out = ("surface", "boundary", "ditch", "seepage", "well", "pond")
        ways_out += tuple(way for way in ("drain", "coupled") if f"{way}_outflow" in book)
        terms = {
            "rain_mm": MM_PER_M * book["rain"],
            "irrigation_mm": MM_PER_M * book["irrigation"],
            "evaporation_mm": MM_PER_M * (book["evaporation"] + book["irrigation_evaporated"]),
            "transpiration_mm": MM_PER_M * book["transpiration"],
            "outflow_mm": MM_PER_M * np.sum([book[f"{way}_outflow"] for way in ways_out], axis=0),
            "storage_change_mm": MM_PER_M * book["change"],
        }
        rain, irrigation, *rest = terms.values()
        error = rain + irrigation - np.sum(rest, axis=0)
        check("water", error, WATER_TOLERANCE_MM, terms, first)
        weather, offset = landscape.site.weather, (first - landscape.site.start).days
        et0 = weather.et0_m[offset : offset + error.size]
        if weather.station_of_cell is not None:
            shares = np.bincount(weather.station_of_cell, minlength=et0.shape[1])
            et0 = (et0 * (shares / shares.sum())).sum(axis=1, keepdims=True)
        columns = terms | {
            "balance_error_mm": error,
            "water_table_depth_m": book["depth"] if landscape.has_table else np.nan * error,
            "root_saturation": book["saturation"],
            "ponded_mm": MM_PER_M * book["pond"],
            "flooded_fraction": book["flooded"],
            "et0_mm": MM_PER_M * et0[:, 0],
            "runoff_mm": MM_PER_M * book["runoff"],
        }
        columns |= {name: MM_PER_M * book[line] for name, line in self.outflows.items()}
        if landscape.practices.irrigation:
            columns["irrigation_evaporation_mm"] = MM_PER_M * book["irrigation_evaporated"]
            columns["irrigation_seepage_mm"] = MM_PER_M * book["irrigation_seeped"]
            columns["irrigation_unmet_mm"] = MM_PER_M * book["irrigation_unmet"]
        return columns


def _outflows(landscape: Landscape) -> dict[str, str]:
    """The parts of `outflow_mm` that are in use, with their lines in the ledger."""
    settings, leaks = landscape.site.scenario.groundwater, landscape.groundwater.leaks
    parts = {"surface_outflow_mm": "surface_outflow"}
    if not landscape.has_table:
        parts["drainage_mm"] = "boundary_outflow"
    elif landscape.groundwater.hold or landscape.groundwater.underflow:
        parts["boundary_outflow_mm"] = "boundary_outflow"
    if leaks and settings.ditch_depth_m is not None:
        parts["ditch_outflow_mm"] = "ditch_outflow"
    if leaks and (np.any(leaks.seepage) or settings.regional_depth_m is not None):
        parts["seepage_outflow_mm"] = "seepage_outflow"
    if landscape.soil_management.drainage:
        parts["drain_outflow_mm"] = "drain_outflow"
    if landscape.coupling and landscape.coupling.flow:
        parts["coupled_outflow_mm"] = "coupled_outflow"
    if landscape.practices.irrigation:
        parts |= {"well_pumping_mm": "well_outflow", "pond_pumping_mm": "pond_outflow"}
    return parts
