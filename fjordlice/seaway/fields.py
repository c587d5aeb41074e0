"""Distance fields around farms. They never change, so each is computed once and cached."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from fjordlice.base.execution import compute
from fjordlice.storage.bundle import Bundle, DamagedError
from fjordlice.storage.cache import Arrays, Entry, cache_folder, content_key
from spatial import packing
from spatial.distance import DistanceField, distance_field
from spatial.sea import SeaGrid
from spatial.snapping import SeaPoints
from spatial.tasks import shared, task

_BLOCK = 256


@dataclass(frozen=True, eq=False)
class CachedField:
    """The distances from one point, up to a radius."""

    sea: SeaGrid
    source: SeaPoints
    radius_m: float
    folder: Path

    @cached_property
    def key(self) -> str:
        source, side = self.source, packing.tile_cells(self.sea.resolution_m)
        place = self.sea.token, source.x, source.y
        return content_key(*place, float(self.radius_m), side, packing.LAYOUT)

    @cached_property
    def entry(self) -> Entry:
        return Entry.named("distances", self.key, self.folder)

    def stored(self) -> "CachedField":
        """This field, once it is in the cache."""
        if not self.entry.path.exists():
            self.entry.get(self._build)
        return self

    def tile(self, name: str) -> np.ndarray | None:
        """One packed tile, or None where the field does not reach."""
        try:
            return self._bundle.get(name)
        except DamagedError:
            vars(self).pop("_bundle", None)
            return self.entry.get(self._build).get(name)

    def lesser_steps(self, keys: np.ndarray) -> np.ndarray:
        """The packed distances to the lesser pieces of water with these ``lesser_keys``."""
        held, steps = self.tile("lesser_keys"), self.tile("lesser_steps")
        if held is None or steps is None or not len(held):
            return np.full(len(keys), packing.UNREACHED)
        place = np.searchsorted(held, keys).clip(max=len(held) - 1)
        return np.where(held[place] == keys, steps[place], packing.UNREACHED)

    def whole(self) -> DistanceField:
        if (arrays := self.entry.read()) is not None:
            return packing.unpack_field(self.sea, self.source, self.radius_m, arrays)
        field = distance_field(self.sea, self.source, self.radius_m)
        self.entry.write(packing.pack_field(field))
        return field

    @cached_property
    def _bundle(self) -> Bundle:
        return Bundle(self.entry.path)

    def _build(self) -> Arrays:
        return packing.pack_field(distance_field(self.sea, self.source, self.radius_m))


def cached_fields(sea: SeaGrid, sources: SeaPoints, radius_m: float) -> list[CachedField]:
    """A field for each source; nothing is computed yet. ``sea`` must cover their whole reach."""
    folder = cache_folder()
    return [CachedField(sea, sources[i], radius_m, folder) for i in range(len(sources))]


def distances_to(
    fields: Sequence[CachedField], *targets: SeaPoints, label: str = "Distances by sea"
) -> list[csr_array]:
    """For each set of targets, a sparse (field, target) matrix of metres.

    A pair beyond the radius has no entry. A pair at one place has an explicit 0.
    """
    everywhere = shared(_Targets(targets))
    rows = compute([task(_Targets.steps_from, everywhere, field) for field in fields], label)
    distances = packing.step_distances(fields[0].radius_m if fields else 1.0)
    matrices = []
    for which, points in enumerate(targets):
        indices = np.concatenate([np.empty(0, np.int32), *(row[which][0] for row in rows)])
        steps = np.concatenate([np.empty(0, np.uint16), *(row[which][1] for row in rows)])
        offsets = np.cumsum([0, *(len(row[which][0]) for row in rows)])
        offsets = offsets.astype(np.int32) if offsets[-1] < 2**31 else offsets
        shape = len(fields), len(points)
        matrices.append(csr_array((distances[steps], indices, offsets), shape=shape))
    return matrices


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
            whole = field.whole()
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
