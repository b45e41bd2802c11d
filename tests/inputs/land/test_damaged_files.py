"""Whatever has happened to a file, reading it gives a sound result or an InputError."""

import gzip
import os
from contextlib import suppress
from itertools import count
from zipfile import ZIP_DEFLATED, ZipFile

import geopandas
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from phreatic.inputs.errors import InputError
from phreatic.inputs.land import (
    FieldsSettings,
    assign_land,
    initial_depths,
)
from phreatic.inputs.land.description import describe_fields, looks_like_fields
from phreatic.inputs.land.history import read_crop_history
from phreatic.inputs.terrain import TerrainSettings
from phreatic.inputs.terrain.files.dem import describe_dem
from phreatic.inputs.terrain.files.sources import is_dem

POINTS = "".join(f"{600_050 + n % 3 * 100},{6_029_950 - n // 3 * 100},{n}.5\n" for n in range(9))
GRID = "ncols 3\nnrows 2\nxllcorner 600000\nyllcorner 6029000\ncellsize 10\n1.5 2 3\n4 5 6\n"
KML = """<kml><Placemark><name>A</name><Polygon><outerBoundaryIs><LinearRing><coordinates>
-61.9,-35.86 -61.88,-35.86 -61.88,-35.88 -61.9,-35.86
</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></kml>"""


def dem_facts(path):
    return describe_dem(TerrainSettings(dem=path))


def fields_facts(path):
    return describe_fields(FieldsSettings(file=path))


def dem(site, path):
    found = dem_facts(path)
    assert found["active_cells"] > 0
    assert -450 <= found["min_m"] <= found["max_m"] <= 8900


def fields(site, path):
    tenure = assign_land(site.terrain, [], FieldsSettings(file=path))
    assert set(tenure.field_of_cell) - {-1} == set(range(len(tenure.field_names)))
    assert fields_facts(path)["area_ha"] > 0


def wells(site, path):
    assert np.isfinite(initial_depths(path, site.terrain)).all()


def history(site, path):
    assert all(row.crop and 1800 <= row.season <= 2300 for row in read_crop_history(path))


def two_fields(name, crs=32720):
    return lambda site: site.shapes(
        [site.block(0, 2, 0, 6), site.block(2, 4, 0, 6)], name, crs, lote=["A", "B"]
    )


def zipped(site):
    folder = two_fields("f.shp")(site).parent
    with ZipFile(folder / "fields.zip", "w", ZIP_DEFLATED) as archive:
        for file in sorted(folder.glob("f.*")):
            archive.write(file, file.name)
    return folder / "fields.zip"


SAMPLES = {
    "geotiff": (lambda site: site.dem, dem),
    "ascii grid": (lambda site: site.text(GRID, "dem.asc"), dem),
    "points": (lambda site: site.text("x,y,z\n" + POINTS), dem),
    "shapefile": (two_fields("f.shp"), fields),
    "its table": (lambda site: two_fields("f.shp")(site).with_suffix(".dbf"), fields),
    "its projection": (lambda site: two_fields("f.shp")(site).with_suffix(".prj"), fields),
    "zip": (zipped, fields),
    "geopackage": (two_fields("f.gpkg"), fields),
    "geojson": (two_fields("f.geojson", 4326), fields),
    "kml": (lambda site: site.text(KML, "f.kml"), fields),
    "wells": (lambda site: site.text("x,y,depth\n" + POINTS), wells),
    "history": (lambda site: site.text("field,2019,2020\nA,maize,wheat\nB,soybean,\n"), history),
}
JUNK = st.sampled_from(
    [b"", b"0", b"9", b"-", b",", b"\n", b" ", b"e99", b"nan", b'"', b"\0", b"\xff"]
)
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 1, 1, 5, 10**6]), JUNK),
    min_size=1,
    max_size=3,
)


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_result_or_a_clear_error(site, sample):
    make, check = SAMPLES[sample]
    path = make(site)
    check(site, path)
    sound, serial = path.read_bytes(), count()

    @settings(max_examples=25)
    @given(EDITS)
    def damaged(edits):
        data = bytearray(sound)
        for where, length, junk in edits:
            start = int(where * len(data))
            data[start : start + length] = junk
        path.write_bytes(data)
        os.utime(path, (1e9, 1e9 + next(serial)))
        assert is_dem(path) + looks_like_fields(path) < 2
        with suppress(InputError):
            check(site, path)

    damaged()


@pytest.mark.parametrize("name", ["fields.geojson", "fields.gpkg"])
def test_a_gzipped_map_reads_as_the_map_does(site, name):
    path = site.shapes([site.block(0, 2, 0, 3)], name, lote=["Bajo"])
    packed = path.with_name(f"{name}.gz")
    packed.write_bytes(whole := gzip.compress(path.read_bytes()))
    assert looks_like_fields(packed)
    assert not is_dem(packed)
    assert not list(site.folder.glob("*.properties"))
    tenure = assign_land(site.terrain, [], FieldsSettings(file=packed))
    assert tenure.field_names == ["Bajo"]
    assert np.flatnonzero(tenure.field_of_cell == 0).tolist() == [0, 1, 2, 6, 7, 8]
    packed.write_bytes(whole[:-20])
    with pytest.raises(InputError, match="cut short"):
        fields_facts(packed)


def test_a_database_that_is_no_geopackage_is_not_called_damaged(site):
    path, other = site.shapes([site.block(0, 2, 0, 3)]), site.folder / "fields.sqlite"
    geopandas.read_file(path).to_file(other, driver="SQLite")
    with pytest.raises(InputError, match=r"is a SpatiaLite .*not a shapefile.*QGIS"):
        fields_facts(other)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="cut short"):
        fields_facts(path)
