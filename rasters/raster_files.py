"""Opening a user's raster file."""

import warnings
from pathlib import Path

import dask.array as da
import numpy as np
import rasterio
import xarray as xr
from odc.geo.geobox import GeoBox
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from rasters.cube import as_raster, chunk_windows
from rasters.stored_values import read_band
from spatial.errors import InputError
from spatial.grid import metric_crs
from spatial.tasks import task


def open_raster(path: Path) -> rasterio.DatasetReader:
    """A raster that GDAL reads, and that has a place on the map."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name.")
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            raster = rasterio.open(path.absolute())
    except RasterioError as error:
        raise InputError(
            f"{path} is not a raster, or is damaged. Copy it anew, or save it as GeoTIFF."
        ) from error
    if not raster.crs or raster.transform.is_identity:
        raster.close()
        raise InputError(
            f"{path} has no CRS. Give it the coordinate system that it was made in, as with Assign "
            "Projection in QGIS."
        )
    return raster


def grid_like(path: Path) -> GeoBox:
    """The grid of a raster, which must have square, north-up cells measured in metres."""
    with open_raster(path) as raster:
        transform = raster.transform
        if transform.b or transform.d or not np.isclose(transform.a, -transform.e):
            raise InputError(f"{path} has no square, north-up cells. Use --res and --bounds.")
        return GeoBox(raster.shape, transform, metric_crs(raster.crs))


def open_map(path: Path) -> tuple[xr.DataArray, dict[str, str]]:
    """The values of a raster with one band, lazily; and its tags, in lower case."""
    with open_raster(path) as raster:
        if raster.count != 1:
            raise InputError(f"{path} has {raster.count} bands. Give a map with one.")
        geobox = GeoBox(raster.shape, raster.transform, raster.crs.to_wkt())
        tags = {key.lower(): text for key, text in raster.tags().items()}
        attrs = {"units": raster.units[0] or "1", "long_name": raster.descriptions[0] or path.stem}

    def piece(rows: slice, cols: slice) -> da.Array:
        shape = rows.stop - rows.start, cols.stop - cols.start
        return da.from_delayed(task(_read, path, rows, cols), shape, "float32")

    rows, cols = chunk_windows(geobox)
    values = da.block([[piece(row, col) for col in cols] for row in rows])
    return as_raster(values, geobox, tags.get("quantity", "value"), **attrs), tags


def _read(path: Path, rows: slice, cols: slice) -> np.ndarray:
    try:
        with open_raster(path) as raster:
            return read_band(raster, 1, Window.from_slices(rows, cols)).astype(np.float32)
    except RasterioError as error:
        raise InputError(f"{path} is damaged or cut short. Copy it anew.") from error
