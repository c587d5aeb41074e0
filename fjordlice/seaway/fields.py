"""Distance fields around farms. They never change, so each is computed once and cached."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from fjordlice.storage.bundle import Bundle, DamagedError
from fjordlice.storage.cache import Arrays, Entry, cache_folder, content_key
from spatial import packing
from spatial.distance import DistanceField, distance_field
from spatial.far import FarField, TwoGrids, far_field, two_grids
from spatial.sea import SeaGrid
from spatial.snapping import SeaPoints


@dataclass(frozen=True, eq=False)
class CachedField:
    """The distances from one point, up to a radius."""

    sea: SeaGrid
    source: SeaPoints
    radius_m: float
    folder: Path
    #: With these, the far sea is marched on larger cells.
    grids: TwoGrids | None = None

    @cached_property
    def key(self) -> str:
        source, side = self.source, packing.tile_cells(self.sea.resolution_m)
        place = self.sea.token, source.x, source.y
        far = self.grids.method if self.grids else ()
        return content_key(*place, float(self.radius_m), side, packing.LAYOUT, *far)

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
        found = self.tiles([name])
        return found[name]() if name in found else None

    def tiles(self, names: Sequence[str]) -> Mapping[str, Callable[[], np.ndarray]]:
        """For those of the named tiles that the field reaches, a function that gives each."""
        try:
            return self._bundle.some(names)
        except DamagedError:
            vars(self).pop("_bundle", None)
            return {name: tile.view for name, tile in self.entry.get(self._build).items()}

    def lesser_steps(self, keys: np.ndarray) -> np.ndarray:
        """The packed distances to the lesser pieces of water with these ``lesser_keys``."""
        held, steps = self.tile("lesser_keys"), self.tile("lesser_steps")
        if held is None or steps is None or not len(held):
            return np.full(len(keys), packing.UNREACHED)
        place = np.searchsorted(held, keys).clip(max=len(held) - 1)
        return np.where(held[place] == keys, steps[place], packing.UNREACHED)

    def marched(self) -> DistanceField | FarField:
        """The field itself, marched anew. Its tiles are stored if they are not there."""
        field = self._marched()
        if not self.entry.path.exists():
            self.entry.write(_packed(field))
        return field

    @cached_property
    def _bundle(self) -> Bundle:
        return Bundle(self.entry.path)

    def _build(self) -> Arrays:
        return _packed(self._marched())

    def _marched(self) -> DistanceField | FarField:
        if self.grids:
            return far_field(self.grids, self.source, self.radius_m)
        return distance_field(self.sea, self.source, self.radius_m)


def _packed(field: DistanceField | FarField) -> Arrays:
    return field.packed() if isinstance(field, FarField) else packing.pack_field(field)


def cached_fields(sea: SeaGrid, sources: SeaPoints, radius_m: float) -> list[CachedField]:
    """A field for each source; nothing is computed yet. ``sea`` must cover their whole reach."""
    folder, grids = cache_folder(), two_grids(sea, radius_m)
    fields = [CachedField(sea, sources[i], radius_m, folder, grids) for i in range(len(sources))]
    if grids and not all(field.entry.path.exists() for field in fields):
        _ = grids.coarse  # built here, where its progress shows, and not in the first task
    return fields
