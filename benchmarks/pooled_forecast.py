"""The pooled forecast on years that it was not fitted to: farms' counts, areas' totals, speed."""

import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import data_folder, hide_warnings
from fjordlice.inputs.areas import assign_areas, read_areas
from fjordlice.inputs.lice import read_lice
from fjordlice.inputs.places import point_frame
from fjordlice.models.farm.backtest import backtest_farms, score
from fjordlice.models.farm.pooled.coefficients import Coefficients
from fjordlice.models.farm.pooled.counts import WeeklyCounts
from fjordlice.models.farm.pooled.errors import error_paths
from fjordlice.models.farm.pooled.fit import fit_coefficients
from fjordlice.models.farm.pooled.predict import forecast_counts
from fjordlice.models.farm.pooled.terms import cycle_starts
from fjordlice.models.farm.reports import doubtful_zeros
from fjordlice.project.project_file import Project

YEARS, TEST_YEARS = (2017, 2018, 2019, 2020, 2021), (2020, 2021)
SPANS = ((1, 4), (5, 8), (9, 16), (17, 30), (1, 12))


def lice_files(*years: int) -> list[Path]:
    return [data_folder() / f"lice_{year}.csv" for year in years]


@cache
def fitted_without(*left_out: int) -> Coefficients:
    return fit_coefficients(read_lice(lice_files(*(y for y in YEARS if y not in left_out))))


def backtest(year: int, fit: Coefficients, without: tuple[str, ...] = ()) -> pd.DataFrame:
    """From every week, with that year's reports alone, ``without`` some of their columns."""
    with tempfile.TemporaryDirectory() as folder:
        lice, path = Path(folder, "lice.csv"), Path(folder, "fit.json")
        pd.read_csv(*lice_files(year)).drop(columns=list(without)).to_csv(lice, index=False)
        fit.write(path)
        inputs = {"lice": lice, "register": data_folder() / "register_2022.csv"}
        project = Project(year=year, inputs=inputs)
        return backtest_farms(project, coefficients=path, every=1).forecasts


def counts_table() -> None:
    print("| Year | Reports | Forecasts | MAE | Gain | Gain on logs | Coverage | Sum of means |")
    print("|---" * 8 + "|")
    cases = {
        "as they are": (),
        "no mobile lice": ("Lus i bevegelige stadier",),
        "no fallow marks": ("Trolig uten fisk",),
    }
    for label, without in cases.items():
        for year in TEST_YEARS:
            table = backtest(year, fitted_without(*TEST_YEARS), without)
            table = table.query("weeks_ahead in (1, 2, 4)")
            scores = score(table).sort_values("weeks_ahead")
            sums = table.groupby("weeks_ahead")[["count", "counted"]].sum()
            columns = (
                (scores["mae_model"], ".3f"),
                (100 - 100 * scores["mae_model"] / scores["mae_last_count"], ".1f"),
                (100 - 100 * scores["log_mae_model"] / scores["log_mae_last_count"], ".1f"),
                (scores["coverage_pct"], ".0f"),
                (sums["count"] / sums["counted"], ".2f"),
            )
            cells = " | ".join(", ".join(f"{x:{form}}" for x in xs) for xs, form in columns)
            print(f"| {year} | {label} | {len(table):,} | {cells} |", flush=True)


def area_totals(year: int) -> pd.DataFrame:
    """Lice per fish summed over an area's farms and a span of weeks, while their fish last."""
    fit, reports = fitted_without(year), read_lice(lice_files(year - 1, year))
    farms = reports.groupby("farm_id")[["lon", "lat"]].last()
    polygons = read_areas(data_folder() / "production_areas.geojson")
    areas = assign_areas(point_frame(farms.reset_index(), ["farm_id"]), polygons).to_numpy()
    mondays = pd.date_range(reports["monday"].min(), reports["monday"].max(), freq="7D")
    counts = WeeklyCounts.from_reports(reports, farms, mondays)
    real = np.where(doubtful_zeros(reports, list(farms.index), mondays).T, np.nan, counts.females)
    paths = error_paths(fit.errors, counts.lon, counts.lat, 30, members=400, seed=0)
    starts, rows = cycle_starts(counts), []
    for week in (14, 18, 22):
        origin = mondays.get_loc(pd.Timestamp.fromisocalendar(year, week, 1))
        known, later = counts.until(origin), slice(origin + 1, origin + 31)
        mean = forecast_counts(known, fit, range(1, 31)).mean
        held = pd.DataFrame(known.females).ffill(axis=1).to_numpy()[:, [-1] * 30]
        truth = np.where(starts[:, later] == starts[:, [origin]], real[:, later], np.nan)
        for area in range(2, 13):
            for first, last in SPANS:
                cells = ~np.isnan(truth + mean) & (areas == str(area))[:, None]
                cells[:, : first - 1] = cells[:, last:] = False
                ends = np.quantile(paths[:, cells] @ mean[cells], [0.05, 0.95])
                rows.append((first, last, *(x[cells].sum() for x in (truth, mean, held)), *ends))
    return pd.DataFrame(rows, columns=["first", "last", "truth", "mean", "held", "low", "high"])


def totals_table() -> None:
    print("| Weeks ahead | Error | holding the last count | Sum of means | 90 % range holds |")
    print("|---" * 5 + "|")
    totals = pd.concat(map(area_totals, TEST_YEARS))
    for (first, last), part in totals.groupby(["first", "last"], sort=False):
        truth = part["truth"]
        ours, held = (100 * (part[x] - truth).abs().sum() / truth.sum() for x in ("mean", "held"))
        inside = 100 * truth.between(part["low"], part["high"]).mean()
        ratio = part["mean"].sum() / truth.sum()
        print(f"| {first}-{last} | {ours:.0f} % | {held:.0f} % | {ratio:.2f} | {inside:.0f} % |")


def speed() -> None:
    with tempfile.TemporaryDirectory() as folder:
        lice = [path.as_posix() for path in lice_files(2020, 2021)]
        register = (data_folder() / "register_2022.csv").as_posix()
        project = Path(folder, "project.toml")
        project.write_text(f"year = 2021\n[inputs]\n{lice = }\n{register = }\n", encoding="utf-8")
        for name in ("forecast", "backtest"):
            command = ["-m", "fjordlice", "farm", name, project, "-o", Path(folder, name)]
            started = time.perf_counter()
            subprocess.run([sys.executable, *map(str, command)], check=True, capture_output=True)
            print(f"`farm {name}`, whole coast: {time.perf_counter() - started:.1f} s")


def main() -> None:
    for table in (counts_table, totals_table, speed):
        table()
        print()


if __name__ == "__main__":
    hide_warnings()
    main()
