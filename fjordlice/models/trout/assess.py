"""The sea-trout model from end to end: from farms or a cube to tables and maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.execution import compute
from fjordlice.base.notes import Notes
from fjordlice.inputs.frames import as_points, checked_rivers
from fjordlice.models.trout.attribution import attribution_tables, lice_by_farm
from fjordlice.models.trout.caveats import (
    concentration_source,
    covered_rivers,
    note_assumptions,
    note_results,
)
from fjordlice.models.trout.concentration import FarmField
from fjordlice.models.trout.exposure import TroutWaters, find_exposure
from fjordlice.models.trout.following import follow_river, sampling_of, stocks_of
from fjordlice.models.trout.indicator import AHEAD_FACTORS, RiverResult
from fjordlice.models.trout.kernels import HABITAT
from fjordlice.models.trout.occupancy import around
from fjordlice.models.trout.river_traits import egg_capacity, river_area_m2
from fjordlice.models.trout.seasonal_maps import SeasonalMaps
from fjordlice.models.trout.sources import open_sources
from fjordlice.models.trout.tables import Indicators, concentration_table
from fjordlice.models.trout.virtual_fish import AGES
from fjordlice.project.trout_settings import TroutSettings
from fjordlice.seaway.coastline import Coast, CoastInput
from fjordlice.seaway.sea_grids import point_names
from fjordlice.seaway.smolt_routes import MAX_MOUTH_SNAP_M
from spatial.grid import DEFAULT_CRS
from spatial.snapping import DEFAULT_MAX_SNAP_M
from spatial.tasks import task


@dataclass(frozen=True, repr=False)
class TroutResult:
    """What `assess_trout` finds. Indicators are the per cent of fitness that lice take.

    Attributes
    ----------
    rivers : pandas.DataFrame
        A row per river: first-time, second-time and combined, with 95 % intervals.
    areas : pandas.DataFrame
        The same per area, plain and weighted by egg capacity.
    sensitivity : pandas.DataFrame or None
        First-time migrants per area, and the change in each sensitivity analysis.
    maps : dict of str to xarray.DataArray
        Lazy rasters of occupancy, lice picked up and mean concentration, by name.
    concentration_source : str
        Whether the lice came from a cube or from our approximation. Quote it with the results.
    files : list of pathlib.Path
        The files of the cubes and curves that were read.
    attribution : pandas.DataFrame or None
        Each farm's share of the lice on each river's first-time migrants. None with a cube.
    farm_ranking : pandas.DataFrame or None
        The farms, by their share of the indicator summed over rivers, in percentage points.
    concentration : pandas.DataFrame
        Per river and ISO week, the copepodids per m³ around the first-time migrants at sea.
    """

    rivers: pd.DataFrame
    areas: pd.DataFrame
    sensitivity: pd.DataFrame | None
    maps: dict[str, xr.DataArray]
    concentration_source: str
    files: list[Path]
    attribution: pd.DataFrame | None = None
    farm_ranking: pd.DataFrame | None = None
    concentration: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"<TroutResult of {len(self.rivers)} rivers: {self.concentration_source}>"


def assess_trout(
    farms: xr.Dataset | None,
    rivers: gpd.GeoDataFrame,
    *,
    year: int,
    settings: TroutSettings | None = None,
    crs: object = DEFAULT_CRS,
    coast: CoastInput | Coast = None,
    max_snap_m: float = DEFAULT_MAX_SNAP_M,
    max_mouth_snap_m: float = MAX_MOUTH_SNAP_M,
    notes: Notes | None = None,
) -> TroutResult:
    """The loss of fitness that lice cause in each river's sea trout (NINA Rapport 2635).

    A river's result depends on its id and the seed, and not on the other rivers or on the workers.

    Parameters
    ----------
    farms : xarray.Dataset or None
        The whole `farm_series`: the farms that can reach a river's trout are picked from it. It
        may be None if ``settings`` name both a concentration and a temperature cube.
    rivers : geopandas.GeoDataFrame
        As from `read_rivers`, with an ``area`` column for the table of areas.
    year : int
        The summer to assess.
    settings : TroutSettings, optional
        The keys of a project's ``[trout]``.
    crs : CRS
        The projected CRS to compute in.
    coast : path or GeoDataFrame, optional
        Land polygons. By default OpenStreetMap's.
    max_snap_m, max_mouth_snap_m : float
        How far a farm and a river mouth on land may be moved to reach the sea, in metres.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    TroutResult
        Tables of rivers and areas, in per cent, and lazy maps.
    """
    notes = notes or Notes()
    rivers = checked_rivers(rivers, notes)
    waters = TroutWaters(crs, Coast.of(coast, notes), max_snap_m, max_mouth_snap_m)
    return TroutSeason(farms, rivers, year, settings or TroutSettings(), waters, notes).result()


class TroutSeason:
    """The virtual fish of every river, followed through one summer.

    From ``first_forecast_day`` on, if there is one, the farms' lice are a forecast.
    """

    def __init__(
        self,
        farms: xr.Dataset | None,
        rivers: gpd.GeoDataFrame,
        year: int,
        settings: TroutSettings,
        waters: TroutWaters,
        notes: Notes,
        first_forecast_day: pd.Timestamp | None = None,
    ) -> None:
        self.farms, self.settings, self.crs = farms, settings, waters.crs
        self.mouths = mouths = as_points(rivers)
        self.sources = sources = open_sources(settings, year, farms, notes)
        note_assumptions(settings, sources, notes)
        self.exposure = exposure = find_exposure(farms, mouths, sources, settings, waters, notes)
        covered = covered_rivers(exposure.coverage, point_names(mouths), settings, notes)

        stocks = stocks_of(rivers, mouths, settings, notes)
        sampling, start = sampling_of(settings, sources.days, year), pd.Timestamp(sources.days[0])
        common = settings, sampling, first_forecast_day and (first_forecast_day - start).days
        tasks = [
            task(follow_river, stocks[i], exposure.of_river(i), exposure.temperature_c[i], *common)
            for i in np.flatnonzero(covered).tolist()
        ]
        finished = iter(compute(tasks, "Virtual sea trout"))
        self.results = [next(finished) if known else None for known in covered]
        note_results(self.results, mouths["id"], sources, notes)
        details = _details(rivers, mouths, self.results, egg_capacity(rivers, settings, notes))
        self.details = details.assign(
            coverage_pct=100 * exposure.coverage, river_area_m2=river_area_m2(rivers, settings)
        )

    def result(self, *, attribution: bool = True) -> TroutResult:
        """The tables and maps. ``attribution`` costs one more pass over the sea."""
        settings, exposure, details = self.settings, self.exposure, self.details
        source = concentration_source(settings, self.sources)
        indicators = Indicators(self.results, settings.draws)
        tables = [
            indicators.river_table(details),
            indicators.area_table(details),
            indicators.sensitivity_table(details["area"]),
        ]
        field = exposure.concentration
        parts = exposure.whereabouts, exposure.sums[settings.occupancy]
        if attribution and self.farms is not None and isinstance(field, FarmField):
            lice = lice_by_farm(*parts, field, self.results)
            tables += attribution_tables(lice, tables[0], exposure.sites, self.farms)
        by_river, by_area, sensitivity, *origins = (
            table.assign(concentration_source=source) for table in tables
        )
        geobox = around(self.mouths, HABITAT.radius_m, settings.resolution, self.crs)
        result = TroutResult(
            by_river,
            by_area,
            sensitivity if settings.sensitivity else None,
            SeasonalMaps(*parts, field, self.results).rasters(geobox, source),
            source,
            self.sources.files,
            *origins,
        )
        weekly = concentration_table(self.results, details["river_id"], self.sources.days)
        return replace(result, concentration=weekly.assign(concentration_source=source))

    def ahead(self) -> xr.Dataset:
        """First-time migrants in a season with a forecast; NaN for a river without a result.

        ``first_pct`` (river, factor) is the indicator when the forecast days' concentration is
        multiplied by a factor. ``lice`` (river, day) is what the mean fish picks up, and
        ``left_pct`` the share of fish that went to sea before the forecast.
        """
        days, count = self.sources.days.astype("datetime64[ns]"), len(self.results)
        losses, lice = (np.full((count, n), np.nan) for n in (len(AHEAD_FACTORS), days.size))
        left = np.full(count, np.nan)
        for row, result in enumerate(self.results):
            if result and result.ahead:
                losses[row], left[row] = result.ahead.losses, result.ahead.left
                lice[row] = result.outcomes["first"].daily_lice
        return xr.Dataset(
            {
                "first_pct": (("river", "factor"), 100 * losses),
                "lice": (("river", "day"), lice),
                "left_pct": ("river", 100 * left),
            },
            {"river": list(self.mouths["id"]), "factor": list(AHEAD_FACTORS), "day": days},
        )


def _details(
    rivers: gpd.GeoDataFrame,
    mouths: gpd.GeoDataFrame,
    results: Sequence[RiverResult | None],
    eggs: np.ndarray,
) -> pd.DataFrame:
    area = rivers["area"].astype("string").to_numpy(object, na_value="") if "area" in rivers else ""
    details = pd.DataFrame(
        {"river_id": list(mouths["id"]), "name": list(mouths["name"]), "area": area}
    )
    details["area"] = details["area"].mask(details["area"] == "")
    for age in AGES:
        details[f"{age}_lice"] = [r.outcomes[age].lice if r else np.nan for r in results]
    for age in AGES:
        details[f"{age}_concentration_per_m3"] = [
            r.outcomes[age].daily_met.sum() / r.outcomes[age].at_sea.sum() if r else np.nan
            for r in results
        ]
    return details.assign(egg_capacity=eggs)
