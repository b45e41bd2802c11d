import gzip
import os
import shutil
import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
from phreatic.inputs.errors import InputError
from phreatic.inputs.terrain import (
    TerrainSettings,
    cell_values,
    load_terrain,
)
from phreatic.inputs.terrain.files import ascii_grid
from phreatic.inputs.terrain.files.dem import describe_dem
from phreatic.inputs.terrain.files.sources import is_dem
from rasterio.transform import Affine

SURFACE = 100 + np.arange(15.0).reshape(3, 5) / 4
ASCII = """ncols 3
nrows 2
xllcorner 600000
yllcorner 6029980
cellsize 10
NODATA_value -9999
100.25 101.5 -9999
102.125 103 104.75
"""


def dem_facts(path):
    return describe_dem(TerrainSettings(dem=path))


def read(path, **keys):
    return load_terrain(TerrainSettings(dem=path, **keys))


def area_m2(terrain):
    return terrain.cells * terrain.cell_size_m**2


def true_area_m2(path):
    """The area on the ellipsoid of a raster's outline, times the share of it that has data."""
    with rasterio.open(path) as file:
        x, y = file.xy(
            [0, 0, file.height, file.height], [0, file.width, file.width, 0], offset="ul"
        )
        to_degrees = pyproj.Transformer.from_crs(file.crs or 4326, 4326, always_xy=True)
        outline = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*to_degrees.transform(x, y))
        return abs(outline[0]) * np.mean(file.read_masks(1) > 0)


def test_a_dem_in_metres_keeps_its_values_and_its_place(geotiff):
    terrain = read(geotiff(SURFACE))
    assert terrain.elevation_m.tolist() == SURFACE.tolist()
    assert terrain.frame.bounds == (600_000, 6_029_970, 600_050, 6_030_000)
    assert pyproj.CRS(terrain.crs).to_epsg() == 32720
    assert terrain.latitude_deg == pytest.approx(-35.87, abs=0.01)
    assert not terrain.warnings


def test_a_south_up_copy_gives_the_same_terrain(geotiff):
    flipped = read(geotiff(SURFACE[::-1], transform=Affine(10, 0, 600_000, 0, 10, 6_029_970)))
    assert flipped.elevation_m.tolist() == SURFACE.tolist()
    assert flipped.frame.bounds == (600_000, 6_029_970, 600_050, 6_030_000)


GRIDS = {
    "degrees": (4326, Affine(1 / 3600, 0, -62, 0, -1 / 3600, -36)),
    "degrees past 180": (4326, Affine(1 / 3600, 0, 298, 0, -1 / 3600, -36)),
    "far north": (4326, Affine(1 / 3600, 0, 25, 0, -1 / 3600, 68)),
    "web mercator": (3857, Affine(30, 0, -6_900_000, 0, -30, -4_300_000)),
    "web mercator at the equator": (3857, Affine(30, 0, -6_900_000, 0, -30, 1000)),
    "feet": (2246, Affine(30, 0, 1_600_000, 0, -30, 200_000)),
    "oblong": (32720, Affine(30, 0, 600_000, 0, -20, 6_030_000)),
    "rotated": (32720, Affine(8, 6, 600_000, 6, -8, 6_030_000)),
    "northing first": (5346, Affine(30, 0, 4_600_000, 0, -30, 6_030_000)),
}


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("side", [10, 40])
def test_any_grid_comes_to_true_metres_with_each_height_in_its_place(geotiff, grid, side):
    code, transform = GRIDS[grid]
    row, column = np.indices((side, side)) + 0.5
    path = geotiff(100 + 0.1 * column + 0.03 * row, transform=transform, crs=f"EPSG:{code}")
    terrain = read(path, vertical_unit="m")
    assert area_m2(terrain) == pytest.approx(true_area_m2(path), rel=0.01)
    places = terrain.places()
    back = pyproj.Transformer.from_crs(4326, code, always_xy=True)
    x, y = back.transform(places.longitude_deg, places.latitude_deg)
    x += 360 * (grid == "degrees past 180")
    column, row, _ = np.linalg.solve(np.reshape(tuple(transform), (3, 3)), [x, y, np.ones_like(x)])
    error = terrain.elevation_m[terrain.active] - (100 + 0.1 * column + 0.03 * row)
    assert np.median(np.abs(error)) < 0.005
    assert np.abs(error).max() < 0.1


def test_degrees_without_a_crs_are_recognised_with_a_warning(geotiff):
    terrain = read(geotiff(SURFACE, transform=GRIDS["degrees"][1], crs=None))
    assert terrain.cell_size_m == pytest.approx(27.8, abs=0.1)
    assert "degrees" in terrain.warnings[0]


def test_a_wrong_crs_is_pointed_out(geotiff):
    swapped = Affine(30, 0, 6_030_000, 0, -30, 4_600_000)
    assert "x is east" in read(geotiff(SURFACE, transform=swapped, crs="EPSG:5346")).warnings[0]
    with pytest.raises(InputError, match=r"terrain\.crs"):
        read(geotiff(SURFACE, "metres.tif"), crs="EPSG:4326")


def test_nodata_is_absent_however_it_is_written(geotiff):
    heights = 100 + np.add.outer(np.arange(5), np.arange(5))
    hole = np.zeros((5, 5), bool)
    hole[2, 2] = True
    declared = read(
        geotiff(np.where(hole, -32768, heights).astype("int16"), "a.tif", nodata=-32768)
    )
    as_nan = read(geotiff(np.where(hole, np.nan, heights).astype("float32"), "b.tif"))
    np.testing.assert_array_equal(declared.elevation_m, np.where(hole, np.nan, heights))
    np.testing.assert_array_equal(as_nan.elevation_m, declared.elevation_m)
    assert "false terraces" in declared.warnings[0]
    for code in (-9999, -3.4e38, 0, 32767):
        path = geotiff(np.where(hole, code, heights).astype("float32"), f"{code}.tif")
        np.testing.assert_array_equal(read(path).elevation_m, declared.elevation_m)
        assert "not declared as nodata" in read(path).warnings[0]


def test_land_around_sea_level_is_kept_and_a_sheet_of_zeros_is_pointed_out(geotiff):
    heights = np.linspace(-3, 2, 100).reshape(10, 10)
    heights[:2] = 0
    terrain = read(geotiff(heights))
    assert terrain.cells == 100
    assert "terrain.nodata = 0" in terrain.warnings[0]
    assert read(geotiff(heights), nodata=0).cells == 80


def test_heights_come_to_metres(geotiff):
    path = geotiff(SURFACE)
    assert read(path, vertical_unit="feet").elevation_m == pytest.approx(SURFACE * 0.3048)
    compound = geotiff(SURFACE, "compound.tif", crs="EPSG:26915+8228")
    assert read(compound).elevation_m == pytest.approx(SURFACE * 0.3048)
    packed = geotiff((SURFACE * 100).astype("int16"), "packed.tif")
    with pytest.raises(InputError, match="vertical_unit"):
        read(packed)
    with rasterio.open(packed, "r+") as file:
        file.scales = [0.01]
    assert read(packed).elevation_m == pytest.approx(SURFACE)


def test_bands(geotiff):
    path = geotiff([SURFACE, SURFACE + 5])
    assert "terrain.band" in read(path).warnings[0]
    assert read(path, band=2).elevation_m.min() == 105
    with pytest.raises(InputError, match="only 2"):
        read(path, band=3)
    with pytest.raises(InputError, match="colour picture"):
        read(geotiff(np.ones((3, 4, 4), "uint8"), "photo.tif"))


def test_coarse_cells_are_means_and_keep_the_area(geotiff):
    heights = np.random.default_rng(1).uniform(100, 101, (1100, 60))  # more than one window
    path = geotiff(heights)
    means = heights.reshape(220, 5, 12, 5).mean(axis=(1, 3))
    np.testing.assert_allclose(read(path, cell_size_m=50).elevation_m, means)
    assert area_m2(read(path, cell_size_m=70)) == pytest.approx(heights.size * 100, rel=0.005)


def test_fine_cells_are_interpolated_without_terraces(geotiff):
    heights = read(geotiff(SURFACE), cell_size_m=2).elevation_m
    np.testing.assert_allclose(np.diff(heights[7, 3:-3]), 0.05)


def test_a_huge_dem_is_refused_whole_and_read_in_part(tmp_path):
    path, place = tmp_path / "huge.tif", Affine(1, 0, 600_000, 0, -1, 6_030_000)
    profile = {"tiled": True, "sparse_ok": True, "nodata": -9999}
    with rasterio.open(
        path, "w", "GTiff", 40_000, 40_000, 1, 32720, place, "float32", **profile
    ) as f:
        f.write(np.full((1, 100, 100), 80, "float32"), window=((0, 100), (0, 100)))
    with pytest.raises(InputError, match=r"1,440 GB.*cell_size_m = 10\b"):
        read(path)
    clip = tmp_path / "corners.csv"
    clip.write_text("x,y\n600000,6030000\n600080,6030000\n600000,6029950\n", encoding="utf-8")
    assert area_m2(read(path, clip=clip)) == pytest.approx(80 * 50 / 2, rel=0.005)
    clip = clip.with_name("gap.csv")
    clip.write_text("x,y\n600000,6030000\n600080,6030000\n600080,\n600000,6029950\n", "utf-8")
    assert "no position" in read(path, clip=clip).warnings[0]


GRASS = b"north: 6030000\nsouth: 6029980\neast: 600030\nwest: 600000\nrows: 2\ncols: 3\n"
SAVED_AS = {
    "plain": lambda text: text.encode(),
    "notepad": lambda text: text.upper().replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(" ", "\t").encode("utf-16"),
    "decimal commas": lambda text: text.replace(".", ",").encode(),
    "spreadsheet": lambda text: text.replace(" ", ",").replace("ncols,3", "ncols,3,").encode(),
    "semicolons": lambda text: text.replace(".", ",").replace(" ", ";").encode(),
    "centres": lambda t: t.replace("corner 600000", "center 600005").encode(),
    "NA": lambda text: text.replace("-9999", "NA").encode(),
    "wrapped": lambda text: text.replace("101.5 ", "101.5\n").encode(),
    "a line for Excel": lambda text: b"sep=;\r\n" + text.replace(" ", ";").encode(),
    "grass": lambda text: GRASS + text.partition("-9999\n")[2].replace("-9999", "*").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_an_ascii_grid_however_it_is_saved(tmp_path, form):
    (path := tmp_path / "dem ñ.txt").write_bytes(SAVED_AS[form](ASCII))
    path.with_suffix(".prj").write_text(pyproj.CRS(32720).to_wkt("WKT1_ESRI"), encoding="utf-8")
    terrain = read(path)
    expected = [[100.25, 101.5, np.nan], [102.125, 103, 104.75]]
    np.testing.assert_array_equal(terrain.elevation_m, expected)
    assert terrain.frame.bounds == (600_000, 6_029_980, 600_030, 6_030_000)
    assert terrain.latitude_deg == pytest.approx(-35.87, abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 103", "", "5 values"),
        (" 103", " 103 103", "7 values"),
        (" 103", " 1O3", "'1O3'"),
        ("ncols 3\nnrows 2", "ncols 2\nnrows 3", "3 rows of 2"),
        ("cellsize 10\n", "", "cellsize"),
    ],
)
def test_a_faulty_ascii_grid_is_refused(tmp_path, old, new, message):
    (path := tmp_path / "dem.asc").write_text(ASCII.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read(path)


@pytest.mark.parametrize("packing", ["zip", "gztar", "folder", "large"])
def test_a_packed_or_large_ascii_grid_is_checked_too(tmp_path, monkeypatch, packing):
    if packing == "large":
        monkeypatch.setattr(ascii_grid, "_MOST_BYTES", 100)

    def packed(name, text):
        (folder := tmp_path / name).mkdir()
        (folder / "dem.asc").write_text(text, encoding="utf-8")
        if packing in ("folder", "large"):
            return folder
        return shutil.make_archive(str(folder), packing, folder)

    assert read(packed("sound", ASCII)).elevation_m[1].tolist() == [102.125, 103, 104.75]
    with pytest.raises(InputError, match="5 values"):
        read(packed("short", ASCII.replace(" 103", "")))
    with pytest.raises(InputError, match="'ten'"):
        read(packed("word", ASCII.replace(" 103", " ten")))


def test_a_short_row_is_not_made_good_by_a_long_one(tmp_path):
    text = ASCII.replace("nrows 2", "nrows 5") + "1 2\n1 2 3 4\n1 2 3\n"
    (path := tmp_path / "dem.asc").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="lines of 2 to 4"):
        read(path)


def with_unit(path, unit):
    with rasterio.open(path, "r+") as file:
        file.units = [unit]
    return path


def test_a_stated_unit_of_height_is_used_or_refused(geotiff, tmp_path):
    feet = read(with_unit(geotiff(SURFACE), "feet NAVD88"))
    assert feet.elevation_m == pytest.approx(SURFACE * 0.3048)
    with pytest.raises(InputError, match="is in 'km'"):
        read(with_unit(geotiff(SURFACE / 1000, "km.tif"), "km"))
    (path := tmp_path / "dem.asc").write_text(ASCII, encoding="utf-8")
    arc_info = "Projection UTM\nZone 15\nDatum NAD83\nZunits FEET\nUnits METERS\nParameters\n"
    path.with_suffix(".prj").write_text(arc_info, encoding="utf-8")
    assert read(path).elevation_m[1, 1] == pytest.approx(103 * 0.3048)
    assert pyproj.CRS(read(path).crs).to_epsg() == 26915


def test_a_raster_of_a_setting_is_read_in_the_unit_that_it_states(geotiff):
    terrain, key = read(geotiff(np.full((1, 2), 100.0))), "nitrogen.bulk_density_kg_m3"
    path = with_unit(geotiff([[130.0, 145.0]], "bdod.tif"), "cg/cm³")
    assert cell_values(path, terrain, key, 50, 2500).tolist() == [1300, 1450]
    depths = cell_values(with_unit(path, "Centimetres"), terrain, "initial_depth_m", 0, 500)
    assert depths == pytest.approx([1.3, 1.45])
    with pytest.raises(InputError, match=r"If 1\.3 is in g/cm3, it is 1300"):
        cell_values(geotiff([[1.3, 1.4]], "bare.tif"), terrain, key, 50, 2500)


def test_a_zipped_raster(geotiff, tmp_path):
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.write(geotiff(SURFACE), "tile/dem.tif")
        archive.writestr("readme.txt", "Heights")
    assert read(tmp_path / "download.zip").elevation_m.tolist() == SURFACE.tolist()


def test_a_raster_that_only_points_to_another_file_is_not_followed(geotiff, tmp_path):
    pointer = f"""<VRTDataset rasterXSize="5" rasterYSize="3">
    <GeoTransform>600000, 10, 0, 6030000, 0, -10</GeoTransform>
    <VRTRasterBand dataType="Float64" band="1"><SimpleSource>
    <SourceFilename>{geotiff(SURFACE)}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
    for name in ("pointer.vrt", "pointer.tif"):
        (tmp_path / name).write_text(pointer, encoding="utf-8")
        with pytest.raises(InputError, match="GeoTIFF"):
            read(tmp_path / name)


def test_a_file_is_read_once_until_it_changes(geotiff):
    path = geotiff(SURFACE)
    assert read(path) is read(path)
    os.utime(geotiff(SURFACE + 1), (1e9, 1e9))
    assert read(path).elevation_m.min() == 101


def test_a_setting_from_a_raster(geotiff):
    terrain = read(geotiff(np.full((2, 4), 100.0)), cell_size_m=20)
    values = np.array([[1.0, 2, 5, 5], [3, 2, 5, 9]])
    path = geotiff(values, "k.tif")
    assert cell_values(2, terrain, "k", 0, 10) == 2
    assert cell_values(path, terrain, "k", 0, 10).tolist() == [2, 6]
    assert cell_values(path, terrain, "k", 0, 10, categorical=True).tolist() == [2, 5]
    with pytest.raises(InputError, match=r"outside 0 to 8 .* 9 at row 0, column 1"):
        cell_values(path, terrain, "k", 0, 8)
    with pytest.raises(InputError, match="no value for 1 of the 2 cells"):
        cell_values(geotiff(values[:, :2], "half.tif"), terrain, "k", 0, 10)
    with pytest.raises(InputError, match="outside the terrain"):
        cell_values(geotiff(values, "far.tif", crs="EPSG:32721"), terrain, "k", 0, 10)


# Where the file has no CRS, the truth is its count of cells with data, times their area.
REAL_DEMS = {
    "smith_creek_basin5.asc": 110_036 * 100,
    "hugo_site.asc": 2152 * 100,
    "nucice/dem.tif": 20_680 * 100,
    "pampas_field_points/Pred.txt": 5982 * 100,
    "mississippi_delta_albers_100m_feet.tif": None,
    "prairie_pothole_lidar_1m.tif": None,
    "kentucky_stateplane_feet.tif": None,
    "florida_nonsquare_3m.tif": None,
    "texas_pysheds_dem.tif": None,
    "srtm_colorado_degrees.asc": None,
    "rotated_geomatrix_not_elevation.tif": None,
}


@pytest.mark.parametrize("name", REAL_DEMS)
def test_real_dems_keep_their_area(shared, name):
    path = shared / "data/terrain" / name
    truth = REAL_DEMS[name] or true_area_m2(path)
    found = dem_facts(path)
    assert is_dem(path)
    assert found["active_cells"] * found["cell_size_m"] ** 2 == pytest.approx(truth, rel=0.01)
    coarse = read(path, cell_size_m=round(2.3 * found["cell_size_m"]))
    assert area_m2(coarse) == pytest.approx(truth, rel=0.01)


def test_real_weather_and_fields_are_not_taken_for_terrain(shared):
    others = [*(shared / "data/weather").iterdir(), *(shared / "data/terrain/fields").iterdir()]
    assert [path.name for path in others if is_dem(path)] == []
