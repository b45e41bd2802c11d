"""Finding a vector file's format by its content, and reading its layers."""

import os
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from shapely.errors import ShapelyError

from ....errors import InputError, listed
from ....tables.encoding import decode
from ..archives import Member, beside, members_of, prefer_unpacked
from .geojson_kml import read_geojson, read_kml

MOST_BYTES = 2_000_000_000
OTHER_FORMATS = {
    **dict.fromkeys((".tab", ".mif", ".mid"), "a MapInfo file"),
    **dict.fromkeys((".dxf", ".dwg"), "a CAD drawing"),
    **dict.fromkeys((".qgs", ".qgz", ".mxd", ".aprx"), "a GIS project, which only names its maps"),
    ".gpx": "a GPS track",
}
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
# Of the formats in one folder or zip, the first here is read.
_HELD = (".shp", ".gpkg", ".geojson", ".json", ".kml", ".fgb", ".gdbtable", ".gml", ".xml")
_STARTS = {b"\0\0\x27\x0a": ".shp", b"SQLite format 3\0": ".gpkg", b"fgb\x03": ".fgb"}
# GDAL would fetch a GML's schema, or the one registered for its namespace, and take "007" for 7.
_GML = {"GML_DOWNLOAD_SCHEMA": False, "GML_DOWNLOAD_WFS_SCHEMA": False, "GML_REGISTRY": "none"}
_GML |= {"GML_FIELDTYPES": "ALWAYS_STRING"}


def _format(member: Member) -> str | None:
    if member.name.suffix == ".gdbtable":
        return ".gdb"
    start = member.read(8192)
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    if text[:1] in (b"{", b"[") and any(w in text for w in (b'"Feature', b'Polygon"', b'"coord')):
        return ".json"
    if text[:1] == b"<" and (b"<kml" in text or b"<Placemark" in text):
        return ".kml"
    # Whatever else a file is, these words make GDAL fetch what it names.
    if any(word in start for word in (b"<OGRVRT", b"<OGRWFS", b"_Capabilities", b"gdal_streamed")):
        return None
    if text[:1] == b"<" and b"opengis.net/gml" in text and b"MD_Metadata" not in text:
        return ".gml"
    return next((kind for mark, kind in _STARTS.items() if start.startswith(mark)), None)


def _maps(path: Path, members: list[Member]) -> list[Member]:
    if members and members[0].name.parts == (path.name.removesuffix(".gz"),):
        return [member for member in members[:1] if _format(member)]
    held = ([m for m in members if m.name.suffix.lower() == end and _format(m)] for end in _HELD)
    return prefer_unpacked(next(filter(None, held), []))


def _main_file(path: Path) -> Path:
    """The .shp, when given another of its files."""
    others = [".shp", ".SHP"] if path.suffix.lower() in _SHAPEFILE_PARTS else []
    return next(filter(Path.is_file, map(path.with_suffix, others)), path)


def is_vector(path: Path) -> bool:
    """Whether a file is in a vector format, whether or not it is sound."""
    with members_of(path := _main_file(path)) as members:
        return bool(_maps(path, members))


@contextmanager
def open_layers(path: Path) -> Iterator[dict[str, Callable[[], Any]]]:
    """What reads each layer as a GeoDataFrame. A file that has no layers has one, named ""."""
    with members_of(file := _main_file(path)) as members, TemporaryDirectory() as scratch:
        maps = _maps(file, members)
        if not maps:
            raise _other_format(path, OTHER_FORMATS.get(path.suffix.lower()))
        if _format(maps[0]) == ".gdb":
            maps = list({member.name.parent: member for member in maps}.values())
        if path.is_dir() and maps[1:]:
            names = listed(member.name.name for member in maps)
            raise InputError(f"{path} holds several maps: {names}. Name one of them.")
        layers, stems = {}, [member.name.stem for member in maps]
        for number, member in enumerate(maps):
            own = _layers(member, members, Path(scratch, str(number)), path)
            stem = member.name.stem if stems.count(member.name.stem) == 1 else str(member.name)
            for name, read in own.items():
                among_files = f"{stem} {name}" if len(own) > 1 else stem
                layers[among_files if maps[1:] else name] = read
        yield layers


def _layers(main: Member, members: list[Member], stem: Path, path: Path) -> dict[str, Any]:
    import geopandas

    kind = _format(main) or ""
    if main.address.startswith("/vsigzip/"):  # only unpacking a gzip tells its size
        with main.open() as packed:
            main = main._replace(size=packed.seek(0, os.SEEK_END))
    copy = stem.with_suffix(kind)
    # GDAL gets a copy under a plain name: it reads meaning into names, and writes beside files.
    copies: dict[Path, Member | None] = {copy: main}
    if kind == ".shp":
        copies |= {stem.with_suffix(end): beside(main, members, end) for end in _SHAPEFILE_PARTS}
    elif kind == ".gdb":
        tables = [m for m in members if m.name.parent == main.name.parent and m.name.stem.isalnum()]
        copies = {
            copy / m.name.name: m for m in tables if m.name.suffix in (".gdbtable", ".gdbtablx")
        }
    if (size := max(member.size for member in copies.values() if member)) > MOST_BYTES:
        raise InputError(
            f"{path} holds {size / 1e9:.1f} GB, and the limit is {MOST_BYTES / 1e9:g} GB. Export "
            "only the shapes around the site."
        )
    if kind in (".json", ".kml"):
        rows, crs = (read_kml if kind == ".kml" else read_geojson)(decode(main.read()), path)
        frame = geopandas.GeoDataFrame(rows or {"geometry": []}, dtype=object)
        return {"": lambda: frame.set_geometry("geometry", crs=crs)}
    for file, member in copies.items():
        if member:
            file.parent.mkdir(exist_ok=True)
            with member.open() as source, file.open("wb") as target:
                shutil.copyfileobj(source, target)
    # GDAL reads the shapes that a cut shapefile lacks as empty ones.
    if kind == ".shp" and 2 * int.from_bytes(main.read(28)[24:]) > main.size:
        raise _damaged(path)
    try:
        names = _through_gdal(geopandas.list_layers, copy, path).dropna()["name"]
    except InputError:
        if kind == ".gpkg" and main.read(70)[68:] not in (b"GP", b""):  # SQLite's application id
            raise _other_format(path, "a SpatiaLite or other SQLite database") from None
        raise
    has_layers = kind not in (".shp", ".fgb")
    return {name * has_layers: partial(_read, copy, name, path) for name in names}


def _read(file: Path, layer: str, path: Path) -> Any:
    import geopandas

    read = partial(geopandas.read_file, layer=layer, engine="pyogrio")
    try:
        frame = _through_gdal(read, file, path)
    except UnicodeDecodeError:  # a wrong .cpg, or a name cut off within a letter
        file.with_suffix(".cpg").unlink(missing_ok=True)
        frame = _through_gdal(partial(read, encoding="latin1"), file, path)
    if file.suffix != ".shp" or file.with_suffix(".cpg").exists():
        return frame
    # With no .cpg, GDAL takes any text for Latin-1.
    columns = frame.columns.drop("geometry")
    cells = {*columns, *frame[columns].to_numpy().ravel()}
    texts = sorted(c for c in cells if isinstance(c, str) and "\x7f" < max(c or " ") <= "\xff")
    again = decode("\x1f".join(texts).encode("latin-1")).split("\x1f")
    true = dict(zip(texts, again, strict=False))
    frame[columns] = frame[columns].map(lambda cell: true.get(cell, cell))
    return frame.rename(columns=true)


def _through_gdal(read: Callable[[Path], Any], file: Path, path: Path) -> Any:
    from pyogrio import set_gdal_config_options

    options = _GML | {"SHAPE_RESTORE_SHX": not file.with_suffix(".shx").exists()}
    set_gdal_config_options(options)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return read(file)
    except UnicodeDecodeError:
        raise
    except (RuntimeError, ShapelyError, ValueError, LookupError):
        raise _damaged(path) from None
    finally:
        set_gdal_config_options(dict.fromkeys(options))


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged or cut short. Export it again.")


def _other_format(path: Path, name: str | None) -> InputError:
    return InputError(
        f"{path} {f'is {name}, and not' if name else 'is not'} a shapefile, GeoPackage, "
        "geodatabase, GeoJSON, GML, KML or KMZ file. Export it as one (in QGIS: "
        "right-click the layer, Export, Save Features As)."
    )
