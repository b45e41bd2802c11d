import re

import numpy as np
import pytest
from phreatic.runs import load_results, run
from phreatic.runs.report import grids

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning:matplotlib")
SLOPE = {"rows": 3, "columns": 4, "slope": 0.005}
ONE_YEAR = {"time.end": "2002-04-30"}


def check_whole(page):
    assert not re.search(r"\b(nan|inf|None)\b|[{}]", page.text())


def test_one_cell_on_one_day(scenario, weather_file, report):
    results = run(scenario(weather_file([12.0], 3)))
    page, (depth,) = report(results), results.daily["water_table_depth_m"]
    check_whole(page)
    findings = page.text("findings")
    assert "Rain brought 12 mm over the run" in findings and "a year" not in findings
    assert f"stayed about {depth:.1f} m" in findings and "No crop reached its harvest" in findings
    assert "generated" not in findings and "As given" in page.text("about")
    assert not {"land", "slider", "neighbours", "nitrogen", "irrigation"} & set(page.texts)


def test_a_day_on_which_nothing_moves(scenario, weather_file, report):
    bare = {"sowing": {"rule": "rotation", "sequence": [["fallow"]]}, "name": "A"}
    changes = {"terrain": {"rows": 1, "columns": 2, "slope": 0}, "farmers": [bare]}
    page = report(run(scenario(weather_file([0.0], 0) | changes)))
    check_whole(page)
    assert "No water came or went" in page.text("budget") and "money" not in page.texts
    assert page.slider["dates"] == ["1 May 2001"]


def test_free_drainage_in_spanish(scenario, report):
    changes = {"soil.column": "bucket", "groundwater.mode": "free", "nitrogen.model": "mineral"}
    changes |= {
        "terrain": SLOPE,
        "output.language": "es",
        "wells": [dict(name="w", row=0, column=0)],
    }
    results = run(scenario(changes | ONE_YEAR))
    page = report(results)
    check_whole(page)
    assert ("html", {"lang": "es"}) in page.tags and "no hay napa" in page.text("findings")
    assert "El clima es generado" in page.text("findings")
    assert "Profundidad de la napa" not in page.text() and "potable" not in page.text()
    et0 = round(results.daily["et0_mm"].sum())
    assert f"{et0 // 1000}.{et0 % 1000:03} mm por año (ET0)" in page.text("budget")


def test_without_maps(scenario, tmp_path, report):
    settings = scenario({"terrain": SLOPE, "output.maps": "none"} | ONE_YEAR)
    fresh = report(run(settings, tmp_path / "out", report=False))
    reopened = report(load_results(tmp_path / "out"))
    assert "How often it floods" in fresh.text() and "How often it floods" not in reopened.text()
    for page in (fresh, reopened):
        check_whole(page)
        assert "kept no maps" in page.text("land") and not {"slider", "section"} & set(page.texts)


def test_two_hundred_farmers_and_unfarmed_land(scenario, report):
    farmers = [
        {"name": f"Farm {n}", "land": {"rows": [n // 20] * 2, "columns": [n % 20] * 2}}
        for n in range(200)
    ]
    terrain = {"shape": "dunes", "rows": 11, "columns": 20}
    page = report(run(scenario({"terrain": terrain, "farmers": farmers, "time.end": "2003-06-30"})))
    check_whole(page)
    assert {row[0] for row in page.rows["farmers"]} >= {farmer["name"] for farmer in farmers}
    assert "All farms together" in page.text("farmers") and "Unfarmed land" in page.text("land")
    assert len(page.rows["neighbours"]) == 1 + 12 and len(page.html) < 1.5e6


def test_many_maps_are_thinned_but_keep_the_extremes(scenario, report, monkeypatch):
    monkeypatch.setattr(grids, "MOST_FRAMES", 20)
    monkeypatch.setattr(grids, "CELLS_AT_ONCE", 3000)
    terrain = {"shape": "dunes", "rows": 2, "columns": 450}
    results = run(scenario({"terrain": terrain, "output.maps": "daily", "time.end": "2001-11-30"}))
    page = report(results)
    check_whole(page)
    assert (page.slider["rows"], page.slider["columns"]) == (1, 150)
    assert 15 <= len(page.slider["dates"]) <= 25 and "Of the 214 dates" in page.text("slider")
    depth = results.daily.set_index("date")["water_table_depth_m"]
    for day in (depth.idxmin(), depth.idxmax(), depth.index[-1]):
        assert f"{day.day} {day:%B %Y}" in page.slider["dates"]


def test_fills_and_warnings_are_shown(scenario, weather_file, report):
    rain = np.r_[np.ones(100), np.nan, np.nan, np.ones(100)]
    results = run(scenario(weather_file(rain, 3)))
    page = report(results)
    assert "Gaps in the weather record were filled" in page.text("findings")
    assert ["Rain", "no rain", "2001-08-09", "2001-08-10", "2"] in page.rows["about"]
    assert results.summary["warnings"] and set(results.summary["warnings"]) <= set(
        page.texts["about"]
    )


def test_a_run_writes_its_report_with_a_crop_of_ones_own(scenario, tmp_path):
    name = "<i>$x^$"
    farmer = {"name": "A", "sowing": {"rule": "rotation", "sequence": [[name]]}}
    changes = {"terrain": SLOPE, "crops": {name: {"like": "maize"}}, "farmers": [farmer]}
    run(scenario(changes | ONE_YEAR), tmp_path / "out")
    html = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;$x^$" in html and name not in html
