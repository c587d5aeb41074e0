"""The daily farm series: from weekly reports to adult female lice at each farm."""

import numpy as np
import pandas as pd
import xarray as xr
from geopandas import GeoDataFrame

from fjordlice.base.findings import counted, describe, listing
from fjordlice.base.notes import Notes
from fjordlice.inputs.areas import assign_areas
from fjordlice.inputs.frames import checked_farm_tables
from fjordlice.inputs.parsing.limits import LIMITS
from fjordlice.inputs.places import point_frame
from fjordlice.series import gaps, official, silence
from fjordlice.series.farm_places import farm_sites, production_areas, site_vectors_km
from fjordlice.series.fish_counts import daily_fish, fish_attrs
from fjordlice.series.reported_weeks import season_mondays
from fjordlice.series.settings import FarmSettings
from fjordlice.series.temperature import weekly_temperature
from fjordlice.series.unreported import absent_sites, unreported_fish
from spatial.errors import InputError

_VARIABLES = {
    "lice_per_fish": {"long_name": "adult female lice per fish", "units": "1"},
    "fish": {"long_name": "farmed salmon and trout", "units": "1"},
    "females": {"long_name": "adult female lice", "units": "1"},
    "temperature_c": {"long_name": "sea temperature", "units": "degree_Celsius"},
}


def farm_series(
    lice: pd.DataFrame,
    *,
    year: int | None = None,
    fish: pd.DataFrame | None = None,
    register: pd.DataFrame | None = None,
    stock: pd.DataFrame | None = None,
    areas: GeoDataFrame | None = None,
    settings: FarmSettings | None = None,
    notes: Notes | None = None,
) -> xr.Dataset:
    """Lice, fish and temperature by ``farm`` and ``day``, for the farms that hold fish.

    Fish numbers come from ``fish`` where it has them, else from the official ``stock`` shared out
    by the capacities in ``register``, else from those capacities alone.

    Parameters
    ----------
    lice : DataFrame
        Weekly reports, from `read_lice`.
    year : int, optional
        Keep the days from October before this year to January after it. By default, all.
    fish : DataFrame, optional
        Numbers of fish per farm, from `read_fish`.
    register : DataFrame, optional
        Licensed capacities in tonnes, from `read_register`.
    stock : DataFrame, optional
        Official monthly numbers of fish, from `read_stock`.
    areas : GeoDataFrame, optional
        From `read_areas`. They only label the farms.
    settings : FarmSettings, optional
        How gaps are filled.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    xarray.Dataset
        ``lice_per_fish`` (adult females), ``fish``, ``females`` and ``temperature_c``, without
        gaps, for the whole weeks that the inputs cover. The attributes ``first_day`` and
        ``last_day`` repeat their ends.
    """
    notes, settings = notes or Notes(), settings or FarmSettings()
    lice, fish, register, stock, areas = checked_farm_tables(
        lice, fish, register, stock, areas, notes
    )
    return series_and_gaps(lice, year, fish, register, stock, areas, settings, notes=notes)[0]


def series_and_gaps(
    lice: pd.DataFrame,
    year: int | None,
    fish: pd.DataFrame | None,
    register: pd.DataFrame | None,
    stock: pd.DataFrame | None,
    areas: GeoDataFrame | None,
    settings: FarmSettings,
    *,
    notes: Notes,
) -> tuple[xr.Dataset, xr.DataArray]:
    """`farm_series`, and the fish that no count covers, as from `unreported_fish`."""
    if register is None and (fish is None or stock is not None):
        raise InputError(
            "Lice reports hold no fish numbers. Give your own as `fish`, or the aquaculture "
            "`register`, with or without the official stock."
        )
    mondays = season_mondays(lice, year, settings, notes)
    if stock is not None:
        mondays = _within(
            mondays, *official.stock_days(stock, settings), year, "official stock", notes
        )
    elif register is None and fish is not None and fish["date"].notna().any():
        month = pd.Timedelta(days=28)
        span = fish["date"].min() - month - pd.Timedelta(days=6), fish["date"].max() + month
        mondays = _within(mondays, *span, year, "table of fish numbers", notes)
    days = pd.date_range(mondays[0], periods=7 * len(mondays), unit="ns")
    season = lice[lice["monday"].between(mondays[0], mondays[-1])]
    sites = farm_sites(lice, season, register, notes)
    if len(sites) * len(days) > LIMITS.farm_days:
        raise InputError(
            f"{counted(len(sites), 'farm')} over {counted(len(days), 'day')} are more than the "
            f"limit of {LIMITS.farm_days:,} farm-days. Choose a year, or fewer farms."
        )

    counts, fallow, reported_c = _weekly(season, sites.index, mondays)
    stocked = gaps.holds_fish(fallow == 0, fallow == 1, settings.max_gap_weeks)
    if not stocked.any():
        raise InputError("No farm at sea holds fish in the lice reports. Check the year and files.")
    presumed = silence.presumed_stocked(counts, stocked, fallow == 1, sites, settings.max_gap_weeks)
    if fish is not None:  # dated numbers say for themselves when a farm is empty
        presumed[sites.index.isin(fish["farm_id"][fish["date"].notna()])] = False
    stocked |= presumed
    by_area = _area_stock(stock, mondays)
    if register is not None:
        groups = production_areas(sites, pd.concat([sites, register])).to_numpy()
        for name, held in by_area.items():
            stocked[groups == name] |= silence.homes_for_stock(
                stocked[groups == name], held.to_numpy() > 0
            )
    if not (fallow == 1).any() and not stocked.all():
        notes.assume(
            "The lice reports mark no farm as fallow, so one that is silent for more than "
            f"{settings.max_gap_weeks} weeks counts as empty, unless many fall silent together."
        )
    numbers = daily_fish(
        lice, sites, days, np.repeat(stocked, 7, axis=1), fish, register, stock, settings, notes
    )
    has_fish = numbers.reshape(len(sites), -1, 7).max(axis=2) > 0
    xyz_km = site_vectors_km(sites)
    per_fish = _lice_per_fish(counts, stocked | has_fish, has_fish, sites, settings, notes)
    per_fish = np.where(numbers > 0, gaps.to_days(per_fish), 0)
    temperature_c = gaps.to_days(weekly_temperature(reported_c, has_fish, xyz_km, settings, notes))

    uncounted = silence.far_from_counts(
        counts, has_fish, sites.index, mondays, settings.max_gap_weeks, notes
    )
    missing = silence.missing_shares(uncounted, has_fish, sites)
    absent = (
        None if register is None else absent_sites(register, sites, by_area.mean(), settings, notes)
    )

    active = has_fish.any(axis=1)
    if not active.any():
        raise InputError("The fish numbers are zero for every farm. Check their dates and ids.")
    sites = sites[active].reset_index()
    area = assign_areas(
        point_frame(sites, ["farm_id"]),
        areas,
        notes,
        max_distance_m=settings.max_outside_area_m,
        noun="farm",
    )
    values = (per_fish, numbers, per_fish * numbers, temperature_c)
    series = xr.Dataset(
        {
            name: (("farm", "day"), array[active], attrs)
            for (name, attrs), array in zip(_VARIABLES.items(), values, strict=True)
        },
        coords={
            "farm": sites["farm_id"].to_numpy(str),
            "day": days,
            "lon": ("farm", sites["lon"].to_numpy(float)),
            "lat": ("farm", sites["lat"].to_numpy(float)),
            "name": ("farm", sites["name"].to_numpy(str)),
            "area": ("farm", area.to_numpy(str)),
        },
        attrs={"first_day": f"{days[0]:%Y-%m-%d}", "last_day": f"{days[-1]:%Y-%m-%d}"}
        | fish_attrs(fish, register, stock, settings),
    )
    describe(
        notes,
        f"{counted(len(sites), 'farm')} with fish, {series.first_day} to {series.last_day}; on the "
        f"mean day {numbers.sum(axis=0).mean() / 1e6:,.1f} million fish and "
        f"{values[2].sum(axis=0).mean() / 1e6:,.2f} million adult female lice",
    )
    return series, unreported_fish(series, missing[active], absent)


def _area_stock(stock: pd.DataFrame | None, mondays: pd.DatetimeIndex) -> pd.DataFrame:
    """Fish (week, area) that the official stock has at both ends of each week's month."""
    if stock is None or stock["area"].isna().all():
        return pd.DataFrame(index=mondays)
    monthly = stock.pivot_table("fish", "month", "area", "sum").fillna(0)
    return np.fmin(*(monthly.reindex(mondays, method=way) for way in ("ffill", "bfill")))


def _within(
    mondays: pd.DatetimeIndex,
    first: pd.Timestamp,
    last: pd.Timestamp,
    year: int | None,
    source: str,
    notes: Notes,
) -> pd.DatetimeIndex:
    """The weeks for which ``source`` has fish numbers."""
    covered = (mondays >= first) & (mondays + pd.Timedelta(days=6) <= last)
    in_year = (
        np.ones(len(mondays), bool)
        if year is None
        else mondays.isocalendar().year.to_numpy() == year
    )
    text = f"The {source} speaks only for {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    if not (covered & in_year).any():
        raise InputError(f"{text}, and for no week of the lice reports. Give one for the season.")
    if (in_year & ~covered).any():
        notes.warn(f"{text}. Other weeks are left out, or forecast.")
    return mondays[covered]


def _weekly(season: pd.DataFrame, farms: pd.Index, mondays: pd.DatetimeIndex) -> np.ndarray:
    """Adult females per fish, fallow as 1 or 0, and temperature, each as (farm, week)."""
    season = season[season["farm_id"].isin(farms)]
    columns = season[["adult_females", "fallow", "temperature_c"]].to_numpy(float, na_value=np.nan)
    weekly = np.full((3, len(farms), len(mondays)), np.nan)
    weekly[:, farms.get_indexer(season["farm_id"]), mondays.get_indexer(season["monday"])] = (
        columns.T
    )
    weekly[1, ~np.isnan(weekly[0])] = 0
    return weekly


def _lice_per_fish(
    counts: np.ndarray,
    cycles: np.ndarray,
    has_fish: np.ndarray,
    sites: pd.DataFrame,
    settings: FarmSettings,
    notes: Notes,
) -> np.ndarray:
    """Weekly counts for every week with fish; NaN between production cycles."""
    filled = gaps.nearest_week(counts, cycles)
    if (borrowed := np.isnan(counts) & ~np.isnan(filled) & has_fish).any():
        notes.assume(
            f"The nearest counted week of the same production cycle stands in for "
            f"{counted(borrowed.sum(), 'farm-week')} with fish but no lice count."
        )
    if (never := np.isnan(filled) & has_fish).any():
        farms = sites.index[never.any(axis=1)]
        notes.warn(
            f"Lice per fish at nearby farms stand in for {counted(never.sum(), 'farm-week')} in "
            f"production cycles without any count, at {counted(len(farms), 'farm')} "
            f"({listing(farms)})."
        )
        nearby = gaps.from_neighbours(filled, site_vectors_km(sites), settings.neighbours)
        filled[never] = gaps.across_weeks(nearby)[never]
        if np.isnan(filled[never]).any():
            raise InputError("No farm at sea has a lice count in the season. Check the reports.")
    return filled
