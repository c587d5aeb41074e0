"""One run as a plan sees it: the targets' journeys, and the farms that reach them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from fjordlice.analyses.plan.response import FarmResponse
from fjordlice.analyses.scenarios.changes import Change, apply_changes
from fjordlice.base.findings import Findings, listing
from fjordlice.base.weeks import date_of, day_of_year
from fjordlice.inputs.production_areas import in_order
from fjordlice.models.salmon.attribution import mean_by_leg
from fjordlice.models.salmon.exposure import departure_days
from fjordlice.models.trout.occupancy import pick_rivers
from fjordlice.pressure.larvae import weekly_larvae
from fjordlice.run.results import Run
from fjordlice.run.salmon_step import kernel_weights
from routes.timed import cut_legs, rows_on
from spatial.errors import InputError


class PlannedSeason:
    """``targets`` has the ``kind``, ``id`` and ``name`` of each area and river to bring down."""

    def __init__(self, run: Run, areas: Sequence[str], rivers: Sequence[str]) -> None:
        self.run, self.year, exposure = run, run.project.year, run.exposure
        self.targets, members = _targets(run, areas, rivers)
        shares = exposure["share"].to_numpy() * np.reshape(members.any(axis=0), (-1, 1))
        self.river, departure = np.nonzero(shares)
        self.lice = exposure["lice"].to_numpy()[self.river, departure].astype(float)
        weights = members[:, self.river] * shares[self.river, departure]
        self.weights = sparse.csr_array(weights / members.sum(axis=1, keepdims=True))

        legs = cut_legs(run.samples, run.preset.speed_km_per_day * 1000)
        kernel = kernel_weights(run.route_distances, run.preset)
        leg_m, nearness = mean_by_leg(run.samples, legs, kernel)
        # A stretch is one leg of one journey.
        on_route = sparse.csr_array((np.ones(len(leg_m)), (legs.route, np.arange(len(leg_m)))))
        self.journey, self.leg = on_route[self.river].nonzero()
        self.day = (
            departure_days(exposure)[self.river, departure][self.journey] + legs.day[self.leg]
        )
        reaching = nearness[:, np.unique(self.leg)].sum(axis=1) > 0
        self.nearness = sparse.csr_array(nearness * leg_m)[np.flatnonzero(reaching)]
        self.farms = run.farms.isel(farm=reaching).transpose("farm", "day", ...)

    @cached_property
    def days_at_sea(self) -> pd.DatetimeIndex:
        """The first departure and the last arrival."""
        return date_of(np.array([self.day.min(), self.day.max()]), self.year)

    def changed(self, change: Change) -> xr.Dataset:
        """The series of the farms within reach after a change."""
        return apply_changes(self.farms, [change], self.year, Findings())

    def lice_with(self, series: xr.Dataset) -> np.ndarray:
        """The lice of each journey, had the farms within reach been as in ``series``."""
        return self._lice_per_dose * self._dose(self._larvae(series))

    def response(self, closed: xr.Dataset, farms: pd.Index) -> FarmResponse:
        """The response to ``farms``, each of which can go as far as it has in ``closed``."""
        removable = np.maximum(self._base - self._larvae(closed), 0)
        # Farms of other years take the last row, which is empty.
        rows = self.farms.indexes["farm"].get_indexer(farms)
        removable = np.vstack([removable, np.zeros(removable.shape[1])])[rows]
        nearness = sparse.csr_array(self.nearness[rows] * (rows >= 0)[:, None])
        doses = sparse.csr_array((len(self.lice), len(farms)))
        for week in np.unique(self._week):
            now = self._week == week
            cells = self.journey[now], self.leg[now]
            swum = sparse.csr_array(
                (np.ones(now.sum()), cells), (len(self.lice), nearness.shape[1])
            )
            doses += swum @ sparse.csr_array(nearness.T * removable[:, week])
        lice = sparse.csc_array(doses * self._lice_per_dose[:, None])
        return FarmResponse(self.lice, lice, self.weights, self.run.preset)

    @cached_property
    def _mondays(self) -> pd.DatetimeIndex:
        first, last = self.days_at_sea
        return pd.date_range(first - pd.Timedelta(days=6), last, freq="W-MON")

    @cached_property
    def _week(self) -> np.ndarray:
        return rows_on(self.day, day_of_year(self._mondays, self.year), 7)

    @cached_property
    def _base(self) -> np.ndarray:
        return self._larvae(self.farms)

    @cached_property
    def _lice_per_dose(self) -> np.ndarray:
        dose = self._dose(self._base)
        return self.lice / np.where(dose > 0, dose, np.inf)

    def _larvae(self, series: xr.Dataset) -> np.ndarray:
        larvae = weekly_larvae(series, self.run.preset, self._mondays, notes=Findings())
        return larvae.sel(time=self._mondays).to_numpy()

    def _dose(self, larvae: np.ndarray) -> np.ndarray:
        met = (self.nearness.T @ larvae)[self.leg, self._week]
        return np.bincount(self.journey, met, len(self.lice))


def _targets(
    run: Run, areas: Sequence[str], rivers: Sequence[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """The targets, and which rivers (target, river) each is the mean of."""
    ids, held = run.exposure["river"].to_numpy(), run.exposure["area"].to_numpy()
    if unknown := [area for area in areas if not area or area not in held]:
        known = in_order(area for area in held if area)
        remedy = f"Choose among {listing(known, 30)}" if known else "Name rivers instead"
        raise InputError(f"The run in {run.folder} has no rivers in area {unknown[0]}. {remedy}.")
    rows, members = [("area", area, "") for area in areas], [held == area for area in areas]
    for river in pick_rivers(run.rivers, rivers).itertuples() if rivers else ():
        rows.append(("river", river.river_id, river.name))
        members.append(ids == river.river_id)
    table = run.table("rivers")
    if len(blank := table[np.any(members, axis=0) & table["mortality_pct"].isna()]):
        reason = next(iter(blank.get("status_reason", ())), "") or "Lice reports are missing."
        raise InputError(
            f"The run in {run.folder} has no figure for river {listing(blank['river_id'])}, so no "
            f"plan can be made for it. {reason} Add the reports and run again, or name others."
        )
    return pd.DataFrame(rows, columns=["kind", "id", "name"]), np.array(members)
