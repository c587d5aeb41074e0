"""Rows that sum up other rows, and would count everything twice."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, quoted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.parsing.body import MARGIN, Body
from fjordlice.inputs.parsing.columns import Column

_SUM = (
    r"(?:del|sub|total|grand |hoved)?-?(?:sum|summa|summert|totalt?|totals|totalen)|tot\.?|i ?alt"
    r"|til ?sammen|til ?saman|samle[td]|samla|σ|∑"
)
_MEAN = r"gjennomsnitt|gj\.? ?snitt|snitt|middel|average|mean"
_ALL = "alle|all|hele|begge|norge|norway|landet"
#: The start of a latitude or a northing, but not of the sum of several.
_ONE_POSITION = {
    "lat": re.compile(r"\D*\d\d(?!\d)"),
    "y": re.compile(r"[5-9]\D?\d{3}\D?\d{3}(?!\d)"),
}
_TIMES = ("year", "month", "week")
_PARTS = ("cage", "species", "year_class", "weight_class", "area", "county")


def labelled_totals(body: Body, columns: Sequence[Column], data: np.ndarray) -> np.ndarray:
    """Which of the ``data`` rows call themselves a sum or a mean of others.

    A total that is all that the table has for its farm and time is data.
    """
    placed = np.zeros(len(data), bool)
    for name in _ONE_POSITION.keys() & body.codes.keys():
        placed |= body.matches(name, partial(_starts_as, _ONE_POSITION[name]))
    blank = {c.name: body.matches(c.name, lambda cell: cell == "") for c in columns}
    gap = np.any([blank[column.name] for column in columns if column.filled], axis=0)
    kinds = {column.name: column.kind for column in columns}
    labels = {name: _labelled(body, name, placed, kinds.get(name)) & data for name in body.codes}
    if MARGIN in labels:  # a column that is not read may say "Total" of anything
        sparse = [cells for cells in blank.values() if not cells[data & ~labels[MARGIN]].any()]
        labels[MARGIN] &= np.any(sparse, axis=0)
    totals = np.any(list(labels.values()), axis=0)
    if not totals.any():
        return totals
    needed = [labels[column.name] for column in columns if column.required]
    unsure = totals & ~gap & ~np.any(needed, axis=0)
    if {"lat", "y"} & body.codes.keys():
        unsure &= placed
    keys = [c.name for c in columns if c.kind in ("id", "text", "date") or c.name in _TIMES]
    given = pd.DataFrame({name: ~(blank[name] | labels[name]) for name in keys}, range(len(data)))
    codes, parts = pd.DataFrame({name: body.codes[name] for name in keys}), data & ~totals
    for _, rows in given[unsure].groupby(keys) if keys else ():
        if shared := [name for name in keys if rows[name].iloc[0]]:
            key = pd.MultiIndex.from_frame(codes[shared])
            totals[rows.index] = key[rows.index].isin(key[parts])
    return totals


def _starts_as(form: re.Pattern[str], cell: object) -> bool:
    return bool(form.match(str(cell)))


def _labelled(body: Body, name: str, placed: np.ndarray, kind: str | None) -> np.ndarray:
    words = _SUM
    # Elsewhere, "mean" and "all" may well be the names of things.
    if kind not in ("id", "text") or name in ("farm_id", "river_id", "name", *_PARTS):
        words += f"|{_MEAN}|{_ALL}" if name in _PARTS and "fish" in body.codes else f"|{_MEAN}"
    alone = re.compile(rf"\W*(?:{words})\W*", re.IGNORECASE)
    # As in "Sum 12067" and "12067 Totalt". A row with a position may have such a name.
    phrase = re.compile(rf"\W*(?:{words})[ :(].*|.* \(?(?:{words})\W*", re.IGNORECASE)
    texts = [c for c in body.cells[name] if isinstance(c, str) and len(c) < 80 and not c.isdigit()]
    found = np.zeros(len(placed), bool)
    for form, exempt in ((alone, placed & (name == "name")), (phrase, placed)):
        if labels := set(filter(form.fullmatch, texts)):
            found |= body.matches(name, labels.__contains__) & ~exempt
    return found


def is_total(text: str) -> bool:
    """Whether a cell is a word such as "Totalt" or "Alle"."""
    return bool(re.fullmatch(f"{_SUM}|{_ALL}", text, re.IGNORECASE))


def without_subtotals(table: pd.DataFrame, where: object, notes: Notes) -> pd.DataFrame:
    """A table of ``fish`` without the rows that sum up their neighbours but do not say so.

    Such a row has as many fish as the other rows of its farm and time. It lacks the cage, species,
    year class or area that they have, or has one of another form, such as "1-4" among 1, 2, 3, 4.
    """
    parts = [name for name in _PARTS if name in table]
    keys = [name for name in ("farm_id", "date", *_TIMES) if name in table]
    if not parts or not keys:
        return table
    sums, doubts = _blank_sums(table, keys, parts), pd.Series(False, table.index)
    for part in parts:
        rest = table[~sums]
        groups = rest.groupby([name for name in keys + parts if name != part], dropna=False)
        fish, labels = groups["fish"], rest[part]
        # One cage may well hold as many fish as one other.
        stocked = (rest["fish"] > 0).groupby(groups.ngroup()).transform("sum")
        equal = ((2 * rest["fish"] - fish.transform("sum")).abs() < 1) & (stocked > 2)
        forms = labels.map({label: _form(label) for label in labels.dropna().unique()})
        peers = forms.groupby([groups.ngroup(), forms], dropna=False).transform("size")
        odd = (peers == 1) & (forms.groupby(groups.ngroup()).transform("nunique") == 2)
        sums[rest.index[equal & odd]] = True
        among_others = labels.isna() & (groups[part].transform("count") > 0) & (rest["fish"] > 0)
        doubts[rest.index[equal | (among_others & (part == "cage"))]] = True
    if sums.any():
        notes.warn(f"{where}, {rows_text(table.index[sums])}: left out as the sum of other rows.")
    if (doubts := doubts & ~sums).any():
        notes.warn(
            f"{where}, {rows_text(table.index[doubts])}: added to the rows beside it, but may be "
            "their sum. If it is, delete it."
        )
    return table[~sums]


def _form(label: object) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", str(label)))


def _blank_sums(table: pd.DataFrame, keys: list[str], parts: list[str]) -> pd.Series:
    """The rows that leave some ``parts`` empty, and equal the sum of rows that fill them in."""
    blank, sums = table[parts].isna(), pd.Series(False, table.index)
    for _, rows in blank[blank.any(axis=1)].groupby(parts):
        open_parts = [name for name in parts if rows[name].iloc[0]]
        shared = [*keys, *(name for name in parts if name not in open_parts)]
        groups, own = table.groupby(shared, dropna=False).ngroup(), table["fish"][rows.index]
        # Each kind of finer row by itself, such as cages, or their subtotals by species.
        for _, members in blank[~blank[open_parts].all(axis=1)].groupby(parts):
            summed = table["fish"][members.index].groupby(groups).sum()
            sums[rows.index] |= (own > 0) & ((own - groups[rows.index].map(summed)).abs() < 1)
    return sums


def check_merged_counts(body: Body, table: pd.DataFrame, problems: Problems) -> None:
    """A number of fish merged over the cages of a farm may be their sum, or hold for each."""
    names = {body.positions.get(name): name for name in ("fish", "number")}
    keys = [name for name in ("farm_id", "date", *_TIMES) if name in table]
    for position, first, last in body.header.sheet.merged:
        if position in names and keys:
            rows = table.loc[first + 1 : last + 1]
            if rows.duplicated(keys).any() and rows[names[position]].iloc[0] > 0:
                problems.add(
                    f"the merged cells under {quoted(body.header.cells[position])} may hold the "
                    "sum of these rows, or the number of each. Give each row its own number.",
                    rows.index,
                )
                return
