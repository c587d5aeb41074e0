"""Rasters that a user brings: a cost surface, or a grid to copy."""

import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import rasterio
from odc.geo.geobox import GeoBox
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning, RasterioIOError
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_bounds

from fjordlice.base.notes import Notes
from fjordlice.storage.cache import content_key
from fjordlice.storage.hashes import file_hashes
from spatial.errors import InputError
from spatial.grid import metric_crs

_FAR_M = 300_000


@dataclass(frozen=True)
class CostRaster:
    """The cost of a metre of sea. Called with a grid, it gives the mean cost in each cell."""

    path: Path
    digest: str

    @classmethod
    def open(
        cls, path: str | PathLike[str], x: np.ndarray, y: np.ndarray, crs: object, notes: Notes
    ) -> "CostRaster":
        """Check a raster for use around the points ``x, y`` in ``crs``."""
        with _opened(Path(path)) as raster:
            left, bottom, right, top = transform_bounds(raster.crs, metric_crs(crs), *raster.bounds)
            if not np.hypot(x - x.clip(left, right), y - y.clip(bottom, top)).min() < _FAR_M:
                raise InputError(f"{path} lies far from every point. Check its CRS and extent.")
            for _, window in raster.block_windows(1):
                costs = raster.read(1, window=window, masked=True).compressed()
                if (costs <= 0).any() or np.isinf(costs).any():
                    raise InputError(
                        f"{path} holds a cost that is 0, negative or infinite. Use 1 for plain "
                        "sea, a high number for a barrier, and nodata for land."
                    )
            digest = content_key(*(file["sha256"] for file in file_hashes(raster.files)))
        notes.assume(f"Sea for which {Path(path).name} has no value costs 1 a metre.")
        return cls(Path(path).absolute(), digest)

    def __call__(self, geobox: GeoBox) -> np.ndarray:
        grid = {"transform": geobox.transform, "width": geobox.width, "height": geobox.height}
        with (
            _opened(self.path) as raster,
            WarpedVRT(
                raster,
                crs=str(geobox.crs),
                dtype="float32",
                nodata=np.nan,
                resampling=Resampling.average,
                **grid,
            ) as warped,
        ):
            return np.nan_to_num(warped.read(1), nan=1.0, copy=False)


def grid_like(path: str | PathLike[str]) -> GeoBox:
    """The grid of a raster, which must have square, north-up cells measured in metres."""
    with _opened(Path(path)) as raster:
        transform = raster.transform
        if transform.b or transform.d or not np.isclose(transform.a, -transform.e):
            raise InputError(f"{path} has no square, north-up cells. Use --res and --bounds.")
        return GeoBox(raster.shape, transform, metric_crs(raster.crs))


def _opened(path: Path) -> rasterio.DatasetReader:
    if not path.is_file():
        raise InputError(f"{path} does not exist. Check the name.")
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            raster = rasterio.open(path)
    except RasterioIOError as error:
        raise InputError(f"{path} is not a raster. Save it as GeoTIFF.") from error
    if not raster.crs:
        raster.close()
        raise InputError(f"{path} has no CRS. Give it one, as with Assign Projection in QGIS.")
    return raster
