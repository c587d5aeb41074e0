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
from fjordlice.outputs.map_files import CARRIED_ATTRIBUTES
from fjordlice.storage.safe_files import new_file
from rasters.cube import weekly_grid
from rasters.geotiff import tile_windows
from rasters.tiff_layout import TILE
from spatial.errors import InputError

_EPOCH = pd.Timestamp("1970-01-01")


def export_netcdf(
    cube: xr.DataArray, path: str | PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a cube as compressed CF NetCDF, a tile at a time.

    ``time`` is each week's Monday, and ``time_bounds`` spans the week.

    Parameters
    ----------
    cube : xarray.DataArray
        A (time, y, x) cube of ISO weeks. Select weeks or a window first, with ``cube.sel``.
    path : path
        The file, ending in ``.nc``.
    overwrite : bool
        Replace what is at ``path``.
    """
    if Path(path).suffix.lower() not in (".nc", ".nc4"):
        raise InputError(f"{path}: a NetCDF file's name must end in .nc.")
    geobox = weekly_grid(cube)
    cube = cube.transpose("time", *geobox.dimensions)
    name, known = str(cube.name or "value"), quantity_of(cube.name)
    described = {
        "long_name": cube.attrs.get("long_name", known.title if known else name),
        "units": known.cf_unit if known else cube.attrs.get("units", "1"),
        **({"comment": f"{known.meaning} In {known.unit}."} if known else {}),
    }
    with new_file(path, overwrite) as temporary, netCDF4.Dataset(temporary, "w") as file:
        software = f"fjordlice {__version__}"
        file.setncatts(
            {
                "Conventions": "CF-1.11",
                "title": f"{described['long_name']} by week",
                "source": software,
                "history": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} written by {software}",
                **{key: str(cube.attrs[key]) for key in CARRIED_ATTRIBUTES if key in cube.attrs},
            }
        )
        _write_axes(file, pd.DatetimeIndex(cube["time"]), geobox)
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


def _write_axes(file: netCDF4.Dataset, mondays: pd.DatetimeIndex, geobox: GeoBox) -> None:
    for name, size in (("time", len(mondays)), ("y", geobox.height), ("x", geobox.width)):
        file.createDimension(name, size)
        file.createVariable(name, "f8", (name,)).axis = name[0].upper()
    file.createDimension("ends", 2)
    days = (mondays - _EPOCH).days.to_numpy()
    file["time"][:] = days
    file["time"].setncatts(
        {
            "standard_name": "time",
            "long_name": "Monday of the ISO week",
            "units": f"days since {_EPOCH}",
            "units_metadata": "leap_seconds: none",
            "calendar": "standard",
            "bounds": "time_bounds",
        }
    )
    file.createVariable("time_bounds", "f8", ("time", "ends"))[:] = days[:, None] + [0, 7]
    for axis, coordinate in zip("yx", geobox.coordinates.values(), strict=True):
        file[axis][:] = coordinate.values
        file[axis].setncatts({"standard_name": f"projection_{axis}_coordinate", "units": "m"})
    if geobox.crs is not None:
        file.createVariable("crs", "i4").setncatts(geobox.crs.proj.to_cf())
