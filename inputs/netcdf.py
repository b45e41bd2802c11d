"""Opening a NetCDF file, whatever its folder is called."""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def open_netcdf(path: Path) -> Any:
    """A `netCDF4.Dataset` to read. Only what is asked of it is taken from the disk."""
    from netCDF4 import Dataset

    if str(path.absolute()).isascii():
        return Dataset(path)
    # On Windows the C library cannot take a name such as Campaña, but Python can.
    with path.open("rb") as file:
        return Dataset("mapped.nc", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


@contextmanager
def new_netcdf(path: Path) -> Iterator[Any]:
    """A `netCDF4.Dataset` to write. Where the C library cannot make it, it is made in memory."""
    from netCDF4 import Dataset

    try:
        file = Dataset(path, "w")
    except (OSError, UnicodeError):
        if str(path.absolute()).isascii():
            raise
        file = Dataset("made.nc", "w", memory=1)
    try:
        yield file
    finally:
        content = file.close()
    if content is not None:
        path.write_bytes(content)
