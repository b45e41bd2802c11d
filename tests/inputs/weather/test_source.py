import json
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.weather import (
    WeatherSettings,
    looks_like_weather,
    open_weather,
)
from phreatic.inputs.weather.readers import archive as opening


def cells(x=(0, 0, 0), longitude=None, latitude=None):
    def array(values):
        return None if values is None else np.array(values, dtype=float)

    places = SimpleNamespace(x_m=array(x), y_m=0 * array(x), crs=None)
    places.longitude_deg, places.latitude_deg = array(longitude), array(latitude)
    return lambda: places


def test_settings_import_no_heavy_package():
    code = "import sys, phreatic.inputs.weather; "
    code += "sys.exit(bool({'pandas', 'scipy', 'netCDF4', 'pyproj'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_plain_form(years, write, series):
    def no_places():
        raise AssertionError("uniform weather needs no places")

    weather = series(write(years), places=no_places)
    for values, column in ((1000 * weather.rain_m, "rain_mm"), (weather.tmax_c, "tmax_c")):
        np.testing.assert_allclose(values, years[[column]])
    assert (weather.et0_method, weather.generated, weather.station_of_cell) == (
        "given",
        False,
        None,
    )
    assert not weather.warnings and not weather.fills


def test_a_file_is_parsed_once_until_it_changes(years, write, series, monkeypatch):
    parsed, parse = [], opening.weather_table
    monkeypatch.setattr(opening, "weather_table", lambda *args: parsed.append(1) or parse(*args))
    file = write(years)
    series(file).tmin_c[:] = 99
    assert series(file, rain_scale=2).tmin_c.max() < 40 and len(parsed) == 1
    write(years.assign(rain_mm=1), file.name)
    assert (series(file).rain_m == 0.001).all()


def test_latitude_is_the_users_then_the_files_then_the_terrains(years, write):
    def latitude(file, **keys):
        return open_weather(WeatherSettings(file=file, **keys), latitude_deg=-30).latitude_deg

    located = write("Latitud: 35°30' S\n" + years.to_csv(index=False))
    assert [latitude(located, latitude=-40), latitude(located)] == [-40, -35.5]
    assert latitude(write(years)) == -30


def test_a_file_overrides_a_built_in_generator(years, write, series):
    weather = series(write(years), generator="pehuajo")
    assert not weather.generated and "not generator" in weather.warnings[0]


def test_limit_on_days(series, write):
    with pytest.raises(InputError, match=r"2,921,940 days.*GB.*time\.end"):
        series(None, "1001-01-01", "9000-12-31", generator="pehuajo")
    with pytest.raises(InputError, match="mistyped year"):
        series(write("date,rain,et0\n2001-01-01,0,1\n9001-01-02,0,1\n"))


@pytest.mark.parametrize(
    ("positions", "places"),
    [
        ([{"x_m": x, "y_m": 0} for x in (0, 9000, 1000)], cells(x=(900, 400, 600))),
        (
            [{"longitude": east, "latitude": -35} for east in (299, -50, -60)],
            cells(longitude=(-60.1, -60.6, -60.4), latitude=(-35, -35, -35)),
        ),
    ],
)
def test_each_cell_takes_the_nearest_station(years, write, series, positions, places):
    records = [years.assign(rain_mm=1), years[:10], years["2002":].assign(rain_mm=3)]
    stations = [{"file": write(r), **at} for r, at in zip(records, positions, strict=True)]
    weather = series(stations=stations, places=places)
    assert weather.start.year == 2002 and weather.rain_m.shape[1] == 2
    assert weather.rain_m[0, weather.station_of_cell].tolist() == [0.003, 0.001, 0.003]


def test_stations_need_positions(years, write, series):
    with pytest.raises(InputError, match="nothing says where this station is"):
        series(stations=[{"file": write(years)}, {"file": write(years)}])


def test_several_stations_in_one_table(years, write, series):
    both = pd.concat(
        [years.assign(estacion=n, rain_mm=mm) for n, mm in (("Junín", 1), ("Azul", 2))]
    )
    file = write(both)
    with pytest.raises(InputError, match=r"Junín, Azul.*weather\.station"):
        series(file)
    assert (series(file, station="junin").rain_m == 0.001).all()
    with pytest.raises(InputError, match="Did you mean 'Azul'"):
        series(file, station="Asul")
    located = write(both.assign(lat=-33 - 2 * both.rain_mm, lon=-60))
    weather = series(located, places=cells(longitude=(-63, -63), latitude=(-36.9, -36.8)))
    assert (weather.rain_m == 0.002).all() and "km from the nearest" in weather.warnings[0]


def test_description(describe, years, write):
    kept = years.drop(years.loc["2002-06":"2002-08"].index).rename(columns={"rain_mm": "PP"})
    description = describe(write(kept))
    expected = {
        "kind": "weather",
        "start": "2001-01-01",
        "end": "2006-12-31",
        "days": 2191,
        "rain_mm": kept.PP.sum(),
        "et0_mm": kept.et0_mm.sum(),
        "tmin_c": kept.tmin_c.mean(),
        "tmax_c": kept.tmax_c.mean(),
        "missing_days": 92,
    }
    facts = json.loads(json.dumps(description.facts, allow_nan=False))
    assert {key: facts[key] for key in expected} == pytest.approx(expected, abs=1e-3)
    assert any(line.startswith("Column 'PP' gives rain, in mm") for line in description.lines)
    assert "2003-01-01 to 2006-12-31" in description.lines[-1]
    assert any("max_rain_gap_days = 92" in warning for warning in description.warnings)


def test_description_without_a_latitude(describe, years, write):
    file = write(years.drop(columns="et0_mm"))
    unplaced = describe(file)
    assert unplaced.facts["et0_mm"] is None and "--latitude" in unplaced.warnings[0]
    assert describe(file, -35).facts["et0_method"] == "hargreaves"


def test_weather_is_told_from_other_files(years, write, tmp_path):
    assert looks_like_weather(write(years, "in/a.txt", encoding="utf-16"))
    assert looks_like_weather(tmp_path / "in")
    for other in (
        "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n",
        "x y z P\n1 2 3 4\n2 2 3 4\n",
        "date,depth\n2001-01-01,2\n",
        '[weather]\nfile = "rain.csv"\n',
        '{"type": "FeatureCollection", "features": []}',
        "",
    ):
        assert not looks_like_weather(write(other)), other
    assert not looks_like_weather(tmp_path / "absent.csv")
