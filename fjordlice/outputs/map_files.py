"""GeoTIFFs that say what they hold, each with a QGIS style beside it."""

from collections.abc import Mapping
from datetime import date
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice import __version__
from fjordlice.base.weeks import week_label, week_period
from fjordlice.outputs.catalogue import quantity_of
from fjordlice.storage.safe_files import new_file
from rasters.cube import checked_raster, geobox_of
from rasters.geotiff import CogWriter, tile_reader, tile_windows
from rasters.periods import periods_of
from rasters.styles import qml, raster_style, scale_for
from spatial.errors import InputError

#: Attributes of a raster that qualify its numbers, and so go into every file made from it.
CARRIED_ATTRIBUTES = ("preset", "synthetic", "concentration_source", "status", "forecast", "period")

_FORECAST = "The values rest on forecast lice counts"


class MapWriter(CogWriter):
    """A ``CogWriter`` for a quantity of the catalogue, which also writes the ``.qml``."""

    def __init__(
        self,
        path: str | PathLike[str],
        geobox: GeoBox,
        name: str,
        *,
        week: date | np.datetime64 | None = None,
        forecast: bool = False,
        tags: Mapping[str, object] | None = None,
    ) -> None:
        self.quantity = quantity_of(name)
        self.week = None if week is None else week_label(week)
        own = {"QUANTITY": name, "SOFTWARE": f"fjordlice {__version__}"}
        if forecast:
            own["FORECAST"] = f"{_FORECAST}."
        if self.week:
            monday, sunday = week_period(self.week)
            own |= {"WEEK": self.week, "FIRST_DAY": str(monday), "LAST_DAY": str(sunday)}
        super().__init__(path, geobox, tags=own | dict(tags or {}), description=name)
        if self.quantity:
            self.tags.setdefault("MEANING", self.quantity.meaning)
            self.unit, self.description = self.quantity.unit, self.quantity.title

    def close(self) -> None:
        """Write the GeoTIFF and its style."""
        super().close()
        scale = scale_for(*self.value_range, self.quantity.scale if self.quantity else None)
        style = qml(raster_style(scale, week_period(self.week) if self.week else None))
        self.path.with_suffix(".qml").write_text(style, encoding="utf-8")


def title_and_unit(raster: xr.DataArray) -> tuple[str, str]:
    """What a raster holds, in words: by its attributes, or else by the catalogue."""
    known, unit = quantity_of(raster.name), raster.attrs.get("units", "1")
    if known and unit in ("1", known.cf_unit):
        unit = known.unit if "time" in raster.coords else known.unit.removesuffix(" per week")
    title = raster.attrs.get("long_name") or (known.title if known else raster.name) or ""
    return str(title), "" if unit == "1" else unit


def marks_of(raster: xr.DataArray) -> dict[str, str]:
    """What qualifies a raster's numbers, in words. It goes into every file made from them."""
    marks = {key: str(raster.attrs[key]) for key in CARRIED_ATTRIBUTES if key in raster.attrs}
    if "forecast" in raster.coords and (ahead := raster["forecast"].to_numpy().astype(bool)).any():
        since = f" from {week_label(raster['time'].to_numpy()[ahead].min())}" if ahead.ndim else ""
        marks["forecast"] = f"{_FORECAST}{since}."
    return marks


def write_map(
    raster: xr.DataArray, path: Path, *, tags: Mapping[str, object] | None = None
) -> None:
    """Write a 2-D raster and its style. Its name and attributes say what it holds."""
    raster = checked_raster(raster)
    read_tile, geobox = tile_reader(raster), geobox_of(raster)
    name, week = str(raster.name or path.stem), None
    carried = {key.upper(): text for key, text in marks_of(raster).items()}
    if "coast" in raster.attrs and "sea_bounds" in raster.attrs:
        bounds = [float(edge) for edge in raster.attrs["sea_bounds"]]
        carried |= {"COAST": raster.attrs["coast"], "SEA_BOUNDS": str(bounds)}
    if "time" in raster.coords:
        (start,), days = periods_of(raster["time"])
        week = start if days == 7 else None
        carried |= {} if week else dict.fromkeys(("FIRST_DAY", "LAST_DAY"), f"{start:%Y-%m-%d}")
    with MapWriter(path, geobox, name, week=week, tags=carried | dict(tags or {})) as writer:
        writer.description, writer.unit = title_and_unit(raster)
        if week is None:
            writer.tags.pop("MEANING", None)
        for rows, cols in tile_windows((geobox.height, geobox.width)):
            writer.add(rows, cols, read_tile(rows, cols))


def write_geotiff(
    raster: xr.DataArray, path: str | PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a map as a float32 cloud-optimised GeoTIFF, with a QGIS style beside it.

    Parameters
    ----------
    raster : xarray.DataArray
        A (y, x) map. If dask-backed, it is computed a row of tiles at a time. NaN becomes nodata.
    path : path
        The file, ending in ``.tif``.
    overwrite : bool
        Replace what is at ``path``.
    """
    if Path(path).suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"{path}: a GeoTIFF's name must end in .tif.")
    with new_file(path, overwrite) as temporary:
        write_map(raster, temporary)
