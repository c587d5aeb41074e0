"""Treatments and cleaner fish: from BarentsWatch, in Mattilsynet's reports, or in an own list."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from fjordlice.base.findings import Problems, counted, describe, listing, quoted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import iso_mondays
from fjordlice.inputs.filed_reports import (
    ANY_YEAR,
    FILING_COLUMNS,
    JUNK_SHARE,
    dated_reports,
    senders,
    superseded,
)
from fjordlice.inputs.lice import FARM_ID
from fjordlice.inputs.parsing.columns import WEEK, YEAR, header_key
from fjordlice.inputs.parsing.source import Readable, Source, as_source
from fjordlice.inputs.parsing.table_reader import Column, read_table

_COLUMNS = (
    FARM_ID,
    # One of the two must be there. That also tells the table from the export's sheet of notes.
    Column("date or week", "text", ("date", "week", "Dato", *WEEK.aliases)),
    Column("date", "date", ("Dato",), required=False),
    replace(ANY_YEAR, required=False, filled=False),
    replace(WEEK, required=False, filled=False),
    Column("agent", "text", ("Virkestoff", "Active substance", "Substance", "method"), False),
    Column("species", "text", ("Rensefisk", "Cleaner fish"), required=False),
    Column(
        "kind",
        "text",
        ("Type behandling", "Treatment type", "Type of treatment", "given_as"),
        False,
    ),
    Column("action", "text", ("Tiltak", "Measure"), required=False),
    Column("number", "count", ("Antall", "Quantity"), required=False, minimum=0),
    Column("extent", "text", ("Omfang", "Scope"), required=False),
    Column("cage", "id", ("Merd",), required=False),
    Column("whole_farm", "boolean", required=False),
    Column("dated", "boolean", required=False),
    Column("before_count", "boolean", ("gjennomførtFørTelling",), required=False),
)
#: The lists in each of Mattilsynet's reports. A combination holds lists like the first two.
_LISTS = {
    "ikkeMedikamentelleBehandlinger": "ikke-medikamentell",
    "medikamentelleBehandlinger": "medikamentell",
    "kombinasjonsbehandlinger": None,
}
_LIST_COLUMNS = tuple(Column(name, "text", required=False) for name in _LISTS)

#: The model's names, and the parts of words by which each is known in Norwegian and English.
_NAMES = {
    "hydrogen_peroxide": ("peroksid", "peroksyd", "peroxide", "h2o2"),
    "deltamethrin": ("deltamet",),
    "cypermethrin": ("cypermet",),
    "azamethiphos": ("azamet",),
    "emamectin": ("emame",),
    "diflubenzuron": ("diflubenzuron",),
    "imidacloprid": ("imidakloprid", "imidacloprid"),
    "thermal": ("termisk", "thermal", "thermolicer", "optilicer"),
    "mechanical": ("mekanisk", "mechanical", "hydrolicer"),
    "freshwater": ("ferskvann", "freshwater"),
    "lumpsucker": ("rognkjeks", "rognkall", "lumpsucker", "lumpfish"),
    "wrasse": ("leppefisk", "wrasse", "berggylt", "bergnebb", "grøngylt", "grønngylt", "gressgylt",
               "rødnebb", "blåstål"),
}  # fmt: skip
_GIVEN_AS = {"bath": ("bad", "bath"), "feed": ("fôr", "forbeh", "feed", "infeed")}
_NON_MEDICINAL = ("ikkemedikamentell", "nonmedicinal", "nonmedical")
_OTHER_METHOD = ("annenbehandling", "othertreatment")
_WHOLE_WORDS = ("hele", "whole", "entire", "all")
_PART_WORDS = ("del", "part")


def agent_name(text: str) -> str:
    """The model's name for an agent or a cleaner fish. Others keep their own, in lower case.

    >>> agent_name("Emamectin benzoat"), agent_name("Rognkjeks (hun)"), agent_name("Teflubenzuron")
    ('emamectin', 'lumpsucker', 'teflubenzuron')
    """
    key = header_key(text)
    found = [name for name, stems in _NAMES.items() if any(header_key(s) in key for s in stems)]
    return found[0] if len(found) == 1 else text.lower().replace("_", " ")


def read_treatments(path: Readable, *, notes: Notes | None = None) -> pd.DataFrame:
    """A table of treatments and of cleaner fish stocked, indexed by the row in the file.

    Parameters
    ----------
    path : path, Source or DataFrame
        BarentsWatch's export, Mattilsynet's lice reports, or your own list.
    notes : Notes, optional
        Collects the assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``farm_id``, ``date``, ``dated`` (false where only the week is known: ``date`` is then its
        Monday), ``agent``, ``number`` (of cleaner fish), ``whole_farm``, ``cage``, ``given_as``
        (``"bath"`` or ``"feed"``) and ``before_count``. The last two are missing where the file
        does not say. Agents that the model lacks keep the name that the file gives them.
    """
    source, notes = as_source(path), notes or Notes()
    columns = (*_COLUMNS, *FILING_COLUMNS, *_LIST_COLUMNS)
    table = read_table(source, columns, notes=notes, junk_share=JUNK_SHARE, may_be_empty=True)
    weekly = "year" in table and "week" in table and "date" not in table
    if weekly and any(name in table for name in ("filed", *_LISTS)) and "agent" not in table:
        table = _from_reports(table, source, notes)
    elif weekly and "action" in table:
        table = _from_export(table, source, notes)
    table = table.reindex(columns=[column.name for column in _COLUMNS])
    if table.empty:
        notes.warn(f"{source} holds no treatments.")
    problems = Problems(source)
    dates = _dates(table, problems)
    agents = _agents(table, source, notes)
    problems.add(
        "no treatment is named. Fill in the column 'agent' (or 'Virkestoff' or 'Tiltak').",
        table.index[agents.isna()],
    )
    problems.add(
        "cleaner fish are stocked, but their number is missing. Fill in 'number' (or 'Antall').",
        table.index[agents.isin(["lumpsucker", "wrasse"]) & table["number"].isna()],
    )
    whole_farm = _whole_farm(table["extent"], problems)
    problems.raise_any()
    result = pd.DataFrame(
        {
            "farm_id": table["farm_id"],
            "date": dates,
            "dated": table["date"].notna() & _unless_denied(table["dated"]),
            "agent": agents,
            "number": table["number"].astype(float),
            "whole_farm": whole_farm & table["cage"].isna() & _unless_denied(table["whole_farm"]),
            "cage": table["cage"].astype(object),
            "given_as": _each(table["kind"], _given_as),
            "before_count": table["before_count"].astype("boolean"),
        }
    )
    result.attrs = {"path": str(source)}
    of_what = f" of {listing(agents.unique(), 20)}" if len(result) else ""
    describe(notes, counted(len(result), "row") + of_what)
    return result


def _from_export(table: pd.DataFrame, source: Source, notes: Notes) -> pd.DataFrame:
    """BarentsWatch's rows, less a few that lack what the model needs: users cannot mend them."""
    table = table.reindex(columns=[column.name for column in _COLUMNS])
    lacking = table[["year", "week"]].isna().any(axis=1)
    lacking |= table[["agent", "species", "kind", "action"]].isna().all(axis=1)
    lacking |= table["species"].notna() & table["number"].isna()
    if lacking.sum() > JUNK_SHARE * len(table):
        return table
    if lacking.any():
        notes.warn(
            f"{source}, {rows_text(table.index[lacking])}: left out, for lack of a week, a "
            "treatment or a number of cleaner fish."
        )
    return dated_reports(table[~lacking], source, notes)


def _from_reports(reports: pd.DataFrame, source: Source, notes: Notes) -> pd.DataFrame:
    """A row for each treatment in the reports that no later one corrects, by the report's row."""
    reports = dated_reports(reports.dropna(subset=["year", "week"]), source, notes)
    reports = reports[~superseded(reports, senders(reports))]
    rows, found, unreadable = [], [], []
    for name in reports.columns.intersection(list(_LISTS)):
        for row, text in reports[name][reports[name] != "[]"].dropna().items():
            try:
                listed = list(_listed(name, ast.literal_eval(text)))
            except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
                unreadable.append(row)
            else:
                found += listed
                rows += [row] * len(listed)
    if unreadable:
        notes.warn(f"{source}, {rows_text(unreadable)}: left out treatments that cannot be read.")
    table = pd.DataFrame(found, pd.Index(rows, name="row", dtype=int))
    return table.join(reports[["farm_id", "year", "week"]]).sort_index(kind="stable")


def _listed(name: str, items: list[dict[str, Any]] | None) -> Iterator[dict[str, Any]]:
    for item in items or ():
        if _LISTS[name] is None:
            for inner in _LISTS:
                yield from _listed(inner, item.get(inner))
            continue
        yield {
            "action": _LISTS[name],
            "kind": item.get("type"),
            "agent": (item.get("virkestoff") or {}).get("type"),
            "extent": "part" if item.get("heleLokaliteten") is False else "whole",
            "before_count": item.get("gjennomførtFørTelling"),
        }


def _dates(table: pd.DataFrame, problems: Problems) -> pd.Series:
    dates = pd.to_datetime(table["date"]).astype("datetime64[ns]")
    weekly = table["year"].between(YEAR.minimum, YEAR.maximum) & table["week"].notna()
    weekly = (weekly & dates.isna()).fillna(False).to_numpy(bool)
    problems.add(
        "there is no date. Give a 'date', or a 'year' and a 'week'.",
        table.index[dates.isna() & ~weekly],
    )
    dates[weekly] = iso_mondays(table["year"][weekly], table["week"][weekly])
    problems.add("that year has no week 53. Correct it.", table.index[dates.isna() & weekly])
    return dates


def _unless_denied(flags: pd.Series) -> pd.Series:
    return flags.astype("boolean").fillna(True).astype(bool)


def _each(texts: pd.Series, meaning: Callable[[str], object]) -> pd.Series:
    return texts.map({text: meaning(str(text)) for text in texts.dropna().unique()}).astype(object)


def _agents(table: pd.DataFrame, source: Source, notes: Notes) -> pd.Series:
    """The most exact of the columns that say what was done."""
    agents = _each(table["agent"], agent_name)
    for column in ("species", "kind", "action"):
        agents = agents.where(agents.notna(), _each(table[column], agent_name).to_numpy())
    untyped = _each(table["action"], header_key).isin(_NON_MEDICINAL)
    untyped &= _each(agents, header_key).isin([*_NON_MEDICINAL, *_OTHER_METHOD])
    if untyped.any():
        notes.assume(
            f"{source}: mechanical treatment stands in for "
            f"{counted(untyped.sum(), 'non-medicinal treatment')} of no stated kind."
        )
    return agents.mask(untyped, "mechanical")


def _given_as(kind: str) -> str | None:
    return next(
        (way for way, starts in _GIVEN_AS.items() if header_key(kind).startswith(starts)), None
    )


def _whole_farm(extent: pd.Series, problems: Problems) -> pd.Series:
    whole = pd.Series(True, index=extent.index)
    for text in extent.dropna().unique():
        words = text.lower().split()
        if any(word.startswith(_PART_WORDS) for word in words):
            whole[extent == text] = False
        elif not any(word in _WHOLE_WORDS for word in words):
            problems.add(
                f"the extent {quoted(text)} is not understood. Write 'whole' or 'part'.",
                extent.index[extent == text],
            )
    return whole
