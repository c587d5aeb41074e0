"""Each area's larvae beside Havforskningsinstituttet's, which rest on the true numbers of fish."""

import numpy as np
import pandas as pd

import fjordlice
from benchmarks.fish_numbers import MISMATCHED_FROM, SPRING, trial
from benchmarks.validation.markdown import row, table
from benchmarks.validation.runs import Runs
from fjordlice.series.cycles import FITTED


def tables(runs: Runs) -> list[str]:
    release = pd.read_csv(runs.data / "imr_release_2019.csv", dtype={0: str}, parse_dates=["date"])
    case = trial(
        fjordlice.read_lice(sorted(runs.data.glob("lice_20*.csv"))),
        fjordlice.read_register(runs.data / "register_2022.csv"),
        fjordlice.read_stock(runs.data / "biomass_by_area.xlsx"),
        release[release["date"] < MISMATCHED_FROM].pivot(
            index="farm_id", columns="date", values="larvae_per_day"
        ),
    )
    weeks = ~np.isnan(case.released) & (case.quarters == SPRING)
    sides = {"ours": case.larvae(FITTED), "theirs": case.released}
    farms = pd.DataFrame({key: np.where(weeks, v, 0).sum(axis=1) for key, v in sides.items()})
    farms = farms.assign(area=case.areas)[farms["theirs"] > 0]
    areas = {area: farms[farms["area"] == area] for area in sorted(set(farms["area"]), key=int)}
    groups = (areas | {"All": farms}).values()
    return [
        table(
            ["Area", *areas, "All"],
            row("Farms", map(len, groups), 0),
            row("Our sum over theirs", (g["ours"].sum() / g["theirs"].sum() for g in groups), 2),
        )
    ]
