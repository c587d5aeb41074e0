"""The distances from a run's farms to each other and to its routes."""

import functools
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from fjordlice.base.notes import log
from fjordlice.run import state
from fjordlice.run.geography import Geography
from fjordlice.seaway.distance_matrix import steps_to
from fjordlice.seaway.fields import cached_fields
from fjordlice.storage.cache import Entry
from fjordlice.storage.reuse import file_key
from spatial.grid import bounds_of
from spatial.snapping import snap_to_sea

#: Gives the file that the previous results hold under a key, if they do.
Previous = Callable[[str], Path | None]


@dataclass(frozen=True)
class FarmDistances:
    """From every farm of the series to the shown farms, and to the steps of the routes.

    The values are stored steps, not metres. ``key`` is a hash of all that went into them. Those to
    the routes are unpacked only when called for.
    """

    to_farms: csr_array
    to_routes: Callable[[], csr_array]
    key: str
    taken_over: bool = False


def farm_distances(where: Geography, radius_m: float, previous: Previous | None) -> FarmDistances:
    """From the previous results while no farm or route has moved, and else farm by farm."""
    sea, shown, going = where.sea, where.shown[where.counted], where.migrations
    places = where.farms.x, where.farms.y, where.counted, shown, going and vars(going.samples)
    key = file_key("distances", sea.token, bounds_of(sea.geobox), radius_m, *places)
    # The results keep only the distances to the routes. Those between farms are few.
    entry, shape = Entry.named("samples", key), (len(where.counted), int(shown.sum()))
    if previous and (file := previous(key)) and (kept := entry.read()):
        to_farms = csr_array((kept["steps"], kept["columns"], kept["offsets"]), shape=shape)
        try:
            return FarmDistances(
                to_farms, functools.cache(state.read_steps(file)), key, taken_over=True
            )
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            log.warning(f"{file} was damaged, and is made again.")
    fields = cached_fields(sea, where.farms, radius_m)
    steps = snap_to_sea(sea, going.samples.x, going.samples.y) if going else where.farms[:0]
    to_farms, to_routes = (
        _for_all_farms(matrix, where.counted)
        for matrix in steps_to(fields, where.farms[shown], steps)
    )
    if previous and going and not entry.path.exists():
        entry.write(
            {"steps": to_farms.data, "columns": to_farms.indices, "offsets": to_farms.indptr}
        )
    return FarmDistances(to_farms, lambda: to_routes, key)


def _for_all_farms(matrix: csr_array, counted: np.ndarray) -> csr_array:
    offsets = matrix.indptr[np.append(0, np.cumsum(counted))]
    return csr_array((matrix.data, matrix.indices, offsets), shape=(len(counted), matrix.shape[1]))
