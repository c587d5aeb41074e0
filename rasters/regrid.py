"""Conservative regridding between grids of different cell size in one coordinate system."""

import math
from fractions import Fraction
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from affine import Affine
from odc.geo.geobox import GeoBox
from odc.geo.xr import xr_coords
from scipy import sparse

from rasters.cube import checked_raster, metric_grid
from spatial.errors import InputError
from spatial.grid import is_aligned

_CHUNK_CELLS = 512  # a side of a chunk, on the finer grid


def regrid(
    cube: xr.DataArray, resolution_m: float | None = None, *, like: xr.DataArray | None = None
) -> xr.DataArray:
    """A map or cube on another cell size, lazily, with its total over the water conserved.

    A new cell holds the mean of the old cells under it, weighted by the water that they share with
    it. So the sum of value x ``water_fraction`` x cell area stays the same, and so does a constant.
    Use it for what is not per cell: pressure, attachment, concentration.

    Parameters
    ----------
    cube : xarray.DataArray
        Without a ``water_fraction`` coordinate, every cell with a value counts as all water.
    resolution_m : float, optional
        The new cell size in metres. Give either this or ``like``.
    like : xarray.DataArray, optional
        A map or cube whose cells, land and ``water_fraction`` the result takes. Only this can
        bring back the coastline of a finer grid; the total is then conserved as far as the two
        grids agree on the water.

    Returns
    -------
    xarray.DataArray
        Dask-backed, on the new grid.

    Examples
    --------
    >>> grid = GeoBox((2, 2), Affine(100, 0, 0, 0, -100, 200), "EPSG:25833")
    >>> fine = xr.DataArray([[1.0, 4.0], [np.nan, np.nan]], xr_coords(grid), ("y", "x"))
    >>> fine.coords["water_fraction"] = (("y", "x"), [[1.0, 0.5], [0.0, 0.0]])
    >>> coarse = regrid(fine, 200).compute()
    >>> coarse.item(), coarse.water_fraction.item()
    (2.0, 0.375)
    """
    cube, like = checked_raster(cube), None if like is None else checked_raster(like)
    source = _aligned_grid(cube, "the cube")
    if like is not None and resolution_m is None:
        target = _aligned_grid(like, "`like`")
        if target.crs != source.crs:
            raise InputError(
                f"The cube is in {source.crs} and `like` in {target.crs}. Regridding changes only "
                "the cell size: compute both in one coordinate system."
            )
        return _placed(regrid(cube, target.resolution.x), like)
    if like is not None or resolution_m is None or not 0 < resolution_m < math.inf:
        raise InputError("Give regrid either a cell size above 0 metres or `like`, but not both.")

    old_m = source.resolution.x
    # Rows are counted from y = 0 southwards, so that both axes run the way their cells do.
    rows = _Axis(round(-source.affine.f / old_m), source.height, old_m, resolution_m)
    cols = _Axis(round(source.affine.c / old_m), source.width, old_m, resolution_m)
    old_chunks = (rows.old_chunks, cols.old_chunks)
    values = cube.chunk({"y": old_chunks[0], "x": old_chunks[1]}).data
    if not cube.chunks:
        values = values.rechunk(dict.fromkeys(range(cube.ndim - 2), "auto"))
    if "water_fraction" in cube.coords:
        water = da.asarray(cube.water_fraction.transpose("y", "x").data).rechunk(old_chunks)
    else:
        water = da.isfinite(values[(0,) * (cube.ndim - 2)]).astype(np.float32)

    def blocks(function: Any, *arrays: da.Array) -> da.Array:
        dtype = np.result_type(arrays[0].dtype, np.float32)
        chunks = (*arrays[0].chunks[:-2], rows.new_chunks, cols.new_chunks)
        meta = np.empty((0,) * len(chunks), dtype)
        return da.map_blocks(function, *arrays, rows=rows, cols=cols, chunks=chunks, meta=meta)

    left, top = cols.new_first * resolution_m, -rows.new_first * resolution_m
    shape = (sum(rows.new_chunks), sum(cols.new_chunks))
    grid = GeoBox(shape, Affine(resolution_m, 0, left, 0, -resolution_m, top), source.crs)
    return _on_grid(cube, grid, blocks(_mean_block, values, water), blocks(_water_block, water))


class _Axis:
    """One axis of both grids, cut into chunks where both have a cell edge."""

    def __init__(self, first: int, count: int, old_m: float, new_m: float) -> None:
        ratio = Fraction(new_m / old_m).limit_denominator(_CHUNK_CELLS)
        if not math.isclose(ratio, new_m / old_m, rel_tol=1e-9):
            raise InputError(
                f"Cells of {old_m:g} m and {new_m:g} m too seldom share an edge to be regridded. "
                "Choose a size that is a simple multiple or fraction of the cube's."
            )
        # In units of the largest length that divides both cell sizes.
        self.old_size, self.new_size = ratio.denominator, ratio.numerator
        shared = self.old_size * self.new_size
        step = shared * max(1, _CHUNK_CELLS // max(self.old_size, self.new_size))
        start, stop = first * self.old_size, (first + count) * self.old_size
        cuts = np.array([start, *range(start // shared * shared + step, stop, step), stop])
        self.old_cuts = cuts // self.old_size
        self.new_cuts = np.append(cuts[:-1] // self.new_size, -(-stop // self.new_size))
        self.new_first = int(self.new_cuts[0])
        self.old_chunks = tuple(np.diff(self.old_cuts).tolist())
        self.new_chunks = tuple(np.diff(self.new_cuts).tolist())

    def shares(self, chunk: int) -> sparse.csr_array:
        """The share of each new cell that each old cell covers."""
        old = np.arange(self.old_cuts[chunk], self.old_cuts[chunk + 1]) * self.old_size
        new = np.arange(self.new_cuts[chunk], self.new_cuts[chunk + 1])[:, None] * self.new_size
        common = np.minimum(old + self.old_size, new + self.new_size) - np.maximum(old, new)
        return sparse.csr_array(np.maximum(common, 0) / self.new_size)


def _water_block(water: np.ndarray, rows: _Axis, cols: _Axis, block_id: Any = None) -> np.ndarray:
    summed = rows.shares(block_id[-2]) @ np.nan_to_num(water) @ cols.shares(block_id[-1]).T
    return summed.astype(np.result_type(water.dtype, np.float32))


def _mean_block(
    values: np.ndarray, water: np.ndarray, rows: _Axis, cols: _Axis, block_id: Any = None
) -> np.ndarray:
    down, across = rows.shares(block_id[-2]), cols.shares(block_id[-1]).T
    shape = (*values.shape[:-2], down.shape[0], across.shape[1])
    means = np.full(shape, np.nan, np.result_type(values.dtype, np.float32))
    wet = water > 0
    if wet.any():
        water = np.where(wet, water, 0).astype(np.float64)
        total = down @ water @ across
        for index in np.ndindex(values.shape[:-2]):
            # A missing value at sea stays missing: a mean of the rest would not keep the total.
            amount = down @ (np.where(wet, values[index], 0) * water) @ across
            np.divide(amount, total, out=means[index], where=total > 0, casting="unsafe")
    return means


def _aligned_grid(array: xr.DataArray, name: str) -> GeoBox:
    grid = metric_grid(array)
    if not is_aligned(grid):
        raise InputError(
            f"To regrid, {name} must have square, north-up cells whose edges lie on multiples of "
            "the cell size, as fjordlice's own grids do. Slice it without a step."
        )
    return grid


def _on_grid(cube: xr.DataArray, grid: GeoBox, values: Any, water: Any) -> xr.DataArray:
    kept = {name: c for name, c in cube.coords.items() if not {"y", "x"} & set(c.dims)}
    coords = kept | xr_coords(grid) | {"water_fraction": (("y", "x"), water)}
    result = xr.DataArray(values, coords, cube.dims, cube.name, cube.attrs)
    result.encoding["grid_mapping"] = "spatial_ref"
    return result


def _placed(cube: xr.DataArray, like: xr.DataArray) -> xr.DataArray:
    """``cube``, which has the cell size of ``like``, cut or padded to it and given its land."""
    grid, target = cube.odc.geobox, like.odc.geobox
    left = round((target.affine.c - grid.affine.c) / grid.affine.a)
    top = round((target.affine.f - grid.affine.f) / grid.affine.e)
    bottom, right = top + target.height, left + target.width
    if bottom <= 0 or right <= 0 or top >= grid.height or left >= grid.width:
        raise InputError("The cube and `like` have no cell in common. Check their extents.")
    inside = (..., slice(max(top, 0), bottom), slice(max(left, 0), right))
    margins = np.maximum([(-top, bottom - grid.height), (-left, right - grid.width)], 0).tolist()
    values, water = cube.data[inside], cube.water_fraction.data[inside]
    if np.any(margins):
        values = da.pad(values, [(0, 0)] * (cube.ndim - 2) + margins, constant_values=np.nan)
        water = da.pad(water, margins, constant_values=0)
    if "water_fraction" in like.coords:
        water = da.asarray(like.water_fraction.transpose("y", "x").data).rechunk(water.chunks)
        values = da.where(water > 0, values, values.dtype.type(np.nan))
    return _on_grid(cube, target, values, water)
