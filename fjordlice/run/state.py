"""What a run keeps in ``state/`` for quotas and scenarios, in formats that outlive our code."""

import io
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy.sparse import csr_array
from xarray.backends import NetCDF4DataStore

from fjordlice.seaway.coastline import Coast
from fjordlice.storage.vector_paths import pyogrio_path
from routes.samples import RouteSamples

#: The ways in which reading a damaged ``.npz`` file fails.
DAMAGE = OSError, EOFError, ValueError, KeyError, RuntimeError, zipfile.BadZipFile


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """As NetCDF, through memory: the NetCDF library stumbles on some Windows paths."""
    import netCDF4

    text = {name: v.astype(object) for name, v in dataset.coords.items() if v.dtype.kind in "OUT"}
    # Not `to_netcdf`, which first imports all of distributed to look for a cluster.
    file = netCDF4.Dataset("state.nc", "w", memory=0)
    try:
        dataset.assign_coords(text).drop_encoding().dump_to_store(NetCDF4DataStore(file))
    finally:
        content = file.close()
    path.write_bytes(content)


def read_dataset(path: Path) -> xr.Dataset:
    return xr.load_dataset(path.read_bytes(), engine="netcdf4")


def write_typed_table(table: pd.DataFrame, path: Path) -> None:
    """With its types, which a CSV file loses, and safe from being saved again by a spreadsheet."""
    table.to_json(path, orient="table", index=False, double_precision=15)


def read_typed_table(path: Path) -> pd.DataFrame:
    return pd.read_json(path, orient="table", precise_float=True, encoding="utf-8")


def write_layers(layers: Mapping[str, gpd.GeoDataFrame], path: Path) -> None:
    with pyogrio_path(path, write=True) as writable:
        for layer, frame in layers.items():
            frame.to_file(writable, layer=layer, driver="GPKG", SPATIAL_INDEX="NO")


def write_samples(samples: RouteSamples, steps: csr_array, radius_m: float, path: Path) -> None:
    """The steps of the routes, and the packed distance from each farm to each."""
    # A farm reaches long stretches of a route, so the columns are stored as runs.
    columns = steps.indices
    runs = np.flatnonzero(np.append(len(columns) > 0, columns[1:] - columns[:-1] != 1))
    np.savez(
        path,
        **vars(samples),
        radius_m=radius_m,
        farm_offsets=steps.indptr,
        run_offsets=runs,
        run_samples=columns[runs],
        steps=steps.data,
    )


def read_layer(path: Path, layer: str) -> gpd.GeoDataFrame:
    with pyogrio_path(path) as readable:
        return gpd.read_file(readable, layer=layer)


def write_coast(folder: Path, coast: Coast) -> None:
    """The user's own land polygons, which a scenario needs wherever the run has moved."""
    if coast.polygons is not None:
        shapes = shapely.to_wkb(coast.polygons.to_numpy())
        np.savez(
            folder / "coast.npz",
            wkb=np.frombuffer(b"".join(shapes), np.uint8),
            ends=np.cumsum(list(map(len, shapes))),
            crs=coast.polygons.crs.to_wkt(),
        )


def read_coast(path: Path, digest: str) -> Coast:
    with np.load(path) as stored:
        shapes = [part.tobytes() for part in np.split(stored["wkb"], stored["ends"][:-1])]
        return Coast(gpd.GeoSeries.from_wkb(shapes, crs=str(stored["crs"])), digest)


def read_samples(path: Path) -> RouteSamples:
    with np.load(path) as stored:
        return RouteSamples(*(stored[name] for name in ("offsets", "x", "y", "along_m", "step_m")))


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """All of an ``.npz`` file. Unlike numpy, this checks an array's header before trusting it."""
    with zipfile.ZipFile(path) as file:
        return {
            name.removesuffix(".npy"): np.load(io.BytesIO(file.read(name)))
            for name in file.namelist()
        }


def read_steps(path: Path) -> Callable[[], csr_array]:
    """Read and check the packed distances. Returns a function that makes them a matrix."""
    with np.load(path) as file:
        stored = dict(file)  # all of it, for the checksums
    steps, runs, offsets = stored["steps"], stored["run_offsets"], stored["farm_offsets"]
    shifts, shape = stored["run_samples"] - runs, (len(offsets) - 1, stored["offsets"][-1])

    def matrix() -> csr_array:
        # Each column is one more than the last, but where a run begins.
        columns = np.ones(len(steps), offsets.dtype)
        columns[runs] = np.diff(shifts, prepend=1) + 1
        np.cumsum(columns, dtype=columns.dtype, out=columns)
        return csr_array((steps, columns, offsets), shape=shape)

    return matrix
