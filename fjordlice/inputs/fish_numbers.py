"""The user's own numbers of fish per farm."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, counted, describe, listing, rows_text
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import iso_mondays
from fjordlice.inputs.lice import FARM_ID
from fjordlice.inputs.parsing.columns import WEEK, YEAR
from fjordlice.inputs.parsing.source import Readable, as_source
from fjordlice.inputs.parsing.table_reader import Column, read_table
from fjordlice.inputs.parsing.totals import is_total, without_subtotals
from fjordlice.inputs.parsing.typed_dates import month_end
from fjordlice.inputs.register import SALMONIDS
from spatial.errors import InputError

_FISH = ("Antall fisk", "BEHFISK_STK", "Beholdning", "Number of fish", "fish_count", "Antall")
FISH_COLUMNS = (
    FARM_ID,
    Column("fish", "count", _FISH, minimum=0, maximum=100_000_000),
    Column("date", "date", ("Dato", "day", "dag"), False, filled=True),
    replace(YEAR, required=False),
    Column("month", "text", ("MÅNED_KODE", "Måned", "mnd"), False, filled=True),
    replace(WEEK, required=False),
    Column("cage", "id", ("Merd", "Merdnummer", "pen"), False),
    Column("species", "text", ("Art", "ARTSID"), False),
    Column("year_class", "id", ("Utsettsår", "Utsett", "Årsklasse"), False),
)
_PARTS = ("cage", "species", "year_class")
_FEW_FISH = 10_000


def read_fish(path: Readable, *, notes: Notes | None = None) -> pd.DataFrame:
    """Fish numbers as ``farm_id``, ``date`` and ``fish``, summed over cages and year classes.

    A month stands for its last day and a week for its Thursday. ``date`` is NaT throughout if the
    file gives one number per farm.

    Parameters
    ----------
    path : path, Source or DataFrame
        A table with ``farm_id`` and ``fish``, in single fish.
    notes : Notes, optional
        Collects the assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        A row for each farm and date, sorted by both.
    """
    source, notes = as_source(path), notes or Notes()
    table = read_table(source, FISH_COLUMNS, notes=notes)
    problems = Problems(source)
    table["date"] = _dates(table, problems)
    problems.raise_any()
    table = without_subtotals(table, source, notes)
    if "species" in table:
        species = table["species"].astype(object).fillna("laks").astype(str)
        other = ~species.str.casefold().str.contains(SALMONIDS) & ~species.map(is_total)
        if other.any():
            notes.warn(
                f"{source}: left out {counted(other.sum(), 'row')} for other species than salmon "
                f"and trout ({listing(table['species'][other].unique())})."
            )
        table = table[~other]
    key = ["farm_id", "date", *(name for name in _PARTS if name in table)]
    problems.add(
        "the farm has several numbers for one time. Keep one row, or add a column 'date', or a "
        "column 'cage' to have them summed.",
        table.index[table.duplicated(key, keep=False)],
    )
    if table["fish"].isna().all():
        problems.add("there is no number of salmon or trout. Fill in the column.")
    problems.raise_any()
    # An unknown cage makes the sum of its farm unknown.
    unknown = (
        table["fish"]
        .isna()
        .groupby([table["farm_id"], table["date"]], dropna=False)
        .transform("any")
    )
    if unknown.any():
        notes.assume(
            f"{source}, {rows_text(table.index[unknown])}: left out, as a number is missing."
        )
    fish = table[~unknown].groupby(["farm_id", "date"], dropna=False, as_index=False)["fish"].sum()
    if fish.empty:
        raise InputError(f"{source}: every farm lacks a number for some cage. Fill them in.")
    stocked = fish["fish"][fish["fish"] > 0]
    if len(stocked) and stocked.median() < _FEW_FISH:
        notes.warn(
            f"{source}: the median farm has only {stocked.median():,.0f} fish. Check that the "
            "numbers are single fish, not thousands or tonnes."
        )
    first, last = fish["date"].min(), fish["date"].max()
    span = "one number each" if pd.isna(first) else f"{first:%Y-%m-%d} to {last:%Y-%m-%d}"
    describe(notes, f"{counted(fish['farm_id'].nunique(), 'farm')}, {span}")
    return fish


def _dates(table: pd.DataFrame, problems: Problems) -> pd.Series:
    if "date" in table:
        return table["date"]
    dates = pd.Series(pd.NaT, table.index, "datetime64[ns]")
    if "week" in table and "year" in table:
        dates[:] = iso_mondays(table["year"], table["week"])
        problems.add("that year has no week 53. Correct the row.", table.index[dates.isna()])
        return dates + pd.Timedelta(days=3)
    if "month" in table:
        months = list(zip(table["month"], table.get("year", [None] * len(table)), strict=True))
        ends = {pair: month_end(*pair) for pair in set(months)}
        dates[:] = np.array([ends[pair] for pair in months], dtype="datetime64[D]")
        problems.add(
            "the month is not understood. Write it as 2021-05, or as 5 with a column 'year'.",
            table.index[dates.isna()],
        )
    elif "week" in table or "year" in table:
        problems.add("the time is incomplete. Give a date, a year and month, or a year and week.")
    return dates
