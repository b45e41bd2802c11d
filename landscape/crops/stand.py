"""What stands in each cell, and what both crop models do with it. Days are ordinals."""

from typing import NamedTuple

import numpy as np

from ...hydrology.compiling import Floats, Indices, formula
from .tables import Curves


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
        return cls(*(np.zeros(count, np.int32 if kind is Indices else float) for kind in kinds))


@formula
def grow_roots(stand: Stand, curves: Curves, day: int, cell: int, depth: float) -> int:
    """Roots die below the table, and regrow by the day's growth (Zellner et al. 2020, 2.3.5).

    Returns today's row of the curves.
    """
    age = day - stand.start_day[cell]
    onward = stand.first_row[cell] + np.int32(age * stand.pace[cell] + 0.5)
    row = np.uint32(onward if age >= 0 else 0)
    reach = curves.roots[row]
    grown = stand.roots[cell] + max(reach - stand.reach[cell], 0.0) + curves.regrowth[row]
    stand.roots[cell] = min(grown, reach, depth)
    stand.reach[cell] = reach
    stand.row[cell] = row
    return row  # pyright: ignore[reportReturnType]


@formula
def count_dry_day(stand: Stand, curves: Curves, cell: int, wanted: float, got: float) -> None:
    """Days in a row with no uptake kill a crop (Zellner et al. 2020, 2.3.6).

    In the paper's column only drowned roots take nothing, so drought kills in no column.
    """
    starved = (got <= 0.0) & (stand.roots[cell] <= 0.0)
    days = stand.dry_days[cell]
    days = (days + 1.0 if starved else 0.0) if wanted > 0.0 else days
    lives = days < curves.days_to_die[np.uint32(stand.row[cell])]
    stand.dry_days[cell] = days
    stand.first_row[cell] = stand.first_row[cell] if lives else 0
    stand.pace[cell] = stand.pace[cell] if lives else 0.0
