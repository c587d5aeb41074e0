"""How far counts stray from the forecast mean: together with the neighbours', and alone."""

import numpy as np

from fjordlice.models.farm.pooled.coefficients import FURTHEST_WEEKS, Errors
from fjordlice.models.farm.pooled.counts import straight_km

#: Else one outbreak at two neighbouring farms would decide what all farms share.
_MOST_FEMALES = 2.0
_REACHES_KM = (10, 15, 20, 30, 45, 65, 100, 150)
_COASTWIDE = np.arange(0, 1, 0.05)
_DISTANCE_BINS_KM = np.geomspace(5, 1000, 15)


def _correlation(distance_km: np.ndarray, coastwide: float, reach_km: float) -> np.ndarray:
    return coastwide + (1 - coastwide) * np.exp(-distance_km / reach_km)


def _root(covariance: np.ndarray) -> np.ndarray:
    """The symmetric root, which unlike Cholesky's bears two farms in one place."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T


def error_paths(
    errors: Errors, lon: np.ndarray, lat: np.ndarray, weeks: int, *, members: int, seed: int
) -> np.ndarray:
    """Factors on the forecast mean as (member, farm, week), log-normal with mean 1.

    The first week is one ahead. Past 30 weeks the shared and own errors stay as they are.
    """
    random, steps = np.random.default_rng(seed), min(weeks, FURTHEST_WEEKS)
    own, shared = (_root(np.array(c)[:steps, :steps]) for c in (errors.own, errors.shared))
    between = _root(_correlation(straight_km(lon, lat), errors.coastwide, errors.reach_km))
    alone, together = random.standard_normal((2, members, len(lat), steps), np.float32)
    logs = alone @ own.astype(np.float32)
    logs += between.astype(np.float32) @ together @ shared.astype(np.float32)
    logs -= (own**2 + shared**2).sum(axis=0) / 2
    return np.exp(logs)[..., np.minimum(np.arange(weeks), steps - 1)]


def fit_errors(counted: np.ndarray, mean: np.ndarray, lon: np.ndarray, lat: np.ndarray) -> Errors:
    """From counts and their forecasts as (farm, origin, week ahead), by moments.

    Summed products of errors are divided by summed products of means, so that farms weigh as
    they do in an area's total.
    """
    counted, mean = np.minimum([counted, mean], _MOST_FEMALES)
    known = ~np.isnan(counted + mean)
    error, mean = np.where(known, counted - mean, 0), np.where(known, mean, 0)
    distance_km = straight_km(lon, lat)
    coastwide, reach_km = _fit_reach(error, mean, distance_km)
    alike = _correlation(distance_km, coastwide, reach_km)
    np.fill_diagonal(alike, 0)

    def products(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        others = values if weights is None else np.tensordot(weights, values, 1)
        return np.tensordot(values, others, ((0, 1), (0, 1)))

    def covariance(errors: np.ndarray, means: np.ndarray) -> np.ndarray:
        return np.log1p(np.maximum(errors / means, -0.5))

    shared = _root(covariance(products(error, alike), products(mean, alike**2)))
    own = _root(covariance(products(error), products(mean)) - shared @ shared)
    own, shared = ((root @ root).round(4).tolist() for root in (own, shared))
    return Errors(own=own, shared=shared, coastwide=coastwide, reach_km=reach_km)


def _fit_reach(error: np.ndarray, mean: np.ndarray, distance_km: np.ndarray) -> tuple[float, float]:
    """The curve that best follows the covariance of two farms by their distance."""
    pairs = np.triu_indices(len(distance_km), 1)
    apart_km = distance_km[pairs]
    bins = np.digitize(apart_km, _DISTANCE_BINS_KM)
    errors, means = ((a @ a.T)[pairs] for a in (v.reshape(len(v), -1) for v in (error, mean)))
    weight = np.bincount(bins, means)
    found, at_km = (
        np.bincount(bins, values)[weight > 0] / weight[weight > 0]
        for values in (errors, means * apart_km)
    )

    def explained(shape: tuple[float, float]) -> float:
        curve = _correlation(at_km, *shape)
        return curve @ found / max(np.linalg.norm(curve), 1e-9)

    return max(((round(c, 2), km) for c in _COASTWIDE for km in _REACHES_KM), key=explained)
