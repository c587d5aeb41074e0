"""Replays of 2019 to 2021 from weeks 14, 18 and 22, against the finished seasons.

The lice forecast is fitted anew without the year that is replayed. The baselines hold each farm's
last count, and repeat last year's result.
"""

import logging
import tempfile
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import fjordlice
from benchmarks.commands import project_2017, timed_command
from benchmarks.measure import data_folder
from fjordlice.base.findings import Findings
from fjordlice.models.farm.pooled.fit import fit_coefficients
from fjordlice.run.groundwork import lay_groundwork
from fjordlice.run.outlook import carrying, ranges
from fjordlice.run.salmon_step import marked_smolts, smolt_results
from fjordlice.run.scope import scope_of

YEARS, WEEKS, AREAS = (2019, 2020, 2021), (14, 18, 22), [str(area) for area in range(2, 13)]


def project(data: Path, year: int) -> fjordlice.Project:
    """With the reports of the years around it, so that whole production cycles are seen."""
    files = {
        "register": "register_2022.csv",
        "biomass": "biomass_by_area.xlsx",
        "rivers": "rivers.csv",
    }
    files |= {"areas": "production_areas.geojson", "border": "territorial_border.geojson"}
    inputs = {key: data / name for key, name in files.items()}
    lice = [data / f"lice_{y}.csv" for y in range(max(year - 2, 2017), min(year + 1, 2021) + 1)]
    salmon = {"preset": "vi2022", "sensitivity": False, "attribution": False}
    return fjordlice.Project(
        year=year, grid={"resolution": 800.0}, inputs=inputs | {"lice": lice}, salmon=salmon
    )


def groundwork(season: fjordlice.Project, as_of: str | None = None):
    inputs = fjordlice.load_inputs(season, notes := Findings(), as_of=as_of)
    return lay_groundwork(scope_of(season, inputs, notes), inputs, notes)


def areas(ground) -> pd.DataFrame:
    given = ground, ground.where.migrations, ground.scope.project.salmon
    return smolt_results(*given, notes=Findings()).tables["areas"].set_index("area").loc[AREAS]


def held(ground) -> pd.Series:
    """The outlook's fish and temperatures, with each farm's last lice per fish."""
    series, day = ground.series, ground.series.attrs["last_reported_day"]
    per_fish = series["lice_per_fish"].where(
        series["day"] <= pd.Timestamp(day), series["lice_per_fish"].sel(day=day)
    )
    series = series.assign(females=per_fish * series["fish"])
    larvae = fjordlice.weekly_larvae(
        series, ground.scope.preset, ground.larvae["time"], notes=Findings()
    )
    given = replace(ground, larvae=larvae), ground.where.migrations, ground.scope.project.salmon
    return marked_smolts(*given, notes=Findings())[0].areas.set_index("area")["mortality_pct"]


def replays(data: Path) -> pd.DataFrame:
    final = {
        year: areas(groundwork(project(data, year)))["mortality_pct"] for year in (2018, *YEARS)
    }
    rows = []
    for year in YEARS:
        others = [data / f"lice_{y}.csv" for y in range(2017, 2022) if y != year]
        fitted = mock.Mock(return_value=fit_coefficients(fjordlice.read_lice(others)))
        with (
            mock.patch.object(carrying, "shipped_coefficients", fitted),
            mock.patch.object(ranges, "shipped_coefficients", fitted),
        ):
            for week in WEEKS:
                ground = groundwork(project(data, year), f"{year}-W{week}")
                known = {"final": final[year], "last_year": final[year - 1], "held": held(ground)}
                rows.append(areas(ground).assign(year=year, week=week, **known))
    return pd.concat(rows)


def scores(table: pd.DataFrame) -> pd.DataFrame:
    errors = table[["mortality_pct", "held", "last_year"]].sub(table["final"], axis=0)
    low, high = table["outlook_low_pct"], table["outlook_high_pct"]
    columns = {
        "error_points": errors["mortality_pct"].abs(),
        "bias_points": errors["mortality_pct"],
        "range_points": high - low,
        "in_range_pct": 100 * table["final"].between(low, high),
        "last_count_held": errors["held"].abs(),
        "last_year": errors["last_year"].abs(),
    }
    assert np.isfinite(errors).all(axis=None)
    return pd.DataFrame(columns).groupby(table["week"].to_numpy()).mean().rename_axis("from_week")


def _cost() -> None:
    """The whole coast at 800 m with salmon and sea trout, once the cache is filled."""
    print("\n| 2021 | Seconds | Peak GB |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        file = project_2017(folder / "p.toml", data_folder() / "lice_2021.csv", (14, 39))
        text = file.read_text("utf-8").replace("year = 2017", "year = 2021")
        text = text.replace("by_county", "by_area").replace("vi2018", "vi2022")
        file.write_text(text + "[trout]\n", "utf-8")
        cases = {"Empty cache": (), "Finished": (), "From week 18": ("--as-of", "2021-W18")}
        for label, flags in cases.items():
            flags += ("--res", 800, "-q", "-o", folder / label)
            done = timed_command(folder / "cache", "run", file, *flags)
            print(f"| {label} | {done.seconds:.1f} | {done.peak_gb:.2f} |")


def main() -> None:
    logging.disable(logging.WARNING)
    print(scores(replays(data_folder())).round(2).to_string())
    _cost()
