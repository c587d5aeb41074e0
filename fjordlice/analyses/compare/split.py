"""The change in mortality between two runs, split by cause.

The model is run with each of the 16 ways to take four things from one run or the other. A cause's
part is its mean effect over all orders of changing them: its Shapley value.
"""

from itertools import product
from math import factorial
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array, vstack
from scipy.spatial import KDTree

from fjordlice.base.findings import Findings
from fjordlice.base.weeks import date_of, day_of_year
from fjordlice.inputs.frames import as_points
from fjordlice.models.salmon.exposure import Journeys, departure_days, river_mortality_pct
from fjordlice.pressure.larvae import covered_days, weekly_larvae
from fjordlice.run.results import Run
from fjordlice.run.salmon_step import kernel_weights, pressure_at
from fjordlice.seaway.extent import Extent

#: The last is all else: routes, migration dates, farm positions, the calendar and the preset.
CAUSES: tuple[str, ...] = ("lice", "fish", "temperature", "other")
_VARIABLES = ("lice_per_fish", "fish", "temperature_c")


def shapley(values: np.ndarray) -> np.ndarray:
    """The part of each cause. ``values`` has an axis of (before, after) for each, then any one.

    >>> shapley(np.array([[[1.0], [3.0]], [[2.0], [6.0]]]))  # 1 x 1 becomes 2 x 3
    array([[2.],
           [3.]])
    """
    count = values.ndim - 1
    parts = np.zeros((count, values.shape[-1]))
    for cause, others in product(range(count), product((0, 1), repeat=count - 1)):
        orders = factorial(sum(others)) * factorial(count - 1 - sum(others))
        before, after = np.moveaxis(values, cause, 0)
        parts[cause] += orders / factorial(count) * (after[others] - before[others])
    return parts


def split_change(before: Run, after: Run) -> pd.DataFrame:
    """Points of mortality by cause, for each river of both runs."""
    rivers = after.exposure.indexes["river"].intersection(before.exposure.indexes["river"])
    values = np.empty((2, 2, 2, 2, len(rivers)))
    for side, (own, other) in enumerate([(before, after), (after, before)]):
        frame = _Frame(own, other)
        rows = own.exposure.indexes["river"].get_indexer(rivers)
        for choice in product((0, 1), repeat=3):
            values[(*choice, side)] = frame.mortality_pct([c == side for c in choice])[rows]
    return pd.DataFrame(shapley(values).T, rivers, list(CAUSES))


class _Frame:
    """One run's rivers, routes, calendar and preset, with the farms of both runs."""

    def __init__(self, own: Run, other: Run) -> None:
        self.run, exposure, year = own, own.exposure, own.project.year
        days = covered_days(own.farms)
        extra = ~np.isin(other.farms["farm"], own.farms["farm"])
        places = xr.concat([_places(own.farms), _places(other.farms).isel(farm=extra)], "farm")
        # The same day of the month, as migration dates are given so.
        shift = pd.Timestamp(other.project.year, 3, 1) - pd.Timestamp(year, 3, 1)
        mine, theirs = _on(own.farms, places, days), _on(other.farms, places, days + shift)
        areas = places["area"].to_numpy()
        self.sides = {True: _filled(mine, theirs, areas), False: _filled(theirs, mine, areas)}
        self.template = xr.Dataset(coords={"farm": places["farm"].to_numpy(), "day": days})

        distances = vstack([own.route_distances, _distances(own, other, extra)], format="csr")
        self.weights = kernel_weights(distances, own.preset)
        longest_days = exposure["route_km"].max().item() / own.preset.speed_km_per_day
        ends = exposure["start"].min().item() - 6, exposure["end"].max().item() + longest_days + 1
        self.mondays = pd.date_range(*date_of(np.array(ends, int), year), freq="W-MON")

    def mortality_pct(self, is_own: list[bool]) -> np.ndarray:
        """Of each river, with lice, fish and temperature from this run or from the other."""
        run, exposure = self.run, self.run.exposure
        lice, fish, warmth = (self.sides[own][i] for i, own in enumerate(is_own))
        dims = "farm", "day"
        series = self.template.assign(females=(dims, lice * fish), temperature_c=(dims, warmth))
        larvae = weekly_larvae(series, run.preset, self.mondays, notes=Findings())
        starts = day_of_year(larvae["time"].to_numpy(), run.project.year)
        journeys = Journeys(run.samples, pressure_at(larvae, self.weights), starts, 7, run.preset)
        attached = journeys.lice(departure_days(exposure), run.preset.speed_km_per_day)
        changed = exposure.assign(lice=exposure["lice"].copy(data=attached))
        return river_mortality_pct(changed, run.preset)


def _places(series: xr.Dataset) -> xr.Dataset:
    return xr.Dataset(
        coords={name: series[name].variable for name in ("farm", "area", "lon", "lat")}
    )


def _on(series: xr.Dataset, places: xr.Dataset, days: pd.DatetimeIndex) -> np.ndarray:
    """`_VARIABLES` (farm, day). A farm that the run lacks is empty, and as warm as the nearest."""

    def flat(points: xr.Dataset) -> np.ndarray:
        return np.column_stack([points["lon"] * np.cos(np.radians(65)), points["lat"]])

    held = (
        series[list(_VARIABLES)].sel(day=covered_days(series)).reindex(day=days, method="nearest")
    )
    rows = series.indexes["farm"].get_indexer(places.indexes["farm"])
    nearest = cast(np.ndarray, KDTree(flat(series)).query(flat(places))[1])
    values = held.to_dataarray().transpose(..., "farm", "day").to_numpy()
    values = values[:, np.where(rows < 0, nearest, rows)].astype(float)
    values[:2, rows < 0] = 0
    return values


def _filled(values: np.ndarray, other: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """Give an empty farm the lice that it has in the other run, at this run's level in its area."""
    filled = values.copy()
    for area in np.unique(areas):
        inside = areas == area
        with np.errstate(invalid="ignore", divide="ignore"):
            level, other_level = (
                (lice * fish).sum(axis=0) / fish.sum(axis=0)
                for lice, fish, _ in (values[:, inside], other[:, inside])
            )
            borrowed = np.where(other_level > 0, other[0, inside] * level / other_level, level)
        borrowed = np.where(np.isnan(level), other[0, inside], borrowed)
        filled[0, inside] = np.where(values[1, inside] > 0, values[0, inside], borrowed)
    return filled


def _distances(own: Run, other: Run, extra: np.ndarray) -> csr_array:
    """From some of the other run's farms to this run's routes."""
    if not extra.any():
        return own.route_distances[:0]
    if (
        own.preset.radius_m == other.preset.radius_m
        and np.array_equal(own.samples.x, other.samples.x)
        and np.array_equal(own.samples.y, other.samples.y)
    ):
        return other.route_distances[np.flatnonzero(extra)]
    farms = other.farms.isel(farm=extra)
    near = Extent(
        own.preset.radius_m,
        own.project.grid.max_snap_m,
        own.project.grid.resolution,
        own.project.grid.crs,
    ).reaching(as_points(farms), tuple(own.routes.total_bounds))
    if not near.any():
        return csr_array((len(near), len(own.samples.x)), dtype=np.float32)
    found = own.distances_from(farms.isel(farm=near), Findings())
    offsets = found.indptr[np.append(0, np.cumsum(near))]
    return csr_array((found.data, found.indices, offsets), shape=(len(near), found.shape[1]))
