"""Veterinærinstituttet's published tables, and runs of the whole coast to set beside them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fjordlice.analyses.quota.from_runs import lice_quotas
from fjordlice.project.project_file import Project
from fjordlice.run.pipeline import run_project
from fjordlice.run.results import Run

AREAS = [str(area) for area in range(1, 14)]
#: The areas for which both reports give figures that a ratio can be taken of.
COMPARED = AREAS[1:11]

# Report 23/2017, Tables 1-11, expected scenario. For areas 1 and 13 its text gives no effect.
REPORT_2017 = pd.DataFrame(
    {
        "rivers": [38, 18, 12, 40, 44, 62, 22, 30, 62, 20, 17, 18, 18],
        "lice_peak": [0, 0.41, 1.48, 0.5, 0.23, 0.3, 0.09, 0.18, 0.1, 0.16, 0.05, 0.02, 0],
        "mortality_pct": [0, 2.38, 15.02, 3.45, 1.03, 1.34, 0.15, 0.57, 0.24, 0.45, 0.08, 0.02, 0],
    },
    AREAS,
)
# Report 30/2026, Table 3: million adult females at 10 % mortality.
TABLE_3 = pd.DataFrame(
    {
        2020: [1.1, 1.3, 1.7, 1.7, 4.2, 2.6, 2.0, 1.6, 2.0, 0.8],
        2021: [1.4, 1.1, 1.7, 1.8, 2.9, 1.8, 1.7, 2.1, 2.3, 1.7],
    },
    COMPARED,
)


def coast_run(
    data: Path,
    year: int,
    folder: Path,
    resolution_m: float = 800,
    lice: Path | None = None,
    **salmon: Any,
) -> Run:
    """The salmon tables of the whole coast: by default vi2018 in 2017, and vi2022 later."""
    files = {
        "lice": lice or f"lice_{year}.csv",
        "register": "register_2022.csv",
        "biomass": f"biomass_by_{'county' if year == 2017 else 'area'}.xlsx",
        "rivers": "rivers.csv",
        "areas": "production_areas.geojson",
        "border": "territorial_border.geojson",
    }
    project = {
        "year": year,
        "grid": {"resolution": resolution_m},
        "inputs": {key: str(data / name) for key, name in files.items()},
        "salmon": {"preset": "vi2018" if year == 2017 else "vi2022"} | salmon,
    }
    return run_project(Project.model_validate(project), folder / str(year), maps=False)


def yearly_quotas(runs: Sequence[Run]) -> pd.DataFrame:
    """Million females at the limit, by area and year; NaN where there is no figure."""
    years = lice_quotas(runs).years
    return years.pivot(index="area", columns="year", values="females_at_limit").loc[AREAS] / 1e6
