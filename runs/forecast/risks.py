"""Where, month by month, a member's land floods or is too wet to drive on."""

from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ...hydrology.compiler import Flags, Floats
from ...inputs.calendar import DAY
from ...inputs.scenario.sections.crops import CropsSettings
from ...landscape.site import Site
from ...landscape.tallies import FAR_DOWN_M, Tallies
from .errors import FREEDOM
from .member import Member

_GOLDEN = (5**0.5 - 1) / 2


class Month(NamedTuple):
    """The part of one that the forecast covers."""

    first: date
    last: date


def months_of(today: date, days: int) -> list[Month]:
    dates = np.datetime64(today) + np.arange(1, days + 1)
    _, firsts, counts = np.unique(dates.astype("M8[M]"), return_index=True, return_counts=True)
    ends = zip(dates[firsts].tolist(), dates[firsts + counts - 1].tolist(), strict=True)
    return [Month(*pair) for pair in ends]


def firm_depth_m(site: Site) -> float:
    """A scenario whose machines never sink is still told where real ones would."""
    return site.scenario.crops.firm_depth_m or CropsSettings.model_fields["firm_depth_m"].default


def run_months(member: Member, months: list[Month]) -> tuple[Flags, Floats]:
    """By month and cell: whether it flooded on any day, and the table's least depth."""
    flooded_days = member.landscape.water.flooded_days
    least, floods, depths = member.landscape[Tallies].sums.least_depth, [], []
    for month in months:
        before, least[:] = flooded_days.copy(), FAR_DOWN_M
        member.advance(month.last)
        floods.append(flooded_days > before)
        depths.append(least.copy())
    return np.array(floods), np.array(depths)


def well_errors(member: Member, number: int, months: list[Month], at_wells: Floats) -> Floats:
    """[month, cell]: one draw of the model's error, so that maps are as unsure as the wells."""
    case = member.case
    draw = stdtrit(FREEDOM, (0.5 + number * _GOLDEN) % 1)
    leads = np.array([(m.first + (m.last - m.first) // 2 - case.today) // DAY for m in months])
    errors = at_wells[0, leads - 1] + draw * at_wells[1, leads - 1]
    errors -= member.depths(case.today.toordinal() + leads)
    if case.is_read.any():
        errors[:, ~case.is_read] = np.nan
    return np.array([case.spread.over_land(own) for own in errors])
