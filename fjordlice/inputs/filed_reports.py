"""Which of the farms' weekly reports count: not the misdated, nor those corrected later."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, listing, rows_text
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import iso_mondays, week_label
from fjordlice.inputs.parsing.columns import YEAR, Column

#: The Monday of the week in which Mattilsynet's table begins.
FIRST_WEEK = dt.date.fromisocalendar(2023, 40, 1)
#: The share of a public table's rows that may be unreadable, and left out.
JUNK_SHARE = 0.01

#: Bounded by `dated_reports`, which leaves a row out where the column would refuse the file.
ANY_YEAR = replace(YEAR, minimum=None, maximum=None)
FILING_COLUMNS = (
    Column("filed", "text", ("rapporteringstidspunkt",), required=False),
    Column("company", "id", ("organisasjonsnummer",), required=False),
)


def dated_reports(table: pd.DataFrame, source: object, notes: Notes) -> pd.DataFrame:
    """The rows whose ``year`` and ``week`` can be right, with ``monday`` and ``filed`` as times."""

    def without(junk: pd.Series, reason: str) -> pd.DataFrame:
        if not junk.any():
            return table
        notes.warn(f"{source}, {rows_text(table.index[junk])}: left out, as {reason}.")
        return table[~junk].copy()

    unreal = ~table["year"].between(YEAR.minimum, YEAR.maximum)
    reason = f"the year {listing(table['year'][unreal].unique())} cannot be right"
    if unreal.sum() > len(table) / 2:
        problems = Problems(source)
        problems.add(f"{reason}. Write it with four digits.", table.index[unreal])
        problems.raise_any()
    table = without(unreal, reason)
    table = table.assign(monday=iso_mondays(table["year"], table["week"]))
    unreal = table["monday"].isna()
    table = without(unreal, f"{listing(table['year'][unreal].unique())} has no ISO week 53")
    if "filed" not in table:
        return table

    filed = pd.to_datetime(table["filed"], format="ISO8601", utc=True, errors="coerce")
    table["filed"] = filed.dt.tz_localize(None)
    early = table["monday"] - table["filed"] > pd.Timedelta(weeks=1)
    weeks = listing(map(week_label, table["monday"][early].unique()))
    table = without(early, f"a report for {weeks} cannot have been filed before that week")

    # A few reports from before the table began would make every other farm seem silent since.
    before = table["monday"] < pd.Timestamp(FIRST_WEEK)
    usual = table["monday"][~before].value_counts().median()
    stray = before & (table.groupby("monday")["week"].transform("size") < usual / 2)
    return without(stray, f"the table has only stray reports before {week_label(FIRST_WEEK)}")


def senders(reports: pd.DataFrame) -> pd.Series:
    """A number for each farm, week and company. -1 for a report without a time of filing.

    A report that names no company is from the only one that reports for its farm and week.
    """
    if "filed" not in reports or reports["filed"].isna().all():
        return pd.Series(-1, reports.index)
    company = reports.get("company", pd.Series(np.nan, reports.index))
    company = pd.Series(pd.factorize(company)[0], reports.index).where(company.notna())
    farm_week = [reports["farm_id"], reports["monday"]]
    company = company.where(company.groupby(farm_week).transform("nunique") > 1).fillna(-1)
    return company.groupby([*farm_week, company]).ngroup().where(reports["filed"].notna(), -1)


def superseded(reports: pd.DataFrame, sender: pd.Series) -> pd.Series:
    """Which reports are followed by a later one from the same `senders`."""
    if (sender < 0).all():
        return pd.Series(False, reports.index)
    return (sender >= 0) & (reports["filed"] < reports["filed"].groupby(sender).transform("max"))
