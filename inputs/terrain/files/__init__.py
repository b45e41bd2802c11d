"""Readers of rasters, polygons and points. They import GDAL and PROJ, so import them late."""
