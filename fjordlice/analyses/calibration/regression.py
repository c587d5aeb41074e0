"""Negative binomial regression with an offset and one normal effect per group.

The likelihood is integrated over each group's effect by adaptive Gauss-Hermite quadrature, and
maximised. The parameter vector is the coefficients, then ln theta, then the effect's standard
deviation. The likelihood is even in that last one, so it needs no bound at zero.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from spatial.errors import InputError

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
# At the upper end the counts are as good as Poisson.
_THETA_RANGE = (1e-3, 1e4)
_LARGEST_SD = 20.0


@dataclass(frozen=True)
class Regression:
    """Estimates, standard errors and intervals: the coefficients, then theta, then the SD."""

    estimate: np.ndarray
    standard_error: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    log_likelihood: float

    def table(self, terms: list[str]) -> pd.DataFrame:
        """A row for each term."""
        columns = terms, self.estimate, self.standard_error, self.lower, self.upper
        names = "term", "estimate", "standard_error", "lower_95", "upper_95"
        return pd.DataFrame(dict(zip(names, columns, strict=True)))


class _Likelihood:
    """Minus the log-likelihood, and its gradient."""

    def __init__(
        self, counts: np.ndarray, design: np.ndarray, offset: np.ndarray, group: np.ndarray
    ) -> None:
        # Fish from one cage or haul share a mean, and enter only through their number and total.
        cells, cell = np.unique(
            np.column_stack([group, offset, design]), axis=0, return_inverse=True
        )
        self.group, self.offset, self.design = cells[:, 0].astype(int), cells[:, 1], cells[:, 2:]
        self.fish, self.lice = np.bincount(cell.ravel()), np.bincount(cell.ravel(), counts)
        self.first = np.flatnonzero(np.diff(self.group, prepend=-1))
        self.values, self.times = np.unique(counts, return_counts=True)
        self.last_mode = np.zeros(len(self.first))

    def _by_group(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.first, axis=-1)

    def _modes(
        self, log_odds: np.ndarray, size: np.ndarray, sd: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Where each group's standardised effect is most likely, and its spread there."""
        mode = self.last_mode  # updated in place, as the start of the next search
        reach = np.full(len(mode), 2 / max(abs(sd), 1))
        previous = np.zeros(len(mode))
        for _ in range(100):
            share = special.expit(log_odds + sd * mode[self.group])
            curvature = 1 + sd**2 * self._by_group(size * share * (1 - share))
            step = (sd * self._by_group(self.lice - size * share) - mode) / curvature
            # Newton's method can jump to and fro across the mode; shorten the leash when it does.
            reach[step * previous < 0] /= 2
            previous = np.clip(step, -reach, reach)
            mode += previous
            if np.abs(step).max() < 1e-5:
                break
        return mode, curvature**-0.5

    def between_share(self, parameters: np.ndarray, contrasts: np.ndarray) -> np.ndarray:
        """The share of each contrast's variance that is due to the group effect."""
        log_theta, sd = parameters[-2:]
        centre = self.design @ parameters[:-2] + self.offset - log_theta
        mode, _ = self._modes(centre, self.lice + self.fish * np.exp(log_theta), sd)
        weight = self.fish * np.exp(log_theta) * special.expit(centre + sd * mode[self.group])
        weighted = self.design.T * weight
        sums = self._by_group(weighted)

        def log_variance(between: float) -> np.ndarray:
            lost = sums * between / (1 + between * self._by_group(weight)) @ sums.T
            covariance = np.linalg.inv(weighted @ self.design - lost)
            return np.log(np.diag(contrasts @ covariance @ contrasts.T))

        return (log_variance(1.01 * sd**2) - log_variance(sd**2)) / np.log(1.01)

    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        log_theta, sd = parameters[-2:]
        theta = np.exp(log_theta)
        size = self.lice + self.fish * theta
        centre = self.design @ parameters[:-2] + self.offset - log_theta
        mode, spread = self._modes(centre, size, sd)
        effect = mode + spread * _NODES[:, None]
        log_odds = centre + sd * effect[:, self.group]
        softplus = np.logaddexp(0, log_odds)
        terms = self._by_group(self.lice * log_odds - size * softplus) - effect**2 / 2
        terms += (np.log(_WEIGHTS / _WEIGHTS.sum()) + _NODES**2 / 2)[:, None] + np.log(spread)
        by_group = np.logaddexp.reduce(terms, axis=0)
        posterior = np.exp(terms - by_group)[:, self.group]

        arrangements = special.gammaln(self.values + theta) - special.gammaln(self.values + 1)
        total = by_group.sum() + self.times @ (arrangements - special.gammaln(theta))
        residual = posterior * (self.lice - size * np.exp(log_odds - softplus))
        by_theta = self.times @ (special.digamma(self.values + theta) - special.digamma(theta))
        by_theta -= (posterior * softplus).sum(axis=0) @ self.fish
        gradient = [
            *residual.sum(axis=0) @ self.design,
            theta * by_theta - residual.sum(),
            (residual * effect[:, self.group]).sum(),
        ]
        return -total, -np.array(gradient)


def fit_negative_binomial(
    counts: np.ndarray,
    covariates: np.ndarray,
    offset: np.ndarray,
    groups: np.ndarray,
    *,
    confidence: float = 0.95,
) -> Regression:
    """Fit ``ln mean = intercept + covariates @ b + offset + u[group]``; covariates are (row, term).

    Coefficients get Wald intervals on Student's t, with Satterthwaite's degrees of freedom.
    Theta gets a Wald interval on its logarithm, and the SD a profile-likelihood interval.
    """
    names, group = np.unique(groups, return_inverse=True)
    centre, scale = covariates.mean(axis=0), covariates.std(axis=0)
    design = np.column_stack([np.ones(len(counts)), (covariates - centre) / scale])
    terms = design.shape[1]
    likelihood = _Likelihood(counts.astype(float), design, offset, group)
    start = np.array([np.log(counts.sum() / np.exp(offset).sum()), *np.zeros(terms), 1.0])
    best, least = _minimise(likelihood, start, (-_LARGEST_SD, _LARGEST_SD))
    best[-1] = abs(best[-1])
    covariance = _covariance(likelihood, best)

    to_natural = np.eye(terms + 2)
    to_natural[1:terms, 1:terms] = np.diag(1 / scale)
    to_natural[0, 1:terms] = -centre / scale
    estimate = to_natural @ best
    error = np.sqrt(np.diag(to_natural @ covariance @ to_natural.T))
    freedom = max(len(names) - terms, 1)
    t = stats.t.ppf(0.5 + confidence / 2, freedom)
    # A term that is measured within the groups does not suffer from their being few.
    share = likelihood.between_share(best, to_natural[:terms, :terms])
    by_term = stats.t.ppf(0.5 + confidence / 2, freedom / np.maximum(share, 1e-3) ** 2)
    z = stats.norm.ppf(0.5 + confidence / 2)
    reach = error * np.array([*by_term, z, 0])
    lower, upper = estimate - reach, estimate + reach
    lower[-1], upper[-1] = _profile_sd(likelihood, best, least, t, error[-1])
    with np.errstate(over="ignore"):
        for values in (estimate, lower, upper):
            values[-2] = np.exp(values[-2])
    error[-2] *= estimate[-2]
    return Regression(estimate, error, lower, upper, -least)


def _minimise(
    likelihood: _Likelihood, start: np.ndarray, sd_range: tuple[float, float]
) -> tuple[np.ndarray, float]:
    bounds = [*[(None, None)] * (len(start) - 2), tuple(np.log(_THETA_RANGE)), sd_range]
    # A profile needs only the height of the maximum, not its exact place.
    tolerance = 1e-7 if sd_range[0] == sd_range[1] else 1e-11
    found = optimize.minimize(
        likelihood, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": tolerance}
    )
    return found.x, found.fun


def _covariance(likelihood: _Likelihood, best: np.ndarray) -> np.ndarray:
    steps = 1e-4 * np.eye(len(best))
    hessian = np.array([likelihood(best + h)[1] - likelihood(best - h)[1] for h in steps]) / 2e-4
    hessian = (hessian + hessian.T) / 2
    gradient = likelihood(best)[1]
    if best[-2] > np.log(_THETA_RANGE[1] / 10):
        # The likelihood is flat in theta here, which leaves its interval open and the rest whole.
        hessian[-2] = hessian[:, -2] = gradient[-2] = 0
        hessian[-2, -2] = 1e-8
    if np.linalg.eigvalsh(hessian).min() > 0:
        covariance = np.linalg.inv(hessian)
        if gradient @ covariance @ gradient < 0.01:  # within 0.1 standard errors of the maximum
            return covariance
    raise InputError(
        "The counts do not determine the regression: its likelihood has no clear maximum. Add"
        " fish, with a wider range of pressure and from more groups."
    )


def _profile_sd(
    likelihood: _Likelihood, best: np.ndarray, least: float, quantile: float, error: float
) -> tuple[float, float]:
    @cache
    def excess(sd: float) -> float:
        worse = _minimise(likelihood, np.append(best[:-1], sd), (sd, sd))[1] - least
        return np.sqrt(2 * max(worse, 0)) - quantile

    lower = 0.0 if excess(0) <= 0 else optimize.brentq(excess, 0, best[-1], xtol=1e-3)
    near, far = best[-1], best[-1] + min(2 * quantile * error, 2)
    while excess(far) < 0:
        if far > _LARGEST_SD:
            return lower, np.inf
        near, far = far, 2 * far
    return lower, optimize.brentq(excess, near, far, xtol=1e-3)
