"""Opening a finished store. Apart from `zarr_store`, since writing a run's needs no zarr."""

import json
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import xarray as xr
from zarr.storage import LocalStore

from rasters.zarr_store import FOR_GDAL, FORMAT, SIZES, file_sizes
from spatial.errors import InputError

_REMEDY = "Copy it anew, or run the command that wrote it again."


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
            if key != FOR_GDAL:
                yield key


def _check_files(path: Path, *, listed: bool) -> None:
    found = file_sizes(path)
    if listed:
        wanted = json.loads((path / SIZES).read_bytes())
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
