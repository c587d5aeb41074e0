"""All that a run works out before it writes anything. ``check`` does the same, on coarse cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array

from fjordlice.base.notes import Notes
from fjordlice.base.progress import stage
from fjordlice.inputs.frames import as_points
from fjordlice.models.salmon.assess import needed_mondays, note_preset
from fjordlice.pressure.larvae import weekly_larvae
from fjordlice.project.loading import Inputs
from fjordlice.run.geography import Geography, survey
from fjordlice.run.scope import Scope, asked_mondays, mapped_mondays
from fjordlice.seaway.coastline import Coast
from spatial.grid import bounds_of


@dataclass(frozen=True)
class Groundwork:
    """``mondays`` are the weeks to map. The distances are as from `Geography.distances`."""

    scope: Scope
    coast: Coast
    where: Geography
    series: xr.Dataset
    unreported: xr.DataArray
    larvae: xr.DataArray
    mondays: pd.DatetimeIndex
    to_farms: csr_array
    to_routes: csr_array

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


def lay_groundwork(scope: Scope, inputs: Inputs, notes: Notes) -> Groundwork:
    """Put farms and rivers at sea, trace the routes, and find the larvae and the distances."""
    project, preset, coast = scope.project, scope.preset, Coast.of(inputs.coast, notes)
    note_preset(preset, notes)
    where = survey(scope, inputs, coast, notes)
    with stage("Larvae"):
        weeks = asked_mondays(project)
        if project.salmon and (going := where.migrations):
            at_sea = needed_mondays(
                going.rivers, going.samples, year=project.year, settings=project.salmon
            )
            weeks = weeks.union(at_sea)
        larvae = weekly_larvae(inputs.farms, preset, weeks, notes=notes)
        mondays = mapped_mondays(project, larvae, notes)
    distances = where.distances(preset.radius_m)
    return Groundwork(
        scope, coast, where, inputs.farms, inputs.unreported, larvae, mondays, *distances
    )
