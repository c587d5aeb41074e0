"""Forecasts of adult females per fish from fitted coefficients."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

from fjordlice.models.farm.pooled.coefficients import (
    HIGH,
    LIMITS,
    LOW,
    MEAN_HORIZONS,
    QUANTILE_HORIZONS,
    Means,
    Regressions,
)
from fjordlice.models.farm.pooled.counts import WeeklyCounts
from fjordlice.models.farm.pooled.season import hats, usual_females
from fjordlice.models.farm.pooled.terms import (
    GAP_WEEKS,
    History,
    Table,
    Terms,
    spread_terms,
    uncounted_terms,
    unlogged,
    weighted_sums,
)


@dataclass(frozen=True)
class CountForecast:
    """Coming counts of adult females per fish, NaN where there is no forecast.

    ``low`` and ``high`` bound the 90 % interval. ``chances`` has a first axis of `LIMITS`, and is
    of a count of that or more. All but the mean reach 13 weeks past a farm's last count.
    """

    mean: np.ndarray
    median: np.ndarray
    low: np.ndarray
    high: np.ndarray
    mobile_median: np.ndarray
    chances: np.ndarray


class Forecaster:
    """Forecasts from any week of ``counts``, to at most ``beyond`` weeks past their last."""

    def __init__(self, counts: WeeklyCounts, coefficients: Means, beyond: int) -> None:
        self.coefficients = coefficients
        self.history = History(counts, np.array(coefficients.course), beyond)
        self._last = counts.last_counted()

    def mean(self, origin: ArrayLike, ahead: ArrayLike) -> np.ndarray:
        """(farm, case), for cases that each look from a column ``origin`` some weeks ``ahead``."""
        mean = np.full((len(self._last), np.broadcast(origin, ahead).size), np.nan)
        for cells, weeks, terms, fitted in self._cases(origin, ahead):
            mean[cells] = np.exp(_linear(fitted.mean, terms, hats(weeks, MEAN_HORIZONS)))
        return mean

    def forecast(self, origin: ArrayLike, ahead: ArrayLike) -> CountForecast:
        """As `mean`, with the quantiles."""
        shape = (len(self._last), np.broadcast(origin, ahead).size)
        mean, median, low, high, mobile = np.full((5, *shape), np.nan)
        chances = np.full((len(LIMITS), *shape), np.nan)
        for cells, weeks, terms, fitted in self._cases(origin, ahead):
            log_mean = _linear(fitted.mean, terms, hats(weeks, MEAN_HORIZONS))
            weights = hats(weeks, QUANTILE_HORIZONS)
            weights[weeks > QUANTILE_HORIZONS[-1]] = np.nan
            middle = _linear(fitted.median, terms, weights)
            spread = spread_terms(terms, middle, log_mean)
            mean[cells], median[cells] = np.exp(log_mean), unlogged(middle)
            low[cells] = unlogged(np.minimum(_linear(fitted.low, spread, weights), middle))
            high[cells] = unlogged(np.maximum(_linear(fitted.high, spread, weights), middle))
            chances[:, cells] = [expit(_linear(odds, spread, weights)) for odds in fitted.chances]
            if fitted.mobile_median is not None:
                mobile[cells] = unlogged(_linear(fitted.mobile_median, terms, weights))
        chances = _in_keeping(chances, {LOW: low, 0.5: median, HIGH: high})
        return CountForecast(mean, median, low, high, mobile, chances)

    def _cases(
        self, origin: ArrayLike, ahead: ArrayLike
    ) -> Iterator[tuple[np.ndarray, np.ndarray, Terms, Regressions]]:
        """A forecast starts from the farm's last count, with its mobile lice if it has them."""
        origin, ahead = np.broadcast_arrays(np.atleast_1d(origin), ahead)
        last, coefficients = self._last[:, origin], self.coefficients
        weeks = origin + ahead - last
        known = (origin >= 0) & (last >= 0) & (origin - last < GAP_WEEKS) & (weeks > 0)
        has_mobile = np.take_along_axis(self.history.has_mobile, last, 1)
        has_mobile &= coefficients.with_mobile is not None
        for mobile, fitted in (
            (True, coefficients.with_mobile),
            (False, coefficients.females_only),
        ):
            if fitted is not None and (cells := known & (has_mobile == mobile)).any():
                at = np.nonzero(cells)[0], last[cells]
                plain = self.history.plain_terms(*at, mobile)
                terms = self.history.terms(*at, weeks[cells], plain, fitted.bends)
                yield cells, weeks[cells], terms, fitted


def forecast_counts(
    counts: WeeklyCounts, coefficients: Means, ahead: Sequence[int] = range(1, 5)
) -> CountForecast:
    """Each farm's count in the weeks ``ahead`` of the last column, as (farm, week).

    A farm is forecast from its last count, if that is in the last six columns, as if it keeps its
    fish. Weeks 0, -1 and so on are forecast too, for farms whose last count is earlier than they.
    """
    forecaster = Forecaster(counts, coefficients, max(*ahead, 0))
    return forecaster.forecast(len(counts.mondays) - 1, np.array(ahead))


def uncounted_mean(
    coefficients: Means, lat: np.ndarray, mondays: pd.DatetimeIndex, weeks_in_sea: ArrayLike
) -> np.ndarray:
    """The usual adult females per fish as (farm, week), where there is no count to go by.

    ``weeks_in_sea`` is (farm, week) or broadcasts to it: 0 in the week of stocking, and before.
    """
    days = mondays.to_numpy("datetime64[D]")
    usual = usual_females(np.array(coefficients.course), lat, days)
    cells = np.broadcast_arrays(usual, lat[:, None], days, np.maximum(weeks_in_sea, 0))
    table = {name: [value] for name, value in coefficients.uncounted.items()}
    terms = uncounted_terms(*(values.ravel() for values in cells))
    return np.exp(weighted_sums(table, terms)).reshape(usual.shape)


def _in_keeping(chances: np.ndarray, quantiles: Mapping[float, np.ndarray]) -> np.ndarray:
    """The chances have regressions of their own, since reports heap up just under a limit.

    They must still agree with the quantiles, and with one another.
    """
    limits = np.array(LIMITS)[:, None, None]
    for level, lice in quantiles.items():
        bounded = np.maximum(chances, 1 - level), np.minimum(chances, 1 - level)
        chances = np.where(lice >= limits, *bounded)
    return np.minimum.accumulate(chances)


def _linear(table: Table, terms: Terms, weights: np.ndarray) -> np.ndarray:
    """The sum of terms times coefficients, with (row, horizon) ``weights`` on the horizons."""
    return (weighted_sums(table, terms) * weights).sum(axis=1)
