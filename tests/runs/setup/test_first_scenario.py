import re
import shutil
from datetime import date
from pathlib import Path

import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.scenario import load_scenario
from phreatic.runs import check, init, run
from phreatic.runs.setup.choices import cell_size, map_interval

OWNERS = ["=1+1", "<b>Ñandú</b>", "../x", 'a\\b.txt "c"', "$\\frac$ 农"]


def test_the_scenario_runs_as_it_is_with_a_farmer_for_each_owner(files, tmp_path):
    setup = init(
        tmp_path / "a/b", dem=files.dem(), weather=files.weather(), fields=files.fields(*OWNERS)
    )
    scenario = load_scenario(setup.scenario)
    assert [farmer.name for farmer in scenario.farmers] == OWNERS
    assert (scenario.time.start, scenario.time.end) == (date(2001, 5, 1), date(2003, 4, 30))
    assert scenario.crops.calendar == "south"
    assert "metres are assumed" in " ".join(setup.notes)
    assert setup.preview.read_bytes().startswith(b"\x89PNG")
    assert set(run(setup.scenario).harvests.farmer) >= set(OWNERS)


def test_every_setting_that_is_offered_can_be_switched_on(files, tmp_path):
    weather = files.weather()
    head, *rows = weather.read_text(encoding="utf-8").splitlines()
    rows = [f"{row},{8 + n % 5},{20 + n % 7}" for n, row in enumerate(rows)]
    weather.write_text("\n".join([f"{head},tmin_c,tmax_c", *rows]), encoding="utf-8")
    path = init(tmp_path / "site", dem=files.dem(30), weather=weather).scenario
    text, count = re.subn(r"(?m)^# (\w+ = (\S+|\{.*\}))$", r"\1", path.read_text(encoding="utf-8"))
    path.write_text(text, encoding="utf-8")
    assert count == 14
    assert check(path)["cell_size_m"] == 50


def test_the_folder_can_move_with_the_files_in_it(files, tmp_path):
    init(files.folder, dem=files.dem(), weather=files.weather())
    assert check(shutil.move(files.folder, tmp_path / "moved"))["active_cells"] == 36


def test_the_latitude_is_found_or_asked_for(files, tmp_path):
    given = {"dem": files.dem(crs=None), "weather": files.weather()}
    with pytest.raises(InputError, match="--latitude"):
        init(tmp_path / "none", **given)
    assert not (tmp_path / "none").exists()
    north = load_scenario(init(tmp_path / "north", **given, latitude=52).scenario)
    assert (north.crops.calendar, north.time.start) == ("north", date(2001, 11, 1))
    by_fields = load_scenario(init(tmp_path / "f", **given, fields=files.fields("A")).scenario)
    assert by_fields.weather.latitude == pytest.approx(-35.87, abs=0.01)
    assert "-35.87" in " ".join(init(tmp_path / "crs", **given, crs="32720").notes)


def test_a_latitude_that_contradicts_the_dem_is_pointed_out(files, tmp_path):
    setup = init(tmp_path / "site", dem=files.dem(), weather=files.weather(), latitude=35.87)
    assert "the land is at -35.87" in setup.warnings[-1]


def test_options_and_changes_reach_the_scenario(files, tmp_path):
    changes = {"time.end": date(2002, 4, 30), "farmers.*.sowing.rule": "adaptive"}
    given = {"dem": files.dem(), "weather": files.weather(), "vertical_unit": "feet"}
    scenario = load_scenario(init(tmp_path / "site", **given, changes=changes).scenario)
    assert (scenario.terrain.vertical_unit, scenario.time.end) == ("ft", date(2002, 4, 30))
    assert scenario.farmers[0].sowing.rule == "adaptive"


@pytest.mark.parametrize(
    ("active", "grid", "days", "size"),
    [
        (132_262, 133_331, 3652, None),
        (132_262, 133_331, 14_610, 20),
        (1e6, 1e6, 365, 25),
        (1e4, 1e8, 365, 250),
    ],
)
def test_the_cell_size_is_the_finest_that_fits(active, grid, days, size):
    assert cell_size(10, active, grid, days) == size


def test_large_runs_keep_yearly_maps():
    assert (map_interval(1600, 14_610), map_interval(50_000, 14_610)) == ("monthly", "yearly")


def test_a_large_dem_is_coarsened_or_cut_down_to_its_fields(files, tmp_path):
    given = {"dem": files.dem(600), "weather": files.weather()}
    whole = check(init(tmp_path / "whole", **given).scenario)
    assert (whole["cell_size_m"], whole["area_ha"]) == (15, pytest.approx(3600))
    part = check(init(tmp_path / "part", **given, fields=files.fields("A", "B")).scenario)
    assert (part["cell_size_m"], part["farms"]) == (10, ["A", "B"])
    assert part["area_ha"] == pytest.approx(320 * 360 / 1e4, rel=0.01)


@pytest.mark.parametrize("name", ["scenario.toml", "preview.png"])
def test_nothing_is_overwritten(files, name):
    (files.folder / name).write_bytes(b"mine")
    with pytest.raises(InputError, match="exists already"):
        init(files.folder, dem=files.dem(), weather=files.weather())
    assert (files.folder / name).read_bytes() == b"mine"


def test_a_full_disk_leaves_no_folder(files, tmp_path, monkeypatch):
    given, usual = {"dem": files.dem(), "weather": files.weather()}, Path.open

    def failing(path, mode="r", *more, **keys):
        if path.name == "scenario.toml" and "r" not in mode:
            raise OSError(28, "No space left on device")
        return usual(path, mode, *more, **keys)

    monkeypatch.setattr(Path, "open", failing)
    with pytest.raises(InputError, match="No space"):
        init(tmp_path / "new/site", **given)
    assert not (tmp_path / "new").exists()


def test_nucice_runs_with_its_own_land_use_and_soils(shared, tmp_path):
    folder = shared / "data/terrain/nucice"
    setup = init(
        tmp_path / "nucice",
        dem=folder / "dem.tif",
        weather=shared / "data/weather/open_meteo_berlin.csv",
        fields=folder / "landuse.shp",
        changes={"soil.texture": folder / "soils.shp", "time.end": date(2015, 10, 31)},
    )
    harvests = run(setup.scenario).harvests
    assert harvests.groupby("field").area_ha.max().sum() == pytest.approx(52.4, rel=0.01)


@pytest.mark.parametrize(("coldest_c", "has_snow"), [(-12, True), (0, False)])
def test_snow_is_switched_on_where_winters_freeze(files, tmp_path, coldest_c, has_snow):
    header, *rows = files.weather().read_text(encoding="utf-8").split("\n")
    least = [(coldest_c if row[5:7] in ("06", "07") else 12) + n % 3 for n, row in enumerate(rows)]
    rows = [f"{row},{low},{low + 9}" for row, low in zip(rows, least, strict=True)]
    weather = tmp_path / "cold.csv"
    weather.write_text("\n".join([f"{header},tmin_c,tmax_c", *rows]), encoding="utf-8")
    setup = init(tmp_path / "site", dem=files.dem(), weather=weather)
    assert load_scenario(setup.scenario).snow.enabled == has_snow
    assert not any("frost" in warning for warning in setup.warnings)
