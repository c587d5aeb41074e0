"""Drawing the virtual fish of a river: when they leave, when they mean to return, and how big."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from fjordlice.models.trout.biology import NINA_2025, Trait, TraitModel, TroutModel

Age = Literal["first", "second"]
AGES: tuple[Age, Age] = ("first", "second")


@dataclass(frozen=True)
class River:
    """What a river's fish depend on.

    ``own_days`` has its observed mean days, by age and ``day_out`` or ``day_back``, as days of a
    year without 29 February.
    """

    river_id: str
    latitude: float
    lake_area_m2: float
    model: TroutModel = NINA_2025
    own_days: Mapping[tuple[Age, str], float] = field(default_factory=dict)


@dataclass(frozen=True)
class Sampling:
    """How many fish to draw, and the days of the year within which they are at sea."""

    draws: int
    fish: int
    seed: int
    first_day: int
    days: int
    year_variation: Literal["none", "return", "all"] = "return"
    early_returns: Literal["redrawn", "delayed"] = "redrawn"
    leap_year: bool = False

    def generator(self, river: River, age: Age, purpose: int) -> np.random.Generator:
        """A stream that depends on the river's id, and not on which other rivers are run."""
        name = int.from_bytes(hashlib.sha256(river.river_id.encode()).digest()[:8])
        return np.random.Generator(np.random.SFC64([self.seed, name, AGES.index(age), purpose]))


@dataclass(frozen=True)
class Fish:
    """Arrays (draw, fish). Dates are days of the year, before the season puts limits on them.

    ``size`` is the size class at departure, ``curve`` a uniform number that picks the fish's
    distance curve, and ``growth_days`` its place on the growth curve at departure.
    """

    day_out: np.ndarray
    day_back: np.ndarray
    growth_days: np.ndarray
    size: np.ndarray
    curve: np.ndarray

    def stay(self, model: TroutModel, sampling: Sampling) -> tuple[np.ndarray, np.ndarray]:
        """Days of the season of departure and of return, for a fish that lice leave alone."""
        out = self.day_out + (model.departure_shift_days - sampling.first_day)
        out = np.clip(out, 0, sampling.days - model.shortest_stay_days)
        back = self.day_back - sampling.first_day
        return out, np.clip(back, out + model.shortest_stay_days, sampling.days)

    def at_sea(self, model: TroutModel, sampling: Sampling) -> np.ndarray:
        """The share (size, day) of all fish that is at sea, if lice leave them alone."""
        shape = len(model.size_limits_mm) + 1, sampling.days + 1
        leaving, returning = (
            np.bincount((self.size * shape[1] + day).ravel(), minlength=shape[0] * shape[1])
            for day in self.stay(model, sampling)
        )
        return (leaving - returning).reshape(shape).cumsum(axis=1)[:, :-1] / self.size.size

    def daily_rates(
        self, model: TroutModel, out: np.ndarray, back: np.ndarray, days: int
    ) -> np.ndarray:
        """What each size class adds each day to the mean fish's lice, at 1 copepodid per m³."""
        sizes = len(model.size_limits_mm) + 1
        # Fish that are equally big on the same date are counted together.
        lead = np.rint(self.growth_days).astype(np.int64) - out
        groups, group = np.unique(lead * sizes + self.size, return_inverse=True)
        leaving, returning = (
            np.bincount((group * (days + 1) + day).ravel(), minlength=groups.size * (days + 1))
            for day in (out, back)
        )
        at_sea = (leaving - returning).reshape(-1, days + 1).cumsum(axis=1)[:, :-1]
        weight_g = model.weight_after_g(np.arange(lead.max() + days) + 1e-9)
        rate = model.attachment_per_day(weight_g, model.length_mm(weight_g))
        lice = at_sea * rate.take((groups // sizes)[:, None] + np.arange(days), mode="clip")
        return (groups % sizes == np.arange(sizes)[:, None]) @ lice / out.size


def draw_fish(river: River, age: Age, model: TroutModel, sampling: Sampling) -> Fish:
    """Draw the river's distributions once per draw, and its fish from each."""
    random = sampling.generator(river, age, 0)
    predictors = np.array([1, river.latitude - 65, np.log10(max(river.lake_area_m2, 1))])

    def of_river(line: TraitModel, years: bool) -> np.ndarray:
        estimates, errors = np.transpose([line.intercept, line.latitude, line.lake])
        # The report prints no covariances, so the errors of the coefficients add independently.
        variance = np.sum((errors * predictors) ** 2) + line.sd_rivers**2 + years * line.sd_years**2
        return random.normal(estimates @ predictors, np.sqrt(variance), (sampling.draws, 1))

    def mean_and_sd(trait: Trait, years: bool) -> tuple[np.ndarray, np.ndarray]:
        return of_river(trait.mean, years), np.exp(of_river(trait.ln_variance, years) / 2)

    def dates(which: str) -> Trait:
        usual = getattr(timing, which)
        if (day := river.own_days.get((age, which))) is None:
            return usual
        # What was unknown about the river is known. What varies between years still does.
        known = TraitModel((day + sampling.leap_year, 0.0), 0.0, usual.mean.sd_years)
        return Trait(known, usual.ln_variance)

    timing, every_year = getattr(model, age), sampling.year_variation == "all"
    shape = sampling.draws, sampling.fish
    out_mean, out_sd = mean_and_sd(dates("day_out"), every_year)
    back_mean, back_sd = mean_and_sd(dates("day_back"), sampling.year_variation != "none")
    bottom, top = np.full(shape, model.date_tail), 1 - model.date_tail
    day_out = out_mean + out_sd * ndtri(bottom + random.random(shape) * (top - bottom))
    if sampling.early_returns == "redrawn":
        earliest = day_out + model.shortest_stay_days
        bottom = np.clip(ndtr((earliest - back_mean) / back_sd), bottom, top)
    day_back = back_mean + back_sd * ndtri(bottom + random.random(shape) * (top - bottom))
    ln_length = random.normal(*mean_and_sd(model.ln_length_mm, every_year), shape)
    length_mm = np.exp(ln_length) + timing.added_length_mm
    return Fish(
        day_out=np.rint(day_out).astype(np.int64),
        day_back=np.rint(day_back).astype(np.int64),
        growth_days=model.growth_days(model.weight_g(length_mm)),
        size=np.digitize(length_mm, model.size_limits_mm),
        curve=random.random(shape),
    )
