"""The biomass model: one fit and 1,000 simulations, and the national backtest.

The peer for speed is the same fit with scipy's own finite differences. The peers for accuracy are
statsmodels' SARIMA(0,1,1)(0,1,1) on the logarithm of all earlier months, refitted yearly like the
model, and the baseline, the latest month times last year's change over the same months.
"""

import time
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy import optimize
from statsmodels.tsa.statespace.sarimax import SARIMAX

from benchmarks.measure import data_folder, measure
from fjordlice.inputs.stock import read_biomass
from fjordlice.models.biomass.backtest import HORIZON_MONTHS, backtest_biomass
from fjordlice.models.biomass.model import fit_biomass
from fjordlice.models.biomass.results import SHOWN_MONTHS

TARGET_SECONDS = 30
#: The first and last origin of each backtest.
PERIODS = (("2010-02", "2018-01"), ("2018-02", "2025-01"))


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


def sarima_errors_pct(observed: pd.Series, origins: pd.PeriodIndex) -> pd.Series:
    """The mean absolute error by months ahead."""
    errors = []
    for index, origin in enumerate(origins):
        known = np.log(observed[:origin].to_numpy())
        model = SARIMAX(known, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12))
        if index % 12 == 0:
            coefficients = model.fit(disp=False).params
        forecast = np.exp(model.filter(coefficients).forecast(HORIZON_MONTHS))
        errors.append(forecast / observed[origin + 1 : origin + HORIZON_MONTHS].to_numpy() - 1)
    return pd.Series(100 * np.abs(errors).mean(axis=0), range(1, HORIZON_MONTHS + 1))


def print_backtest(table: Path, first: str, last: str) -> None:
    scores = backtest_biomass(table, first_origin=first, last_origin=last).scores
    totals = (
        read_biomass(table).query("species == 'salmon'").groupby("month").sum(numeric_only=True)
    )
    origins = pd.period_range(first, last, freq="M")
    print(f"\nBacktest, {len(origins)} origins from {first} to {last}, in per cent\n")
    print(
        f"| Quantity | Months ahead | Error | SARIMA | Baseline | Bias | Coverage |\n{'|---' * 7}|"
    )
    for quantity, column in (("biomass_t", "biomass_kg"), ("fish", "fish")):
        peer = sarima_errors_pct(totals[column], origins)
        rows = scores[(scores["quantity"] == quantity) & scores["months_ahead"].isin(SHOWN_MONTHS)]
        for row in rows.itertuples():
            print(
                f"| {quantity} | {row.months_ahead} | {row.error_pct:.2f} | "
                f"{peer[row.months_ahead]:.2f} | {row.baseline_error_pct:.2f} | "
                f"{row.bias_pct:+.1f} | {row.coverage_pct:.0f} |",
                flush=True,
            )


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

    for first, last in PERIODS:
        print_backtest(table, first, last)


if __name__ == "__main__":
    main()
