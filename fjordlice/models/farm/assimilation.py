"""Fitting an ensemble to weekly counts, one count at a time.

This is a two-step ensemble filter. The members' expected counts are taken as log-normal, and
updated by the exact negative binomial likelihood. Every other uncertain quantity then moves by its
regression on them. Unlike resampling, it keeps all members alive when a count is a surprise.
"""

from dataclasses import dataclass

import numpy as np

from fjordlice.models.farm import counting
from fjordlice.models.farm.cohorts import blend
from fjordlice.models.farm.conditions import check_bounds
from fjordlice.models.farm.counting import FEMALES
from fjordlice.models.farm.parameters import ADULT, CHALIMUS, PREADULT, Value
from fjordlice.models.farm.population import Population
from fjordlice.models.farm.settling import settle
from fjordlice.models.farm.sites import Sites, per_fish

_SCORES = np.linspace(-7, 7, 57)


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """Our additions for fitting real reports, which stray further than the published model allows.

    The defaults are calibrated on weeks 1 to 26 of 2017, at the farms whose number divides by four.
    Errors and spreads are standard deviations on a log or logit scale.

    Parameters
    ----------
    cages : int
        Of a farm without a cage table: enough for treatments of half of it.
    fish_counted : float
        In a weekly count of the whole farm. Reports do not say.
    floor : float
        Lice per fish added before taking logarithms.
    starting_spread : float
        Of a farm's lice around the first count of a production cycle.
    shared_error, stage_error : float
        Weekly error of the model: shared by the stages, and in each of them.
    outside_spread, adult_mortality_spread, mobile_detection_spread : float
        Between farms, in what the published model holds equal or nearly so.
    persistence : float
        Correlation of a farm's own effects from one week to the next.

    Examples
    --------
    >>> FitSettings(fish_counted=60).cages
    2
    """

    cages: int = 2
    fish_counted: float = 120
    floor: float = 0.02
    starting_spread: float = 0.7
    shared_error: float = 0.2
    stage_error: float = 0.1
    outside_spread: float = 0.5
    adult_mortality_spread: float = 0.7
    mobile_detection_spread: float = 0.7
    persistence: float = 0.99

    def __post_init__(self) -> None:
        bounds = {"fish_counted": (1, 10_000), "floor": (1e-4, 1), "persistence": (0, 1)}
        check_bounds(self, dict.fromkeys(vars(self), (0, 5)) | bounds | {"cages": (1, 50)})


class Filter:
    """Keeps a population in step with the counts of its farms."""

    def __init__(self, population: Population, settings: FitSettings) -> None:
        self.settings = settings
        self.started = np.zeros(population.shape[0], bool)
        for effect, spread in self._farm_effects(population):
            effect[...] = population.nature.normal(0, spread, effect.shape)

    def _farm_effects(self, population: Population) -> list[tuple[np.ndarray, Value]]:
        """Each lasting effect, with its spread before any count."""
        parameters, effects, settings = population.parameters, population.effects, self.settings
        outside_spread = np.sqrt(parameters.outside.farm_variance + settings.outside_spread**2)
        return [
            (effects.attachment, np.sqrt(parameters.attachment.farm_variance)),
            (effects.detection, np.sqrt(parameters.counting.detection_variance)),
            (effects.outside, outside_spread),
            (effects.adult_mortality, settings.adult_mortality_spread),
            (effects.mobile_detection, settings.mobile_detection_spread),
        ]

    def add_error(self, population: Population) -> None:
        """A week's worth of what the model does not know, in the fit and the forecast alike."""
        settings, rng = self.settings, population.nature
        for effect, spread in self._farm_effects(population):
            effect *= settings.persistence
            effect += np.sqrt(1 - settings.persistence**2) * rng.normal(0, spread, effect.shape)
        lice = self._log_lice(population)
        shared = rng.normal(0, settings.shared_error, lice.shape[1:])
        self._set_lice(population, lice + shared + rng.normal(0, settings.stage_error, lice.shape))

    def update(self, population: Population, sites: Sites, counts: np.ndarray) -> None:
        """Take in today's ``counts``: lice per fish as (group, farm), NaN where not counted."""
        stocked = population.fish.any(axis=(1, 2))
        self.started &= stocked
        self.add_error(population)
        self._regress(population, np.where(self.started, counts, np.nan))
        new = stocked & ~self.started & np.isfinite(counts[FEMALES])
        if new.any():
            self._start(population, sites, np.where(new, counts, np.nan))
            self.started |= new

    def _start(self, population: Population, sites: Sites, counts: np.ndarray) -> None:
        settings, (farms, _, members) = self.settings, population.shape
        _, mobile, females = counts[:, :, None, None]
        lice = np.stack([females, np.maximum(mobile - females, 0)]) + settings.floor
        lice = lice * population.nature.lognormal(
            0, settings.starting_spread, (2, farms, 1, members)
        )
        settle(population, sites, *np.maximum(lice - settings.floor, 0))

    def _regress(self, population: Population, counts: np.ndarray) -> None:
        floor = self.settings.floor
        effects = [
            effect for effect, _ in self._farm_effects(population)
        ] + population.effects.daily
        fish = population.fish.sum(axis=1, keepdims=True)
        larvae = np.stack([per_fish(stage.sum(axis=-1), fish) for stage in population.larvae])
        expected = counting.farm_mean(counting.visible(population), population.fish)
        state = np.concatenate(
            [np.log(expected + floor), self._log_lice(population), np.log(larvae + floor), effects]
        )
        for group, aggregation in enumerate(population.parameters.counting.aggregation):
            farms = np.isfinite(counts[group])
            if farms.any():
                state[:, farms] += self._increments(
                    state[:, farms], group, counts[group, farms], float(np.mean(aggregation))
                )
        self._set_lice(population, state[3:6])
        for stage, values in zip(population.larvae, state[6:8], strict=True):
            _resize(stage, np.maximum(np.exp(values) - floor, 0) * fish, fish > 0)
        for effect, values in zip(effects, state[8:], strict=True):
            effect[...] = values

    def _increments(
        self, state: np.ndarray, group: int, counted: np.ndarray, aggregation: float
    ) -> np.ndarray:
        """How the (variable, farm, 1, member) ``state`` moves on a count of variable ``group``."""
        anomalies = state - state.mean(axis=-1, keepdims=True)
        spread = np.maximum(anomalies[group].std(axis=-1, keepdims=True), 1e-6)
        grid = np.exp(state[group].mean(axis=-1, keepdims=True) + spread * _SCORES)
        expected = np.maximum(grid - self.settings.floor, 1e-6)
        log_weight = -(_SCORES**2) / 2 + counting.log_likelihood(
            counted[:, None, None], expected, aggregation, self.settings.fish_counted
        )
        weight = np.exp(log_weight - log_weight.max(axis=-1, keepdims=True))
        weight /= weight.sum(axis=-1, keepdims=True)
        shift = (weight * _SCORES).sum(axis=-1, keepdims=True)
        shrink = np.sqrt((weight * (_SCORES - shift) ** 2).sum(axis=-1, keepdims=True))
        moved = shift * spread + (np.minimum(shrink, 1) - 1) * anomalies[group]
        return (anomalies * anomalies[group]).mean(axis=-1, keepdims=True) / spread**2 * moved

    def _log_lice(self, population: Population) -> np.ndarray:
        lice = counting.farm_mean(per_fish(population.totals, population.fish), population.fish)
        return np.log(lice + self.settings.floor)

    def _set_lice(self, population: Population, log_lice: np.ndarray) -> None:
        wanted = np.maximum(np.exp(log_lice) - self.settings.floor, 0)
        wanted *= population.fish.sum(axis=1, keepdims=True)
        for stage in (CHALIMUS, PREADULT, ADULT):
            population.totals[stage] = _resize(
                population.lice[stage], wanted[stage], population.fish
            )


def _resize(lice: np.ndarray, wanted: np.ndarray, fish: np.ndarray) -> np.ndarray:
    """Bring each member's farm total of a stage to ``wanted``. Returns the totals by cage.

    Lice are taken away in proportion. They are added with the cages and ages of the whole ensemble,
    as a member may have none of its own to copy.
    """
    # Products with ones are several times faster than sums along these axes.
    by_cage = lice @ np.ones(lice.shape[3])
    have = by_cage.sum(axis=1, keepdims=True)
    kept, added = np.minimum(wanted / np.maximum(have, 1e-30), 1), np.maximum(wanted - have, 0)
    pattern = np.ones(lice.shape[2]) @ lice
    pattern[..., :1] += 1e-12 * fish
    pattern = per_fish(pattern, pattern.sum(axis=(1, 2), keepdims=True))
    blend(lice, kept[:, 0], added[:, 0], pattern)
    return by_cage * kept + added * pattern.sum(axis=2, keepdims=True)
