"""Pressure: the sum over sources of a strength times a kernel of distance by sea."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import dask.array as da
import numpy as np
from odc.geo.geobox import GeoBox

from rasters.cube import CHUNK, chunk_windows, rounded
from rasters.tile_sums import summed
from spatial import packing
from spatial.grid import origin, overlap
from spatial.sea import SeaGrid
from spatial.snapping import SeaPoints
from spatial.tasks import shared, task

#: Weeks that one task computes. It bounds memory however long the season is.
WEEKS_PER_TASK = 32


class StoredField(Protocol):
    """A packed distance field (see ``spatial.packing``) that is computed on demand."""

    @property
    def source(self) -> SeaPoints: ...

    @property
    def key(self) -> str: ...

    def stored(self) -> "StoredField": ...

    def tiles(self, names: Sequence[str]) -> Mapping[str, Callable[[], np.ndarray]]: ...


class PressureModel:
    """``strengths`` (source, time) spread over ``geobox``, an aligned part of the sea grid."""

    def __init__(
        self,
        sea: SeaGrid,
        geobox: GeoBox,
        fields: Sequence[StoredField],
        strengths: np.ndarray,
        kernel: Callable[[np.ndarray], np.ndarray],
        radius_m: float,
    ) -> None:
        self.sea, self.geobox, self.fields, self.radius_m = sea, geobox, fields, radius_m
        self.strengths = np.asarray(strengths, np.float32)
        self.weights = np.array(kernel(packing.step_distances(radius_m)), np.float32)
        self.weights[packing.UNREACHED] = 0
        places = np.array([[f.source.x[0], f.source.y[0]] for f in fields]).reshape(-1, 2)
        self._u, self._v = sea.to_grid(*places.T)
        rows, cols = sea.window(geobox)
        self._top, self._left = rows.start, cols.start

    def on_sea_grid(self, rows: slice, cols: slice) -> tuple[slice, slice]:
        """A window of ``geobox`` as a window of the sea grid."""
        return (
            slice(rows.start + self._top, rows.stop + self._top),
            slice(cols.start + self._left, cols.stop + self._left),
        )

    def sources_near(self, rows: slice, cols: slice) -> np.ndarray:
        """The sources whose radius touches a window."""
        rows, cols = self.on_sea_grid(rows, cols)
        du = self._u - np.clip(self._u, cols.start, cols.stop)
        dv = self._v - np.clip(self._v, rows.start, rows.stop)
        return np.flatnonzero(np.hypot(du, dv) <= self.radius_m / self.sea.resolution_m + 1)

    def block(self, times: np.ndarray, rows: slice, cols: slice) -> np.ndarray:
        """Pressure (time, row, col) in a window, to 16 significant bits; NaN on land."""
        out = rounded(self.sums(times, rows, cols))
        np.copyto(out, np.float32(np.nan), where=~self.sea.is_sea(*self.on_sea_grid(rows, cols)))
        return out

    def sums(self, times: np.ndarray, rows: slice, cols: slice) -> np.ndarray:
        """As `block`, but unrounded and with any number on land.

        Sources are added in a fixed order, so a cell's value does not depend on the window.
        """
        is_sea = self.sea.is_sea(*self.on_sea_grid(rows, cols))
        out = np.zeros((len(times), *is_sea.shape), np.float32)
        near = self.sources_near(rows, cols)
        near = near[self.strengths[np.ix_(near, times)].any(axis=1)]
        top, left = np.add(origin(self.geobox), (rows.start, cols.start)).tolist()
        side = packing.tile_cells(self.sea.resolution_m)
        strengths = self.strengths[np.ix_(near, times)]
        parts = {}
        for row, col in packing.tiles_over(top, left, is_sea.shape, side):
            here, there = overlap((top, left), is_sea.shape, (row * side, col * side), (side, side))
            if is_sea[here].any():
                parts[packing.tile_name(row, col)] = here, there
        held = [self.fields[source].tiles(list(parts)) for source in near]
        for name, (here, there) in parts.items():
            if found := [place for place, tiles in enumerate(held) if name in tiles]:
                tiles = [held[place][name]() for place in found]
                out[:, *here] = summed(tiles, self.weights, strengths[found], side)[:, *there]
        return out

    def lazy(self, chunk: int = CHUNK) -> da.Array:
        """The whole cube. A chunk computes only the distance fields that it needs."""
        model = shared(self)
        stored = [task(_store, model, source) for source in range(len(self.fields))]
        times = np.arange(self.strengths.shape[1])

        def piece(weeks: np.ndarray, rows: slice, cols: slice) -> da.Array:
            shape = len(weeks), rows.stop - rows.start, cols.stop - cols.start
            near = self.sources_near(rows, cols)
            needed = [stored[source] for source in near if self.strengths[source, weeks].any()]
            return da.from_delayed(
                task(_block, model, weeks, rows, cols, *needed), shape, "float32"
            )

        row_windows, col_windows = chunk_windows(self.geobox, chunk)
        return da.block(
            [
                [[piece(weeks, rows, cols) for cols in col_windows] for rows in row_windows]
                for weeks in np.split(times, times[WEEKS_PER_TASK::WEEKS_PER_TASK])
            ]
        )


def _store(model: PressureModel, source: int) -> None:
    model.fields[source].stored()


def _block(
    model: PressureModel, times: np.ndarray, rows: slice, cols: slice, *_: None
) -> np.ndarray:
    return model.block(times, rows, cols)
