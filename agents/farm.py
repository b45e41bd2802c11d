"""A farm's cells: its perennials, and the units of land for which choices are made."""

import numpy as np

from ..inputs.errors import InputError, suggest
from ..inputs.labels import matching
from ..inputs.land import cell_mask
from ..inputs.scenario.sections.farmers import FarmerSettings, PerennialSettings
from .view import LandscapeView

PASTURE_STREAM = 1
PLACES = ("lowest", "middle", "highest")


class Farm:
    """`owned` are all its cells and `cells` those that are cropped, both in order of field."""

    def __init__(self, view: LandscapeView, number: int, owned: np.ndarray) -> None:
        site = view.site
        settings, key = site.farmers[number], site.farmer_key(number)
        self.number, self.key, self.owned = number, key, owned
        self._view = view
        self.fields = site.tenure.fields_of[number]
        self.field_names = [site.tenure.field_names[field] for field in self.fields.tolist()]
        is_pasture = self._pasture(settings)
        is_planted = self._planted(settings.perennial) & ~is_pasture
        self.pasture, self.perennial = owned[is_pasture], owned[is_planted]
        is_cropped = ~is_pasture & ~is_planted
        self.cells = owned if is_cropped.all() else owned[is_cropped]
        self.field_of_cell = view.field[self.cells]

        sowing = settings.sowing
        self.precision = "field" if sowing.rule == "history" else sowing.precision
        # None where each cell is a unit of its own.
        self.unit_of_cell: np.ndarray | None = None
        self.read_cell, self.unit_field = self.cells, self.field_of_cell
        if self.precision == "field":
            self.unit_field, self.unit_of_cell = np.unique(self.field_of_cell, return_inverse=True)
            fields = view.field[owned]
            edges = zip(
                *(np.searchsorted(fields, self.unit_field, side) for side in ("left", "right")),
                strict=True,
            )
            self.read_cell = np.array([self._well(sowing.well, slice(*e)) for e in edges], int)
        elif self.precision == "farm":
            self.unit_field, self.unit_of_cell = self.field_of_cell[:1], np.zeros_like(self.cells)
            self.read_cell = np.full(self.unit_field.size, self._well(sowing.well, slice(None)))
        elif sowing.well not in PLACES:
            self._well(sowing.well, slice(None))
            site.warnings.append(f'{key}.sowing.well has no effect with precision = "cell".')

    @property
    def _elevation(self) -> np.ndarray:
        return self._view.site.elevation_m[self.owned]

    @property
    def unit_place(self) -> np.ndarray:
        """For each unit, the place of its field among the farm's."""
        return np.searchsorted(self.fields, self.unit_field)

    def on_cells(self, by_unit: np.ndarray) -> np.ndarray:
        return by_unit if self.unit_of_cell is None else by_unit[self.unit_of_cell]

    def unit_means(self, by_cell: np.ndarray) -> np.ndarray:
        units = self.unit_of_cell
        return 1.0 * by_cell if units is None else np.bincount(units, by_cell) / np.bincount(units)

    def _well(self, well: str, part: slice) -> int:
        site = self._view.site
        names = [named.name for named in site.scenario.wells]
        if well in names:
            return int(site.well_cells[names.index(well)])
        if well not in PLACES:
            raise InputError(
                f"{self.key}.sowing.well: there is no well '{well}'. "
                f"{suggest(well, [*PLACES, *names])}"
            )
        upwards = self.owned[part][np.argsort(site.elevation_m[self.owned[part]], kind="stable")]
        return int(upwards[{"lowest": 0, "middle": upwards.size // 2, "highest": -1}[well]])

    def _pasture(self, settings: FarmerSettings) -> np.ndarray:
        site, count = self._view.site, self.owned.size
        ways = (settings.pasture_share, settings.pasture_map, settings.pasture_cells)
        if sum(map(bool, ways)) > 1:
            raise InputError(
                f"{self.key}: give only one of pasture_share, pasture_map and pasture_cells."
            )
        if settings.pasture_map:
            return cell_mask(settings.pasture_map, site.terrain, f"{self.key}.pasture_map")[
                self.owned
            ]
        if settings.pasture_cells:
            return self._listed(settings.pasture_cells, f"{self.key}.pasture_cells")
        is_pasture = np.zeros(count, bool)
        if chosen := round(settings.pasture_share * count):
            # A larger share takes the same cells and more, so that shares compare fairly.
            random = np.random.default_rng([site.scenario.seed, PASTURE_STREAM, self.number])
            ranks = {"random": random.random(count), "lowest": self._elevation}
            rank = ranks.get(settings.pasture_placement, -self._elevation)
            is_pasture[np.argsort(rank, kind="stable")[:chosen]] = True
        elif settings.pasture_share:
            site.warnings.append(
                f"{self.key}.pasture_share is under half a cell of this farm, so it has no "
                "pasture. Use more and smaller cells."
            )
        return is_pasture

    def _planted(self, settings: PerennialSettings | None) -> np.ndarray:
        site, key = self._view.site, f"{self.key}.perennial"
        if settings is None:
            return np.zeros(self.owned.size, bool)
        is_crop = site.crops.number(settings.crop, f"{key}.crop")
        if not (is_crop and site.crops[settings.crop].perennial):
            names = ", ".join(crop.name for crop in site.crops.sown if crop.perennial)
            raise InputError(f"{key}.crop: {settings.crop} is no perennial. Use one of {names}.")
        if settings.lowest_share is not None:
            rank = np.argsort(np.argsort(self._elevation, kind="stable"))
            count = round(settings.lowest_share * rank.size)
            if settings.lowest_share and not count:
                site.warnings.append(f"{key}.lowest_share is under half a cell of this farm.")
            return rank < count
        if settings.fields is not None:
            return self._in_fields(settings.fields, f"{key}.fields")
        if settings.map is None:
            return self._listed(settings.cells or [], f"{key}.cells")
        is_marked = cell_mask(settings.map, site.terrain, f"{key}.map")[self.owned]
        if not is_marked.any():
            site.warnings.append(f"{key}.map marks none of this farm's land.")
        return is_marked

    def _in_fields(self, names: list[str], key: str) -> np.ndarray:
        own, numbers = self.field_names, []
        for name in names:
            if not (found := matching(name, own)):
                raise InputError(f"{key}: this farm has no field '{name}'. {suggest(name, own)}")
            numbers.append(self.fields[own.index(found[0])])
        return np.isin(self._view.field[self.owned], numbers)

    def _listed(self, places: list[tuple[int, int]], key: str) -> np.ndarray:
        terrain = self._view.site.terrain
        wanted = np.array([terrain.cell_at(row, column) for row, column in places], int)
        if (foreign := ~np.isin(wanted, self.owned)).any():
            raise InputError(
                f"{key}: {list(places[foreign.argmax()])} is not a row and "
                "column of this farm. They are counted from 0 in the north-west."
            )
        return np.isin(self.owned, wanted)


def owned_cells(view: LandscapeView) -> list[np.ndarray]:
    """The cells of each farm in order of field, and last those of no farm."""
    order = np.lexsort((view.field, view.farm))
    counts = np.bincount(view.farm, minlength=len(view.site.farmers) + 1)
    return np.split(order, np.cumsum(counts)[:-1])
