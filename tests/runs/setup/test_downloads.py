"""Maps as their publishers and farm software pack them."""

import tarfile
import zipfile

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from phreatic.inputs.errors import InputError
from phreatic.inputs.scenario.reader import read_toml
from phreatic.runs import check
from rasterio.transform import Affine

HEIGHTS = 80.5 + np.arange(100, dtype="f4").reshape(10, 10) / 100
OWNERS = ["Muñoz", "João"]


def raster(path, heights=HEIGHTS, driver="GTiff"):
    place = Affine(10, 0, 600_000, 0, -10, 6_030_000)
    path.parent.mkdir(exist_ok=True)
    with rasterio.open(path, "w", driver, 10, 10, 1, "EPSG:32720", place, "float32") as file:
        file.write(heights, 1)
    return path


def zipped(folder):
    with zipfile.ZipFile(folder.with_suffix(".zip"), "w") as archive:
        for file in sorted(folder.iterdir()):
            archive.write(file, f"tile/{file.name}")
    return folder.with_suffix(".zip")


def fields(owners=OWNERS):
    boxes = [shapely.box(6e5 + 100 * n, 6e6, 6e5 + 100 * n + 100, 6e6 + 100) for n in range(2)]
    return geopandas.GeoDataFrame({"Dueño": owners}, geometry=boxes, crs=32720)


def test_a_dem_packed_with_its_masks(tmp_path):
    folder = raster(tmp_path / "alos/S036W062_DSM.tif").parent
    raster(folder / "S036W062_MSK.tif", 0 * HEIGHTS)
    with tarfile.open(tmp_path / "rasters.tar.gz", "w:gz") as archive:
        archive.add(folder, ".")
    geopackage = raster(tmp_path / "dem.gpkg", driver="GPKG")
    for path in (folder, zipped(folder), tmp_path / "rasters.tar.gz", geopackage):
        found = check(path)
        assert (found["kind"], found["area_ha"], found["min_m"]) == ("dem", 1, 80.5)
    raster(folder / "S037W062_DSM.tif")
    with pytest.raises(InputError, match="cover the same land"):
        check(zipped(folder))


def test_heights_above_all_farmland_are_doubted(tmp_path):
    assert "vertical_unit" in check(raster(tmp_path / "cm.tif", HEIGHTS * 100))["warnings"][0]


def test_contour_lines_are_a_dem(tmp_path):
    lines = [
        shapely.LineString([(6e5 + 20 * n, 6e6 + m) for m in (0, 9 + n, 47, 100)]) for n in range(6)
    ]
    frame = geopandas.GeoDataFrame({"COTA": 80 + np.arange(6) / 4}, geometry=lines, crs=32720)
    frame.to_file(tmp_path / "curvas.shp")
    assert check(tmp_path / "curvas.shp")["area_ha"] == pytest.approx(1, rel=0.01)


def test_a_zip_with_a_shapefile_for_each_field(tmp_path):
    (folder := tmp_path / "export").mkdir()
    for number, name in enumerate(("Bajo", "Loma")):
        fields().iloc[[number]].to_file(folder / f"{name}.shp")
    found = check(zipped(folder))
    assert (found["fields"], found["name_column"], found["owners"]) == (2, "name", OWNERS)


@pytest.mark.parametrize(
    ("encoding", "declared", "owners"),
    [("cp850", None, OWNERS), ("cp1252", "UTF-8", OWNERS), ("cp1252", None, ["Søren", "Bjørn"])],
)
def test_names_survive_a_lost_or_wrong_code_page(tmp_path, encoding, declared, owners):
    fields(owners).to_file(tmp_path / "f.shp", encoding=encoding)
    (tmp_path / "f.cpg").unlink()
    if declared:
        (tmp_path / "f.cpg").write_text(declared, encoding="ascii")
    assert check(tmp_path / "f.shp")["owners"] == owners


def test_one_stray_byte_garbles_no_name(tmp_path):
    (tmp_path / "s.toml").write_bytes('title = "Ñandú"\n'.encode() + b"# 20 \xb0C\n")
    assert read_toml(tmp_path / "s.toml") == {"title": "Ñandú"}
    text = fields().to_json(ensure_ascii=False).encode().replace(b'"id": "0"', b'"id": "\xb0"')
    (tmp_path / "f.geojson").write_bytes(text)
    assert check(tmp_path / "f.geojson")["owners"] == OWNERS
