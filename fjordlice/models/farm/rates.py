"""The model's daily rates, each a function of its parameters and the day's conditions."""

import numpy as np
from scipy.special import expit, logit

from fjordlice.models.farm.parameters import Parameters, Value


def development(parameters: Parameters, recent_c: np.ndarray) -> list[np.ndarray]:
    """The chance of leaving the egg-and-nauplius, chalimus and pre-adult stage today.

    ``recent_c`` is (farm, days ago). Each result is (farm, 1 or member, age).
    """
    age = np.arange(recent_c.shape[1])
    log_warmth = np.log(np.cumsum(recent_c, axis=1) / (age + 1) / 10)[:, None, :]
    log_age = np.log(np.maximum(age, 1))
    chances = []
    egg_days = (parameters.reproduction.egg_days, 0, 0)
    for stage, extra_days in zip(parameters.development, egg_days, strict=True):
        median, shape, power = (
            np.reshape(value, (-1, 1))
            for value in (stage.median_days + extra_days, stage.shape, stage.power)
        )
        at_10_c = np.log(np.log(2) * shape) + (shape - 1) * log_age - shape * np.log(median)
        chance = np.exp(np.minimum(at_10_c + shape * power * log_warmth, 0))
        chance[..., 0] = 0
        chances.append(chance)
    return chances


def attachment(
    parameters: Parameters,
    level: np.ndarray,
    fish: np.ndarray,
    weight_kg: np.ndarray,
    temperature_c: np.ndarray,
) -> np.ndarray:
    """The share of a farm's copepodids that attach in each cage today."""
    terms = parameters.attachment
    warmth = temperature_c - terms.reference_c
    size = terms.per_log_kg * (np.log(weight_kg) - terms.reference_log_kg)
    season = terms.per_degree * warmth + terms.per_degree_squared * warmth**2
    odds = fish / 1e6 * np.exp(level + (size + season))
    return odds / (1 + odds.sum(axis=1, keepdims=True))


def infectivity(parameters: Parameters, copepodids: np.ndarray) -> np.ndarray:
    """What each of a farm's infective ``copepodids`` counts for. It is 1 in the published model."""
    terms = parameters.attachment
    return (np.maximum(copepodids, 1) / terms.reference_copepodids) ** (terms.power - 1)


def fecundity(parameters: Parameters, age_days: Value) -> Value:
    """Eggs in the clutch of a female that has been adult for ``age_days``."""
    return parameters.reproduction.eggs * (age_days + 1) ** parameters.reproduction.age_power


def clutches(parameters: Parameters, females_per_fish: Value, temperature_c: Value) -> Value:
    """Fertilised clutches per female and day."""
    terms = parameters.reproduction
    hatching_days = terms.egg_days * (10 / temperature_c) ** parameters.development[0].power
    return -np.expm1(-terms.mate_finding * females_per_fish) / (1 + hatching_days)


def neighbour_weight(parameters: Parameters, distance_m: np.ndarray) -> np.ndarray:
    """How much a female ``distance_m`` away by sea counts, beside one on the farm itself."""
    terms = parameters.outside
    weight = np.exp(-terms.decay * (distance_m / 1000) ** terms.distance_power)
    return np.where(distance_m <= terms.radius_m, weight, 0.0)


def freshness(parameters: Parameters, salinity_psu: np.ndarray) -> np.ndarray:
    """Salinity less the threshold for harm, or zero above it."""
    return np.minimum(salinity_psu - parameters.salinity_threshold_psu, 0)


def larval_survival(parameters: Parameters, freshness_psu: Value) -> np.ndarray:
    """Daily survival of eggs, nauplii and copepodids."""
    salt = parameters.larval_mortality_per_psu * freshness_psu
    return expit(-logit(parameters.larval_mortality) - salt)


def natural_survival(
    parameters: Parameters, stage: int, deviation: Value, freshness_psu: Value, temperature_c: Value
) -> np.ndarray:
    """Daily survival on the fish, without cleaner fish or treatment."""
    terms = parameters.mortality[stage]
    water = terms.per_psu * freshness_psu + terms.per_degree * (temperature_c - terms.reference_c)
    mortality = expit(terms.logit_mean + water + deviation)
    return 1 - np.clip(mortality, *terms.bounds)


def grazing_survival(
    parameters: Parameters, cleaner_fish: np.ndarray, fish: Value, lice: Value, *, adults: bool
) -> np.ndarray:
    """The share of a cage's pre-adults, or adults of both sexes, that cleaner fish leave today."""
    effect = sum(
        number * (kind.on_adults if adults else kind.on_preadults)
        for number, kind in zip(cleaner_fish, parameters.cleaner_fish, strict=True)
    )
    if parameters.cleaner_fish_eat_a_ration:
        return 1 - np.minimum(effect / np.maximum(lice, 1e-9), parameters.most_eaten)
    return np.exp(-effect / np.maximum(fish, 1e-9))


def chalimus_detection(parameters: Parameters, level: Value, weight_kg: Value) -> np.ndarray:
    """The share of chalimi that the counters see."""
    terms = parameters.counting
    return expit(level + terms.detection_per_kg * (weight_kg - terms.reference_kg))
