"""Finding the files of a cube, and what every format must tell about each."""

import glob
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rasters.external.native_grid import SourceGrid
from spatial.errors import InputError
from spatial.grid import Window

PathLike = str | os.PathLike[str]
GEOTIFF = (".tif", ".tiff")
_SUFFIXES = (".nc", ".nc4", ".cdf", ".zarr", *GEOTIFF)


class Part(ABC):
    """One file of a cube.

    ``times`` dates its steps, and ``ends`` is where they end, or NaT if the file does not say.
    ``outline`` is a few numbers that differ between grids. ``zero_is_nodata`` files are read with
    their zeros as values, since sea without lice must not pass for land. ``described``
    holds the attributes of the file and the variable.
    """

    path: Path
    variable: str
    units: str
    times: np.ndarray
    ends: np.ndarray
    outline: np.ndarray
    zero_is_nodata: bool
    described: Mapping[Any, Any]

    @abstractmethod
    def grid(self, warn: Callable[[str], None]) -> SourceGrid:
        """Where the cells lie."""

    @abstractmethod
    def read(self, steps: slice, window: Window) -> np.ndarray:
        """Values (step, row, column), NaN where there are none."""

    def sea_mask(self) -> np.ndarray | None:
        """Which cells are sea, if the file says so apart from its values."""
        return None

    def close(self) -> None:  # noqa: B027
        """Let go of the file until the next read."""


def cube_files(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files and Zarr stores that paths, folders or patterns stand for, each once."""
    found: list[Path] = []
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if path.is_dir() and not is_zarr(path):
            # Names with a leading dot are what macOS leaves on shared drives.
            named = [p for p in path.iterdir() if not p.name.startswith(".")]
            matches = [p for p in named if p.suffix.lower() in _SUFFIXES]
        elif path.exists():
            matches = [path]
        else:
            # Only * and ? are wild: brackets are common in the names of folders.
            pattern = re.sub(r"\[", "[[]", str(path))
            matches = [Path(p) for p in glob.glob(pattern)]  # noqa: PTH207
            matches = [p for p in matches if not p.name.endswith((".aux.xml", ".ovr", ".qml"))]
        if not matches:
            raise InputError(
                f"{path}: no NetCDF, Zarr or GeoTIFF file is there. Give a file, a folder of such "
                "files, or a pattern like lice_*.nc."
            )
        found += sorted(matches)
    if not found:
        raise InputError("The list of cube files is empty. Name at least one.")
    return list({path.resolve(): path for path in found}.values())


def is_zarr(path: Path) -> bool:
    """Whether this is the folder of a Zarr store."""
    return any((path / name).exists() for name in ("zarr.json", ".zgroup"))
