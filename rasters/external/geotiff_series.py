"""One GeoTIFF of a series: a band per date."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import rasterio

from rasters.external.files import Part
from rasters.external.native_grid import SourceGrid
from rasters.external.time_steps import date_in
from rasters.raster_files import open_raster
from rasters.stored_values import read_band
from spatial.errors import InputError
from spatial.grid import Window


class GeoTiffPart(Part):
    """Bands are dated by their descriptions; a single band also by the file's name."""

    def __init__(self, path: Path) -> None:
        self.path, self.variable = path, "the raster"
        with open_raster(path) as raster:
            self.crs, self.affine, self.shape = raster.crs.to_wkt(), raster.transform, raster.shape
            self.zero_is_nodata = raster.nodata == 0 and not any(raster.offsets)
            tags = {key.lower(): text for key, text in (raster.tags() | raster.tags(1)).items()}
            self.described = tags
            self.units = raster.units[0] or tags.get("units") or tags.get("unit") or ""
            dates = [date_in(text or "") for text in raster.descriptions]
        if len(dates) == 1:
            dates = [dates[0] or date_in(path.stem)]
        known = [date for date in dates if date is not None]
        if len(known) < len(dates):
            raise InputError(
                f"{path}: band {dates.index(None) + 1} has no date. Put one like 2021-05-03 or "
                "2021-W18 in each band's description, or in the name of a one-band file."
            )
        self.times, self.ends = np.array(known, dtype="datetime64[s]").T
        self.outline = np.array([*self.shape, *self.affine[:6]])

    def grid(self, warn: Callable[[str], None]) -> SourceGrid:
        a, b, c, d, e, f = self.affine[:6]
        row, col = np.arange(self.shape[0])[:, None] + 0.5, np.arange(self.shape[1])[None] + 0.5
        if b or d:
            return SourceGrid(a * col + b * row + c, d * col + e * row + f, self.crs)
        return SourceGrid(a * col + c, e * row + f, self.crs)

    def read(self, steps: slice, window: Window) -> np.ndarray:
        cells = rasterio.windows.Window.from_slices(*window)
        with open_raster(self.path) as raster:
            bands = raster.indexes[steps]
            values = np.stack([read_band(raster, band, cells) for band in bands])
            if self.zero_is_nodata:
                values[raster.read(bands, window=cells) == 0] = 0
        return values
