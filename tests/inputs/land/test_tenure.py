import json
import re
import zipfile
from itertools import cycle
from pathlib import Path
from shutil import make_archive

import geopandas
import numpy as np
import pytest
from phreatic.inputs.errors import InputError
from phreatic.inputs.land import (
    FieldsSettings,
    Land,
    assign_land,
    cell_mask,
)
from phreatic.inputs.land.description import describe_fields, looks_like_fields
from phreatic.inputs.terrain import TerrainSettings, load_terrain
from shapely import LineString, Polygon

OWNERS = ["=1+1", "<b>Ñandú</b>", "../x"]
NAMES = ["Bajo", "Cañada", "Loma"]
LAYOUT = ["000111", "0.0111", "000222", "000222"]


def fields_facts(path):
    return describe_fields(FieldsSettings(file=path))


def drawn(tenure):
    marks = ["." if field < 0 else str(field) for field in tenure.field_of_cell]
    return ["".join(marks[start : start + 6]) for start in range(0, 24, 6)]


def three_fields(site, name="fields.gpkg", crs=32720):
    """One has a hole, and two meet on a line of cell centres."""
    holed = site.block(0, 4, 0, 3).difference(site.block(1, 2, 1, 2))
    shapes = [holed, site.block(0, 2.5, 3, 6), site.block(2.5, 4, 3, 6)]
    return site.shapes(shapes, name, crs, Lote=NAMES, Dueño=OWNERS)


def shared_out(site, path, farmers=(), **keys):
    return assign_land(site.terrain, farmers, FieldsSettings(file=path, **keys))


def zipped(folder, pattern, name):
    with zipfile.ZipFile(folder / name, "w") as archive:
        for file in sorted(folder.glob(pattern)):
            archive.write(file, f"mapas/{file.name}")
            archive.writestr(f"__MACOSX/mapas/._{file.name}", "")
    return folder / name


def without(path, *suffixes):
    for suffix in suffixes:
        path.with_suffix(suffix).unlink()
    return path


def as_kml(site):
    def ring(side, line):
        points = " ".join(f"{x:.8f}, {y:.8f},0" for x, y in line.coords)
        return f"<{side}><LinearRing><coordinates>{points}</coordinates></LinearRing></{side}>"

    marks = [
        f"<Folder><name>{name}</name><Placemark><name>{name}</name><ExtendedData>"
        f'<Data name="Dueño"><value><![CDATA[{owner}]]></value></Data></ExtendedData><Polygon>'
        + ring("outerBoundaryIs", shape.exterior)
        + "".join(ring("innerBoundaryIs", hole) for hole in shape.interiors)
        + "</Polygon></Placemark></Folder>"
        for name, owner, shape in geopandas.read_file(three_fields(site, crs=4326)).to_numpy()
    ]
    pin = "<Placemark><gx:x/><Point><coordinates>-61.9,-35.9</coordinates></Point></Placemark>"
    root = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(marks)}{pin}'
    return site.text(f'<?xml version="1.0" encoding="UTF-8"?>\n{root}</Document></kml>', "doc.kml")


def recoded(path, encoding):
    path.write_bytes(path.read_text(encoding="utf-8").encode(encoding))
    return path


def geojson_without_crs(site):
    content = json.loads(three_fields(site, "f.geojson").read_text(encoding="utf-8"))
    return site.text(json.dumps({**content, "crs": None}), "f.json")


def with_positions(site, *extras):
    """GeoJSON in which the positions take turns at having each of these further numbers."""
    turns = cycle(extras)
    text = three_fields(site, "f.geojson", 4326).read_text(encoding="utf-8")
    return site.text(re.sub(r"(?<=\d) \]", lambda _: next(turns) + "]", text), "g.geojson")


def some_altitudes(site):
    return site.text(as_kml(site).read_text(encoding="utf-8").replace(",0 ", " ", 2), "f.kml")


def a_file_each(site):
    for number, row in enumerate(geopandas.read_file(three_fields(site)).itertuples()):
        site.shapes([row.geometry], f"part{number}.shp", Lote=[row.Lote], Dueño=[row.Dueño])
    return zipped(site.folder, "part*", "each.zip")


FORMS = {
    "geopackage": three_fields,
    "another projection": lambda site: three_fields(site, crs=5346),
    "web mercator": lambda site: three_fields(site, crs=3857),
    "shapefile": lambda site: three_fields(site, "Lotes ñ.shp", 4326),
    "bare shapefile": lambda site: without(three_fields(site, "f.shp"), ".prj", ".cpg", ".shx"),
    "bare, in degrees": lambda site: without(three_fields(site, "f.shp", 4326), ".prj"),
    "its table": lambda site: three_fields(site, "f.shp").with_suffix(".dbf"),
    "zipped": lambda site: zipped(three_fields(site, "f.shp").parent, "f.*", "all.zip"),
    "geojson": lambda site: three_fields(site, "f.geojson", 4326),
    "geojson in metres": geojson_without_crs,
    "geojson in cp1252": lambda site: recoded(three_fields(site, "f.geojson"), "cp1252"),
    "geojson in utf-16": lambda site: recoded(three_fields(site, "f.geojson"), "utf-16"),
    "geojson with measures": lambda site: with_positions(site, ", 80, 1.5e9"),
    "geojson with some heights": lambda site: with_positions(site, "", ", 80", ", 80, null"),
    "geojson by lines": lambda site: three_fields(site, "f.geojsonl", 4326),
    "gml": lambda site: three_fields(site, "f.gml", 4326),
    "zipped gml": lambda site: zipped(three_fields(site, "f.gml").parent, "f.*", "all.zip"),
    "geodatabase": lambda site: three_fields(site, "f.gdb"),
    "zipped geodatabase": lambda site: Path(
        make_archive(str(site.folder / "all"), "zip", site.folder, three_fields(site, "f.gdb").name)
    ),
    "a shapefile each": a_file_each,
    "kml with some altitudes": some_altitudes,
    "kml": as_kml,
    "kmz": lambda site: zipped(as_kml(site).parent, "doc.kml", "f.kmz"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_fields_however_they_are_saved(site, form):
    path = FORMS[form](site)
    tenure = shared_out(site, path, owner_column="dueno")
    assert (drawn(tenure), tenure.farm_names, tenure.field_names) == (LAYOUT, OWNERS, NAMES)
    found = fields_facts(path)
    assert looks_like_fields(path)
    assert found["area_ha"] == pytest.approx(23, rel=0.002)
    assert (found["owner_column"], found["owners"]) == ("Dueño", OWNERS)


def test_a_parcel_over_the_north_west_cell_owns_it(site):
    tenure = assign_land(
        site.terrain, [("A", Land(file=site.shapes([site.block(0, 1, 0, 1)])))], None
    )
    assert drawn(tenure) == ["0.....", "......", "......", "......"]
    assert tenure.field_names == ["A"]


def test_overlaps_slivers_and_crossed_outlines(site):
    corners = site.block(2, 4, 0, 6).exterior.coords
    bow_tie = Polygon([corners[n] for n in (0, 2, 1, 3)])
    shapes = [site.block(0, 1, 0, 2), site.block(0, 2, 0, 6), site.block(0, 2, 5, 5.01), bow_tie]
    tenure = shared_out(site, site.shapes([*shapes, None, site.block(50, 51, 0, 1)]))
    assert drawn(tenure)[:2] == ["001111", "111111"]
    assert tenure.field_names == ["1", "2", "4"]
    said = " ".join(tenure.warnings)
    assert "overlap" in said and "left out: '3'" in said and "1 polygon(s) outside" in said


def test_polygons_of_one_name_are_one_field_only_if_they_belong_together(site):
    near = [site.block(0, 1, 0, 1), site.block(0, 1, 2, 3), site.block(1, 2, 0, 1)]
    names = ["1", "1", "2"]
    assert shared_out(site, site.shapes(near, lote=names)).field_names == ["1", "2"]
    grouped = site.shapes(near, "groups.gpkg", lote=names, Grupo=["Sur", "Norte", "Sur"])
    assert shared_out(site, grouped).field_names == ["1 (Sur)", "1 (Norte)", "2"]
    assert fields_facts(grouped)["fields"] == 3
    apart = [site.block(0, 1, 0.45, 0.55), site.block(3.4, 4, 5.45, 6), near[2]]
    tenure = shared_out(site, site.shapes(apart, "apart.geojson", 4326, lote=names))
    assert tenure.field_names == ["1 (1)", "1 (2)", "2"]
    assert "separate fields" in tenure.warnings[0]


def test_a_namesake_off_the_terrain_or_on_another_farm_leaves_a_name_alone(site):
    halves, names = [site.block(0, 4, 0, 3), site.block(0, 4, 3, 6)], ["1", "2", "1"]
    path = site.shapes([*halves, site.block(0, 1, 300, 301)], lote=names)
    assert (shared_out(site, path).field_names, fields_facts(path)["fields"]) == (["1", "2"], 3)
    path = site.shapes([*halves, site.block(0, 1, 0, 1)], "b.gpkg", lote=names, owner=[*"AAB"])
    tenure = assign_land(site.terrain, [("A", Land(file=path, value="A"))], None)
    assert tenure.field_names == ["1", "2"]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
@pytest.mark.parametrize("owner", ["Pérez", "Peña", "Gonçalves", "Müller", "García"])
def test_a_shapefile_that_does_not_name_its_encoding(site, owner, encoding):
    frame = geopandas.GeoDataFrame({"owner": [owner]}, geometry=[site.block(0, 1, 0, 1)], crs=32720)
    frame.to_file(path := site.folder / "f.shp", encoding=encoding)
    assert fields_facts(without(path, ".cpg"))["owners"] == [owner]


def test_numbers_that_are_names_keep_their_zeros(site):
    for name in ("f.gml", "f.geojson", "f.shp"):
        path = site.shapes([site.block(0, 1, 0, 1)], name, 4326, lote=["007"])
        assert shared_out(site, path).field_names == ["007"]


def test_the_footprints_of_tiles_are_not_fields(site):
    site.shapes([site.block(0, 4, 0, 6)], "dem.geojson")
    assert not looks_like_fields(site.folder)
    assert not looks_like_fields(zipped(site.folder, "dem.*", "download.zip"))


def test_owners_spelt_in_several_ways_are_one_farmer(site):
    strips = [site.block(n, n + 1, 0, 6) for n in range(4)]
    path = site.shapes(strips, owner=["Pérez", "PEREZ ", "Pérez", None])
    tenure = shared_out(site, path, [("perez", None)], owner_column="owner")
    assert (tenure.farm_names, tenure.field_farm.tolist()) == (["perez"], [0, 0, 0])
    assert "no owner" in tenure.warnings[0]
    with pytest.raises(InputError, match="Did you mean 'Pérez'"):
        path = site.shapes(strips[:1], "one.gpkg", owner=["Pérez"])
        shared_out(site, path, [("Peres", None)], owner_column="owner")


def test_farmers_choose_fields_by_name_or_attribute(site):
    path = three_fields(site)
    for land in ({"values": ["cañada", "Loma"]}, {"column": "Dueño", "values": OWNERS[1:]}):
        in_fields = shared_out(site, path, [("West", None), ("East", Land(**land))])
        own_file = assign_land(site.terrain, [("East", Land(file=path, **land))], None)
        assert (drawn(in_fields), in_fields.field_farm.tolist()) == (LAYOUT, [0, 1, 1])
        assert drawn(own_file) == ["...000", "...000", "...111", "...111"]
    with pytest.raises(InputError, match="Did you mean 'Loma'"):
        shared_out(site, path, [("East", Land(values=["Lomas"]))])


def test_a_raster_of_ids(site):
    path = site.raster(np.tile(np.array([7, 7, 0, 3, 3, 3], "int16"), (4, 1)), "ids.tif")
    tenure = assign_land(
        site.terrain, [(n, Land(file=path, value=v)) for n, v in ("a7", "b3")], None
    )
    assert drawn(tenure) == ["00.111"] * 4
    assert shared_out(site, path).field_names == ["3", "7"]
    with pytest.raises(InputError, match="fractions"):
        shared_out(site, site.dem)


def test_blocks_and_the_land_left_over(site):
    farmers = [("A", Land(rows=(0, 1), field_grid=(1, 2))), ("B", None), ("C", None)]
    tenure = assign_land(site.terrain, farmers, None)
    assert drawn(tenure) == ["000111", "000111", "222333", "222333"]
    assert tenure.field_names == ["A 1", "A 2", "B", "C"]


@pytest.mark.parametrize(
    ("farmers", "message"),
    [
        ([("A", {"rows": (0, 2)}), ("B", {"rows": (2, 3)})], "overlaps that of 'A' in 6 cells"),
        ([("A", {"rows": (0, 4)})], "run from 0 to 3"),
        ([("A", {"rows": (0, 3)}), ("B", None)], "not enough land for 'B'"),
        ([("A", None), ("A", None)], "Two farmers"),
    ],
)
def test_impossible_claims_are_refused(site, farmers, message):
    with pytest.raises(InputError, match=message):
        assign_land(site.terrain, farmers, None)


def test_several_layers_need_a_choice(site):
    site.shapes([site.block(0, 4, 0, 6)], layer="boundary")
    path = site.shapes([site.block(0, 1, 0, 6)], layer="fields")
    with pytest.raises(InputError, match="'boundary', 'fields'"):
        shared_out(site, path)
    assert fields_facts(path)["layer"] == "fields"
    assert drawn(shared_out(site, path, layer="Fields"))[:2] == ["000000", "......"]


def test_fields_elsewhere_or_cut_short_are_refused(site):
    with pytest.raises(InputError, match="outside the terrain"):
        shared_out(site, site.shapes([site.block(90, 91, 0, 1)], crs=4326))
    path = three_fields(site, "f.shp")
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="cut short"):
        shared_out(site, path)


def test_a_boundary_drawn_as_a_closed_line_is_a_field(site):
    path = site.shapes([LineString(site.block(0, 1, 0, 2).exterior.coords)])
    assert drawn(shared_out(site, path))[0] == "00...."


def test_a_mask_from_lines_polygons_or_a_raster(site):
    ditch = LineString([(600_010, 6_029_880), (600_590, 6_029_880)])
    second_row = np.arange(24) // 6 == 1
    for path in (
        site.shapes([ditch], "ditch.shp", 4326),
        site.shapes([site.block(1, 2, 0, 6)]),
        site.raster(second_row.reshape(4, 6).astype("uint8"), "mask.tif"),
    ):
        assert cell_mask(path, site.terrain, "mask").tolist() == second_row.tolist()


def test_nucice_fields_keep_their_areas(shared):
    folder = shared / "data/terrain/nucice"
    terrain = load_terrain(TerrainSettings(dem=folder / "dem.tif"))
    fields = FieldsSettings(file=folder / "landuse.shp", owner_column="LandUse")
    tenure = assign_land(terrain, [], fields)
    polygons = geopandas.read_file(fields.file)
    arable = np.isin(tenure.field_of_cell, np.flatnonzero(tenure.field_farm == 0))
    assert tenure.farm_names == ["OP", "ETK", "AZP"]
    assert arable.sum() * 100 == pytest.approx(
        polygons.area[polygons.LandUse == "OP"].sum(), rel=0.01
    )


def test_real_boundaries_keep_their_areas(shared):
    folder = shared / "data/terrain/fields"
    paths = [path for path in folder.iterdir() if path.suffix in (".shp", ".gpkg", ".geojson")]
    assert len(paths) == 4
    for path in paths:
        truth = geopandas.read_file(path).to_crs(6933).area.sum() / 1e4
        assert fields_facts(path)["area_ha"] == pytest.approx(truth, rel=0.001)


def test_steep_cells_are_left_out_of_a_farm():
    plane = load_terrain(TerrainSettings(rows=4, columns=3, cell_size_m=30, slope=0.12))
    assert (
        assign_land(plane, [("A", Land(max_slope_percent=12.1))], None).field_of_cell == 0
    ).all()
    with pytest.raises(InputError, match="its gentlest cell slopes by 12 %"):
        assign_land(plane, [("A", Land(max_slope_percent=11.9))], None)

    hills = load_terrain(TerrainSettings(shape="hills"))
    tenure = assign_land(hills, [("A", Land(max_slope_percent=15, field_grid=(3, 3)))], None)
    slope = 100 * np.hypot(*np.gradient(np.where(hills.active, hills.elevation_m, np.nan), 90))
    slope = slope[hills.active]
    inland = np.isfinite(slope)
    assert ((tenure.field_of_cell >= 0) == (slope <= 15))[inland].all()
    assert 0.3 < np.mean(slope[inland] <= 15) < 0.7
