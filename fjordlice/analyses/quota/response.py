"""An area's smolt mortality as a function of the adult female lice in its farms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from fjordlice.models.salmon.mortality import Tolerance, smolt_mortality
from fjordlice.pressure.presets import Preset

# Mortality is taken to have levelled off at this many times the year's own lice, as a logarithm.
_LARGEST_LOG_FACTOR = 25.0
# Where mortality is tabulated for the bands, as logarithms of the factor: finest where it matters.
_LOG_FACTORS = 3 * np.sinh(np.linspace(-1, 1, 161) * np.arcsinh(_LARGEST_LOG_FACTOR / 3))
_BISECTIONS = 45


@dataclass(frozen=True)
class Response:
    """One area in one year, whose farms held ``females``; the arrays are (river, departure).

    Other numbers of females scale every smolt's lice in proportion, whatever the preset's slope.
    """

    females: float
    lice: np.ndarray
    shares: np.ndarray
    preset: Preset
    tolerance: Tolerance = "normal"

    def mortality_pct(self, factor: float) -> float:
        """The mean over rivers, with ``factor`` times the year's lice."""
        dead = smolt_mortality(self.lice * factor, self.preset, tolerance=self.tolerance)
        return 100 * float((dead * self.shares).sum()) / len(dead)

    def females_at(self, limit_pct: float) -> float:
        """The females at which mortality is ``limit_pct``; infinite if it never gets there."""

        @cache
        def excess(log_factor: float) -> float:
            return self.mortality_pct(np.exp(log_factor)) - limit_pct

        if excess(_LARGEST_LOG_FACTOR) <= 0:
            return np.inf
        ends = (-3, 3) if excess(-3) < 0 < excess(3) else (-700, _LARGEST_LOG_FACTOR)
        return self.females * np.exp(brentq(excess, *ends, xtol=1e-9))


def chance_over(levels: np.ndarray, quotas: np.ndarray, random_sd: float) -> np.ndarray:
    """The chance of exceeding a limit at each level, with years weighted alike.

    A year's mortality is over the limit when level times exp(u) is over that year's quota, so the
    chance is a normal probability. ``quotas`` has the years on its last axis.

    >>> chance_over(np.array([0, 1e6, np.e * 1e6]), np.array([1e6]), random_sd=1).round(4)
    array([0.    , 0.5   , 0.8413])
    """
    with np.errstate(divide="ignore"):
        log_ratio = np.log(np.asarray(levels)[..., None] / quotas)
    return ndtr(log_ratio / max(random_sd, 1e-9)).mean(axis=-1)


def pooled_quota(quotas: np.ndarray, random_sd: float) -> float:
    """The level at which the median mortality of the pooled years is at the limit.

    >>> round(pooled_quota(np.array([1e6, 4e6]), random_sd=0.98))
    2000000
    """
    finite = np.isfinite(quotas)
    if 2 * finite.sum() <= len(quotas):
        return np.inf
    reach = 1 + 10 * random_sd
    low, high = np.log(quotas.min()) - reach, np.log(quotas[finite].max()) + reach

    def crossing(chance: float) -> float:
        return brentq(
            lambda level: chance_over(np.exp(level), quotas, random_sd) - chance, low, high
        )

    # Years far apart leave the chance flat at one half between them; take the middle of that.
    return float(np.exp((crossing(0.5 - 1e-9) + crossing(0.5 + 1e-9)) / 2))


def pooled_quantiles(
    years: Sequence[Response], levels: np.ndarray, probabilities: Sequence[float]
) -> np.ndarray:
    """Quantiles of mortality over the years and the random effect, as (probability, level)."""
    tiny = np.finfo(float).tiny
    tables = [
        np.maximum.accumulate(
            np.log([max(year.mortality_pct(f), tiny) for f in np.exp(_LOG_FACTORS)])
        )
        for year in years
    ]
    wanted = np.array(probabilities)[:, None]
    low = np.full((len(wanted), len(levels)), np.log(tiny))
    high = np.full(low.shape, np.log(100))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        quotas = [
            year.females * np.exp(np.interp(middle, table, _LOG_FACTORS, right=np.inf))
            for year, table in zip(years, tables, strict=True)
        ]
        below = 1 - chance_over(levels, np.stack(quotas, axis=-1), years[0].preset.random_sd)
        low, high = np.where(below < wanted, middle, low), np.where(below < wanted, high, middle)
    return np.where(low > np.log(tiny), np.exp(low), 0)
