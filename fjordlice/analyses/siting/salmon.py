"""The smolt mortality that a new farm in each cell would add, summed over rivers.

The pressure that it adds to a journey is linear, and is summed along the route. Mortality is not,
so it is worked out anew for each river and cell.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from scipy.sparse import coo_array

from fjordlice.analyses.siting.spread import Block, Links, Posts, nearest_farms
from fjordlice.base.findings import Findings, listing
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import day_of_year
from fjordlice.models.salmon.assess import needed_mondays
from fjordlice.models.salmon.exposure import Journeys, departure_days
from fjordlice.models.salmon.mortality import smolt_mortality
from fjordlice.models.trout.tiles import TiledSea
from fjordlice.pressure.larvae import weekly_larvae
from fjordlice.project.salmon_settings import SalmonSettings
from fjordlice.run.results import Run
from fjordlice.run.salmon_step import kernel_weights, pressure_at
from fjordlice.seaway.sea_grids import sea_grid
from routes.timed import rows_on
from spatial.compiled import inner, leaf
from spatial.errors import InputError
from spatial.grid import enclosing, widened
from spatial.snapping import snap_to_sea

#: Each stretch of route this long gets a post, but no fewer than the last number on a route.
_STRETCH_M, _FEWEST_STRETCHES = 3000.0, 16
#: With this share of a stretch, the sum over posts along a channel is that over the channel.
_SOFTENING = 0.16
#: A river's days of departure are cut into this many periods, with as many smolts in each.
_PERIODS = 4
#: Mortality is tabled at even steps of the square root of the lice.
_TABLE_STEPS, _MOST_LICE = 20_000, 10_000.0


def salmon_maps(
    run: Run, settings: SalmonSettings, new_farms: xr.Dataset, notes: Notes
) -> dict[str, xr.DataArray]:
    """``siting`` and ``siting_by_slope``. ``new_farms`` is the new one in each farm's place."""
    preset, year, grid = run.preset, run.project.year, run.project.grid
    weeks = needed_mondays(run.rivers, run.samples, year=year, settings=settings)
    larvae = weekly_larvae(run.farms, preset, weeks, notes=notes)
    pressure = pressure_at(larvae, kernel_weights(run.route_distances, preset))
    starts = day_of_year(pd.DatetimeIndex(larvae["time"]), year)
    journeys = Journeys(run.samples, pressure, starts, 7, preset)
    stretches = _stretches(run.routes.geometry.to_numpy())
    length_m, places = stretches.length_m, stretches.places
    # Routes that run together to the border have the same posts.
    _, first, post = np.unique(
        np.column_stack([np.rint(8 * places / length_m[:, None]), np.rint(4 * np.log2(length_m))]),
        axis=0,
        return_index=True,
        return_inverse=True,
    )
    x, y = places[first].T
    reach = widened((x.min(), y.min(), x.max(), y.max()), preset.radius_m + 16 * grid.resolution)
    bounds = enclosing(run.record["grid"]["sea_bounds"], reach)
    sea = sea_grid(bounds, resolution_m=grid.resolution, crs=grid.crs, coast=run.coast)
    posts = Posts(TiledSea(sea), snap_to_sea(sea, x, y), _SOFTENING * length_m[first], preset)
    added = weekly_larvae(new_farms, preset, weeks, notes=Findings()).to_numpy()
    harm = _Harm(_assessed(run.exposure, notes), journeys, stretches, post, added)
    farms = nearest_farms(run)
    return posts.maps(harm, ["siting", "siting_by_slope"], run.geobox, farms, "Harm to salmon")


def _assessed(exposure: xr.Dataset, notes: Notes) -> xr.Dataset:
    """``exposure`` without the smolts of rivers that have no mortality."""
    unknown = (exposure["lice"].isnull() & (exposure["share"] > 0)).any("day")
    if unknown.all():
        raise InputError("No river of the run has a mortality. Add the missing lice reports.")
    if unknown.any():
        notes.warn(
            "The map leaves out the rivers that have no mortality in the run, so it is too low "
            f"near their routes: {listing(exposure['river'].to_numpy()[unknown])}."
        )
    return exposure.assign(share=exposure["share"].where(~unknown, 0))


class _Stretches(NamedTuple):
    """Parts of routes: the middle of each is at ``places``, ``along_m`` from the mouth."""

    route: np.ndarray
    along_m: np.ndarray
    length_m: np.ndarray
    places: np.ndarray


def _stretches(lines: np.ndarray) -> _Stretches:
    """Measured from the border, where routes have run together."""
    parts = []
    for route, line in enumerate(lines):
        total_m = max(line.length, 1.0)
        step_m = _STRETCH_M / 2 ** max(
            0, np.ceil(np.log2(_FEWEST_STRETCHES * _STRETCH_M / total_m))
        )
        edges = np.append(np.arange(total_m, step_m / 4, -step_m), 0)
        along_m = (edges[:-1] + edges[1:]) / 2
        places = shapely.get_coordinates(shapely.line_interpolate_point(line, along_m))
        parts.append((np.full(len(along_m), route), along_m, -np.diff(edges), places))
    return _Stretches(*map(np.concatenate, zip(*parts, strict=True)))


def _groups(share: np.ndarray, lice: np.ndarray, dose: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Groups of departures that are alike: the river of each, and its smolts (group, departure)."""
    river, day = np.nonzero(share)
    period = ((share.cumsum(axis=1) - share / 2) * _PERIODS).astype(int)[river, day]
    with np.errstate(divide="ignore", invalid="ignore"):
        steepness = np.nan_to_num(np.rint(np.log2(lice / dose) * 2))[river, day]
    keys, group = np.unique(np.stack([river, period, steepness]), axis=1, return_inverse=True)
    smolts = np.zeros((keys.shape[1], share.shape[1]))
    smolts[group, day] = share[river, day]
    return keys[0].astype(int), smolts


class _Harm:
    """A row is one group of departures from one river."""

    def __init__(
        self,
        exposure: xr.Dataset,
        journeys: Journeys,
        stretches: _Stretches,
        post: np.ndarray,
        larvae: np.ndarray,
    ) -> None:
        preset, samples = journeys.preset, journeys.samples
        self.preset, self.larvae = preset, larvae.astype(np.float32)
        self.table = 100 * smolt_mortality(
            np.linspace(0, _MOST_LICE**0.5, _TABLE_STEPS + 1) ** 2, preset
        )
        departures, speed_m = departure_days(exposure), 1000 * preset.speed_km_per_day
        lice, dose = exposure["lice"].to_numpy(), journeys.dose(departures, preset.speed_km_per_day)
        river, smolts = _groups(exposure["share"].to_numpy(), lice, dose)
        self.share, self.days = smolts.sum(axis=1), samples.route_m[river] / speed_m
        mix = smolts / self.share[:, None]
        self.lice, self.dose = ((mix * np.nan_to_num(v[river])).sum(axis=1) for v in (lice, dose))

        # The days that each row spends on each stretch of its route, by week.
        rows, steps, spent = [], [], []
        for route in np.unique(river):
            own, along = np.flatnonzero(river == route), np.flatnonzero(stretches.route == route)
            passing = departures[route, :, None] + (
                0.5 + stretches.along_m[along] / speed_m
            ).astype(int)
            weeks = rows_on(passing, journeys.starts, 7)[..., None] == np.arange(
                len(journeys.starts)
            )
            days = np.tensordot(mix[own], weeks, 1) * stretches.length_m[along, None] / speed_m
            rows.append(np.repeat(own, len(along)))
            steps.append(np.tile(along, len(own)))
            spent.append(days.reshape(-1, days.shape[-1]).astype(np.float32))
        step = np.concatenate(steps)
        self.links = links = Links(np.concatenate(rows), post[step], np.concatenate(spent))

        # Where lice are summed along the route, their rise at a post depends on its own pressure.
        first = samples.offsets[stretches.route]
        sample = first + (stretches.along_m / np.maximum(samples.step_m[first], 1)).astype(int)
        met = (links.weights * journeys.values[:, sample].T[step]).sum(axis=1)
        shape = post.max() + 1, len(step)
        to_posts = coo_array((self.share[links.row], (links.post, np.arange(len(step)))), shape)
        by_week = to_posts @ links.weights
        total = np.maximum(by_week.sum(axis=1), 1e-30)
        self.post_weeks = (by_week / total[:, None]).astype(np.float32)
        self.post_pressure = to_posts @ met / total

    def __call__(self, posts: np.ndarray, cells: int, blocks: Iterator[Block]) -> np.ndarray:
        near, harm, preset = self.links.among(posts), np.zeros((2, cells)), self.preset
        for block in blocks:
            links, larvae = near.among(block.posts), self.larvae[block.farm]
            rows = np.unique(links.row)
            shape = len(self.share), len(block.posts)
            matrix = links.matrix(links.weights @ larvae, shape)[rows]
            dose = matrix @ block.kernel
            if preset.along_route == "sum":
                by_slope = matrix @ self._rise(posts[block.posts], larvae, block.kernel)
            else:
                days = np.maximum(self.days[rows, None], 1e-9).astype(np.float32)
                by_slope = self._growth(self.dose[rows, None] / days, dose / days) * days
            known = self.share[rows], self.lice[rows], self.dose[rows]
            _add_harm(*known, dose, by_slope, self.table, harm[:, block.cells])
        return harm

    def _rise(self, posts: np.ndarray, larvae: np.ndarray, kernel: np.ndarray) -> np.ndarray:
        """The added lice a day for each of the new farm's larvae, at the season's pressure."""
        typical = np.maximum(self.post_weeks[posts] @ larvae, 1e-6)[:, None]
        return self._growth(self.post_pressure[posts, None], kernel * typical) / typical

    def _growth(self, pressure: np.ndarray, added: np.ndarray) -> np.ndarray:
        """The added lice a day, by the slope. As a ratio, since a difference would lose digits."""
        before = np.maximum(pressure, 1e-9).astype(np.float32)
        growth = np.expm1(np.float32(self.preset.slope) * np.log1p(added / before))
        return growth * self.preset.attachment(before, 1.0).astype(np.float32)


@inner
def _mortality(table: np.ndarray, lice: float) -> float:
    place = min(np.sqrt(lice / _MOST_LICE), 1 - 1e-9) * _TABLE_STEPS
    step = int(place)
    return table[step] + (place - step) * (table[step + 1] - table[step])


@leaf
def _add_harm(
    share: np.ndarray,
    lice: np.ndarray,
    dose: np.ndarray,
    added_dose: np.ndarray,
    by_slope: np.ndarray,
    table: np.ndarray,
    harm: np.ndarray,
) -> None:
    """A journey without any pressure has nothing to be in proportion to, and goes by the slope."""
    for row in range(len(share)):
        before = _mortality(table, lice[row])
        for cell in range(added_dose.shape[1]):
            if added_dose[row, cell] > 0:
                rise = added_dose[row, cell]
                sloped = _mortality(table, lice[row] + by_slope[row, cell])
                scaled = (
                    _mortality(table, lice[row] * (1 + rise / dose[row]))
                    if dose[row] > 0
                    else sloped
                )
                harm[0, cell] += share[row] * (scaled - before)
                harm[1, cell] += share[row] * (sloped - before)
