"""All that a run works out before it writes anything. ``check`` does the same, on coarse cells."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.inputs.frames import as_points
from fjordlice.models.salmon.assess import last_arrival, needed_mondays, note_preset
from fjordlice.models.trout.days_at_sea import season_days
from fjordlice.pressure.larvae import weekly_larvae
from fjordlice.project.loading import Inputs
from fjordlice.project.project_file import Project
from fjordlice.run.farm_distances import FarmDistances, Previous, farm_distances
from fjordlice.run.geography import Geography, survey
from fjordlice.run.outlook.carrying import Outlook, carried_on
from fjordlice.run.outlook.ranges import Futures
from fjordlice.run.scope import Scope, asked_mondays, mapped_mondays
from fjordlice.seaway.coastline import Coast
from spatial.grid import bounds_of


@dataclass(frozen=True)
class Groundwork:
    """``mondays`` are the weeks to map."""

    scope: Scope
    coast: Coast
    where: Geography
    series: xr.Dataset
    unreported: xr.DataArray
    outlook: Outlook | None
    larvae: xr.DataArray
    mondays: pd.DatetimeIndex
    distances: FarmDistances

    @cached_property
    def futures(self) -> Futures | None:
        """Possible larvae, in a season that is not over."""
        return Futures.of(self.outlook, self.larvae, self.scope.preset) if self.outlook else None

    @property
    def forecast_mondays(self) -> pd.DatetimeIndex:
        """Those of the mapped weeks that are forecast."""
        return self.mondays[self.mondays > self.outlook.whole] if self.outlook else self.mondays[:0]

    @cached_property
    def has_gaps(self) -> bool:
        """Whether, in some mapped week, counts are missing for much of the farming of an area."""
        near = self.scope.extent.reaching(as_points(self.unreported), bounds_of(self.scope.geobox))
        missing = self.unreported.sel(day=self.mondays, method="nearest").to_numpy()
        fish = self.series["fish"].sel(day=self.mondays, method="nearest").to_numpy()
        if near[len(fish) :].any():
            return True
        areas = self.series["area"].to_numpy()
        within = (np.unique(areas)[:, None] == areas) & near[: len(fish)]
        least = self.scope.project.farms.min_coverage
        missing = missing[: len(fish)]
        several = within.astype(int) @ (missing > 0) > 2
        return bool((several & (within @ missing > (1 - least) * (within @ fish))).any())


def lay_groundwork(
    scope: Scope,
    inputs: Inputs,
    notes: Notes,
    replay: bool = False,
    previous: Previous | None = None,
) -> Groundwork:
    """Put farms and rivers at sea, trace the routes, and find the larvae and the distances.

    If the reports end before the season does, they are carried on. A ``replay`` always maps ahead.
    """
    project, preset, coast = scope.project, scope.preset, Coast.of(inputs.coast, notes)
    note_preset(preset, notes)
    where, series, outlook = survey(scope, inputs, coast, notes), inputs.farms, None
    weeks, ends = asked_mondays(project), _season_ends(project, replay)
    needed = list(ends)
    if project.salmon and (going := where.migrations):
        smolts: dict[str, Any] = {"year": project.year, "settings": project.salmon}
        weeks = weeks.union(at_sea := needed_mondays(going.rivers, going.samples, **smolts))
        if preset.driver == "pressure":
            ends.append(last_arrival(going.rivers, going.samples, **smolts))
            needed.append(at_sea[-1])
    if any(end > series.indexes["day"][-1] for end in ends):
        with stage("Outlook"):
            outlook = carried_on(series, inputs._tables, max(needed), project.farms, notes)
        series = outlook.series
        weeks = weeks.union(pd.date_range(outlook.whole, series.attrs["last_day"], freq="7D"))
    with stage("Larvae"):
        larvae = weekly_larvae(series, preset, weeks, notes=notes)
        mondays = mapped_mondays(project, larvae, outlook and outlook.last_mapped, notes)
    distances = farm_distances(where, preset.radius_m, previous)
    if where.sea.forget_links:
        where.sea.forget_links()  # most of a grid's memory, and the maps need none
    return Groundwork(
        scope, coast, where, series, inputs._unreported, outlook, larvae, mondays, distances
    )


def _season_ends(project: Project, replay: bool) -> list[pd.Timestamp]:
    """The last day of the maps, if they have one, and of the trout's summer."""
    ends = [asked_mondays(project)[-1]] if project.pressure.weeks or replay else []
    if project.trout and not project.trout.concentration:
        ends.append(pd.Timestamp(season_days(project.year, project.trout.weeks, {}, Notes())[-1]))
    return ends
