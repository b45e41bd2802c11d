"""The ready-made studies, cut down in size, and the reports."""

import re
import tomllib
from pathlib import Path
from string import Formatter

import numpy as np
import pandas as pd
import pytest
from phreatic.inputs.weather.generator import draw_poisson_rain
from phreatic.runs import InputError, copy_example, examples, run, study
from phreatic.runs.studies import metrics
from phreatic.runs.studies.questions.comparison import Comparison
from phreatic.runs.studies.settings import StudySettings
from phreatic.runs.studies.study_file import open_study

SMALL = {
    "hydroman-covers": {"terrain.rows": 1, "terrain.columns": 1, "time.end": "1973-04-30"}
    | {"skip_years": 1, "factors.groundwater.initial_depth_m": [2]},
    "hydroman-strategies": {"time.end": "1973-04-30", "skip_years": 1, "replicates": 1}
    | {"factors.farmers.0.pasture_share": [0.14]},
    "hydroman-island": {"terrain.rows": 95, "terrain.columns": 95, "time.end": "1981-06-30"},
    "pelak-fertiliser": {"replicates": 1, "factors.farmers.0.fertiliser.share": [0.4]}
    | {"factors.farmers.0.fertiliser.delay_days": [40]},
    "pasture-placement": {"optimise.candidates": 16, "optimise.test_replicates": 2}
    | {"terrain.rows": 3, "terrain.columns": 3, "skip_years": 0, "replicates": 1}
    | {"time.start": "1990-05-01", "time.end": "1992-04-30"},
    "tenure": {"replicates": 1, "skip_years": 0, "time.end": "2003-04-30", "population.farms": 3}
    | {"terrain.rows": 5, "terrain.columns": 5, "time.start": "2001-05-01"},
    "docking": {"factors.groundwater.initial_depth_m": [2]},
    "turner-management": {"replicates": 1},
    "turner-screening": {"sensitivity.samples": 4},
    "outlook": {"outlook.years": 2, "outlook.options": {"maize": ["maize"]}},
}
# These need temperatures, which the record below lacks.
ON_HILLS = ("cycles-coupling", "cycles-switchgrass")
DOCS = Path(__file__).parents[3] / "docs" / "studies.md"


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    daily = run("pelak", changes={"time.start": "1971-05-01", "time.end": "2011-04-30"}).daily
    path = tmp_path_factory.mktemp("weather") / "station.csv"
    daily[["date", "rain_mm", "et0_mm"]].to_csv(path, index=False)
    return {"weather.file": path}


def test_they_are_listed_and_can_be_copied(tmp_path):
    studies = {name for name, title in examples().items() if title.startswith("Study")}
    assert studies == {*SMALL, *ON_HILLS}
    for name in studies:
        assert open_study(copy_example(name, tmp_path / name)).settings == open_study(name).settings
    with pytest.raises(InputError, match="phreatic study outlook"):
        run("outlook")


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize("name", SMALL)
def test_each_runs_on_generated_weather_and_on_a_record(name, recorded, weather):
    results = study(name, changes=SMALL[name] | (weather if recorded else {}))
    assert not results.summary["failed"]
    assert results.summary["weather"].startswith("Recorded" if recorded else "Generated")
    # What a study varies must reach its runs, and all that it says must have its figures.
    assert results.runs["evaporation_mm_year"].nunique() > 1
    findings = results.summary["findings"]
    assert findings and not [text for text in findings if re.search(r"–|\bnan\b|[{}]", text)]
    assert not [text for text in results.summary["warnings"] if "no effect" in text]


@pytest.mark.parametrize("name", ON_HILLS)
def test_those_of_the_watershed_run_on_coarse_cells(name):
    coarse = {"terrain.rows": 6, "terrain.columns": 6, "terrain.cell_size_m": 500}
    short = {"time.end": "2002-04-09", "skip_years": 0, "wells": None, "gauges": None}
    results = study(name, changes=coarse | short)
    assert not results.summary["failed"]
    assert not [text for text in results.summary["warnings"] if "no effect" in text]
    assert results.runs["nitrogen_export_kg_ha_year"].min() > 0


def test_the_covers_are_the_papers_48_runs(weather):
    cases = list(Comparison(open_study("hydroman-covers", weather)).scenarios())
    assert len(cases) == 48
    years = {tuple(case.weather.repeat_years or ()) for case in cases}
    assert years == {(), (2008,), (1980,), (1986,)}
    assert {case.weather.rain_scale for case in cases} == {1}


@pytest.mark.parametrize(("latitude", "month"), [(-36, 9), (42, 5)])
def test_maize_is_fertilised_in_the_spring_of_a_records_hemisphere(weather, latitude, month):
    daily = run(
        open_study("pelak-fertiliser", weather | {"weather.latitude": latitude}).scenario
    ).daily
    doses = daily.loc[daily["nitrogen_fertiliser_kg_ha"] > 0, "date"]
    assert (len(doses), doses.iloc[0].month) == (2, month)


def yield_in_short_steps(rain_mm, depth_m, steps=32):
    """Pelak's equations under continuous micro-irrigation, in t/ha, for [season, day] of rain."""
    pores, step = 0.43 * depth_m, 1 / steps
    cover, wet, nitrogen, biomass = 0.01, 0.5, 0.005 * depth_m, 0.0
    for day, rain in enumerate(rain_mm.T):
        wet = np.minimum(wet + rain / 1e3 / pores, 1)
        nitrogen = nitrogen + 0.0286 * {0: 0.3, 40: 0.7}.get(day, 0)
        for now in day + step * np.arange(steps):
            drained = (wet**-12 + 12 * 0.33 * step / pores) ** (-1 / 12)
            nitrogen, wet = nitrogen * drained / wet, drained
            transpired, evaporated = 5.15e-3 * cover, 5.5e-3 * (1 - cover) * (wet - 0.14) / 0.86
            uptake = transpired * np.minimum(nitrogen / (wet * pores), 0.054)
            biomass = biomass + step * 0.0337 * uptake / (0.054 * 5e-3)
            cover = cover + step * (560 * uptake - (0.2 + 0.005 * max(now - 110, 0)) * cover**2)
            nitrogen = nitrogen + step * (5.5e-6 - uptake)
            wet = np.maximum(wet - step * (transpired + evaporated) / pores, 0.47)
    return 5 * biomass


def test_split_fertiliser_agrees_with_short_steps():
    changes = {"replicates": 8, "factors": None}
    ours = (
        study("pelak-fertiliser", changes=changes).runs.groupby("soil")["yield_t_ha.maize"].mean()
    )
    rain = np.array([draw_poisson_rain(140, seed, 0.3, 15) for seed in range(1, 9)])
    assert ours["1 m of soil"] == pytest.approx(yield_in_short_steps(rain, 1).mean(), rel=0.005)
    shallow = yield_in_short_steps(rain, 0.33).mean()
    assert ours["0.33 m of soil"] == pytest.approx(shallow, rel=0.005)


def test_the_fallback_latitude_gives_way_to_any_other(weather, tmp_path):
    assumed = open_study("outlook", weather)
    assert (assumed.scenario.weather.latitude, len(assumed.warnings)) == (-35.87, 1)
    assert open_study("outlook", weather | {"weather.latitude": 42}).scenario.weather.latitude == 42
    station = tmp_path / "station.met"
    heading = (
        "[weather.met.weather]\nlatitude = 42\nyear day rain maxt mint\n() () (mm) (oC) (oC)\n"
    )
    station.write_text(heading + "2001 1 0 9 2\n2001 2 3 8 1\n", encoding="utf-8")
    stated = open_study("outlook", {"weather.file": station})
    assert (stated.scenario.weather.latitude, stated.warnings) == (None, ())


def test_a_report_shows_users_text_as_text_in_their_language(write, tmp_path):
    text = """title = "<b>Año</b>"
        replicates = 2
        section_row = 0
        metrics = ["profit_per_ha_year"]
        [variants]
        '=1+1 $\\x$ <i>' = {}
        "baja" = { groundwater.initial_depth_m = 0.1 }
        "rota" = { groundwater.initial_depth_m = 99 }
    """
    out = study(write(text), tmp_path / "out", changes={"output.language": "es"}).folder
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Año&lt;/b&gt;" in page
    assert "&lt;i&gt;" in page
    assert "Fallaron 2 de 6 corridas" in page
    assert not re.search(r"(src|href)=\"http", page)
    assert pd.read_csv(out / "runs.csv")["variant"][0] == "'=1+1 $\\x$ <i>"


def test_every_sentence_has_its_spanish_with_the_same_gaps():
    def gaps(language):
        path = Path(metrics.__file__).parent / "text" / f"{language}.toml"
        return {
            (table, key): {gap for _, gap, _, _ in Formatter().parse("".join(text)) if gap}
            for table, texts in tomllib.loads(path.read_text(encoding="utf-8")).items()
            for key, text in texts.items()
        }

    assert gaps("en").items() <= gaps("es").items()


def test_the_manual_has_every_key_and_metric_and_its_examples_are_valid(tmp_path):
    from phreatic.runs.studies import driver, settings

    manual = DOCS.read_text(encoding="utf-8")
    kinds = (settings.SensitivitySettings, settings.OptimiseSettings, settings.OutlookSettings)
    kinds += (settings.PlantingSettings, settings.Translation)
    keys = [key for kind in (StudySettings, *kinds) for key in kind.model_fields]
    for name in (*keys, *metrics.OF_LANDSCAPE, *metrics.OF_ONE):
        assert re.search(rf"`\[?{name}\b", manual), name
    samples = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert len(samples) >= 4
    for text in samples:
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        assert list(driver._question(open_study(tmp_path), tmp_path).scenarios())
