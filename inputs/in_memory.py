"""Tables, GeoDataFrames and arrays that are given from Python in place of a file.

Each is written to a temporary file, named after what it holds. So it is read and checked as any
file is, it reaches workers, and a folder of results can keep a copy.
"""

import hashlib
import sys
import warnings
from collections.abc import Iterable
from functools import cache
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Data: TypeAlias = "pd.DataFrame | pd.Series | np.ndarray | xr.DataArray | xr.Dataset"

# The sub-folder in which results keep their copies.
COPIES = "inputs"
_KINDS = {"numpy": ("ndarray",), "pandas": ("DataFrame", "Series")}
_KINDS |= {"xarray": ("DataArray", "Dataset")}


def is_data(value: Any) -> bool:
    """Without importing a library that the user has not."""
    if isinstance(value, str | int | float | dict | list | Path | None):
        return False
    loaded = ((sys.modules.get(module), names) for module, names in _KINDS.items())
    return isinstance(value, tuple(getattr(m, name) for m, names in loaded if m for name in names))


@cache
def _scratch() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="phreatic-", ignore_cleanup_errors=True)


def as_file(value: Any) -> Any:
    """The path of a file with this data. Any other value is left as it is."""
    if not is_data(value):
        return value
    kind = type(value).__name__
    try:
        content, suffix = _serialise(value)
        name = f"{kind}-{hashlib.sha256(content).hexdigest()[:12]}{suffix}"
        if not (path := Path(_scratch().name, name).resolve()).exists():
            path.with_suffix(".part").write_bytes(content)
            path.with_suffix(".part").replace(path)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"this {kind} cannot be saved as a file: {error}") from None
    return path


def copy_name(path: Path) -> str | None:
    """What results call their copy of such a file. None for any other file."""
    is_ours = _scratch.cache_info().currsize and path.parent == Path(_scratch().name).resolve()
    return f"{COPIES}/{path.name}" if is_ours else None


def file_of_copy(name: str) -> Path | None:
    """The reverse of `copy_name`."""
    if not (_scratch.cache_info().currsize and name.startswith(f"{COPIES}/")):
        return None
    path = Path(_scratch().name, Path(name).name).resolve()
    return path if path.is_file() else None


def copies(files: Iterable[Path]) -> dict[str, bytes]:
    """What a folder must hold, if a scenario there names these files."""
    return {name: file.read_bytes() for file in files if (name := copy_name(file))}


def _serialise(value: Any) -> tuple[bytes, str]:
    if isinstance(value, np.ndarray):
        return _geotiff(value, None, None), ".tif"
    if hasattr(type(value), "to_netcdf"):
        return _from_xarray(value)
    if hasattr(type(value), "total_bounds"):
        return _geopackage(value), ".gpkg"
    return _csv(value), ".csv"


def _with_index(table: Any) -> Any:
    """An index counts as a column if it has a name or holds dates, or is all that a Series has."""
    import pandas as pd

    index, is_series = table.index, table.ndim == 1
    table = table.to_frame(table.name or "value") if is_series else table
    if index.name is None and index.inferred_type in ("date", "datetime", "datetime64", "period"):
        table = table.rename_axis("date")
    elif index.name is None and is_series and not isinstance(index, pd.MultiIndex):
        table = table.rename_axis("year" if index.inferred_type == "integer" else "date")
    named = [name for name in table.index.names if name and name not in table.columns]
    return (table.reset_index(named) if named else table).reset_index(drop=True)


def _csv(given: Any) -> bytes:
    table = _with_index(given)
    for name in table.select_dtypes("datetimetz"):  # a day is the one on the local clock
        table[name] = table[name].dt.tz_localize(None)
    return table.to_csv(index=False, lineterminator="\n").encode("utf-8-sig")


def _geopackage(given: Any) -> bytes:
    import pyogrio

    table = _with_index(given.to_frame("geometry") if given.ndim == 1 else given)
    content, option = BytesIO(), "OGR_CURRENT_DATE"
    before = pyogrio.get_gdal_config_option(option)
    pyogrio.set_gdal_config_options({option: "2000-01-01T00:00:00.000Z"})  # for the same bytes
    try:
        with warnings.catch_warnings(action="ignore"):  # the reader tells of a missing CRS
            pyogrio.write_dataframe(table, content, "given", "GPKG", layer_options={"FID": "_fid"})
    finally:
        pyogrio.set_gdal_config_options({option: before})
    return content.getvalue()


def _from_xarray(given: Any) -> tuple[bytes, str]:
    """One map is a raster. What has times is weather, or else a series."""
    arrays = list(given.data_vars.values()) if hasattr(type(given), "data_vars") else [given]
    maps = [array.squeeze(drop=True) if array.ndim > 2 else array for array in arrays if array.ndim]
    if len(maps) == 1 and maps[0].ndim == 2 and "time" not in maps[0].dims:
        return _placed_geotiff(maps[0], given), ".tif"
    if len(given.dims) == 1 and not any(array.attrs.get("units") for array in arrays):
        return _csv(given.to_pandas()), ".csv"
    return bytes(given.to_netcdf()), ".nc"


def _placed_geotiff(array: Any, holder: Any) -> bytes:
    from rasterio.transform import Affine

    across = next((d for d in array.dims if str(d).lower().startswith(("x", "lon", "east"))), None)
    array = array.transpose(..., across) if across else array
    if not all(dimension in array.coords for dimension in array.dims):
        return _geotiff(array.to_numpy(), None, None)
    array = array.sortby(array.dims[0], ascending=False).sortby(array.dims[1])
    y, x = (array[dimension].to_numpy().astype(float) for dimension in array.dims)
    steps = [np.diff(axis) if axis.size > 1 else np.diff(other) for axis, other in ((x, y), (y, x))]
    if not all(step.size and np.allclose(step, step.mean(), rtol=0.01) for step in steps):
        raise InputError("this map's coordinates are not evenly spaced. Resample it to a grid")
    width, height = (abs(step.mean()) for step in steps)
    notes = [item.attrs for item in getattr(holder, "variables", holder.coords).values()]
    stated = (note.get(key) for note in (*notes, array.attrs) for key in ("crs_wkt", "crs"))
    crs = next(filter(None, stated), "EPSG:4326" if str(across).lower()[:3] == "lon" else None)
    place = Affine(width, 0, x[0] - width / 2, 0, -height, y[0] + height / 2)
    return _geotiff(array.to_numpy(), place, crs, array.attrs.get("units"))


def _geotiff(array: np.ndarray, place: Any, crs: Any, unit: str | None = None) -> bytes:
    from rasterio.io import MemoryFile

    if array.ndim != 2 or not array.size or array.dtype.kind not in "fiub":
        raise InputError(
            f"an array stands for a map, and this one is of {array.dtype} with the shape "
            f"{array.shape}. Give numbers as [row, column], or a pandas table for a series"
        )
    values = np.ma.filled(np.ma.asarray(array).astype(float), np.nan)
    profile = {"height": values.shape[0], "width": values.shape[1], "count": 1, "nodata": np.nan}
    with warnings.catch_warnings(action="ignore"), MemoryFile() as memory:  # of no coordinates
        with memory.open("GTiff", dtype="float64", transform=place, crs=crs, **profile) as file:
            file.write(values, 1)
            file.units = (unit,)
        return memory.read()
