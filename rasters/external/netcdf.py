"""One NetCDF file or Zarr store of a cube, as CF and ROMS lay them out."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError
from xarray.backends import CachingFileManager, NetCDF4DataStore

from rasters.external.files import Part, is_zarr
from rasters.external.native_grid import ELLIPSOID, LONLAT, SourceGrid
from rasters.external.time_axis import read_times
from rasters.netcdf_paths import open_netcdf
from rasters.stored_values import Coding
from spatial.errors import InputError
from spatial.grid import Window

_MASKS = ("mask_rho", "sea_mask")
_AXES = {
    "lon": ({"lon", "longitude", "lon_rho", "nav_lon"}, "longitude"),
    "lat": ({"lat", "latitude", "lat_rho", "nav_lat"}, "latitude"),
    "x": ({"x", "easting", "xc", "rlon"}, "projection_x_coordinate"),
    "y": ({"y", "northing", "yc", "rlat"}, "projection_y_coordinate"),
}


class NetCdfPart(Part):
    """With ``surface``, a variable with several depths is read at the shallowest."""

    def __init__(self, path: Path, variable: str | None, *, surface: bool) -> None:
        self.path = path
        try:
            self.dataset, self._file = _opened(path)
        except (OSError, ValueError) as error:
            cause = str(error).split(". ")[0]
            raise InputError(
                f"{path}: cannot be read as NetCDF or Zarr ({cause}). Check that it is complete "
                "and follows the CF conventions."
            ) from error
        with closing(self):
            self.variable = self._choose(variable)
            array = self.dataset[self.variable]
            self.units = str(array.attrs.get("units", ""))
            fill = array.encoding.get("_FillValue", array.encoding.get("missing_value"))
            self.zero_is_nodata = bool(np.all(fill == 0)) and not array.encoding.get("add_offset")
            self.axes = self._axes(array)
            x, y = self._positions()
            self.plane = x.dims if x.ndim == 2 else (y.dims[0], x.dims[0])
            self.times, self.ends, self.time = read_times(self.dataset, array, self.plane, path)
            self.coding = Coding.of_array(array)
            self.described = self.dataset.attrs | array.attrs
            self.array = self._one_layer(array, surface)
            ends = {dim: [0, -1] for dim in self.plane}
            corners = [axis.isel(ends, missing_dims="ignore").values.ravel() for axis in (x, y)]
            self.outline = np.concatenate([[array.sizes[dim] for dim in self.plane], *corners])

    def read(self, steps: slice, window: Window) -> np.ndarray:
        block = self.array.variable.isel(dict(zip(self.plane, window, strict=True)))
        if self.time is None:
            values = block.compute().transpose(*self.plane).values[None]
        else:
            block = block.isel({self.time: steps}).compute()
            values = block.transpose(self.time, *self.plane).values
        return self.coding.decode(np.nan_to_num(values) if self.zero_is_nodata else values)

    def sea_mask(self) -> np.ndarray | None:
        for name in _MASKS:
            if name in self.dataset and set(self.dataset[name].dims) == set(self.plane):
                return self.dataset[name].transpose(*self.plane).values > 0
        return None

    def close(self) -> None:
        # A dataset closes its file only once, though reading opens it again.
        self._file.close()

    def grid(self, warn: Callable[[str], None]) -> SourceGrid:
        crs = self._crs()
        projected = None
        if crs is not None and {"x", "y"} <= self.axes.keys():
            x, y = self.axes["x"], self.axes["y"]
            in_km = str(x.attrs.get("units")).lower().startswith(("km", "kilomet"))
            factor = 1000 / crs.axis_info[0].unit_conversion_factor if in_km else 1.0
            projected = SourceGrid(self._plane(x) * factor, self._plane(y) * factor, crs)
        if not {"lon", "lat"} <= self.axes.keys():
            if projected is None:
                raise InputError(
                    f"{self.path}: {self.variable} has x and y but no projection that can be read, "
                    "and no lon and lat. Add the model's 2-D lon and lat, or a CF grid mapping."
                )
            if crs is not None and crs.to_cf().get("grid_mapping_name") == "polar_stereographic":
                warn(
                    f"{self.path.name} has no lon and lat to check its projection against. "
                    "NorKyst's grids on a sphere and on WGS84 differ by about 10 km."
                )
            return projected

        lon, lat = self._plane(self.axes["lon"]), self._plane(self.axes["lat"])
        if not (np.all(abs(lon) <= 360) and np.all(abs(lat) <= 90)):
            raise InputError(
                f"{self.path}: lon and lat have gaps or are not in degrees. Give every cell, land "
                "included, its position."
            )
        if min(lon.shape) > 1:
            lon = np.where(lon > 180, lon - 360, lon)
        grid = SourceGrid(lon, lat, LONLAT)
        if projected is not None and min(grid.shape) > 1:
            some = np.ix_(*(np.linspace(0, size - 1, 9).astype(int) for size in grid.shape))
            apart_m = ELLIPSOID.inv(*grid.centres(some, LONLAT), *projected.centres(some, LONLAT))
            if not apart_m[2].max() < grid.cell_m / 2:
                warn(
                    f"{self.path.name}: its projection is at odds with its lon and lat, by up to "
                    f"{apart_m[2].max() / 1000:.1f} km. The lon and lat are used. NorKyst files "
                    "often name a sphere where the grid is on WGS84, or another false origin."
                )
        return grid

    def _choose(self, variable: str | None) -> str:
        known = {name for names, _ in _AXES.values() for name in names} | set(_MASKS)
        bounds = {array.attrs.get("bounds") for array in self.dataset.variables.values()}
        fields = [
            str(name)
            for name, array in self.dataset.data_vars.items()
            if array.ndim >= 2 and str(name).lower() not in known and name not in bounds
        ]
        if variable in fields:
            return str(variable)
        over_time = [name for name in fields if self.dataset[name].ndim >= 3] or fields
        if variable is None and len(over_time) == 1:
            return over_time[0]
        cause = f"has no field {variable!r}" if variable else "does not hold exactly one field"
        raise InputError(
            f"{self.path}: the file {cause}. Name the cube's variable, one of: "
            f"{', '.join(fields) or '(it has none)'}."
        )

    def _axes(self, array: xr.DataArray) -> dict[str, xr.Variable]:
        axes = {}
        for name, values in self.dataset.variables.items():
            for axis, (names, standard) in _AXES.items():
                named = str(name).lower() in names or values.attrs.get("standard_name") == standard
                if named and values.ndim in (1, 2) and set(values.dims) <= set(array.dims):
                    axes[axis] = values
        return axes

    def _positions(self) -> tuple[xr.Variable, xr.Variable]:
        for x, y in (("lon", "lat"), ("x", "y")):
            both = x in self.axes and y in self.axes
            if both and len({*self.axes[x].dims, *self.axes[y].dims}) == 2:
                return self.axes[x], self.axes[y]
        raise InputError(
            f"{self.path}: nothing places {self.variable} on a grid. Add lon and lat for its rows "
            "and columns, or x and y with a CF grid mapping."
        )

    def _plane(self, axis: xr.Variable) -> np.ndarray:
        return axis.compute().set_dims(self.plane).transpose(*self.plane).values.astype(float)

    def _crs(self) -> CRS | None:
        name = self.array.attrs.get("grid_mapping", self.array.encoding.get("grid_mapping"))
        for holder in (name, "spatial_ref", "crs", "projection_stere"):
            if holder in self.dataset.variables:
                attrs = self.dataset[holder].attrs
                try:
                    # Without the meridian, pyproj spends a second searching for Greenwich.
                    return CRS.from_cf({"longitude_of_prime_meridian": 0.0} | attrs)
                except (CRSError, KeyError):
                    break
        else:
            attrs = self.dataset.attrs | self.array.attrs
        for key in ("proj4", "proj4_params", "proj4string", "crs", "epsg_code"):
            try:
                return CRS(attrs[key])
            except (CRSError, KeyError):
                continue
        return None

    def _one_layer(self, array: xr.DataArray, surface: bool) -> xr.DataArray:
        for dim in set(array.dims) - {self.time, *self.plane}:
            if array.sizes[dim] > 1 and not (surface and dim in array.coords):
                raise InputError(
                    f"{self.path}: {self.variable} has {array.sizes[dim]} layers along {dim!r}. "
                    "Reduce it to one value for the top of the water column first."
                )
            shallowest = int(np.argmin(abs(array[dim].values))) if array.sizes[dim] > 1 else 0
            array = array.isel({dim: shallowest})
        return array


def _opened(path: Path) -> tuple[xr.Dataset, Any]:
    """The dataset, and what to close."""
    options: dict[str, Any] = {"cache": False, "decode_times": False, "decode_timedelta": False}
    if is_zarr(path):
        dataset = xr.open_dataset(path, engine="zarr", consolidated=False, **options)
        return dataset, dataset
    with open_netcdf(path) as file:
        # The old format has no checks of its own, and reads zeros past the end of a cut file.
        needed = sum(int(v.size) * np.dtype(v.dtype).itemsize for v in file.variables.values())
        if file.data_model.startswith("NETCDF3") and path.stat().st_size < needed:
            raise OSError("it is cut short")
    manager: Any = CachingFileManager(open_netcdf, path.absolute(), mode="r")  # type: ignore[type-var]
    return xr.open_dataset(NetCDF4DataStore(manager), **options), manager
