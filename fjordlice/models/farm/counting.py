"""What the farmer sees: chalimi, other mobile lice and adult females on a sample of fish."""

import numpy as np

from fjordlice.models.farm import rates
from fjordlice.models.farm.parameters import ADULT, CHALIMUS, PREADULT, Value
from fjordlice.models.farm.population import Population
from fjordlice.models.farm.sites import per_fish

#: The three counts, as the lice reports name them. Mobile lice are pre-adults and adult males.
GROUPS = ("attached", "mobile", "adult_females")
ATTACHED, MOBILE, FEMALES = range(3)


def in_groups(stages: np.ndarray) -> np.ndarray:
    """Chalimi, pre-adults and adult females as the groups of a count."""
    return np.stack([stages[CHALIMUS], stages[PREADULT] + stages[ADULT], stages[ADULT]])


def visible(population: Population) -> np.ndarray:
    """The expected count per fish, as (group, farm, cage, member)."""
    parameters = population.parameters
    expected = in_groups(per_fish(population.totals, population.fish))
    level = parameters.counting.detection_mean + population.effects.detection
    expected[ATTACHED] *= rates.chalimus_detection(parameters, level, population.weight_kg)
    expected[MOBILE] *= np.exp(population.effects.mobile_detection)
    return expected


def farm_mean(by_cage: np.ndarray, fish: np.ndarray) -> np.ndarray:
    """The mean over a farm's fish of (..., farm, cage, member) values. The cage axis is kept."""
    return (by_cage * per_fish(fish, fish.sum(axis=1, keepdims=True))).sum(axis=-2, keepdims=True)


def count(
    expected: np.ndarray, aggregation: Value, fish_counted: Value, rng: np.random.Generator
) -> np.ndarray:
    """Lice per fish in a negative binomial count on ``fish_counted`` fish."""
    size = aggregation * fish_counted
    # Untreated lice grow without bound, past what a Poisson draw can hold.
    lice = np.minimum(rng.gamma(size, expected * fish_counted / size), 1e15)
    return rng.poisson(lice) / fish_counted


def log_likelihood(
    counted: np.ndarray, expected: np.ndarray, aggregation: Value, fish_counted: Value
) -> np.ndarray:
    """Of a mean count, up to a term without ``expected``. Rounded means need not be whole lice."""
    total = np.log(expected + aggregation)
    return fish_counted * (counted * (np.log(expected) - total) - aggregation * total)
