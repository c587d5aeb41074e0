"""What a run will need of memory and disk, estimated before any heavy work.

The rates are rounded up from runs on the Norwegian coast at 100 m and 800 m.
"""

import math
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from dask.system import CPU_COUNT
from dask.utils import parse_bytes
from scipy.spatial import KDTree

from fjordlice.base.progress import say
from fjordlice.run.scope import Scope
from fjordlice.seaway.extent import projected, sea_extent
from fjordlice.storage.cache import cache_folder, cache_info
from fjordlice.storage.safe_files import nearest_existing
from rasters.pressure import WEEKS_PER_TASK
from rasters.zarr_store import RUN_CHUNK
from spatial.errors import InputError
from spatial.grid import bounds_of

_GB = 1e9

_LIBRARIES = 0.5 * _GB
_DECODING_THE_COAST = 1.4 * _GB
_COASTAL_CELLS_PER_M = 1.3e-4  # times area over cell size
_BUILDING_PER_COASTAL_CELL, _STORED_PER_COASTAL_CELL = 400, 200
_SEA_SHARE_OF_REACH = 0.5
_PER_STORED_DISTANCE, _PER_MAP_VALUE, _PER_ROUTE_PAIR = 0.35, 1.2, 24
_ROUTE_M = 100_000


@dataclass(frozen=True)
class Needs:
    """Bytes."""

    shared_memory: float
    memory_per_worker: float
    output_disk: float
    cache_disk: float

    def memory(self, workers: int) -> float:
        return max(self.shared_memory + workers * self.memory_per_worker, _DECODING_THE_COAST)


def estimate(scope: Scope, weeks: int, maps: bool) -> Needs:
    """The needs of a run with an empty cache."""
    size, crs, radius_m = scope.geobox.transform.a, scope.geobox.crs, scope.preset.radius_m
    box = bounds_of(scope.geobox)
    cells = math.prod(sea_extent(scope.sea_bounds(box), size, crs).shape)
    coastal = cells * size * _COASTAL_CELLS_PER_M
    near = scope.farms_reaching(box)
    farms = KDTree(np.column_stack(projected(scope.farms[near], crs)))
    per_field = _SEA_SHARE_OF_REACH * math.pi * (radius_m / size) ** 2

    lattice = np.meshgrid(np.linspace(box[0], box[2], 64), np.linspace(box[1], box[3], 64))
    reached = (farms.query(np.dstack(lattice))[0] < radius_m).mean()
    map_bytes = _PER_MAP_VALUE * _SEA_SHARE_OF_REACH * reached * math.prod(scope.geobox.shape)
    route_bytes = 0.0
    if scope.project.salmon and scope.rivers is not None:
        mouths = np.column_stack(projected(scope.rivers, crs))
        pairs = farms.query_ball_point(mouths, radius_m, return_length=True).sum()
        route_bytes = (_PER_ROUTE_PAIR * pairs + 16 * weeks * len(mouths)) * _ROUTE_M / size

    marching = 4 * (5 * radius_m / size) ** 2  # the longest routes need the widest windows
    mapping = max(3 * map_bytes, 5 * WEEKS_PER_TASK * RUN_CHUNK**2) if maps else 0
    return Needs(
        _LIBRARIES + cells + coastal * _BUILDING_PER_COASTAL_CELL + route_bytes,
        max(min(marching, 8 * cells), mapping),
        maps * weeks * map_bytes * (1 + 2 * 4 / 3) + route_bytes / 8,
        coastal * _STORED_PER_COASTAL_CELL + near.sum() * per_field * _PER_STORED_DISTANCE,
    )


def affordable_workers(needs: Needs, workers: int | None, memory: str | float | None) -> int:
    """As many of the wanted threads as fit in memory; refuses a run that does not fit with one."""
    if workers is not None and workers < 1:
        raise InputError(f"There must be at least 1 worker, not {workers}.")
    limit = _machine_memory() if memory is None else _parsed_memory(memory)
    if needs.memory(1) > limit:
        bound = "this machine has" if memory is None else "--memory allows"
        raise InputError(
            f"The run needs about {needs.memory(1) / _GB:.1f} GB of memory, and {bound} "
            f"{limit / _GB:.1f} GB. Use a coarser resolution (--res 800), limit the run with "
            "`grid.areas`, or allow more memory."
        )
    return max(n for n in range(1, (workers or CPU_COUNT) + 1) if needs.memory(n) <= limit)


def check_disk(needs: Needs, out: Path, workers: int) -> None:
    """Refuse a run that cannot fit even if all that is already there can be used again."""
    say(
        f"Estimate: {needs.memory(workers) / _GB:.1f} GB of memory; on disk, "
        f"{needs.output_disk / _GB:.2f} GB of results and {needs.cache_disk / _GB:.2f} GB of cache."
    )
    places = [nearest_existing(out), nearest_existing(cache_folder())]
    free = [shutil.disk_usage(place).free for place in places]
    wanted = [needs.output_disk, needs.cache_disk]
    if sum(wanted) <= min(free):
        return
    wanted[0] -= sum(file.stat().st_size for file in out.rglob("*") if file.is_file())
    wanted[1] -= cache_info()["megabytes"].sum() * 1e6
    if places[0].stat().st_dev == places[1].stat().st_dev:
        wanted = [sum(max(size, 0) for size in wanted)] * 2
    remedies = "use --no-maps, map fewer weeks", "move the cache with FJORDLICE_CACHE"
    for place, size, room, remedy in zip(places, wanted, free, remedies, strict=True):
        if size > room:
            raise InputError(
                f"The run needs about {size / _GB:.2f} GB on the disk of {place}, which has "
                f"{room / _GB:.2f} GB free. Free some space, {remedy}, or use a coarser resolution."
            )


def _parsed_memory(memory: str | float) -> float:
    text = str(memory).replace(",", ".").strip()
    try:
        return parse_bytes(text if text[-1:].isalpha() else f"{text}GB")
    except (ValueError, OverflowError):
        raise InputError(f"{memory!r} is not an amount of memory. Write it as 4GB.") from None


def _machine_memory() -> float:
    limits = [psutil.virtual_memory().total]
    container = Path("/sys/fs/cgroup/memory.max")
    if container.exists() and (text := container.read_text(encoding="ascii").strip()).isdigit():
        limits.append(int(text))
    if hasattr(psutil, "RLIMIT_AS"):
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)
