"""Synthetic lice cubes in the forms that users have."""

import numpy as np
import pandas as pd
import xarray as xr
from odc.geo.geobox import GeoBox
from pyproj import CRS, Transformer

UTM = "EPSG:25833"
V2 = "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=70 +x_0=3192800 +y_0=1784000 +ellps=WGS84"
V2_SPHERE = V2.replace("+ellps=WGS84", "+R=6371000")


def days(first, count):
    return np.datetime64(first) + np.arange(count)


def norkyst_like(values, times, *, lon=5.5, lat=60.0, units="m-3", declared=None):
    """``values`` (time, y, x) on NorKyst's v2 grid, centred on a position."""
    rows, cols = values.shape[1:]
    x0, y0 = Transformer.from_crs(4326, V2, always_xy=True).transform(lon, lat)
    x, y = x0 + 800 * (np.arange(cols) - cols // 2), y0 + 800 * (np.arange(rows) - rows // 2)
    lons, lats = Transformer.from_crs(V2, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    attrs = {"units": units} if units else {}
    dataset = xr.Dataset(
        {"C10": (("time", "Y", "X"), values.astype("float32"), attrs)},
        {"time": pd.to_datetime(times), "X": x, "Y": y}
        | {"lon": (("Y", "X"), lons), "lat": (("Y", "X"), lats)},
    )
    if declared:
        dataset["projection_stere"] = ((), 0, CRS(declared).to_cf())
        dataset["C10"].attrs["grid_mapping"] = "projection_stere"
    return dataset


def saved(dataset, path):
    """Through memory, as the NetCDF library garbles names like Bjørn on Windows."""
    path.write_bytes(dataset.to_netcdf(engine="netcdf4"))
    return path


def to_utm(lon, lat):
    return Transformer.from_crs(4326, UTM, always_xy=True).transform(lon, lat)


def grid_around(lon, lat, margin_m, resolution_m=800):
    x, y = to_utm(np.asarray(lon), np.asarray(lat))
    bounds = np.min(x) - margin_m, np.min(y) - margin_m, np.max(x) + margin_m, np.max(y) + margin_m
    return GeoBox.from_bbox(bounds, UTM, resolution=resolution_m)


def total_and_centre(field):
    """Copepodids in the top 2 m of a regridded field, and their centre of mass."""
    cell_m = float(field.x[1] - field.x[0])
    number = (field.fillna(0) * field.water_fraction * cell_m**2 * 2).astype(float).compute()
    total = float(number.sum())
    return total, np.array([float((number * number[axis]).sum()) / total for axis in "xy"])
