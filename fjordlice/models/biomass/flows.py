"""Stocking, losses, slaughter, discards and temperature: their regressions and random draws.

Norsk Regnesentral (2007), appendices B.1 and B.3 to B.5. Draws are (month, simulation, ...).
"""

from typing import Annotated, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field
from scipy import special, stats

from fjordlice.models.biomass.annual_cycle import harmonics
from fjordlice.models.biomass.classes import CLASSES, Stock
from fjordlice.models.biomass.growth import Growth, replay
from fjordlice.models.biomass.history import History
from fjordlice.models.biomass.settings import ROUND_PER_LIVE_WEIGHT, StoredValues

#: The report's xi, which keeps the logit of a share of 0 or 1 finite. It prints no value.
XI = 1e-3
_CYCLE_MONTHS = 24
#: Growth in stocking has slowed year after year, so only a part of the past trend is carried on.
_TREND_SHARE, _STEEPEST_TREND = 0.5, 0.1

_Size = Annotated[float, Field(ge=0)]
_ByClass = Annotated[list[float], Field(min_length=CLASSES, max_length=CLASSES)]
_ByMonth = Annotated[list[float], Field(min_length=12, max_length=12)]
_Fraction = Annotated[float, Field(ge=0, le=1)]
_NODES, _NODE_WEIGHTS = special.roots_hermitenorm(41)


def _ratio(top: np.ndarray, bottom: np.ndarray, otherwise: np.ndarray | float = 0) -> np.ndarray:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)


def _monthly_mean(values: np.ndarray, weights: np.ndarray, calendar: np.ndarray) -> np.ndarray:
    """Weighted least squares on the calendar month. A month without weight takes the year's."""
    member = np.arange(12)[:, None] == calendar
    overall = _ratio((values * weights).sum(axis=0), weights.sum(axis=0))
    return _ratio(member @ (values * weights), member @ weights, overall)


def _persistence(errors: np.ndarray) -> float:
    """The lag-one autocorrelation of a series with gaps."""
    lagged = _ratio(np.nansum(errors[1:] * errors[:-1]), np.nansum(errors**2))
    return float(np.clip(lagged, 0, 0.95))


def _new_month_variance(months: int) -> float:
    """From the residuals' mean square to a new month's variance, when 12 means were estimated."""
    return months / (months - 12) * (1 + 12 / months)


def _yearly_means(errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The numbers and the means of the years that are at least half known."""
    years = errors[len(errors) % 12 :].reshape(-1, 12)
    known = np.isfinite(years).sum(axis=1) >= 6
    return np.flatnonzero(known), np.nanmean(years[known], axis=1)


def _drift(errors: np.ndarray) -> float:
    """The spread between the fitted years' mean errors.

    Each simulation keeps one offset of this size throughout. Farming changes, and if a level walks
    at random, next year's variance about the mean of the past years is twice that among them.
    """
    _, means = _yearly_means(errors)
    return float(means.std(ddof=1)) if len(means) > 1 else 0.0


def autoregress(shocks: np.ndarray, persistence: float, last: float = 0) -> np.ndarray:
    """An AR(1) series along the first axis, with the variance of ``shocks`` in the long run."""
    series = shocks * np.sqrt(1 - persistence**2)
    series[0] += persistence * last
    for month in range(1, len(series)):
        series[month] += persistence * series[month - 1]
    return series


class Share(StoredValues):
    """A logit-normal share by calendar month and class (B.11, B.12).

    The report draws every class and month on its own, so that the noise cancels in totals. Here it
    has the ``correlation`` between classes and ``persistence`` over months that the residuals show.
    """

    location: Annotated[list[_ByClass], Field(min_length=12, max_length=12)]
    sigma: _ByClass
    correlation: _Fraction
    drift: _Size
    persistence: _Fraction

    @classmethod
    def fit(cls, taken: np.ndarray, among: np.ndarray, history: History) -> Self:
        """Least squares, weighted by the number of fish: a share of a handful says little."""
        usable = history.usable
        calendar, taken, among = history.calendar[usable], taken[usable], among[usable]
        share = np.clip(_ratio(taken, among), 0, 1)
        logit = np.log((share + XI) / (1 - share + XI))
        error = logit - _monthly_mean(logit, among, calendar)[calendar]
        mean = _monthly_mean(share, among, calendar)
        weight = among * mean[calendar]
        freedom = _new_month_variance(len(share))
        sigma = np.sqrt(freedom * _ratio((weight * error**2).sum(axis=0), weight.sum(axis=0)))
        # Both are read off the mean of the classes' standardised errors.
        importance = weight.sum(axis=0) * sigma
        importance = _ratio(importance, importance.sum())
        common = np.full(len(history), np.nan)
        common[usable] = _ratio(error, sigma) @ importance
        alone = (importance**2).sum()
        correlation = _ratio(freedom * np.nanmean(common**2) - alone, 1 - alone)
        return cls(
            location=_location_with_mean(mean, sigma * np.hypot(1, _drift(common))).tolist(),
            sigma=sigma.tolist(),
            correlation=float(np.clip(correlation, 0, 1)),
            drift=_drift(common),
            persistence=_persistence(common),
        )

    def expected(self) -> np.ndarray:
        """The mean share, as (calendar month, class)."""
        return _mean_share(np.array(self.location), np.hypot(1, self.drift) * np.array(self.sigma))

    def draw_logits(self, calendar: np.ndarray, count: int, random: Generator) -> np.ndarray:
        lasting = self.drift * random.standard_normal((count, 1))
        normal = random.standard_normal((len(calendar), count, CLASSES + 1))
        shocks = np.sqrt(self.correlation) * normal[..., :1]
        shocks = shocks + np.sqrt(1 - self.correlation) * normal[..., 1:]
        noise = (autoregress(shocks, self.persistence) + lasting) * self.sigma
        return np.array(self.location)[calendar, None] + noise


def to_share(logit: np.ndarray) -> np.ndarray:
    """Equation B.11, solved for the share."""
    return np.clip(special.expit(logit) * (1 + 2 * XI) - XI, 0, 1)


def _mean_share(location: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    shares = to_share(location[..., None] + sigma[:, None] * _NODES)
    return shares @ _NODE_WEIGHTS / _NODE_WEIGHTS.sum()


def _location_with_mean(mean: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """Keep the historical mean (B.3.1), by a shift of the logit so that no share passes 1."""
    low, high = np.full(mean.shape, -60.0), np.full(mean.shape, 60.0)
    for _ in range(40):
        middle = (low + high) / 2
        below = _mean_share(middle, sigma) < mean
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low


class Stocking(StoredValues):
    """Gamma-distributed by calendar month (B.1), at the level of the latest two years.

    Many areas stock heavily every other year. ``biennial`` is the share of a month's departure
    from its mean that returns two years later; at 0 the model is the report's. ``trend`` is the
    yearly rise in the logarithm of the level.
    """

    mean: Annotated[list[_Size], Field(min_length=12, max_length=12)]
    dispersion: _Size
    biennial: _Fraction
    drift: _Size
    trend: Annotated[float, Field(ge=-_STEEPEST_TREND, le=_STEEPEST_TREND)] = 0

    @classmethod
    def fit(cls, history: History) -> Self:
        usable, calendar = history.usable, history.calendar
        # With one factor, the generalised linear model's estimate is the month's mean.
        mean = _monthly_mean(history.stocked[usable], np.ones(usable.sum()), calendar[usable])
        error = np.where(usable, history.stocked - mean[calendar], np.nan)
        now, earlier = error[_CYCLE_MONTHS:], error[:-_CYCLE_MONTHS]
        biennial = 0.0
        if np.isfinite(now * earlier).sum() >= _CYCLE_MONTHS:
            slope = _ratio(np.nansum(now * earlier), np.nansum(earlier**2))
            biennial = float(np.clip(slope, 0, 0.9))
        variance = (1 - biennial**2) * np.nansum(error**2) * _new_month_variance(usable.sum())
        drift = _ratio(np.sqrt(1 - biennial**2) * _drift(error), mean.mean())
        dispersion = _ratio(variance, (mean[calendar[usable]] ** 2).sum())
        return cls(
            mean=mean.tolist(),
            dispersion=float(dispersion),
            biennial=biennial,
            drift=float(drift),
            trend=_trend(error, mean.mean()),
        )

    def expected(self, history: History, months: int) -> np.ndarray:
        """The mean number stocked in each of the months after ``history``."""
        latest = history[-_CYCLE_MONTHS:]
        usual, known = np.array(self.mean)[latest.calendar], np.isfinite(latest.stocked)
        usual *= _ratio(latest.stocked[known].sum(), usual[known].sum(), 1)
        departure = np.where(known, latest.stocked - usual, 0)
        cycles, position = np.divmod(np.arange(months), _CYCLE_MONTHS)
        mean = usual[position] + self.biennial ** (cycles + 1) * departure[position]
        years_from_level = (np.arange(months) + (_CYCLE_MONTHS + 1) / 2) / 12
        return mean * np.exp(self.trend * years_from_level)

    def draw(self, history: History, months: int, count: int, random: Generator) -> np.ndarray:
        mean, lasting = self.expected(history, months), _gamma(self.drift**2, (count,), random)
        return mean[:, None] * lasting * _gamma(self.dispersion, (months, count), random)


def _trend(errors: np.ndarray, level: float) -> float:
    """A share of the slope of the years' mean errors, and less where it is within its own error."""
    years, means = _yearly_means(errors)
    if len(years) < 3 or means.std() == 0:
        return 0.0
    line = stats.linregress(years, means)
    clear = max(1 - _ratio(line.stderr**2, line.slope**2, 1), 0)
    trend = _TREND_SHARE * clear * _ratio(line.slope, level + means[-2:].mean())
    return float(np.clip(trend, -_STEEPEST_TREND, _STEEPEST_TREND))


def _gamma(variance: float, size: tuple[int, ...], random: Generator) -> np.ndarray:
    """With a mean of 1."""
    shape = 1 / max(variance, 1e-12)
    return random.gamma(shape, 1 / shape, size)


class SlaughterWeight(StoredValues):
    """Round weight at slaughter over the class's live mean weight, log-normal (B.4)."""

    offset: _ByClass
    sigma: _ByClass

    @classmethod
    def fit(cls, history: History) -> Self:
        weight = np.where((history.slaughtered_kg > 0) & (history.fish > 0), history.slaughtered, 0)
        live_kg = weight * history.stock.weight_kg
        error = np.log(_ratio(history.slaughtered_kg, live_kg, 1))
        total = weight.sum(axis=0)
        offset = _ratio((weight * error).sum(axis=0), total, np.log(ROUND_PER_LIVE_WEIGHT))
        sigma = np.sqrt(_ratio((weight * (error - offset) ** 2).sum(axis=0), total))
        return cls(offset=offset.tolist(), sigma=sigma.tolist())

    def draw(self, months: int, count: int, random: Generator) -> np.ndarray:
        noise = random.standard_normal((months, count, CLASSES)) * self.sigma
        return np.exp(noise + self.offset)


class Temperature(StoredValues):
    """A seasonal sine with AR(1) noise (B.5.2). ``sigma_c`` is that of the whole departure."""

    season: Annotated[list[float], Field(min_length=3, max_length=3)]
    sigma_c: _Size
    persistence: _Fraction

    @classmethod
    def fit(cls, history: History) -> Self:
        known, design = np.isfinite(history.temperature_c), harmonics(history.calendar)
        season = np.linalg.lstsq(design[known], history.temperature_c[known])[0]
        error = history.temperature_c - design @ season
        sigma_c = float(np.nanstd(error, ddof=3))
        return cls(season=season.tolist(), sigma_c=sigma_c, persistence=_persistence(error))

    def usual_c(self, calendar: np.ndarray) -> np.ndarray:
        return harmonics(calendar) @ self.season

    def draw(self, history: History, months: int, count: int, random: Generator) -> np.ndarray:
        last = np.nan_to_num(history.temperature_c[-1] - self.usual_c(history.calendar[-1]))
        shocks = self.sigma_c * random.standard_normal((months, count))
        usual_c = self.usual_c(history.calendar_ahead(months))
        return usual_c[:, None] + autoregress(shocks, self.persistence, last)


class GrowthResidual(StoredValues):
    """A factor on all growth: what one-month predictions of total biomass leave unexplained.

    Not in the report, where only temperature makes growth uncertain. B.13 looks at numbers and
    weights within classes, and does not by itself make total biomass come out right.
    """

    mean: _ByMonth
    sigma: _Size
    drift: _Size
    persistence: _Fraction

    @classmethod
    def fit(cls, growth: Growth, history: History) -> Self:
        rows, predicted = next(replay(growth, history, 1))
        opening = Stock(history.fish[rows - 1], history.biomass_kg[rows - 1])
        calendar = history.calendar[rows]
        gain = growth.gain(opening, calendar, history.temperature_c[rows])
        grown_kg = (gain * opening.biomass_kg).sum(axis=1)
        missed_kg = (history.biomass_kg[rows] - predicted.biomass_kg).sum(axis=1)
        factor = np.clip(1 + _ratio(missed_kg, grown_kg), -2, 4)  # beyond this, fish were moved
        mean = _monthly_mean(factor, grown_kg, calendar)
        error = np.full(len(history), np.nan)
        error[rows] = factor - mean[calendar]
        variance = np.average(error[rows] ** 2, weights=grown_kg) * _new_month_variance(len(rows))
        return cls(
            mean=mean.tolist(),
            sigma=np.sqrt(variance),
            drift=_drift(error),
            persistence=_persistence(error),
        )

    def draw(self, calendar: np.ndarray, count: int, random: Generator) -> np.ndarray:
        lasting = self.drift * random.standard_normal(count)
        shocks = self.sigma * random.standard_normal((len(calendar), count))
        noise = autoregress(shocks, self.persistence) + lasting
        return np.maximum(np.array(self.mean)[calendar, None] + noise, 0)
