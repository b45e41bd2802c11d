"""Forecasts from past days, each made with what was known then, beside what was then read."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...hydrology.compiler import Floats
from ...inputs.calendar import DAY
from ...inputs.errors import InputError
from .case import Case, Sources
from .ensemble import Ensemble, Knowledge, likely_depths
from .futures import FEWEST_YEARS, Expected, draw_futures
from .learning import Progress, is_stale, learn, work_of
from .member import each
from .scores import judged

LEAD_DAYS = {1: 30, 3: 91, 6: 182}
# A forecast is scored by the reading nearest to its lead, if there is one within so many days.
NEAR_DAYS = 15
FIRST_READINGS_DAYS, SEASON_DAYS = 365, 91
# The short record that every forecast carries: its members, its forecasts, and their work.
FEW_MEMBERS, FEWEST, MOST, WORK = 12, 4, 12, 1e8
COLUMNS = ["today", "well", "lead_months", "date"]


def _scored(then: Case, knowledge: Knowledge, now: Case, members: int) -> Iterator[dict[str, Any]]:
    today = then.today.toordinal()
    days = max(LEAD_DAYS.values()) + NEAR_DAYS
    futures = draw_futures(then.climate, then.today, Expected(), members)
    ensemble = Ensemble(then, knowledge, futures, {}, days, is_trial=True)
    with ensemble.history:
        at_wells = np.array(list(each(then.site, partial(_at_wells, ensemble), range(members))))
    later = {well.name: well.between(then.today + DAY, now.today) for well in now.wells}
    for number, known in enumerate(then.wells):
        if not (known.days.size and (read := later.get(known.name)) and read.days.size):
            continue
        depths = likely_depths(at_wells, number, then)
        for months, lead in LEAD_DAYS.items():
            row = int(np.abs(read.days - today - lead).argmin())
            if abs((day := int(read.days[row])) - today - lead) <= NEAR_DAYS:
                labels = (then.today, known.name, months, date.fromordinal(day))
                figures = judged(known, day, depths[day - today - 1], float(read.depth_m[row]))
                yield dict(zip(COLUMNS, labels, strict=True)) | figures


def _at_wells(ensemble: Ensemble, number: int) -> Floats:
    with ensemble.member(number) as member:
        return ensemble.at_wells(member)


def past_days(case: Case, first: int, every: int = SEASON_DAYS) -> list[date]:
    """Days with a reading, about so many apart, that have a year of readings before them."""
    read, days = case.read_days, []
    if not read.size:
        return days
    marks = np.arange(max(first, read[0] + FIRST_READINGS_DAYS), read[-1] - NEAR_DAYS, every)
    days = map(date.fromordinal, np.unique(read[np.searchsorted(read, marks)]).tolist())
    last = date.fromordinal(int(read[-1]))
    return [day for day in days if day < last and len(case.climate.years(day)) >= FEWEST_YEARS]


def track_record(case: Case, tell: Progress) -> tuple[pd.DataFrame, Knowledge | None]:
    """A few forecasts in the later half of the readings, from a fit to the earlier half."""
    read = case.read_days
    days = past_days(case, int(read[0] + read[-1]) // 2) if read.size else []
    if len(days) < FEWEST:
        return pd.DataFrame(), None
    count = int(np.clip(WORK / work_of(case), FEWEST, MOST))
    knowledge, rows = learn(case.until(days[0]), None, tell), []
    days = [days[n] for n in np.unique(np.linspace(0, len(days) - 1, count).round().astype(int))]
    for done, day in enumerate(days):
        tell("Forecasting the past", done, len(days))
        rows += _scored(case.until(day), knowledge, case, FEW_MEMBERS)
    return pd.DataFrame(rows), knowledge


def hindcast(sources: Sources, now: Case, members: int, tell: Progress) -> pd.DataFrame:
    """The files are read anew for each day, and the parameters fitted as often as they would be."""
    days, knowledge, start, rows = past_days(now, 0), None, None, []
    for done, day in enumerate(days):
        tell("Forecasting the past", done, len(days))
        is_due = knowledge is None or is_stale(knowledge.day, now.until(day))
        try:
            then = sources.read(day, None if is_due else start)
        except InputError as error:
            now.site.warnings.append(f"The forecast from {day} is left out: {error}")
            continue
        if is_due or knowledge is None or len(knowledge.errors) != len(then.wells):
            knowledge, start = learn(then, knowledge, lambda *_: None), then.site.start
        rows += _scored(then, knowledge, now, members)
    return pd.DataFrame(rows)
