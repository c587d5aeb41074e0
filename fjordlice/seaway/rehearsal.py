"""Compiling the kernels ahead of their first use, in two processes at once.

numba compiles on one core, and keeps what it compiles on disk, where any process finds it. Each
step runs some kernels on a tiny case, and needs no other step's.
"""

import atexit
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numba.core import event

from rasters import tile_kernels
from rasters.precision import round_for_storing
from rasters.tile_sums import summed
from routes.descent import descend
from routes.tightening import pull_taut, round_the_land
from spatial import bitmap
from spatial.child import Child
from spatial.coast import Land
from spatial.distance import DistanceField, distance_field, empty_window
from spatial.far import planes_of
from spatial.grid import DEFAULT_CRS
from spatial.links import LINK, Graph
from spatial.packing import UNREACHED, decode_tile, far_tile
from spatial.sea import SeaGrid, build_sea_grid, sea_geobox
from spatial.sight import OPEN, Shore
from spatial.snapping import SeaPoints, snap_to_sea
from spatial.threads import THREADS

Step = Callable[[], None]

_BOUNDS, _RADIUS_M = (-6400, -6400, 6400, 6400), 1000.0
_SOURCE = SeaPoints(np.array([20.0]), np.array([50.0]), np.array([OPEN], np.int32), np.zeros(1))


#: Steps for the kernels that a run needs last. Higher floors add theirs.
LATE_STEPS: list[Step] = []


def late(step: Step) -> Step:
    """Have the child take this step while the run gets under way."""
    LATE_STEPS.insert(0, step)
    return step


def rehearse() -> None:
    """Compile or load the first kernels of a run. A child helps only if one is not on disk."""
    waiting = deque([_sea_grid, _distances, _routes, _packing])  # the longest first
    sharing = _Sharing(waiting)
    try:
        with event.install_listener("numba:compile", sharing):
            for step in _taken(waiting):
                step()
        # In short waits, which on Windows lets Ctrl-C through.
        while sharing.child and not sharing.caught_up.wait(0.2):
            pass
    except BaseException:
        if sharing.child:
            sharing.child.close()
        raise


class _Sharing(event.Listener):
    """When numba starts to compile, this has a child take steps too, and then the late ones."""

    def __init__(self, waiting: deque[Step]) -> None:
        self.child: Child | None = None
        self.caught_up, self._waiting = threading.Event(), waiting

    def on_start(self, _: Any) -> None:
        if self.child is None and THREADS > 1:
            self.child = Child()
            atexit.register(self.child.close)
            threading.Thread(target=self._feed, args=(self.child,), daemon=True).start()

    def on_end(self, _: Any) -> None:
        pass

    def _feed(self, child: Child) -> None:
        # If the child fails, the kernels of its step are compiled when they are first used.
        with child:
            try:
                all(map(child.answer, _taken(self._waiting)))
            finally:
                self.caught_up.set()
            all(map(child.answer, LATE_STEPS))


def _taken(waiting: deque[Step]) -> Iterator[Step]:
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


def _sea_grid() -> None:
    islet = Land(np.array([[10.0, 10], [290, 10], [10, 290], [10, 10]]), np.array([0, 4]))
    sea = build_sea_grid(islet, sea_geobox(_BOUNDS, 100, DEFAULT_CRS))
    snap_to_sea(sea, _SOURCE.x, _SOURCE.y)


def _distances() -> None:
    field = distance_field(_open_sea(), _SOURCE, _RADIUS_M)
    field.at(_SOURCE)
    planes_of(field, 64)


def _routes() -> None:
    field = _level_field()
    path = np.append(descend(field, _SOURCE), -1)  # off the grid, so that a detour is sought
    round_the_land(field.sea, field.sea.corners, path)
    pull_taut(field, field.sea.corners, path)


def _packing() -> None:
    decode_tile(_far_tile(), np.empty((4, 4), np.uint16))


@late
def _maps() -> None:
    tile, halved = np.zeros((4, 4), np.float32), np.zeros((2, 2, 2), np.float32)
    tile_kernels.weigh(tile, halved, np.zeros((5, 2)))
    tile_kernels.average(halved, 0, 0, tile, halved.copy())
    words, planes = tile.view(np.uint32), np.zeros((4, 16), np.uint8)
    tile_kernels.predict(tile.view(np.uint8), np.zeros(17, np.uint8), planes)
    tile_kernels.cut(words, 0, 0, words[0], 31, np.zeros((2, 4, 4), np.uint32))
    round_for_storing(words[0], np.ones(4, bool))
    summed([_far_tile()], np.zeros(UNREACHED + 1, np.float32), np.zeros((1, 1), np.float32), 4)


def _far_tile() -> np.ndarray:
    centres, slopes = np.zeros((2, 2), np.float32), np.zeros((2, 2, 2), np.int8)
    return far_tile(centres, slopes, 1.0, np.empty(0, int), np.empty(0, int), _RADIUS_M)


def _level_field() -> DistanceField:
    sea = _open_sea()
    window = empty_window(sea, _SOURCE, _RADIUS_M)
    window.values[:] = 0
    return DistanceField(sea, window, _SOURCE, _RADIUS_M)


def _open_sea() -> SeaGrid:
    """A grid without a coast, which takes no kernel to build."""
    geobox, none = sea_geobox(_BOUNDS, 100, DEFAULT_CRS), np.empty(0, np.int32)
    coastal = bitmap.from_cells(none, none, (geobox.height, geobox.width))
    offsets, segments = np.zeros(2, np.int64), np.empty((0, 4), np.float32)
    shore = Shore(~coastal, coastal, bitmap.ranks(coastal), offsets, segments, none)
    graph = Graph(none, none, np.empty((0, 2), np.float32), offsets, np.empty(0, LINK))
    return SeaGrid(geobox, shore, graph, np.empty(0, np.float32), np.empty(0, complex))
