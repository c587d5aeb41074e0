"""Correcting growth and slaughter by how forecasts from the same month went wrong before.

Not in the report. The fitted model's errors repeat from year to year, by the month that it starts
from and the months ahead. A fit to all months at once cannot remove those.
"""

import numpy as np

from fjordlice.models.biomass.classes import Stock, exchange, grow
from fjordlice.models.biomass.fitting import RegionFit
from fjordlice.models.biomass.history import History

_MONTHS = 12
_TRIED = np.linspace(0.5, 1.5, 21)[:, None]  # beyond these factors, fish were moved


class _MeanCourse:
    """The model without its noise, from the calendar month in which ``history`` ends."""

    def __init__(self, parameters: RegionFit, history: History) -> None:
        self.growth, self.calendar = parameters.growth, history.calendar_ahead(_MONTHS)
        self.vigour = np.array(parameters.growth_residual.mean)
        self.lost = parameters.losses.expected()
        self.taken = parameters.slaughter.expected() * (1 + parameters.discards.expected())
        temperature = parameters.temperature
        self.usual_c = temperature.usual_c(self.calendar) if temperature else np.zeros(_MONTHS)

    def month(
        self,
        stock: Stock,
        step: int,
        stocked: np.ndarray,
        growth: np.ndarray | float = 1,
        slaughter: np.ndarray | float = 1,
        temperature_c: np.ndarray | float = np.nan,
    ) -> Stock:
        """A month on, with factors on ``growth`` and ``slaughter``."""
        month = self.calendar[step]
        temperature_c = np.where(np.isnan(temperature_c), self.usual_c[step], temperature_c)
        gain = self.growth.gain(stock, month, temperature_c) * self.vigour[month] * growth
        grown = grow(stock, 1 + gain, self.growth.gamma_squared(month))
        removed = stock.fish * (self.lost[month] + self.taken[month] * slaughter)
        return exchange(grown, removed, stocked, self.growth.stocked_weight_kg(month))


def corrections(parameters: RegionFit, history: History, months: int) -> np.ndarray:
    """Factors on growth and on slaughter by month ahead, that take out the usual errors."""
    growth, slaughter = factors = np.ones((2, max(months, _MONTHS)))
    if not parameters.hindsight_decay:
        return factors[:, :months]
    course = _MeanCourse(parameters, history)
    errors = usual_errors(_past_errors(course, history), parameters.hindsight_decay)
    if errors is None:
        return factors[:, :months]
    plain = stock = Stock(history.fish[-1], history.biomass_kg[-1])
    for step, stocked in enumerate(parameters.stocking.expected(history, _MONTHS)):
        plain = course.month(plain, step, stocked)
        fish, biomass_kg = np.sum(plain, axis=-1) * np.exp(-errors[step])
        copies = Stock(*(np.tile(values, (len(_TRIED), 1)) for values in stock))
        tried = course.month(copies, step, stocked, 1, _TRIED)
        slaughter[step] = _factor_for(-fish, -tried.fish)
        tried = course.month(copies, step, stocked, _TRIED, slaughter[step])
        growth[step] = _factor_for(biomass_kg, tried.biomass_kg)
        stock = course.month(stock, step, stocked, growth[step], slaughter[step])
    return factors[:, :months]


def _factor_for(wanted: float, by_class: np.ndarray) -> float:
    """The factor at which a total, which rises with it, is as wanted."""
    totals = by_class.sum(axis=1)
    return float(np.interp(wanted, totals, _TRIED[:, 0])) if totals[0] < totals[-1] else 1.0


def _past_errors(course: _MeanCourse, history: History) -> np.ndarray:
    """ln(model / observed) given the true stocking, as (years back, months ahead, fish or kg)."""
    starts = np.arange(len(history) - 1 - _MONTHS, -1, -_MONTHS)
    stock, errors = Stock(history.fish[starts], history.biomass_kg[starts]), []
    for step in range(_MONTHS):
        rows = starts + 1 + step
        stocked, temperature_c = history.stocked[rows], history.temperature_c[rows]
        stock = course.month(stock, step, stocked, temperature_c=temperature_c)
        with np.errstate(divide="ignore", invalid="ignore"):
            errors.append(np.log(np.sum(stock, axis=-1) / np.sum(history.stock, axis=-1)[:, rows]))
    return np.transpose(errors, (2, 0, 1))


def usual_errors(errors: np.ndarray, decay: float) -> np.ndarray | None:
    """The mean of the whole years, each weighing ``decay`` times the one after. It takes two.

    >>> usual_errors(np.array([[1.0, 0.0], [np.nan, 9.0], [6.0, 5.0]]), 0.5).tolist()
    [2.0, 1.0]
    """
    whole = np.flatnonzero([np.isfinite(year).all() for year in errors])
    return np.average(errors[whole], axis=0, weights=decay**whole) if len(whole) > 1 else None
