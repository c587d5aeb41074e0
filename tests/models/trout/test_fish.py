import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

from fjordlice.models.trout.biology import (
    NINA_2025 as MODEL,
    PER_GRAM_LARGE,
    PER_GRAM_SMALL,
    PER_SKIN,
)
from fjordlice.models.trout.indicator import Experienced, assess_river, without_sampling_noise
from fjordlice.models.trout.infestation import infest
from fjordlice.models.trout.virtual_fish import River, Sampling, draw_fish

DAYS = 214
SAMPLING = Sampling(draws=20, fish=30, seed=0, first_day=91, days=DAYS)
RIVER = River("062.Z", 60.6, 0.0)


def assess(concentration, *, sampling=SAMPLING, sensitivity=False, river=RIVER):
    experienced = Experienced(np.full((1, DAYS), concentration), (range(1),) * 3)
    options = {"model": MODEL, "sampling": sampling, "sensitivity": sensitivity}
    return assess_river(
        river, {"cell": experienced}, np.full(DAYS, 12.0), occupancy="cell", **options
    )


def follow(model, out, back, length_mm, concentration, temperature_c, chance):
    return infest(
        model,
        day_out=out,
        day_back=back,
        growth_days=model.growth_days(model.weight_g(length_mm)),
        rate_factor=np.ones(out.size),
        profile=np.zeros(out.size, np.int64),
        concentration=concentration[None],
        temperature_c=temperature_c,
        chance=chance.astype(np.float32),
    )


def plain_fish(out, back, length_mm, concentration, temperature_c, attach, tolerance, resistance):
    """One fish, day by day, straight from the report: its weight at return over that without lice.

    It is affected once the affected share passes its ``resistance``.
    """

    def weight(day):
        start = math.exp(3.1 * math.log(length_mm) - 12.2)
        return (start**0.31 + 0.31 * 0.0867 * (day - out)) ** (1 / 0.31)

    batches, temperature_c = [], temperature_c.tolist()
    for day in range(out, back):
        moults = 0.000485 * temperature_c[day] ** 2 + 0.008667 * temperature_c[day] + 0.00375
        mobile = sum(count for count, stage in batches if stage + moults / 2 >= 2.5)
        body = 12.62 * weight(day) ** 0.63 if tolerance.per == "cm2" else weight(day)
        passed = [
            s
            for limit, s in zip(tolerance.limits, tolerance.shares, strict=True)
            if mobile / body > limit
        ]
        if max(passed, default=0) > resistance:
            return True, weight(day) / weight(back)
        length_m = math.exp((math.log(weight(day)) + 12.2) / 3.1) / 1000
        area_m2 = 2 * math.sqrt(math.pi * weight(day) / 1e6 * length_m)
        batches.append((attach(day, 24 * math.exp(5.95) * area_m2 * concentration[day]), 0))
        batches = [(count, stage + moults) for count, stage in batches if count]
    return False, 1.0


def a_season(random, fish):
    out = random.integers(0, 20, fish)
    days = np.arange(80)
    concentration = 0.003 * (1 + np.sin(days / 9))
    return (
        out,
        out + random.integers(14, 60, fish),
        random.uniform(120, 280, fish),
        concentration,
        8 + days / 10,
    )


def test_the_published_check_values():
    assert MODEL.weight_g(150) == pytest.approx(28.0, abs=0.05)
    assert MODEL.attachment_per_day(30, 150) / 24 == pytest.approx(2.89, abs=0.005)
    assert MODEL.skin_cm2(45) == pytest.approx(139, abs=0.5)
    assert [MODEL.mobile_days(np.full(40, warmth))[0] for warmth in (10.0, 15.0)] == [18, 10]
    grown = MODEL.weight_after_g(MODEL.growth_days(28) + 60)
    assert grown == pytest.approx((28**0.31 + 0.31 * 0.0867 * 60) ** (1 / 0.31))


def test_lice_do_not_mature_in_the_cold():
    assert (MODEL.mobile_days(np.full(100, -1.5)) == 100).all()


@pytest.mark.parametrize(
    ("age", "out", "out_sd", "back", "length_mm"),
    [("first", 153.18 + 3.52, 10.0, 218.54, 150), ("second", 144.46 + 3.52, 8.0, 215.72, 240)],
)
def test_timing_and_size_follow_the_tables(age, out, out_sd, back, length_mm):
    sampling = replace(SAMPLING, draws=2000, fish=100, early_returns="delayed")
    fish = draw_fish(River("a", 66, 1e6), age, MODEL, sampling)
    assert fish.day_out.mean() == pytest.approx(out, abs=0.5)
    assert fish.day_back.mean() == pytest.approx(back, abs=1.2)
    cut = stats.truncnorm(-1.96, 1.96).std()
    assert np.median(fish.day_out.std(axis=1)) == pytest.approx(out_sd * cut, rel=0.04)
    ln_variance = {"first": 7.5 - 0.14 - 0.24 * 6, "second": 7.82 - 0.16 - 0.25 * 6}[age]
    assert np.median(fish.day_back.std(axis=1)) == pytest.approx(
        np.exp(ln_variance / 2) * cut, rel=0.06
    )
    lengths = MODEL.length_mm(MODEL.weight_after_g(fish.growth_days))
    assert np.median(lengths) == pytest.approx(length_mm, abs=1.5)
    assert np.median(fish.size) == {"first": 0, "second": 1}[age]


def test_early_returns_are_redrawn_or_delayed():
    def shortest_stays(early_returns):
        sampling = replace(SAMPLING, early_returns=early_returns)
        out, back = draw_fish(RIVER, "first", MODEL, sampling).stay(MODEL, sampling)
        return np.mean(back - out == 14)

    assert shortest_stays("redrawn") < 0.02 < 0.08 < shortest_stays("delayed")


def test_daily_rates_add_up_the_fish_at_sea():
    fish = draw_fish(RIVER, "second", MODEL, SAMPLING)
    out, back = (day[..., None] for day in fish.stay(MODEL, SAMPLING))
    days = np.arange(DAYS)
    weight_g = MODEL.weight_after_g(fish.growth_days[..., None] + np.maximum(days - out, 0))
    rates = MODEL.attachment_per_day(weight_g, MODEL.length_mm(weight_g))
    rates *= (days >= out) & (days < back)
    expected = [rates[fish.size == size].sum(axis=0) / out.size for size in range(3)]
    actual = fish.daily_rates(MODEL, out[..., 0], back[..., 0], DAYS)
    np.testing.assert_allclose(actual, expected, rtol=0.01)


def test_every_fish_has_two_weeks_at_sea_within_the_season():
    sampling = replace(SAMPLING, first_day=150, days=60)
    out, back = draw_fish(RIVER, "first", MODEL, sampling).stay(MODEL, sampling)
    assert (out.min(), back.max(), (back - out).min()) == (0, 60, 14)


@pytest.mark.parametrize("tolerance", [PER_SKIN, PER_GRAM_SMALL, PER_GRAM_LARGE])
def test_each_fish_matches_a_plain_reference_on_the_same_numbers(tolerance):
    random = np.random.default_rng(1)
    out, back, length_mm, concentration, temperature_c = a_season(random, 12)
    concentration *= 3
    chance = random.random((12, 80))
    model = replace(MODEL, tolerance=tolerance)
    effect = follow(model, out, back, length_mm, concentration, temperature_c, chance)
    assert 0 < effect.affected.mean() < 1
    for i in range(12):
        counts = {}

        def attach(day, mean, i=i, counts=counts):
            if day not in counts:
                counts[day] = stats.nbinom.ppf(chance[i, day], 0.74, 0.74 / (0.74 + 0.6 * mean))
            return counts[day]

        fish = out[i], back[i], length_mm[i], concentration, temperature_c, attach, tolerance
        affected, kept = np.transpose([plain_fish(*fish, s - 0.01) for s in tolerance.shares])
        shares = np.diff(tolerance.shares, prepend=0)
        assert effect.affected[i] == pytest.approx(shares @ affected)
        assert effect.growth_loss[i] == pytest.approx(shares @ (1 - kept))


def test_the_indicator_matches_a_plain_simulation_with_its_own_random_numbers():
    random = np.random.default_rng(2)
    out, back, length_mm, concentration, temperature_c = a_season(random, 1200)
    concentration *= 3

    def attach(day, mean):
        return random.binomial(random.negative_binomial(0.74, 0.74 / (0.74 + mean)), 0.6)

    fates = [
        plain_fish(*fish, concentration, temperature_c, attach, PER_SKIN, random.random())
        for fish in zip(out.tolist(), back.tolist(), length_mm.tolist(), strict=True)
    ]
    survivors = [kept for affected, kept in fates if not (affected and random.random() < 0.3)]
    expected = 1 - len(survivors) / len(fates) * np.mean(survivors)
    chance = random.random((1200, 80))
    effect = follow(MODEL, out, back, length_mm, concentration, temperature_c, chance)
    assert expected > 0.1
    assert effect.fitness_loss(0.3).mean() == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("days", [20, 60, 200])
@pytest.mark.parametrize(("density", "share"), [(0.03, 0), (0.05, 0.2), (0.09, 0.5), (0.2, 1)])
def test_shares_at_the_limits_do_not_grow_with_the_time_spent_there(density, share, days):
    # Lice keep coming just fast enough to hold this density as the fish grows.
    model = replace(MODEL, theta=1e6, lice_lost=0.0)
    weight_g = model.weight_after_g(model.growth_days(model.weight_g(250)) + np.arange(days + 18))
    arrivals = np.diff(np.round(density * model.skin_cm2(weight_g[18:])), prepend=0)
    rate = model.attachment_per_day(weight_g, model.length_mm(weight_g))[:days]
    one = np.array([0]), np.array([days]), np.array([250.0])
    effect = follow(model, *one, arrivals / rate, np.full(days, 10.0), np.full((1, days), 0.5))
    assert effect.affected[0] == pytest.approx(share)


def test_no_lice_gives_exactly_zero():
    result = assess(0.0, sensitivity=True)
    assert all((outcome.draws == 0).all() for outcome in result.outcomes.values())
    assert set(result.sensitivity.values()) == {0}


@settings(max_examples=10)
@given(st.floats(1e-3, 0.05), st.floats(1.2, 3))
def test_the_indicator_rises_with_concentration(concentration, factor):
    low, high = assess(concentration).outcomes, assess(concentration * factor).outcomes
    for age in ("first", "second"):
        assert low[age].draws.mean() < high[age].draws.mean() < 1


def test_sensitivities_go_the_way_they_must():
    result = assess(0.005, sensitivity=True)
    base, value = result.outcomes["first"].draws.mean(), result.sensitivity
    assert value["cell"] == pytest.approx(base)
    assert 0.7 * value["none_die"] + 0.3 * value["all_die"] == pytest.approx(base)
    assert value["all_die"] * 0.3 == pytest.approx(result.outcomes["first"].mortality)
    for name in ("early", "large_fish_limits", "all_die", "no_lice_loss"):
        assert value[name] > base
    for name in ("late", "small_fish_limits", "none_die", "salmon_attachment"):
        assert value[name] < base


def test_sampling_noise_is_taken_out_and_real_spread_is_kept():
    random = np.random.default_rng(3)
    losses = random.normal(0.3, 0.05, (4000, 1)) + random.normal(0, 0.3, (4000, 30))
    draws = without_sampling_noise(losses)
    assert draws.mean() == pytest.approx(losses.mean())
    assert draws.std() == pytest.approx(0.05, rel=0.05)


def test_the_seed_and_the_river_set_the_result():
    def draws(**options):
        return assess(0.005, **options).outcomes["first"].draws.tolist()

    assert draws() == draws()
    assert draws() != draws(sampling=replace(SAMPLING, seed=1))
    assert draws() != draws(river=replace(RIVER, river_id="other"))
