"""The sea-trout part of a run: the model's tables, with each river's and area's status."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fjordlice.base.notes import Notes
from fjordlice.base.weeks import iso_mondays
from fjordlice.inputs.frames import as_points
from fjordlice.models.salmon.status import COLUMNS, INCOMPLETE, area_status, river_status
from fjordlice.models.trout.assess import TroutResult, assess_trout
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.run import coverage
from fjordlice.run.groundwork import Groundwork
from fjordlice.seaway.extent import projected

#: The months in which most trout are at sea.
_SUMMER = ("05-01", "09-30")


def trout_results(ground: Groundwork, settings: TroutSettings, notes: Notes) -> TroutResult:
    """The model's result, in which incomplete rivers and areas have no figures."""
    project = ground.scope.project
    trout = assess_trout(
        ground.series,
        ground.scope.rivers,
        year=project.year,
        settings=settings,
        crs=project.grid.crs,
        coast=ground.coast,
        max_snap_m=project.grid.max_snap_m,
        max_mouth_snap_m=project.grid.max_mouth_snap_m,
        notes=notes,
    )
    status = trout_status(ground, settings, trout.rivers["first_pct"].to_numpy(), notes=notes)
    rivers = _blanked(trout.rivers.join(status[COLUMNS]))
    areas = trout.areas.join(area_status(rivers), on="area")
    # The model leaves rivers outside a drift cube out of its means, and says so.
    uncounted = status["counted_pct"] < 100 * project.farms.min_coverage
    kept = (
        (areas["status"] == INCOMPLETE)
        & ~areas["area"].isin(rivers["area"][uncounted])
        & areas["first_pct"].notna()
    )
    areas.loc[kept, COLUMNS] = (
        area_status(rivers[rivers["first_pct"].notna()]).reindex(areas["area"][kept]).to_numpy()
    )
    sensitivity = trout.sensitivity
    if sensitivity is not None and uncounted.any():
        lacking = sensitivity["area"].isin([*rivers["area"][uncounted], "mean"])
        sensitivity.loc[lacking, sensitivity.filter(regex="_(pct|pp)$").columns] = np.nan
    return replace(trout, rivers=rivers, areas=_blanked(areas), sensitivity=sensitivity)


def trout_status(
    ground: Groundwork, settings: TroutSettings, figures: np.ndarray | None = None, *, notes: Notes
) -> pd.DataFrame:
    """The status of each river, from the farming around its mouth. It needs no virtual fish."""
    project, rivers = ground.scope.project, pd.DataFrame(ground.scope.rivers)
    counted: np.ndarray | float = np.nan
    if not settings.concentration:
        mouths, crs = as_points(ground.scope.rivers), project.grid.crs
        weights = coverage.straight_weights(
            ground.unreported, *projected(mouths, crs), crs, ground.scope.preset
        )
        weeks = pd.date_range(*(f"{project.year}-{day}" for day in _SUMMER), freq="W-MON")
        if settings.weeks:
            weeks = pd.DatetimeIndex(
                iso_mondays(project.year, np.arange(settings.weeks[0], settings.weeks[1] + 1))
            )
        fish = coverage.fish_within_reach(ground.series, ground.unreported, weights, weeks)
        counted = coverage.counted_pct(*(part.sum(axis=0) for part in fish))
    least_pct = 100 * project.farms.min_coverage
    status = river_status(np.zeros(len(rivers)) if figures is None else figures, counted, least_pct)
    coverage.warn_of_coverage(rivers.join(status), "Sea trout", least_pct, notes)
    return status


def _blanked(table: pd.DataFrame) -> pd.DataFrame:
    figures = table.filter(regex="^(first|second|combined|category)").columns
    return table.assign(**table[figures].where(table["status"] != INCOMPLETE))
