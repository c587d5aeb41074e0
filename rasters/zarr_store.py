"""Cubes on disk, as Zarr.

The format is Zarr 2 without shards, which every GDAL in use can read. Chunks that are all land
are not stored. A missing chunk therefore looks like land, so the store says when it is complete.
"""

from pathlib import Path

import numpy as np
import xarray as xr
import zarr
from numcodecs import Blosc

from rasters.cube import CHUNK
from spatial.errors import InputError

FORMAT = 1

_CODEC = Blosc("zstd", clevel=1, shuffle=Blosc.SHUFFLE)


def encode_chunk(values: np.ndarray) -> bytes:
    """The stored form of up to ``CHUNK`` by ``CHUNK`` float32 values."""
    if values.shape != (CHUNK, CHUNK):
        padding = [(0, CHUNK - size) for size in values.shape]
        values = np.pad(values, padding, constant_values=np.nan)
    return bytes(_CODEC.encode(np.ascontiguousarray(values, "<f4")))


def decode_chunk(stored: bytes, shape: tuple[int, int]) -> np.ndarray:
    """The values that ``encode_chunk`` was given."""
    values = np.empty((CHUNK, CHUNK), "<f4")
    _CODEC.decode(stored, out=values)
    return values[: shape[0], : shape[1]]


def chunk_path(variable: str, *index: int) -> str:
    """Where a chunk lies within a store."""
    return "/".join([variable, *map(str, index)])


def start_store(cube: xr.DataArray, path: Path, *, with_values: bool) -> None:
    """Write a cube's coordinates and metadata, and its values unless the caller brings chunks."""
    name = str(cube.name or "pressure")
    cube = cube.astype("float32").drop_encoding()
    if with_values:
        cube = cube.chunk(time=1, y=CHUNK, x=CHUNK)
    # _CRS is where GDAL looks.
    crs = {"wkt": cube["spatial_ref"].attrs["crs_wkt"]}
    dataset = cube.assign_attrs(grid_mapping="spatial_ref", _CRS=crs).to_dataset(name=name)
    dataset.attrs = {"Conventions": "CF-1.8", "fjordlice_format": FORMAT, "complete": False}
    encoding: dict = {"time": {"units": "days since 1970-01-01", "dtype": "int32"}}
    for variable in {name, "water_fraction"} & set(dataset.variables):
        encoding[variable] = {
            "compressors": [_CODEC],
            "_FillValue": np.nan,
            "chunks": (1, CHUNK, CHUNK)[-dataset[variable].ndim :],
            "chunk_key_encoding": {"name": "v2", "separator": "/"},
        }
    dataset.to_zarr(
        path,
        mode="w-",
        zarr_format=2,
        consolidated=False,
        encoding=encoding,
        compute=with_values,  # type: ignore[call-overload]
        write_empty_chunks=False,
        safe_chunks=with_values,
    )


def finish_store(path: Path) -> None:
    """Record that every chunk has been written."""
    zarr.open_group(path, mode="r+", zarr_format=2).attrs["complete"] = True
    zarr.consolidate_metadata(path, zarr_format=2)


def open_store(path: Path) -> xr.DataArray:
    """The cube in a finished store, backed by dask."""
    if not (path / ".zattrs").is_file():
        raise InputError(f"{path} is not a fjordlice cube. Name a run folder or its cube.zarr.")
    try:
        dataset = xr.open_zarr(path, zarr_format=2, consolidated=False, decode_coords="all")
    except (ValueError, KeyError, OSError) as error:
        raise InputError(f"{path} is damaged ({error}). Write it again.") from error
    written_as = dataset.attrs.get("fjordlice_format")
    if written_as is None:
        raise InputError(f"{path} was not written by fjordlice. Open it with xarray.open_zarr.")
    if written_as > FORMAT:
        raise InputError(f"{path} has cube format {written_as}. Upgrade fjordlice to open it.")
    if not dataset.attrs.get("complete"):
        raise InputError(f"{path} was never finished. Run the command that wrote it again.")
    (cube,) = dataset.data_vars.values()
    cube.attrs.pop("_CRS", None)
    if "water_fraction" in cube.coords:
        cube = cube.assign_coords(water_fraction=cube["water_fraction"].variable.fillna(0))
    return cube
