"""Larvae from farms: how many are released, and how many live to infect."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from fjordlice.base.notes import Notes
from fjordlice.pressure.preset_files import load_preset
from fjordlice.pressure.presets import Preset, Release
from spatial.errors import InputError

Mondays: TypeAlias = Sequence | np.ndarray | pd.DatetimeIndex

# Degree-days and ln T need a positive temperature. Next to no larva survives at this one.
_COLDEST_C = 0.1
# No larva is followed for longer: at 17 % mortality a day, under one in a million is left.
_LONGEST_LIFE_DAYS = 84
# Warn when more than this share of a week's larvae was released before the first report.
_NOTABLE_SHARE = 0.01


def egg_days(temperature_c: ArrayLike) -> np.ndarray:
    """The development time of an egg string (Stien et al. 2005)."""
    return (41.98 / (np.maximum(temperature_c, _COLDEST_C) - 10 + 41.98 * 0.338)) ** 2


def release_per_female(temperature_c: ArrayLike, formula: Release) -> np.ndarray:
    """Larvae released per adult female and day.

    Parameters
    ----------
    temperature_c : array_like
        Sea temperature in °C.
    formula : {"kristoffersen2018", "white_paper", "stige2022"}
        From Epidemics 23:19; Meld. St. 24 (2024-2025); or Aquaculture Environment Interactions
        14:263.

    Returns
    -------
    numpy.ndarray
        Larvae a day, in the shape of ``temperature_c``.

    Examples
    --------
    >>> round(float(release_per_female(10, "stige2022")), 2)
    59.2
    """
    warmth = np.maximum(temperature_c, _COLDEST_C)
    if formula == "kristoffersen2018":
        return 300 / egg_days(warmth)
    if formula == "white_paper":
        return 0.17 * (warmth + 4.28) ** 2
    if formula == "stige2022":
        log_ratio = np.log(warmth / 10)
        eggs_per_string = np.exp(5.6 - 0.43 * log_ratio - 0.78 * log_ratio**2)
        hatching = 1 / (1 + np.exp(1.77 - 0.49 * warmth))
        return 2 * eggs_per_string * hatching / egg_days(warmth)
    raise InputError(
        f"There is no release formula {formula!r}. Use kristoffersen2018, white_paper or stige2022."
    )


def infectivity(age_degree_days: np.ndarray, temperature_c: np.ndarray) -> np.ndarray:
    """The chance that a copepodid can attach (Skern-Mauritzen et al. 2020, as coded in LADiM)."""
    age, warmth = age_degree_days, np.clip(temperature_c, 5, 15)
    logit = (
        -34.66
        + age * (0.7156 + age * (-5.354e-3 + age * 1.191e-5))
        + warmth * (2.306 + age * (-3.577e-2 + age * (2.526e-4 - age * 5.541e-7)))
        - 2.585e-2 * warmth**2
    )
    return 1 / (1 + np.exp(-logit))


def arriving(
    released: np.ndarray, temperature_c: np.ndarray, *, survival_per_day: float, degree_days: float
) -> np.ndarray:
    """Larvae that reach an age on each day, from those released; all arrays are (farm, day)."""
    # One day more than is asked for, so that larvae which straddle the last midnight have an age.
    warmth = np.pad(np.maximum(temperature_c, _COLDEST_C), ((0, 0), (0, 1)), mode="edge")
    midnights = np.arange(warmth.shape[1] + 1.0)
    noons = midnights[:-2] + 0.5
    arrivals = np.zeros(released.shape)
    for farm in np.flatnonzero(released.any(axis=1)):
        heat = np.append(0, np.cumsum(warmth[farm]))
        ripe = np.interp(np.interp(noons, midnights, heat) + degree_days, heat, midnights)
        survivors = np.append(0, np.cumsum(released[farm] * survival_per_day ** (ripe - noons)))
        # Differences of the running total count each larva once, however the temperature moves.
        arrivals[farm] = np.diff(np.interp(heat[:-1] - degree_days, heat[:-1], survivors))
    return arrivals


def living_copepodids(
    released: np.ndarray,
    temperature_c: np.ndarray,
    *,
    survival_per_day: float,
    from_degree_days: float,
    until_degree_days: float,
    by_infectivity: bool = False,
) -> np.ndarray:
    """Larvae alive and between two ages on each day; all arrays are (farm, day).

    Nothing counts as released before the first day, so give some weeks to run in.
    """
    warmth = np.maximum(temperature_c, _COLDEST_C)
    heat = np.cumsum(warmth, axis=1) - warmth / 2
    alive = np.zeros(released.shape)
    days = released.shape[1]
    for age_days in range(min(days, _LONGEST_LIFE_DAYS + 1)):
        age = heat[:, age_days:] - heat[:, : days - age_days]
        young = age < until_degree_days + warmth[:, age_days:] / 2
        if not young.any():
            break
        cohort = released[:, : days - age_days]
        counted = young & (cohort > 0) & (age > from_degree_days - warmth[:, age_days:] / 2)
        age, today = age[counted], warmth[:, age_days:][counted]
        # A day's cohort spans a day's worth of ages, of which a part may lie in the window.
        oldest = np.minimum(age + today / 2, until_degree_days)
        youngest = np.maximum(age - today / 2, from_degree_days)
        share = (oldest - youngest) / today * survival_per_day**age_days
        if by_infectivity:
            share *= infectivity((oldest + youngest) / 2, today)
        alive[:, age_days:][counted] += cohort[counted] * share
    return alive


def covered_days(series: xr.Dataset) -> pd.DatetimeIndex:
    """The days of a farm series for which there are reports."""
    days = pd.DatetimeIndex(series["day"].values)
    first = pd.Timestamp(series.attrs.get("first_day", days[0]))
    last = pd.Timestamp(series.attrs.get("last_day", days[-1]))
    return days[(days >= first) & (days <= last)]


def covered_weeks(series: xr.Dataset, mondays: Mondays | None = None) -> pd.DatetimeIndex:
    """Those of ``mondays``, by default all, whose whole week the reports cover."""
    days = covered_days(series)
    whole = days[(days.day_of_week == 0) & (days + pd.Timedelta(days=6)).isin(days)]
    return whole if mondays is None else whole[whole.isin(pd.DatetimeIndex(mondays))]


def weekly_larvae(
    series: xr.Dataset,
    preset: Preset | str,
    mondays: Mondays | None = None,
    *,
    notes: Notes | None = None,
) -> xr.DataArray:
    """Each farm's strength as a source of pressure, on the scale of ``preset``.

    Before the first report, lice and temperature are taken to be as on its first day, with a
    warning where that matters.

    Parameters
    ----------
    series : xarray.Dataset
        From `farm_series`.
    preset : Preset or str
        Says how larvae are released and survive.
    mondays : sequence of dates, optional
        The weeks wanted; by default all. One that the reports do not cover is left out, never zero.
    notes : Notes, optional
        Collects assumptions and warnings.

    Returns
    -------
    xarray.DataArray
        Larvae by (farm, time), with the Monday of each ISO week as its time.
    """
    preset, notes = load_preset(preset), notes or Notes()
    days, weeks = covered_days(series), covered_weeks(series, mondays)
    if weeks.empty:
        raise InputError(
            f"The lice reports cover {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}, which holds none of"
            " the weeks that are needed. Check the year, or add the reports of those weeks."
        )
    # A week further, as a cohort that ripens across the last midnight meets the next days' warmth.
    # A week's larvae then do not depend on whether it is the last that was asked for.
    span = pd.date_range(
        weeks[0] - pd.Timedelta(days=_LONGEST_LIFE_DAYS), weeks[-1] + pd.Timedelta(days=13)
    )
    held = series[["females", "temperature_c"]].sel(day=days).reindex(day=span, method="nearest")
    temperature_c = held["temperature_c"].transpose("farm", "day").to_numpy().astype(float)
    released = held["females"].transpose("farm", "day").to_numpy() * release_per_female(
        temperature_c, preset.release
    )
    in_week = span.get_indexer(weeks)[:, None] + np.arange(7)
    larvae = _weekly(released, temperature_c, in_week, preset)

    unreported = ~span.isin(days)
    if unreported.any():
        guessed = _weekly(released * unreported, temperature_c, in_week, preset)
        notable = weeks[guessed.sum(axis=0) > _NOTABLE_SHARE * larvae.sum(axis=0)]
        if not notable.empty:
            notes.warn(
                f"Larvae of the weeks from {notable[0]:%Y-%m-%d} to {notable[-1]:%Y-%m-%d} were"
                " partly released on days without reports, when lice and temperature are taken to"
                " be as on the nearest reported day. Add the reports of the weeks before."
            )
    farm_coords = {name: coord for name, coord in series.coords.items() if coord.dims == ("farm",)}
    return xr.DataArray(
        larvae,
        dims=("farm", "time"),
        coords={**farm_coords, "time": weeks.to_numpy()},
        name="larvae",
        attrs={"preset": preset.label, "pressure_scale": preset.scale},
    )


def _weekly(
    released: np.ndarray, temperature_c: np.ndarray, in_week: np.ndarray, preset: Preset
) -> np.ndarray:
    if preset.larvae == "arriving":
        daily = arriving(
            released,
            temperature_c,
            survival_per_day=preset.larval_survival_per_day,
            degree_days=preset.from_degree_days,
        )
        return daily[:, in_week].sum(axis=2)
    daily = living_copepodids(
        released,
        temperature_c,
        survival_per_day=preset.larval_survival_per_day,
        from_degree_days=preset.from_degree_days,
        until_degree_days=preset.until_degree_days,
        by_infectivity=preset.larvae == "infective",
    )
    return daily[:, in_week].mean(axis=2)
