"""The years on record, and keeping some weather back from a search."""

from typing import Any, NamedTuple

from ....inputs.errors import InputError
from ....inputs.user_code import own_code
from ....inputs.weather import open_weather
from ....landscape.site import Site
from ..study_file import Study
from .question import is_recorded


class Split(NamedTuple):
    """`search` and `test` are changes to the scenario."""

    search: dict[str, Any]
    search_replicates: range
    test: dict[str, Any]
    test_replicates: range
    test_skip_years: int
    by_blocks: bool
    text: str


def years_on_record(site: Site) -> list[int]:
    """Those that the scenario resamples, if it lists them, and otherwise every usable one."""
    settings, terrain = site.scenario.weather, site.terrain
    if isinstance(settings.resample_years, list):
        return sorted(set(settings.resample_years))
    height = float(site.elevation_m.mean())
    source = open_weather(settings, latitude_deg=terrain.latitude_deg, elevation_m=height)
    return source.usable_years(site.crops.years.month_and_day, terrain.places)


def split_weather(site: Site, study: Study, tests: int) -> Split:
    """No year of weather that counts in the test was seen by the search."""
    count, skip, words = study.settings.replicates, study.settings.skip_years, study.words
    first, later, settings = range(count), range(count, count + tests), site.scenario.weather
    if not is_recorded(site.scenario):
        text = words("split.generated", search=count, test=tests)
        return Split({}, first, {}, later, skip, False, text)
    if settings.repeat_years:
        raise InputError(
            "optimise: weather.repeat_years leaves no other weather on which to judge the winner. "
            "Remove it."
        )
    calendar = site.crops.years
    years = list(range(calendar.season_of(site.start) + skip, calendar.season_of(site.end) + 1))
    years = years_on_record(site) if settings.resample_years else years
    if len(years) < 2:
        raise InputError(
            "optimise: the record must have two counted crop years or more, as some are kept back "
            'to judge the winner. Lower skip_years, or set weather.generator = "fitted".'
        )
    early, late = years[: (len(years) + 1) // 2], years[(len(years) + 1) // 2 :]
    spans = {"search": f"{early[0]}–{early[-1]}", "test": f"{late[0]}–{late[-1]}"}
    if settings.resample_years:
        search, test = ({"weather.resample_years": pool} for pool in (early, late))
        return Split(search, first, test, later, skip, False, words("split.resampled", **spans))
    search = {"time.start": site.start, "time.end": calendar.last_day(early[-1])}
    # Seeds still set farmers' errors and random pasture. Without either, one run says it all.
    is_random = study.settings.optimise and study.settings.optimise.pasture_share
    is_random = is_random or site.scenario.economy or site.scenario.population
    for farmer in site.farmers:
        is_random = is_random or farmer.pasture_share or farmer.sowing.reading_error_m
        is_random = is_random or farmer.sowing.choice in ("coordinated", "imitate", "planner")
    is_random = is_random or own_code(site.scenario)
    text = words("split.recorded", **spans)
    if not is_random:
        first, later = first[:1], later[:1]
    return Split(search, first, {}, later, skip + len(early), True, text)
