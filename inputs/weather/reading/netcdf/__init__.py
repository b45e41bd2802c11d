"""CF NetCDF: grids, stations and single points, in one file or a file for each variable or year."""

from .archive import netcdf_archive
from .fields import fields_in, is_netcdf

__all__ = ["fields_in", "is_netcdf", "netcdf_archive"]
