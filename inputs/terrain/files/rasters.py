"""Opening a raster file, and reading it a window at a time."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from uuid import uuid4

import numpy as np
import rasterio
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader, MemoryFile

from ...errors import InputError
from ...tables.encoding import decode
from ..coordinates import Bounds, bounds_of
from ..grid import Floats
from .archives import Member, beside, members_of, prefer_unpacked
from .ascii_grid import is_ascii_grid, normalise_grid
from .tiles import Mosaic

# Formats that hold their own data. GDAL has others that would fetch from any address in the file.
_DRIVERS = (
    "GTiff AAIGrid AIG EHdr ENVI HFA SRTMHGT USGSDEM DTED GSAG GSBG GS7BG SAGA RST PCRaster "
    "RRASTER BT netCDF GPKG JP2OpenJPEG PNG"
)
_ONLY_RASTERS = (".tif", ".tiff", ".hgt", ".img", ".bil", ".flt", ".sdat", ".rst")
# ALOS, ASTER and Copernicus pack masks and counts beside the heights.
_NOT_HEIGHTS = re.compile(r"(?i)_(msk|stk|num|edm|flm|hem|wbm|ql|hillshade)$")
_SURVEY_SIDE = 2000
MOST_PIXELS, MOST_TILES = 10_000_000_000, 200


@dataclass
class Pixels:
    """Values on a grid of any size, shape and rotation."""

    rows: int
    columns: int
    to_map: Floats
    """A 3 x 3 matrix that takes the (column, row, 1) of a pixel's corner to (x, y, 1)."""
    crs: str | None
    read: Callable[[slice, slice], Floats]
    """The values in a window of rows and columns, with NaN for no data."""

    def outline(self) -> tuple[Floats, Floats]:
        """Map coordinates of a lattice of points that spans the grid."""
        column, row = np.meshgrid(np.linspace(0, self.columns, 21), np.linspace(0, self.rows, 21))
        x, y, _ = self.to_map @ np.array([column.ravel(), row.ravel(), np.ones(row.size)])
        return x, y

    @property
    def bounds(self) -> Bounds:
        return bounds_of(*self.outline())


def is_raster(path: Path) -> bool:
    """By its name or its first bytes, whether or not it is sound; or else if GDAL opens it."""
    with members_of(path) as members:
        tile = _tiles(path, members)[0]
        if tile.name.suffix.lower() in (*_ONLY_RASTERS, ".vrt", ".nc") or is_ascii_grid(tile):
            return True
    with suppress(InputError), open_raster(path):
        return True
    return False


@contextmanager
def open_raster(path: Path) -> Iterator[Any]:
    """The raster in a file, which may be packed or in tiles. GDAL's errors become InputError."""
    with members_of(path) as members, ExitStack() as stack:
        # Without AAIGRID_DATATYPE, text heights would be cut to single precision.
        stack.enter_context(rasterio.Env(GDAL_CACHEMAX=256 << 20, AAIGRID_DATATYPE="Float64"))
        # GDAL would leave a .properties file beside a gzip.
        stack.enter_context(rasterio.Env(CPL_VSIL_GZIP_WRITE_PROPERTIES="NO"))
        if len(tiles := _tiles(path, members)) > MOST_TILES:
            raise InputError(
                f"{path} holds {len(tiles):,} rasters, and the limit is {MOST_TILES}. Keep only "
                "the tiles around the site."
            )
        parts = [
            _open_tile(tile, path / tile.name.name if tiles[1:] else path, members, stack)
            for tile in tiles
        ]
        dataset = Mosaic(path, parts) if parts[1:] else parts[0]
        if not dataset.count:
            raise InputError(f"{path} holds several grids. Save the one to use as a GeoTIFF.")
        try:
            yield dataset
        except RasterioError:
            raise InputError(
                f"{path} is damaged or cut short: its values cannot be read to the end. "
                "Download or export it again."
            ) from None


def _tiles(path: Path, members: list[Member]) -> list[Member]:
    """Failing any, the path itself: ArcInfo's grids are folders."""
    own = [member for member in members if member.name.parent == PurePosixPath()]
    if path.is_file() and own and own[0].name.name in (path.name, path.stem):
        return own[:1]
    rasters = [m for m in members if m.name.suffix.lower() in (*_ONLY_RASTERS, ".asc", ".dem")]
    heights = [member for member in rasters if not _NOT_HEIGHTS.search(member.name.stem)]
    whole = f"/vsizip/{{{path.resolve().as_posix()}}}" if path.is_file() else str(path.resolve())
    return prefer_unpacked(heights or rasters) or [Member(PurePosixPath("-"), whole, 0, io.BytesIO)]


def _open_tile(tile: Member, path: Path, members: list[Member], stack: ExitStack) -> Any:
    address = tile.address
    if is_ascii_grid(tile) and (text := normalise_grid(tile, path)):
        folder = uuid4().hex
        address = stack.enter_context(MemoryFile(text, folder, tile.name.name)).name
        if (prj := beside(tile, members, ".prj")) and (wkt := decode(prj.read()).encode()):
            stack.enter_context(MemoryFile(wkt, folder, f"{tile.name.stem}.prj"))
    # GDAL opens a mask beside a raster in any format, including those that name other files.
    file = address.removeprefix("/vsigzip/")
    masks = [m.read(4) for m in members if str(m.name).lower() == f"{tile.name}.msk".lower()]
    masks += [m.read_bytes()[:4] for m in (Path(f"{file}.msk"), Path(f"{file}.MSK")) if m.is_file()]
    if not {*masks} <= {b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"}:
        raise InputError(f"{path} has a .msk file beside it that is not a TIFF. Move that away.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            return stack.enter_context(DatasetReader(address, driver=_DRIVERS.split()))
    except (RasterioError, CRSError, UnicodeError):
        raise InputError(
            f"{path} is not a raster that can be read, or is damaged. Save it as a GeoTIFF or an "
            "ESRI ASCII grid."
        ) from None


def band_pixels(dataset: Any, band: int) -> Pixels:
    """One band's stored values, before any scale and offset."""
    to_map = np.array(tuple(dataset.transform), float).reshape(3, 3)
    if not np.isfinite(to_map).all() or not np.linalg.det(to_map):
        raise InputError(f"{dataset.name} gives its cells no size. Correct its header.")
    if "complex" in dataset.dtypes[band - 1]:
        raise InputError(f"{dataset.name} holds complex numbers, not heights or other amounts.")

    def read(rows: slice, columns: slice) -> Floats:
        window = ((rows.start, rows.stop), (columns.start, columns.stop))
        with np.errstate(invalid="ignore"):
            values = dataset.read(band, window=window, masked=True).astype(float).filled(np.nan)
        values[np.isinf(values)] = np.nan
        return values

    return Pixels(dataset.height, dataset.width, to_map, None, read)


def survey(pixels: Pixels) -> Floats:
    """The values that are not nodata: all, or patches spread over a large file."""

    def spans(length: int) -> list[slice]:
        if length <= _SURVEY_SIDE:
            return [slice(0, length)]
        side = _SURVEY_SIDE // 8
        return [slice(at, at + side) for at in np.linspace(0, length - side, 8).astype(int)]

    patches = [pixels.read(r, c).ravel() for r in spans(pixels.rows) for c in spans(pixels.columns)]
    values = np.concatenate(patches)
    return values[~np.isnan(values)]
