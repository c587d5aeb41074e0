"""The lice and the temperature that each river's trout meet, day by day."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import xarray as xr

from fjordlice.base.notes import Notes
from fjordlice.inputs.frames import as_points
from fjordlice.models.trout.concentration import (
    SPREAD,
    CubeField,
    DailyField,
    FarmField,
    farm_copepodids,
    farm_temperatures,
)
from fjordlice.models.trout.kernels import HABITAT
from fjordlice.models.trout.sources import Sources
from fjordlice.models.trout.tiles import TiledSea
from fjordlice.models.trout.whereabouts import Sums, Whereabouts
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.seaway.coastline import Coast
from fjordlice.seaway.extent import projected, reach_of
from fjordlice.seaway.sea_grids import place_at_sea, point_names, sea_grid
from spatial.errors import InputError
from spatial.grid import enclosing


@dataclass(frozen=True)
class TroutWaters:
    """The coast, and how far a farm and a river mouth may be moved to reach its sea."""

    crs: object
    coast: Coast
    max_snap_m: float
    max_mouth_snap_m: float


@dataclass(frozen=True)
class Exposure:
    """``sums`` has, for each kernel by name, those of the three size classes.

    ``coverage`` is the share of each river's occupancy that the cubes have values for. ``sites``
    are the farms in a concentration that is approximated from them.
    """

    whereabouts: Whereabouts
    concentration: DailyField
    sums: dict[str, list[Sums]]
    coverage: np.ndarray
    temperature_c: np.ndarray
    sites: gpd.GeoDataFrame

    def of_river(self, river: int) -> dict[str, list[Sums]]:
        """The sums of one river alone."""
        return {name: [s.of_river(river) for s in by_size] for name, by_size in self.sums.items()}


def find_exposure(
    farms: xr.Dataset | None,
    mouths: gpd.GeoDataFrame,
    sources: Sources,
    settings: TroutSettings,
    geography: TroutWaters,
    notes: Notes,
) -> Exposure:
    """Weigh the daily fields by every kernel of ``sources``."""
    crs, resolution_m, days = geography.crs, settings.resolution, sources.days
    if farms is None and not (sources.concentration and sources.temperature):
        raise InputError("Without farms, give both a concentration and a temperature cube.")
    sites, copepodids = mouths[:0], np.empty((0, days.size))
    if farms is not None and not sources.concentration:
        sites, copepodids = _lousy_farms(farms, mouths, days, geography, notes)

    reaches = [(mouths, HABITAT.radius_m), (sites, SPREAD.radius_m)]
    extent = enclosing(*(reach_of(p, radius, resolution_m, crs) for p, radius in reaches if len(p)))
    sea = sea_grid(extent, resolution_m=resolution_m, crs=crs, coast=geography.coast)
    starts, placed = (
        place_at_sea(sea, points, noun, max_snap_m=getattr(geography, key), remedy=key, notes=notes)
        for points, noun, key in (
            (mouths, "river", "max_mouth_snap_m"),
            (sites, "farm", "max_snap_m"),
        )
    )
    tiled = TiledSea(sea)
    whereabouts = Whereabouts(tiled, starts, point_names(mouths), settings.shore_floor_m)
    fields: list[DailyField] = [
        CubeField(sources.concentration, tiled, whereabouts.keys, days)
        if sources.concentration
        else FarmField(tiled, placed, copepodids, settings.surface_share)
    ]
    if sources.temperature:
        fields.append(CubeField(sources.temperature, tiled, whereabouts.keys, days))

    kernels = [kernel for by_size in sources.kernels.values() for kernel in by_size]
    by_kernel = whereabouts.sums(kernels, fields, days.size)
    sums = {name: [by_kernel[k] for k in by_size] for name, by_size in sources.kernels.items()}
    # Few fish are large, and their range is the widest: any part of it will do.
    small, medium, large = sums[settings.occupancy]
    coverage = np.min([s.coverage(i) for s in (small, medium) for i in range(len(fields))], axis=0)
    coverage[large.coverage(0) == 0] = 0
    if farms is None or sources.temperature:
        temperature_c = np.array([small.means(i, 1).mean(axis=0) for i in range(len(mouths))])
    else:
        temperature_c = farm_temperatures(farms, _apart_m(mouths, as_points(farms), crs), days)
    return Exposure(whereabouts, fields[0], sums, np.minimum(coverage, 1), temperature_c, sites)


def _lousy_farms(
    farms: xr.Dataset,
    mouths: gpd.GeoDataFrame,
    days: np.ndarray,
    geography: TroutWaters,
    notes: Notes,
) -> tuple[gpd.GeoDataFrame, np.ndarray]:
    """The farms whose copepodids can reach any river's trout, and those copepodids."""
    sites = as_points(farms)
    moved_m = geography.max_snap_m + geography.max_mouth_snap_m
    nearest_m = _apart_m(mouths, sites, geography.crs).min(axis=0)
    near = nearest_m <= HABITAT.radius_m + SPREAD.radius_m + moved_m
    copepodids = farm_copepodids(farms.isel(farm=near), days, notes)
    lousy = copepodids.any(axis=1)
    return sites[near][lousy], copepodids[lousy]


def _apart_m(mouths: gpd.GeoDataFrame, sites: gpd.GeoDataFrame, crs: object) -> np.ndarray:
    (x, y), (farm_x, farm_y) = projected(mouths, crs), projected(sites, crs)
    return np.hypot(x[:, None] - farm_x, y[:, None] - farm_y)
