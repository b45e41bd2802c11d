"""What a file or its format states of time steps, heights and reference crops is used."""

from datetime import date

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from phreatic.inputs.errors import InputError
from phreatic.inputs.weather import WeatherSettings
from phreatic.inputs.weather.readers import open_archive

HOURS = pd.date_range("2005-03-01", "2005-04-10", freq="h")
RAIN_M = pd.Series(np.random.default_rng(3).exponential(2e-4, len(HOURS)), HOURS)
# An hour's amount is stamped at its end.
BY_DAY = RAIN_M.groupby((HOURS - pd.Timedelta(hours=1)).date)
TRUE_MM = 1000 * BY_DAY.sum()[date(2005, 3, 1) :]


def read(path, **keys):
    return open_archive(WeatherSettings(file=path, **keys)).records([0])[0]


@pytest.fixture
def era5(tmp_path, write):
    def era5(rain, form="nc", name="era5.nc"):
        if form == "csv":
            return write(pd.DataFrame({"valid_time": rain.index, "tp (m)": rain}))
        about = {"units": "m", "GRIB_stepType": "accum"}
        dataset = xr.Dataset({"tp": ("time", rain.to_numpy(), about)}, {"time": rain.index})
        if form == "expver":
            early = dataset.where(dataset.time < rain.index[100])
            dataset = xr.concat([early, dataset.where(early.isnull())], "expver")
        (tmp_path / name).parent.mkdir(exist_ok=True)
        dataset.to_netcdf(tmp_path / name, encoding={"time": {"units": "hours since 1900-01-01"}})
        return tmp_path / name

    return era5


def assert_true_rain(record):
    first = (date(2005, 3, 1) - record.start).days
    assert record.values["rain"][first : first + 40] == pytest.approx(TRUE_MM.to_numpy())


@pytest.mark.parametrize("form", ["nc", "csv", "expver"])
def test_era5s_hour_belongs_to_the_day_that_it_ends(era5, form):
    assert_true_rain(read(era5(RAIN_M, form)))


@pytest.mark.parametrize("step", [1, 3, 6, 12, 24])
def test_era5_lands_midnight_holds_the_day_before(era5, step):
    assert_true_rain(read(era5(BY_DAY.cumsum()[::step])))


@pytest.mark.parametrize(("step", "form"), [(3, "nc"), (6, "csv"), (12, "nc"), (24, "nc")])
def test_some_of_era5s_hours_are_refused(era5, step, form):
    with pytest.raises(InputError, match="Download all 24 hours"):
        read(era5(RAIN_M[::step], form))


def test_era5_land_without_its_midnights_is_refused_and_own_sums_can_be_vouched_for(era5):
    with pytest.raises(InputError, match="do not add up to whole days"):
        read(era5(BY_DAY.cumsum()[3::6]))
    sums = era5(RAIN_M[:-1].resample("6h").sum(), name="sums.nc")
    rain = read(sums, units={"rain": "m"}).values["rain"]
    assert rain.sum() == pytest.approx(1000 * RAIN_M[:-1].sum())


def test_netcdf_under_an_accented_folder_on_windows(era5, monkeypatch):
    file, real = era5(RAIN_M, name="Campaña/era5.nc"), netCDF4.Dataset

    def as_on_windows(name, *arguments, **keys):
        if not str(name).isascii():
            raise FileNotFoundError(2, "No such file or directory")
        return real(name, *arguments, **keys)

    monkeypatch.setattr(netCDF4, "Dataset", as_on_windows)
    monkeypatch.setattr("phreatic.inputs.tables.files.MAX_BYTES", 1000)
    assert_true_rain(read(file))


def test_of_files_that_could_be_radiation_the_suns_is_used(tmp_path):
    days = {"time": pd.date_range("2005-01-01", periods=9)}
    for name, value, about in [
        ("pr", 2, {"units": "mm"}),
        ("a", 30, {"units": "MJ m-2", "long_name": "Surface thermal radiation downwards"}),
        ("b", 7, {"units": "MJ m-2", "long_name": "Some other radiation"}),
        ("rsds", 20, {"units": "MJ m-2"}),
    ]:
        variable = ("time", np.full(9, float(value)), about)
        xr.Dataset({name: variable}, days).to_netcdf(tmp_path / f"{name}.nc")
    assert read(tmp_path).values["radiation"].tolist() == [20] * 9


# FAO-56's example 18, Uccle on 6 July: 3.9 mm, with 2.078 m/s at 2 m or 2.78 at 10 m.
PLAIN = "date,rain,tmin,tmax,radiation (MJ/m2),vapour pressure (kPa),{}\n"
PLAIN += "2001-07-06,0,12.3,21.5,22.07,1.409,{}\n"
SITE = "Latitude: 50.8\nElevation: 100 m\n"
PYFAO56 = (
    "   {} Reference crop - Short ('S') or Tall ('T')\n 100.0 Weather station elevation (z) (m)\n"
    "  50.8 Weather station latitude (decimal degrees)\n  2.0 Wind speed measurement height (m)\n"
    "\nYear-DOY   Srad   Tmax   Tmin   Vapr  Wndsp   Rain  ETref   MorP\n"
    "2001-187  22.07  21.50  12.30  1.409  2.078   0.00   {}      M\n"
) + "".join(f"2001-{day}" + "    NaN" * 7 + "      P\n" for day in range(188, 199))
UCCLE = {
    "unstated": SITE + PLAIN.format("wind", 2.78),
    "heading": SITE + PLAIN.format("wind at 2.0 m (m/s)", 2.078),
    "feet": SITE + PLAIN.format("wind_6.56ft", 2.078),
    "label": SITE + "Anemometer height: 2\n" + PLAIN.format("wind", 2.078),
    "legend": SITE + "Viento medido a 2 m\n" + PLAIN.format("viento", 2.078),
    "PCSE": "Longitude = 4.3; Latitude = 50.8; Elevation = 100\n"
    "DAY,IRRAD,TMIN,TMAX,VAP,WIND,RAIN,SNOWDEPTH\n20010706,22070,12.3,21.5,1.409,2.078,0,NaN\n",
    "CABO": "* Uccle\n 4.3 50.8 100. -0.25 -0.5\n-999 2001 187 1 1 1 1 1 1\n"
    "  1 2001 187 22070. 12.3 21.5 1.409 2.078 0.0\n",
    "CABO, sunshine": "4.3 50.8 100. 0.25 0.5\n1 2001 187 9.25 12.3 21.5 1.409 2.078 0.0\n",
    "short reference": PYFAO56.format("S", "3.88"),
    "tall reference": PYFAO56.format("T", "4.90"),
    "tall heading": SITE + PLAIN.format("u2,Reference ET (alfalfa)", "2.078,4.9"),
    "ETr": SITE + PLAIN.format("u2,ETr (mm)", "2.078,4.9"),
}


@pytest.mark.parametrize("name", UCCLE)
def test_the_same_day_has_the_same_et0(describe, write, name):
    found = describe(write(UCCLE[name]))
    assert found.facts["et0_mm"] == pytest.approx(3.88, abs=0.015)
    said = "10 m (assumed" if name == "unstated" else "m (by the file or its format)"
    assert said in " ".join(found.lines)
    assert ("alfalfa" in " ".join(found.warnings)) == (name.startswith(("tall", "ETr")))


def test_alfalfas_reference_can_be_scaled_to_grass(write):
    file = write("date,rain_mm,ETr_mm\n2001-07-06,0,5\n")
    assert "et0" not in read(file).values
    assert read(file, et0_per_etr=0.8).values["et0"].tolist() == [4]


def test_the_height_of_a_netcdf_wind(tmp_path):
    time = {"time": pd.date_range("2005-01-01", periods=2), "height": ((), 2.0, {"units": "m"})}
    variables = {"pr": ("time", [1.0, 2]), "sfcWind": ("time", [1.0, 2], {"units": "m s-1"})}
    xr.Dataset(variables, time).to_netcdf(tmp_path / "wind.nc")
    assert read(tmp_path / "wind.nc").site.wind_height_m == 2


DSSAT = "@ INSI      LAT     LONG  ELEV   TAV   AMP\n  MADE  -33.500  -60.000\n"
DSSAT += "@DATE  SRAD  TMAX  TMIN  RAIN\n"


def test_the_years_of_a_folder_share_their_century(write):
    for year in (38, 39, 40, 41):
        file = write(f"{DSSAT}{year}001  20.0  30.0  15.0   1.0\n", f"in/MADE{year}01.WTH")
    record = read(file.parent)
    assert (record.start, record.end) == (date(1938, 1, 1), date(1941, 1, 1))
    assert record.site.latitude == -33.5 and "two digits" in " ".join(record.notes)


@pytest.mark.parametrize(("column", "scale"), [("rain_mm", 30), ("et0_mm", 5)])
def test_a_climate_that_is_nowhere_is_refused(years, write, column, scale):
    years[column] *= scale
    with pytest.raises(InputError, match="which no climate has"):
        read(write(years))


def days(above, headings, cells):
    return f"{above}\ndate,{headings}\n" + "".join(f"2005-03-{n},{cells}\n" for n in range(13, 19))


@pytest.mark.parametrize(
    ("above", "heading", "mm"),
    [
        ("# PP = daily rain (cm)", "PP", 20),
        ("# et0, rain: inches", "rain", 50.8),
        ("Units: wind in km/h, rain in cm", "rain", 20),
        ("Rain gauge 4, elevation (m): 87", "Rain", 2),
        ("", "rain (points)", 0.508),
    ],
)
def test_a_unit_in_a_legend_is_used(write, above, heading, mm):
    assert read(write(days(above, heading, 2))).values["rain"] == pytest.approx([mm] * 6)


def test_wind_in_a_unit_that_is_not_known_is_not_taken_for_metres_a_second(write):
    assert "wind" not in read(write(days("", "rain_mm,wind (Bft)", "2,3"))).values
    wind = read(write(days("", "rain_mm,wind (ft/s)", "2,10"))).values["wind"]
    assert wind == pytest.approx([3.048] * 6)


@pytest.mark.parametrize(
    ("above", "is_grass"),
    [
        ("# ETref: alfalfa reference evapotranspiration", False),
        ("# ETref is for the tall reference crop", False),
        ("# ETref: grass reference, in a field of alfalfa", True),
    ],
)
def test_a_legend_tells_the_reference_crop(write, above, is_grass):
    assert ("et0" in read(write(days(above, "rain_mm,ETref (mm)", "2,5"))).values) == is_grass


def test_the_units_of_swap_and_of_pcses_own_table(write):
    swap = "Station,DD,MM,YYYY,Rad,Tmin,Tmax,Hum,Wind,Rain,ETref,Wet\n"
    swap += "".join(f"'1',{n},3,2005,9000,2,12,0.8,3,2,1.5,0.1\n" for n in range(13, 19))
    pcse = days("", "IRRAD,TMIN,TMAX,VAP,RAIN,E0,ES0,ET0,WIND", "9e6,2,12,8,0.2,0.2,0.2,0.15,3")
    right = {"rain": 2, "et0": 1.5, "radiation": 9, "vapour_pressure": 0.8}
    for text in (swap, pcse.replace("date", "DAY")):
        values = read(write(text)).values
        assert {name: values[name][0] for name in right} == pytest.approx(right)


def test_a_dssat_station_may_have_a_space_in_its_name(write):
    text = "@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT\n"
    text += "  LA P  -35.500  -62.000    87  16.0  14.0   1.5   3.0\n"
    text += "@DATE  SRAD  TMAX  TMIN  RAIN  WIND\n05060  20.0  25.0  12.0   1.0 200.0\n"
    site = read(write(text)).site
    assert (site.latitude, site.elevation_m, site.wind_height_m) == (-35.5, 87, 3)


def test_era5s_daily_mean_is_not_taken_for_its_sum(tmp_path):
    about, time = {"units": "m", "GRIB_stepType": "accum"}, pd.to_datetime(TRUE_MM.index)
    for name, hours in (("sum.nc", 1), ("mean.nc", 24)):
        rain = TRUE_MM.to_numpy() / 1000 / hours
        xr.Dataset({"tp": ("time", rain, about)}, {"time": time}).to_netcdf(tmp_path / name)
    assert_true_rain(read(tmp_path / "sum.nc"))
    with pytest.raises(InputError, match='"m/h" if it is the mean'):
        read(tmp_path / "mean.nc")
    assert_true_rain(read(tmp_path / "mean.nc", units={"rain": "m/h"}))
