"""Streams, snow, nitrogen and carbon on the page."""

import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from phreatic.runs import run
from phreatic.runs.report.balances import apportion
from phreatic.runs.report.kit.maps import trace_streams
from phreatic.runs.terminal import show_summary

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning:matplotlib")
COLD = {"weather": {"generator": "pennsylvania"}, "time.end": "2002-04-30", "snow.enabled": True}


@pytest.fixture(scope="module")
def page(catchment, report):
    return report(catchment)


def test_every_budget_adds_up_as_it_is_printed(page):
    assert page.closed_budgets() == ["streams", "budget", "nitrogen", "nitrogen", "carbon", "salt"]
    assert not re.search(r"\b(nan|inf|None)\b|[{}]", page.text())


@given(st.lists(st.floats(-1e4, 1e4), max_size=12), st.sampled_from([math.floor, math.ceil]))
def test_rounded_figures_keep_their_total_and_stay_within_a_step(amounts, rounding):
    total = rounding(round(sum(amounts), 6))
    whole = apportion(amounts, total)
    assert sum(whole) == total
    assert all(abs(x - amount) <= 1 for x, amount in zip(whole, amounts, strict=True))


def test_the_terms_are_those_of_the_daily_file(catchment, page):
    yearly = catchment.daily.drop(columns="date").sum() / (len(catchment.daily) / 365.25)
    for section, label, expected in (
        ("budget", "Rain", "rain_mm - snowfall_mm"),
        ("budget", "Snow", "snowfall_mm"),
        ("budget", "Left by the streams", "stream_discharge_mm"),
        ("streams", "From tile drains", "stream_from_drains_mm"),
        ("nitrogen", "Manure", "nitrogen_manure_kg_ha + organic_nitrogen_manure_kg_ha"),
        ("nitrogen", "Harvested", "crop_nitrogen_harvest_kg_ha"),
        ("nitrogen", "Left by the streams", "nitrogen_stream_discharge_kg_ha"),
        ("carbon", "Respired by the soil as CO₂", "carbon_respiration_kg_ha"),
    ):
        shown = page.bars(section)[label].replace(",", "")
        decimals = len(shown.partition(".")[2])
        assert abs(float(shown) - yearly.to_frame().T.eval(expected)[0]) < 10**-decimals, label


def test_the_hydrograph_and_the_maps(catchment, page):
    outlet = catchment.gauges.query("gauge == 'outlet'").set_index("date").discharge_m3_s
    day = outlet.idxmax()
    assert f"on {day.day} {day:%B %Y}. That water took" in page.text("findings")
    assert [row[0] for row in page.rows["streams"]] == ["Gauge", "Outlet", "=<b>Mill</b>"]
    assert "<b>Mill" not in page.html and "year of the highest flow" in page.text("streams")
    assert {"Denitrification", "Nitrous oxide (N₂O)", "Streams"} <= set(page.texts["nitrogen"])
    assert {"Harvest a year", "Streams"} <= set(page.texts["land"])
    assert "Below the aquifer" in page.texts["section"]
    assert "Into its streams" in page.rows["drains"][0]


def test_each_farm_shows_its_manure(catchment, page):
    headings, manured, other = page.rows["nitrogen"]
    place, years = headings.index("Manure"), len(catchment.daily) / 365.25
    spread = catchment.summary["whole_budgets"]["nitrogen_kg_ha"]["inputs"]["manure"] / years
    share = catchment.summary["farmers"][0]["area_ha"] / catchment.summary["area_ha"]
    assert float(manured[place]) == round(spread / share) and other[place] == "0"


def test_the_terminal_gives_the_outlet_and_the_budgets(catchment, capsys):
    show_summary(catchment)
    said, years = capsys.readouterr().out, len(catchment.daily) / 365.25
    depth = catchment.gauges.query("gauge == 'outlet'").discharge_mm.sum() / years
    assert f"The outlet passed {depth:.0f} mm of water and " in said and "rain and snow" in said
    for element in ("Nitrogen", "Carbon"):
        line = re.search(rf"{element}, in kg/ha a year: (.*)\.", said)[1]
        gained, lost, stored = (
            float(term.split()[-1].replace(",", "")) for term in line.split(", ")
        )
        assert gained == pytest.approx(lost + stored, abs=1.01)


@pytest.mark.parametrize(
    ("crops", "nitrogen", "language", "budgets"),
    [
        ("thermal", "mineral", "en", "budget nitrogen nitrogen carbon"),
        ("calendar", "pools", "es", "budget nitrogen nitrogen carbon"),
        ("thermal", "off", "es", "budget carbon"),
    ],
)
def test_one_cell_with_other_models(scenario, report, crops, nitrogen, language, budgets):
    changes = {"crops.model": crops, "nitrogen.model": nitrogen, "output.language": language}
    changes |= {"surface.routing": "direct", "groundwater.mode": "free"}
    page = report(run(scenario(COLD | changes)))
    assert page.closed_budgets() == budgets.split()
    assert len(page.rows["streams"][1]) == (5 if nitrogen == "off" else 7)
    assert not re.search(r"\b(nan|inf|None)\b|[{}]", page.text())


@pytest.mark.parametrize("column", ["zones", "bucket", "richards"])
def test_a_bare_spring_with_pools_and_no_streams(scenario, report, column):
    bare = {"name": "A", "sowing": {"rule": "rotation", "sequence": [["fallow"]]}}
    changes = {"soil.column": column, "nitrogen.model": "pools", "farmers": [bare]}
    changes |= {"terrain": {"rows": 2, "columns": 2}, "time.end": "2001-06-30"}
    results = run(scenario(COLD | changes))
    page = report(results)
    assert page.closed_budgets() == ["budget", "nitrogen", "nitrogen", "carbon"]
    assert "streams" not in page.texts and "a year" not in page.text("nitrogen")
    emitted = results.daily.nitrogen_n2o_kg_ha.sum()
    assert emitted > 0 and float(results.maps.n2o_emission.mean()) == pytest.approx(emitted)


def test_a_day_with_no_flow(scenario, weather_file, report):
    changes = {"surface.routing": "direct", "nitrogen.model": "mineral"}
    page = report(run(scenario(weather_file([0.0], 3) | changes)))
    assert "No water reached the outlet" in page.text("findings")
    assert page.rows["streams"][1][2:] == ["0", "0", "0", "0", "–"]


def test_streams_are_drawn_downhill_into_larger_streams(catchment):
    with catchment.maps as maps:
        layers = {name: maps[name].to_numpy() for name in maps if maps[name].ndim == 2}
    lines, areas = trace_streams(layers, catchment.summary["cell_size_m"])
    start, end = (tuple(cells) for cells in lines.astype(int)[..., ::-1].transpose(1, 2, 0))
    assert len(lines) > 10 and (areas == layers["stream_area"][start]).all()
    assert (layers["stream_area"][end] > areas).all()
    assert (layers["stream_bed"][end] <= layers["stream_bed"][start]).all()
