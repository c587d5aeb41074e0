"""The sea trout's loss of fitness that a new farm in each cell would add, summed over rivers.

A farm's copepodids are shared out over the water within its reach. So the lice that it adds to a
river's fish follow from two sums over the sea, weighted by the kernel: of occupancy, and of water.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator
from scipy.sparse import coo_array, csr_array, hstack
from skimage.measure import label

from fjordlice.analyses.siting.spread import Block, Links, Posts, cells_of, nearest_farms
from fjordlice.base.execution import compute
from fjordlice.base.findings import Findings
from fjordlice.inputs.frames import as_points
from fjordlice.models.trout.biology import NINA_2025
from fjordlice.models.trout.concentration import APPROXIMATION, SPREAD, farm_copepodids
from fjordlice.models.trout.exposure import TroutWaters, find_exposure
from fjordlice.models.trout.following import experienced_of, sampling_of, stocks_of
from fjordlice.models.trout.indicator import Cohort, Experienced
from fjordlice.models.trout.sources import open_sources
from fjordlice.models.trout.tiles import TiledSea, TileKey, each_tile
from fjordlice.models.trout.virtual_fish import River, Sampling
from fjordlice.models.trout.whereabouts import Whereabouts
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.run.results import Run
from fjordlice.seaway.extent import projected
from fjordlice.seaway.sea_grids import sea_grid
from spatial.grid import aligned_grid, bounds_of, enclosing, widened
from spatial.snapping import snap_to_sea
from spatial.tasks import task

#: The width of the patches of sea that get one post, up to each distance from the nearest mouth.
_PATCH_M = {3000: 3200, 25_000: 6400, 60_000: 12_800, np.inf: 25_600}
#: The virtual fish are followed with this many lice added to the mean fish.
_ADDED_LICE = np.array([0, 1, 3, 9, 27, 81, 243, 2000.0])
_TABLED_LICE = np.append(0, np.geomspace(0.1, _ADDED_LICE[-1], 100))
_LEAST_OCCUPANCY = 1e-6


def trout_map(run: Run, settings: TroutSettings, new_farms: xr.Dataset) -> dict[str, xr.DataArray]:
    """``siting_trout``, for first-time migrants, on the cells of the trout model."""
    curves = settings.curves if settings.occupancy == "curves" else None
    settings = settings.model_copy(update={"sensitivity": False, "curves": curves})
    grid, rivers = run.project.grid, run.rivers if run.trout_rivers is None else run.trout_rivers
    # The run has noted what the model assumes.
    quiet, mouths, year = Findings(), as_points(rivers, Findings()), run.project.year
    waters = TroutWaters(grid.crs, run.coast, grid.max_snap_m, grid.max_mouth_snap_m)
    sources = open_sources(settings, year, run.farms, quiet)
    exposure = find_exposure(run.farms, mouths, sources, settings, waters, quiet)
    layer_m3 = settings.resolution**2 * APPROXIMATION.layer_m
    per_m3 = farm_copepodids(new_farms, sources.days, quiet) * settings.surface_share / layer_m3
    farms = nearest_farms(run)
    local = per_m3[farms.query(np.column_stack(projected(mouths, grid.crs)))[1]]
    sampling, sums = sampling_of(settings, sources.days, year), exposure.sums[settings.occupancy]
    tasks = [
        task(
            _response,
            stock,
            experienced_of([total.of_river(i) for total in sums]),
            exposure.temperature_c[i],
            local[i],
            sampling,
        )
        for i, stock in enumerate(stocks_of(rivers, mouths, settings, quiet))
    ]
    rates, losses = map(np.array, zip(*compute(tasks, "Virtual sea trout"), strict=True))

    whereabouts = exposure.whereabouts
    mixes = [(total.kernel, total.kernel.scaled_mix(total.totals(0))) for total in sums]
    found = list(
        each_tile(partial(_patches, whereabouts, mixes), whereabouts.keys, "Patches of sea")
    )
    x, y, water, softening_m = np.hstack([patches for patches, _ in found])
    reach = widened(
        (x.min(), y.min(), x.max(), y.max()), SPREAD.radius_m + 16 * settings.resolution
    )
    geobox = aligned_grid(bounds_of(run.geobox), settings.resolution, grid.crs)
    bounds = enclosing(reach, bounds_of(geobox))
    sea = sea_grid(bounds, resolution_m=settings.resolution, crs=grid.crs, coast=run.coast)
    posts = Posts(TiledSea(sea), snap_to_sea(sea, x, y), softening_m, SPREAD)
    links = _links(hstack([occupancy for _, occupancy in found], "csr"), len(sums))
    harm = partial(_harm, links, water.astype("f4"), rates @ per_m3.T, losses)
    return posts.maps(harm, ["siting_trout"], geobox, farms, "Harm to sea trout")


def _response(
    river: River,
    met: Experienced | None,
    temperature_c: np.ndarray,
    season: np.ndarray,
    sampling: Sampling,
) -> tuple[np.ndarray, np.ndarray]:
    """The lice (size, day) at one copepodid per m³, and the added loss at `_TABLED_LICE`.

    The added copepodids rise and fall as ``season`` does. Every run has the same random numbers.
    """
    cohort = Cohort(river, "first", temperature_c, NINA_2025, sampling)
    rates = cohort.fish.daily_rates(
        NINA_2025, *cohort.fish.stay(NINA_2025, sampling), sampling.days
    )
    if met is None or not (lice := (rates @ season).sum()) > 0:
        return rates, np.zeros(len(_TABLED_LICE))
    losses = [
        cohort.run(NINA_2025, replace(met, concentration=met.concentration + season * added / lice))
        .fitness_loss(NINA_2025.death_share)
        .mean()
        for added in _ADDED_LICE
    ]
    rise = 100 * (np.maximum.accumulate(losses) - losses[0])
    return rates, PchipInterpolator(_ADDED_LICE, rise)(_TABLED_LICE)


def _patches(
    whereabouts: Whereabouts, mixes: list[tuple], key: TileKey
) -> tuple[np.ndarray, csr_array]:
    """Patches of connected sea: x, y, water, softening; and occupancy (river x size, patch)."""
    tile, sea = whereabouts.tiled.tile(key), whereabouts.tiled.sea
    rivers, distance_m, shore_m = whereabouts.distances(tile)
    rows, cols = cells_of(tile)
    nearest_m = distance_m.min(axis=0, initial=np.inf)
    x, y = sea.to_map(cols + 0.5, rows + 0.5)
    squares = np.zeros(len(x), np.int64)
    for within_m, width_m in reversed(_PATCH_M.items()):
        square = np.unique(x // width_m + 1j * (y // width_m), return_inverse=True)[1]
        closest_m = np.full(square.max() + 1, np.inf)
        np.minimum.at(closest_m, square, nearest_m)
        squares = np.where(closest_m[square] <= within_m, squares.max() + 1 + square, squares)
    image = np.zeros(tile.is_sea.shape, np.int64)
    image[tile.is_sea] = squares * np.isfinite(nearest_m)
    patch = label(image, connectivity=1)[tile.is_sea] - 1
    cells = np.flatnonzero(patch >= 0)
    member = coo_array(
        (np.ones(len(cells)), (patch[cells], cells)), (patch.max() + 1, len(x))
    ).tocsr()
    water, place = member @ tile.water, x + 1j * y
    off_m = np.abs(place[cells] - (member @ (tile.water * place) / water)[patch[cells]])
    # The post is in the cell nearest the middle, but rather in one that is all sea.
    order = np.lexsort((off_m + 2 * sea.resolution_m * (1 - tile.water[cells]), patch[cells]))
    post = cells[order[np.diff(patch[cells][order], prepend=-1) > 0]]
    spread_m = np.sqrt(np.bincount(patch[cells], tile.water[cells] * off_m**2, len(water)) / water)
    occupancy = np.zeros((len(whereabouts.reach), len(mixes), len(water)))
    for size, (kernel, mix) in enumerate(mixes if rivers.size else ()):
        occupancy[rivers, size] = (
            kernel.weights(distance_m, shore_m, tile.water, mix[rivers]) @ member.T
        )
    occupancy *= occupancy.max(axis=1, keepdims=True) > _LEAST_OCCUPANCY
    softening_m = np.maximum(0.6 * spread_m, 0.2 * sea.resolution_m)
    patches = np.stack([x[post], y[post], water, softening_m])
    return patches, csr_array(occupancy.reshape(len(occupancy) * len(mixes), -1))


def _links(occupancy: csr_array, sizes: int) -> Links:
    """From occupancy (river x size, post): for each river and post, that of each size."""
    entries = occupancy.tocoo()
    river, size = np.divmod(entries.row.astype(np.int64), sizes)
    pairs, link = np.unique(river * occupancy.shape[1] + entries.col, return_inverse=True)
    weights = np.zeros((len(pairs), sizes), np.float32)
    weights[link, size] = entries.data
    return Links(pairs // occupancy.shape[1], pairs % occupancy.shape[1], weights)


def _harm(
    links: Links,
    water: np.ndarray,
    rates: np.ndarray,
    losses: np.ndarray,
    posts: np.ndarray,
    cells: int,
    blocks: Iterator[Block],
) -> np.ndarray:
    """``rates`` (river, size, farm) are the lice if all of a farm's copepodids were in one cell."""
    near, harm = links.among(posts), np.zeros((1, cells))
    for block in blocks:
        some = near.among(block.posts)
        values = (some.weights * rates[some.row, :, block.farm]).sum(axis=1)
        rivers = np.unique(some.row)
        lice = some.matrix(values, (len(rates), len(block.posts)))[rivers] @ block.kernel
        lice /= np.maximum(water[posts[block.posts]] @ block.kernel, 1e-30)
        for river, added in zip(rivers, lice, strict=True):
            harm[0, block.cells] += np.interp(added, _TABLED_LICE, losses[river])
    return harm
