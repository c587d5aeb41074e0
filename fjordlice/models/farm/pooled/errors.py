"""How far counts stray from the forecast mean: together with the neighbours', and alone."""

import numpy as np

from fjordlice.models.farm.pooled.coefficients import FURTHEST_WEEKS, REACHES_KM, Errors
from fjordlice.models.farm.pooled.counts import straight_km

#: Else one outbreak at two neighbouring farms would decide what all farms share.
_MOST_FEMALES = 2.0
#: Added to each reach's share: a fit has seen its own years, and so is too sure of an area's
#: course. Calibrated on the totals of production areas in 2017 to 2019, each left out in turn.
_UNSEEN_SHARES = (0, 0.25, 0)
_DISTANCE_BINS_KM = np.geomspace(5, 1000, 15)


def _decays(distance_km: np.ndarray) -> np.ndarray:
    return np.exp(-distance_km[..., None] / REACHES_KM)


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
    between = _root(_decays(straight_km(lon, lat)) @ errors.shares)
    alone, together = random.standard_normal((2, members, len(lat), steps), np.float32)
    logs = alone @ own.astype(np.float32)
    logs += between.astype(np.float32) @ together @ shared.astype(np.float32)
    logs -= (own**2 + sum(errors.shares) * shared**2).sum(axis=0) / 2
    return np.exp(logs)[..., np.minimum(np.arange(weeks), steps - 1)]


def fit_errors(
    counted: np.ndarray, mean: np.ndarray, usual: np.ndarray, lon: np.ndarray, lat: np.ndarray
) -> Errors:
    """From counts and their forecasts as (farm, origin, week ahead), by moments.

    Summed products of errors are divided by summed products of means, so that farms weigh as
    they do in an area's total. Both are in units of the ``usual`` level, so that spring weighs as
    much as autumn.
    """
    counted, mean = np.minimum([counted, mean], _MOST_FEMALES) / usual
    known = ~np.isnan(counted + mean)
    error, mean = np.where(known, counted - mean, 0), np.where(known, mean, 0)
    distance_km = straight_km(lon, lat)
    shares = _fit_shares(error.sum(axis=-1), mean.sum(axis=-1), distance_km)
    alike = _decays(distance_km) @ shares
    np.fill_diagonal(alike, 0)

    def products(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        others = values if weights is None else np.tensordot(weights, values, 1)
        return np.tensordot(values, others, ((0, 1), (0, 1)))

    def covariance(errors: np.ndarray, means: np.ndarray) -> np.ndarray:
        return np.log1p(np.maximum(errors / means, -0.5))

    shared = _root(covariance(products(error, alike), products(mean, alike**2)))
    own = _root(covariance(products(error), products(mean)) - shared @ shared)
    shares += _UNSEEN_SHARES
    return Errors(
        own=(own @ own).round(4).tolist(),
        shared=(shared @ shared * shares.sum()).round(4).tolist(),
        shares=(shares / shares.sum()).round(4).tolist(),
    )


def _fit_shares(error: np.ndarray, mean: np.ndarray, distance_km: np.ndarray) -> np.ndarray:
    """The curve that best follows the covariance of two farms' (farm, origin) totals."""
    from scipy.optimize import nnls  # slow to import, and a forecast does not need it

    pairs = np.triu_indices(len(distance_km), 1)
    apart_km, errors, means = distance_km[pairs], (error @ error.T)[pairs], (mean @ mean.T)[pairs]
    bins = np.digitize(apart_km, _DISTANCE_BINS_KM)
    weight = np.bincount(bins, means)
    found, at_km = (
        np.bincount(bins, values)[weight > 0] / weight[weight > 0]
        for values in (errors, means * apart_km)
    )
    shares = nnls(_decays(at_km), found)[0] + 1e-9
    return shares / shares.sum()
