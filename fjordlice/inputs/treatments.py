"""Treatments and cleaner fish: BarentsWatch's export "Tiltak mot lakselus", or an own list."""

from dataclasses import replace

import pandas as pd

from fjordlice.base.findings import Problems, counted, describe, listing, quoted
from fjordlice.base.notes import Notes
from fjordlice.base.weeks import iso_mondays
from fjordlice.inputs.lice import FARM_ID
from fjordlice.inputs.parsing.columns import WEEK, YEAR, header_key
from fjordlice.inputs.parsing.source import PathOrSource
from fjordlice.inputs.parsing.table_reader import Column, read_table

_COLUMNS = (
    FARM_ID,
    # One of the two must be there. That also tells the table from the export's sheet of notes.
    Column("date or week", "text", ("date", "week", "Dato", *WEEK.aliases)),
    Column("date", "date", ("Dato",), required=False),
    replace(YEAR, required=False, filled=False),
    replace(WEEK, required=False, filled=False),
    Column("agent", "text", ("Virkestoff", "Active substance", "Substance", "method"), False),
    Column("species", "text", ("Rensefisk", "Cleaner fish"), required=False),
    Column("kind", "text", ("Type behandling", "Treatment type", "Type of treatment"), False),
    Column("action", "text", ("Tiltak", "Measure"), required=False),
    Column("number", "count", ("Antall", "Quantity"), required=False, minimum=0),
    Column("extent", "text", ("Omfang", "Scope"), required=False),
    Column("cage", "id", ("Merd",), required=False),
)

#: The model's names, and the parts of words by which each is known in Norwegian and English.
_NAMES = {
    "hydrogen_peroxide": ("peroksid", "peroksyd", "peroxide", "h2o2"),
    "deltamethrin": ("deltamet",),
    "cypermethrin": ("cypermet",),
    "azamethiphos": ("azamet",),
    "emamectin": ("emame",),
    "diflubenzuron": ("diflubenzuron",),
    "thermal": ("termisk", "thermal", "thermolicer", "optilicer"),
    "mechanical": ("mekanisk", "mechanical", "hydrolicer"),
    "freshwater": ("ferskvann", "freshwater"),
    "lumpsucker": ("rognkjeks", "rognkall", "lumpsucker", "lumpfish"),
    "wrasse": ("leppefisk", "wrasse", "berggylt", "bergnebb", "grøngylt", "grønngylt", "gressgylt",
               "rødnebb", "blåstål"),
}  # fmt: skip
_WHOLE_WORDS = ("hele", "whole", "entire", "all")
_PART_WORDS = ("del", "part")


def agent_name(text: str) -> str:
    """The model's name for an agent or a cleaner fish. Others keep their own, in lower case.

    >>> agent_name("Emamectin benzoat"), agent_name("Rognkjeks (hun)"), agent_name("Teflubenzuron")
    ('emamectin', 'lumpsucker', 'teflubenzuron')
    """
    key = header_key(text)
    found = [name for name, stems in _NAMES.items() if any(header_key(s) in key for s in stems)]
    return found[0] if len(found) == 1 else text.lower()


def read_treatments(path: PathOrSource, *, notes: Notes | None = None) -> pd.DataFrame:
    """A table of treatments and of cleaner fish stocked, indexed by the row in the file.

    Parameters
    ----------
    path : path or Source
        BarentsWatch's export, or your own list.
    notes : Notes, optional
        Collects the assumptions and warnings.

    Returns
    -------
    pandas.DataFrame
        ``farm_id``, ``date``, ``dated`` (false where only the week is known: ``date`` is then its
        Monday), ``agent``, ``number`` (of cleaner fish), ``whole_farm`` and ``cage``. Agents that
        the model lacks keep the name that the file gives them.
    """
    table = read_table(path, _COLUMNS, notes=notes)
    table = table.reindex(columns=[column.name for column in _COLUMNS])
    problems = Problems(path)
    dates = _dates(table, problems)
    agents = _agents(table)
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
            "dated": table["date"].notna(),
            "agent": agents,
            "number": table["number"].astype(float),
            "whole_farm": whole_farm & table["cage"].isna(),
            "cage": table["cage"].astype(object),
        }
    )
    result.attrs = {"path": str(path)}
    describe(notes, f"{counted(len(result), 'row')} of {listing(agents.unique(), 20)}")
    return result


def _dates(table: pd.DataFrame, problems: Problems) -> pd.Series:
    dates = pd.to_datetime(table["date"]).astype("datetime64[ns]")
    weekly = table.loc[dates.isna(), ["year", "week"]]
    problems.add(
        "there is no date. Give a 'date', or a 'year' and a 'week'.",
        weekly.index[weekly.isna().any(axis=1)],
    )
    weekly = weekly.dropna()
    mondays = iso_mondays(weekly["year"], weekly["week"])
    problems.add("that year has no week 53. Correct it.", weekly.index[pd.isna(mondays)])
    dates.loc[weekly.index] = mondays
    return dates


def _agents(table: pd.DataFrame) -> pd.Series:
    """The most exact of the columns that say what was done."""
    agents = pd.Series(None, index=table.index, dtype=object)
    for column in ("agent", "species", "kind", "action"):
        texts = table[column].dropna()
        agents = agents.fillna(texts.map({text: agent_name(text) for text in texts.unique()}))
    return agents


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
