"""Which file in a folder, zip or tar holds the raster."""

import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

from ...errors import InputError
from ..words import listed

_SUFFIXES = (".tif", ".tiff", ".asc", ".hgt", ".img", ".bil", ".flt", ".dem", ".sdat", ".rst")
_TARS = (".tar", ".tar.gz", ".tgz")
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# ALOS, ASTER and Copernicus pack masks and counts beside the heights.
_NOT_HEIGHTS = re.compile(r"(?i)_(msk|stk|num|edm|flm|hem|wbm|ql|hillshade)\.\w+$")


def _names(path: Path) -> list[str] | None:
    """None for a file that holds no others."""
    if path.is_dir():
        return [file.name for file in sorted(path.iterdir()) if file.is_file()]
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    if path.name.lower().endswith(_TARS):
        with tarfile.open(path) as archive:
            return [member.name.removeprefix("./") for member in archive if member.isfile()]
    return None


def _rasters(names: Iterable[str]) -> list[str]:
    own = [name for name in names if not re.search(r"__MACOSX|(^|/)\._", name)]
    rasters = [name for name in own if name.lower().endswith(_SUFFIXES)]
    return [name for name in rasters if not _NOT_HEIGHTS.search(name)] or rasters


def holds_rasters(path: Path) -> bool:
    try:
        return bool(_rasters(_names(path) or ()))
    except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, OSError):
        return False


def address_of(path: Path) -> str:
    """The name under which GDAL opens the raster."""
    whole = path.resolve()
    # GDAL opens a mask beside a raster in any format, including those that name other files.
    for mask in (Path(f"{whole}.msk"), Path(f"{whole}.MSK")):
        if mask.is_file() and mask.read_bytes()[:4] not in _TIFF_STARTS:
            raise InputError(f"{mask} is not a TIFF mask. Move it away from {path.name}.")
    names = _names(path)
    if names is None:
        return f"/vsigzip/{whole.as_posix()}" if path.suffix.lower() == ".gz" else str(whole)
    if len(rasters := _rasters(names)) > 1:
        raise InputError(
            f"{path} holds several rasters: {listed(rasters)}. Name one, unpacked. If they are "
            "tiles of one site, merge them first (in QGIS: Raster, Miscellaneous, Merge)."
        )
    if path.is_dir():
        return address_of(path / rasters[0]) if rasters else str(whole)
    if any(name.lower().endswith(".msk") for name in names):
        raise InputError(f"{path} holds a raster with a separate mask. Unpack it first.")
    kind = "zip" if path.suffix.lower() == ".zip" else "tar"
    return f"/vsi{kind}/{whole.as_posix()}/{rasters[0] if rasters else ''}"
