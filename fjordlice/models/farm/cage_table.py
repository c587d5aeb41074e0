"""A farm's own records: fish, weight and water by cage and date, and fish moved between cages."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, listing, quoted
from fjordlice.base.notes import Notes
from fjordlice.inputs.lice import FARM_ID, LICE_COLUMNS
from fjordlice.inputs.parsing.source import PathOrSource, as_source
from fjordlice.inputs.parsing.table_reader import Column, read_table
from fjordlice.inputs.places import read_located
from fjordlice.models.farm.conditions import FarmAssumptions
from fjordlice.models.farm.sites import Move, Sites, day_number

_FEW_FISH = 1000
_DATE = Column("date", "date", ("Dato",), filled=True)
_FISH = Column("fish", "count", ("Antall fisk", "Antall"), filled=True, minimum=0, maximum=1e8)
_CAGE_COLUMNS = (
    FARM_ID,
    Column("cage", "id", ("Merd",), filled=True),
    _DATE,
    _FISH,
    Column("weight_kg", "number", ("Snittvekt kg", "Vekt kg"), minimum=0, maximum=30),
    Column("temperature_c", "number", ("Sjøtemperatur", "temperature"), minimum=-2, maximum=30),
    Column("salinity_psu", "number", ("Salinitet", "salinity"), False, minimum=0, maximum=45),
    *(
        replace(column, required=False)
        for column in LICE_COLUMNS
        if column.name in ("adult_females", "mobile_lice")
    ),
)
_MOVE_COLUMNS = (
    FARM_ID,
    _DATE,
    Column("from_cage", "id", ("Fra merd",), filled=True),
    Column("to_cage", "id", ("Til merd",), filled=True),
    _FISH,
)


def read_cages(path: PathOrSource, notes: Notes) -> pd.DataFrame:
    """The cage table by date, indexed by the row in the file, with ``lon``, ``lat`` and ``day``."""
    table = read_located(as_source(path), _CAGE_COLUMNS, notes, needs_positions=False)
    problems, stocked = Problems(path), table["fish"] > 0
    known_c = table.groupby(["farm_id", "date"])["temperature_c"].transform("count") > 0
    problems.add(
        "there are fish but no temperature. Give it for at least one cage on that date.",
        table.index[stocked & ~known_c],
    )
    problems.add(
        "there are fish but no weight. Give their mean weight in kg.",
        table.index[stocked & ~(table["weight_kg"] > 0)],
    )
    problems.add(
        "the same cage and date stand more than once. Keep one row.",
        table.index[table.duplicated(["farm_id", "cage", "date"], keep=False)],
    )
    problems.add(
        "the farm never holds fish. Give it some, or remove its rows.",
        table.index[~stocked.groupby(table["farm_id"]).transform("any")],
    )
    problems.add(
        "the number of fish is not whole. Write thousands with a space or with no mark.",
        table.index[table["fish"] % 1 > 0],
    )
    problems.raise_any()
    if table["fish"].max() < _FEW_FISH:
        notes.warn(
            f"{path}: no cage holds {_FEW_FISH:,} fish. Check that the numbers are not in "
            "thousands, or written with a point between the thousands."
        )
    table = table.assign(day=day_number(table["date"])).sort_values("day", kind="stable")
    table.attrs = {"path": str(path)}
    return table


def cage_sites(
    table: pd.DataFrame,
    moves_path: PathOrSource | None,
    ids: list[str],
    days: range,
    outside: np.ndarray,
    assumptions: FarmAssumptions,
    notes: Notes,
) -> Sites:
    """The farms ``ids`` of a cage table on ``days``, which may reach past its ends.

    A fish number holds from the morning of its date until the cage's next row, changed only by
    moves. Temperature and salinity are interpolated, and so is weight between fallow periods.
    """
    farms = [table[table["farm_id"] == farm_id] for farm_id in ids]
    cages = [list(rows.sort_index()["cage"].unique()) for rows in farms]
    span = np.arange(min(days.start, table["day"].min()), max(days.stop, table["day"].max() + 1))
    shape = (len(span), len(ids), max(map(len, cages)))
    stated = np.full(shape, np.nan)
    temperature_c, salinity_psu = np.empty((2, *shape[:2]))
    for farm, rows in enumerate(farms):
        temperature_c[:, farm] = _daily(rows, "temperature_c", span)
        if "salinity_psu" in rows and rows["salinity_psu"].notna().any():
            salinity_psu[:, farm] = _daily(rows, "salinity_psu", span)
        else:
            salinity_psu[:, farm] = assumptions.salinity_psu
            notes.assume(f"Without a salinity, the water has {assumptions.salinity_psu:g} psu.")
        for cage, name in enumerate(cages[farm]):
            own = rows[rows["cage"] == name]
            stated[own["day"] - span[0], farm, cage] = own["fish"]

    listed, problems = defaultdict(list), Problems(moves_path)
    if moves_path is not None:
        moves = read_table(moves_path, _MOVE_COLUMNS, notes=notes)
        day = day_number(moves["date"])
        possible = moves["farm_id"].isin(table["farm_id"]) & (day >= table["day"].min())
        problems.add(
            "the cage table has no fish of that farm by then. Correct the farm or the date.",
            moves.index[~possible],
        )
        for row in moves.assign(day=day)[possible & moves["farm_id"].isin(ids)].itertuples():
            listed[row.day].append(row)
    fish, now, moved = np.empty(shape), np.zeros(shape[1:]), defaultdict(list)
    for index, day in enumerate(span):
        fish[index] = now = np.where(np.isnan(stated[index]), now, stated[index])
        for row in listed.get(day, ()):
            farm = ids.index(row.farm_id)
            if move := _move(row, farm, cages[farm], now[farm], problems):
                moved[int(day)].append(move)
    problems.raise_any()
    weight_kg = np.ones(shape)
    for farm, rows in enumerate(farms):
        weighed = rows[rows["fish"] > 0]
        of_farm = _weight_kg(weighed, span, fish[:, farm].sum(axis=1), np.ones(len(span)))
        for cage, name in enumerate(cages[farm]):
            own = weighed[weighed["cage"] == name]
            weight_kg[:, farm, cage] = _weight_kg(own, span, fish[:, farm, cage], of_farm)
    kept = slice(days.start - span[0], days.stop - span[0])
    water = temperature_c[kept], salinity_psu[kept]
    return Sites(
        ids, cages, days.start, fish[kept], weight_kg[kept], *water, outside, None, dict(moved)
    )


def _daily(rows: pd.DataFrame, column: str, days: np.ndarray) -> np.ndarray:
    by_day = rows.groupby("day")[column].mean().dropna()
    return np.interp(days, by_day.index, by_day)


def _weight_kg(
    rows: pd.DataFrame, days: np.ndarray, fish: np.ndarray, otherwise: np.ndarray
) -> np.ndarray:
    """Interpolated within each stretch of days with ``fish``; ``otherwise`` where it has no row."""
    weight_kg, stretches = otherwise.copy(), np.cumsum(fish == 0)
    for stretch, within in rows.groupby(stretches[rows["day"].to_numpy() - days[0]]):
        weight_kg[stretches == stretch] = _daily(within, "weight_kg", days[stretches == stretch])
    return weight_kg


def _move(
    row: pd.Series, farm: int, cages: list[str], fish: np.ndarray, problems: Problems
) -> Move | None:
    """Carry a move out on the farm's ``fish``, or say why it cannot be."""
    if unknown := [name for name in (row.from_cage, row.to_cage) if name not in cages]:
        problem = (
            f"the cage table has no cage {quoted(unknown[0])}, only {listing(cages, 12)}. Add a "
            "row for it, with 0 fish if it starts empty."
        )
    elif (source := cages.index(row.from_cage)) == (target := cages.index(row.to_cage)):
        problem = "the fish are moved to their own cage. Correct one of the cages."
    elif not 0 < row.fish <= fish[source]:
        problem = (
            f"{row.fish:,.0f} fish cannot be moved from a cage that holds {fish[source]:,.0f} that "
            "morning. Correct the number, or the cage table."
        )
    else:
        move = Move(farm, source, target, row.fish / fish[source])
        fish[source] -= row.fish
        fish[target] += row.fish
        return move
    problems.add(problem, [row.Index])
    return None
