"""The fit behind the preset norway: its time and memory, and how it does in other years.

With a file name as its argument, it also writes the preset there.
"""

import sys

import numpy as np
import pandas as pd

from benchmarks.measure import data_folder, hide_warnings, measure
from fjordlice.models.farm.fit.projects import fit_farms
from fjordlice.models.farm.fit.result import FarmFit
from fjordlice.models.farm.policy import TreatmentPolicy
from fjordlice.models.farm.simulation import simulate_farms
from fjordlice.project.project_file import Project

FITTED_YEAR, LAST_WEEK_OF_TREATMENTS = 2017, 21
AREAS = [str(area) for area in range(2, 13)]
MEMBERS = 5
LIMIT = TreatmentPolicy(limit=0.5, weekly_limits=dict.fromkeys(range(16, 22), 0.2))


def project(year: int) -> Project:
    files = {
        "lice": f"lice_{year}.csv",
        "register": "register_2022.csv",
        "biomass": f"biomass_by_{'county' if year == 2017 else 'area'}.xlsx",
        "areas": "production_areas.geojson",
        "treatments": "treatments.xlsx",
    }
    return Project(year=year, inputs={key: data_folder() / name for key, name in files.items()})


def fit() -> FarmFit:
    return fit_farms(project(FITTED_YEAR), preset="rogaland")


def ratios(year: int, preset: str, weeks: int = 53, **choices: object) -> pd.Series:
    """Simulated over reported adult females by area, in the farm-weeks that have both."""
    result = simulate_farms(project(year), preset=preset, members=MEMBERS, **choices)
    data = result.ensemble.isel(week=slice(weeks))
    both = data[["adult_females", "reported_adult_females"]].mean("member").to_dataframe().dropna()
    means = both.groupby("area")[["adult_females", "reported_adult_females"]].mean()
    return (means["adult_females"] / means["reported_adult_females"])[AREAS]


def row(label: str, ratio: pd.Series) -> str:
    within = [str((np.abs(np.log(ratio)) <= np.log(factor)).sum()) for factor in (2, 3)]
    return f"| {' | '.join([label, *(f'{value:.2f}' for value in ratio), *within])} |"


def other_years() -> None:
    print(f"| Simulated over reported | {' | '.join(AREAS)} | Within 2 | Within 3 |")
    print("|---" * (len(AREAS) + 3) + "|")
    for preset in ("rogaland", "norway"):
        label = f"`{preset}`, 2018 to week {LAST_WEEK_OF_TREATMENTS}, reported treatments"
        print(row(label, ratios(2018, preset, LAST_WEEK_OF_TREATMENTS)), flush=True)
    for year in range(2018, 2022):
        ratio = ratios(year, "norway", policy=LIMIT, project_treatments=False)
        print(row(f"`norway`, {year}, limit", ratio), flush=True)


def main(preset_file: str | None = None) -> None:
    hide_warnings()
    fitted = measure(fit)
    print(f"The coast in {FITTED_YEAR}: {fitted}\n")
    print(fitted.result.estimates.to_string(index=False), end="\n\n")
    if preset_file:
        fitted.result.write(preset_file, overwrite=True)
    other_years()


if __name__ == "__main__":
    main(*sys.argv[1:])
