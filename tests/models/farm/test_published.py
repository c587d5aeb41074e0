"""The check values of Aldrin et al. (2017), and the Rogaland report's equations by hand."""

import pickle

import numpy as np
import pytest
from scipy import stats

from fjordlice.models.farm import counting, rates
from fjordlice.models.farm.applications import Applications
from fjordlice.models.farm.parameters import draw_parameters
from fjordlice.models.farm.presets import ALDRIN2017, ROGALAND, farm_parameters
from spatial.errors import InputError
from tests.models.farm.world import populate, steady_sites


@pytest.mark.parametrize(("stage", "days"), [(0, 9.0), (1, 18.8), (2, 10.5)])
def test_median_days_in_a_stage_at_ten_degrees(stage, days):
    chance = rates.development(ALDRIN2017, np.full((1, 60), 10.0))[stage][0, 0]
    developed = 1 - np.cumprod(1 - chance)
    # Those that develop at age a do so, on average, in the middle of that day.
    assert np.interp(0.5, developed, np.arange(60) + 0.5) == pytest.approx(days, abs=0.2)


def test_ten_percent_cleaner_fish_kill_eight_percent_a_day():
    survival = rates.grazing_survival(ALDRIN2017, np.array([40, 60]), 1000, 5, adults=True)
    assert 1 - survival == pytest.approx(0.079, abs=5e-4)


@pytest.mark.parametrize(
    ("agent", "published", "tolerance"),
    # The published mean and variance of peroxide integrate to 0.977, not to 0.99.
    [
        ("hydrogen_peroxide", 0.99, 0.015),
        ("deltamethrin", 0.94, 0.005),
        ("azamethiphos", 0.75, 0.005),
    ],
)
def test_mean_kill_after_ten_days(agent, published, tolerance):
    members = 40_000
    applications, lice = Applications(ALDRIN2017, (1, 1, members)), np.ones((3, members, 12))
    applications.order(np.arange(members), agent, 0, np.random.default_rng(0))
    for day in range(11):
        applications.kill(list(lice), day, np.array([10.0]))
    assert 1 - lice[2, :, -1].mean() == pytest.approx(published, abs=tolerance)


def test_rogaland_cleaner_fish_eat_a_ration_but_at_most_half():
    cleaners = np.array([1000, 2000])
    assert 1 - rates.grazing_survival(ROGALAND, cleaners, 1e5, 1e4, adults=True) == pytest.approx(
        (1000 * 0.005 + 2000 * 0.139) / 1e4
    )
    assert rates.grazing_survival(ROGALAND, cleaners, 1e5, 10, adults=False) == 0.5


def test_rogaland_larvae_suffer_only_below_the_salinity_threshold():
    fresh = rates.freshness(ROGALAND, np.array([33, 10.27, 5.27]))
    odds = 0.324 / 0.676 * np.exp(0.395 * 5)
    assert 1 - rates.larval_survival(ROGALAND, fresh) == pytest.approx(
        [0.324, 0.324, odds / (1 + odds)]
    )


def test_neighbours_count_less_with_distance():
    weights = rates.neighbour_weight(ROGALAND, np.array([0, 1e3, 1e4, 100_001, np.nan]))
    assert weights == pytest.approx([1, 0.53902, 0.10172, 0, 0], abs=1e-5)


def test_random_effects_have_the_published_spread_and_memory():
    population = populate(ALDRIN2017, steady_sites(1), members=20_000)
    effects = population.effects
    yesterday = effects.daily[3].ravel().copy()
    effects.next_day(ALDRIN2017, population.nature)
    assert effects.attachment.var() == pytest.approx(0.357, rel=0.04)
    assert effects.cage_attachment.var() == pytest.approx(0.035, rel=0.04)
    assert effects.daily[3].var() == pytest.approx(0.163 / (1 - 0.934**2), rel=0.04)
    assert np.corrcoef(yesterday, effects.daily[3].ravel())[0, 1] == pytest.approx(0.934, abs=0.005)


def test_counts_are_negative_binomial():
    lice = 20 * counting.count(np.full(100_000, 0.5), 0.12, 20, np.random.default_rng(0))
    assert (lice.mean(), lice.var()) == pytest.approx((10, 10 + 100 / 2.4), rel=0.02)
    means = np.array([0.1, 0.5, 2.0])
    exact = stats.nbinom.logpmf(7, 2.4, 2.4 / (2.4 + 20 * means))
    assert np.diff(counting.log_likelihood(7 / 20, means, 0.12, 20)) == pytest.approx(
        np.diff(exact)
    )


def test_counters_see_a_share_of_chalimi_and_take_males_for_mobile_lice():
    population = populate(ALDRIN2017, steady_sites(1))
    population.effects.detection[:] = 0
    population.totals[:, 0, 0, 0] = 150_000 * np.array([1, 2, 3])
    seen = 1 / (1 + np.exp(1.566 + 0.164 * 1.9))
    assert counting.visible(population).ravel() == pytest.approx([seen, 5, 3])


def test_drawn_parameters_reproduce_the_credible_intervals():
    drawn = draw_parameters(pickle.loads(pickle.dumps(ROGALAND)), np.random.default_rng(0), 40_000)
    interval = np.quantile(drawn.attachment.farm_variance, [0.025, 0.5, 0.975])
    assert interval == pytest.approx([0.169, 0.270, 0.407], abs=0.004)
    assert drawn.agents["thermal"].variance is drawn.agents["freshwater"].variance
    assert drawn.agents["thermal"].kills_cleaner_fish.max() == 1
    assert (drawn.cleaner_fish[1].on_adults >= drawn.cleaner_fish[1].on_preadults).all()
    assert drawn.mortality[0].level == 0.010


def test_unknown_preset_and_missing_intervals_are_refused():
    with pytest.raises(InputError, match="Use norway, rogaland, aldrin2017"):
        farm_parameters("nr")
    with pytest.raises(InputError, match="no credible intervals"):
        draw_parameters(ALDRIN2017, np.random.default_rng(0), 2)
