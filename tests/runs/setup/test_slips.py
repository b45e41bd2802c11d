"""The slips of a first hour, each of which must be understood or given its cure."""

import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from phreatic.inputs.degrees import read_degrees
from phreatic.inputs.errors import InputError
from phreatic.inputs.scenario import load_scenario
from phreatic.inputs.tables import read_dates, read_table
from phreatic.landscape.site import read_site
from phreatic.runs import check, init
from phreatic.runs.cli import main


@pytest.fixture
def site(files, tmp_path):
    return init(tmp_path / "site", dem=files.dem(30), weather=files.weather()).scenario


def monthly(path, form):
    days = np.arange("2012-01", "2014-03", dtype="datetime64[M]").astype("datetime64[D]")
    rows = [f"{day:{form}};-1,{n + 10}" for n, day in enumerate(days.tolist())]
    path.write_text("\n".join(["Fecha;Napa (m)", *rows]), encoding="cp1252")
    return days


def rain(path, cells):
    rows = [f"2001-01-{day:02};{cell};3" for day, cell in enumerate(cells, 1)]
    path.write_text("\n".join(["Fecha;Lluvia (mm);ET0", *rows]), encoding="utf-8")
    return path


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%Y"])
def test_readings_on_the_first_of_each_month_are_monthly(tmp_path, form):
    days = monthly(tmp_path / "pozo.csv", form)
    assert (read_dates(read_table(tmp_path / "pozo.csv")) == days).all()


def test_a_wells_record_is_described_and_is_no_first_water_table(site, tmp_path):
    monthly(record := tmp_path / "pozo.csv", "%d/%m/%Y")
    found = check(record)
    assert (found["kind"], found["readings"], found["end"]) == ("well", 26, "2014-02-01")
    assert (found["min_m"], found["max_m"]) == (1.10, 1.35)
    with pytest.raises(InputError, match=r"no coordinates.*calibrate"):
        check(site, changes={"groundwater.initial_depth_m": record})


def test_rain_with_notes_beside_it(tmp_path):
    found = check(rain(tmp_path / "a.csv", ["0", "35,5 (granizo)", "Llovizna", "12*", "1,5"]))
    assert (found["rain_mm"], found["missing_days"]) == (pytest.approx(49), 0)
    assert "line 3 ('35,5 (granizo)'), line 5 ('12*')" in " ".join(found["warnings"])


def test_all_the_words_among_the_rain_are_listed_at_once(tmp_path):
    with pytest.raises(InputError, match=r"line 3: 'roto'.*line 5 \('2 \(in\)'\), line 7 \('roto"):
        check(rain(tmp_path / "a.csv", ["0", "roto", "1", "2 (in)", "4", "roto", "0", "0"]))


@pytest.mark.parametrize(
    ("text", "axis", "degrees"),
    [
        ("35°52'30\"S", "latitude", -35.875),
        ("35º 52,5' s", "latitude", -35.875),
        ("-35,875", "latitude", -35.875),
        ("61°53′24.0″O", "longitude", -61.89),
        ("5.5 E", "longitude", 5.5),
        ("61.89 W", "latitude", None),
        ("-35 N", "latitude", None),
        ("35°72'S", "latitude", None),
    ],
)
def test_degrees_as_people_type_them(text, axis, degrees):
    assert read_degrees(text, axis) == pytest.approx(degrees)


def test_a_well_is_placed_by_degrees_and_minutes_and_a_slip_is_put_right(site):
    def cell(longitude, latitude):
        well = {"name": "Molino", "longitude": longitude, "latitude": latitude}
        return read_site(load_scenario(site, {"wells": [well]})).well_cells[0]

    assert cell("61°53.46'O", "35°52.2'S") == cell(-61.891, -35.87)
    for slip in ((61.891, 35.87), (-35.87, -61.891)):
        with pytest.raises(InputError, match=r"longitude = -61\.891 and latitude = -35\.87\?"):
            cell(*slip)


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("pasture_share = 20", r"For 20 %, write 0\.2"),
        ("pasture_share = 20%", "Write no % sign"),
        ("irrigation = { max_mm = 20 mm }", "Write the number alone"),
        ("irrigation = { max_mm = 20,5 }", "decimals with a point"),
        ("sowing.random_start = sí", "true or false"),
        ('sowing.sequence = ["Soja de segunda"]', "Write 'short_soybean'"),
        ("spin_up = true", r"'time\.spin_up'\? A key belongs to the last \[heading\]"),
    ],
)
def test_slips_in_a_scenario_get_their_own_cure(tmp_path, line, cure):
    path = tmp_path / "scenario.toml"
    path.write_text(f'[weather]\ngenerator = "pehuajo"\n[[farmers]]\n{line}\n', encoding="utf-8")
    with pytest.raises(InputError, match=cure):
        check(path)


@pytest.mark.parametrize(
    ("command", "cure"),
    [
        ("run mi campo", "'campo' was not expected. Put a name with spaces in quotes"),
        ("init a --dem a.tif b.tif --weather c.csv", "name the folder that holds them"),
        ("init a --dem a.tif --dem=b.tif --weather c.csv", "--dem is given more than once"),
    ],
)
def test_slips_on_the_command_line(monkeypatch, capsys, command, cure):
    monkeypatch.setattr(sys, "argv", ["phreatic", *command.split()])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert cure in capsys.readouterr().err


@pytest.mark.parametrize(("name", "kind"), [("a.gpx", "a GPS track"), ("a.TAB", "a MapInfo file")])
def test_a_map_in_another_format_is_named(tmp_path, name, kind):
    (tmp_path / name).write_text("!table\n!version 300\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"is {kind}, and not a shapefile.*QGIS"):
        check(tmp_path / name)


def test_the_preview_names_the_fields_in_the_reports_language(files, tmp_path, monkeypatch):
    texts = []
    draw = Figure.savefig

    def noting(figure, *arguments, **keys):
        texts.extend(text.get_text() for text in figure.findobj(Text))
        draw(figure, *arguments, **keys)

    monkeypatch.setattr(Figure, "savefig", noting)
    given = {"dem": files.dem(), "weather": files.weather(), "fields": files.fields(*"AABB")}
    setup = init(tmp_path / "site", **given, changes={"output.language": "es"})
    assert {"4 lotes en 2 campos", "0,36 ha en celdas de 10 m", "Lluvia"} <= set(texts)
    assert set(read_site(load_scenario(setup.scenario)).tenure.field_names) <= set(texts)
    assert "33 % of the land is in no field. It is under pasture" in " ".join(setup.notes)


def test_the_scenario_that_is_handed_on_names_none_of_the_users_folders(files, tmp_path):
    weather = files.weather()
    text = weather.read_text(encoding="utf-8")
    weather.write_text(text.replace("2002-02-02,0.0", "2002-02-02,s/d"), encoding="utf-8")
    setup = init(tmp_path / "site", dem=files.dem(), weather=weather)
    assert setup.warnings[0].startswith("weather.csv: rain is missing")


def test_the_latitude_is_that_of_the_fields_in_a_large_dem(files, tmp_path):
    given = {"dem": files.dem(1000), "weather": files.weather(), "fields": files.fields("A")}
    assert "The latitude, -35.87, is from the DEM." in init(tmp_path / "site", **given).notes
