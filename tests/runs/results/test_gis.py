"""fields.gpkg and the GeoTIFFs, against the tables and daily maps of the same run."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from phreatic.runs import InputError, load_results, run, study
from phreatic.runs.report.kit.colours import GREENS, money_scale
from phreatic.runs.results import fields as field_layers
from phreatic.runs.results.geopackage import plain_names

WEST, NORTH, SIZE = 600_000, 6_030_000, 50
OWN = "Maíz/../2ª <b>"
FARMS = {
    "time": {"start": "2001-05-01", "end": "2004-06-30"},
    "groundwater.initial_depth_m": 1.0,
    "crops": {OWN: {"like": "maize"}},
    "seasons": [{"year": 2001, "subsidy_per_ha": {"maize": 90, "wheat": 60, "soybean": 30}}],
    "farmers": [
        {"name": "Ñandú", "land": {"columns": [0, 3], "field_grid": [2, 1]}, "pasture_share": 0.2},
        {"name": "007", "land": {"columns": [4, 6]}, "sowing": {"sequence": [[OWN], ["soybean"]]}},
    ],
}


@pytest.fixture(scope="module")
def site(scenario, tmp_path_factory):
    """A slope in UTM 20S with a hole in one field, and a strip that nobody farms."""
    path = tmp_path_factory.mktemp("site") / "dem.tif"
    heights = 90 + np.add.outer(0.2 * np.arange(6), 0.15 * np.arange(8))
    heights[1, 1] = -9999
    place = rasterio.Affine(SIZE, 0, WEST, 0, -SIZE, NORTH)
    with rasterio.open(path, "w", "GTiff", 8, 6, 1, "EPSG:32720", place, "float64", -9999) as file:
        file.write(heights, 1)
    return scenario(
        FARMS | {"terrain": {"dem": path, "boundary": "closed"}, "output.maps": "daily"}
    )


@pytest.fixture(scope="module")
def results(site, tmp_path_factory):
    return run(site, tmp_path_factory.mktemp("gis") / "campaña! #1", report=False)


def grid(results, name):
    with rasterio.MemoryFile((results.folder / "maps" / f"{name}.tif").read_bytes()) as memory:
        return memory.open().read(1)


def test_outlines_are_the_fields_cells_in_their_place(results):
    fields = results.fields
    assert fields.crs.to_epsg() == 32720 and fields.is_valid.all()
    assert fields["farmer"].tolist() == ["Ñandú", "Ñandú", "007"]
    assert fields.total_bounds.tolist() == [WEST, NORTH - 6 * SIZE, WEST + 7 * SIZE, NORTH]
    assert fields.geometry[0].bounds == (WEST, NORTH - 3 * SIZE, WEST + 4 * SIZE, NORTH)
    assert (fields.area / 1e4).tolist() == fields["area_ha"].tolist() == [2.75, 3, 4.5]


def test_each_fields_figures_are_those_of_the_tables(results):
    fields, years = results.fields.set_index("field"), len(results.daily) / 365.25
    money = results.accounts.groupby("field")[["profit", "subsidy"]].sum().loc[fields.index]
    for ours, theirs in (("margin", "profit"), ("subsidy", "subsidy")):
        expected = money[theirs] / fields["area_ha"] / years
        assert expected.any()
        np.testing.assert_allclose(fields[f"{ours}_per_ha_year"], expected)
    soybean = results.harvests.query("crop == 'soybean' and farmer == '007'")
    assert fields["yield_soybean_t_ha"].iloc[2] == pytest.approx(soybean["yield_t_ha"].mean())
    assert fields["crop"].iloc[2] == OWN and fields["crops"].iloc[2] == f"soybean, {OWN}"

    seasons = results.field_seasons
    for ours in ("season", "field", "flooded_fraction", "mean_depth_m"):
        assert seasons[ours].tolist() == results.accounts[ours].tolist()
    np.testing.assert_allclose(seasons["margin_per_ha"], results.accounts["profit_per_ha"])
    assert seasons.query("farmer == '007'")["crop"].tolist() == [OWN, "soybean", OWN, "fallow"]


def test_results_in_memory_or_read_in_small_pieces_have_the_same_fields(
    site, results, tmp_path, monkeypatch
):
    monkeypatch.setattr(field_layers, "ROWS_AT_ONCE", 2)
    for other in (run(site), run(site, tmp_path / "out", report=False)):
        for layer in ("fields", "field_seasons"):
            assert isinstance(getattr(other, layer), gpd.GeoDataFrame)
            ours, theirs = (pd.DataFrame(getattr(r, layer).to_wkt()) for r in (other, results))
            pd.testing.assert_frame_equal(ours, theirs, check_dtype=False)


def test_depths_are_the_mean_and_the_least_of_every_day(results):
    daily = results.maps["water_table_depth"].to_numpy()
    np.testing.assert_allclose(grid(results, "mean_depth"), daily.mean(axis=0), atol=1e-4)
    np.testing.assert_allclose(grid(results, "shallowest_depth"), daily.min(axis=0), atol=1e-5)


def test_maps_of_yield_and_margin_vary_within_a_field_and_add_up_to_it(results):
    field, margin = grid(results, "field"), grid(results, "margin")
    for number, expected in enumerate(results.fields["margin_per_ha_year"]):
        assert margin[field == number].mean() == pytest.approx(expected, rel=1e-5)
    assert np.ptp(margin[field == 0]) > 100 and np.isnan(margin[field < 0]).all()
    own = grid(results, "yield_maiz_2a_b")
    assert own[field == 2].mean() == pytest.approx(results.fields["yield_t_ha"].iloc[2], rel=1e-5)
    assert np.isnan(own[field != 2]).all()


def test_every_whole_run_map_has_a_geotiff_and_a_style_that_covers_it(results):
    names = {path.stem for path in (results.folder / "maps").glob("*.tif")}
    assert names > {name for name, layer in results.maps.items() if layer.dims == ("y", "x")}
    for name in names:
        style = ElementTree.parse(results.folder / "maps" / f"{name}.qml")
        tops = [float(item.get("value")) for item in style.iter("item")]
        labels = [entry.get("label") for entry in style.iter("paletteEntry")]
        assert (tops and tops == sorted(tops) and tops[-1] == np.inf) or (
            len(labels) == grid(results, name).max() + 1
        )


@pytest.mark.skipif(not shutil.which("gdalinfo"), reason="needs GDAL's own programs")
def test_gdals_own_tools_find_them_in_their_place(results):
    def ask(*command):
        done = subprocess.run(command, cwd=results.folder, capture_output=True, check=True)
        assert not done.stderr
        return done.stdout.decode()

    found = json.loads(ask("gdalinfo", "-json", "maps/yield_soybean.tif"))
    assert found["geoTransform"] == [WEST, SIZE, 0, NORTH, 0, -SIZE]
    assert (
        "UTM zone 20S" in found["coordinateSystem"]["wkt"] and found["bands"][0]["unit"] == "t/ha"
    )
    x, y = WEST + 5.5 * SIZE, NORTH - 2.5 * SIZE
    height = ask("gdallocationinfo", "-valonly", "-geoloc", "maps/elevation.tif", str(x), str(y))
    assert float(height) == pytest.approx(90 + 0.4 + 0.75)
    box = map(str, (x, y, x + 1, y + 1))
    there = ask("ogrinfo", "-ro", "-spat", *box, "fields.gpkg", "fields")
    assert "Feature Count: 1" in there and "farmer (String) = 007" in there


def test_one_cell_with_no_coordinate_system_table_or_harvest(scenario, weather_file, tmp_path):
    changes = {"soil.column": "bucket", "groundwater.mode": "free", "output.maps": "none"}
    results = run(scenario(weather_file([1.0], 2) | changes), tmp_path / "out", report=False)
    (field,) = results.fields.to_dict("records")
    assert results.fields.crs is None and field["geometry"].area == 100**2
    assert field["crop"] == "fallow" and np.isnan(field["mean_depth_m"])
    with rasterio.open(tmp_path / "out/maps/elevation.tif") as file:
        assert (file.crs, tuple(file.bounds)) == (None, field["geometry"].bounds)
    assert not (tmp_path / "out/maps/mean_depth.tif").exists()
    (tmp_path / "out/fields.gpkg").unlink()
    with pytest.raises(InputError, match="Run its scenario again"):
        _ = load_results(tmp_path / "out").fields


@pytest.mark.parametrize("name", ["fields.gpkg", "maps/elevation.tif", "handout.html"])
def test_a_users_file_of_one_of_these_names_is_kept(scenario, tmp_path, name):
    (tmp_path / "maps").mkdir()
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not from an earlier run"):
        run(scenario(), tmp_path)
    assert (tmp_path / name).read_text() == "mine" and not (tmp_path / "unfinished-run").exists()


def test_an_outlook_maps_each_option_field_by_field(tmp_path):
    options = {"maíz": ["maize"], "MAIZ": ["maize"], "bare": []}
    changes = {"outlook.years": 3, "outlook.options": options}
    results = study("outlook", tmp_path / "out", changes=changes, report=False)
    table = results.tables["outlook"]
    best = gpd.read_file(tmp_path / "out/fields.gpkg", layer="fields").set_index("field")
    expected = table.groupby("field")["profit_per_ha_mean"].max()
    assert best["profit_per_ha_mean"].to_dict() == expected.to_dict()
    assert len(gpd.read_file(tmp_path / "out/fields.gpkg", layer="seasons")) == 4 * 3 * 3
    maize = table.query("option == 'maíz'").set_index("field").loc[best.index]
    places = [(point.x, point.y) for point in best.centroid]
    for name, column in (("margin-maiz", "profit_per_ha"), ("yield_maize-maiz_2", "yield_t_ha")):
        with rasterio.open(tmp_path / f"out/maps/{name}.tif") as file:
            np.testing.assert_allclose(
                np.ravel(list(file.sample(places))), maize[f"{column}_mean"], 1e-6
            )


def test_names_stay_apart_as_files():
    assert list(plain_names(["Maíz", "maiz", "..", "農", "maiz_2"]).values()) == [
        *("maiz", "maiz_2", "unnamed", "unnamed_4", "maiz_2_5")
    ]


@pytest.mark.parametrize(
    "ends", [(-300, 900), (-900, 40), (-900, 1), (-900, -100), (100, 900), (0, 0), (-1, -1)]
)
def test_only_gains_are_green(ends):
    values = np.linspace(*ends, 200)
    scale = money_scale(values)
    assert len(scale.colours) == len(scale.edges) + 1
    is_green = np.isin(np.array(scale.colours)[scale.classes(values)], GREENS)
    assert (is_green == (values >= 0)).all()
