"""The checksums by which a run, a study or a workshop knows its input files again."""

import hashlib
import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

# What file managers and GIS programs leave beside a map that they have only shown.
_LITTER = re.compile(
    r"(?i)\.DS_Store|\.directory|\._.*|\.~lock\..*|~\$.*|Icon\r|(eh)?thumbs\.db|desktop\.ini"
    r"|.*(\.(ovr|rrd|qml|qmd|qgs|qgz|lyrx?|qix|sbn|sbx|lock|gfs|(shp|tiff?)\.xml)|-wal|-shm|~)"
)
# The parts of an .aux.xml that change how its raster is read. Statistics do not.
_AUXILIARY = re.compile(
    rb"(?s)<(SRS|GeoTransform|GeodataXform|NoDataValue|Scale|Offset|UnitType|Description"
    rb'|MDI(?= key="units"))\b[^>]*>(.*?)</\1>'
)


def checksums(files: Iterable[Path], *, with_litter: bool = False) -> list[dict[str, str]]:
    """Of all that bears on the results. Release 0.1 stored its identities `with_litter`."""
    sums = []
    for file in filter(Path.is_file, files):
        if file.name.lower().endswith(".aux.xml") and not with_litter:
            if parts := _AUXILIARY.findall(file.read_bytes()):
                digest = hashlib.sha256(repr(sorted(parts)).encode()).hexdigest()
                sums.append({"file": file.name, "sha256": digest})
        elif with_litter or not _LITTER.fullmatch(file.name):
            stat = file.stat()
            sums.append(
                {"file": file.name, "sha256": _sha256(file, stat.st_size, stat.st_mtime_ns)}
            )
    return sums


@lru_cache(maxsize=4096)
def _sha256(file: Path, size: int, changed: int) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
