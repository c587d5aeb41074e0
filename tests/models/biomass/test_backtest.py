import numpy as np
import pandas as pd
import pytest

from fjordlice import InputError
from fjordlice.models.biomass.backtest import backtest_biomass, baseline, score
from tests.models.biomass.synthetic import saved


def test_the_baseline_by_hand():
    observed = pd.Series(np.arange(10.0, 30), pd.period_range("2020-01", periods=20, freq="M"))
    # January 2021 is 22, and a year before, 10 became 11 in a month and 22 in twelve.
    assert baseline(observed, pd.Period("2021-01"))[[0, 11]] == pytest.approx([24.2, 48.4])


def test_scores_by_hand():
    rows = [(100, 110, 90, 120, 80), (200, 190, 180, 195, 200), (0, 5, 0, 9, 1)]
    cases = pd.DataFrame(rows, columns=["observed", "forecast", "low", "high", "baseline"])
    scores = score(cases.assign(quantity="fish", months_ahead=1), [])
    assert scores.iloc[0, 2:].tolist() == pytest.approx([2, 7.5, 10, 2.5, 50])


def test_later_months_do_not_reach_a_forecast(table, tmp_path):
    changed = table.copy()
    later = changed["year"] >= 2018
    changed.loc[later, ["fish", "biomass_kg", "stocked", "lost", "temperature_c"]] *= 1.5
    origins = {"first_origin": "2017-11", "last_origin": "2017-12", "years": 2, "simulations": 20}
    first, second = (
        backtest_biomass(saved(rows.round(2), tmp_path / "t.csv"), **origins).forecasts
        for rows in (table, changed)
    )
    assert not first["observed"].equals(second["observed"])
    pd.testing.assert_frame_equal(first.drop(columns="observed"), second.drop(columns="observed"))


def test_a_series_too_short_to_backtest_is_named(table, tmp_path):
    with pytest.raises(InputError, match="2017-01 to 2020-01, is too short for this backtest"):
        backtest_biomass(saved(table.query("year >= 2017"), tmp_path / "t.csv"))


@pytest.mark.slow
def test_national_salmon_biomass_beats_the_baseline(real_data):
    origins = {"first_origin": "2018-02", "last_origin": "2025-01"}
    result = backtest_biomass(real_data / "biomass_by_county.xlsx", **origins, simulations=200)
    scores = result.scores.query("quantity == 'biomass_t'").set_index("months_ahead")
    assert (scores["origins"] == 84).all()
    assert scores.loc[[1, 3, 6, 12], "baseline_error_pct"].round(1).tolist() == [1.4, 3.0, 4.4, 5.2]
    judged = scores.loc[[3, 6, 12]]
    assert (judged["error_pct"] < judged["baseline_error_pct"]).all()
    assert judged.loc[12, "error_pct"] < 3.8  # SARIMA's, from benchmarks/biomass.py
    assert judged["coverage_pct"].between(80, 97).all()
