"""One month's bookkeeping in eleven weight classes (Norsk Regnesentral 2007, appendix B.2).

The last axis of every array is the weight class. Leading axes broadcast.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

CLASSES = 11
#: The lower edge of each class. The last class has no upper edge.
LOWER_KG = np.arange(CLASSES, dtype=float)
#: Growth beyond this would carry a fish past the next class (B.6.1).
LARGEST_FACTOR = (LOWER_KG + 2) / (LOWER_KG + 1)

_EDGE = 1e-6  # a beta distribution needs a mean strictly inside its class

Tail = Callable[[np.ndarray, np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


class Stock(NamedTuple):
    """Number and live biomass by class."""

    fish: np.ndarray
    biomass_kg: np.ndarray

    @property
    def weight_kg(self) -> np.ndarray:
        """Mean weight; the middle of the class where it is empty."""
        middle = np.broadcast_to(LOWER_KG + 0.5, self.fish.shape).copy()
        return np.divide(self.biomass_kg, self.fish, out=middle, where=self.fish > 1e-9)


def upper_tail(
    mean: np.ndarray, gamma_squared: np.ndarray, cut: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """P(X > cut) and E[X; X > cut] of a beta variable with variance gamma² mean (1 - mean).

    Their ratio is equation B.6, and the ratio of their complements is B.5.

    >>> np.round(upper_tail(0.5, 1 / 3, 0.8), 6).tolist()  # uniform
    [0.2, 0.18]
    """
    size = 1 / gamma_squared - 1
    p, q = mean * size, (1 - mean) * size
    share = special.betainc(q, p, 1 - cut)
    # The recurrence from (p, q) to (p + 1, q) saves the second incomplete beta function.
    step = np.exp(special.xlogy(p, cut) + special.xlog1py(q, -cut) - special.betaln(p, q))
    return share, mean * share + step / size


def grow(
    stock: Stock, factor: np.ndarray, gamma_squared: np.ndarray, tail: Tail = upper_tail
) -> Stock:
    """Multiply every weight by its class's ``factor`` and move up the fish that pass an edge."""
    factor = np.minimum(factor, LARGEST_FACTOR)
    lower, bounded = LOWER_KG[:-1], np.s_[..., :-1]
    mean = np.clip(stock.weight_kg[bounded] - lower, _EDGE, 1 - _EDGE)
    cut = (lower + 1) / factor[bounded] - lower
    share, moment = tail(mean, gamma_squared[bounded], cut)

    fish, biomass_kg = stock.fish.copy(), stock.biomass_kg * factor
    rising = fish[bounded] * share
    rising_kg = (rising * lower + fish[bounded] * moment) * factor[bounded]
    for total, moved in ((fish, rising), (biomass_kg, np.minimum(rising_kg, biomass_kg[bounded]))):
        total[bounded] -= moved
        total[..., 1:] += moved
    return Stock(fish, biomass_kg)


def exchange(
    stock: Stock, removed: np.ndarray, stocked: np.ndarray, stocked_weight_kg: np.ndarray
) -> Stock:
    """Take fish out at their class's mean weight, at most all, then stock class 0 (B.4, B.8)."""
    fish = np.maximum(stock.fish - removed, 0)
    biomass_kg = fish * stock.weight_kg
    fish[..., 0] += stocked
    biomass_kg[..., 0] += stocked * stocked_weight_kg
    return Stock(fish, biomass_kg)
