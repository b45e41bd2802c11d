"""A DEM that was downloaded in tiles."""

import gzip
import shutil
import zipfile

import numpy as np
import pytest
import rasterio
from phreatic.inputs.errors import InputError
from phreatic.inputs.terrain import TerrainSettings, load_terrain
from phreatic.inputs.terrain.files.sources import is_dem
from rasterio.transform import Affine

HEIGHTS = np.random.default_rng(1).uniform(80, 82, (20, 30)).astype("f4")
SECOND = 1 / 3600


def tile(path, rows=(0, 20), columns=(0, 30), crs=4326, shift=0.0, heights=HEIGHTS):
    part = heights[slice(*rows), slice(*columns)]
    west, north = -62.004 + (columns[0] + shift) * SECOND, -35.997 - rows[0] * SECOND
    place = Affine(SECOND, 0, west, 0, -SECOND, north)
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(
        path, "w", "GTiff", *part.shape[::-1], 1, f"EPSG:{crs}", place, "float32", -9999
    ) as file:
        file.write(part, 1)
    return path


def read(path):
    return load_terrain(TerrainSettings(dem=path))


@pytest.mark.parametrize("packing", ["folder", "one zip", "a zip each", "a gzip each"])
@pytest.mark.parametrize("overlap", [0, 1])
def test_tiles_give_the_terrain_of_the_whole(tmp_path, packing, overlap):
    folder = tmp_path / "mosaicos año"
    for row, rows in enumerate([(8, 20), (0, 8 + overlap)]):
        for column, columns in enumerate([(13, 30), (0, 13 + overlap)]):
            path = tile(folder / f"{row}{column}.tif", rows, columns)
            if packing == "a zip each":
                with zipfile.ZipFile(f"{path}.zip", "w") as archive:
                    archive.write(path, path.name)
            elif packing == "a gzip each":
                path.with_suffix(".tif.gz").write_bytes(gzip.compress(path.read_bytes()))
            if packing.endswith("each"):
                path.unlink()
    if packing == "one zip":
        folder = tmp_path / shutil.make_archive(str(folder), "zip", folder)
    joined, whole = read(folder), read(tile(tmp_path / "whole.tif"))
    np.testing.assert_allclose(joined.elevation_m, whole.elevation_m, atol=1e-6)
    assert is_dem(folder)
    assert "joined from 4 tiles" in joined.notes[0]


def test_land_that_no_tile_has_is_absent_and_a_blank_margin_hides_nothing(tmp_path):
    blank = HEIGHTS.copy()
    blank[:, 13:] = -9999
    tile(tmp_path / "tiles/a.tif", columns=(0, 16), heights=blank)
    tile(tmp_path / "tiles/b.tif", (0, 8), (13, 30))
    blank[:8] = HEIGHTS[:8]
    whole = read(tile(tmp_path / "whole.tif", heights=blank))
    np.testing.assert_allclose(read(tmp_path / "tiles").elevation_m, whole.elevation_m, atol=1e-6)


@pytest.mark.parametrize(
    ("other", "fault"),
    [
        ({"columns": (1, 14)}, "cover the same land"),
        ({"columns": (13, 30), "shift": 0.5}, "have pixels that do not line up"),
        ({"columns": (13, 30), "crs": 4221}, "have different coordinate systems"),
    ],
)
def test_rasters_that_are_not_tiles_are_refused(tmp_path, other, fault):
    tile(tmp_path / "a.tif", columns=(0, 13))
    tile(tmp_path / "b.tif", **other)
    with pytest.raises(InputError, match=f"'a.tif' and 'b.tif' {fault}"):
        read(tmp_path)


def test_a_damaged_tile_is_named(tmp_path):
    tile(tmp_path / "a.tif")
    (tmp_path / "b.tif").write_text("<html>Please log in</html>", encoding="utf-8")
    with pytest.raises(InputError, match=r"b\.tif is not a raster"):
        read(tmp_path)
