"""Weekly lice reports, as BarentsWatch and Mattilsynet publish them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted, describe, listing, rows_text
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import week_label
from fjordlice.inputs.filed_reports import (
    ANY_YEAR,
    FILING_COLUMNS,
    JUNK_SHARE,
    dated_reports,
    senders,
    superseded,
)
from fjordlice.inputs.parsing.columns import WEEK
from fjordlice.inputs.parsing.source import Readable, Source, as_source
from fjordlice.inputs.parsing.table_reader import Column
from fjordlice.inputs.places import read_located
from spatial.errors import InputError

FARM_ID = Column(
    "farm_id",
    "id",
    (
        *("Lokalitetsnummer", "LOK_NR", "Lokalitetsnr", "Locality number", "localityNo"),
        *("Site number", "Site no", "site_id", "farm", "id"),
    ),
    filled=True,
)
FARM_NAME = Column(
    "name", "text", ("Lokalitetsnavn", "LOK_NAVN", "Locality name", "Site name", "navn"), False
)
PRODUCTION_AREA = Column(
    "production_area", "id", ("ProduksjonsområdeId", "PROD_OMR", "Production area id", "PO"), False
)


def _per_fish(name: str, *aliases: str, required: bool = False) -> Column:
    return Column(name, "number", aliases, required, minimum=0, maximum=999)


LICE_COLUMNS = (
    FARM_ID,
    ANY_YEAR,
    WEEK,
    _per_fish(
        "adult_females",
        *("Voksne hunnlus", "Adult female lice", "lusetelling.voksneHunnlus"),
        *("avgAdultFemaleLice", "lice_per_fish"),
        required=True,
    ),
    _per_fish(
        "mobile_lice",
        *("Lus i bevegelige stadier", "Lice in moving stages", "lusetelling.bevegeligeLus"),
        *("Bevegelige lus", "avgMobileLice"),
    ),
    _per_fish(
        "attached_lice",
        *("Fastsittende lus", "Stuck lice", "lusetelling.fastsittendeLus"),
        *("Stationary lice", "avgStationaryLice"),
    ),
    Column(
        "fallow",
        "boolean",
        ("Trolig uten fisk", "Brakklagt", "Probably no fish", "Probably without fish", "isFallow"),
        False,
    ),
    Column(
        "counted", "boolean", ("Har telt lakselus", "Has counted lice", "hasReportedLice"), False
    ),
    Column(
        "temperature_c",
        "number",
        ("Sjøtemperatur", "Sea temperature", "temperature", "temperatur", "Sjøtemperatur (°C)"),
        False,
    ),
    FARM_NAME,
    PRODUCTION_AREA,
    *FILING_COLUMNS,
)

#: More adult females per fish than this is a total or a typing error, not an average.
_MOST_FEMALES = 100.0
_STAGES = ["adult_females", "mobile_lice", "attached_lice"]
_MEASURED = [*_STAGES, "temperature_c"]
_KEY = ["farm_id", "monday"]
_RESULT = [
    *("farm_id", "year", "week", "monday", *_STAGES, "fallow", "temperature_c"),
    *("lon", "lat", "name", "production_area"),
]


def read_lice(paths: Readable | Sequence[Readable], *, notes: Notes | None = None) -> pd.DataFrame:
    """Lice reports from one or several files: a row per farm and ISO week, sorted by both.

    Parameters
    ----------
    paths : path, Source, DataFrame or a list of them
        Tables from BarentsWatch or Mattilsynet, or your own, as CSV, Excel or JSON.
    notes : Notes, optional
        Collects the assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``farm_id``, ``year``, ``week``, ``monday``, lice per fish as ``adult_females``,
        ``mobile_lice`` and ``attached_lice``, then ``fallow``, ``temperature_c``, ``lon``, ``lat``,
        ``name`` and ``production_area``. Whatever is not reported is missing, never zero.
        Temperatures are as reported; `farm_series` repairs them.
    """
    notes = notes or Notes()
    tables, errors = [], []
    for source in each_source(paths):
        try:
            tables.append(_read_file(source, notes))
        except InputError as error:
            errors.append(str(error))
    if errors or not tables:
        raise InputError("\n".join(errors) or "No file of lice reports is given. Name one.")
    reports = _one_row_per_week(_corrected(pd.concat(tables, ignore_index=True), notes), notes)
    describe(
        notes,
        f"{counted(reports['farm_id'].nunique(), 'farm')}, "
        f"{week_label(reports['monday'].min())} to {week_label(reports['monday'].max())}: "
        f"{counted(len(reports), 'farm-week')}, {reports['adult_females'].count():,} with a count "
        f"and {reports['fallow'].sum():,} fallow",
    )
    return reports


def each_source(paths: Readable | Sequence[Readable]) -> list[Source]:
    """One file or several, as a list."""
    several = isinstance(paths, Sequence) and not isinstance(paths, str)
    return [as_source(path) for path in (paths if several else [paths])]  # type: ignore


def _read_file(source: Source, notes: Notes) -> pd.DataFrame:
    table = read_located(source, LICE_COLUMNS, notes, needs_positions=False, junk_share=JUNK_SHARE)
    absent = {name: np.nan for name in _RESULT if name not in table}
    table = table.assign(**absent).astype({"fallow": "boolean"})
    table = dated_reports(table, source, notes)
    if (absurd := table["adult_females"] > _MOST_FEMALES).any():
        notes.warn(
            f"{source}, {rows_text(table.index[absurd])}: more than {_MOST_FEMALES:g} adult "
            "females per fish is taken as an error, and the week as not counted."
        )
        table.loc[absurd, _STAGES] = np.nan

    # Some exports fill in 0 for a farm that is fallow or has not counted.
    fallow = table["fallow"].fillna(False)
    uncounted = fallow | ~table["counted"].fillna(True) if "counted" in table else fallow
    has_lice = (table[_STAGES] > 0).any(axis=1)
    table.loc[uncounted & ~has_lice, _STAGES] = np.nan
    if (contrary := fallow & has_lice).any():
        notes.assume(
            f"{source}, {rows_text(table.index[contrary])}: marked fallow but has lice, so taken "
            "to hold fish."
        )
    table.loc[has_lice | table["adult_females"].notna(), "fallow"] = False
    if table["adult_females"].isna().all():
        raise InputError(f"{source} has no count of adult female lice. Export it again.")
    return table.filter([*_RESULT, "filed", "company"])


def _corrected(reports: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A company's latest report for a farm and week holds. What it leaves blank stays."""
    sender = senders(reports)
    if (outdated := superseded(reports, sender)).any():
        revised = reports[sender.isin(sender[outdated])].sort_values("filed", kind="stable")
        filled = revised.groupby(sender)[[*_MEASURED, "fallow"]].ffill()
        for name in filled:
            reports.loc[filled.index, name] = filled[name]
        notes.assume(
            f"Lice reports: {counted(outdated.sum(), 'report')} corrected by a later one from the "
            "same company."
        )
    return reports.loc[~outdated, _RESULT]


def _one_row_per_week(reports: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Merge repeated farm-weeks: copies count once, and differing reports by their mean."""
    farm, _ = pd.factorize(reports["farm_id"], sort=True)
    key = farm * 1_000_000 + reports["monday"].to_numpy("datetime64[D]").astype(int)
    order = np.argsort(key, kind="stable")
    again = np.append(False, np.diff(key[order]) == 0)
    repeated = again | np.roll(again, -1)
    repeats, reports = reports.take(order[repeated]), reports.take(order[~again])
    reports.index = pd.RangeIndex(len(reports))
    if repeats.empty:
        return reports
    groups = repeats.drop_duplicates([*_KEY, *_MEASURED, "fallow"]).groupby(_KEY, sort=False)
    merged = groups.first().assign(**groups[_MEASURED].mean(), fallow=groups["fallow"].min())
    notes.assume(f"Lice reports: merged the repeated rows of {counted(len(merged), 'farm-week')}.")
    if (differ := groups["adult_females"].nunique() > 1).any():
        shown = (f"farm {farm} in {week_label(monday)}" for farm, monday in differ.index[differ])
        notes.warn(
            f"Lice reports: the mean is used where a farm has different counts for one week, as "
            f"from two companies on one site ({listing(shown, 3)})."
        )
    for name in merged:
        reports.loc[repeated[~again], name] = merged[name].array
    return reports
