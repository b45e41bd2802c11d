"""The hydrograph: rain and snow, and the water and nitrate that passed each gauge."""

from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....results import budgets
from ....results.gauges import by_gauge
from ... import plots
from ...balances import budget_bars
from ...kit import figures
from ...kit.blocks import Block, Key, Picture, Table
from ...kit.colours import RAIN, SNOW, SNOW_PACK
from ...subject import MOST_LINES, MOST_ROWS, Subject

# A longer run is drawn by the month or year, and only one of its years day by day.
MOST_DAYS_DRAWN = 2 * 366
# Flows that never reach these are given in a unit a thousand times smaller.
LEAST_M3_S, LEAST_KG = 0.1, 0.1


def findings(run: Subject) -> list[str]:
    if not run.gauges:
        return []
    words, outlet = run.words, run.gauges[0]
    if not outlet["peak_discharge_m3_s"] > 0:
        return [words("streams.dry")]
    times, unit = _flow_unit(run)
    flow = run.results.gauges["discharge_m3_s"].to_numpy()[:: len(run.gauges)]
    sentence = words(
        "streams.finding",
        depth=words.amount(outlet["discharge_mm"] / run.years),
        rate=run.rate,
        peak=f"{words.amount(times * outlet['peak_discharge_m3_s'])}\u00a0{unit}",
        when=run.when(np.flatnonzero(flow >= flow.max() * (1 - 1e-9))),
    )
    if outlet.get("nitrate_mg_l") is not None:
        load = words.amount(outlet["nitrate_kg_ha"] / run.years)
        strength = words.amount(outlet["nitrate_mg_l"])
        sentence += " " + words("streams.nitrate_finding", load=load, mg_l=strength, rate=run.rate)
    return [sentence]


def blocks(run: Subject) -> list[Block]:
    if not run.gauges:
        return []
    words, days = run.words, np.arange(run.dates.size)
    if days.size <= MOST_DAYS_DRAWN:
        made: list[Block] = [_hydrograph(run, words("streams.daily"), days)]
    else:
        season = run.crop_years.season_of(date.fromisoformat(run.gauges[0]["peak_date"]))
        first = np.searchsorted(run.dates, np.datetime64(run.crop_years.first_day(season)))
        year = days[min(int(first), days.size - 366) :][:366]
        made = [
            _hydrograph(run, words("streams.whole_run"), days),
            _hydrograph(run, words("streams.flood_year"), year),
        ]
    title, caption = words("streams.bars", rate=run.rate), words("streams.budget_caption")
    bars = budget_bars(run, title, budgets.one("stream_", run.sums), "streams", caption)
    return [*made, _table(run), *([bars] if bars.bars else [])]


def _flow_unit(run: Subject) -> tuple[float, str]:
    return (1.0, "m³/s") if run.gauges[0]["peak_discharge_m3_s"] >= LEAST_M3_S else (1e3, "L/s")


def _names(run: Subject) -> list[str]:
    return [
        run.words("streams.outlet"),
        *(run.words.own(gauge["name"]) for gauge in run.gauges[1:]),
    ]


def _hydrograph(run: Subject, title: str, days: np.ndarray) -> Picture:
    words, is_daily = run.words, days.size <= MOST_DAYS_DRAWN
    period, starts = (words("page.by_day"), days - days[0]) if is_daily else plots.periods(run)
    bounds = np.append(starts, days.size)
    edges = figures.day_numbers(run.dates[days[0]]) - 0.5 + bounds
    has_pack = run.has_snow and is_daily
    snow = run.daily("snowfall_mm")[days] if run.has_snow else np.zeros(days.size)
    falls = np.add.reduceat([snow, run.daily("rain_mm")[days]], starts, axis=1)
    flows = {
        label: np.add.reduceat(values[:MOST_LINES, days], starts, axis=1) / np.diff(bounds)
        for label, values in _flows(run, "daily" if is_daily else "mean").items()
    }
    rows = [(words("water.fall_axis" if run.has_snow else "water.rain_axis", period=period), 0.9)]
    rows += [(words("water.snow_axis"), 0.6)] * has_pack
    rows += [(label, 1.6) for label in flows]

    def draw(width: float) -> Figure:
        figure, all_axes = plots.panels(width, rows, words, 0.6)
        plots.columns(all_axes[0], edges, 0 * falls[0], falls[0], SNOW)
        plots.columns(all_axes[0], edges, falls[0], falls[1], RAIN)
        if has_pack:
            all_axes[1].stairs(run.daily("snow_pack_mm")[days], edges, fill=True, color=SNOW_PACK)
        for axes, values in zip(all_axes[-len(flows) :], flows.values(), strict=True):
            _draw_flows(axes, edges, values, as_steps=not is_daily or days.size == 1)
        for axes in all_axes:
            axes.set_ylim(0, axes.get_ylim()[1] if axes.dataLim.y1 > 0 else 1)
        plots.over_dates(all_axes, run, width, run.dates[days])
        return figure

    legend = [
        Key(words("budget.rain"), RAIN),
        *[Key(words("budget.snowfall"), SNOW)] * run.has_snow,
    ]
    caption = "" if is_daily else words("streams.means")
    if len(run.gauges) > MOST_LINES:
        caption += " " + words("streams.first_only", shown=MOST_LINES)
    return figures.wide_picture(
        title, draw, caption.strip(), legend + plots.series_keys(_names(run))
    )


def _flows(run: Subject, kind: str) -> dict[str, np.ndarray]:
    """By the label of their axis, as [gauge, day]."""
    table, count = run.results.gauges, len(run.gauges)
    times, unit = _flow_unit(run)
    label = run.words(f"streams.{kind}_flow_axis", unit=unit)
    flows = {label: times * by_gauge(table, "discharge_m3_s", count)}
    if run.has_nitrogen:
        load = by_gauge(table, "nitrate_kg", count)
        times, unit = (1.0, "kg") if load.max() >= LEAST_KG else (1e3, "g")
        flows[run.words(f"streams.{kind}_load_axis", unit=unit)] = times * load
    return flows


def _draw_flows(axes: Axes, edges: np.ndarray, flows: np.ndarray, *, as_steps: bool) -> None:
    for number, values in enumerate(flows):
        look = plots.series_look(number)
        look.update(linewidth=1.1, zorder=3 - number / MOST_LINES)
        if as_steps:
            axes.stairs(values, edges, baseline=None, **look)
        else:
            axes.plot(edges[:-1] + 0.5, values, **look)


def _table(run: Subject) -> Table:
    words, (times, unit) = run.words, _flow_unit(run)
    factors = {"area_km2": 1.0, "discharge_mm": 1 / run.years}
    factors |= {"mean_discharge_m3_s": times, "peak_discharge_m3_s": times}
    if run.has_nitrogen:
        factors |= {"nitrate_kg_ha": 1 / run.years, "nitrate_mg_l": 1.0}
    rows = [
        [name, *(words.amount(gauge[key] and gauge[key] * x) for key, x in factors.items())]
        for name, gauge in zip(_names(run), run.gauges[:MOST_ROWS], strict=False)
    ]
    headings = [words(f"streams.{key}", rate=run.rate, unit=unit) for key in ("gauge", *factors)]
    caption = words("streams.caption") + f" {words('streams.weighted')}" * run.has_nitrogen
    return Table(headings, rows, words("streams.table"), caption, cards=True)
