"""When the smolts of each river leave."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import betainc

from fjordlice.base.findings import listing
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import date_of
from fjordlice.inputs.production_areas import (
    area_names,
    in_order,
    nearest_production_area,
    official_name,
)
from fjordlice.pressure.presets import DAYS_BEFORE_QUARTER
from fjordlice.project.salmon_settings import SalmonSettings
from spatial.errors import InputError

_LONGEST_DAYS = 180


@dataclass(frozen=True)
class Migration:
    """Each river's first, peak and last day of departure, as days of the year (1 January is 1)."""

    start: np.ndarray
    peak: np.ndarray
    end: np.ndarray


def name_rivers(rivers: pd.DataFrame) -> str:
    """A few rivers by name and id, for a message."""
    pairs = zip(rivers["name"], rivers["river_id"], strict=True)
    return listing(f"{name} ({river_id})" for name, river_id in pairs)


def migration_dates(
    rivers: pd.DataFrame, *, year: int, settings: SalmonSettings, notes: Notes | None = None
) -> Migration:
    """The dates of each river: its own, else its area's, else the nearest production area's."""
    preset = settings.preset
    start, peak, end, quarter = (
        _own_days(rivers, f"migration_{which}", year) for which in ("start", "peak", "end", "25")
    )
    # A lone peak or end moves the whole period, keeping the preset's shape.
    for implied in (
        quarter - DAYS_BEFORE_QUARTER,
        end - preset.migration_days,
        (peak - preset.peak_intercept) / preset.peak_slope - DAYS_BEFORE_QUARTER,
    ):
        start = np.where(np.isnan(start), np.round(implied), start)
    undated = np.isnan(start)
    start[undated] = _default_starts(rivers, undated, year, settings, notes)

    end = np.where(np.isnan(end), start + preset.migration_days, end)
    usual_peak = preset.peak_intercept + preset.peak_slope * (start + DAYS_BEFORE_QUARTER)
    stretch = (end - start) / preset.migration_days
    peak = np.where(np.isnan(peak), start + (usual_peak - start) * stretch, peak)

    wrong = (peak < start) | (peak > end) | (end <= start) | (end - start > _LONGEST_DAYS)
    if wrong.any():
        first = np.flatnonzero(wrong)[0]
        dates = date_of(np.array([start[first], peak[first], end[first]]), year).strftime("%d %B")
        raise InputError(
            f"The migration of {name_rivers(rivers.iloc[[first]])} would start on {dates[0]}, peak"
            f" on {dates[1]} and end on {dates[2]}. Give migration_start, migration_peak and"
            f" migration_end in that order, within {_LONGEST_DAYS} days."
        )
    return Migration(start.astype(int), peak, end.astype(int))


def departure_shares(
    migration: Migration, days: np.ndarray, settings: SalmonSettings
) -> np.ndarray:
    """The weight of each of ``days`` after the start in a river's mortality, as (river, day)."""
    span = (migration.end - migration.start)[:, None]
    peak = (migration.peak - migration.start)[:, None]
    gone = np.clip((np.append(days, days[-1] + 1) - 0.5) / span, 0, 1)
    if settings.preset.departures == "pert":
        gone = betainc(1 + 4 * peak / span, 1 + 4 * (1 - peak / span), gone)
    shares = np.diff(gone, axis=1)
    if settings.departures == "daily":
        return shares
    # Interpolating mortality between three dates hands each day's share to the two around it.
    peak = np.round(peak)
    to_start = (shares * np.clip((peak - days) / np.maximum(peak, 1), 0, 1)).sum(1, keepdims=True)
    to_end = (shares * np.clip((days - peak) / np.maximum(span - peak, 1), 0, 1)).sum(
        1, keepdims=True
    )
    return (
        to_start * (days == 0) + (1 - to_start - to_end) * (days == peak) + to_end * (days == span)
    )


def _own_days(rivers: pd.DataFrame, column: str, year: int) -> np.ndarray:
    if column not in rivers or rivers[column].isna().all():
        return np.full(len(rivers), np.nan)
    if pd.api.types.is_numeric_dtype(rivers[column]):
        raise InputError(f"The rivers' {column} holds numbers. Give dates, such as {year}-05-08.")
    try:
        dates = pd.to_datetime(rivers[column], format="ISO8601")
    except ValueError as error:
        raise InputError(f"The rivers' {column} must hold dates, such as {year}-05-08.") from error
    return np.array([np.nan if pd.isna(d) else _day(d.month, d.day, year) for d in dates], float)


def _day(month: int, day: int, year: int) -> int:
    return date(year, month, 1).timetuple().tm_yday + day - 1


def _default_starts(
    rivers: pd.DataFrame,
    undated: np.ndarray,
    year: int,
    settings: SalmonSettings,
    notes: Notes | None,
) -> list[int]:
    table = settings.preset.start_dates
    areas = area_names(rivers.get("area", [None] * len(rivers)))
    nearest = nearest_production_area(*mouth_positions(rivers))
    dates = np.full(len(rivers), "", dtype=object)
    for area in in_order(areas):
        number, letter = official_name(area)
        around = nearest[(areas == area) & (nearest != "")]
        # A user's own area 1 need not be production area 1.
        elsewhere = bool(number) and len(around) > 0 and number not in around
        listed = table.get(area) or table.get(number + letter) or table.get(number, "")
        dates[areas == area] = settings.start_dates.get(area, "" if elsewhere else listed)

    by_place = undated & (dates == "")
    dates[by_place] = [table.get(area, "") for area in nearest[by_place]]
    if (unknown := undated & (dates == "")).any():
        raise InputError(
            f"There is no migration date for {name_rivers(rivers[unknown])}: the preset's dates are"
            " for the Norwegian production areas. Give the rivers a migration_start column, or"
            f' add start_dates = {{ "{areas[unknown][0]}" = "05-01" }} to [salmon].'
        )
    if notes is not None:
        if unused := in_order(set(settings.start_dates) - set(areas)):
            notes.warn(f"salmon.start_dates names areas without rivers: {', '.join(unused)}.")
        if by_area := int((undated & ~by_place).sum()):
            notes.assume(f"{by_area} rivers have no migration dates, and take their area's.")
        if by_place.any():
            notes.assume(
                f"{by_place.sum()} rivers have no migration dates and no area with dates, and take"
                f" those of the nearest production area ({', '.join(in_order(nearest[by_place]))})."
            )
    return [_day(int(text[:2]), int(text[3:]), year) for text in dates[undated]]


def mouth_positions(rivers: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes, from the geometry or from columns; NaN without either."""
    if getattr(rivers, "crs", None) is not None:
        mouths = rivers.geometry.to_crs(4326)
        return mouths.x.to_numpy(), mouths.y.to_numpy()
    unknown = np.full(len(rivers), np.nan)
    return np.asarray(rivers.get("lon", unknown), float), np.asarray(
        rivers.get("lat", unknown), float
    )
