"""The distances from many farms to many points, read off the farms' fields."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from fjordlice.base.execution import compute
from fjordlice.seaway.fields import CachedField
from fjordlice.storage.cache import Arrays, Entry, content_key
from spatial import packing
from spatial.snapping import SeaPoints
from spatial.tasks import shared, task

_BLOCK = 256
_LOOKED_UP = 1 << 16


def steps_to(fields: Sequence[CachedField], *targets: SeaPoints) -> list[csr_array]:
    """For each set of targets, a sparse (field, target) matrix of distances in stored steps.

    A pair beyond the radius has no entry. A pair at one place has an explicit 0.
    """
    everywhere = shared(_Targets(targets))
    rows = compute(
        [task(_Targets.steps_from, everywhere, field) for field in fields], "Distances by sea"
    )
    matrices = []
    for which, points in enumerate(targets):
        indices = np.concatenate([np.empty(0, np.int32), *(row[which][0] for row in rows)])
        steps = np.concatenate([np.empty(0, np.uint16), *(row[which][1] for row in rows)])
        offsets = np.cumsum([0, *(len(row[which][0]) for row in rows)])
        offsets = offsets.astype(np.int32) if offsets[-1] < 2**31 else offsets
        shape = len(fields), len(points)
        matrices.append(csr_array((steps, indices, offsets), shape=shape))
    return matrices


def looked_up(table: np.ndarray, steps: csr_array) -> csr_array:
    """The matrix with each step's value in ``table``, such as its metres."""
    values = np.empty(steps.nnz, table.dtype)
    # In blocks, since numpy first widens the steps to 64 bits.
    for first in range(0, steps.nnz, _LOOKED_UP):
        part = slice(first, first + _LOOKED_UP)
        table.take(steps.data[part], out=values[part], mode="clip")
    return csr_array((values, steps.indices, steps.indptr), shape=steps.shape)


class _Targets:
    """Sets of points, in blocks with bounds: points along routes lie in runs."""

    def __init__(self, sets: Sequence[SeaPoints]) -> None:
        self.sets = sets
        self.blocks = []
        for points in sets:
            places, starts = (
                np.column_stack([points.x, points.y]),
                np.arange(0, len(points), _BLOCK),
            )
            self.blocks.append([f.reduceat(places, starts) for f in (np.minimum, np.maximum)])

    def steps_from(self, field: CachedField) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each set, the points that the field reaches and their packed distances."""
        near = [self._near(which, field) for which in range(len(self.sets))]
        points = [everywhere[index] for everywhere, index in zip(self.sets, near, strict=True)]

        def read() -> Arrays:
            whole = field.marched()
            return {
                str(which): packing.pack_steps(packing.to_steps(whole.at(some), field.radius_m))
                for which, some in enumerate(points)
            }

        key = content_key(field.key, *(axis for some in points for axis in (some.x, some.y)))
        stored = Entry.named("samples", key, field.folder).get(read)
        found = []
        for index, steps in zip(near, map(packing.unpack_steps, stored.values()), strict=True):
            reached = steps != packing.UNREACHED
            found.append((index[reached], steps[reached]))
        return found

    def _near(self, which: int, field: CachedField) -> np.ndarray:
        points, (low, high) = self.sets[which], self.blocks[which]
        centre, radius_m = np.append(field.source.x, field.source.y), field.radius_m
        close = ((low <= centre + radius_m) & (high >= centre - radius_m)).all(axis=1)
        near = np.flatnonzero(np.repeat(close, _BLOCK)[: len(points)]).astype(np.int32)
        squared = (points.x[near] - centre[0]) ** 2 + (points.y[near] - centre[1]) ** 2
        return near[squared <= radius_m**2]
