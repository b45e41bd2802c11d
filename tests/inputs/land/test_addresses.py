"""No address that a file holds is fetched. The only one here is of the test's own server."""

import json
import re
import subprocess
import sys
from contextlib import suppress
from zipfile import ZipFile

import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.land import FieldsSettings
from phreatic.inputs.land.description import describe_fields, looks_like_fields
from phreatic.inputs.terrain import TerrainSettings
from phreatic.inputs.terrain.files.dem import describe_dem
from phreatic.inputs.terrain.files.sources import is_dem

# In a process of its own, as GDAL holds Python's lock while it waits for an answer.
SERVER = """
import socket, sys
server = socket.create_server(("127.0.0.1", 0))
print(server.getsockname()[1], flush=True)
while True:
    with server.accept()[0] as visitor, open(sys.argv[1], "ab") as log:
        log.write(visitor.recv(200) or b"visit")
"""
RING = "<coordinates>-61.9,-35.86 -61.88,-35.86 -61.88,-35.88 -61.9,-35.86</coordinates>"
KML = f"""<kml><Document><NetworkLink><Link><href>HERE/more.kml</href></Link></NetworkLink>
<Placemark><styleUrl>HERE/style.kml#a</styleUrl><Polygon><outerBoundaryIs><LinearRing>{RING}
</LinearRing></outerBoundaryIs></Polygon></Placemark></Document></kml>"""
VECTOR_VRT = """<OGRVRTDataSource><OGRVRTLayer name="a">
<SrcDataSource>HERE/a.geojson</SrcDataSource>
</OGRVRTLayer></OGRVRTDataSource>"""
RASTER_VRT = """<VRTDataset rasterXSize="6" rasterYSize="4"><VRTRasterBand dataType="Byte" band="1">
<SimpleSource><SourceFilename>/vsicurl/HERE/a.tif</SourceFilename></SimpleSource></VRTRasterBand>
</VRTDataset>"""
POINTERS = {
    "fields.vrt": VECTOR_VRT,
    "fields.shp": VECTOR_VRT,
    "fields.gml": "<!-- http://www.opengis.net/gml -->" + VECTOR_VRT,
    "fields.xml": "<OGRWFSDataSource><URL>HERE/wfs</URL></OGRWFSDataSource>",
    "dem.vrt": RASTER_VRT,
    "dem.tif": RASTER_VRT,
    "dem.xml": '<GDAL_WMS><Service name="WMS"><ServerUrl>HERE/wms</ServerUrl></Service></GDAL_WMS>',
}


def dem_facts(path):
    return describe_dem(TerrainSettings(dem=path))


def fields_facts(path):
    return describe_fields(FieldsSettings(file=path))


@pytest.fixture
def address(tmp_path_factory, monkeypatch):
    """The server's address. The test fails if anything has connected to it."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    log = tmp_path_factory.mktemp("server") / "visits"
    with subprocess.Popen([sys.executable, "-c", SERVER, log], stdout=subprocess.PIPE) as server:
        yield f"http://127.0.0.1:{int(server.stdout.readline())}"
        server.kill()
    assert not log.exists()


def zipped(path, *others):
    with ZipFile(f"{path}.zip", "w") as archive:
        for file in (path, *others):
            archive.write(file, file.name)
    return path.with_name(f"{path.name}.zip")


@pytest.mark.parametrize("name", POINTERS)
def test_a_file_that_only_points_elsewhere_is_refused(site, address, name):
    loose = site.text(POINTERS[name].replace("HERE", address), f"other_{name}")
    for path in (loose, zipped(loose)):
        looks_like_fields(path), is_dem(path)
        for describe in (fields_facts, dem_facts):
            with pytest.raises(InputError):
                describe(path)


def test_links_in_a_map_are_passed_over(site, address):
    field = [site.block(0, 1, 0, 1)]
    content = json.loads(site.shapes(field, "f.geojson").read_text(encoding="utf-8"))
    content["crs"] = {"type": "link", "properties": {"href": f"{address}/crs", "type": "proj4"}}
    gml = site.shapes(field, "f.gml", lote=["A"]).read_text(encoding="utf-8")
    query = "SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=ogr:f"
    schema = f'schemaLocation="http://ogr.maptools.org/ {address}/wfs?{query}"'
    gml = re.sub(r'schemaLocation="[^"]*"', schema, gml)
    gml = gml.replace("ogr:FeatureCollection", "wfs:FeatureCollection")
    gml = gml.replace("xmlns:gml=", 'xmlns:wfs="http://www.opengis.net/wfs" xmlns:gml=')
    gml = gml.replace("<ogr:lote>", f'<ogr:farm xlink:href="{address}/farm#a"/><ogr:lote>')
    for name, text in {
        "a.geojson": json.dumps(content),
        "a.kml": KML.replace("HERE", address),
        "a.gml": gml,
    }.items():
        assert fields_facts(site.text(text, name))["polygons"] == 1
    with suppress(InputError):  # older GDALs refuse a system that they cannot look up
        fields_facts(site.text(re.sub('srsName="[^"]*', f'srsName="{address}', gml), "b.gml"))


@pytest.mark.parametrize("suffix", ["msk", "ovr"])
def test_what_lies_beside_a_raster_is_not_followed(site, address, suffix):
    dem = site.raster([[100.5] * 6] * 4, "other.tif")
    sidecar = site.text(RASTER_VRT.replace("HERE", address), f"other.tif.{suffix}")
    for path in (dem, zipped(dem, sidecar)):
        with suppress(InputError):
            assert dem_facts(path)["active_cells"] == 24
