"""Which rivers, farms, weeks and cells a run covers. Nothing heavy is computed here."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from odc.geo.geobox import GeoBox

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import iso_mondays
from fjordlice.inputs.frames import as_points
from fjordlice.inputs.places import reprojected
from fjordlice.pressure.presets import PRESETS, Preset
from fjordlice.project.loading import Inputs
from fjordlice.project.project_file import Project
from fjordlice.seaway.extent import Extent, projected, within_reach
from spatial.errors import InputError
from spatial.grid import Bounds, aligned_grid, bounds_of, enclosing

#: Production areas stop short of the 12-nm line, and their maps should not.
_AREA_MARGIN_M = 20_000


@dataclass(frozen=True)
class Scope:
    """``farms`` are all farms of the series, and ``shown`` marks those within the run's limits."""

    project: Project
    preset: Preset
    extent: Extent
    geobox: GeoBox
    farms: gpd.GeoDataFrame
    shown: np.ndarray
    rivers: gpd.GeoDataFrame | None

    def farms_reaching(self, bounds: Bounds) -> np.ndarray:
        """Which farms may send lice into ``bounds``."""
        return self.extent.reaching(self.farms, bounds)

    def sea_bounds(self, bounds: Bounds) -> Bounds:
        """``bounds``, the maps, and the whole reach of each farm that reaches either."""
        return self.extent.sea_bounds(self.farms, enclosing(bounds, bounds_of(self.geobox)))


def scope_of(project: Project, inputs: Inputs, notes: Notes) -> Scope:
    """Apply ``grid.areas`` and ``grid.bounds``."""
    grid, farms, rivers = project.grid, as_points(inputs.farms), inputs.rivers
    preset = project.salmon.preset if project.salmon else project.pressure.preset
    if preset is None:
        preset = PRESETS["vi2018"]
        notes.warn(
            "No preset is named, so the maps are those of vi2018. Another preset's maps have "
            "other values in the same colours. Name one as `pressure.preset`."
        )

    def within_limits(points: gpd.GeoDataFrame, areas: np.ndarray) -> np.ndarray:
        kept = np.isin(areas, grid.areas) if grid.areas else np.ones(len(points), bool)
        return (
            kept & within_reach(*projected(points, grid.crs), grid.bounds, 0)
            if grid.bounds
            else kept
        )

    if rivers is not None:
        kept = within_limits(rivers, rivers["area"].to_numpy())
        if cut := sorted(set(rivers["area"][kept]) & set(rivers["area"][~kept])):
            notes.warn(
                f"`grid.bounds` leaves out some rivers of area {listing(cut)}. Its figures and "
                "category hold for the rivers within the bounds, not for the whole area."
            )
        rivers = rivers[kept].reset_index(drop=True)
        if rivers.empty and (project.salmon or project.trout):
            raise InputError(
                f"No river of {project.inputs.rivers} has its mouth within `grid.areas` and "
                "`grid.bounds`. Widen them, or check their CRS."
            )
    extent = Extent(preset.radius_m, grid.max_snap_m, grid.resolution, grid.crs)
    if grid.bounds:
        geobox = aligned_grid(grid.bounds, grid.resolution, grid.crs)
    elif grid.areas and inputs.areas is not None:
        chosen = reprojected(inputs.areas[inputs.areas["area"].isin(grid.areas)], grid.crs)
        geobox = extent.map_grid(extent.around(chosen, _AREA_MARGIN_M))
    elif rivers is not None and len(rivers):
        geobox = extent.map_grid(extent.around(farms), extent.around(rivers, _AREA_MARGIN_M))
    else:
        geobox = extent.map_grid(extent.around(farms))
    shown = within_limits(farms, inputs.farms["area"].values)
    scope = Scope(project, preset, extent, geobox, farms, shown, rivers)
    if not scope.farms_reaching(bounds_of(geobox)).any():
        notes.warn(
            f"No farm lies within {preset.radius_m / 1000:g} km of the maps, so pressure is 0 all "
            "over them. Check `grid.bounds`, and that the lice reports cover this coast."
        )
    return scope


def asked_mondays(project: Project) -> pd.DatetimeIndex:
    """The weeks of ``pressure.weeks``, or all of the year's."""
    last_week = pd.Timestamp(project.year, 12, 28).week
    first, last = project.pressure.weeks or (1, last_week)
    return pd.DatetimeIndex(
        iso_mondays([project.year] * (last - first + 1), range(first, last + 1))
    )


def mapped_mondays(
    project: Project, larvae: xr.DataArray, last: pd.Timestamp | None, notes: Notes
) -> pd.DatetimeIndex:
    """Those of the asked weeks whose larvae are known, up to the ``last`` of an outlook."""
    asked = asked_mondays(project)
    if last is not None:
        # Early in the year, the weeks that matter now come before those that were asked for.
        asked = (
            asked[asked <= last]
            if asked[0] <= last
            else pd.date_range(end=last, periods=4, freq="7D")
        )
    known = asked.intersection(pd.DatetimeIndex(larvae["time"].values))
    weeks = ", ".join(str(monday.week) for monday in asked.difference(known))
    if known.empty:
        raise InputError(
            f"The reports give no larvae for week {weeks} of {project.year}. Larvae stem from "
            "lice some weeks earlier: add earlier reports, or change `pressure.weeks`."
        )
    if weeks and project.pressure.weeks:
        notes.warn(f"Week {weeks} is left out, as the reports do not cover all of its larvae.")
    return known
