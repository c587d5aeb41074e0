"""The counts that a fit uses, each with the day and the cages that it speaks for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fjordlice.base.findings import counted
from fjordlice.base.notes import Notes
from fjordlice.models.farm.counting import FEMALES, MOBILE
from fjordlice.models.farm.scene import Scene
from fjordlice.models.farm.sites import COUNT_WEEKDAY, day_number, per_fish

_CAGE_COLUMNS = {MOBILE: "mobile_lice", FEMALES: "adult_females"}
#: The model starts from the first week's counts, so they cannot test it.
_STARTING_DAYS = 7


@dataclass(frozen=True)
class Observations:
    """One row for each count of adult females or of other mobile lice.

    ``day`` and ``week`` count from the scene's first. ``cages`` is (row, cage): each cage's share
    in the count. ``weight`` is 1 for a whole farm, and the cages of one farm and day share that.
    """

    group: np.ndarray
    day: np.ndarray
    week: np.ndarray
    farm: np.ndarray
    cages: np.ndarray
    weight: np.ndarray
    lice: np.ndarray

    def expected(self, by_cage: np.ndarray) -> np.ndarray:
        """What was counted, of lice per fish given as (group, day, farm, cage)."""
        return (by_cage[self.group, self.day, self.farm] * self.cages).sum(axis=1)

    def of_weeks(self, weekly: np.ndarray) -> np.ndarray:
        """(row, member), of values given as (group, week, farm, member)."""
        return weekly[self.group, self.week, self.farm].astype(float)


def observe(scene: Scene, days: range, notes: Notes) -> Observations:
    """The counts on ``days``: a farm's own in the cage table, or else those reported."""
    sites, monday = scene.sites, int(day_number(scene.mondays[0]))
    group, week, farm = np.nonzero(np.isfinite(scene.counts))
    rows = pd.DataFrame({"group": group, "farm": farm, "cage": -1})
    rows["day"], rows["lice"] = monday + 7 * week + COUNT_WEEKDAY, scene.counts[group, week, farm]
    if len(own := _cage_counts(scene)):
        notes.assume(
            f"At {counted(own['farm'].nunique(), 'farm')} the cage table's counts are fitted, and "
            "not the public reports."
        )
        rows = pd.concat([rows[~rows["farm"].isin(own["farm"])], own], ignore_index=True)
    first = max(days.start, sites.first_day + _STARTING_DAYS)
    rows = rows[rows["group"].isin(_CAGE_COLUMNS) & rows["day"].between(first, days.stop - 1)]
    group, day, farm, cage = rows[["group", "day", "farm", "cage"]].to_numpy(int).T

    fish = sites.fish[day - sites.first_day, farm]
    fish = fish * ((cage[:, None] < 0) | (cage[:, None] == np.arange(fish.shape[1])))
    together = rows.groupby(["group", "day", "farm"])["lice"].transform("size").to_numpy()
    columns = (
        *(group, day - sites.first_day, (day - monday) // 7, farm),
        *(per_fish(fish, fish.sum(axis=1, keepdims=True)), 1 / together, rows["lice"].to_numpy()),
    )
    return Observations(*(column[fish.any(axis=1)] for column in columns))


def _cage_counts(scene: Scene) -> pd.DataFrame:
    sites, rows = scene.sites, []
    if scene.cages is not None:
        farms = {farm_id: index for index, farm_id in enumerate(sites.ids)}
        table = scene.cages[scene.cages["farm_id"].isin(farms)]
        for group, column in _CAGE_COLUMNS.items():
            if column in table:
                found = table[["farm_id", "cage", "day", column]].dropna()
                rows += [
                    (group, farms[farm_id], sites.cages[farms[farm_id]].index(cage), day, lice)
                    for farm_id, cage, day, lice in found.to_numpy()
                ]
    return pd.DataFrame(rows, columns=["group", "farm", "cage", "day", "lice"])
