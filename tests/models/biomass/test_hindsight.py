"""The trend in stocking, and the correction by earlier years' errors."""

from dataclasses import replace

import numpy as np
import pytest

from fjordlice.models.biomass.flows import Stocking
from fjordlice.models.biomass.hindsight import corrections
from fjordlice.models.biomass.simulation import simulate


def totals(parameters, history):
    """Mean fish and biomass a year on."""
    *_, last = simulate(parameters, history, 12, 200, 0)
    return np.array([last.fish.sum(axis=1).mean(), last.biomass_kg.sum(axis=1).mean()])


def stocking(history, by_year):
    return Stocking.fit(replace(history, stocked=np.append(np.nan, np.repeat(by_year, 12))))


def test_half_of_a_steady_rise_in_stocking_is_carried_on(region):
    fitted = stocking(region.history, [86.0, 90, 94, 98, 102])
    assert fitted.trend == pytest.approx(0.5 * 4 / 100)
    level = fitted.model_copy(update={"trend": 0}).expected(region.history, 12)
    # The level is that of a year ago, and the coming year's middle is half a year ahead.
    rise = fitted.expected(region.history, 12) / level
    assert np.log(rise).mean() == pytest.approx(1.5 * fitted.trend)


@pytest.mark.parametrize("by_year", [[100.0] * 5, [50.0, 150, 55, 160, 60]])
def test_level_or_alternating_stocking_has_no_trend(region, by_year):
    assert stocking(region.history, by_year).trend == 0


@pytest.mark.parametrize("part", ["growth", "slaughter"])
def test_a_model_that_always_errs_is_put_right(region, part):
    right = region.parameters.model_copy(update={"hindsight_decay": 0})
    residual, share = right.growth_residual, right.slaughter
    if part == "growth":
        slow = residual.model_copy(update={"mean": [0.85 * mean for mean in residual.mean]})
        wrong = right.model_copy(update={"growth_residual": slow})
    else:
        late = share.model_copy(update={"location": (np.array(share.location) - 0.3).tolist()})
        wrong = right.model_copy(update={"slaughter": late})
    truth = totals(right, region.history)
    assert totals(wrong, region.history) != pytest.approx(truth, rel=0.05)
    mended = wrong.model_copy(update={"hindsight_decay": 0.6})
    assert totals(mended, region.history) == pytest.approx(truth, rel=0.015)


def test_nothing_is_corrected_past_a_year_or_from_one_year(region):
    factors = corrections(region.parameters, region.history, 15)
    assert (factors[:, :12] != 1).all() and (factors[:, 12:] == 1).all()
    fish = region.history.fish.copy()
    fish[:-13:6] = np.nan
    assert (corrections(region.parameters, replace(region.history, fish=fish), 12) == 1).all()
