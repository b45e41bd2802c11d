"""Gauge books, downloads in zips, garbled headings, and what publishers leave unsaid."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from phreatic.inputs.errors import InputError
from phreatic.inputs.weather import WeatherSettings, looks_like_weather
from phreatic.inputs.weather.readers import open_archive

MONTHS = ["Ene", "Feb", "Mar", "Abr", "May", "Jun", "Jul", "Ago", "Sep", "Oct", "Nov", "Dic"]
METEO = "latitude,longitude,utc_offset_seconds\n-35,150,36000\n\n"


def read(path):
    return open_archive(WeatherSettings(file=path)).records([0])[0]


def assert_rain(path, expected):
    record = read(path)
    assert record.start == expected.index[0].date()
    assert record.values["rain"] == pytest.approx(expected.to_numpy())
    return record


def as_text(rows):
    return "".join(";".join(str(cell).replace(".", ",") for cell in row) + "\n" for row in rows)


def book(series, title, months=range(1, 13), dry=0):
    cells = {(day.month, day.day): value or dry for day, value in series.items()}
    days = [[day, *(cells.get((month, day), "") for month in months)] for day in range(1, 32)]
    return [[title], ["Día", *(MONTHS[month - 1] for month in months)], *days, ["Total", *[9] * 12]]


def test_days_against_months_one_year_below_another(years, write):
    rain = years.rain_mm["2003":"2004"]
    rows = [row for y in ("2003", "2004") for row in book(rain[y], f"Lluvias (mm), año {y}")]
    assert_rain(write(as_text(rows)), rain)


def test_a_sheet_for_each_crop_year_with_dry_days_left_blank(years, tmp_path):
    rain = years.rain_mm["2003-07":"2005-02"]
    with pd.ExcelWriter(tmp_path / "book.xlsx") as file:
        for y in (2003, 2004):
            rows = book(rain[f"{y}-07" : f"{y + 1}-06"], "", [*range(7, 13), *range(1, 7)], "")
            sheet = pd.DataFrame(rows[1:])
            sheet.to_excel(file, sheet_name=f"{y}-0{y - 1999}", header=False, index=False)
    said = str(assert_rain(tmp_path / "book.xlsx", rain).doubts)
    assert "read as rain" in said and "taken as dry" in said


def test_a_grids_title_gives_its_variable_and_unit(years, write):
    high = years.tmax_c["2003"]
    file = write(as_text(book((high * 1.8 + 32).round(2), "Temperatura máxima (°F) 2003")))
    assert read(file).values["tmax"] == pytest.approx(high.to_numpy())


@pytest.mark.parametrize(
    ("column", "title", "first", "message"),
    [
        ("rain_mm", "Lluvias", 1, "nothing gives the year"),
        ("rain_mm", "Lluvias 2003", 7, "2003/04"),
        ("tmax_c", "2003", 1, "nothing says what"),
    ],
)
def test_a_doubtful_grid_is_refused(years, write, column, title, first, message):
    months = [*range(first, 13), *range(1, first)]
    with pytest.raises(InputError, match=message):
        read(write(as_text(book(years[column]["2003"], title, months))))


def test_a_row_for_each_month_prefers_the_checked_one(years, write):
    rain = years.rain_mm["2004"]
    rows = [["NivelConsistencia", "Data", "Maxima", *(f"Chuva{n:02}" for n in range(1, 32))]]
    for month, days in rain.groupby(rain.index.month):
        rows += [[2, f"01/{month:02}/2004", 9, *days], [1, f"01/{month:02}/2004", 9, *days + 1]]
    assert_rain(write(as_text(rows)), rain)


def test_a_zip_of_years_with_a_readme(years, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "years.zip", "w") as archive:
        archive.writestr("LEAME.txt", "")
        archive.writestr("/datos/2003.txt", years.loc["2003"].to_csv(index=False))
        archive.writestr("../2004.txt", years.loc["2004"].to_csv(index=False))
    assert_rain(path, years.rain_mm["2003":"2004"])
    assert looks_like_weather(path)
    assert open_archive(WeatherSettings(file=path)).files == [path]


def test_era5s_zip_with_wind_as_components(tmp_path):
    hours = {"valid_time": pd.date_range("2003-01-01", periods=48, freq="h")}
    turning = np.resize([1, -1], 48)
    parts = {
        "accum.nc": {"tp": (np.full(48, 1e-4), "m")},
        "instant.nc": {"u10": (3.0 * turning, "m s**-1"), "v10": (-4.0 * turning, "m s**-1")},
    }
    with zipfile.ZipFile(tmp_path / "era5.zip", "w") as archive:
        for name, own in parts.items():
            variables = {key: ("valid_time", v, {"units": u}) for key, (v, u) in own.items()}
            xr.Dataset(variables, hours).to_netcdf(tmp_path / name)
            archive.write(tmp_path / name, name)
    values = read(tmp_path / "era5.zip").values
    assert values["wind"] == pytest.approx([5, 5])
    assert values["rain"] == pytest.approx([2.4, 2.4])


def test_earth_engines_era5(write):
    record = read(
        write(
            "date,precipitation,tmin,tmax,potential_evaporation_sum,u_component_of_wind_10m,"
            "v_component_of_wind_10m\n2003-01-01,5,10,20,-0.012,-3,4\n"
        )
    )
    assert "et0" not in record.values and record.values["wind"] == pytest.approx([5])
    assert "understate" in str(record.doubts)


@pytest.mark.parametrize(
    ("saved", "opened"),
    [("ascii", "ascii"), ("cp1252", "utf-8"), ("utf-8", "cp1252"), ("utf-8", "mac_roman")],
)
@pytest.mark.parametrize("case", [str, str.upper])
def test_garbled_headings(write, saved, opened, case):
    head = case("Año;Mês;Día;Precipitação;Temp. máx. (°C);Temperatura mínima")
    head = head.encode(saved, "replace").decode(opened, "replace")
    values = read(write(f"{head}\n2003;1;2;5,5;20;10\n")).values
    assert {name: v.item() for name, v in values.items()} == {"rain": 5.5, "tmin": 10, "tmax": 20}


DAYS = {
    "merged cells": "Año;Mes;Día;Lluvia\n2003;1;1;0\n;;2;5\n;;3;Nulo\n;;4;8\n",
    "a unit alone": "Fecha;mm\n2003-01-01;S/P\n2003-01-02;5\n2003-01-03;NA\n2003-01-04;8\n",
    "a web page": "<table><tr><th>Fecha</th><th>Precipitaci&oacute;n</th></tr>\n"
    + "".join(
        f"<tr>\n<td>2003-01-0{n}</td><td><b>{rain}</b></td></tr>"
        for n, rain in enumerate((0, 5, "&nbsp;", 8), 1)
    ),
    "GSOD": "STATION,DATE,TEMP,DEWP,WDSP,MAX,MIN,PRCP,PRCP_ATTRIBUTES\n"
    + "".join(
        f"87544099999,2003-01-0{n},60,50,4,70,50,{rain}\n"
        for n, rain in enumerate(("0.00,G", "0.197,G", "0.00,I", "0.315,D"), 1)
    ),
    "ECA&D": "STAID, SOUID, DATE, RR, Q_RR\n1,2,20030101,0,0\n1,2,20030102,50,0\n"
    "1,2,20030103,999,1\n1,2,20030104,80,0\n",
    "DWD's gauges": "STATIONS_ID;MESS_DATUM;RS;RSF\n3;20030101;0;0\n3;20030102;5;6\n"
    "3;20030103;-999;0\n3;20030104;8;6\n",
    "Unix times and showers": f"{METEO}time,rain_sum (mm),showers_sum (mm)\n1041343200,0,0\n"
    "1041429600,2,3\n1041516000,NaN,NaN\n1041602400,0,8\n",
    "hours, then days": f"{METEO}time,temperature_2m (°C)\n"
    + "".join(f"2003-01-01T{hour:02}:00,9\n" for hour in range(24))
    + "\ntime,precipitation_sum (mm)\n2003-01-01,0\n2003-01-02,5\n2003-01-03,\n2003-01-04,8\n",
}


@pytest.mark.parametrize("name", DAYS)
def test_the_same_four_days(write, name):
    record = read(write(DAYS[name]))
    assert str(record.start) == "2003-01-01"
    assert record.values["rain"] == pytest.approx([0, 5, np.nan, 8], abs=0.01, nan_ok=True)


def test_blanks_are_dry_only_in_a_column_with_no_zero(years, write):
    rain = years.rain_mm.where(years.rain_mm > 0)
    assert_rain(write(years.assign(rain_mm=rain)), years.rain_mm)
    assert (
        np.isnan(
            read(write(years.assign(rain_mm=rain.mask(years.index.year == 2003)))).values["rain"]
        ).sum()
        >= 365
    )
    rain.iloc[0] = 0
    assert (
        np.isnan(read(write(years.assign(rain_mm=rain))).values["rain"]).sum() == rain.isna().sum()
    )


def test_the_wind_nearest_the_ground_is_chosen(write):
    file = write("date,rain,wind_speed_100m (m/s),wind_speed_10m (m/s)\n2003-01-01,0,9,4\n")
    assert read(file).values["wind"].item() == 4
