"""The biomass model: one fit and 1,000 simulations, and the national backtest.

The peer for speed is the same fit with scipy's own finite differences. The peer for accuracy is
the baseline, the latest month times last year's change over the same months.
"""

import time
from pathlib import Path
from unittest import mock

from scipy import optimize

from benchmarks.measure import data_folder, measure
from fjordlice.models.biomass.backtest import backtest_biomass
from fjordlice.models.biomass.model import fit_biomass
from fjordlice.models.biomass.results import SHOWN_MONTHS

TARGET_SECONDS = 30


def fit_and_forecast(table: Path) -> tuple[float, float]:
    """Seconds to read and fit, and the biomass a year ahead."""
    started = time.perf_counter()
    model = fit_biomass(table)
    seconds = time.perf_counter() - started
    totals = model.forecast(months=24, simulations=1000).totals
    return seconds, totals[totals["kind"] == "forecast"]["biomass_t"].iloc[11]


def with_plain_differences(table: Path) -> tuple[float, float]:
    least_squares = optimize.least_squares

    def without_jacobian(errors, start, _jacobian, **options):
        return least_squares(errors, start, **options)

    with mock.patch.object(optimize, "least_squares", without_jacobian):
        return fit_and_forecast(table)


def main() -> None:
    table = data_folder() / "biomass_by_county.xlsx"
    print(f"National salmon, 1,000 simulations of 24 months (target: {TARGET_SECONDS} s in all)\n")
    print("| Fit | Read and fit, s | With simulations, s | Peak, GB | Biomass in a year, t |")
    print("|---|---|---|---|---|")
    for name, function in (
        ("fjordlice", fit_and_forecast),
        ("scipy's finite differences", with_plain_differences),
    ):
        run = measure(function, table)
        seconds, biomass_t = run.result
        print(
            f"| {name} | {seconds:.1f} | {run.seconds:.1f} | {run.peak_gb:.2f} | {biomass_t:,.0f} |"
        )

    scores = backtest_biomass(table, first_origin="2018-02", last_origin="2025-01").scores
    print("\nBacktest, 84 origins from February 2018 to January 2025\n")
    print("| Quantity | Months ahead | Error, % | Baseline, % | 90 % interval covers, % |")
    print("|---|---|---|---|---|")
    for row in scores[scores["months_ahead"].isin(SHOWN_MONTHS)].itertuples():
        print(
            f"| {row.quantity} | {row.months_ahead} | {row.error_pct:.1f} | "
            f"{row.baseline_error_pct:.1f} | {row.coverage_pct:.0f} |"
        )


if __name__ == "__main__":
    main()
