"""The sea-trout part of a run: the model's tables, with each river's and area's status."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from fjordlice.base.notes import Notes
from fjordlice.base.weeks import iso_mondays, week_label
from fjordlice.inputs.frames import as_points
from fjordlice.models.salmon.status import (
    COLUMNS,
    FINAL,
    INCOMPLETE,
    PROVISIONAL,
    area_status,
    river_status,
)
from fjordlice.models.trout.assess import TroutResult, TroutSeason
from fjordlice.models.trout.days_at_sea import season_days
from fjordlice.models.trout.exposure import TroutWaters
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.run import coverage
from fjordlice.run.groundwork import Groundwork
from fjordlice.run.outlook.carrying import Outlook
from fjordlice.run.outlook.ranges import with_ranges
from fjordlice.run.outlook.trout_ahead import possible_first_pct
from fjordlice.seaway.extent import projected

#: The months in which most trout are at sea.
_SUMMER = ("05-01", "09-30")


def trout_results(ground: Groundwork, settings: TroutSettings, notes: Notes) -> TroutResult:
    """The model's result with status and outlook. Incomplete rivers and areas have no figures."""
    project, outlook = ground.scope.project, _outlook(ground, settings)
    grid, first_forecast_day = project.grid, outlook and outlook.first_day
    waters = TroutWaters(grid.crs, ground.coast, grid.max_snap_m, grid.max_mouth_snap_m)
    season = TroutSeason(
        ground.series,
        ground.scope.rivers,
        project.year,
        settings,
        waters,
        notes,
        first_forecast_day,
    )
    trout = season.result()
    status = trout_status(ground, settings, trout.rivers["first_pct"].to_numpy(), notes=notes)
    rivers = _blanked(trout.rivers.join(status))
    # The model leaves rivers outside a drift cube out of its areas' means, and says so.
    in_means = trout.rivers["first_pct"].notna()
    by_area = area_status(rivers[in_means]).combine_first(area_status(rivers))
    areas = _blanked(trout.areas.join(by_area[COLUMNS], on="area"))

    members, left_pct = None, np.full(len(rivers), 100.0)
    if outlook and ground.futures and not settings.concentration:
        response, weights = season.ahead(), _weights(ground)[: ground.series.sizes["farm"]]
        members, left_pct = (
            possible_first_pct(response, outlook, ground.futures, weights),
            response["left_pct"].to_numpy(),
        )
    rivers, areas = with_ranges(rivers, areas, "first_pct", members, left_pct)

    cases, links, farms = trout.sensitivity, trout.attribution, trout.farm_ranking
    lacking = rivers[in_means & (rivers["status"] == INCOMPLETE)]
    if cases is not None:
        whole = INCOMPLETE if len(lacking) else PROVISIONAL if outlook else FINAL
        cases = _blanked(cases.assign(status=[*areas["status"], whole]))
    if links is not None and farms is not None:
        links = links[~links["river_id"].isin(lacking["river_id"])].reset_index(drop=True)
        if len(lacking) or outlook:
            links = links.assign(status=PROVISIONAL if outlook else FINAL)
            farms = farms.assign(status=INCOMPLETE if len(lacking) else PROVISIONAL)
    if (weekly := trout.concentration) is not None:
        weekly = _blanked(weekly.merge(rivers[["river_id", "status"]]))
        if outlook and not settings.concentration:
            year, week, _ = outlook.first_day.isocalendar()
            weekly["forecast"] = (year < project.year) | (weekly["week"] >= week)
    return replace(
        trout,
        rivers=rivers,
        areas=areas,
        sensitivity=cases,
        attribution=links,
        farm_ranking=farms,
        concentration=weekly,
    )


def trout_status(
    ground: Groundwork, settings: TroutSettings, figures: np.ndarray | None = None, *, notes: Notes
) -> pd.DataFrame:
    """The status of each river, from the farming around its mouth. It needs no virtual fish."""
    project, rivers = ground.scope.project, pd.DataFrame(ground.scope.rivers)
    counted: np.ndarray | float = np.nan
    if not settings.concentration:
        weeks = pd.date_range(*(f"{project.year}-{day}" for day in _SUMMER), freq="W-MON")
        if settings.weeks:
            weeks = pd.date_range(*iso_mondays(project.year, settings.weeks), freq="7D")
        fish = coverage.fish_within_reach(ground.series, ground.unreported, _weights(ground), weeks)
        counted = coverage.counted_pct(*(part.sum(axis=0) for part in fish))
    least_pct, outlook = 100 * project.farms.min_coverage, _outlook(ground, settings)
    figures = np.zeros(len(rivers)) if figures is None else figures
    status = river_status(
        figures, counted, least_pct, bool(outlook), week_label(outlook.whole) if outlook else ""
    )
    coverage.warn_of_coverage(
        rivers[["river_id", "name", "area"]].join(status), "Sea trout", least_pct, notes
    )
    return status


def _outlook(ground: Groundwork, settings: TroutSettings) -> Outlook | None:
    """The run's outlook, if the trout meet any of its lice or temperatures."""
    last_day = season_days(ground.scope.project.year, settings.weeks, {}, Notes())[-1]
    from_farms = not (settings.concentration and settings.temperature)
    outlook = ground.outlook
    return outlook if outlook and from_farms and outlook.first_day <= last_day else None


def _weights(ground: Groundwork) -> csr_array:
    crs = ground.scope.project.grid.crs
    mouths = projected(as_points(ground.scope.rivers), crs)
    return coverage.straight_weights(ground.unreported, *mouths, crs, ground.scope.preset)


def _blanked(table: pd.DataFrame) -> pd.DataFrame:
    figures = table.filter(regex="^(first|second|combined|category)|_pp$").columns
    return table.assign(**table[figures].where(table["status"] != INCOMPLETE, axis=0))
