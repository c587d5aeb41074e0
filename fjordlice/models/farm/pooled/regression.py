"""Regressions for a mean, a chance and a quantile, by Newton's method.

A fit needs over a hundred of them on 100,000 rows, which is hours of linear programming.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

#: A little ridge penalty, for terms that a small table leaves undetermined.
_RIDGE = 1.0
#: The pinball loss is rounded off over this much of the target, to give it a curvature.
_ROUNDING = 0.03
_MOST_STEPS = 60
#: Of the loss per row.
_TOLERANCE = 1e-6

#: From the linear predictor: the total loss, and each row's first and second derivative.
Loss = Callable[[np.ndarray], tuple[float, np.ndarray, np.ndarray]]


def fit_mean(terms: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Coefficients of the log of the mean, by quasi-Poisson: the fitted sum is the true sum."""

    def loss(log_mean: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        mean = np.exp(np.minimum(log_mean, 20))
        return float(np.sum(mean - values * log_mean)), mean - values, mean

    return _minimise(terms, loss, np.log((values + values.mean()) / 2))


def fit_chance(terms: np.ndarray, happened: np.ndarray) -> np.ndarray:
    """Coefficients of the log odds."""

    def loss(odds: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        chance, total = expit(odds), np.sum(np.logaddexp(0, odds) - happened * odds)
        return float(total), chance - happened, chance * (1 - chance)

    return _minimise(terms, loss, 4.0 * happened - 2)


def fit_quantile(terms: np.ndarray, values: np.ndarray, level: float) -> np.ndarray:
    """Coefficients of the quantile at ``level``, between 0 and 1."""

    def loss(quantile: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        over = (quantile - values) / _ROUNDING
        small = np.exp(-np.abs(over))
        total = _ROUNDING * np.sum(np.maximum(over, 0) + np.log1p(small) - level * over)
        below = np.where(over > 0, 1, small) / (1 + small)
        return float(total), below - level, below * (1 - below) / _ROUNDING

    rough = terms @ _solve(terms, np.ones(len(values)), terms.T @ values)
    return _minimise(terms, loss, rough + np.quantile(values - rough, level))


def _solve(terms: np.ndarray, weights: np.ndarray, right: np.ndarray) -> np.ndarray:
    scaled = terms * np.sqrt(weights)[:, None]
    return np.linalg.solve(scaled.T @ scaled + np.diag(_penalty(terms)), right)


def _penalty(terms: np.ndarray) -> np.ndarray:
    """The first term is the constant, and goes all but free."""
    return np.append(1e-9, np.full(terms.shape[1] - 1, _RIDGE))


def _minimise(terms: np.ndarray, loss: Loss, guess: np.ndarray) -> np.ndarray:
    penalty = _penalty(terms)

    def at(coefficients: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        total, slope, curvature = loss(terms @ coefficients)
        pull = penalty * coefficients
        return total + pull @ coefficients / 2, terms.T @ slope + pull, curvature

    best = _solve(terms, np.ones(len(guess)), terms.T @ guess)
    total, gradient, curvature = at(best)
    for _ in range(_MOST_STEPS):
        step = _solve(terms, curvature + 1e-6, gradient)
        if step @ gradient < _TOLERANCE * len(guess):
            break
        while (tried := at(best - step))[0] > total:
            step /= 2
        best, (total, gradient, curvature) = best - step, tried
    return best
