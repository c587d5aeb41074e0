"""Lice counted on cage or trawl fish, and the pressure that those fish met."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

from fjordlice.base.findings import Problems
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.source import PathOrSource, as_source
from fjordlice.inputs.parsing.table_reader import Column
from fjordlice.inputs.places import point_frame, read_located
from fjordlice.pressure.extraction import extract_points
from rasters.periods import weekly_cube
from spatial.errors import InputError

_LONGEST_DAYS = 180
_COLUMNS = (
    Column("lice", "integer", ("count", "lus", "antall lus"), filled=True, minimum=0, maximum=1e4),
    Column("start", "date", ("start_date", "startdato", "utsett", "fra"), False),
    Column("end", "date", ("end_date", "sluttdato", "opptak", "til", "date", "dato"), False),
    Column("days", "number", ("exposure_days", "dager", "døgn"), False),
    Column("method", "text", ("metode", "gear", "redskap", "type"), False, filled=True),
    Column("group", "id", ("gruppe",), False, filled=True),
    Column("area", "id", ("produksjonsområde", "område", "PO"), False),
    Column("pressure", "number", ("smittepress",), False, minimum=0),
)
_IS_CAGE = dict.fromkeys(("cage", "bur", "vaktbur", "smoltbur"), True) | dict.fromkeys(
    ("trawl", "trål", "tral"), False
)


def read_counts(path: PathOrSource, *, crs: str | None = None, notes: Notes) -> pd.DataFrame:
    """A row per fish: ``lice, days, end, cage, group, lon, lat, pressure``; NaN where not given."""
    source = as_source(path, crs=crs)
    given = read_located(source, _COLUMNS, notes, needs_positions=False)
    table = given.reindex(columns=[*(column.name for column in _COLUMNS), "lon", "lat"])
    start, end = pd.to_datetime(table["start"]), pd.to_datetime(table["end"])
    between = (end - start).dt.days
    table["days"] = table["days"].fillna(between)
    problems = Problems(source)
    problems.add(
        f"the exposure must be over 0 and up to {_LONGEST_DAYS} days. Give start and end, or days.",
        table.index[~table["days"].between(0, _LONGEST_DAYS, inclusive="right")],
    )
    problems.add(
        "days does not match start and end. Correct one of them.",
        table.index[(table["days"] - between).abs() > 1],
    )
    problems.raise_any()
    table["end"] = end.fillna(start + pd.to_timedelta(np.ceil(table["days"]), unit="D"))

    if "method" in given:
        table["cage"] = table["method"].str.lower().map(_IS_CAGE)
        problems.add("the method must be cage or trawl.", table.index[table["cage"].isna()])
    else:
        table["cage"] = False
        notes.warn(f"{source} has no column method, so every fish counts as a trawled wild smolt.")
    table["group"] = grouped(given, table["end"], source, notes)
    problems.raise_any()
    return table.astype({"cage": bool})[
        ["lice", "days", "end", "cage", "group", "lon", "lat", "pressure"]
    ]


def grouped(given: pd.DataFrame, dates: pd.Series, source: object, notes: Notes) -> pd.Series:
    """Which fish share a random effect: those of a ``group``, or else of an ``area`` and year."""
    if "group" in given:
        return given["group"]
    if "area" not in given or given["area"].isna().any() or dates.isna().any():
        raise InputError(
            f"{source} does not say which fish share a random effect. Add a column group, or"
            " give every fish an area and a date."
        )
    notes.assume("Fish of one area and year make up a group.")
    return given["area"] + " " + dates.dt.year.astype(str)


def mean_pressure(
    counts: pd.DataFrame, cubes: Sequence[xr.DataArray], where: object, notes: Notes
) -> np.ndarray:
    """The mean pressure at each fish's place, over its days up to the day before ``end``.

    Where several weekly cubes hold a place and week, the first one counts.
    """
    problems = Problems(where)
    problems.add(
        "to sample a cube, a fish needs lon, lat and a date. Add them.",
        counts.index[counts[["lon", "lat", "end"]].isna().any(axis=1)],
    )
    problems.raise_any()
    places = counts[["lon", "lat"]].drop_duplicates()
    places["id"] = [f"row {row}" for row in places.index]
    weekly = pd.concat(
        extract_points(
            weekly_cube(cube).rename("pressure"), point_frame(places, ["id"]), notes=notes
        )
        for cube in cubes
    ).dropna(subset="pressure")
    weeks = zip(weekly["year"], weekly["week"], strict=True)
    weekly["monday"] = pd.to_datetime([date.fromisocalendar(*week, 1) for week in weeks])
    by_week = weekly.groupby(["id", "monday"])["pressure"].first()

    lengths = np.ceil(counts["days"]).to_numpy(int)
    fish = np.repeat(np.arange(len(counts)), lengths)
    days_before = np.arange(len(fish)) - np.repeat(np.cumsum(lengths) - lengths, lengths) + 1
    days = pd.DatetimeIndex(counts["end"].to_numpy()[fish]) - pd.to_timedelta(days_before, unit="D")
    ids = counts[["lon", "lat"]].merge(places, how="left")["id"].to_numpy()[fish]
    mondays = days - pd.to_timedelta(days.day_of_week, unit="D")
    daily = by_week.reindex(pd.MultiIndex.from_arrays([ids, mondays])).to_numpy(float)
    mean = np.bincount(fish, daily) / lengths
    problems.add(
        "no cube holds this place on all of these days. Check the position, add the run of that"
        " year, or widen its pressure.weeks.",
        counts.index[np.isnan(mean)],
    )
    problems.raise_any()
    return mean
