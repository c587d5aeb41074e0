"""Giving a farm lice of plausible ages, when all that is known is a count."""

import numpy as np

from fjordlice.models.farm import rates
from fjordlice.models.farm.parameters import ADULT, PREADULT
from fjordlice.models.farm.population import Population
from fjordlice.models.farm.sites import Sites, per_fish


def settle(
    population: Population, sites: Sites, females: np.ndarray, preadults: np.ndarray
) -> None:
    """Set the adult females and pre-adults per fish, each (farm, 1, 1 or member).

    Ages, chalimi and larvae are those of a steady state in today's water. Farms whose ``females``
    are NaN are left alone; where ``preadults`` are NaN they too follow from the steady state.
    """
    parameters, farms = population.parameters, np.isfinite(females[:, 0, 0])
    hatching, *moulting = (p[:, None] for p in rates.development(parameters, population.recent_c))
    ages, leaving = [], []
    for stage, rate in enumerate((*moulting, np.zeros(parameters.adult_days))):
        survival = rates.natural_survival(
            parameters, stage, 0.0, population.freshness_psu, population.temperature_c
        )
        ages.append(_steady_ages(survival, rate))
        leaving.append(np.maximum((ages[stage] * rate).sum(axis=-1) * survival, 1e-9))
    stay = [profile.sum(axis=-1) for profile in ages]

    new_females = females / stay[ADULT]
    new_preadults = np.where(
        np.isnan(preadults), 2 * new_females / leaving[PREADULT], preadults / stay[PREADULT]
    )
    for stage, newcomers in enumerate((new_preadults / leaving[0], new_preadults, new_females)):
        lice = (newcomers * population.fish)[..., None] * ages[stage]
        population.lice[stage][farms] = lice[farms]
        population.totals[stage] = population.lice[stage].sum(axis=-1)

    eggs = population.lice[ADULT] @ rates.fecundity(parameters, np.arange(parameters.adult_days))
    abundance = per_fish(population.totals[ADULT], population.fish)
    laid = eggs * survival * rates.clutches(parameters, abundance, population.temperature_c)
    recruits = laid.sum(axis=1, keepdims=True) + population.larvae_from_outside(sites)
    afloat = rates.larval_survival(parameters, population.freshness_psu)
    nauplii = recruits[..., None] * _steady_ages(afloat, hatching)
    infective = np.arange(parameters.stage_days) >= 1
    attaching = population.attachment().sum(axis=1, keepdims=True)[..., None] * infective
    hatched = (nauplii * hatching).sum(axis=-1) * afloat
    population.larvae[0][farms] = nauplii[farms]
    population.larvae[1][farms] = (hatched[..., None] * _steady_ages(afloat, attaching))[farms]


def _steady_ages(survival: np.ndarray, leaving: np.ndarray) -> np.ndarray:
    """The number of each age when one louse enters the stage every day."""
    staying = np.cumprod(survival[..., None] * (1 - leaving), axis=-1)
    return np.concatenate([np.ones_like(staying[..., :1]), staying[..., :-1]], axis=-1)
