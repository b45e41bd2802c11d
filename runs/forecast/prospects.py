"""Every member run on from today: as the farmers would, and then with each option."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...hydrology.compiler import Flags, Floats
from .ensemble import Ensemble
from .learning import Progress
from .member import Member, each
from .options import Choices, Row, Standing, harvests_of
from .risks import Month, firm_depth_m, months_of, run_months, well_errors


class _Outcome(NamedTuple):
    at_wells: Floats
    floods: Flags
    is_wet: Flags
    harvests: Floats
    rows: list[Row]


@dataclass(frozen=True, eq=False)
class Prospects:
    """The chances are by month and cell, and the other arrays by member first."""

    months: list[Month]
    flood_chance: Floats
    wet_chance: Floats
    at_wells: Floats
    harvests: Floats  # of the standing crops
    years: pd.DataFrame  # a row for each member, option, field and crop


def prospects_of(
    ensemble: Ensemble, choices: Choices, standing: list[Standing], tell: Progress
) -> Prospects:
    case, parameters, count = ensemble.case, ensemble.knowledge.parameters, ensemble.members
    crops, months = case.site.crops, months_of(case.today, ensemble.days)
    seasons = [crops.years.season_of(one.harvest) for one in standing]
    harvested = max(map(crops.years.last_day, seasons), default=case.today)
    end = max(harvested, choices.last_day(crops) if choices.plans else date.min)
    scenarios = {name: choices.scenario(name, parameters.scenario) for name in choices.plans}

    def run(number: int) -> _Outcome:
        with ensemble.member(number, end) as member:
            today, weather, rows = member.state(), member.site.weather, []
            floods, least = run_months(member, months)
            at_wells = ensemble.at_wells(member)
            least += well_errors(member, number, months, at_wells)
            member.advance(harvested)
            found = harvests_of(member)
        own = (
            found.get((s.field, s.crop, year), {})
            for s, year in zip(standing, seasons, strict=True)
        )
        harvests = [[row.get(k, np.nan) for k in ("yield_t_ha", "lost_fraction")] for row in own]
        for name, scenario in scenarios.items():
            with Member(case, parameters, ensemble.scores(number), weather, scenario) as member:
                member.go_on_from(today)
                rows += ({"member": number + 1} | row for row in choices.outcomes(name, member))
        is_wet = floods | (least < firm_depth_m(case.site))
        return _Outcome(at_wells, floods, is_wet, np.reshape(harvests, (-1, 2)), rows)

    floods, wet = np.zeros((2, len(months), case.site.terrain.cells))
    at_wells, harvests, years = [], [], []
    for done, outcome in enumerate(each(case.site, run, range(count))):
        tell("Running the members", done, count)
        floods += outcome.floods
        wet += outcome.is_wet
        at_wells.append(outcome.at_wells)
        harvests.append(outcome.harvests)
        years.append(pd.DataFrame(outcome.rows))
    arrays = (floods / count, wet / count, np.array(at_wells), np.array(harvests))
    return Prospects(months, *arrays, pd.concat(years, ignore_index=True))
