"""The fitness indicator of one river, with its uncertainty and sensitivities."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from fjordlice.models.trout.biology import PER_GRAM_LARGE, PER_GRAM_SMALL, TroutModel
from fjordlice.models.trout.infestation import Effect, infest
from fjordlice.models.trout.virtual_fish import AGES, Age, Fish, River, Sampling, draw_fish

#: The first three sensitivity analyses of the report's Table 11: other occupancy kernels.
OCCUPANCIES = ("curves", "cell", "uniform")

#: The other eight, as changes to the model.
VARIANTS: dict[str, dict[str, Any]] = {
    "early": {"departure_shift_days": -12},
    "late": {"departure_shift_days": 12},
    "small_fish_limits": {"tolerance": PER_GRAM_SMALL},
    "large_fish_limits": {"tolerance": PER_GRAM_LARGE},
    "none_die": {"death_share": 0.0},
    "all_die": {"death_share": 1.0},
    "salmon_attachment": {"ln_attachment": 5.79, "theta": 0.45},
    "no_lice_loss": {"lice_lost": 0.0},
}

#: For a season in progress: what the concentration of the forecast days is multiplied by.
AHEAD_FACTORS = (0.0, 0.3, 1.0, 3.0, 10.0)

_SENSITIVITY_FISH = 10


@dataclass(frozen=True)
class Experienced:
    """Copepodids per m³ around a river's fish: an array (profile, day).

    A fish of size class ``i`` follows one of the profiles ``choices[i]``.
    """

    concentration: np.ndarray
    choices: tuple[range, ...]

    def profile(self, fish: Fish) -> np.ndarray:
        """The profile of each fish."""
        first, count = np.transpose([(choice.start, len(choice)) for choice in self.choices])
        return first[fish.size] + (fish.curve * count[fish.size]).astype(np.int64)


@dataclass(frozen=True)
class Outcome:
    """One age class of one river.

    ``draws`` holds the indicator of each draw, without sampling noise, and ``cut_short`` the share
    of fish that the end of the season sent home. ``daily_rates`` (size, day) is what each size
    class adds to the mean fish's lice at one copepodid per m³, and ``lice`` the number that this
    fish picks up, of which ``daily_lice`` on each day. ``at_sea`` is the share of the fish at sea
    on each day, and ``daily_met`` that share times the copepodids per m³ around them. All are for a
    stay that lice leave alone.
    """

    draws: np.ndarray
    mortality: float
    cut_short: float
    size_shares: np.ndarray
    daily_rates: np.ndarray
    lice: float
    daily_lice: np.ndarray
    at_sea: np.ndarray
    daily_met: np.ndarray


@dataclass(frozen=True)
class Ahead:
    """First-time migrants in a season whose last days are a forecast.

    ``losses`` has their indicator at each of `AHEAD_FACTORS`, and ``left`` is the share that went
    to sea before the forecast begins.
    """

    losses: list[float]
    left: float


@dataclass(frozen=True)
class RiverResult:
    """Both age classes, and the first-time migrants' indicator in each sensitivity analysis."""

    outcomes: dict[Age, Outcome]
    sensitivity: dict[str, float]
    ahead: Ahead | None = None


def assess_river(
    river: River,
    experienced: Mapping[str, Experienced],
    temperature_c: np.ndarray,
    *,
    occupancy: str,
    model: TroutModel,
    sampling: Sampling,
    sensitivity: bool,
    forecast_day: int | None = None,
) -> RiverResult:
    """Run both age classes on ``experienced[occupancy]``; other entries are for sensitivity.

    ``forecast_day`` is the first day of the season that is a forecast, counted from 0.
    """
    cohorts = {age: Cohort(river, age, temperature_c, model, sampling) for age in AGES}
    effects = {age: cohorts[age].run(model, experienced[occupancy]) for age in AGES}
    outcomes = {
        age: cohorts[age].outcome(model, effects[age], experienced[occupancy]) for age in AGES
    }
    if not sensitivity and forecast_day is None:
        return RiverResult(outcomes, {})

    analyses = {name: (model, name) for name in OCCUPANCIES if name in experienced}
    analyses |= {name: (replace(model, **change), occupancy) for name, change in VARIANTS.items()}
    # A change is measured on the same fish with the same random numbers, so fewer of them do.
    base, few = effects["first"], cohorts["first"].first_of_each_draw(_SENSITIVITY_FISH)
    losses = base.fitness_loss(model.death_share).reshape(sampling.draws, sampling.fish)
    offset = losses.mean() - losses[:, :_SENSITIVITY_FISH].mean()

    def loss(variant: TroutModel, met: Experienced) -> float:
        changed = few.run(variant, met).fitness_loss(variant.death_share)
        return float(max(changed.mean() + offset, 0))

    values = {}
    for name, (variant, where) in analyses.items() if sensitivity else ():
        if where == occupancy and replace(variant, death_share=model.death_share) == model:
            values[name] = float(base.fitness_loss(variant.death_share).mean())
        else:
            values[name] = loss(variant, experienced[where])
    if forecast_day is None:
        return RiverResult(outcomes, values)

    usual, coming = experienced[occupancy], np.arange(sampling.days) >= forecast_day
    scaled = (usual.concentration * np.where(coming, factor, 1) for factor in AHEAD_FACTORS)
    ahead = Ahead(
        [loss(model, replace(usual, concentration=one)) for one in scaled],
        float(np.mean(cohorts["first"].fish.stay(model, sampling)[0] < forecast_day)),
    )
    return RiverResult(outcomes, values, ahead)


def without_sampling_noise(losses: np.ndarray) -> np.ndarray:
    """The mean of each draw's fish, with the variance that comes from their small number taken out.

    This is the transformation of the report's section 6.13; ``losses`` is (draw, fish).

    >>> without_sampling_noise(np.array([[0.0, 1.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]))
    array([0.625, 0.625, 0.625, 0.625])
    """
    means = losses.mean(axis=1)
    variance, noise = means.var(ddof=1), losses.var(axis=1, ddof=1).mean() / losses.shape[1]
    kept = np.sqrt(1 - noise / variance) if variance > noise else 0.0
    return means.mean() + kept * (means - means.mean())


class Cohort:
    """The fish of one age class, with the random numbers that all variants of the model share."""

    def __init__(
        self,
        river: River,
        age: Age,
        temperature_c: np.ndarray,
        model: TroutModel,
        sampling: Sampling,
    ) -> None:
        self.sampling, self.temperature_c = sampling, temperature_c
        self.fish = draw_fish(river, age, model, sampling)
        shape = (sampling.draws, sampling.fish, sampling.days)
        self.chance = sampling.generator(river, age, 1).random(shape, dtype=np.float32)
        # One rate per draw for all rivers. Even quantiles cover its error better than random ones.
        quantiles = ndtri((np.arange(sampling.draws) + 0.5) / sampling.draws)
        self.rate_factor = np.exp(model.ln_attachment_se * quantiles)

    def first_of_each_draw(self, count: int) -> "Cohort":
        few = copy.copy(self)
        few.fish = Fish(**{name: array[:, :count] for name, array in vars(self.fish).items()})
        few.chance = np.ascontiguousarray(self.chance[:, :count])
        return few

    def run(self, model: TroutModel, experienced: Experienced) -> Effect:
        day_out, day_back = self.fish.stay(model, self.sampling)
        return infest(
            model,
            day_out=day_out.ravel(),
            day_back=day_back.ravel(),
            growth_days=self.fish.growth_days.ravel(),
            rate_factor=np.repeat(self.rate_factor, day_out.shape[1]),
            profile=experienced.profile(self.fish).ravel(),
            concentration=experienced.concentration,
            temperature_c=self.temperature_c,
            chance=self.chance.reshape(day_out.size, -1),
        )

    def outcome(self, model: TroutModel, effect: Effect, experienced: Experienced) -> Outcome:
        losses = effect.fitness_loss(model.death_share).reshape(self.fish.size.shape)
        stay = self.fish.stay(model, self.sampling)
        rates = self.fish.daily_rates(model, *stay, self.sampling.days)
        by_size = [experienced.concentration[choice].mean(axis=0) for choice in experienced.choices]
        at_sea = self.fish.at_sea(model, self.sampling)
        return Outcome(
            draws=without_sampling_noise(losses),
            mortality=float(model.death_share * effect.affected.mean()),
            cut_short=float(np.mean(stay[1] == self.sampling.days)),
            size_shares=np.bincount(self.fish.size.ravel(), minlength=len(rates)) / losses.size,
            daily_rates=rates,
            lice=float(np.sum(rates * by_size)),
            daily_lice=np.sum(rates * by_size, axis=0),
            at_sea=at_sea.sum(axis=0),
            daily_met=np.sum(at_sea * by_size, axis=0),
        )
