"""The days or weeks that the fields of a cube stand for, read from its own dates."""

import logging

import numpy as np
import pandas as pd
import xarray as xr

from rasters.cube import checked_raster
from spatial.errors import InputError

#: On ``time``, it marks days whose dates alone would pass for weeks, such as a single Monday.
DAILY = {"long_name": "Day"}

_log = logging.getLogger("fjordlice")


def checked_cube(cube: xr.DataArray) -> tuple[xr.DataArray, int]:
    """As `checked_raster`, for (time, y, x); and the days in a step, 1 or 7.

    ``time`` becomes the first day of each step, in rising order.
    """
    if not isinstance(cube, xr.DataArray):
        raise InputError("A cube is an xarray DataArray. Pick one variable, or use open_cube.")
    if cube.ndim != 3 or "time" not in cube.dims or cube.size == 0:
        raise InputError(
            f"A cube needs weeks, rows and columns, but this has {dict(cube.sizes)}. Select one "
            "week with a list, as in cube.isel(time=[0]); y runs from north to south."
        )
    cube = checked_raster(cube)
    starts, days = periods_of(cube["time"])
    cube = cube.assign_coords(time=("time", starts.as_unit("ns"), cube["time"].attrs))
    return cube if starts.is_monotonic_increasing else cube.sortby("time"), days


def weekly_cube(cube: xr.DataArray) -> xr.DataArray:
    """As `checked_cube`, for what needs ISO weeks."""
    cube, days = checked_cube(cube)
    if days != 7:
        raise InputError(
            "The cube holds days, but weeks are needed. Take their means with "
            'cube.resample(time="W-MON", closed="left", label="left").mean().'
        )
    return cube


def periods_of(time: xr.DataArray) -> tuple[pd.DatetimeIndex, int]:
    """The first day of each step, and the days in a step."""
    stamps = time.to_index() if time.ndim else pd.Index(time.to_numpy().reshape(1))
    if not isinstance(stamps, pd.DatetimeIndex) or stamps.hasnans:
        raise InputError("The cube's time does not hold dates. Give it the Monday of each week.")
    dates = stamps.tz_localize(None).round("min").normalize()
    gaps = np.diff(dates.sort_values()) // np.timedelta64(1, "D")
    if dates.has_duplicates:
        raise InputError(
            f"The cube has several fields on {dates[dates.duplicated()][0]:%Y-%m-%d}. Keep one, or "
            'take daily means with cube.resample(time="D").mean().'
        )
    marked = DAILY.items() <= time.attrs.items()
    if not gaps.size and (marked or dates[0].day_of_week):
        return dates, 1
    if (gaps % 7).any():
        if marked or gaps.min() == 1:
            return dates, 1
        raise InputError(
            f"The cube's fields lie {gaps[gaps % 7 > 0][0]} days apart, so they are neither days "
            "nor weeks. Resample it to one of those."
        )
    if dates[0].day_of_week:
        _log.warning(
            f"The cube's weeks are dated by {dates[0].day_name()}s. Each is taken for the ISO "
            "week, Monday to Sunday, that holds its date."
        )
    return dates - pd.to_timedelta(dates.day_of_week, "D"), 7
