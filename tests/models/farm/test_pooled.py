"""The pooled forecast's arrays, against made-up worlds whose truth is known."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import norm

from fjordlice.cli.farm.forecast import refit_forecast
from fjordlice.models.farm.pooled.coefficients import (
    Errors,
    read_coefficients,
    shipped_coefficients,
)
from fjordlice.models.farm.pooled.counts import WeeklyCounts
from fjordlice.models.farm.pooled.errors import error_paths, fit_errors
from fjordlice.models.farm.pooled.predict import Forecaster, forecast_counts, uncounted_mean
from fjordlice.models.farm.pooled.regression import fit_chance, fit_mean, fit_quantile
from fjordlice.models.farm.pooled.season import low_limit
from fjordlice.models.farm.pooled.terms import cycle_starts, weeks_in_sea
from spatial.errors import InputError

#: Log lice are autoregressive about this level.
LEVEL, PERSISTENCE, STEP = np.log(0.2), 0.7, 0.4


def placed(females, mobile=None):
    farms, weeks = females.shape
    mobile = np.full(females.shape, np.nan) if mobile is None else mobile
    mondays = pd.date_range("2022-01-03", periods=weeks, freq="7D")
    return WeeklyCounts(females, mobile, mondays, np.full(farms, 5.0), np.linspace(59, 63, farms))


def autoregressive(farms, weeks, seed):
    logs = np.random.default_rng(seed).normal(0, STEP, (farms, weeks))
    for week in range(1, weeks):
        logs[:, week] += PERSISTENCE * logs[:, week - 1]
    return np.exp(LEVEL + logs)


def test_regressions_recover_their_coefficients():
    random = np.random.default_rng(0)
    terms = np.c_[np.ones(20_000), random.normal(size=20_000)]
    line = terms @ [-1, 0.5]
    assert fit_mean(terms, random.poisson(np.exp(line))) == pytest.approx([-1, 0.5], abs=0.04)
    happened = random.logistic(line) > 0
    assert fit_chance(terms, happened) == pytest.approx([-1, 0.5], abs=0.04)
    high = fit_quantile(terms, random.normal(line), 0.95)
    assert high == pytest.approx([-1 + 1.645, 0.5], abs=0.04)


def test_refitting_recovers_a_known_process(tmp_path):
    counts = placed(autoregressive(150, 70, seed=1))
    weeks = counts.mondays.isocalendar()[["year", "week"]]
    farms = pd.DataFrame({"farm_id": range(150), "lon": counts.lon, "lat": counts.lat})
    table = farms.merge(weeks, how="cross").assign(adult_females=counts.females.ravel())
    table.to_csv(tmp_path / "lice.csv", index=False)
    command = [str(tmp_path / "lice.csv"), "-o", str(tmp_path / "a.json")]
    assert (
        "10,500 counts, 2022-W01 to 2023-W18" in CliRunner().invoke(refit_forecast, command).output
    )

    new = placed(autoregressive(300, 40, seed=2))
    found = forecast_counts(new, read_coefficients(tmp_path / "a.json"), [1, 2, 5])
    kept = PERSISTENCE ** np.array([1, 2, 5])
    centre = LEVEL + kept * (np.log(new.females[:, -1:]) - LEVEL)
    spread = STEP * np.sqrt((1 - kept**2) / (1 - PERSISTENCE**2))
    truths = [np.exp(centre + z * spread) for z in (0, -1.645, 1.645, spread / 2)]
    for ours, truth in zip((found.median, found.low, found.high, found.mean), truths, strict=True):
        assert np.abs(np.log(ours / truth)).mean() < 0.15
    assert np.abs(found.chances[0] - norm.sf(np.log(0.2), centre, spread)).mean() < 0.1

    table[table["week"] < 30].to_csv(tmp_path / "lice.csv", index=False)
    assert "7 months" in str(
        CliRunner().invoke(refit_forecast, [*command, "--overwrite"]).exception
    )


@pytest.fixture(scope="module")
def patchy():
    """With missing weeks, missing mobile lice, a farm without lice and one with an outbreak."""
    random, females = np.random.default_rng(3), autoregressive(40, 45, seed=3).round(2)
    females[0], females[1] = 0, 90
    mobile = females * random.uniform(1, 6, females.shape)
    females[2:][random.random((38, 45)) < 0.2] = np.nan
    mobile[random.random(mobile.shape) < 0.2] = np.nan
    females[5, 10:25] = np.nan
    return placed(females, mobile)


@pytest.mark.parametrize("origin", [0, 12, 26, 44])
def test_later_weeks_change_nothing(patchy, origin):
    fit = shipped_coefficients()
    then = forecast_counts(patchy.until(origin), fit, range(1, 9))
    later = Forecaster(patchy, fit, 8).forecast(origin, np.arange(1, 9))
    assert np.isfinite(then.median).mean() > 0.5
    for name, values in vars(then).items():
        np.testing.assert_allclose(values, getattr(later, name), atol=1e-10)


def test_a_forecast_agrees_with_itself_and_stays_in_bounds(patchy):
    found = forecast_counts(patchy, shipped_coefficients(), range(1, 9))
    assert ((found.low >= 0) & (found.low <= found.median) & (found.median <= found.high)).all()
    assert ((found.low <= found.mean) & (found.mean < found.high)).all()
    assert (found.chances[0] >= found.chances[1]).all()
    assert (found.chances[0][found.median > 0.2] >= 0.5).all()
    assert (found.chances[1][found.high < 0.5] <= 0.05).all()
    assert found.median[0, 0] < 0.005
    assert 1 < found.median[1, 0] < 90


def test_a_farm_that_is_late_is_forecast_from_its_last_count(patchy):
    females, fit = patchy.females.copy(), shipped_coefficients()
    females[3, -3:], females[4, -6:], females[6, -1] = [0.3, np.nan, np.nan], np.nan, 0.1
    late = replace(patchy, females=females)
    mean = forecast_counts(late, fit, range(-2, 3)).mean
    assert mean[3, 1:] == pytest.approx(forecast_counts(late.until(42), fit).mean[3])
    assert np.isnan([mean[3, 0], *mean[4], *mean[6, :3]]).all()


def test_far_ahead_a_farm_nears_the_usual():
    counts = placed(np.array([[0.03], [0.6]]).repeat(20, axis=1))
    counts, fit = replace(counts, lat=np.array([60.0, 60.5])), shipped_coefficients()
    mean = forecast_counts(counts, fit, [1, 30]).mean
    assert mean[1, 0] > 8 * mean[0, 0]
    assert mean[1, 1] < 4 * mean[0, 1]
    new, old = uncounted_mean(fit, counts.lat[[0, 0]], counts.mondays, [[2], [60]])
    assert (new < old / 4).all()


def test_fish_are_new_after_a_gap_but_not_after_one_in_all_reports():
    females = np.full((20, 40), 0.1)
    females[0, 3:9] = females[1, 3:8] = females[:, 20:30] = np.nan
    counts = placed(females)
    starts = cycle_starts(counts)
    assert starts[:2, [15, 35]].tolist() == [[9, 30], [0, 30]]
    assert weeks_in_sea(counts, starts)[:2, [15, 35]].tolist() == [[6, 40], [50, 40]]
    alone = placed(females[:1])
    assert weeks_in_sea(alone, cycle_starts(alone))[0, 35] == 5


def test_the_spring_limit_comes_later_in_the_north():
    mondays = pd.date_range("2020-12-28", periods=53, freq="7D").to_numpy("datetime64[D]")
    for lat, first in ((60, 16), (69, 21)):
        assert np.flatnonzero(low_limit(np.array(lat), mondays)).tolist() == [
            *range(first, first + 6)
        ]


def test_error_paths_have_mean_one_and_give_their_errors_back():
    lag = np.abs(np.subtract.outer(range(30), range(30)))
    errors = Errors(own=0.09 * 0.5**lag, shared=0.04 * 0.9**lag, shares=[1, 0, 0])
    lon, lat = np.full(60, 5.0), 60 + np.arange(60) / 40
    paths = error_paths(errors, lon, lat, 32, members=600, seed=0)
    assert np.array_equal(paths, error_paths(errors, lon, lat, 32, members=600, seed=0))
    assert paths.mean() == pytest.approx(1, abs=0.01)
    logs = np.log(paths) + 0.13 / 2
    assert (logs[:, 1:] * logs[:, :-1]).mean() == pytest.approx(0.04 * np.exp(-0.278), rel=0.1)
    counted = 0.1 * paths[..., :30].swapaxes(0, 1).astype(float)
    mean = np.full(counted.shape, 0.1)
    found = fit_errors(counted, mean, mean, lon, lat)
    assert np.array(found.own) == pytest.approx(np.array(errors.own), abs=0.01)
    assert found.shared[9][9] * found.shares[0] == pytest.approx(0.04, abs=0.006)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "no file of forecast coefficients"),
        ({"format_version": 2}, "format version 2"),
        ({"course": [[0.0]]}, "damaged at course"),
        ({"uncounted": {"constant": float("nan")}}, "damaged at uncounted.constant"),
        ({"uncounted": {"constant": 0}}, "do not match its term"),
    ],
)
def test_damaged_coefficients_are_refused(tmp_path, patchy, change, message):
    path = tmp_path / "ours.json"
    shipped_coefficients().write(path)
    assert read_coefficients(path) == shipped_coefficients()
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        uncounted_mean(read_coefficients(path), patchy.lat, patchy.mondays, 0)
