"""Lice settling on each fish day by day, and what they cost it."""

from dataclasses import dataclass

import numpy as np
from numba import int64, uint64

from fjordlice.models.trout.biology import TroutModel
from spatial.compiled import kernel

# The chance of no louse is tabulated by mean / (mean + theta), to within 1e-6 up to these odds
# and this theta.
_STEPS, _TABULATED_ODDS, _TABULATED_THETA = 1024, 0.9, 2.0


@dataclass(frozen=True)
class Effect:
    """Per fish: the chance of being affected, and the share of its weight that it loses by that.

    Both are expectations over who is affected at each limit. Drawing that too would add only noise.
    """

    affected: np.ndarray
    growth_loss: np.ndarray

    def fitness_loss(self, death_share: float) -> np.ndarray:
        """1 - (s*/s)(g*/g) of each fish."""
        return death_share * self.affected + (1 - death_share) * self.growth_loss


def infest(
    model: TroutModel,
    *,
    day_out: np.ndarray,
    day_back: np.ndarray,
    growth_days: np.ndarray,
    rate_factor: np.ndarray,
    profile: np.ndarray,
    concentration: np.ndarray,
    temperature_c: np.ndarray,
    chance: np.ndarray,
) -> Effect:
    """Follow fish from ``day_out`` to the day before ``day_back``.

    Fish ``i`` meets ``concentration[profile[i], day]`` copepodids per m³, and attracts
    ``rate_factor[i]`` times the model's rate. ``chance[i, day]`` is uniform and sets that day's
    count through the inverse distribution function. So with the same numbers more copepodids never
    give fewer lice, and two variants of the model differ by little more than their assumptions.
    """
    weight_g = model.weight_after_g(np.arange(growth_days.max() + temperature_c.size + 3) + 1e-9)
    # Losing each louse with one chance leaves a negative binomial with the same theta.
    rate = model.attachment_per_day(weight_g, model.length_mm(weight_g)) * (1 - model.lice_lost)
    tolerance = model.tolerance
    days = _days_over_limits(
        day_out,
        day_back,
        growth_days,
        rate_factor,
        profile,
        np.ascontiguousarray(concentration, dtype=np.float64),
        model.mobile_days(temperature_c),
        chance,
        _with_slopes(rate),
        _with_slopes(model.skin_cm2(weight_g) if tolerance.per == "cm2" else weight_g),
        np.array(tolerance.limits),
        model.theta,
        _with_slopes((1 - np.arange(_STEPS + 1) / _STEPS) ** model.theta),
    )
    newly = np.diff(tolerance.shares, prepend=0.0)
    level, fish = np.nonzero(days < day_back)
    age = (growth_days - day_out)[fish]
    kept = ((age + days[level, fish]) / (age + day_back[fish])) ** (1 / model.growth_exponent)
    return Effect(
        affected=np.bincount(fish, newly[level], day_out.size),
        growth_loss=np.bincount(fish, newly[level] * (1 - kept), day_out.size),
    )


def _with_slopes(table: np.ndarray) -> np.ndarray:
    return np.column_stack([table[:-1], np.diff(table)])


def rehearse_infestation() -> None:
    """Follow no fish, which compiles the kernel."""
    days, reals, table = np.empty(0, np.int64), np.empty(0), np.empty((0, 2))
    fish, chance = (days, days, reals, reals, days), table.astype(np.float32)
    _days_over_limits(*fish, table, days, chance, table, table, reals, 1.0, table)


@kernel
def _days_over_limits(
    day_out: np.ndarray,
    day_back: np.ndarray,
    growth_days: np.ndarray,
    rate_factor: np.ndarray,
    profile: np.ndarray,
    concentration: np.ndarray,
    mobile_day: np.ndarray,
    chance: np.ndarray,
    rate: np.ndarray,
    body: np.ndarray,
    limits: np.ndarray,
    theta: float,
    none: np.ndarray,
) -> np.ndarray:
    """The first day (limit, fish) above each limit, or the day back.

    ``rate`` and ``body`` are tabulated by day of the growth curve, and ``none`` by the odds, which
    saves three powers a day. Growth only thins the lice, so it is enough to look at a fish on the
    days when new ones become mobile.
    """
    days = np.empty((limits.size, day_out.size), np.int64)
    to_one, to_two, to_three = theta, (1.0 + theta) / 2.0, (2.0 + theta) / 3.0
    for fish in range(day_out.size):
        whole, back = int(growth_days[fish]), day_back[fish]
        part, shift = growth_days[fish] - whole, whole - day_out[fish]
        factor, met = rate_factor[fish], uint64(profile[fish])
        lice, level, limit = 0.0, 0, limits[0]
        # Unsigned indices spare the test for negative ones.
        for day in range(uint64(day_out[fish]), uint64(back)):
            mobile = mobile_day[day]
            if mobile >= back:
                break
            at = uint64(int64(day) + shift)
            mean = (rate[at, 0] + part * rate[at, 1]) * factor * concentration[met, day]
            odds = mean / (mean + theta)
            if odds < _TABULATED_ODDS and theta <= _TABULATED_THETA:
                step = int64(odds * _STEPS)
                mass = none[uint64(step), 0] + (odds * _STEPS - step) * none[uint64(step), 1]
            else:
                mass = (1.0 - odds) ** theta
            # Counts up to three are found without a branch, which the processor could not foresee.
            one = mass * odds * to_one
            two = one * odds * to_two
            left = chance[uint64(fish), day] - mass
            lice += (left > 0.0) + (left > one) + (left > one + two)
            left, mass, count = left - (one + two), two * odds * to_three, 3.0
            at = uint64(mobile + shift)
            size = body[at, 0] + part * body[at, 1]
            while left > mass and lice <= limits[-1] * size:
                left -= mass
                mass *= odds * ((count + theta) / (count + 1.0))
                count += 1.0
                lice += 1.0
            if lice > limit * size:
                while level < limits.size and lice > limits[level] * size:
                    days[level, fish] = mobile
                    level += 1
                if level == limits.size:
                    break
                limit = limits[level]
        for rest in range(level, limits.size):
            days[rest, fish] = back
    return days
