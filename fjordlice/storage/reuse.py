"""Files that need not be written again, since the previous results hold them unchanged."""

import functools
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from fjordlice import __version__
from fjordlice.storage.cache import content_key

_PACKAGES = ("fjordlice", "routes", "rasters", "spatial")


class Writer(Protocol):
    """Makes the result ``name`` with ``write(path)``, unless it has it from the same ``key``."""

    def __call__(self, name: str, key: str, write: Callable[[Path], object]) -> None: ...


def file_key(*parts: object) -> str:
    """A hash of this program and of all that a file is made from.

    It takes what `content_key` takes, and tables, datasets and mappings.
    """
    return content_key(_program(), *(leaf for part in parts for leaf in _leaves(part)))


def _leaves(part: object) -> Iterator[object]:
    if isinstance(part, pd.DataFrame):
        yield part.shape
        for name, column in part.items():
            yield name, str(column.dtype)
            yield from _column_leaves(column)
    elif isinstance(part, xr.Dataset):
        yield from _leaves({"attrs": part.attrs, "coords": [*part.coords], "all": part.variables})
    elif isinstance(part, xr.Variable):
        yield from _leaves({"attrs": part.attrs, "dims": part.dims, "values": part.to_numpy()})
    elif isinstance(part, Mapping):
        yield len(part)
        for name, item in part.items():
            yield name
            yield from _leaves(item)
    elif isinstance(part, np.ndarray) and part.dtype.hasobject:
        # Its bytes are addresses. Without pyarrow, pandas keeps numpy's strings, of another repr.
        yield part.shape, [str(item) if isinstance(item, str) else item for item in part.flat]
    else:
        yield part


def _column_leaves(column: pd.Series) -> Iterator[object]:
    if column.dtype.name == "geometry":
        yield column.array.crs and column.array.crs.to_wkt()
        yield from shapely.to_wkb(column.to_numpy())
    elif isinstance(column.dtype, pd.CategoricalDtype):
        yield column.cat.categories.tolist(), column.cat.ordered
        yield column.cat.codes.to_numpy()
    elif isinstance(column.dtype, np.dtype):
        yield from _leaves(column.to_numpy())
    else:
        yield from _leaves(column.to_numpy(object))


@functools.cache
def _program() -> str:
    """Changes with any of our code, styles and translations, which the version alone may not."""
    root, stamps = Path(__file__).parents[2], []
    folders = [str(root / package) for package in _PACKAGES]
    while folders:
        with os.scandir(folders.pop()) as entries:
            for entry in entries:
                if entry.is_file():
                    stamps.append((entry.name, entry.stat().st_size, entry.stat().st_mtime_ns))
                elif entry.name != "__pycache__":
                    folders.append(entry.path)
    return content_key(__version__, np.__version__, pd.__version__, sorted(stamps))
