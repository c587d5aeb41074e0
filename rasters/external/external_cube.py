"""Cubes from other models, on their own grids: read lazily, and regridded conservatively."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import compute
from dask.delayed import delayed
from odc.geo.geobox import GeoBox
from odc.geo.xr import xr_coords
from pyproj import CRS
from scipy import sparse
from scipy.spatial import KDTree

from rasters.external.files import Part
from rasters.external.native_grid import LONLAT, SourceGrid
from rasters.external.time_steps import Calendar
from rasters.periods import DAILY
from spatial.errors import InputError
from spatial.grid import widened

_VALUES_AT_ONCE = 16_000_000
_CHUNK_DAYS, _CHUNK_CELLS = 14, 512


@dataclass(frozen=True)
class Measure:
    """What a cube holds, how its numbers become that, and between which limits it makes sense."""

    name: str
    units: str
    factor: float
    offset: float
    per_cell: bool
    limits: tuple[float, float]
    #: How many fields each is the sum of; None to go by the files.
    summed: int | None


class ExternalCube:
    """Daily fields from another model. Get one from :func:`fjordlice.open_concentration`.

    Nothing but the grid and one field, which shows the land, is read until values are asked for.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        steps: np.ndarray,
        calendar: Calendar,
        grid: SourceGrid,
        wet: np.ndarray,
        quantity: Measure,
        summed: np.ndarray,
    ) -> None:
        """For each step of the calendar, ``steps`` has (part, step in it), ``summed`` a divisor."""
        self._summed = summed
        self._parts, self._steps, self._calendar = parts, steps, calendar
        self._grid, self._wet, self._quantity = grid, wet, quantity
        more = f" and {len(parts) - 1} more" if len(parts) > 1 else ""
        #: The first file, and how many more there are.
        self.name = f"{parts[0].path.name}{more}"

    def __repr__(self) -> str:
        (rows, cols), (first, last) = self._grid.shape, self.days
        return (
            f"{self.name}: {len(self._steps)} fields of {rows} x {cols} cells of about "
            f"{self._grid.cell_m:.0f} m, from {first} to {last}"
        )

    @property
    def files(self) -> list[Path]:
        """The files and Zarr stores of the cube."""
        return [part.path for part in self._parts]

    @property
    def days(self) -> tuple[np.datetime64, np.datetime64]:
        """The first and the last day covered."""
        return self._calendar.days

    def regrid(self, grid: GeoBox | xr.DataArray, days: Any = None) -> xr.DataArray:
        """A lazy cube (time, y, x) on a projected grid, or on that of another cube.

        A cell holds the mean of the cube's sea cells over it, by exact shared area, and NaN where
        there are none. ``water_fraction`` is the share of the cell that they cover, so the sum of
        value x ``water_fraction`` x cell area is the cube's own total. ``days`` defaults to all.
        """
        geobox = grid if isinstance(grid, GeoBox) else grid.odc.geobox
        crs = _metric(geobox and geobox.crs)
        if self._grid.window(geobox.boundingbox.bbox, crs) is None:
            raise InputError(f"{self.name}: the cube does not reach the grid. {self._extent()}")
        days = self._calendar.covered() if days is None else _as_days(days)
        self.require(days)
        spans = [days[start : start + _CHUNK_DAYS] for start in range(0, days.size, _CHUNK_DAYS)]
        cube = delayed(self, traverse=False)

        def tile(top: int, left: int) -> tuple[da.Array, da.Array]:
            bottom, right = np.minimum(np.add((top, left), _CHUNK_CELLS), geobox.shape.yx).tolist()
            box, shape = geobox[top:bottom, left:right], (bottom - top, right - left)
            overlap = delayed(partial(ExternalCube._overlap, grid=box))(cube)
            blocks = [
                da.from_delayed(
                    delayed(_mean_block)(cube, overlap, span, shape), (span.size, *shape), "float32"
                )
                for span in spans
            ]
            cover = da.from_delayed(delayed(_cover_block)(overlap, shape), shape, "float32")
            return da.concatenate(blocks), cover

        tiles = [
            [tile(top, left) for left in range(0, geobox.width, _CHUNK_CELLS)]
            for top in range(0, geobox.height, _CHUNK_CELLS)
        ]
        values, cover = (da.block([[pair[i] for pair in row] for row in tiles]) for i in (0, 1))
        coords = {
            "time": ("time", days.astype("datetime64[ns]"), DAILY),
            "water_fraction": (("y", "x"), cover),
        }
        attrs = {"units": self._quantity.units, "source": self.name}
        result = xr.DataArray(
            values, xr_coords(geobox) | coords, ("time", "y", "x"), self._quantity.name, attrs
        )
        result.encoding["grid_mapping"] = "spatial_ref"
        return result

    def sample(
        self,
        x: np.ndarray,
        y: np.ndarray,
        crs: Any,
        days: Any,
        *,
        reach_m: float = 20_000.0,
        routes: np.ndarray | None = None,
    ) -> np.ndarray:
        """Values (day, point) of the nearest sea cell to each point, given in a projected ``crs``.

        ``reach_m`` bridges the fjord arms that the cube's grid has as land. ``routes`` are the
        offsets of routes among the points. Over the cube's land, these take the cell of the nearest
        point along the route, since the nearest in a straight line may lie in another fjord.
        """
        crs, points = _metric(crs), np.column_stack([x, y]).astype(float)
        if not points.size:
            return self._daily(np.empty(0, np.int64), days)
        box = float(np.min(x)), float(np.min(y)), float(np.max(x)), float(np.max(y))
        window = self._grid.window(widened(box, reach_m), crs)
        found, nearest = np.zeros(len(points), bool), np.zeros(len(points), int)
        if window is not None:
            centres = np.stack(self._grid.centres(window, crs), axis=-1)
            placed = np.isfinite(centres).all(axis=-1)
            wet = self._wet[window] & placed
            to_any, _ = _nearest(centres[placed], points)
            to_wet, nearest = _nearest(centres[wet], points)
            found = (to_any <= self._grid.cell_m) & (to_wet <= max(reach_m, self._grid.cell_m))
        if window is None or not found.all():
            x_m, y_m = points[~found][0]
            raise InputError(
                f"{self.name}: {np.sum(~found)} of {found.size} points lie outside the cube or "
                f"over {reach_m / 1000:g} km from its sea, the first at x {x_m:.0f}, y {y_m:.0f}. "
                f"{self._extent()} Use a cube that covers them, or assess a smaller region."
            )
        if routes is not None:
            nearest = nearest[_along_routes(to_wet <= self._grid.cell_m * 0.5**0.5, routes)]
        rows, cols = (index[nearest] for index in np.nonzero(wet))
        flat = (rows + window[0].start) * self._grid.shape[1] + cols + window[1].start
        try:
            return self._daily(flat, days)
        finally:
            self.close()

    def close(self) -> None:
        """Let go of the files, so that they can be replaced. Reading opens them again."""
        for part in self._parts:
            part.close()

    def require(self, days: Any) -> None:
        """Raise InputError, naming the dates, unless every one of ``days`` has values."""
        self._calendar.means(_as_days(days), self.name)

    def _overlap(self, grid: GeoBox) -> tuple[np.ndarray, sparse.csr_array]:
        return self._grid.overlap(grid, self._wet)

    def _daily(self, cells: np.ndarray, days: Any) -> np.ndarray:
        """Values (day, cell) of sea cells, from one pass over the files."""
        steps, means = self._calendar.means(_as_days(days), self.name)
        daily = np.zeros((means.shape[0], cells.size), np.float32)
        if not cells.size:
            return daily
        rows, cols = np.divmod(cells, self._grid.shape[1])
        top, left = int(rows.min()), int(cols.min())
        window = slice(top, int(rows.max()) + 1), slice(left, int(cols.max()) + 1)
        wet = self._wet[window]
        picked = (rows - top) * wet.shape[1] + cols - left
        factor = self._quantity.factor
        scale = factor / self._grid.area_m2(cells) if self._quantity.per_cell else factor
        columns = means.tocsc()
        # Runs of steps are read at once, because files are often chunked along time too.
        owner, within = self._steps[steps].T
        apart = (np.diff(owner) != 0) | (np.diff(within) != 1)
        apart |= within[1:] % max(1, _VALUES_AT_ONCE // wet.size) == 0
        for run in np.split(np.arange(steps.size), np.flatnonzero(apart) + 1):
            part = self._parts[owner[run[0]]]
            fields = read_fields(part, slice(int(within[run[0]]), int(within[run[-1]]) + 1), window)
            for step, field in zip(run, fields, strict=True):
                values = field.ravel()[picked] * (scale / self._summed[steps[step]])
                values += self._quantity.offset
                self._check(values, part, within[step])
                entries = slice(*columns.indptr[step : step + 2])
                daily[columns.indices[entries]] += columns.data[entries, None] * values
        return np.maximum(daily, 0, out=daily) if self._quantity.limits[0] > -1 else daily

    def _check(self, values: np.ndarray, part: Part, step: int) -> None:
        low, high = self._quantity.limits
        sound = (values >= low) & (values <= high)
        if sound.all():
            return
        where = f"{part.path}: on {part.times[step].astype('datetime64[D]')}, {part.variable}"
        if np.isnan(values).any():
            raise InputError(
                f"{where} lacks values in cells that have them on other dates. Only land may be "
                "missing: write 0 where the sea has no lice, or leave out a date that failed."
            )
        raise InputError(
            f"{where} comes to {values[~sound][0]:g} {self._quantity.units}, which cannot be. If "
            "that marks land, declare it as the file's fill value; otherwise check the units."
        )

    def _extent(self) -> str:
        lon, lat = self._grid.centres(np.ix_([0, -1], [0, -1]), LONLAT)
        return (
            f"Its corners lie within {lon.min():.1f} to {lon.max():.1f} E and "
            f"{lat.min():.1f} to {lat.max():.1f} N."
        )


class Patch:
    """A cube over one tile: the daily values of its sea cells there, and their shares of cells."""

    def __init__(self, values: np.ndarray, shares: sparse.csr_array) -> None:
        self.values, self.shares = values, shares

    def means(self, cells: Any = slice(None)) -> np.ndarray:
        """Values (cell, day) of the tile's ``cells`` (flat), NaN where the cube has no sea."""
        shares = self.shares[cells]
        with np.errstate(invalid="ignore"):
            return (shares @ self.values) / shares.sum(axis=1)[:, None]


def read_patches(cube: ExternalCube, tiles: Sequence[GeoBox], days: np.ndarray) -> list[Patch]:
    """The cube over many tiles, with each field unpacked once and not once for every tile."""
    shared = delayed(cube, traverse=False)
    overlaps = compute(*(delayed(partial(ExternalCube._overlap, grid=t))(shared) for t in tiles))
    try:
        values = cube._daily(np.concatenate([cells for cells, _ in overlaps]), days).T
    finally:
        cube.close()
    parts = np.split(values, np.cumsum([cells.size for cells, _ in overlaps])[:-1])
    return [Patch(part, shares) for part, (_, shares) in zip(parts, overlaps, strict=True)]


def read_fields(part: Part, steps: slice, window: tuple[slice, slice]) -> np.ndarray:
    """Fields of a file, with NaN also for the huge numbers that stand for "never written"."""
    try:
        fields = part.read(steps, window)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{part.path}: the file is damaged ({error}). Copy it anew.") from error
    return np.where(abs(fields) < 1e30, fields, np.nan)


def _mean_block(
    cube: ExternalCube, overlap: tuple[np.ndarray, Any], days: np.ndarray, shape: tuple[int, int]
) -> np.ndarray:
    cells, shares = overlap
    return Patch(cube._daily(cells, days).T, shares).means().T.reshape(days.size, *shape)


def _cover_block(overlap: tuple[np.ndarray, Any], shape: tuple[int, int]) -> np.ndarray:
    return np.minimum(overlap[1].sum(axis=1), 1).reshape(shape)


def _nearest(centres: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return KDTree(centres, balanced_tree=False, compact_nodes=False).query(points)


def _along_routes(at_sea: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """For each point, the nearest on its route that is ``at_sea``; itself if none is."""
    chosen = np.arange(len(at_sea))
    for first, stop in pairwise(offsets):
        if len(wet := first + np.flatnonzero(at_sea[first:stop])):
            chosen[first:stop] = wet[np.searchsorted((wet[1:] + wet[:-1]) / 2, chosen[first:stop])]
    return chosen


def _as_days(days: Any) -> np.ndarray:
    return np.atleast_1d(np.asarray(days)).astype("datetime64[D]")


def _metric(crs: Any) -> str:
    if not crs or CRS(str(crs)).axis_info[0].unit_name != "metre":
        raise InputError(
            f"A cube can be read only onto a projected coordinate system in metres, not {crs}. "
            "Use one like EPSG:25833."
        )
    return str(crs)
