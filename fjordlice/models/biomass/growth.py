"""The growth function, and its fit to equation B.13 (Norsk Regnesentral 2007, B.2.1 and B.6)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from fjordlice.models.biomass.annual_cycle import day_length_h, harmonics
from fjordlice.models.biomass.classes import (
    CLASSES,
    LOWER_KG,
    Stock,
    Tail,
    exchange,
    grow,
    upper_tail,
)
from fjordlice.models.biomass.history import History

HORIZON_MONTHS = 12


class Term(NamedTuple):
    """A group of coefficients: where the search starts, and the size of a plausible change."""

    start: tuple[float, ...]
    scale: tuple[float, ...]


TERMS = {
    "level": Term(tuple(np.log(0.22 / (LOWER_KG + 0.5) ** 0.5)), (1,) * CLASSES),
    "season": Term((0, 0), (1, 1)),
    "day_length": Term((0, 0), (0.1, 0.01)),
    "weight_class_0": Term((0, 0), (3, 3)),
    "gamma": Term((-0.6,), (1,)),
    "gamma_class_0": Term((-0.6, 0, 0), (1, 1, 1)),
    "stocked_weight": Term((-1.4, 0, 0), (3, 3, 3)),
    "temperature": Term((0, 0), (0.3, 0.03)),
    "temperature_class_0": Term((0, 0), (0.3, 0.03)),
}
# The seasonal sine and the day length are nearly the same curve, and the top classes hold almost
# no fish. A faint pull towards the start picks one of the many fits that are equally good.
_PULL = 0.02
_STEP = 1e-6


@dataclass(frozen=True)
class Growth:
    """The coefficients of ``TERMS``, each on a last axis. Leading axes broadcast with the stock's.

    Temperature enters as its distance from ``mean_temperature_c``, and day length from 12 hours,
    which only moves the report's class levels. Without a mean there are no temperature terms.
    """

    terms: dict[str, np.ndarray]
    latitude: float
    mean_temperature_c: float | None

    def gain(self, stock: Stock, calendar: np.ndarray, temperature_c: np.ndarray) -> np.ndarray:
        """The share by which each class's weights rise in a month: f - 1 of equation B.9."""
        day = _powers(day_length_h(self.latitude)[calendar] - 12)
        shared = self._sum("season", harmonics(calendar)[..., 1:]) + self._sum("day_length", day)
        first = shared + self._sum("weight_class_0", _powers(stock.weight_kg[..., 0] - 0.5))
        if self.mean_temperature_c is not None:
            warmth = _powers(temperature_c - self.mean_temperature_c)
            shared = shared + self._sum("temperature", warmth)
            first = first + self._sum("temperature_class_0", warmth)
        return np.exp(np.minimum(self.terms["level"] + _by_class(first, shared), 1))

    def gamma_squared(self, calendar: np.ndarray) -> np.ndarray:
        first = self._sum("gamma_class_0", harmonics(calendar))
        return _unit(_by_class(first, self.terms["gamma"][..., 0]))

    def stocked_weight_kg(self, calendar: np.ndarray) -> np.ndarray:
        """Equation B.7."""
        return _unit(self._sum("stocked_weight", harmonics(calendar)))

    def _sum(self, term: str, values: np.ndarray) -> np.ndarray:
        return (self.terms[term] * values).sum(axis=-1)


def _powers(values: np.ndarray) -> np.ndarray:
    return np.stack([values, values**2], axis=-1)


def _by_class(first: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.where(LOWER_KG == 0, first[..., None], others[..., None])


def _unit(values: np.ndarray) -> np.ndarray:
    """Equation B.2."""
    return 0.5 + np.arctan(values) / np.pi


def replay(
    growth: Growth, history: History, months: int, tail: Tail = upper_tail
) -> Iterator[tuple[np.ndarray, Stock]]:
    """Run on from every reported month at once, with the flows that were observed.

    Yields, for 1 to ``months`` ahead, the rows of ``history`` reached and the stock predicted
    there. A run ends at the first missing month.
    """
    usable, calendar = np.append(history.usable, False), history.calendar
    removed = history.lost + history.slaughtered + history.discarded
    rows = np.flatnonzero(history.reported)
    batch = growth.terms["level"].shape[:-2]
    stock = Stock(*(np.tile(values[rows], (*batch, 1, 1)) for values in history.stock))
    for _ in range(months):
        going = usable[rows + 1]
        if not going.any():
            return
        rows = rows[going] + 1
        stock = Stock(*(values[..., going, :] for values in stock))
        factor = 1 + growth.gain(stock, calendar[rows], history.temperature_c[rows])
        stock = grow(stock, factor, growth.gamma_squared(calendar[rows]), tail)
        smolt_kg = growth.stocked_weight_kg(calendar[rows])
        stock = exchange(stock, removed[rows], history.stocked[rows], smolt_kg)
        yield rows, stock


def residuals(growth: Growth, history: History, tail: Tail = upper_tail) -> np.ndarray:
    """A vector whose sum of squares is equation B.13."""
    totals = history.fish.sum(axis=1, keepdims=True)
    share = np.divide(history.fish, totals, out=np.zeros_like(history.fish), where=totals > 0)
    weight_kg, mean_fish = history.stock.weight_kg, np.nanmean(totals)
    parts = []
    for rows, stock in replay(growth, history, HORIZON_MONTHS, tail):
        for error in (
            (stock.fish - history.fish[rows]) / mean_fish,
            (stock.weight_kg - weight_kg[rows]) * np.sqrt(share[rows]),
        ):
            error = error.reshape(*error.shape[:-2], -1) / np.sqrt(len(rows) * CLASSES)
            parts.append(error / ((error**2).sum(axis=-1, keepdims=True) + 1e-12) ** 0.25)
    return np.concatenate(parts, axis=-1)


def fit_growth(history: History, latitude: float) -> Growth:
    """Minimise equation B.13. The temperature terms are fitted if ``history`` has temperatures."""
    known = history.temperature_c[history.usable]
    mean_c = float(known.mean()) if np.isfinite(known).all() else None
    terms = {k: v for k, v in TERMS.items() if mean_c is not None or "temperature" not in k}
    start, scale = (np.concatenate(values) for values in zip(*terms.values(), strict=True))
    ends = np.cumsum([len(term.start) for term in terms.values()])[:-1]

    def growth_at(change: np.ndarray) -> Growth:
        values = np.split(start + change * scale, ends, axis=-1)
        return Growth(dict(zip(terms, values, strict=True)), latitude, mean_c)

    def errors(change: np.ndarray) -> np.ndarray:
        return np.append(residuals(growth_at(change), history), _PULL * change)

    def jacobian(change: np.ndarray) -> np.ndarray:
        nudges = _STEP * np.eye(len(change) + 1, len(change), -1)
        values = residuals(growth_at((change + nudges)[:, None]), history, _nudged_tail)
        return np.vstack([(values[1:] - values[0]).T / _STEP, _PULL * np.eye(len(change))])

    found = optimize.least_squares(errors, np.zeros(len(start)), jacobian, ftol=1e-3, max_nfev=60)
    return growth_at(found.x)


def _nudged_tail(
    mean: np.ndarray, gamma_squared: np.ndarray, cut: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """``upper_tail`` for rows that differ minutely from the first, by its linear expansion.

    The incomplete beta function is most of a fit's time: this needs it four times, not thirty.
    """
    arguments = np.broadcast_arrays(mean, gamma_squared, cut)
    base = [values[0] for values in arguments]
    exact = np.array(upper_tail(*base))[:, None]
    result = exact
    for index, values in enumerate(arguments):
        moved = [value - 1e-7 * (index == other) for other, value in enumerate(base)]
        slope = (exact - np.array(upper_tail(*moved))[:, None]) / 1e-7
        result = result + slope * (values - values[0])
    return result[0], result[1]
