"""From pressure along the routes to mortality per river and area."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.notes import Notes
from fjordlice.base.weeks import date_of, day_of_year
from fjordlice.inputs.production_areas import area_names
from fjordlice.models.salmon.departures import (
    Migration,
    departure_shares,
    migration_dates,
    mouth_positions,
    name_rivers,
)
from fjordlice.models.salmon.exposure import MARGIN_DAYS, Journeys
from fjordlice.models.salmon.status import INCOMPLETE
from fjordlice.models.salmon.tables import (
    SPEEDS_KM_PER_DAY,
    area_means,
    area_table,
    river_table,
    sensitivity_table,
)
from fjordlice.pressure.presets import Preset
from fjordlice.project.drift_settings import open_drift_cube
from fjordlice.project.salmon_settings import SalmonSettings
from routes.samples import RouteSamples
from spatial.errors import InputError


@dataclass(frozen=True)
class SalmonResult:
    """What the smolt model found.

    ``exposure`` holds ``lice`` per fish and each day's ``share`` of the smolts, by river and by
    day after the river's first departure. The sensitivity tables are None when switched off.
    """

    rivers: pd.DataFrame
    areas: pd.DataFrame
    sensitivity_rivers: pd.DataFrame | None
    sensitivity_areas: pd.DataFrame | None
    exposure: xr.Dataset
    preset: Preset


def needed_mondays(
    rivers: pd.DataFrame, samples: RouteSamples, *, year: int, settings: SalmonSettings
) -> pd.DatetimeIndex:
    """The weeks in which a smolt is at sea, in the main analysis or in a sensitivity analysis."""
    migration = migration_dates(rivers, year=year, settings=settings)
    first, last = _days_at_sea(migration, samples, year, settings.preset, sensitivities=True)
    return pd.date_range(first - pd.Timedelta(days=first.day_of_week), last, freq="7D")


def last_day_followed(
    rivers: pd.DataFrame, samples: RouteSamples, *, year: int, settings: SalmonSettings
) -> pd.Timestamp:
    """No later pressure enters a result. Every river is followed as long as the longest period."""
    migration = migration_dates(rivers, year=year, settings=settings)
    longest = replace(migration, end=migration.start + (migration.end - migration.start).max())
    return _days_at_sea(longest, samples, year, settings.preset, sensitivities=True)[1]


def last_arrival(
    rivers: pd.DataFrame, samples: RouteSamples, *, year: int, settings: SalmonSettings
) -> pd.Timestamp:
    """The day on which the last smolt of the main analysis reaches the end of its route."""
    migration = migration_dates(rivers, year=year, settings=settings)
    return _days_at_sea(migration, samples, year, settings.preset, sensitivities=False)[1]


def assess_salmon(
    rivers: pd.DataFrame,
    samples: RouteSamples,
    pressure: np.ndarray,
    mondays: pd.DatetimeIndex | np.ndarray,
    *,
    year: int,
    settings: SalmonSettings,
    notes: Notes | None = None,
) -> SalmonResult:
    """Lice and mortality for smolts that leave on every day of their migration period.

    ``rivers`` has a row for each route of ``samples``: ``river_id`` and ``name``, and optionally
    ``area``, ``spawning_target``, ``snap_m``, migration dates and the mouth's position.
    ``pressure`` is (week, sample), for the weeks that start on ``mondays``. A river whose smolts
    are at sea in another week gets no figure, and a warning.
    """
    if settings.preset.driver != "pressure":
        raise InputError(
            f"The preset {settings.preset.name} needs copepodids per m³, not pressure from farms."
            " Run it from a project file with salmon.concentration."
        )
    notes = notes or Notes()
    _check_routes(rivers, samples)
    pressure, starts = np.ascontiguousarray(pressure), day_of_year(mondays, year)
    if pressure.shape != (len(starts), len(samples.x)) or (np.diff(starts) < 7).any():
        raise InputError(
            f"The pressure must have a row for each of {len(starts)} weeks in rising order and a"
            f" column for each of {len(samples.x)} route samples; its shape is {pressure.shape}."
        )
    migration = migration_dates(rivers, year=year, settings=settings, notes=notes)
    journeys = Journeys(samples, pressure, starts, 7, settings.preset)
    return _assess(rivers, migration, journeys, year, settings, "the lice reports", notes)


def assess_salmon_in_cube(
    rivers: pd.DataFrame,
    samples: RouteSamples,
    crs: Any,
    *,
    year: int,
    settings: SalmonSettings,
    notes: Notes | None = None,
) -> SalmonResult:
    """As `assess_salmon`, for smolts that meet the copepodids of ``settings.concentration``."""
    notes = notes or Notes()
    _check_routes(rivers, samples)
    migration = migration_dates(rivers, year=year, settings=settings, notes=notes)
    cube = open_drift_cube(settings, notes)
    covered = pd.DatetimeIndex(cube.days)
    first, last = _days_at_sea(migration, samples, year, settings.preset, sensitivities=False)
    if first < covered[0] or last > covered[-1]:
        raise InputError(
            f"salmon.concentration covers {covered[0]:%Y-%m-%d} to {covered[-1]:%Y-%m-%d}, but"
            f" smolts are at sea from {first:%Y-%m-%d} to {last:%Y-%m-%d}. Add the missing files,"
            " or check the year."
        )
    first, last = _days_at_sea(migration, samples, year, settings.preset, sensitivities=True)
    days = pd.date_range(max(first, covered[0]), min(last, covered[-1]))
    concentration = cube.sample(
        samples.x, samples.y, crs, days.to_numpy().astype("datetime64[D]"), routes=samples.offsets
    )
    journeys = Journeys(samples, concentration, day_of_year(days, year), 1, settings.preset)
    return _assess(rivers, migration, journeys, year, settings, "salmon.concentration", notes)


def with_status(result: SalmonResult, status: pd.DataFrame) -> SalmonResult:
    """``result`` with each river's status. An incomplete river and its area lose their figures."""
    preset, known = result.preset, (status["status"] != INCOMPLETE).to_numpy()
    exposure = result.exposure.assign(
        {name: ("river", np.array(values.tolist())) for name, values in status.items()}
    ).assign(lice=result.exposure["lice"].where(known[:, None]))
    rivers, cases = river_table(exposure, preset), result.sensitivity_rivers
    if cases is not None:
        cases = cases.assign(**cases.filter(regex="_pct$").where(pd.Series(known), axis=0))
    return _result(rivers, cases, exposure, preset)


def _result(
    rivers: pd.DataFrame, cases: pd.DataFrame | None, exposure: xr.Dataset, preset: Preset
) -> SalmonResult:
    areas, by_area = area_table(rivers, exposure["weight"].to_numpy(), preset), None
    if cases is not None:
        by_area = area_means(cases, list(cases.filter(regex="_pct$"))).reset_index()
        cases = cases.assign(preset=preset.label, status=rivers["status"])
        by_area = by_area.assign(preset=preset.label, status=areas["status"])
    return SalmonResult(rivers, areas, cases, by_area, exposure, preset)


def note_preset(preset: Preset, notes: Notes) -> None:
    """Record what a preset assumes, and whether it is calibrated."""
    if preset.calibration:
        notes.assume(f"The preset {preset.name} is calibrated: {preset.calibration}.")
    for assumption in preset.assumptions:
        notes.assume(assumption)


def _check_routes(rivers: pd.DataFrame, samples: RouteSamples) -> None:
    if rivers.empty or len(rivers) != len(samples.offsets) - 1:
        raise InputError(
            f"There are {len(rivers)} rivers and {len(samples.offsets) - 1} routes. The smolt model"
            " needs at least one river, and one route for each."
        )


def _days_at_sea(
    migration: Migration, samples: RouteSamples, year: int, preset: Preset, *, sensitivities: bool
) -> pd.DatetimeIndex:
    def arrival(speed_km_per_day: float) -> int:
        return (migration.end + np.floor(0.5 + samples.route_m / 1000 / speed_km_per_day)).max()

    first, last = migration.start.min(), arrival(preset.speed_km_per_day)
    if sensitivities:
        first -= MARGIN_DAYS
        last = max(last + MARGIN_DAYS, *map(arrival, SPEEDS_KM_PER_DAY.values()))
    return date_of(np.array([first, last]), year)


def _weight_column(rivers: pd.DataFrame) -> str:
    given = "smolt_production" in rivers and rivers["smolt_production"].notna().any()
    return "smolt_production" if given else "spawning_target"


def _exposure(
    rivers: pd.DataFrame,
    migration: Migration,
    journeys: Journeys,
    year: int,
    settings: SalmonSettings,
) -> xr.Dataset:
    days = np.arange(-MARGIN_DAYS, (migration.end - migration.start).max() + MARGIN_DAYS + 1)
    departures, speed = migration.start[:, None] + days, settings.preset.speed_km_per_day
    lice, shares = journeys.lice(departures, speed), departure_shares(migration, days, settings)
    dose = np.where(shares > 0, journeys.dose(departures, speed) * shares, 0).sum(axis=1)
    days_at_sea = journeys.samples.route_m / 1000 / speed
    optional = rivers.reindex(columns=["area", _weight_column(rivers), "snap_m"])
    lon, lat = mouth_positions(rivers)
    per_river = {
        "name": rivers["name"].fillna("").to_numpy(str),
        "area": area_names(optional["area"]).astype(str),
        "weight": optional[_weight_column(rivers)].to_numpy(float, na_value=np.nan),
        "lon": lon,
        "lat": lat,
        "snap_m": optional["snap_m"].to_numpy(float, na_value=np.nan),
        "route_km": journeys.samples.route_m / 1000,
        "mean_pressure": dose / np.where(days_at_sea > 0, days_at_sea, np.nan),
        "start": migration.start,
        "peak": migration.peak,
        "end": migration.end,
    }
    return xr.Dataset(
        {
            "lice": (("river", "day"), lice),
            "share": (("river", "day"), shares),
            **{name: ("river", values) for name, values in per_river.items()},
        },
        coords={"river": rivers["river_id"].to_numpy(str), "day": days},
        attrs={"year": year, "preset": settings.preset.label},
    )


def _assess(
    rivers: pd.DataFrame,
    migration: Migration,
    journeys: Journeys,
    year: int,
    settings: SalmonSettings,
    source: str,
    notes: Notes,
) -> SalmonResult:
    preset = settings.preset
    note_preset(preset, notes)
    exposure = _exposure(rivers, migration, journeys, year, settings)
    table = river_table(exposure, preset)
    _report_gaps(table, journeys, year, source, notes)
    weights = exposure["weight"].to_numpy()
    _report_weights(table, weights, _weight_column(rivers), notes)

    by_river = sensitivity_table(exposure, journeys) if settings.sensitivity else None
    if by_river is not None:
        gaps = (
            by_river[table["mortality_pct"].notna()].filter(regex="^(?!worst).*_pct$").isna().any()
        )
        if gaps.any():
            notes.warn(
                f"Some sensitivity figures are left empty, since they need dates outside {source}:"
                f" {', '.join(gaps.index[gaps])}."
            )
    return _result(table, by_river, exposure, preset)


def _report_gaps(
    table: pd.DataFrame, journeys: Journeys, year: int, source: str, notes: Notes
) -> None:
    missing = table[table["mortality_pct"].isna()]
    if not missing.empty:
        ends = journeys.starts[[0, -1]] + np.array([0, journeys.period_days - 1])
        first, last = date_of(ends, year).strftime("%Y-%m-%d")
        cause = (
            f"Smolts of {name_rivers(missing)} leave between {missing['migration_start'].min()} and"
            f" {missing['migration_end'].max()}, and are at sea on days without data in {source}"
            f" (used from {first} to {last})."
        )
        if len(missing) == len(table):
            raise InputError(f"{cause} Add data for the whole migration, or check the year.")
        notes.warn(f"{cause} These rivers and their areas get no mortality.")
    untouched = table[table["mortality_worst_pct"] == 0]
    if not untouched.empty:
        notes.warn(
            f"According to {source}, no larvae reach the routes of {name_rivers(untouched)}. Their"
            " mortality is 0, which holds only if the data cover their part of the coast."
        )


def _report_weights(table: pd.DataFrame, weights: np.ndarray, column: str, notes: Notes) -> None:
    unweighted = int(np.isnan(weights).sum())
    notes.assume(
        f"Weighted means take a river's {column} as its number of smolts."
        + (f" {unweighted} rivers have none, and are left out of them." if unweighted else "")
    )
    outside = table[table["area"].isna()]
    if not outside.empty:
        notes.warn(f"In no area, and so in no area's mean: {name_rivers(outside)}.")
