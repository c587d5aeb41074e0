"""Cubes from other models: NetCDF, Zarr or GeoTIFF series on any grid."""

from rasters.external.external_cube import ExternalCube
from rasters.external.opening import open_copepodids, open_temperature

__all__ = ["ExternalCube", "open_copepodids", "open_temperature"]
