"""Published files against a plain reading of each with pandas or xarray."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from phreatic.inputs.weather import looks_like_weather

SPACES = {"sep": r"\s+"}
DSSAT = {**SPACES, "names": range(10), "na_values": -99}
SIGA = "Precipitacion_Pluviometrica Temperatura_Abrigo_150cm_Minima Temperatura_Abrigo_150cm_Maxima"
METRIC, TENTHS, US = (1, 1, 0), (0.1, 0.1, 0), (25.4, 5 / 9, -160 / 9)

# How pandas reads the file; its columns of rain, tmin, tmax and perhaps ET0; their units.
FILES = {
    "weather/pehuajo.csv": ({"sep": "\t"}, "prcp tmin tmax", METRIC),
    "weather/anguil.csv": ({}, "precip t_min t_max etp", METRIC),
    "weather/balcarce_clima.xlsx": ({}, "rain tmin tmax", METRIC),
    "weather/inta_siga_A872833.xls": ({"sheet_name": "Datos diarios"}, SIGA, METRIC),
    "weather/CORD8601.WTH": ({**DSSAT, "skiprows": 6}, [4, 3, 2], METRIC),
    "weather/pergamino_dssat": ({**DSSAT, "skiprows": 5}, [4, 3, 2], METRIC),
    "weather/Ames.met": ({**SPACES, "skiprows": [*range(6), 7]}, "rain mint maxt", METRIC),
    "weather/nasa_power_crete.csv": ({"skiprows": 13}, "PRECTOTCORR T2M_MIN T2M_MAX", METRIC),
    "weather/nasapower_r_madariaga.csv": ({}, "PRECTOT T2M_MIN T2M_MAX", METRIC),
    "weather/cycles.weather": ({**SPACES, "skiprows": [0, 1, 2, 4]}, "PP TN TX", METRIC),
    "weather/champion_climate.txt": (SPACES, "Prcp(mm) Tmin(C) Tmax(C) Et0(mm)", METRIC),
    "weather/ghcn_seatac.csv": ({"na_values": -9999}, "PRCP TMIN TMAX", TENTHS),
    "weather/ghcn_sitka.csv": ({}, "PRCP TMIN TMAX", US),
    "weather/etmgeg_249.txt": ({}, "RH TN TX EV24", TENTHS),
    "weather/open_meteo_berlin.csv": ({"skiprows": 4, "header": None}, [12, 3, 2, 20], US),
    "weather/daymet_tennessee.csv": ({"skiprows": 8, "header": None}, [3, 7, 6], METRIC),
    "weather/aemet_2422.CSV.gz": (
        {"sep": ";", "decimal": ",", "encoding": "latin-1", "na_values": "Ip"},
        "Prec. T.Min T.Max",
        METRIC,
    ),
    "wells/drenthe_weather.csv": ({}, "rr tn tx et", METRIC),
    "wells/rafaela_NH0098.csv": ({"low_memory": False}, SIGA.lower(), METRIC),
}


@pytest.mark.parametrize("name", FILES)
def test_totals_match_a_plain_reading(describe, shared, name):
    path, (options, columns, (depth, scale, offset)) = shared / "data" / name, FILES[name]
    if path.suffix.startswith(".xls"):
        table = pd.read_excel(path, engine="calamine", **options)
    elif "etmgeg" in name:
        text = path.read_text(encoding="utf-8")
        table = pd.read_csv(io.StringIO(text[text.index("# STN") :]), skipinitialspace=True)
    else:
        files = sorted(path.glob("*.WTH")) if path.is_dir() else [path]
        table = pd.concat(pd.read_csv(file, **options) for file in files)
    rain, tmin, tmax, *et0 = (
        table[c] for c in (columns.split() if isinstance(columns, str) else columns)
    )
    facts = describe(path).facts
    assert facts["rain_mm"] == pytest.approx(depth * rain.clip(lower=0).sum(), rel=1e-6)
    # A few days with the minimum above the maximum are swapped, and one impossible ET0 dropped.
    assert facts["tmin_c"] == pytest.approx(scale * tmin.mean() + offset, abs=0.02)
    assert facts["tmax_c"] == pytest.approx(scale * tmax.mean() + offset, abs=0.02)
    if et0:
        assert facts["et0_mm"] == pytest.approx(depth * et0[0].sum(), rel=1e-3)
    assert looks_like_weather(path)


def test_hourly_hupsel(describe, shared):
    path = shared / "data/catchments/PEQ_Hupsel.dat"
    table, facts = pd.read_csv(path, **SPACES), describe(path).facts
    assert (facts["start"], facts["days"]) == ("2011-01-01", len(table) / 24)
    assert [facts["rain_mm"], facts["et0_mm"]] == pytest.approx([table.P.sum(), table.ETpot.sum()])


def test_era5_cities(shared, series):
    path = shared / "data/weather/era5_five_cities.nc"
    weather = series(path, station="Saskatoon")
    with xr.open_dataset(path) as dataset:
        city = dataset.sel(location="Saskatoon")
        assert 1000 * weather.rain_m.sum() == pytest.approx(86400 * float(city.pr.sum()), rel=1e-3)
        np.testing.assert_allclose(weather.tmin_c[:, 0], city.tasmin - 273.15, atol=1e-3)


def test_moselle_grids(describe, shared):
    folder = shared / "data/catchments/moselle"
    facts = describe(folder).facts
    for key, name in (("rain_mm", "pre"), ("et0_mm", "pet")):
        with xr.open_dataset(folder / f"{name}.nc") as dataset:
            assert facts[key] == pytest.approx(float(dataset[name].sum("time").mean()), rel=1e-5)


@pytest.mark.parametrize(("method", "et0_mm"), [("auto", 1129), ("hargreaves", 1278)])
def test_pehuajo_over_the_papers_years(shared, series, method, et0_mm):
    keys = {"latitude": -35.87, "elevation_m": 87, "et0_method": method}
    weather = series(shared / "data/weather/pehuajo.csv", "1971-05-01", "2011-04-30", **keys)
    assert 1000 * weather.rain_m.sum() / 40 == pytest.approx(962, abs=0.5)
    assert 1000 * weather.et0_m.sum() / 40 == pytest.approx(et0_mm, rel=0.005)
    longest = max((fill for fill in weather.fills if fill.variable == "tmin"), key=lambda f: f.days)
    assert (longest.first, longest.days) == (date(1990, 5, 29), 241)
