"""From a table of treatments to orders for the model, accounting for every row."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from fjordlice.base.findings import Problems, counted, listing, quoted, rows_text
from fjordlice.base.notes import Notes
from fjordlice.inputs.treatments import agent_name
from fjordlice.models.farm.parameters import CLEANER_FISH, Parameters
from fjordlice.models.farm.sites import COUNT_WEEKDAY, Sites, day_number
from spatial.errors import InputError

_PYRETHROIDS = ("deltamethrin", "cypermethrin")
_IN_FEED = ("emamectin", "diflubenzuron")
#: A table is taken to have ended when, at its usual pace, this many more rows would have come.
_ROWS_MISSED = 50


class Order(NamedTuple):
    """A treatment on one of the next ``within_days`` days, or a ``number`` of cleaner fish."""

    farm: int
    cages: np.ndarray
    agent: str
    within_days: int = 1
    number: float = 0.0


#: The orders of each day.
Schedule = Mapping[int, list[Order]]


def select_orders(schedule: Schedule, farms: range) -> Schedule:
    """The orders of a run of the farms, numbered from zero."""
    return {
        day: [
            order._replace(farm=order.farm - farms.start) for order in orders if order.farm in farms
        ]
        for day, orders in schedule.items()
    }


def build_schedule(
    table: pd.DataFrame,
    sites: Sites,
    parameters: Parameters,
    *,
    treat_as: Mapping[str, str],
    part_share: float,
    cages_from: int | None,
    notes: Notes,
    lenient: bool = False,
) -> Schedule:
    """The rows of :func:`read_treatments` that fall on these farms and days.

    A row on a farm without fish is an error if it has a date or the fish are those of a cage
    table, which begins on the day ``cages_from``. Public reports disagree on such weeks, so there
    it is a warning, as it always is if ``lenient``.
    """
    path = table.attrs.get("path", "The treatments")
    table = table.assign(day=day_number(table["date"]), span=np.where(table["dated"], 1, 7))
    table = _in_scope(table, sites, path, None if lenient else cages_from, notes)
    table = _known_agents(table, parameters, treat_as, path, notes)
    table = _without_repeats(table, notes)
    _note_assumptions(table, part_share, notes)

    schedule: dict[int, list[Order]] = defaultdict(list)
    problems, unstocked = Problems(path), defaultdict(list)
    farms = {farm_id: index for index, farm_id in enumerate(sites.ids)}
    turns: dict[int, int] = defaultdict(int)
    for row in table.sort_values(["day", "farm_id", "agent", "whole_farm"]).itertuples():
        farm, start = farms[row.farm_id], max(row.day - sites.first_day, 0)
        span = row.day + row.span - sites.first_day - start
        fish = sites.fish[start : start + span, farm]
        cages = np.flatnonzero(fish.any(axis=0))
        if pd.notna(row.cage):
            if row.cage not in sites.cages[farm]:
                problems.add(
                    f"farm {row.farm_id} has no cage {quoted(row.cage)}. Its cages are "
                    f"{listing(sites.cages[farm], 12)}.",
                    [row.Index],
                )
                continue
            cages = cages[cages == sites.cages[farm].index(row.cage)]
        if not len(cages):
            unstocked[not lenient and (row.dated or cages_from is not None)].append(row.Index)
            continue
        if not row.whole_farm and row.agent not in CLEANER_FISH:
            # Farms work through their cages in turn, so the next part is the untreated one.
            part = max(1, round(part_share * len(cages)))
            cages = np.roll(cages, -turns[farm])[:part]
            turns[farm] += part
        days = sites.first_day + start + np.flatnonzero(fish[:, cages].any(axis=1))
        if row.agent in CLEANER_FISH:
            day = days[min(COUNT_WEEKDAY, len(days) - 1)]
            schedule[int(day)].append(Order(farm, cages, row.agent, number=row.number))
        else:
            schedule[int(days[0])].append(Order(farm, cages, row.agent, len(days)))
    problems.add(
        "there are no fish to treat then: it is before stocking or after slaughter. Correct the "
        "date, the farm or the cage, or remove the row.",
        sorted(unstocked[True]),
    )
    problems.raise_any()
    if rows := sorted(unstocked[False]):
        notes.warn(
            f"{path}, {rows_text(rows)}: left out, as the lice reports show no fish on the farm "
            "that week (before stocking or after slaughter)."
        )
    return dict(schedule)


def days_covered(table: pd.DataFrame, days: range) -> range:
    """``days``, less a silence at either end of the table that is too long to be chance."""
    listed = np.sort(day_number(table["date"]))
    if len(listed) < _ROWS_MISSED:
        return days
    first, stop = int(listed[0]), int(listed[-1]) + (1 if table["dated"].all() else 7)
    rows_a_day = len(listed) / max(stop - first, 7)
    silence = max(_ROWS_MISSED / rows_a_day, 14)
    return range(
        first if first - days.start > silence else days.start,
        stop if days.stop - stop > silence else days.stop,
    )


def _in_scope(
    table: pd.DataFrame, sites: Sites, path: str, cages_from: int | None, notes: Notes
) -> pd.DataFrame:
    here = table["farm_id"].isin(sites.ids)
    early = table["day"] + table["span"] <= sites.days.start
    if cages_from is not None:
        # Own cage tables begin at or before stocking, unlike an export that spans many years.
        problems = Problems(path)
        problems.add(
            "the date is before stocking: the cage table has no fish yet. Correct the date, or "
            "remove the row.",
            table.index[here & table["dated"] & (table["day"] < cages_from)],
        )
        problems.raise_any()
    used = here & ~early & (table["day"] < sites.days.stop)
    if not used.any():
        notes.warn(f"{path} has no row for these farms and days, so none of it is used.")
    elif not used.all():
        notes.assume(
            f"{path}: left out {counted(int((~used).sum()), 'row')} of other farms or days. "
            "Cleaner fish stocked before the first day are not carried in."
        )
    return table[used]


def _known_agents(
    table: pd.DataFrame,
    parameters: Parameters,
    treat_as: Mapping[str, str],
    path: str,
    notes: Notes,
) -> pd.DataFrame:
    stand_ins = {agent_name(name): agent_name(other) for name, other in treat_as.items()}
    for name, other in stand_ins.items():
        check_agent(other, parameters)
        if (table["agent"] == name).any():
            notes.assume(f"{quoted(name)} is given the effect of {other}.")
        else:
            notes.warn(f"{path} has no {quoted(name)} on these farms and days to treat as {other}.")
    table = table.assign(agent=table["agent"].replace(stand_ins))
    known = table["agent"].isin([*parameters.agents, *CLEANER_FISH])
    for key in [name for name in ("agent", "given_as") if name in table]:
        for name, other in parameters.stand_ins.items():
            if (rows := ~known & (table[key] == name).fillna(False)).any():
                names = listing(map(quoted, table.loc[rows, "agent"].unique()))
                how = f", as {name}," if key == "given_as" else ""
                notes.assume(f"{names}{how} is given the effect of {other}.")
                table.loc[rows, "agent"], known = other, known | rows
    for name, rows in table[~known].groupby("agent").groups.items():
        notes.warn(
            f"{path}, {rows_text(rows)}: the model has no {quoted(name)}, so these kill no lice. "
            f'To give them the effect of another agent, pass --treat-as "{name}=AGENT".'
        )
    return table[known]


def check_agent(name: str, parameters: Parameters) -> None:
    """Refuse a treatment that the preset lacks."""
    if name not in parameters.agents:
        raise InputError(
            f"The model has no treatment {quoted(name)}. Use one of {', '.join(parameters.agents)}."
        )


def _without_repeats(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """One row for each treatment, where the reports have several."""
    stocked = table["agent"].isin(CLEANER_FISH)
    given = table[~stocked].assign(cage_key=table["cage"].fillna(""))
    place = ["farm_id", "cage_key"]
    pyrethroid = given["agent"].isin(_PYRETHROIDS)
    mixed = pyrethroid.groupby([given[key] for key in (*place, "day")]).transform("any")
    mixed &= given["agent"] == "azamethiphos"
    given = given[~mixed].sort_values(["day", "whole_farm"], ascending=[True, False])
    repeated = given.duplicated([*place, "day", "agent"])
    given = given[~repeated]
    since = given.groupby([*place, "agent"])["day"].diff()
    continued = given["agent"].isin(_IN_FEED) & (since <= 7)
    for rows, reason in (
        (mixed, "azamethiphos given with a pyrethroid counts as that pyrethroid"),
        (repeated, "an agent reported twice for the same farm and time counts once"),
        (continued, "medicated feed given again within a week is one course"),
    ):
        if rows.any():
            notes.assume(f"Treatments, {rows_text(sorted(rows.index[rows]))}: {reason}.")
    return pd.concat([given[~continued].drop(columns="cage_key"), table[stocked]])


def _note_assumptions(table: pd.DataFrame, part_share: float, notes: Notes) -> None:
    given = table[~table["agent"].isin(CLEANER_FISH)]
    if not table["dated"].all():
        notes.assume(
            "A treatment known only by its week falls on a random day of it in each ensemble "
            "member. Cleaner fish arrive on the Thursday, shared among the cages by fish number."
        )
    if (~given["whole_farm"] & given["cage"].isna()).any():
        notes.assume(
            f"A treatment of part of a farm reaches {part_share:.0%} of its cages, in turn."
        )
    if (~given["dated"] & (given["agent"] == "mechanical")).any():
        notes.assume(
            "BarentsWatch's 'mekanisk fjerning' has the effect of mechanical treatment, though it "
            "also covers thermal and freshwater treatment."
        )
