import json

import geopandas
import numpy as np
import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.soils import TEXTURES, SoilMap, soil_properties
from phreatic.inputs.terrain import TerrainSettings, load_terrain
from shapely import box

STRIP = load_terrain(TerrainSettings(columns=4))
SAND, CLAY, LOAM = (TEXTURES[name].field_capacity for name in ("sand", "clay", "loam"))


def capacities(path, **keys):
    return soil_properties(SoilMap(file=path, **keys), STRIP)["field_capacity"].tolist()


def two_soils(folder, **columns):
    """Polygons over the first and the last cell."""
    features = [
        {
            "type": "Feature",
            "geometry": box(x, 0, x + 100, 100).__geo_interface__,
            "properties": {key: values[n] for key, values in columns.items()},
        }
        for n, x in enumerate((0, 300))
    ]
    path = folder / f"{'_'.join(columns)}.geojson"
    path.write_text(json.dumps({"features": features}), encoding="utf-8")
    return path


def test_every_class_holds_water_in_the_right_order():
    assert len(TEXTURES) == 12
    for soil in TEXTURES.values():
        assert 0 < soil.wilting_point < soil.field_capacity < soil.porosity < 0.55


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Sandy Loam", "sandy_loam"),
        ("very fine sandy loam", "sandy_loam"),
        ("Franco-arenosa", "sandy_loam"),
        ("arenoso franco", "loamy_sand"),
        ("francoarcillolimoso", "silty_clay_loam"),
        ("Argila", "clay"),
    ],
)
def test_names_in_three_languages(text, name):
    assert soil_properties(text, STRIP) == soil_properties(name, STRIP)


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'silt_loam'"):
        soil_properties("silt_laom", STRIP)


def test_polygons_with_gaps(tmp_path):
    path = two_soils(tmp_path, code=["A", "B"], note=["arena", "Clay"])
    assert capacities(path) == [SAND, SAND, CLAY, CLAY]
    assert "2 of the 4 cells" in soil_properties(SoilMap(file=path), STRIP).warnings[0]
    assert capacities(path, default="loam") == [SAND, LOAM, LOAM, CLAY]
    assert capacities(path, classes={"A": "loam", "B": "sand"}) == [LOAM, LOAM, SAND, SAND]


def test_soils_and_land_from_python(scenario):
    table = geopandas.GeoDataFrame({"soil": ["clay"]}, geometry=[box(0, 0, 400, 100)])
    given = scenario({"soil.texture": table, "farmers.0.land": table})
    assert soil_properties(given.soil.texture, STRIP)["field_capacity"].tolist() == [CLAY] * 4
    assert given.farmers[0].land.file == given.soil.texture.file


def test_doubtful_labels_are_refused(tmp_path):
    with pytest.raises(InputError, match="not texture classes: 'turba'"):
        capacities(two_soils(tmp_path, soil=["sand", "turba"]))
    with pytest.raises(InputError, match=r"several columns.*'top', 'deep'"):
        capacities(two_soils(tmp_path, top=["sand", "loam"], deep=["clay", "clay"]))


def test_a_raster_of_classes(tmp_path):
    path = tmp_path / "soils.asc"
    header = "ncols 4\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 100\n"
    path.write_text(header + "1 2 2 0", encoding="utf-8")
    assert capacities(path, classes={1: "sand", 2: "clay"}) == [SAND, CLAY, CLAY, CLAY]
    with pytest.raises(InputError, match="'2'"):
        capacities(path, classes={1: "sand"})


def test_nucice_soils_keep_their_areas(shared):
    folder = shared / "data/terrain/nucice"
    terrain = load_terrain(TerrainSettings(dem=folder / "dem.tif"))
    soils = soil_properties(SoilMap(file=folder / "soils.shp", default="clay"), terrain)
    for name, area in geopandas.read_file(folder / "soils.shp").dissolve("note").area.items():
        cells = np.sum(soils["porosity"] == TEXTURES[name.replace(" ", "_")].porosity)
        assert cells * 100 == pytest.approx(area, rel=0.01)
