"""The salmon part of a run: pressure along the routes, and the tables that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.sparse import csr_array

from fjordlice.base.notes import Notes
from fjordlice.base.weeks import day_of_year, week_label
from fjordlice.models.salmon.assess import (
    SalmonResult,
    assess_salmon,
    assess_salmon_in_cube,
    with_status,
)
from fjordlice.models.salmon.attribution import Attribution, attribute
from fjordlice.models.salmon.exposure import Journeys, departure_days
from fjordlice.models.salmon.status import PROVISIONAL, river_status
from fjordlice.pressure.presets import Preset
from fjordlice.project.salmon_settings import SalmonSettings
from fjordlice.run import coverage
from fjordlice.run.geography import Migrations
from fjordlice.run.groundwork import Groundwork
from fjordlice.run.outlook import smolts_ahead
from fjordlice.run.outlook.ranges import with_ranges
from fjordlice.seaway.distance_matrix import looked_up
from routes.samples import RouteSamples
from spatial import packing

_STRETCH_M = 4000.0


@dataclass(frozen=True)
class SmoltResults:
    """The model's result, and its tables by file stem."""

    result: SalmonResult
    tables: dict[str, pd.DataFrame]


def kernel_weights(distances: csr_array, preset: Preset) -> csr_array:
    """The preset's kernel of a sparse matrix of stored distances."""
    steps = packing.to_steps(distances.data, preset.radius_m)
    return step_weights(
        csr_array((steps, distances.indices, distances.indptr), shape=distances.shape), preset
    )


def step_weights(steps: csr_array, preset: Preset) -> csr_array:
    """As `kernel_weights`, of distances that are still in their stored steps."""
    return looked_up(
        preset.kernel(packing.step_distances(preset.radius_m)).astype(np.float32), steps
    )


def pressure_at(larvae: xr.DataArray, weights: csr_array) -> np.ndarray:
    """Pressure (time, point) from larvae (farm, time) and kernel weights (farm, point)."""
    return np.ascontiguousarray((weights.T @ larvae.to_numpy().astype(np.float32)).T)


def smolt_results(
    ground: Groundwork, going: Migrations, settings: SalmonSettings, *, notes: Notes
) -> SmoltResults:
    """Mortality with its status and outlook, its sensitivity, and which farms it comes from."""
    rivers, samples, larvae, outlook = going.rivers, going.samples, ground.larvae, ground.outlook
    result, weights = marked_smolts(ground, going, settings, notes=notes)
    tables: dict[str, pd.DataFrame] = {}
    members, left_pct = None, np.full(len(rivers), 100.0)
    if weights is not None and result.rivers["mortality_pct"].notna().any():
        if settings.attribution:
            origins = attribute(result, samples, larvae, weights, notes=notes)
            tables = {
                "attribution": origins.shares,
                "attribution_areas": origins.areas,
                "farm_ranking": origins.farms,
            }
            if result.rivers["mortality_pct"].isna().any():
                notes.warn("The ranking of farms leaves out their harm to incomplete rivers.")
            if (result.rivers["status"] == PROVISIONAL).any():
                tables = {name: table.assign(status=PROVISIONAL) for name, table in tables.items()}
        if outlook and ground.futures:
            stretches, middles = _stretches(samples)
            coarse = stretches, weights[:, middles]
            members = smolts_ahead.possible_mortality_pct(result, ground.futures, *coarse)
            tables |= smolts_ahead.coming_tables(result, outlook, larvae, *coarse)
    if outlook and weights is not None:
        left_pct = smolts_ahead.left_pct(result, outlook)
    by_river, by_area = with_ranges(result.rivers, result.areas, "mortality_pct", members, left_pct)
    own = {
        "rivers": by_river,
        "areas": by_area,
        "salmon_sensitivity_rivers": result.sensitivity_rivers,
        "salmon_sensitivity_areas": result.sensitivity_areas,
    }
    return SmoltResults(result, {k: v for k, v in own.items() if v is not None} | tables)


def attribution_layer(
    tables: Mapping[str, pd.DataFrame], rivers: gpd.GeoDataFrame
) -> gpd.GeoDataFrame:
    """Lines from the farms to the ``rivers`` that they reach, from `smolt_results`."""
    shares = tables["attribution"].drop(columns="status", errors="ignore")
    return Attribution(shares, tables["attribution_areas"], tables["farm_ranking"]).layer(rivers)


def marked_smolts(
    ground: Groundwork, going: Migrations, settings: SalmonSettings, *, notes: Notes
) -> tuple[SalmonResult, csr_array | None]:
    """The model's result with each river's status, and the farms' weights at the routes' steps."""
    project, larvae, outlook = ground.scope.project, ground.larvae, ground.outlook
    routes = going.rivers, going.samples
    how: dict[str, Any] = {"year": project.year, "settings": settings, "notes": notes}
    if settings.preset.driver == "concentration":
        return assess_salmon_in_cube(*routes, project.grid.crs, **how), None
    weights = step_weights(ground.distances.to_routes(), settings.preset)
    result = assess_salmon(*routes, pressure_at(larvae, weights), larvae["time"].values, **how)
    stretches, middles = _stretches(going.samples)
    least_pct, counted = (
        100 * project.farms.min_coverage,
        _counted_pct(ground, result, stretches, weights[:, middles]),
    )
    coming = np.asarray(
        smolts_ahead.leaving_within(result, outlook.first_day).any(axis=1) if outlook else False
    )
    last_week = week_label(outlook.whole) if outlook else ""
    figures = result.rivers["mortality_pct"].to_numpy()
    result = with_status(result, river_status(figures, counted, least_pct, coming, last_week))
    coverage.warn_of_coverage(result.rivers, "Salmon", least_pct, notes)
    return result, weights


def _stretches(samples: RouteSamples) -> tuple[RouteSamples, np.ndarray]:
    """Fewer and longer steps, enough for shares and ratios, and the sample that stands for each."""
    route = np.repeat(np.arange(len(samples.offsets) - 1), np.diff(samples.offsets))
    keys = np.stack([route, samples.along_m // _STRETCH_M])
    firsts = np.flatnonzero(np.diff(keys, axis=1, prepend=-1).any(axis=0))
    middles = (firsts + np.append(firsts[1:], len(route)) - 1) // 2
    offsets, step_m = (
        np.searchsorted(firsts, samples.offsets),
        np.add.reduceat(samples.step_m, firsts),
    )
    x, y, along_m = (values[middles] for values in (samples.x, samples.y, samples.along_m))
    return RouteSamples(offsets, x, y, along_m, step_m), middles


def _counted_pct(
    ground: Groundwork, result: SalmonResult, stretches: RouteSamples, weights: csr_array
) -> np.ndarray:
    """Farmed fish are weighed as their lice would be: by distance, and by when the smolts pass."""
    project, preset, exposure = ground.scope.project, result.preset, result.exposure
    absent = ground.unreported[weights.shape[0] :]
    others = coverage.straight_weights(absent, stretches.x, stretches.y, project.grid.crs, preset)
    mondays = ground.larvae.indexes["time"]
    fish = coverage.fish_within_reach(
        ground.series, ground.unreported, sparse.vstack([weights, others]), mondays
    )

    def met(values: np.ndarray) -> np.ndarray:
        journeys = Journeys(stretches, values, day_of_year(mondays, project.year), 7, preset)
        dose = journeys.dose(departure_days(exposure), preset.speed_km_per_day)
        return np.nansum(dose * exposure["share"].to_numpy(), axis=1)

    return coverage.counted_pct(*map(met, fish))
