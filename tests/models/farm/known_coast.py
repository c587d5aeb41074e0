"""A synthetic coast whose counts come from the farm model with known coefficients."""

import numpy as np
import pandas as pd

from fjordlice import FarmAssumptions, simulate_farms
from fjordlice.models.farm.coefficients import with_coefficients
from fjordlice.models.farm.presets import ROGALAND
from tests.models.farm.world import write_project

CHOICES = {"assumptions": FarmAssumptions(cages=1, fish_counted=80), "resolution_m": 3000}


def known_coast(folder, truth, farms, weeks, seed, policy=None):
    """A project, and the table of its treatments: by ``policy``, or else in random weeks.

    Farms lie in groups of four that differ in spacing, fish and temperature. A third are stocked
    on the way.
    """
    rng, farm = np.random.default_rng(0), np.arange(farms)
    group, groups = farm // 4, farms // 4
    sites = pd.DataFrame(
        {
            "farm_id": (farm + 11).astype(str),
            "lon": 3 + farm % 4 * rng.permutation(np.geomspace(0.02, 0.4, groups))[group],
            "lat": 58 + 0.25 * group,
            "fish": rng.permutation(np.geomspace(2e5, 2e6, groups))[group].round(),
            "mean_c": rng.permutation(np.linspace(6, 12, groups))[group],
            "stocked": np.where(farm % 3, 0, rng.integers(2, weeks // 2, farms)),
        }
    )
    table = sites.merge(pd.DataFrame({"year": 2021, "week": range(1, weeks + 1)}), how="cross")
    table["temperature_c"] = (table["mean_c"] + 3.5 * np.sin(table["week"] / 5)).round(2)
    table["fallow"] = table["week"] < table["stocked"]
    table["adult_females"], table["mobile_lice"] = np.outer([0.2, 0.7], ~table["fallow"])
    table.loc[table["fallow"], ["adult_females", "mobile_lice"]] = np.nan
    table = table.drop(columns=["fish", "mean_c", "stocked"])
    project, treatments = write_project(folder, table), folder / "treatments.csv"
    sites[["farm_id", "fish"]].to_csv(folder / "fish.csv", index=False)

    def write_treatments(rows):
        rows[["farm_id", "year", "week"]].assign(agent="thermal").to_csv(treatments, index=False)

    write_treatments(table[~table["fallow"]].sample(frac=0.06, random_state=seed))
    made = simulate_farms(
        project,
        preset=with_coefficients(ROGALAND, np.array(truth)),
        **({"policy": policy} if policy else {"treatments": treatments}),
        members=1,
        seed=1000 + seed,
        **CHOICES,
    ).ensemble.isel(member=0)
    later = (table["week"] > 1) & ~table["fallow"]
    for column, name in (("adult_females", "adult_females"), ("mobile_lice", "mobile")):
        table.loc[later, column] = made[f"counted_{name}"].to_numpy().T.ravel()[later]
    table.to_csv(folder / "lice.csv", index=False)
    if policy:
        write_treatments(table[made["treatments"].to_numpy().T.ravel() > 0])
    return project, treatments
