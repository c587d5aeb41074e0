"""Cubes of weekly values: xarray (time, y, x), with NaN on land and ``time`` a week's Monday."""

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
from odc.geo.geobox import GeoBox
from odc.geo.xr import xr_coords

from rasters.precision import round_bits
from rasters.stored_values import decoded
from spatial.errors import InputError
from spatial.grid import bounds_of
from spatial.sea import SeaGrid
from spatial.tasks import shared, task

CHUNK = 512
FRACTION_ATTRS = {"standard_name": "sea_area_fraction", "units": "1"}


def chunk_windows(geobox: GeoBox, chunk: int = CHUNK) -> tuple[list[slice], list[slice]]:
    """The rows and the columns of a grid, in chunks."""
    rows, cols = (
        [slice(start, min(start + chunk, size)) for start in range(0, size, chunk)]
        for size in (geobox.height, geobox.width)
    )
    return rows, cols


def rounded(values: np.ndarray) -> np.ndarray:
    """Round float32 ``values`` in place to 16 significant bits, which is within 0.002 %.

    The last byte is noise from the stored distances, and would make files a third larger.
    """
    return round_bits(values, 16)


def grid_coordinates(geobox: GeoBox) -> dict:
    """``y``, ``x`` and ``spatial_ref``, with their CF attributes."""
    coordinates = dict(xr_coords(geobox))
    for axis in "xy":
        coordinates[axis].attrs.update(
            standard_name=f"projection_{axis}_coordinate", axis=axis.upper(), units="m"
        )
    return coordinates


def cube_coordinates(geobox: GeoBox, mondays: pd.DatetimeIndex) -> dict:
    """The `grid_coordinates` and ``time``."""
    attrs = {"standard_name": "time", "axis": "T", "long_name": "Monday of the ISO week"}
    return grid_coordinates(geobox) | {"time": ("time", mondays.as_unit("ns"), attrs)}


def as_raster(data: np.ndarray | da.Array, geobox: GeoBox, name: str, **attrs: str) -> xr.DataArray:
    """A georeferenced (y, x) array."""
    raster = xr.DataArray(data, grid_coordinates(geobox), ("y", "x"), name, attrs)
    raster.encoding["grid_mapping"] = "spatial_ref"
    return raster


def as_cube(
    data: da.Array, sea: SeaGrid, geobox: GeoBox, mondays: pd.DatetimeIndex, name: str, **attrs: str
) -> xr.DataArray:
    """A georeferenced (time, y, x) array with each cell's water fraction as a coordinate."""
    fraction = ("y", "x"), lazy_water_fraction(sea, geobox, data.chunksize[1:]), FRACTION_ATTRS
    coordinates = cube_coordinates(geobox, mondays) | {"water_fraction": fraction}
    cube = xr.DataArray(data, coordinates, ("time", "y", "x"), name, attrs | coast_attrs(sea))
    cube.encoding["grid_mapping"] = "spatial_ref"
    return cube


def coast_attrs(sea: SeaGrid) -> dict:
    """The attributes by which a point or a polygon finds the water within a raster's cells."""
    return {"coast": sea.coast, "sea_bounds": list(bounds_of(sea.geobox))} if sea.coast else {}


def lazy_water_fraction(sea: SeaGrid, geobox: GeoBox, chunks: tuple = (CHUNK, CHUNK)) -> da.Array:
    """The share of each cell that is sea, over an aligned part of the sea grid."""
    grid = shared(sea)

    def piece(part: GeoBox) -> da.Array:
        fraction = task(SeaGrid.water_fraction, grid, *sea.window(part))
        return da.from_delayed(fraction, (part.height, part.width), "float32")

    rows, cols = chunk_windows(geobox, max(chunks))
    return da.block([[piece(geobox[row, col]) for col in cols] for row in rows])


def checked_raster(raster: xr.DataArray) -> xr.DataArray:
    """A user's map or cube as our own are: (..., y, x), north up, and with NaN for nodata.

    Its scale, offset, nodata and valid range are applied. Its cells need not be square.
    """
    geobox = geobox_of(raster)
    if geobox.transform.b or geobox.transform.d:
        raise InputError(f"The cells of {raster.name!r} are rotated. Reproject it to north up.")
    names = {old: new for old, new in zip(geobox.dimensions, "yx", strict=True) if old != new}
    raster = decoded(raster).rename(names).transpose(..., "y", "x")
    for axis, rising in (("x", 1), ("y", -1)):
        steps = np.diff(raster[axis].to_numpy().astype(float)) * rising
        if steps.size and np.ptp(steps) > 0.05 * np.abs(steps).min():
            raise InputError(
                f"The cells of {raster.name!r} are unevenly spaced along {axis}. Select rows and "
                "columns with slices, or mask them with .where()."
            )
        if steps.size and steps[0] < 0:
            raster = raster.isel({axis: slice(None, None, -1)})
    if "water_fraction" in raster.coords:
        raster = raster.assign_coords(
            water_fraction=raster["water_fraction"].variable.transpose(..., "y", "x").fillna(0)
        )
    return raster


def metric_grid(raster: xr.DataArray) -> GeoBox:
    """The grid of a raster or cube whose CRS is projected, in metres."""
    geobox = geobox_of(raster)
    if geobox.crs is None or geobox.crs.units != ("metre", "metre"):
        raise InputError("The cube's CRS must be projected, in metres.")
    return geobox


def geobox_of(raster: "xr.DataArray") -> GeoBox:
    """The grid of a raster or cube, which must be regular and have a CRS."""
    import odc.geo.xr  # noqa: F401  (registers the accessor)

    if not isinstance(raster, xr.DataArray):
        raise InputError("A raster is an xarray DataArray. Pick one variable, or use open_cube.")
    geobox = raster.odc.geobox
    if not isinstance(geobox, GeoBox) or geobox.crs is None:
        raise InputError(
            f"The raster {raster.name!r} has no regular grid with a coordinate system. Keep its "
            "x, y and spatial_ref coordinates, or set a CRS with .odc.assign_crs()."
        )
    return geobox
