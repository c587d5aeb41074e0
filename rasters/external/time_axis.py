"""When the fields of a NetCDF variable are valid, by what its file says."""

import re
from collections.abc import Hashable
from pathlib import Path

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from rasters.external.time_steps import DAY, date_in
from spatial.errors import InputError

_FIRST_AND_LAST = (("fromdate", "todate"), ("from_date", "to_date"), ("start_date", "end_date"))
_NOT_VALID_TIME = re.compile(r"ref(erence)?_?time|analysis|creat|issue|init|dstart|release")
_ZONE = re.compile(r"(.*\d:\d\d(?::[\d.]+)?)\s*(?:UTC|GMT)?\s*([+-])(\d\d?):?(\d\d)?")
_NAMED_ZONES = {" CET": " +01:00", " CEST": " +02:00"}
_SECONDS: dict[str, float] = {"w": 604_800, "d": 86_400, "h": 3600, "min": 60, "s": 1}
_SECONDS |= {"ms": 1e-3, "milli": 1e-3, "us": 1e-6, "micro": 1e-6, "n": 1e-9}

#: Clocks that add up fractions of a day fall this far short of midnight.
_DRIFT_S = 270


def read_times(
    dataset: xr.Dataset, array: xr.DataArray, plane: tuple, path: Path
) -> tuple[np.ndarray, np.ndarray, Hashable | None]:
    """The date of each field, its end or NaT, and the dimension of time if there is one.

    ``dataset`` is opened without decoding its times.
    """
    others = set(array.dims) - set(plane)
    clocks = {
        str(name): values
        for name, values in dataset.variables.items()
        if values.ndim <= 1 and set(values.dims) <= others and _is_time(values)
    }
    name = _valid_time(clocks, path)
    along = [dim for dim in others if "time" in str(dim).lower()]
    along = list(clocks[name].dims) if name and clocks[name].ndim else along
    dimension, count = (along[0], array.sizes[along[0]]) if along else (None, 1)
    try:
        if name and (bounds := clocks[name].attrs.get("bounds")) in dataset.variables:
            pairs = dataset.variables[bounds].transpose(*clocks[name].dims, ...)
            times, ends = np.sort(_dates(pairs, clocks[name].attrs).reshape(-1, 2)).T
        elif (span := _first_and_last(dataset, array)) and span[0].size == count:
            times, ends = span
        elif name:
            times = _dates(clocks[name]).ravel()
            if _is_reference(name, clocks[name]):
                times = times + _lead_times(dataset)
            ends = np.full(times.size, "NaT", "datetime64[s]")
        else:
            named = date_in(path.stem)
            times, ends = np.array([named] if named else [], "datetime64[s]").reshape(-1, 2).T
    except (ValueError, OverflowError, KeyError, StopIteration) as error:
        raise InputError(
            f"{path}: its dates are missing or not of the real calendar. Give time units like "
            "'days since 2021-01-01'."
        ) from error
    if times.size != count or not count:
        raise InputError(
            f"{path}: {array.name} has no dates. Give it a time coordinate with units like 'days "
            "since 2021-01-01', or put the date in a one-step file's name."
        )
    return times, ends, dimension


def _is_time(values: xr.Variable) -> bool:
    return values.dtype.kind == "M" or " since " in str(values.attrs.get("units", "")).lower()


def _is_reference(name: str, values: xr.Variable) -> bool:
    return bool(_NOT_VALID_TIME.search(f"{name} {values.attrs.get('standard_name', '')}".lower()))


def _valid_time(clocks: dict[str, xr.Variable], path: Path) -> str | None:
    """The variable that dates the fields, among all that hold dates."""

    def rank(name: str) -> tuple[bool, ...]:
        values = clocks[name]
        return (
            values.size > 1,
            not _is_reference(name, values),
            values.attrs.get("standard_name") == "time" or values.attrs.get("axis") == "T",
            name.lower() in ("time", "valid_time", "ocean_time"),
            values.dims == (name,),
            values.ndim == 1,
        )

    ends = {name for pair in _FIRST_AND_LAST for name in pair if set(pair) <= clocks.keys()}
    names = sorted(clocks.keys() - ends, key=rank, reverse=True)
    if (
        names[1:]
        and rank(names[0]) == rank(names[1])
        and not clocks[names[0]].equals(clocks[names[1]])
    ):
        raise InputError(
            f"{path}: both {' and '.join(sorted(names[:2]))} could date the fields. Give the right "
            "one the attribute standard_name = 'time'."
        )
    return names[0] if names else None


def _lead_times(dataset: xr.Dataset) -> np.ndarray:
    """How long after the start of a forecast its fields are valid."""
    for name, values in dataset.variables.items():
        if "forecast_period" in (name, values.attrs.get("standard_name")):
            seconds = values.to_numpy().ravel() * _seconds_in(values.attrs["units"])
            return np.rint(seconds).astype("timedelta64[s]")
    return np.zeros(1, "timedelta64[s]")


def _first_and_last(dataset: xr.Dataset, array: xr.DataArray) -> tuple[np.ndarray, ...] | None:
    """The period from attributes or variables such as ``fromdate`` and ``todate``."""
    for names in _FIRST_AND_LAST:
        if set(names) <= dataset.variables.keys():
            first, last = (_dates(dataset.variables[name]).ravel() for name in names)
            break
    else:
        attrs = {str(key).lower(): value for key, value in (dataset.attrs | array.attrs).items()}
        if not set(_FIRST_AND_LAST[0]) <= attrs.keys():
            return None
        first, last = (_dates(xr.Variable("field", [attrs[key]])) for key in _FIRST_AND_LAST[0])
    if (last < first).any():
        raise ValueError("a period ends before it starts")
    # The last day counts, unless it is plainly the first of the next period.
    chained = first.size > 1 and (first[1:] == last[:-1]).all()
    return first, np.where(chained | np.isin(last - first, [7 * DAY, 10 * DAY]), last, _over(last))


def _over(last: np.ndarray) -> np.ndarray:
    return (last.astype("datetime64[D]") + DAY).astype("datetime64[s]")


def _seconds_in(unit: str) -> float:
    return next(seconds for start, seconds in _SECONDS.items() if unit.lower().startswith(start))


def _dates(time: xr.Variable, inherited: dict | None = None) -> np.ndarray:
    attrs, numbers = (inherited or {}) | time.attrs, time.to_numpy()
    if " since " not in str(attrs.get("units", "")).lower():
        texts = [text.strip().removesuffix(".0") for text in numbers.astype(str).ravel().tolist()]
        dates = [pd.to_datetime(t, dayfirst=t[2:3] in "./").tz_localize(None) for t in texts]
        if any(map(pd.isna, dates)):
            raise ValueError("a date is missing")
        return np.array(dates, "datetime64[s]").reshape(numbers.shape)
    if not np.isfinite(numbers).all():
        raise ValueError("a date is missing")
    unit, origin = re.split(r"\s+since\s+", attrs["units"].strip(), maxsplit=1, flags=re.IGNORECASE)
    for zone, hours in _NAMED_ZONES.items():
        origin = origin.replace(zone, hours)
    ahead = np.timedelta64(0, "m")
    if zoned := _ZONE.fullmatch(origin):
        minutes = int(zoned[3]) * 60 + int(zoned[4] or 0)
        origin, ahead = zoned[1], np.timedelta64(minutes if zoned[2] == "+" else -minutes, "m")
    if unit.lower().startswith("month"):
        months = np.datetime64(pd.Timestamp(origin).tz_localize(None), "M") + numbers.astype(int)
        return months.astype("datetime64[s]")
    seconds = np.rint(numbers.astype(float) * _seconds_in(unit)).astype(np.int64)
    calendar = str(attrs.get("calendar", "standard")).lower()
    found = cftime.num2date(seconds, f"seconds since {origin}", calendar)
    local = (
        np.vectorize(str, otypes=[object])(found).astype("datetime64[us]").astype("datetime64[s]")
    )
    coarseness_s = (
        float(np.spacing(numbers).max()) * _seconds_in(unit) * (numbers.dtype.kind == "f")
    )
    local, universal = (
        _at_midnight(t, max(_DRIFT_S, coarseness_s)) for t in (local, local - ahead)
    )
    # Days are those of the file's own time zone, unless its stamps are made for UTC.
    return universal if (universal == universal.astype("datetime64[D]")).all() else local


def _at_midnight(dates: np.ndarray, tolerance_s: float) -> np.ndarray:
    """Dates just short of midnight, moved to it. 23:59 and 23:59:59 are meant as they stand."""
    short_s = (_over(dates) - dates).astype(int)
    meant = np.isin(short_s, (1, 60)).all() or (np.diff(dates.ravel()).astype(int) == 60).any()
    return dates if meant else np.where(short_s <= tolerance_s, _over(dates), dates)
