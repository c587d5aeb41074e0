"""The method of simulated moments, for counts.

The estimate solves ``sum(weight * sensitivity * (counted - simulated)) = 0``. That is the score of
a Poisson likelihood, which holds for any spread of the counts and makes the simulated means match.
The sensitivities hold no random number, so few members add noise but no bias.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, stats

from fjordlice.models.farm.coefficients import NAMES, POWER, POWER_BOUNDS
from fjordlice.models.farm.counting import FEMALES
from fjordlice.models.farm.fit.seasons import FLOOR, STEPS, Season
from fjordlice.models.farm.parameters import NORMAL_95

#: Of a normal prior about the starting preset, which decides what a few farms cannot tell.
PRIOR_SD = np.array([0.4, 1.5, 0.1, 0.01, 1.0, 0.15])
#: Beside adult females, on which limits and larvae rest. Regions differ in how they count the rest.
MOBILE_WEIGHT = 1 / 3
#: With fewer groups of farms, leaving each out says too little about the spread.
FEWEST_GROUPS = 8
_PRECISION = np.diag(PRIOR_SD**-2.0)
_ROUGH_ROUNDS, _EXACT_ROUNDS = 12, 8
#: A linear model may explode, and then its slopes point nowhere.
_HIGHEST_START = 0.5


@dataclass(frozen=True)
class Solution:
    """``remaining`` is the step not taken, in standard errors; ``expected`` is by observation."""

    coefficients: np.ndarray
    covariance: np.ndarray
    expected: np.ndarray
    remaining: float


class _Equations:
    """With the sensitivities of one point as their weights, and slopes that begin as rough."""

    def __init__(
        self, seasons: Sequence[Season], at: np.ndarray, prior: np.ndarray, groups: np.ndarray
    ) -> None:
        self.seasons, self.prior, self.groups = seasons, prior, groups
        self.lice, group, weight, farm = (
            np.concatenate([getattr(season.observations, name) for season in seasons])
            for name in ("lice", "group", "weight", "farm")
        )
        for rows, share in ((group == FEMALES, 1), (group != FEMALES, MOBILE_WEIGHT)):
            if rows.any():
                weight[rows] *= share / (self.lice[rows].mean() + FLOOR)
        sensitivities = np.concatenate([season.sensitivities(at) for season in seasons])
        self.weights = sensitivities * weight[:, None]
        self.move_to(at)
        self.slopes = sensitivities * (self.expected[:, None] + FLOOR)
        # Counts of one farm are far from independent. Mixing the equations by their spread
        # between farms leaves their solution as it is, and gives them their due beside the prior.
        by_farm = np.zeros((farm.max() + 1, len(NAMES), self.surprises.shape[1]))
        np.add.at(by_farm, farm, self.weights[:, :, None] * self.surprises[:, None])
        spread = np.einsum("fim,fjm->ij", by_farm, by_farm) / (by_farm.shape[2] - 1)
        information = self.weights.T @ self.slopes
        self.weights = self.weights @ np.linalg.pinv(spread, hermitian=True) @ information

    def _simulate(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        expected, counts = zip(*(season.simulate(at) for season in self.seasons), strict=True)
        return np.concatenate(expected), np.concatenate(counts)

    def move_to(self, at: np.ndarray) -> None:
        self.at, (self.expected, counts) = at, self._simulate(at)
        #: How far each member's counts lie from the members' mean.
        self.surprises = np.nan_to_num(counts - counts.mean(axis=1, keepdims=True))

    def measure_slope(self, index: int) -> None:
        """Replace a rough slope by that of the simulation itself."""
        moved, _ = self._simulate(self.at + np.diag(STEPS)[index])
        self.slopes[:, index] = (moved - self.expected) / STEPS[index]

    def step(self) -> np.ndarray:
        """Newton's, no longer than the prior is wide, and with the power kept in its bounds."""
        score = self.weights.T @ (self.lice - self.expected) - _PRECISION @ (self.at - self.prior)
        curvature = self._curvature()
        step = np.linalg.solve(curvature, score)
        step /= max(1, np.abs(step / PRIOR_SD).max())
        power = self.at[POWER] + step[POWER]
        if (beyond := power - np.clip(power, *POWER_BOUNDS)) != 0:
            rest = np.arange(len(NAMES)) != POWER
            step[POWER] -= beyond
            left = (score - curvature[:, POWER] * step[POWER])[rest]
            step[rest] = np.linalg.solve(curvature[np.ix_(rest, rest)], left)
            step[rest] /= max(1, np.abs(step / PRIOR_SD).max())
        return step

    def length(self, step: np.ndarray) -> float:
        """In standard errors, of the coefficient that moves most. A bad fit cannot widen them."""
        errors = np.minimum(np.sqrt(np.diag(self.covariance())), PRIOR_SD / 2)
        return float(np.abs(step / errors).max())

    def covariance(self) -> np.ndarray:
        """In each direction the larger of two: if the model were true, and between the groups."""
        inverse = np.linalg.inv(self._curvature())
        from_prior = inverse @ _PRECISION @ inverse.T
        if_true = inverse @ self._spread() @ inverse.T + from_prior
        if len(np.unique(self.groups)) < FEWEST_GROUPS:
            return if_true
        between = self._jackknife() + from_prior
        ratios, directions = linalg.eigh(if_true, between)
        axes = between @ directions
        return axes * np.maximum(ratios, 1) @ axes.T

    def _curvature(self) -> np.ndarray:
        return self.weights.T @ self.slopes + _PRECISION

    def _spread(self) -> np.ndarray:
        """Of the score, were a member the truth. The members' mean adds its own error."""
        return np.cov(self.weights.T @ self.surprises) * (1 + 1 / self.surprises.shape[1])

    def _jackknife(self) -> np.ndarray:
        """From the first step of a fit without each group, widened as by Student's t."""
        curvature, errors, steps = self._curvature(), self.lice - self.expected, []
        for group in np.unique(self.groups):
            rows = self.groups == group
            weights = self.weights[rows].T
            steps.append(
                np.linalg.solve(curvature - weights @ self.slopes[rows], weights @ errors[rows])
            )
        freedom = len(steps) - 1
        widening = (stats.t.ppf(0.975, freedom) / NORMAL_95) ** 2
        return np.cov(np.transpose(steps), ddof=0) * freedom * widening


def solve(
    seasons: Sequence[Season], prior: np.ndarray, groups: np.ndarray, tell: Callable[[str], None]
) -> Solution:
    """Start from ``prior``. Observations of different ``groups`` are taken as independent."""
    at = prior.copy()
    at[POWER] = min(at[POWER], _HIGHEST_START)
    for number in range(1, _ROUGH_ROUNDS + 1):
        tell(f"Round {number}: power {at[POWER]:.2f}")
        equations = _Equations(seasons, at, prior, groups)
        if np.abs((step := equations.step()) / PRIOR_SD).max() < 0.1:
            break
        at = at + step
    for index, name in enumerate(NAMES):
        tell(f"Slope {index + 1} of {len(NAMES)}: {name}")
        equations.measure_slope(index)
    for number in range(1, _EXACT_ROUNDS + 1):
        if equations.length(step := equations.step()) < 0.1:
            break
        tell(f"Refining {number}: power {equations.at[POWER] + step[POWER]:.2f}")
        # A limit makes the simulation jump, and shorter steps average that out.
        equations.move_to(equations.at + step * min(1, 2 / number))
    remaining = equations.length(equations.step())
    return Solution(equations.at, equations.covariance(), equations.expected, remaining)
