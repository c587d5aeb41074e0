"""Stochastic runs of the fitted model, month by month (Norsk Regnesentral 2007, B.7)."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fjordlice.models.biomass.classes import Stock, exchange, grow
from fjordlice.models.biomass.fitting import RegionFit
from fjordlice.models.biomass.flows import to_share
from fjordlice.models.biomass.hindsight import corrections
from fjordlice.models.biomass.history import History

_LARGEST_SHIFT = 30.0  # in logits: from no fish slaughtered to all


@dataclass(frozen=True)
class Course:
    """Changes to the future. Plans have a value per month ahead, NaN where it is left to chance.

    The factor and the warming apply to the months that are not planned.
    """

    stocking_factor: float = 1
    warming_c: float = 0
    stocked: np.ndarray | None = None
    slaughtered_kg: np.ndarray | None = None
    temperature_c: np.ndarray | None = None


class Month(NamedTuple):
    """Closing stock and flows as (simulation, class). Slaughter is round weight, the rest live."""

    fish: np.ndarray
    biomass_kg: np.ndarray
    stocked: np.ndarray
    lost: np.ndarray
    lost_kg: np.ndarray
    slaughtered: np.ndarray
    slaughtered_kg: np.ndarray
    discarded: np.ndarray


def region_seed(seed: int, region: str) -> list[int]:
    """Regions draw independently, and the same whether forecast alone or with others."""
    return [seed, zlib.crc32(region.encode())]


def simulate(
    parameters: RegionFit,
    history: History,
    months: int,
    count: int,
    seed: int | list[int],
    scenario: Course | None = None,
) -> Iterator[Month]:
    """Run ``count`` futures on from the last month of ``history``.

    The draws depend on neither the scenario nor ``months``, so that two forecasts with one seed
    differ only by what was changed.
    """
    scenario, growth = scenario or Course(), parameters.growth
    calendar = history.calendar_ahead(months)
    streams = iter(np.random.default_rng(seed).spawn(7))
    losses, slaughter, discards = (
        share.draw_logits(calendar, count, next(streams))
        for share in (parameters.losses, parameters.slaughter, parameters.discards)
    )
    round_per_live = parameters.slaughter_weight.draw(months, count, next(streams))
    vigour = parameters.growth_residual.draw(calendar, count, next(streams))
    growth_factors, slaughter_factors = corrections(parameters, history, months)
    vigour = vigour * growth_factors[:, None]
    stocked = parameters.stocking.draw(history, months, count, next(streams))
    stocked = _planned(stocked * scenario.stocking_factor, scenario.stocked)
    temperature_c = np.full((months, count), np.nan)
    if parameters.temperature is not None:
        temperature_c = parameters.temperature.draw(history, months, count, next(streams))
        temperature_c = _planned(temperature_c + scenario.warming_c, scenario.temperature_c)

    stock = Stock(*(np.tile(values[-1], (count, 1)) for values in history.stock))
    for step, month in enumerate(calendar):
        gain = growth.gain(stock, month, temperature_c[step]) * vigour[step, :, None]
        grown = grow(stock, 1 + gain, growth.gamma_squared(month))
        removal = _Removal(stock.fish, grown.fish, to_share(losses[step]), to_share(discards[step]))
        round_kg, logits = grown.weight_kg * round_per_live[step], slaughter[step]
        if scenario.slaughtered_kg is not None and np.isfinite(scenario.slaughtered_kg[step]):
            logits = _shifted_to(scenario.slaughtered_kg[step], logits, removal, round_kg)
            slaughter_factors[step] = 1
        lost, slaughtered, discarded = removal.numbers(logits, slaughter_factors[step])
        smolt_kg = growth.stocked_weight_kg(month)
        stock = exchange(grown, lost + slaughtered + discarded, stocked[step], smolt_kg)
        smolts = np.zeros_like(lost)
        smolts[:, 0] = stocked[step]
        lost_kg, slaughtered_kg = lost * grown.weight_kg, slaughtered * round_kg
        yield Month(*stock, smolts, lost, lost_kg, slaughtered, slaughtered_kg, discarded)


def _planned(drawn: np.ndarray, plan: np.ndarray | None) -> np.ndarray:
    return drawn if plan is None else np.where(np.isnan(plan)[:, None], drawn, plan[:, None])


class _Removal(NamedTuple):
    opening: np.ndarray
    available: np.ndarray
    loss_share: np.ndarray
    discard_share: np.ndarray

    def numbers(self, slaughter_logits: np.ndarray, factor: float = 1) -> np.ndarray:
        """Lost, slaughtered and discarded, cut back together where a class has too few fish."""
        slaughtered = self.opening * to_share(slaughter_logits) * factor
        lost, discarded = self.opening * self.loss_share, slaughtered * self.discard_share
        total = lost + slaughtered + discarded
        kept = np.divide(self.available, total, np.ones_like(total), where=total > self.available)
        return np.array([lost, slaughtered, discarded]) * kept


def _shifted_to(
    planned_kg: float, logits: np.ndarray, removal: _Removal, round_kg: np.ndarray
) -> np.ndarray:
    """Move all classes' logits alike until the plan is met, so that the largest fish go first."""
    low = np.full((len(logits), 1), -_LARGEST_SHIFT)
    high = -low
    for _ in range(32):
        middle = (low + high) / 2
        taken_kg = (removal.numbers(logits + middle)[1] * round_kg).sum(axis=1, keepdims=True)
        short = taken_kg < planned_kg
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return logits + low
