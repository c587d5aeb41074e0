"""Sea grids from the cache, and putting the user's points on them."""

import functools
import threading
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import replace
from operator import itemgetter
from pathlib import Path

import geopandas as gpd
import numpy as np
from odc.geo.geobox import GeoBox

from fjordlice.base.execution import meanwhile
from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.seaway.coastline import Coast, CoastInput
from fjordlice.seaway.extent import projected, sea_extent
from fjordlice.storage.cache import Arrays, Entry, content_key
from spatial.errors import InputError
from spatial.far import coarse_factor
from spatial.grid import DEFAULT_CRS, Bounds, bounds_of
from spatial.links import Graph
from spatial.sea import SeaGrid, build_sea_grid
from spatial.sight import Shore
from spatial.snapping import DEFAULT_MAX_SNAP_M, SeaPoints, snap_to_sea
from spatial.stretch import checked_stretch
from spatial.threads import several_allowed

#: A point that moves further than this is named in a warning.
_NOTABLE_SNAP_M = 500.0

_COARSE_M = 2000.0
_LINKS = ("offsets", "links")
_PLACING = [name for name in Graph._fields if name not in _LINKS]
_AT_ONCE = (*Shore._fields, *_PLACING, "coastal_fraction", "corners")


def sea_grid(
    bounds: Bounds,
    *,
    resolution_m: float = 100,
    crs: object = DEFAULT_CRS,
    coast: CoastInput | Coast = None,
) -> SeaGrid:
    """The sea on a grid, from the cache where it is there.

    Sounds stay open and isthmuses closed at any resolution. Water that land encloses is not sea.

    Parameters
    ----------
    bounds : tuple of float
        Left, bottom, right and top in ``crs``. The grid covers at least these.
    resolution_m : float
        The cell size in metres.
    crs : str or CRS
        The projected CRS to compute in, in metres.
    coast : path or GeoDataFrame, optional
        Land polygons. The default is OpenStreetMap's coast.

    Returns
    -------
    SeaGrid
        Its ``geobox``, the share of sea in each cell, and which waters are joined.
    """
    return cached_sea_grid(bounds, resolution_m, crs, Coast.of(coast))


def cached_sea_grid(
    bounds: Bounds, resolution_m: float, crs: object, coast: Coast, *, with_coarse: bool = False
) -> SeaGrid:
    """As `sea_grid`. If it is built ``with_coarse``, so is the other of its `two_grids`."""
    geobox = sea_extent(bounds, resolution_m, crs)
    extent = bounds_of(geobox)
    checked_stretch(np.mean(bounds[::2]), np.mean(bounds[1::2]), geobox.crs)
    coast.remember()
    token, entry = _stored(extent, resolution_m, crs, coast)

    def build() -> Arrays:
        land = coast.land(extent, crs)
        with stage(f"Building the {resolution_m:g} m sea grid (once)"):
            sea = build_sea_grid(land, geobox)
        own = {"coastal_fraction": sea.coastal_fraction, "corners": sea.corners}
        return sea.shore._asdict() | sea.graph._asdict() | own

    others: dict[float, SeaGrid] = {}

    def at_resolution(size: float) -> SeaGrid:
        if size not in others:
            others[size] = sea_grid(extent, resolution_m=size, crs=crs, coast=coast)
        return others[size]

    # Much of one grid's work leaves a core idle.
    factor, read = coarse_factor(resolution_m), functools.partial(entry.get_heavy, build)
    if both := with_coarse and factor > 1 and several_allowed() and not entry.path.exists():
        coast.land(extent, crs)  # prepared first, where Ctrl-C can stop it
    with meanwhile(lambda: at_resolution(factor * resolution_m), overlap=both) as wait_for_coarse:
        sea = _assembled(read, entry.path, geobox, token, coast.digest)
        if both:
            wait_for_coarse()

    def forget_links() -> None:
        for grid in (sea, *others.values()):
            if grid.forget_links:
                grid.forget_links()

    return replace(sea, at_resolution=at_resolution, forget_links=forget_links)


def read_ahead(
    bounds: Bounds, resolution_m: float, crs: object, coast: Coast
) -> AbstractContextManager[None]:
    """A block in which this grid, if it is cached, is already on its way to `sea_grid`."""
    extent = bounds_of(sea_extent(bounds, resolution_m, crs))
    return _stored(extent, resolution_m, crs, coast)[1].read_ahead(_AT_ONCE)


def place_at_sea(
    sea: SeaGrid,
    points: gpd.GeoDataFrame,
    noun: str,
    *,
    max_snap_m: float = DEFAULT_MAX_SNAP_M,
    remedy: str = "--max-snap",
    notes: Notes | None = None,
) -> SeaPoints:
    """Snap points to the sea, naming those that move far and refusing those that find none.

    The first column of ``points`` is their id. ``remedy`` is the setting that raises the limit.
    """
    notes = notes or Notes()
    x, y = projected(points, sea.geobox.crs)
    if warning := checked_stretch(x, y, sea.geobox.crs):
        notes.warn(warning)
    if sea.resolution_m > _COARSE_M:
        notes.warn(
            f"Cells of {sea.resolution_m:g} m are wider than most fjords, so distances and maps "
            "are coarse. Use a resolution of 800 m or finer for figures that you will quote."
        )
    snapped = snap_to_sea(sea, x, y, max_snap_m)
    names = np.array(point_names(points))
    if (lost := np.isinf(snapped.shift_m)).any():
        raise InputError(
            f"No connected sea lies within {max_snap_m:,.0f} m of {noun} {listing(names[lost])}: "
            "that is inland, or in water with no way to the sea. Correct the position, remove "
            f"the {noun}, or raise {remedy}."
        )
    if (moved := snapped.shift_m > 0).any():
        notes.assume(
            f"Positions on land were moved to the nearest connected sea: {moved.sum()} of "
            f"{len(moved)} {noun}s, by at most {snapped.shift_m.max():,.0f} m."
        )
    if len(far := np.flatnonzero(snapped.shift_m > _NOTABLE_SNAP_M)):
        far = far[np.argsort(-snapped.shift_m[far], kind="stable")]
        shifts = [f"{names[i]} by {snapped.shift_m[i]:,.0f} m" for i in far]
        notes.warn(f"Moved far to reach the sea: {noun} {listing(shifts)}. Check the positions.")
    return snapped


def point_names(points: gpd.GeoDataFrame) -> list[str]:
    """The id of each point, with its name where it has one."""
    ids = points.iloc[:, 0].astype(str)
    names = points.get("name", ids)
    return [
        f"{id_} ({name})" if isinstance(name, str) and name not in ("", id_) else id_
        for id_, name in zip(ids, names, strict=True)
    ]


def _stored(extent: Bounds, resolution_m: float, crs: object, coast: Coast) -> tuple[str, Entry]:
    token = content_key(coast.key(extent, crs), float(resolution_m))
    return token, Entry.named("sea", content_key(token, extent))


def _assembled(
    read: Callable[[Collection[str]], Arrays], path: Path, geobox: GeoBox, token: str, coast: str
) -> SeaGrid:
    arrays = read(_AT_ONCE)
    shore = Shore(*(arrays[name] for name in Shore._fields))
    nodes = Graph(*(np.empty(0) if name in _LINKS else arrays[name] for name in Graph._fields))
    lock, held = threading.Lock(), {name: arrays[name] for name in _LINKS if name in arrays}

    def read_graph() -> Graph:
        with lock:
            if not held:
                held.update(zip(_LINKS, itemgetter(*_LINKS)(read(_LINKS)), strict=True))
            return nodes._replace(**held)

    def forget_links() -> None:
        with lock:
            held.clear()

    reopen = functools.partial(_reopened, path, geobox, token, coast)
    own = arrays["coastal_fraction"], arrays["corners"]
    return SeaGrid(geobox, shore, nodes, *own, token, coast, reopen, read_graph, forget_links)


@functools.lru_cache(maxsize=4)
def _reopened(path: Path, geobox: GeoBox, token: str, coast: str) -> SeaGrid:
    def read(names: Collection[str]) -> Arrays:
        if (arrays := Entry(path).read(names)) is None:
            raise InputError(
                f"A worker cannot read {path}. Set FJORDLICE_CACHE to a folder that every worker "
                "sees under the same path, and run again."
            )
        return arrays

    return _assembled(read, path, geobox, token, coast)
