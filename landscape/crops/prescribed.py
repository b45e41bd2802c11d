"""The demands of the `leaf_area` and `rates` crops, which are known before the day's rain."""

import numpy as np

from ...hydrology.columns.contract import POND, Demand, Inflow, Water
from ...hydrology.compiling import Floats
from ...hydrology.ledger import Book, Ledger
from ...hydrology.rain import Forcing
from ...hydrology.stages import Stage, each_cell
from ...inputs.calendar import days_between
from ...inputs.crops import Crop
from ...inputs.errors import InputError
from ...inputs.scenario.sections.crops import CropSettings
from ..site import Site
from ..transport import Transport
from . import leaf_area
from .stand import Stand
from .tables import Curves, Traits

MODELS = ("leaf_area", "rates")
PEAK_LEAF_AREA = 5.0


class Prescribed:
    """`before_rain` fills the demand, and `after_rain` takes the leaves' share of the rain."""

    def __init__(
        self,
        site: Site,
        plants: tuple[Stand, Curves, Traits],
        forcing: Forcing,
        water: Water,
        inflow: Inflow,
        book: Book,
        ledger: Ledger,
        solutes: list[Transport],
    ) -> None:
        settings, (stand, curves, traits) = site.scenario.crops, plants
        wanted = np.zeros_like(stand.roots), np.zeros_like(stand.roots)
        self.demand = Demand(*wanted, stand.roots, 0.0)
        self.after_rain: list[Stage] = []
        if settings.model == "rates":
            from ...inputs.potential_rates import read_potential_rates

            assert settings.rates_file is not None
            rates = read_potential_rates(settings.rates_file, site.start, site.end)
            given = (rates, forcing.first_day, *wanted)
            self.before_rain = [each_cell(leaf_area.ask_as_given, stand, curves, *given)]
            return
        leaves, curves = _leaves(site, curves, traits)
        self.before_rain = [
            each_cell(leaf_area.ask, stand, curves, leaves, forcing, water, *wanted)
        ]
        caught, books = np.zeros_like(stand.roots), (book, ledger.open("leaves", ("interception",)))
        self.after_rain.append(
            each_cell(leaf_area.intercept, stand, leaves, forcing, inflow, caught, *books)
        )
        for transport in solutes:
            pond = transport.solute.water[POND]
            self.after_rain.append(each_cell(leaf_area.leave_solute, caught, pond))


def _leaves(site: Site, curves: Curves, traits: Traits) -> tuple[leaf_area.Leaves, Curves]:
    """Each crop's own curves, or else those that follow from its Kcb."""
    settings = site.scenario.crops
    kc, area = np.maximum(curves.kcb, settings.bare_kc), PEAK_LEAF_AREA * curves.cover
    roots = curves.roots.copy()
    for number, crop in enumerate(site.crops.sown, start=1):
        given = settings.changes.get(crop.name) or CropSettings()
        rows = slice(traits.first_row[number], traits.first_row[number] + traits.rows[number])
        for key, values in (("kc_curve", kc), ("leaf_area_curve", area), ("root_curve_m", roots)):
            if points := getattr(given, key):
                values[rows] = _through(points, crop, key, traits.rows[number])
    cover = -np.expm1(-settings.light_extinction * area)
    leaves = leaf_area.Leaves(kc, area, cover, 1e-3 * settings.interception_mm)
    return leaves, curves._replace(roots=roots)


def _through(points: dict[str, float], crop: Crop, key: str, days: int) -> Floats:
    """Straight lines between the points, and level beyond the first and the last."""
    by_age = sorted((days_between(crop.start, day), value, day) for day, value in points.items())
    if by_age[-1][0] >= days:
        raise InputError(
            f"crops.{crop.name}.{key}: {by_age[-1][2]} is outside the crop's season, {crop.start} "
            f"to {crop.harvest}. Move that point, or the crop's start or harvest."
        )
    return np.interp(np.arange(days), [p[0] for p in by_age], [p[1] for p in by_age])
