"""How a farm's number of fish runs through a production cycle: stocking, losses and slaughter."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from fjordlice.series.cycle_stages import MOST_IDLE_WEEKS, REACH_WEEKS, CycleStages

#: The step of `CycleCurve.lasting`.
LASTING_STEP_WEEKS = 8
_AGES = np.arange(2 * REACH_WEEKS)[:, None]
_LEFT = np.arange(-MOST_IDLE_WEEKS, 2 * REACH_WEEKS)


@dataclass(frozen=True)
class CycleCurve:
    """The coefficients, as ``python -m benchmarks.fish_numbers`` fits them."""

    #: The dead and lost of the official statistics.
    loss_per_week: float = 0.0024
    #: Slaughter takes this share of the cycle, and leaves ``last_share`` at the last count.
    slaughter_share: float = 0.24
    last_share: float = 0.26
    #: The share of cycles that last at least 0, 8, 16, ... weeks.
    lasting: tuple[float, ...] = (
        1.0, 0.992, 0.967, 0.937, 0.908, 0.855, 0.787, 0.743, 0.617, 0.428, 0.243, 0.104, 0.036,
        0.02, 0.011,
    )  # fmt: skip

    def fish(self, age_weeks: np.ndarray, weeks_left: np.ndarray) -> np.ndarray:
        """Fish as a share of all that are stocked, in a cycle whose start and end are known."""
        slaughter_weeks = self.slaughter_share * np.maximum(age_weeks + weeks_left, 1)
        kept = np.interp(weeks_left / slaughter_weeks, [0, 1], [self.last_share, 1])
        return np.exp(-self.loss_per_week * age_weeks) * kept

    def chance_of_length(self, weeks: np.ndarray) -> np.ndarray:
        """The chance that the last count comes ``weeks`` after stocking."""
        hazards = -np.diff(np.log(self.lasting)) / LASTING_STEP_WEEKS
        steps = np.arange(weeks.max() + 1) // LASTING_STEP_WEEKS
        hazard = hazards[np.minimum(steps, len(hazards) - 1)]
        return (np.exp(-np.cumsum(hazard)) * np.expm1(hazard))[weeks]


FITTED = CycleCurve()


def cycle_weights(stages: CycleStages, curve: CycleCurve = FITTED) -> np.ndarray:
    """Fish per tonne of capacity, as (farm, week), on a scale that only compares farms.

    Where a start or an end was not seen, it is the mean over all cycles that fit what was.
    """
    means, _ = _tables(curve)
    age, left = (np.minimum(weeks, REACH_WEEKS) for weeks in stages[:2])
    return means[1 * stages.start_seen, 1 * stages.end_seen, age, left + MOST_IDLE_WEEKS]


def cycle_ahead(
    age_weeks: ArrayLike, weeks: int, start_seen: ArrayLike = True
) -> tuple[np.ndarray, np.ndarray]:
    """What to expect of farms that hold fish now, as (farm, 1 to ``weeks`` weeks ahead).

    First their fish if they still hold any, relative to now, and then the chance that they do.
    Without ``start_seen``, the age is a lower bound.

    >>> fish, chance = cycle_ahead([10, 70], 12)
    >>> bool(fish[0, -1] > fish[1, -1]), bool(chance[0, -1] > 0.9 > chance[1, -1])
    (True, True)
    """
    means, chances = (table[:, 0, :, MOST_IDLE_WEEKS] for table in _tables(FITTED))
    ages = np.minimum(np.atleast_1d(age_weeks), REACH_WEEKS)[:, None] + np.arange(weeks + 1)
    at = np.reshape(start_seen, (-1, 1)).astype(int), np.minimum(ages, _AGES.max())
    fish, chance = means[at], chances[at]
    return fish[:, 1:] / fish[:, :1], chance[:, 1:] / chance[:, :1]


def shared_by_weight(fish: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Move ``fish``, as (farm, day), toward the farms with more weight. Each day keeps its sum.

    >>> shared_by_weight(np.array([[100.0], [200.0]]), np.array([[1.0], [0.25]]))
    array([[200.],
           [100.]])
    """
    # With the greatest weight as 1, farms at the same stage keep their numbers to the last digit.
    weights = np.where(fish > 0, weights, 0)
    weighted = fish * (weights / np.where(fish.any(axis=0), weights.max(axis=0), 1))
    return weighted * (fish.sum(axis=0) / np.where(fish.any(axis=0), weighted.sum(axis=0), 1))


@lru_cache(maxsize=2)
def _tables(curve: CycleCurve) -> tuple[np.ndarray, np.ndarray]:
    """Mean fish, and the chance behind it, by start seen, end seen, age and weeks left."""
    chance = curve.chance_of_length(np.maximum(_AGES + _LEFT, 0))

    def by_what_was_seen(values: np.ndarray) -> np.ndarray:
        older = np.cumsum(values[::-1], axis=0)[::-1]
        return np.array([[np.cumsum(v[:, ::-1], axis=1)[:, ::-1], v] for v in (older, values)])

    chances = by_what_was_seen(chance)
    return by_what_was_seen(chance * curve.fish(_AGES, _LEFT)) / chances, chances
