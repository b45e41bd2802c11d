"""Opening a NetCDF file, whatever its folder is called."""

import mmap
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
