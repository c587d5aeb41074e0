"""From year classes, which are public, to weight classes, which the model needs.

None of this is in Norsk Regnesentral's report, whose data came by weight class.
"""

import numpy as np
from scipy import special

from fjordlice.models.biomass.classes import LOWER_KG, Stock

_NEWTON_STEPS = 25
_BISECTIONS, _LEVEL_RANGE = 20, 100
_SLOPE_PENALTY = 1e-3  # keeps the slope finite when no selection can give the slaughter weight


def spread_stock(fish: np.ndarray, biomass_kg: np.ndarray, spread_kg: float) -> Stock:
    """Gamma-distributed weights with variance ``spread_kg`` x mean. Conserves both totals.

    >>> stock = spread_stock(np.array([1000.0]), np.array([2500.0]), 0.4)
    >>> stock.fish[0, :5].round().tolist(), float(stock.biomass_kg.sum().round(6))
    ([32.0, 312.0, 382.0, 193.0, 62.0], 2500.0)
    """
    weight_kg = np.divide(biomass_kg, fish, out=np.ones(fish.shape), where=fish > 0)
    shape = np.maximum(weight_kg, 1e-6)[..., None] / spread_kg
    edges = np.append(LOWER_KG, np.inf) / spread_kg
    return Stock(
        fish[..., None] * np.diff(special.gammainc(shape, edges)),
        biomass_kg[..., None] * np.diff(special.gammainc(shape + 1, edges)),
    )


def spread_slaughter(stock: Stock, fish: np.ndarray, live_weight_kg: np.ndarray) -> np.ndarray:
    """Take ``fish`` from each row of ``stock``, with a chance that is logistic in weight.

    The curve's position and slope are solved for the number and the mean weight slaughtered.
    The number is always met; the weight as nearly as the stock allows.
    """
    total = stock.fish.sum(axis=-1, keepdims=True)
    present = stock.fish / total
    wanted = np.clip(fish[:, None] / total, 1e-9, 1 - 1e-6)
    excess_kg = stock.weight_kg - live_weight_kg[:, None]

    def mean(values: np.ndarray) -> np.ndarray:
        return (present * values).sum(axis=-1, keepdims=True)

    level, slope = special.logit(wanted), np.zeros_like(wanted)
    penalty = _SLOPE_PENALTY * wanted
    for _ in range(_NEWTON_STEPS):
        chance = special.expit(level + slope * excess_kg)
        change = chance * (1 - chance)
        miss, weight_miss = mean(chance) - wanted, mean(chance * excess_kg) + penalty * slope
        a, b = mean(change) + penalty, mean(change * excess_kg)
        c = mean(change * excess_kg**2) + penalty
        step = np.array([c * miss - b * weight_miss, a * weight_miss - b * miss]) / (a * c - b**2)
        step /= np.maximum(np.abs(step).max(axis=0), 1)
        level, slope = level - step[0], slope - step[1]
    # Where the weight is out of reach the steps do not settle, so the number is solved once more.
    low, high = level - _LEVEL_RANGE, level + _LEVEL_RANGE
    for _ in range(_BISECTIONS):
        level = (low + high) / 2
        short = mean(special.expit(level + slope * excess_kg)) < wanted
        low, high = np.where(short, level, low), np.where(short, high, level)
    taken = present * special.expit(level + slope * excess_kg)
    return fish[:, None] * taken / taken.sum(axis=-1, keepdims=True)
