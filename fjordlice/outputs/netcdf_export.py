"""A weekly cube as one NetCDF file that follows the CF conventions."""

from datetime import UTC, datetime
from os import PathLike
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice import __version__
from fjordlice.base.progress import stage
from fjordlice.outputs.catalogue import quantity_of
from fjordlice.outputs.map_files import marks_of
from fjordlice.storage.safe_files import new_file
from rasters.cube import metric_grid
from rasters.geotiff import tile_windows
from rasters.netcdf_paths import new_netcdf
from rasters.periods import checked_cube
from rasters.tiff_layout import TILE
from spatial.errors import InputError

_EPOCH = pd.Timestamp("1970-01-01")


def export_netcdf(
    cube: xr.DataArray, path: str | PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a cube as compressed CF NetCDF, a tile at a time.

    ``time`` is the first day of each week or day, and ``time_bounds`` spans it.

    Parameters
    ----------
    cube : xarray.DataArray
        A (time, y, x) cube of ISO weeks or of days. Select a part first, with ``cube.sel``.
    path : path
        The file, ending in ``.nc``.
    overwrite : bool
        Replace what is at ``path``.
    """
    if Path(path).suffix.lower() not in (".nc", ".nc4"):
        raise InputError(f"{path}: a NetCDF file's name must end in .nc.")
    cube, days = checked_cube(cube)
    geobox = metric_grid(cube)
    name, known = str(cube.name or "value"), quantity_of(cube.name)
    described = {
        "long_name": cube.attrs.get("long_name", known.title if known else name),
        "units": cube.attrs.get("units", known.cf_unit if known else "1"),
        **({"comment": f"{known.meaning} In {known.unit}."} if known else {}),
    }
    with new_file(path, overwrite) as temporary, new_netcdf(temporary) as file:
        software = f"fjordlice {__version__}"
        file.setncatts(
            {
                "Conventions": "CF-1.11",
                "title": f"{described['long_name']} by {'week' if days == 7 else 'day'}",
                "source": software,
                "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} written by {software}",
                **marks_of(cube),
            }
        )
        _write_axes(file, pd.DatetimeIndex(cube["time"]), days, geobox)
        if "forecast" in cube.coords:
            ahead = file.createVariable("forecast", "i1", ("time",))
            ahead[:] = cube["forecast"].to_numpy().astype("i1")
            flags = {"flag_values": np.array([0, 1], "i1"), "flag_meanings": "reported forecast"}
            ahead.setncatts({"long_name": "Whether the lice counts are forecast"} | flags)
            described["coordinates"] = "forecast"
        sources = {name: (cube.data, described)}
        if "water_fraction" in cube.coords:
            about = {"standard_name": "sea_area_fraction", "long_name": "Share of the cell at sea"}
            sources["water_fraction"] = (cube["water_fraction"].data, about | {"units": "1"})
        for key, (cells, attributes) in sources.items():
            variable = file.createVariable(
                key,
                "f4",
                ("time", "y", "x")[-cells.ndim :],
                compression="zlib",
                complevel=1,
                chunksizes=(1, min(TILE, geobox.height), min(TILE, geobox.width))[-cells.ndim :],
                fill_value=np.float32("nan"),
            )
            variable.setncatts(attributes | {"grid_mapping": "crs"})
            windows = list(tile_windows(cells.shape[-2:]))
            with stage(f"Writing {key}", len(windows)) as advance:
                for rows, cols in windows:
                    tile = np.asarray(cells[..., rows, cols])
                    if not np.isnan(tile).all():
                        variable[..., rows, cols] = tile
                    advance()


def _write_axes(
    file: netCDF4.Dataset, starts: pd.DatetimeIndex, step_days: int, geobox: GeoBox
) -> None:
    for name, size in (("time", len(starts)), ("y", geobox.height), ("x", geobox.width)):
        file.createDimension(name, size)
        file.createVariable(name, "f8", (name,)).axis = name[0].upper()
    file.createDimension("ends", 2)
    days = (starts - _EPOCH).days.to_numpy()
    file["time"][:] = days
    file["time"].setncatts(
        {
            "standard_name": "time",
            "long_name": "Monday of the ISO week" if step_days == 7 else "Day",
            "units": f"days since {_EPOCH}",
            "units_metadata": "leap_seconds: none",
            "calendar": "standard",
            "bounds": "time_bounds",
        }
    )
    file.createVariable("time_bounds", "f8", ("time", "ends"))[:] = days[:, None] + [0, step_days]
    for axis, coordinate in zip("yx", geobox.coordinates.values(), strict=True):
        file[axis][:] = coordinate.values
        file[axis].setncatts({"standard_name": f"projection_{axis}_coordinate", "units": "m"})
    if geobox.crs is not None:
        file.createVariable("crs", "i4").setncatts(geobox.crs.proj.to_cf())
