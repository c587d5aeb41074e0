"""Cubes on disk, as Zarr.

The format is Zarr 2 without shards, which every GDAL in use can read. Chunks that are all land
are not stored. A missing chunk therefore looks like land, so a finished store lists its chunks.
"""

import json
import os
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import xarray as xr
import zarr
from numcodecs import Blosc
from zarr.storage import LocalStore

from rasters.cube import CHUNK, geobox_of
from spatial.errors import InputError

FORMAT = 1

#: The side of the chunks that a run brings. At half of it, the coast takes 15,000 files.
RUN_CHUNK = 2 * CHUNK

# Blosc's own blocks are too few rows for zstd to use the row above.
_CODEC = Blosc("zstd", clevel=1, shuffle=Blosc.SHUFFLE, blocksize=1 << 20)
_FOR_GDAL, _SIZES = "pam.aux.xml", "time/sizes.json"
_REMEDY = "Copy it anew, or run the command that wrote it again."


def encode_chunk(values: np.ndarray) -> bytes:
    """The stored form of up to ``RUN_CHUNK`` by ``RUN_CHUNK`` float32 values."""
    if values.shape != (RUN_CHUNK, RUN_CHUNK):
        padding = [(0, RUN_CHUNK - size) for size in values.shape]
        values = np.pad(values, padding, constant_values=np.nan)
    return bytes(_CODEC.encode(np.ascontiguousarray(values, "<f4")))


def decode_chunk(stored: bytes) -> np.ndarray:
    """The values that ``encode_chunk`` was given, with its padding."""
    out = np.empty((RUN_CHUNK, RUN_CHUNK), "<f4")
    _CODEC.decode(stored, out=out)
    return out


def chunk_path(variable: str, *index: int) -> str:
    """Where a chunk lies within a store."""
    return "/".join([variable, *map(str, index)])


def start_store(cube: xr.DataArray, path: Path, *, with_values: bool) -> None:
    """Write a cube's coordinates and metadata, and its values unless the caller brings chunks."""
    name = str(cube.name or "pressure")
    cube = cube.astype("float32").drop_encoding()
    side = CHUNK if with_values else RUN_CHUNK
    if with_values:
        cube = cube.chunk(time=1, y=CHUNK, x=CHUNK)
    crs = geobox_of(cube).crs
    dataset = cube.odc.assign_crs(crs) if "spatial_ref" not in cube.coords else cube
    dataset = dataset.drop_encoding().to_dataset(name=name)
    layers = sorted({name, "water_fraction"} & set(dataset.variables))
    dataset.attrs = {"Conventions": "CF-1.8", "fjordlice_format": FORMAT, "complete": 0}
    encoding: dict = {"time": {"units": "days since 1970-01-01", "dtype": "int32"}}
    for variable in layers:
        dataset[variable].attrs = dataset[variable].attrs | {"grid_mapping": "spatial_ref"}
        encoding[variable] = {
            "compressors": [_CODEC],
            "_FillValue": np.nan,
            "chunks": (1, side, side)[-dataset[variable].ndim :],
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
    # GDAL also reads an attribute _CRS, but that is a table, which NetCDF has no room for.
    root = Element("PAMDataset")
    for layer in layers:
        array, rank = SubElement(root, "Array", name=f"/{layer}"), dataset[layer].ndim
        system = SubElement(array, "SRS", dataAxisToSRSAxisMapping=f"{rank},{rank - 1}")
        system.text = dataset["spatial_ref"].attrs["crs_wkt"]
    (path / _FOR_GDAL).write_bytes(tostring(root))


def finish_store(path: Path) -> None:
    """Record that every chunk has been written, and its size."""
    (path / _SIZES).write_text(json.dumps(_sizes(path)), encoding="utf-8")
    group = zarr.open_group(_Store(path), mode="r+", zarr_format=2)
    group.attrs.update({"complete": 1, "file_sizes": _SIZES})
    zarr.consolidate_metadata(_Store(path), zarr_format=2)


def open_store(path: Path) -> xr.DataArray:
    """The cube in a finished store, backed by dask."""
    if not (path / ".zattrs").is_file():
        raise InputError(f"{path} is not a fjordlice cube. Name a run folder or its cube.zarr.")
    try:
        stated = json.loads((path / ".zattrs").read_bytes())
        _check_stamp(path, stated)
        _check_files(path, listed="file_sizes" in stated)
        store = _Store(path.absolute(), read_only=True)
        dataset = xr.open_zarr(store, zarr_format=2, consolidated=False, decode_coords="all")
        (cube,) = dataset.data_vars.values()
    except InputError:
        raise
    except (ValueError, KeyError, OSError, RuntimeError) as error:
        raise InputError(f"{path} is damaged ({error}). {_REMEDY}") from error
    cube.attrs.pop("_CRS", None)
    if "water_fraction" in cube.coords:
        cube = cube.assign_coords(water_fraction=cube["water_fraction"].variable.fillna(0))
    # Zarr 2's codecs would be in the way of storing it otherwise.
    cube = cube.drop_encoding()
    cube.encoding["grid_mapping"] = "spatial_ref"
    return cube


class _Store(LocalStore):
    """Names a chunk that is not whole, which the codec would not."""

    async def get(self, key: str, *args: Any, **kwargs: Any) -> Any:
        found = await super().get(key, *args, **kwargs)
        if found is None or key.count("/") < 2 or not key[-1].isdigit():
            return found
        # Blosc's header holds the length.
        if len(found) < 16 or int.from_bytes(found[12:16].to_bytes(), "little") != len(found):
            raise InputError(f"{self.root} is damaged in the chunk {key}. {_REMEDY}")
        return found

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        async for key in super().list_dir(prefix):
            if key != _FOR_GDAL:
                yield key


def _sizes(path: Path) -> dict[str, int]:
    """The bytes of each chunk. Each array's ``.zarray`` counts as 0, since people edit those."""
    sizes = {}
    for folder, _, names in os.walk(path):
        within = Path(folder).relative_to(path).as_posix()
        for name in names:
            if name == ".zarray" or name.isdigit():
                size = os.stat(f"{folder}/{name}").st_size  # noqa: PTH116 (pathlib is far slower)
                sizes[f"{within}/{name}"] = size * name.isdigit()
    return sizes


def _check_files(path: Path, *, listed: bool) -> None:
    found = _sizes(path)
    if listed:
        wanted = json.loads((path / _SIZES).read_bytes())
    else:
        wanted = dict.fromkeys(_implied_chunks(path, found)) | found
    if faulty := sorted(key for key, size in wanted.items() if found.get(key, -1) != size):
        state = "cut or changed" if faulty[0] in found else "missing"
        more = f", and so are {len(faulty) - 1} more" if len(faulty) > 1 else ""
        raise InputError(f"{path} is incomplete: the chunk {faulty[0]} is {state}{more}. {_REMEDY}")


def _implied_chunks(path: Path, found: dict[str, int]) -> list[str]:
    """For a store without a list: in a run's cube, a place with sea has a chunk in every week."""
    chunks = ["x/0", "y/0", "time/0"]
    if (path.parent / "run.json").is_file() and path.name == "cube.zarr":
        weeks = json.loads((path / "time/.zarray").read_bytes())["shape"][0]
        layers = ["water_fraction", *(f"pressure/{week}" for week in range(weeks))]
        places = {"/".join(key.split("/")[-2:]) for key in found if key.count("/") > 1}
        chunks += [f"{layer}/{place}" for layer in layers for place in places]
    return chunks


def _check_stamp(path: Path, stated: dict) -> None:
    written_as = stated.get("fjordlice_format")
    if written_as is None:
        raise InputError(f"{path} was not written by fjordlice. Open it with xarray.open_zarr.")
    if written_as > FORMAT:
        raise InputError(f"{path} has cube format {written_as}. Upgrade fjordlice to open it.")
    if not stated.get("complete"):
        raise InputError(f"{path} was never finished. Run the command that wrote it again.")
