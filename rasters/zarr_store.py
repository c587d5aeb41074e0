"""Cubes on disk, as Zarr.

The format is Zarr 2 without shards, which every GDAL in use can read. Chunks that are all land
are not stored. A missing chunk therefore looks like land, so a finished store lists its chunks.
"""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import xarray as xr
from numcodecs import Blosc

from rasters.cube import CHUNK, FRACTION_ATTRS, geobox_of

FORMAT = 1

#: The side of the chunks that a run brings. At half of it, the coast takes 15,000 files.
RUN_CHUNK = 2 * CHUNK

# Blosc's own blocks are too few rows for zstd to use the row above.
_CODEC = Blosc("zstd", clevel=1, shuffle=Blosc.SHUFFLE, blocksize=1 << 20)
FOR_GDAL, SIZES = "pam.aux.xml", "time/sizes.json"
_STAMP = {"Conventions": "CF-1.8", "fjordlice_format": FORMAT, "complete": 0}
_DAYS = {"units": "days since 1970-01-01", "calendar": "proleptic_gregorian"}
_MAPPED = {"grid_mapping": "spatial_ref"}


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


def start_store(cube: xr.DataArray, path: Path) -> None:
    """Write a cube's values, coordinates and metadata."""
    name = str(cube.name or "pressure")
    cube = cube.astype("float32").drop_encoding().chunk(time=1, y=CHUNK, x=CHUNK)
    crs = geobox_of(cube).crs
    dataset = cube.odc.assign_crs(crs) if "spatial_ref" not in cube.coords else cube
    dataset = dataset.drop_encoding().to_dataset(name=name)
    layers = sorted({name, "water_fraction"} & set(dataset.variables))
    dataset.attrs = dict(_STAMP)
    encoding: dict = {"time": {"units": _DAYS["units"], "dtype": "int32"}}
    for variable in layers:
        dataset[variable].attrs = dataset[variable].attrs | _MAPPED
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
        write_empty_chunks=False,
    )
    _tell_gdal(path, {layer: dataset[layer].ndim for layer in layers}, dataset["spatial_ref"])


def start_bare_store(path: Path, name: str, coordinates: xr.Dataset, attrs: dict) -> None:
    """As `start_store`, but the caller brings the chunks of ``name`` and ``water_fraction``.

    Written by hand, which spares every run the third of a second that zarr takes to load and start.
    """
    others = " ".join(
        sorted({*map(str, coordinates.coords), "water_fraction"} - {"time", "y", "x"})
    )
    layers = {
        name: (("time", "y", "x"), attrs | _MAPPED | {"coordinates": others}),
        "water_fraction": (("y", "x"), FRACTION_ATTRS | _MAPPED),
    }
    for layer, (dims, own) in layers.items():
        shape, chunks = [coordinates.sizes[dim] for dim in dims], (1, RUN_CHUNK, RUN_CHUNK)
        _start_array(path / layer, dims, shape, chunks[-len(dims) :], np.dtype("<f4"), own)
    for label, variable in coordinates.variables.items():
        values, own, folder = variable.to_numpy(), variable.attrs, path / str(label)
        if values.dtype.kind == "M":
            values, own = values.astype("M8[D]").astype("<i4"), own | _DAYS
        elif values.dtype.kind == "b":
            values, own = values.astype("i1"), own | {"dtype": "bool"}
        _start_array(folder, variable.dims, values.shape, values.shape, values.dtype, own)
        (folder / "0").write_bytes(_CODEC.encode(values.ravel()))
    _write_json(path / ".zgroup", {"zarr_format": 2})
    _write_json(path / ".zattrs", _STAMP)
    _tell_gdal(path, {k: len(dims) for k, (dims, _) in layers.items()}, coordinates["spatial_ref"])


def finish_store(path: Path, coming: Mapping[str, int] | None = None) -> None:
    """Record that every chunk is there and its size, also for those that are ``coming``."""
    sizes = dict(sorted({**file_sizes(path), **(coming or {})}.items()))
    (path / SIZES).write_text(json.dumps(sizes), encoding="utf-8")
    _write_json(path / ".zattrs", _STAMP | {"complete": 1, "file_sizes": SIZES})
    files = [path / ".zgroup", path / ".zattrs", *sorted(path.glob("*/.za*"))]
    metadata = {file.relative_to(path).as_posix(): json.loads(file.read_bytes()) for file in files}
    _write_json(path / ".zmetadata", {"metadata": metadata, "zarr_consolidated_format": 1})


def file_sizes(path: Path) -> dict[str, int]:
    """The bytes of each chunk. Each array's ``.zarray`` counts as 0, since people edit those."""
    sizes = {}
    for folder, _, names in os.walk(path):
        within = Path(folder).relative_to(path).as_posix()
        for name in names:
            if name == ".zarray" or name.isdigit():
                size = os.stat(f"{folder}/{name}").st_size  # noqa: PTH116 (pathlib is far slower)
                sizes[f"{within}/{name}"] = size * name.isdigit()
    return sizes


def _start_array(
    folder: Path, dims: tuple, shape: Sequence, chunks: Sequence, dtype: np.dtype, attrs: dict
) -> None:
    layout = {
        "shape": shape,
        "chunks": chunks,
        "dtype": dtype.str,
        "fill_value": "NaN" if dtype.kind == "f" else None,
        "order": "C",
        "filters": None,
        "dimension_separator": "/",
        "compressor": _CODEC.get_config(),
        "zarr_format": 2,
    }
    folder.mkdir(parents=True, exist_ok=True)
    _write_json(folder / ".zarray", layout)
    _write_json(folder / ".zattrs", attrs | {"_ARRAY_DIMENSIONS": dims})


def _write_json(path: Path, content: object) -> None:
    path.write_bytes(json.dumps(content, indent=2).encode())


def _tell_gdal(path: Path, ranks: Mapping[str, int], spatial_ref: xr.DataArray) -> None:
    # GDAL also reads an attribute _CRS, but that is a table, which NetCDF has no room for.
    root = Element("PAMDataset")
    for layer, rank in ranks.items():
        array = SubElement(root, "Array", name=f"/{layer}")
        system = SubElement(array, "SRS", dataAxisToSRSAxisMapping=f"{rank},{rank - 1}")
        system.text = spatial_ref.attrs["crs_wkt"]
    (path / FOR_GDAL).write_bytes(tostring(root))
