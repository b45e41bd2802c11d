"""What stands in each cell, and what both crop models do with it. Days are ordinals."""

from typing import NamedTuple

import numpy as np

from ...hydrology.arrays import per_cell
from ...hydrology.compiler import Floats, Indices, cells, formula, kernel
from .tables import Curves, Traits


class Stand(NamedTuple):
    crop: Indices  # 0 is none. A dead crop stays until its harvest day
    sown_day: Indices
    start_day: Indices
    harvest_day: Indices
    first_row: Indices  # of its curves; 0 where nothing lives
    pace: Floats  # rows a day: a crop sown late runs through its curves faster
    row: Indices  # today's
    season_share: Floats  # of the usual season that was left at sowing
    roots: Floats  # m
    reach: Floats  # the depth of roots that had never drowned
    regrowth: Floats  # of drowned roots in a day, beside the day's growth
    cover: Floats  # of the ground
    dry_days: Floats  # in a row, with no uptake
    critical_days: Floats  # `calendar`
    met_days: Floats  # the share of demand met, summed over those days
    biomass: Floats  # `canopy`, kg/m²
    free_cover: Floats  # of the same crop had it lacked nothing, for its relative yield
    free_biomass: Floats
    nitrogen_needed: Floats  # kg/m²
    nitrogen_gained: Floats

    @classmethod
    def bare(cls, count: int) -> "Stand":
        kinds = cls.__annotations__.values()
        return cls(*(per_cell(count, 0, np.int32 if kind is Indices else float) for kind in kinds))


@kernel
def find_rows(day: int, first: int, last: int, stand: Stand) -> None:
    """Today's row of the curves. In a loop that also reads the curves, this is not vectorised."""
    for cell in cells(first, last):
        age = float(day) - stand.start_day[cell]
        onward = stand.first_row[cell] + (age * stand.pace[cell] + 0.5)
        stand.row[cell] = np.int32(onward if age >= 0.0 else 0.0)


@formula
def grow_roots(stand: Stand, curves: Curves, cell: int, depth: float) -> int:
    """Roots die below the table, and regrow by the day's growth (Zellner et al. 2020, 2.3.5).

    It follows `find_rows`, and returns the cell's row.
    """
    row = np.uint32(stand.row[cell])
    reach = curves.roots[row]
    grown = stand.roots[cell] + max(reach - stand.reach[cell], 0.0) + stand.regrowth[cell]
    stand.roots[cell] = min(grown, reach, depth)
    stand.reach[cell] = reach
    return row  # pyright: ignore[reportReturnType]


@kernel
def drown(
    first: int, last: int, stand: Stand, traits: Traits, wanted: Floats, transpired: Floats
) -> None:
    """Days in a row with no uptake kill a crop (Zellner et al. 2020, 2.3.6).

    In the paper's column only drowned roots take nothing, so drought kills in no column.
    """
    fewest, at_risk = np.inf, 0
    for crop in range(1, traits.days_to_die.size):
        fewest = min(fewest, traits.days_to_die[crop])
    for cell in cells(first, last):
        # As a product: choosing the old value would make a masked store, which is slow.
        asked = 1.0 if wanted[cell] > 0.0 else 0.0
        spared = asked if max(transpired[cell], stand.roots[cell]) > 0.0 else 0.0
        stand.dry_days[cell] = days = (stand.dry_days[cell] + asked) * (1.0 - spared)
        at_risk += days >= fewest
    if not at_risk:
        return
    for cell in cells(first, last):
        days = stand.dry_days[cell]
        if days >= fewest and days >= traits.days_to_die[np.uint32(stand.crop[cell])]:
            stand.first_row[cell] = 0
            stand.pace[cell] = stand.dry_days[cell] = 0.0
