"""Fit the `level` of the preset vi2022 to the published quotas of 2020 and 2021.

    python -m benchmarks.fit_level [RUN_2020 RUN_2021]

Lice on smolts are proportional to the level, so a quota is inversely proportional to it. The level
that minimises the squared logarithms of quota over published quota is then a geometric mean.
"""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import data_folder
from benchmarks.published import COMPARED, TABLE_3, coast_run
from fjordlice.analyses.quota.area_years import AreaYear
from fjordlice.analyses.quota.tables import area_response
from fjordlice.pressure.presets import PRESETS
from fjordlice.run.results import Run, open_run


def matching_levels(run: Run) -> pd.Series:
    """For each area, the level at which its quota would equal the published one."""
    season = AreaYear(run.farms, run.exposure)
    quotas = [
        area_response(season, area, season.mean_females(area), run.preset).females_at(10)
        for area in COMPARED
    ]
    return run.preset.level * np.array(quotas) / (1e6 * TABLE_3[run.project.year])


def main(folders: Sequence[str] = ()) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        runs = [open_run(folder) for folder in folders] or [
            coast_run(data_folder(), year, Path(scratch)) for year in TABLE_3
        ]
        logs = np.log(pd.concat([matching_levels(run) for run in runs], axis=1))
    print("| Fitted to | Level |\n|---|---|")
    for year in logs:
        print(f"| {year} | {np.exp(logs[year].mean()):.3f} |")
    print(f"| Both | {np.exp(logs.mean(axis=None)):.3f} |")
    print(f"\nThe preset has {PRESETS['vi2022'].level}.")


if __name__ == "__main__":
    main(sys.argv[1:])
