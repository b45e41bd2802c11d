import geopandas
import numpy as np
import pytest
import shapely
from phreatic.inputs.errors import InputError
from phreatic.inputs.terrain import TerrainSettings, load_terrain

GRID = [
    (600_005 + 10 * column, 6_029_995 - 10 * row, 100.5 + row + column / 4)
    for column in range(4)
    for row in range(3)
]
HEIGHTS = 100.5 + np.add.outer(np.arange(3), np.arange(4) / 4)


def read(tmp_path, heading, rows, separator=",", **keys):
    lines = [heading, *(separator.join(map(str, row)) for row in rows)]
    text = "\n".join(lines)
    path = tmp_path / "points.csv"
    path.write_text(text.replace(".", ",") if separator == ";" else text, encoding="utf-8")
    return load_terrain(TerrainSettings(dem=path, **keys))


@pytest.mark.parametrize(
    ("heading", "separator"), [("x,y,z", ","), ("", " "), ("Este;Norte;Cota (m)", ";")]
)
def test_points_on_a_grid_are_its_cells(tmp_path, heading, separator):
    terrain = read(tmp_path, heading, GRID, separator)
    np.testing.assert_array_equal(terrain.elevation_m, HEIGHTS)
    assert terrain.frame.bounds == (600_000, 6_029_970, 600_040, 6_030_000)


def test_columns_are_found_by_name_with_their_unit(tmp_path):
    terrain = read(tmp_path, "elevation_ft,northing,easting", [row[::-1] for row in GRID])
    np.testing.assert_allclose(terrain.elevation_m, HEIGHTS * 0.3048)


def test_x_and_y_in_feet(tmp_path):
    terrain = read(tmp_path, "x (ft),y (ft),z (ft NAVD88)", GRID)
    assert terrain.cell_size_m == pytest.approx(3.048)
    np.testing.assert_allclose(terrain.elevation_m, HEIGHTS * 0.3048)
    with pytest.raises(InputError, match="vertical_unit"):
        read(tmp_path, "x (ft),y (ft),z", GRID)


def test_an_unknown_height_column_must_be_named(tmp_path):
    with pytest.raises(InputError, match="height_column"):
        read(tmp_path, "x,y,nivel", GRID)
    assert read(tmp_path, "x,y,nivel", GRID, height_column="Nivel").cells == 12


def test_scattered_points_give_their_surface_and_leave_out_what_was_not_surveyed(tmp_path):
    x, y = np.random.default_rng(1).uniform(0, 1000, (2, 8000)).round()
    rows = np.column_stack([x, y, 50 + x / 100 + y / 500])[(x < 500) | (y < 500)]
    terrain = read(tmp_path, "x,y,z", rows.tolist())
    x, y = terrain.centres().T
    np.testing.assert_allclose(terrain.elevation_m[terrain.active], 50 + x / 100 + y / 500)
    assert terrain.cells * terrain.cell_size_m**2 == pytest.approx(750_000, rel=0.02)


def test_gps_points_in_degrees(tmp_path):
    east, north = np.random.default_rng(1).uniform(0, 0.01, (2, 4000))
    rows = np.column_stack([north - 36, east - 62, 80 + 100 * north]).tolist()
    terrain = read(tmp_path, "Lat,Long,Altitud", [*rows, (0, 0, 0)])
    expected = 80 + 100 * (terrain.places().latitude_deg + 36)
    np.testing.assert_allclose(terrain.elevation_m[terrain.active], expected, atol=1e-3)
    assert terrain.cells * terrain.cell_size_m**2 == pytest.approx(901.6 * 1109.6, rel=0.02)


def test_a_shapefile_of_points(tmp_path):
    shapes = geopandas.points_from_xy(*zip(*GRID, strict=True), crs=32720)
    geopandas.GeoDataFrame(geometry=shapes).to_file(tmp_path / "survey.shp")
    terrain = load_terrain(TerrainSettings(dem=tmp_path / "survey.shp"))
    np.testing.assert_array_equal(terrain.elevation_m, HEIGHTS)
    assert terrain.latitude_deg == pytest.approx(-35.87, abs=0.01)


def test_points_in_a_line_are_refused(tmp_path):
    with pytest.raises(InputError, match="not in one line"):
        read(tmp_path, "x,y,z", [(n * 10, n * 10, 50.5) for n in range(9)])


def test_a_real_field_is_clipped_to_its_boundary(shared):
    folder = shared / "data/terrain/pampas_field_points"
    settings = TerrainSettings(dem=folder / "Pred.txt", clip=folder / "limites.txt", crs=32720)
    terrain = load_terrain(settings)
    boundary = shapely.Polygon(np.loadtxt(folder / "limites.txt", skiprows=1))
    x, y = np.loadtxt(folder / "Pred.txt", skiprows=1, usecols=(0, 1)).T
    assert terrain.cells == pytest.approx(shapely.contains_xy(boundary, x, y).sum(), rel=0.01)
    assert terrain.latitude_deg == pytest.approx(-37.92, abs=0.02)
